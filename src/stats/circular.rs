//! The global mean and median of angles. Each local one is the ordinary one of the angles cut open
//! at some gap, so trying every gap finds the best.

use std::ops::Range;

use crate::error::Result;
use crate::geometry::{Chart, Dataset, FactorKind, Manifold};
use crate::numerics::vector::{argmax, argsort};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Center {
    Mean,
    Median,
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
        .filter(|own| own.axes.len() == 1 && is_circle(own.kind))
        .map(|own| period(&own.axes))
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
        let turns = logs.column(axis);
        let sorted: Vec<[f64; 2]> =
            argsort(&turns).iter().map(|&row| [turns[row] / period, weight(row)]).collect();
        shift[axis] = period * if center == Center::Mean { mean(&sorted) } else { median(&sorted) };
    }
    chart.exp(&shift)
}

/// Of sorted fractions of a turn, with weights that sum to one.
fn mean(sorted: &[[f64; 2]]) -> f64 {
    let (mut first, mut second) =
        sorted.iter().fold((0.0, 0.0), |(a, b), [x, w]| (a + w * x, b + w * x * x));
    let mut best = (second - first * first, first);
    for [x, weight] in sorted {
        (first, second) = (first + weight, second + weight * (2.0 * x + 1.0));
        if second - first * first < best.0 - 1e-13 {
            best = (second - first * first, first);
        }
    }
    best.1
}

/// Where the mean distance is flat between two angles, their midpoint.
fn median(sorted: &[[f64; 2]]) -> f64 {
    let unrolled: Vec<[f64; 2]> = [-1.0, 0.0, 1.0]
        .iter()
        .flat_map(|turn| sorted.iter().map(move |[x, w]| [x + turn, *w]))
        .collect();
    let mut sums = vec![[0.0; 2]];
    for [x, weight] in &unrolled {
        let [mass, moment] = sums[sums.len() - 1];
        sums.push([mass + weight, moment + weight * x]);
    }
    let count = sorted.len();
    let cost = |at: f64| {
        let [low, middle] = [at - 0.5, at].map(|end| unrolled.partition_point(|[x, _]| *x < end));
        let side = |from: usize, to: usize| {
            (sums[to][1] - sums[from][1]) - at * (sums[to][0] - sums[from][0])
        };
        side(middle, (low + count).min(3 * count)) - side(low, middle)
    };
    let best = count + argmax(sorted.iter().map(|[x, _]| -cost(*x)));
    let at = unrolled[best][0];
    let others = [
        unrolled[..best].iter().rfind(|[x, _]| *x < at),
        unrolled[best..].iter().find(|[x, _]| *x > at),
    ];
    let midpoints = others.into_iter().flatten().map(|[x, _]| (x + at) / 2.0);
    midpoints.into_iter().find(|&midpoint| cost(midpoint) < cost(at) + 1e-13).unwrap_or(at)
}
