//! Recognises values that were rounded, in the notation that they were written in.

use std::f64::consts::PI;

use crate::fit::pause;
use crate::geometry::{Dataset, FactorKind, Manifold};
use crate::numerics::vector::quantile;
use crate::stats::{gaps, tally};

/// Angles closer than this may be one, stored as a vector of four decimals.
const FINEST_ANGLE: f64 = 1.5e-3;
/// On a lattice, nine tied rows in ten are this near a whole number of steps from a neighbour.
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

/// Only exact ties are evidence, so tight clusters at even distances are not taken for a lattice.
fn lattice_step(distinct: &[(f64, usize)], finest: f64) -> Option<f64> {
    let rows = |values: &[(f64, usize)]| values.iter().map(|own| own.1).sum::<usize>();
    let ties: Vec<_> = distinct.iter().copied().filter(|(_, count)| *count > 1).collect();
    // Three values could be categories, unless they look like the cells of one bell.
    let is_bell = matches!(ties[..], [a, b, c] if 2 * b.1 > 3 * a.1.max(c.1));
    let between: Vec<f64> = gaps(&ties).into_iter().filter(|&gap| gap > finest).collect();
    if 5 * rows(&ties) < rows(distinct) || between.len() < 2 || (ties.len() < 4 && !is_bell) {
        return None;
    }
    let fits = |&step: &f64| {
        let is_near = |multiple: f64, gap: f64| (gap / step - multiple).abs() < LATTICE_TOLERANCE;
        // Judged by neighbours, since an error in the step would add up over a long way.
        let is_on_lattice = |&index: &usize| {
            let near = &ties[index.saturating_sub(2)..ties.len().min(index + 3)];
            let mut gaps = near.iter().map(|other| (other.0 - ties[index].0).abs());
            gaps.any(|gap| is_near((gap / step).round().max(1.0), gap))
        };
        let on_lattice: usize =
            (0..ties.len()).filter(is_on_lattice).map(|index| ties[index].1).sum();
        10 * on_lattice >= 9 * rows(&ties)
            && between.iter().filter(|&&gap| is_near(1.0, gap)).count() >= 2
    };
    let step = [0.0, 0.25, 0.5].map(|share| quantile(&between, share)).into_iter().find(fits)?;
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
