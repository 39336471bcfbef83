//! Recognises values that were rounded, in the notation that they were written in.

use std::f64::consts::PI;

use super::probe_among;
use super::ties::{gaps, tally};
use crate::fit::pause;
use crate::geometry::{Dataset, FactorKind, Manifold};
use crate::numerics::vector::{argmax, quantile};

/// Angles closer than this may be one, stored as a vector of four decimals.
const FINEST_ANGLE: f64 = 1.5e-3;
/// Computed values that differ by less than this share are equal.
const FLOAT_NOISE: f64 = 1e-9;
/// On a lattice, three rows in four are this near a whole number of steps from a neighbour.
const LATTICE_TOLERANCE: f64 = 0.04;

/// One number that a point may have been written with. Each holds the index of an entry.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    Entry(usize),
    /// Of the unit vector that starts there: a bearing, longitude, declination or dip direction.
    Azimuth(usize),
    /// A latitude, inclination or dip.
    Elevation(usize),
}

impl Reading {
    pub fn all(manifold: &dyn Manifold) -> Vec<Self> {
        let readings = manifold.factors().into_iter().flat_map(|factor| {
            let start = factor.entries.start;
            match (factor.kind, factor.entries.len()) {
                (FactorKind::Direction | FactorKind::Axis, 2) => vec![Self::Azimuth(start)],
                (FactorKind::Direction | FactorKind::Axis, 3) => {
                    vec![Self::Azimuth(start), Self::Elevation(start)]
                }
                _ => factor.entries.map(Self::Entry).collect(),
            }
        });
        readings.collect()
    }

    pub fn first_entry(self) -> usize {
        let (Self::Entry(index) | Self::Azimuth(index) | Self::Elevation(index)) = self;
        index
    }

    /// The same reading of a factor that starts at this entry of a product's points.
    pub fn shifted(mut self, start: usize) -> Self {
        let (Self::Entry(index) | Self::Azimuth(index) | Self::Elevation(index)) = &mut self;
        *index += start;
        self
    }

    pub fn of(self, point: &[f64]) -> f64 {
        match self {
            Self::Entry(index) => point[index],
            Self::Azimuth(x) => point[x + 1].atan2(point[x]).rem_euclid(2.0 * PI),
            Self::Elevation(x) => point[x + 2].atan2(point[x].hypot(point[x + 1])),
        }
    }

    /// Its different values among some rows, in order, each with its count.
    pub fn tally(self, data: &Dataset) -> Vec<(f64, usize)> {
        let values: Vec<f64> = data.rows().map(|point| self.of(point)).collect();
        tally(&values, (!matches!(self, Self::Entry(_))).then_some(FLOAT_NOISE))
    }

    /// Whether the rows all have one value of it.
    pub fn is_constant(self, data: &Dataset) -> bool {
        let first = self.of(data.row(0));
        data.rows().all(|point| (self.of(point) - first).abs() <= FLOAT_NOISE * first.abs())
    }
}

/// The evenly spaced values that one reading was rounded to.
#[derive(Clone, Copy, Debug)]
pub struct Lattice {
    pub step: f64,
    /// One of the values.
    pub origin: f64,
}

/// Every reading of a point, with its lattice if it was rounded.
#[derive(Clone, Debug)]
pub struct Rounding(pub Vec<(Reading, Option<Lattice>)>);

impl Rounding {
    /// Takes every reading as exact.
    pub fn none(manifold: &dyn Manifold) -> Self {
        Self(Reading::all(manifold).into_iter().map(|reading| (reading, None)).collect())
    }

    /// From some rows of `data`, in random order.
    pub async fn of(data: &Dataset, rows: &[u32]) -> Self {
        let probe = probe_among(data, rows);
        let mut rounding = Self::none(&**data.manifold());
        for (reading, lattice) in &mut rounding.0 {
            let finest = if matches!(reading, Reading::Entry(_)) { 0.0 } else { FINEST_ANGLE };
            *lattice = lattice_of(&reading.tally(&probe), finest);
            pause().await;
        }
        rounding
    }

    /// The rounded readings, each with its step.
    pub fn steps(&self) -> impl Iterator<Item = (Reading, f64)> {
        self.0.iter().filter_map(|(reading, lattice)| Some((*reading, (*lattice)?.step)))
    }

    /// The usual gap between the levels of a discrete column, however unevenly they are spaced.
    /// Zero, unless its values are held by two rows each on average.
    pub fn cell_width(column: &[f64]) -> f64 {
        let between = gaps(&tally(column, None));
        let is_discrete = !between.is_empty() && 2 * between.len() < column.len();
        if is_discrete { quantile(&between, 0.25) } else { 0.0 }
    }
}

/// Exact ties must show it, so tight clusters at even distances are not taken for a lattice.
fn lattice_of(distinct: &[(f64, usize)], finest: f64) -> Option<Lattice> {
    let rows = |values: &[(f64, usize)]| values.iter().map(|(_, count)| count).sum::<usize>();
    let between: Vec<f64> = gaps(distinct).into_iter().filter(|&gap| gap > finest).collect();
    let has_ties = 10 * distinct.len() <= 9 * rows(distinct);
    if !has_ties || between.len() < 2 {
        return None;
    }
    let lattice = |step: f64| {
        let is_whole_steps =
            |steps: f64| (steps - steps.round().max(1.0)).abs() < LATTICE_TOLERANCE;
        // Judged by neighbours, since an error in the step would add up over a long way.
        let is_on_lattice = |&index: &usize| {
            let near = &distinct[index.saturating_sub(2)..distinct.len().min(index + 3)];
            near.iter().any(|(other, _)| is_whole_steps((other - distinct[index].0).abs() / step))
        };
        let on_lattice: Vec<_> =
            (0..distinct.len()).filter(is_on_lattice).map(|index| distinct[index]).collect();
        // Any two values are a step apart.
        let single_steps =
            between.iter().filter(|&&gap| (gap / step - 1.0).abs() < LATTICE_TOLERANCE);
        if single_steps.count() < 2 || 4 * rows(&on_lattice) < 3 * rows(distinct) {
            return None;
        }
        let (origin, _) = on_lattice[argmax(on_lattice.iter().map(|(_, count)| *count as f64))];
        Some(Lattice { step: step * heaping(distinct, step), origin })
    };
    // The least gap is the step, unless a few values are off the lattice.
    [0.0, 0.5].into_iter().find_map(|share| lattice(quantile(&between, share)))
}

/// People favour even numbers, fives and tens. Gives the multiple of `step` that they favoured.
fn heaping(distinct: &[(f64, usize)], step: f64) -> f64 {
    let is_favoured = |&multiple: &usize| {
        let (mut by_digit, mut heaps) = ([0.0; 10], 0);
        for &(value, count) in distinct {
            let digit = (value / step).round().rem_euclid(multiple as f64) as usize % multiple;
            by_digit[digit] += count as f64;
            heaps += usize::from(digit == 0 && count > 1);
        }
        // Tight clusters at round values would also fill the digits to either side.
        let rivals = by_digit[1..].iter().fold(0.0, |most: f64, &count| most.max(count));
        heaps >= 5 && by_digit[0] > 2.0 * rivals + 4.0 * by_digit[0].sqrt()
    };
    [10, 5, 2].into_iter().find(is_favoured).map_or(1.0, |multiple| multiple as f64)
}
