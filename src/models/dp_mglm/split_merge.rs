//! A split and its reverse, after Jain and Neal, "A Split-Merge Markov Chain Monte Carlo Procedure
//! for the Dirichlet Process Mixture Model".
//!
//! Two rows are picked without regard to their clusters. If they share one, it is divided by
//! sequential allocation; if not, theirs are joined. New parameters are drawn by `laplace`, which
//! also gives each cluster's importance weight w. The Hastings ratio of a split is
//!
//! ```text
//! w_left w_right / (w_whole P(allocation))
//! ```
//!
//! and that of a merge is the inverse. The choice of the two rows is as probable either way.

use super::chain::Chain;
use super::laplace::Laplace;
use super::prior::Model;
use super::target::Target;
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::Rows;
use crate::limits;
use crate::numerics::matrix::{Matrix, Vector};
use crate::numerics::vector::{argmax, squared_distance};
use crate::stats::MeanSearch;

/// The second row is the nearest of so many, by covariates.
const CANDIDATES: usize = 3;
/// The highest probability of going on to propose a move for the two rows.
const HIGHEST_ATTEMPT_PROBABILITY: f64 = 0.3;

impl Chain {
    /// Says whether a move was made.
    pub async fn split_or_merge(&mut self, model: &Model) -> Result<bool> {
        let x = &model.data.x;
        let stream = &mut self.stream;
        let first = stream.below(x.len());
        let candidates = [(); CANDIDATES].map(|()| stream.below(x.len()));
        let second =
            candidates[argmax(candidates.map(|row| -squared_distance(x.row(row), x.row(first))))];
        let [a, b] = [first, second].map(|row| self.labels[row] as usize);
        let union: Vec<u32> = (0..x.len() as u32)
            .filter(|&row| [a, b].contains(&(self.labels[row as usize] as usize)))
            .collect();
        // A move of many rows is tried less often. A split and its reverse have the same rows.
        let row_budget = (x.len() as f64 / 60.0).max(8.0);
        let attempt_probability =
            (row_budget / union.len() as f64).min(HIGHEST_ATTEMPT_PROBABILITY);
        let is_split = a == b;
        let is_full = is_split && self.clusters.len() >= limits::CLUSTERS;
        if first == second || stream.uniform() > attempt_probability || is_full {
            return Ok(false);
        }
        let mut order: Vec<u32> = union
            .iter()
            .copied()
            .filter(|&row| ![first, second].contains(&(row as usize)))
            .collect();
        stream.shuffle(&mut order);
        order.splice(0..0, [first as u32, second as u32]);
        let (sides, log_allocation) =
            allocate(model, &order, self.sigma, |row, probability| match is_split {
                true => usize::from(stream.uniform() > probability),
                false => usize::from(self.labels[row as usize] as usize == b),
            })
            .await?;

        let apart = Vec::from(sides);
        let together = vec![union];
        let (before, after) = if is_split { (together, apart) } else { (apart, together) };
        let mut log_ratio = if is_split { -log_allocation } else { log_allocation };
        for (rows, label) in before.iter().zip([a, b]) {
            let target = Target::new(&model.data, rows, &model.prior, self.sigma);
            log_ratio -=
                Laplace::new(&target, model.alpha).await?.log_weight(&self.clusters[label]).await?;
        }
        let mut parts = Vec::new();
        for rows in after {
            let target = Target::new(&model.data, &rows, &model.prior, self.sigma);
            let (cluster, log_weight) =
                Laplace::new(&target, model.alpha).await?.propose(stream).await?;
            log_ratio += log_weight;
            parts.push((cluster, rows));
        }
        let is_accepted = stream.accepts(log_ratio);
        if is_accepted {
            self.regroup(parts);
        }
        Ok(is_accepted)
    }
}

/// Sequential allocation (Dahl, "Sequentially-Allocated Merge-Split Sampler for Conjugate and
/// Nonconjugate Dirichlet Process Mixture Models"). Each row after the first two, which seed the
/// sides, is placed by how well a linear regression on each side so far predicts it.
///
/// `choose` is given a row and its probability of side 0, and returns the side. The result is each
/// side's rows in increasing order, and the log probability of the allocation.
pub async fn allocate(
    Model { data, prior, .. }: &Model,
    order: &[u32],
    sigma: f64,
    mut choose: impl FnMut(u32, f64) -> usize,
) -> Result<([Vec<u32>; 2], f64)> {
    let chart =
        prior.manifold.chart(&MeanSearch::new(&data.y, Rows::Listed(order)).rough_mean())?;
    let logs = data.y.logs(&*chart, Rows::Listed(order)).await?;
    let slope_variance = (prior.slope_spread / sigma).powi(2);
    let mut sides = [0, 1]
        .map(|side| Side::new(data.x.row(order[side] as usize), logs.row(side), slope_variance));
    let mut members = [vec![order[0]], vec![order[1]]];
    let mut log_probability = 0.0;
    for (index, &row) in order.iter().enumerate().skip(2) {
        let x = data.x.row(row as usize);
        let y = logs.row(index);
        let log_odds = sides[0].log_weight(x, y, sigma) - sides[1].log_weight(x, y, sigma);
        // This is ln(1 + odds), without overflow.
        let softplus = log_odds.max(0.0) + (-log_odds.abs()).exp().ln_1p();
        let side = choose(row, (log_odds - softplus).exp());
        log_probability += if side == 0 { log_odds - softplus } else { -softplus };
        sides[side].observe(x, y);
        members[side].push(row);
        if index % 32 == 0 {
            pause().await;
        }
    }
    members.iter_mut().for_each(|rows| rows.sort_unstable());
    Ok((members, log_probability))
}

/// Recursive least squares, about the covariates of the side's first row.
struct Side {
    /// Those covariates, after a −1. Subtracted from (0, x), it gives the regressors.
    origin: Vector,
    coefficients: Matrix,
    /// Of the coefficients, in units of the noise variance.
    covariance: Matrix,
    count: f64,
    squared_residuals: f64,
    /// Of the regressors.
    sums: Vector,
    sums_of_squares: Vector,
}

impl Side {
    fn new(x: &[f64], y: &[f64], slope_variance: f64) -> Self {
        let size = x.len() + 1;
        let mut covariance = Matrix::identity(size, size) * slope_variance;
        covariance[0] = 1.0;
        Self {
            origin: Vector::from_column_slice(x).insert_row(0, -1.0),
            coefficients: Matrix::from_fn(y.len(), size, |i, j| if j == 0 { y[i] } else { 0.0 }),
            covariance,
            count: 1.0,
            squared_residuals: 0.0,
            sums: Vector::zeros(size),
            sums_of_squares: Vector::zeros(size),
        }
    }

    /// The regressors, the residual, and the factor by which its variance exceeds the noise.
    fn predict(&self, x: &[f64], y: &[f64]) -> (Vector, Vector, f64) {
        let regressors =
            Vector::from_fn(x.len() + 1, |i, _| if i == 0 { 0.0 } else { x[i - 1] }) - &self.origin;
        let residual = Vector::from_column_slice(y) - &self.coefficients * &regressors;
        let inflation = 1.0 + (&self.covariance * &regressors).dot(&regressors).max(0.0);
        (regressors, residual, inflation)
    }

    /// The log of the side's size times its predictive densities of y and x, up to a constant. Both
    /// are normal, with variances that are shrunk toward a prior guess.
    fn log_weight(&self, x: &[f64], y: &[f64], sigma: f64) -> f64 {
        let (regressors, residual, inflation) = self.predict(x, y);
        let dim = y.len() as f64;
        let variance =
            inflation * (3.0 * sigma * sigma + self.squared_residuals / dim) / (self.count + 2.0);
        let mut deviance = dim * variance.ln() + residual.norm_squared() / variance;
        for j in 1..regressors.len() {
            let mean = self.sums[j] / self.count;
            let variance = (0.5 + self.sums_of_squares[j] - self.count * mean * mean) / self.count;
            deviance += variance.ln() + (regressors[j] - mean).powi(2) / variance;
        }
        self.count.ln() - deviance / 2.0
    }

    fn observe(&mut self, x: &[f64], y: &[f64]) {
        let (regressors, residual, inflation) = self.predict(x, y);
        let gain = &self.covariance * &regressors;
        self.coefficients += &residual * gain.transpose() / inflation;
        self.covariance -= &gain * gain.transpose() / inflation;
        self.squared_residuals += residual.norm_squared() / inflation;
        self.count += 1.0;
        self.sums_of_squares += regressors.component_mul(&regressors);
        self.sums += regressors;
    }
}
