//! Recognises values that were rounded, in the notation that they were written in.

use std::f64::consts::PI;

use super::probe_among;
use super::ties::{Level, gaps, tally};
use crate::fit::pause;
use crate::geometry::{Dataset, FactorKind, Manifold};
use crate::numerics::vector::{argmax, quantile};

/// Angles closer than this, in radians, may be one angle that was stored as a vector of four
/// decimals.
const FINEST_ANGLE: f64 = 1.5e-3;
/// Computed values that differ by less than this share are equal.
const FLOAT_NOISE: f64 = 1e-9;
/// On a lattice, three rows in four are a whole number of steps from a neighbour, to within this
/// share of a step.
const LATTICE_TOLERANCE: f64 = 0.04;
/// Heaping is recognised only if at least this many of the favoured values are tied.
const MIN_HEAPS: usize = 5;

/// One of the numbers that a point may have been written with. Each variant holds the index of an
/// entry of the point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    Entry(usize),
    /// The azimuth of the unit vector that starts at this entry: a bearing, longitude, declination or
    /// dip direction.
    Azimuth(usize),
    /// Its elevation: a latitude, inclination or dip.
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

    /// Its value at a point. Angles are in radians.
    pub fn of(self, point: &[f64]) -> f64 {
        match self {
            Self::Entry(index) => point[index],
            Self::Azimuth(x) => point[x + 1].atan2(point[x]).rem_euclid(2.0 * PI),
            Self::Elevation(x) => point[x + 2].atan2(point[x].hypot(point[x + 1])),
        }
    }

    /// Its distinct values among some rows, in ascending order.
    pub fn tally(self, data: &Dataset) -> Vec<Level> {
        let values: Vec<f64> = data.rows().map(|point| self.of(point)).collect();
        let is_computed = !matches!(self, Self::Entry(_));
        tally(&values, is_computed.then_some(FLOAT_NOISE))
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

/// How the values of some points were rounded.
#[derive(Clone, Debug)]
pub struct Rounding {
    /// Every reading of a point, with its lattice if it was rounded.
    pub readings: Vec<(Reading, Option<Lattice>)>,
}

impl Rounding {
    /// Takes every reading as exact.
    pub fn none(manifold: &dyn Manifold) -> Self {
        Self {
            readings: Reading::all(manifold).into_iter().map(|reading| (reading, None)).collect(),
        }
    }

    /// Recognises the rounding in some rows of `data`, which must be in random order.
    pub async fn of(data: &Dataset, rows: &[u32]) -> Self {
        let probe = probe_among(data, rows);
        let mut rounding = Self::none(&**data.manifold());
        for (reading, lattice) in &mut rounding.readings {
            let finest = if matches!(reading, Reading::Entry(_)) { 0.0 } else { FINEST_ANGLE };
            *lattice = lattice_of(&reading.tally(&probe), finest);
            pause().await;
        }
        rounding
    }

    /// The rounded readings, each with its step.
    pub fn steps(&self) -> impl Iterator<Item = (Reading, f64)> {
        self.readings.iter().filter_map(|(reading, lattice)| Some((*reading, (*lattice)?.step)))
    }

    /// The lower quartile of the gaps between the levels of a discrete column, however unevenly they
    /// are spaced. Zero, unless its values are held by two rows each on average.
    pub fn cell_width(column: &[f64]) -> f64 {
        let between = gaps(&tally(column, None));
        let is_discrete = !between.is_empty() && 2 * between.len() < column.len();
        if is_discrete { quantile(&between, 0.25) } else { 0.0 }
    }
}

/// The lattice that three rows in four lie on, if there is one. Gaps up to `finest` are ignored.
///
/// A tenth of the rows must repeat an earlier value exactly, so that tight clusters at even
/// distances are not taken for a lattice.
fn lattice_of(levels: &[Level], finest: f64) -> Option<Lattice> {
    let row_count = |levels: &[Level]| levels.iter().map(|level| level.count).sum::<usize>();
    let between: Vec<f64> = gaps(levels).into_iter().filter(|&gap| gap > finest).collect();
    let has_ties = 10 * levels.len() <= 9 * row_count(levels);
    if !has_ties || between.len() < 2 {
        return None;
    }
    let lattice_with_step = |step: f64| {
        let is_whole_steps =
            |steps: f64| (steps - steps.round().max(1.0)).abs() < LATTICE_TOLERANCE;
        // Judged by two neighbours on each side, since an error in the step adds up with distance.
        let is_on_lattice = |&index: &usize| {
            let value = levels[index].value;
            let near = &levels[index.saturating_sub(2)..levels.len().min(index + 3)];
            near.iter().any(|other| is_whole_steps((other.value - value).abs() / step))
        };
        let on_lattice: Vec<Level> =
            (0..levels.len()).filter(is_on_lattice).map(|index| levels[index]).collect();
        // The step is itself one of the gaps, so it takes a second such gap to confirm it.
        let single_steps =
            between.iter().filter(|&&gap| (gap / step - 1.0).abs() < LATTICE_TOLERANCE);
        if single_steps.count() < 2 || 4 * row_count(&on_lattice) < 3 * row_count(levels) {
            return None;
        }
        let mode = on_lattice[argmax(on_lattice.iter().map(|level| level.count as f64))];
        Some(Lattice { step: step * heaping(levels, step), origin: mode.value })
    };
    // The least gap is the step, unless a few values are off the lattice. The median gap is tried
    // next.
    [0.0, 0.5].into_iter().find_map(|share| lattice_with_step(quantile(&between, share)))
}

/// People favour even numbers, fives and tens. Gives the multiple of `step` that they favoured, or 1.
///
/// The rows at a favoured multiple number over twice those at any other remainder, by a margin of
/// four Poisson standard deviations.
fn heaping(levels: &[Level], step: f64) -> f64 {
    let is_favoured = |&multiple: &usize| {
        let mut rows_by_remainder = [0.0; 10];
        let mut heaps = 0;
        for &Level { value, count } in levels {
            let remainder = (value / step).round().rem_euclid(multiple as f64) as usize % multiple;
            rows_by_remainder[remainder] += count as f64;
            heaps += usize::from(remainder == 0 && count > 1);
        }
        let [at_multiples, others @ ..] = rows_by_remainder;
        // Tight clusters at round values would also fill the remainders to either side.
        let runner_up = others.iter().fold(0.0, |most: f64, &count| most.max(count));
        heaps >= MIN_HEAPS && at_multiples > 2.0 * runner_up + 4.0 * at_multiples.sqrt()
    };
    [10, 5, 2].into_iter().find(is_favoured).map_or(1.0, |multiple| multiple as f64)
}
