//! The data as Gaussian blobs, in an order that keeps neighbours together.

use crate::fit::pause;
use crate::geometry::Points;
use crate::numerics::lanes::LANES;
use crate::numerics::vector::{argmax, argsort};

/// A blob's variances may sum to so many times the limit for one axis.
const TOTAL_VARIANCE_FACTOR: f64 = 3.0;

/// Some points, as their count, and their mean and standard deviation along each axis.
#[derive(Default)]
pub struct Blob {
    pub count: f64,
    pub mean: Vec<f64>,
    pub spread: Vec<f64>,
}

/// Merges points into blobs no wider than `max_spread`. Each run of 8 or 64 of them is compact.
pub async fn blobs(points: &Points, max_spread: f64) -> Vec<Blob> {
    let mut ordered = Vec::new();
    let mut parts = vec![merge(points, max_spread).await];
    while let Some(mut part) = parts.pop() {
        if part.len() <= LANES {
            ordered.append(&mut part);
            continue;
        }
        let means = part.iter().flat_map(|blob| &blob.mean).copied().collect();
        let (_, spreads) = Points::from_computed(means, points.width()).column_moments();
        let axis = argmax(spreads);
        let order = argsort(&part.iter().map(|blob| blob.mean[axis]).collect::<Vec<_>>());
        // Splitting at a multiple of the run keeps each box of `Boxes` on one side.
        let run = if part.len() > LANES * LANES { LANES * LANES } else { LANES };
        let (below, above) = order.split_at(part.len().div_ceil(run) / 2 * run);
        for half in [above, below] {
            parts.push(half.iter().map(|&index| std::mem::take(&mut part[index])).collect());
        }
        pause().await;
    }
    ordered
}

/// Halves the points along their widest axis until each part is narrow enough.
async fn merge(points: &Points, max_spread: f64) -> Vec<Blob> {
    let mut blobs = Vec::new();
    let mut parts = vec![points.clone()];
    while let Some(part) = parts.pop() {
        let (mean, spread) = part.column_moments();
        let axis = argmax(spread.iter().copied());
        // Many narrow axes add up to a wide blob.
        let total_variance: f64 = spread.iter().map(|s| s * s).sum();
        let is_narrow = spread[axis] <= max_spread
            && total_variance <= TOTAL_VARIANCE_FACTOR * max_spread * max_spread;
        if part.len() == 1 || is_narrow {
            blobs.push(Blob { count: part.len() as f64, mean, spread });
            continue;
        }
        let (below, above): (Vec<usize>, Vec<usize>) =
            (0..part.len()).partition(|&row| part.row(row)[axis] < mean[axis]);
        if below.is_empty() || above.is_empty() {
            // The mean does not separate copies, so the part is halved by rank.
            let order = argsort(&part.rows().map(|row| row[axis]).collect::<Vec<_>>());
            parts.extend(order.chunks(part.len().div_ceil(2)).map(|rows| part.select(rows)));
        } else {
            parts.extend([part.select(&above), part.select(&below)]);
        }
        pause().await;
    }
    blobs
}
