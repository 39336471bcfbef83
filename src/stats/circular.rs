//! The global mean and median of angles.
//!
//! Cutting the circle at a gap between two angles lays them on a line. Every local mean or median
//! is the ordinary one for some cut, so trying every gap finds the global one.

use std::ops::Range;

use crate::error::Result;
use crate::geometry::{Chart, Dataset, FactorKind, Manifold};
use crate::numerics::vector::{argmax, argsort};

/// Objectives that differ by less than this are tied. Angles are measured in turns.
const TIE_TOLERANCE: f64 = 1e-13;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Center {
    Mean,
    Median,
}

#[derive(Clone, Copy)]
struct WeightedAngle {
    /// As a fraction of a full turn.
    turns: f64,
    weight: f64,
}

/// The axes of a chart along which the manifold is a circle, each with its period.
pub fn circular_axes(manifold: &dyn Manifold) -> Vec<(usize, f64)> {
    let period = |axes: &Range<usize>| {
        let unit: Vec<f64> =
            (0..manifold.dim()).map(|axis| f64::from(axis == axes.start)).collect();
        (axes.start, 2.0 / manifold.share_of_radius(&unit))
    };
    let is_circle =
        |kind| matches!(kind, FactorKind::Angle | FactorKind::Direction | FactorKind::Axis);
    let factors = manifold.factors();
    factors
        .iter()
        .filter(|factor| factor.axes.len() == 1 && is_circle(factor.kind))
        .map(|factor| period(&factor.axes))
        .collect()
}

/// The chart's origin, with each of its angles moved to that angle's global center.
pub async fn recentered(
    data: &Dataset,
    chart: &dyn Chart,
    weight: impl Fn(usize) -> f64,
    center: Center,
) -> Result<Vec<f64>> {
    let logs = data.logs(chart, data.all_rows()).await?;
    let mut shift = vec![0.0; chart.dim()];
    for (axis, period) in circular_axes(&**data.manifold()) {
        let angles = logs.column(axis);
        let weighted =
            |&row: &usize| WeightedAngle { turns: angles[row] / period, weight: weight(row) };
        let sorted: Vec<WeightedAngle> = argsort(&angles).iter().map(weighted).collect();
        let turns = match center {
            Center::Mean => mean(&sorted),
            Center::Median => median(&sorted),
        };
        shift[axis] = period * turns;
    }
    chart.exp(&shift)
}

/// The mean `Σ w·x` at the cut with the least variance `Σ w·x² − (Σ w·x)²`. The weights w sum to one.
fn mean(sorted: &[WeightedAngle]) -> f64 {
    let mut mean = 0.0;
    let mut mean_square = 0.0;
    for &WeightedAngle { turns, weight } in sorted {
        mean += weight * turns;
        mean_square += weight * turns * turns;
    }
    let mut best_mean = mean;
    let mut least_variance = mean_square - mean * mean;
    for &WeightedAngle { turns, weight } in sorted {
        // Moving the cut past an angle x makes it x + 1.
        mean += weight;
        mean_square += weight * (2.0 * turns + 1.0);
        let variance = mean_square - mean * mean;
        if variance < least_variance - TIE_TOLERANCE {
            least_variance = variance;
            best_mean = mean;
        }
    }
    best_mean
}

/// The angle m of least mean distance `Σ w·|x − m|`, with each x taken within half a turn of m.
/// Where the mean distance is flat between two angles, it is their midpoint.
fn median(sorted: &[WeightedAngle]) -> f64 {
    // In three copies of the circle laid end to end, the turn about any angle is one range.
    let unrolled: Vec<WeightedAngle> = [-1.0, 0.0, 1.0]
        .iter()
        .flat_map(|shift| {
            sorted.iter().map(move |angle| WeightedAngle { turns: angle.turns + shift, ..*angle })
        })
        .collect();
    // Running sums of w and of w·x.
    let mut masses = vec![0.0];
    let mut moments = vec![0.0];
    for (index, angle) in unrolled.iter().enumerate() {
        masses.push(masses[index] + angle.weight);
        moments.push(moments[index] + angle.weight * angle.turns);
    }
    let count = sorted.len();
    let mean_distance = |center: f64| {
        let count_below = |end: f64| unrolled.partition_point(|angle| angle.turns < end);
        let low = count_below(center - 0.5);
        let middle = count_below(center);
        let high = (low + count).min(3 * count);
        let signed_sum = |from: usize, to: usize| {
            (moments[to] - moments[from]) - center * (masses[to] - masses[from])
        };
        signed_sum(middle, high) - signed_sum(low, middle)
    };
    let best_index = count + argmax(sorted.iter().map(|angle| -mean_distance(angle.turns)));
    let best = unrolled[best_index].turns;
    let previous = unrolled[..best_index].iter().rfind(|angle| angle.turns < best);
    let next = unrolled[best_index..].iter().find(|angle| angle.turns > best);
    let mut midpoints =
        [previous, next].into_iter().flatten().map(|angle| (angle.turns + best) / 2.0);
    let is_tied = |&midpoint: &f64| mean_distance(midpoint) < mean_distance(best) + TIE_TOLERANCE;
    midpoints.find(is_tied).unwrap_or(best)
}
