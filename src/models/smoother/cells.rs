//! Rows whose covariates are closer than the kernel can tell apart, merged into their means.
//!
//! A window then holds a bounded number of cells, however many rows it covers. A cell keeps the
//! mean of its covariates, so a geodesic trend passes through the merging unchanged.

use super::boxes::Bounds;
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::{Dataset, Points, Rows};
use crate::models::regression::Observations;
use crate::numerics::vector::add_scaled;
use crate::stats::MeanSearch;

#[derive(Clone, Debug)]
pub struct Cells {
    /// Each cell's mean covariates.
    pub x: Points,
    /// The Fréchet mean of its responses.
    pub y: Dataset,
    /// Its number of rows.
    pub counts: Vec<f64>,
}

impl Cells {
    /// Bisects the rows until no cell is longer than `sides` along any covariate. The Fréchet means
    /// are found to `tolerance`.
    pub async fn merge(
        data: &Observations,
        mut rows: Vec<u32>,
        sides: &[f64],
        tolerance: f64,
    ) -> Result<Self> {
        let mut x = Vec::new();
        let mut y = Vec::new();
        let mut counts = Vec::new();
        let mut pending = vec![&mut rows[..]];
        while let Some(rows) = pending.pop() {
            pause().await;
            let bounds = Bounds::of(&data.x, rows);
            let (covariate, length) = bounds.longest_side(sides);
            if length > 1.0 {
                let middle = bounds.bisect(&data.x, rows, covariate);
                let (lower, upper) = rows.split_at_mut(middle);
                pending.extend([upper, lower]);
                continue;
            }
            counts.push(rows.len() as f64);
            x.extend(mean_covariates(&data.x, rows));
            if let [row] = rows {
                y.extend(data.y.row(*row as usize));
            } else {
                let mean_search =
                    MeanSearch { tolerance, ..MeanSearch::new(&data.y, Rows::Listed(rows)) };
                y.extend(mean_search.descend(&mean_search.rough_mean()).await?.point);
            }
        }
        Ok(Self {
            x: Points::from_computed(x, data.x.width()),
            y: Dataset::of_values(data.y.manifold().clone(), y),
            counts,
        })
    }
}

/// It sums differences from the first row, so that large values such as timestamps keep their
/// digits.
fn mean_covariates(x: &Points, rows: &[u32]) -> Vec<f64> {
    let first = x.row(rows[0] as usize);
    let mut sum = vec![0.0; x.width()];
    for &row in &rows[1..] {
        for ((sum, value), first) in sum.iter_mut().zip(x.row(row as usize)).zip(first) {
            *sum += value - first;
        }
    }
    let mut mean = first.to_vec();
    add_scaled(&mut mean, (rows.len() as f64).recip(), &sum);
    mean
}
