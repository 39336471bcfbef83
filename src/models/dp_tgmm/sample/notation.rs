//! Recognises values that were rounded, in the notation that they were written in.

use std::f64::consts::PI;

use crate::fit::pause;
use crate::geometry::{Dataset, FactorKind, Manifold};
use crate::numerics::vector::{quantile, rising_order};

/// Angles closer than this may be one, stored as a vector of four decimals.
const FINEST_ANGLE: f64 = 1.5e-3;
/// On a lattice, nine gaps in ten are this near a multiple of the step.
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
                (FactorKind::Direction, 2) => vec![Self::Azimuth(start)],
                (FactorKind::Direction, 3) => vec![Self::Azimuth(start), Self::Elevation(start)],
                _ => factor.entries.map(Self::Entry).collect(),
            }
        });
        readings.collect()
    }

    pub fn of(self, point: &[f64]) -> f64 {
        match self {
            Self::Entry(index) => point[index],
            Self::Azimuth(x) => point[x + 1].atan2(point[x]).rem_euclid(2.0 * PI),
            Self::Elevation(x) => point[x + 2].atan2(point[x].hypot(point[x + 1])),
        }
    }
}

/// The readings that lie on a lattice, each with its step.
pub async fn rounded_readings(data: &Dataset) -> Vec<(Reading, f64)> {
    let mut rounded = Vec::new();
    for reading in Reading::all(&**data.manifold()) {
        let values: Vec<f64> = data.rows().map(|point| reading.of(point)).collect();
        let (noise, finest) = match reading {
            Reading::Entry(_) => (None, 0.0),
            _ => (Some(1e-9), FINEST_ANGLE),
        };
        rounded.extend(lattice_step(&tally(&values, noise), finest).map(|step| (reading, step)));
        pause().await;
    }
    rounded
}

/// The distinct values in order, each with its count. Values within `noise` are one. By default
/// that is their own floating-point error.
pub fn tally(values: &[f64], noise: Option<f64>) -> Vec<(f64, usize)> {
    let mut distinct: Vec<(f64, usize)> = Vec::new();
    for value in rising_order(values).into_iter().map(|index| values[index]) {
        let noise = noise.unwrap_or(4.0 * f64::EPSILON * value.abs());
        match distinct.last_mut() {
            Some((last, count)) if value - *last <= noise => *count += 1,
            _ => distinct.push((value, 1)),
        }
    }
    distinct
}

/// About a standard deviation for one cluster, but blind to ties and to the gaps between clusters.
/// Nothing, if the values are all one.
pub fn spacing_scale(values: &[f64]) -> Option<f64> {
    let gaps = gaps(tally(values, None).iter(), 0.0);
    (!gaps.is_empty()).then(|| quantile(&gaps, 0.5) * gaps.len() as f64 / 2.5)
}

fn gaps<'a>(distinct: impl Iterator<Item = &'a (f64, usize)> + Clone, finest: f64) -> Vec<f64> {
    let pairs = distinct.clone().zip(distinct.skip(1));
    pairs.map(|(low, high)| high.0 - low.0).filter(|&gap| gap > finest).collect()
}

/// Only exact ties are evidence, so tight clusters at even distances are not taken for a lattice.
fn lattice_step(distinct: &[(f64, usize)], finest: f64) -> Option<f64> {
    let between_ties = gaps(distinct.iter().filter(|(_, count)| *count > 1), finest);
    // Three values could be categories, unless they look like the cells of one bell.
    let is_bell = matches!(distinct, [a, b, c] if b.1 > a.1.max(c.1));
    if between_ties.len() < 2 || (distinct.len() < 4 && !is_bell) {
        return None;
    }
    let all = gaps(distinct.iter(), finest);
    let fits = |&step: &f64| {
        let is_near = |multiple: f64, gap: f64| (gap / step - multiple).abs() < LATTICE_TOLERANCE;
        let on_lattice = all.iter().filter(|&&gap| is_near((gap / step).round().max(1.0), gap));
        10 * on_lattice.count() >= 9 * all.len()
            && all.iter().filter(|&&gap| is_near(1.0, gap)).count() >= 2
    };
    let step = [quantile(&all, 0.25), quantile(&all, 0.0)].into_iter().find(fits)?;
    Some(step * heaping(distinct, step))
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
