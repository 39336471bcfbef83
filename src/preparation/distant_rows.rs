//! Rows that lie far from all the rest, such as a mirrored specimen or a misplaced landmark.
//!
//! The rows are sorted by their distance from a center. The far ones are those after a jump in that
//! distance, if they are few and the first of them is also far beyond the median.

use crate::error::Result;
use crate::geometry::Dataset;
use crate::geometry::nearest::squared_distances;
use crate::notes::Warning;
use crate::numerics::vector::{argsort, quantile};

/// Fewer rows do not show what is usual.
const MIN_ROWS: usize = 10;
/// At most one row in this many is named. Any more are a cluster.
const RARITY: usize = 10;
/// The nearest far row is over this many times as distant from the center as any row before it.
const MIN_JUMP: f64 = 2.0;
/// In few dimensions distances vary more, so the jump must also exceed this over √dim.
const JUMP_ON_A_LINE: f64 = 4.0;
/// The nearest far row's distance exceeds the median by this many median absolute deviations, which
/// is ten standard deviations of a normal.
const MIN_DEVIATIONS: f64 = 15.0;

/// The far rows in ascending order. Each factor of a product is judged in its own unit.
pub async fn distant_rows(data: &Dataset, center: &[f64]) -> Result<Vec<usize>> {
    if data.len() < MIN_ROWS {
        return Ok(Vec::new());
    }
    let mut is_far = vec![false; data.len()];
    for (factor, marginal) in data.by_factor() {
        let mut distances = squared_distances(&marginal, &center[factor.entries]).await?;
        distances.iter_mut().for_each(|distance| *distance = distance.sqrt());
        let jump = MIN_JUMP.max(JUMP_ON_A_LINE / (factor.axes.len() as f64).sqrt());
        rows_after_jump(&distances, jump).into_iter().for_each(|row| is_far[row] = true);
    }
    Ok((0..data.len()).filter(|&row| is_far[row]).collect())
}

/// Names the rows, if there are any.
pub fn distant_rows_warning(rows: Vec<usize>) -> Option<Warning> {
    (!rows.is_empty()).then_some(Warning::FarRows { rows })
}

fn rows_after_jump(distances: &[f64], jump: f64) -> Vec<usize> {
    let order = argsort(distances);
    let count = distances.len();
    let median = distances[order[count / 2]];
    let deviations: Vec<f64> = distances.iter().map(|distance| (distance - median).abs()).collect();
    let deviation = quantile(&deviations, 0.5);
    // Where most rows are tied, there is no usual spread to judge by.
    if deviation <= 1e-9 * median {
        return Vec::new();
    }
    let starts_far_rows = |&rank: &usize| {
        let inner = distances[order[rank - 1]];
        let outer = distances[order[rank]];
        outer > jump * inner && outer > median + MIN_DEVIATIONS * deviation
    };
    let first = (count - count / RARITY..count).find(starts_far_rows);
    order[first.unwrap_or(count)..].to_vec()
}
