//! Rows that lie far from all the rest, such as a mirrored specimen or a misplaced landmark.

use crate::error::Result;
use crate::geometry::Dataset;
use crate::geometry::nearest::squared_distances;
use crate::notes::Warning;
use crate::numerics::vector::{argsort, quantile};

/// Fewer rows do not show what is usual.
const LEAST_ROWS: usize = 10;
/// At most one row in so many is named. Any more are a cluster.
const RARITY: usize = 10;
/// The nearest far row is at least so many times as distant from the center as any other row.
const LEAST_LEAP: f64 = 2.0;
/// In few dimensions distances vary more, so the leap is this over the root of the dimension.
const LEAP_ON_A_LINE: f64 = 4.0;
/// Its distance also exceeds the median by so many median absolute deviations, or ten normal sd.
const LEAST_DEVIATIONS: f64 = 15.0;

/// The far rows in rising order. Each factor of a product is judged in its own unit.
pub async fn far_rows(data: &Dataset, center: &[f64]) -> Result<Vec<usize>> {
    if data.len() < LEAST_ROWS {
        return Ok(Vec::new());
    }
    let mut is_far = vec![false; data.len()];
    for (factor, part) in data.by_factor() {
        let mut distances = squared_distances(&part, &center[factor.entries]).await?;
        distances.iter_mut().for_each(|distance| *distance = distance.sqrt());
        let leap = LEAST_LEAP.max(LEAP_ON_A_LINE / (factor.axes.len() as f64).sqrt());
        beyond_leap(&distances, leap).into_iter().for_each(|row| is_far[row] = true);
    }
    Ok((0..data.len()).filter(|&row| is_far[row]).collect())
}

/// Names the rows, if there are any.
pub fn far_rows_warning(rows: Vec<usize>) -> Option<Warning> {
    (!rows.is_empty()).then_some(Warning::FarRows { rows })
}

fn beyond_leap(distances: &[f64], leap: f64) -> Vec<usize> {
    let (order, count) = (argsort(distances), distances.len());
    let median = distances[order[count / 2]];
    let deviations: Vec<f64> = distances.iter().map(|distance| (distance - median).abs()).collect();
    let deviation = quantile(&deviations, 0.5);
    // Where most rows are tied, there is no usual spread to judge by.
    if deviation <= 1e-9 * median {
        return Vec::new();
    }
    let starts_far_rows = |&rank: &usize| {
        let (inner, outer) = (distances[order[rank - 1]], distances[order[rank]]);
        outer > leap * inner && outer > median + LEAST_DEVIATIONS * deviation
    };
    let first = (count - count / RARITY..count).find(starts_far_rows);
    order[first.unwrap_or(count)..].to_vec()
}
