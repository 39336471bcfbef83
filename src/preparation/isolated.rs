//! Rows so far from all others that the way to them would outweigh the rest of a fit.
//!
//! A row's sparseness is the distance to its `COMPANIONS`th neighbour. It is isolated if that is
//! `FACTOR` times the 95th percentile of all rows', and `FACTOR` times the median of its neighbours'.

use crate::fit::pause;
use crate::geometry::Points;
use crate::geometry::neighbours::nearest_rows;
use crate::numerics::random::Stream;
use crate::numerics::vector::{quantile, squared_distance};

const LEAST_ROWS: usize = 30;
/// Neighbours are sought among so many rows, and the percentile is taken over a tenth of them.
const PROBE_ROWS: usize = 2000;
const COMPANIONS: usize = 3;
const FACTOR: f64 = 4.0;

/// Whether each row is isolated.
pub async fn find(points: &Points) -> Vec<bool> {
    let mut is_isolated = vec![false; points.len()];
    if points.len() < LEAST_ROWS {
        return is_isolated;
    }
    let probe = points.select(&Stream::new(0).subset(points.len(), PROBE_ROWS));
    let mut reaches = Vec::new();
    for point in probe.rows().take(PROBE_ROWS / 10) {
        reaches.push(squared_sparseness(&probe, point));
        pause().await;
    }
    // On a line, and less so in the plane, an ordinary tail is far sparser than the middle.
    let spans: Vec<f64> =
        probe.rows().zip(probe.rows().skip(1)).map(|(a, b)| squared_distance(a, b)).collect();
    let least = quantile(&spans, 0.75) / (points.width() as f64).powi(4);
    let reach = least.max(FACTOR * FACTOR * quantile(&reaches, 0.95));
    for (row, point) in points.rows().enumerate() {
        // The sample settles nearly every row at once.
        let has_company = |others: &Points| {
            let mut near = others.rows().filter(|other| squared_distance(point, other) <= reach);
            near.nth(COMPANIONS).is_some()
        };
        is_isolated[row] =
            !has_company(&probe) && !has_company(points) && stands_out(&probe, point);
        if row % 16 == 0 {
            pause().await;
        }
    }
    is_isolated
}

fn squared_sparseness(rows: &Points, point: &[f64]) -> f64 {
    nearest_rows(rows, point, COMPANIONS).last().map_or(0.0, |last| last.squared_distance)
}

/// A row of a diffuse cluster is sparse too, but no more so than its neighbours.
fn stands_out(rows: &Points, point: &[f64]) -> bool {
    let nearest = nearest_rows(rows, point, 3 * COMPANIONS);
    let usual: Vec<f64> =
        nearest.iter().map(|other| squared_sparseness(rows, rows.row(other.row))).collect();
    !usual.is_empty() && squared_sparseness(rows, point) > FACTOR * FACTOR * quantile(&usual, 0.5)
}
