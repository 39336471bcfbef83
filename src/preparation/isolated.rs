//! Rows so far from all others that the paths to them would dominate a fit.
//!
//! A row is isolated if its distance to its kth neighbour exceeds `FACTOR` times the 95th percentile
//! of that distance over all rows, and also `FACTOR` times its median over the row's 3k neighbours.

use crate::fit::pause;
use crate::geometry::Points;
use crate::geometry::neighbours::nearest_rows;
use crate::numerics::random::Stream;
use crate::numerics::vector::{quantile, squared_distance};

/// Among fewer rows, none is isolated.
const MIN_ROWS: usize = 30;
/// Neighbours are sought among this many rows, and the percentile is taken over a tenth of them.
const PROBE_ROWS: usize = 2000;
/// The k of the kth neighbour.
const NEIGHBOUR_RANK: usize = 3;
/// How many times the usual distance to that neighbour makes a row isolated.
const FACTOR: f64 = 4.0;

/// Whether each row is isolated.
pub async fn find(points: &Points) -> Vec<bool> {
    let mut is_isolated = vec![false; points.len()];
    if points.len() < MIN_ROWS {
        return is_isolated;
    }
    let probe = points.select(&Stream::new(0).subset(points.len(), PROBE_ROWS));
    let mut to_kth_neighbours = Vec::new();
    for point in probe.rows().take(PROBE_ROWS / 10) {
        to_kth_neighbours.push(squared_kth_distance(&probe, point));
        pause().await;
    }
    // On a line, and less so in the plane, an ordinary tail is far sparser than the middle. So the
    // limit is at least the upper quartile of the distance between random rows, over dim².
    let between_pairs: Vec<f64> =
        probe.rows().zip(probe.rows().skip(1)).map(|(a, b)| squared_distance(a, b)).collect();
    let floor = quantile(&between_pairs, 0.75) / (points.width() as f64).powi(4);
    let squared_limit = floor.max(FACTOR * FACTOR * quantile(&to_kth_neighbours, 0.95));
    for (row, point) in points.rows().enumerate() {
        let has_neighbours = |others: &Points| {
            let mut near =
                others.rows().filter(|other| squared_distance(point, other) <= squared_limit);
            near.nth(NEIGHBOUR_RANK).is_some()
        };
        // The probe is asked first, since it clears nearly every row quickly.
        is_isolated[row] = !has_neighbours(&probe)
            && !has_neighbours(points)
            && is_sparser_than_neighbours(&probe, point);
        if row % 16 == 0 {
            pause().await;
        }
    }
    is_isolated
}

fn squared_kth_distance(rows: &Points, point: &[f64]) -> f64 {
    nearest_rows(rows, point, NEIGHBOUR_RANK).last().map_or(0.0, |last| last.squared_distance)
}

/// A row of a diffuse cluster is sparse too, but no more so than its neighbours.
fn is_sparser_than_neighbours(rows: &Points, point: &[f64]) -> bool {
    let nearest = nearest_rows(rows, point, 3 * NEIGHBOUR_RANK);
    let usual: Vec<f64> =
        nearest.iter().map(|other| squared_kth_distance(rows, rows.row(other.row))).collect();
    !usual.is_empty() && squared_kth_distance(rows, point) > FACTOR * FACTOR * quantile(&usual, 0.5)
}
