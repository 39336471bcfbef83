//! Jain and Neal's split and merge, which keep the posterior.
//!
//! Two rows are picked without regard to their clusters. If they share one, it is divided by
//! sequential allocation; if not, theirs are joined. New parameters are drawn by `laplace`.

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
use crate::stats::Descent;

/// The second row is the nearest of so many, by covariates.
const CANDIDATES: usize = 3;

impl Chain {
    /// Says whether a move was made.
    pub async fn split_or_merge(&mut self, model: &Model) -> Result<bool> {
        let (x, stream) = (&model.data.x, &mut self.stream);
        let first = stream.below(x.len());
        let candidates = [(); CANDIDATES].map(|()| stream.below(x.len()));
        let second =
            candidates[argmax(candidates.map(|row| -squared_distance(x.row(row), x.row(first))))];
        let [a, b] = [first, second].map(|row| self.labels[row] as usize);
        let union: Vec<u32> = (0..x.len() as u32)
            .filter(|&row| [a, b].contains(&(self.labels[row as usize] as usize)))
            .collect();
        // A move of many rows is tried less often. A split and its reverse have the same rows.
        let chance = ((x.len() as f64 / 60.0).max(8.0) / union.len() as f64).min(0.3);
        let is_full = a == b && self.clusters.len() >= limits::CLUSTERS;
        if first == second || stream.uniform() > chance || is_full {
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
            allocate(model, &order, self.sigma, |row, probability| match a == b {
                true => usize::from(stream.uniform() > probability),
                false => usize::from(self.labels[row as usize] as usize == b),
            })
            .await?;

        let ([left, right], whole) = (sides, vec![union]);
        let (before, after) =
            if a == b { (whole, vec![left, right]) } else { (vec![left, right], whole) };
        let mut log_ratio = if a == b { -log_allocation } else { log_allocation };
        for (rows, label) in before.iter().zip([a, b]) {
            let target = Target::new(&model.data, rows, &model.prior, self.sigma);
            log_ratio -=
                Laplace::new(&target, model.alpha).await?.log_ratio(&self.clusters[label]).await?;
        }
        let mut parts = Vec::new();
        for rows in after {
            let target = Target::new(&model.data, &rows, &model.prior, self.sigma);
            let (cluster, ratio) =
                Laplace::new(&target, model.alpha).await?.propose(stream).await?;
            log_ratio += ratio;
            parts.push((cluster, rows));
        }
        let is_accepted = stream.accepts(log_ratio);
        if is_accepted {
            self.regroup(parts);
        }
        Ok(is_accepted)
    }
}

/// Places each row after the first two, which found the sides, by how well a flat regression on
/// each side so far predicts it. `choose` is given a row and its probability of side 0, and names
/// the side. Gives each side's rows in rising order, and the log probability of the choices.
pub async fn allocate(
    Model { data, prior, .. }: &Model,
    order: &[u32],
    sigma: f64,
    mut choose: impl FnMut(u32, f64) -> usize,
) -> Result<([Vec<u32>; 2], f64)> {
    let chart = prior.manifold.chart(&Descent::new(&data.y, Rows::Listed(order)).rough_mean())?;
    let logs = data.y.logs(&*chart, Rows::Listed(order)).await?;
    let vagueness = (prior.slope_spread / sigma).powi(2);
    let mut sides =
        [0, 1].map(|side| Side::new(data.x.row(order[side] as usize), logs.row(side), vagueness));
    let (mut members, mut log_probability) = ([vec![order[0]], vec![order[1]]], 0.0);
    for (index, &row) in order.iter().enumerate().skip(2) {
        let (x, y) = (data.x.row(row as usize), logs.row(index));
        let log_odds = sides[0].log_weight(x, y, sigma) - sides[1].log_weight(x, y, sigma);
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
    origin: Vector,
    coefficients: Matrix,
    /// Of the coefficients, in units of the noise variance.
    covariance: Matrix,
    count: f64,
    squared_residuals: f64,
    sums: [Vector; 2],
}

impl Side {
    fn new(x: &[f64], y: &[f64], vagueness: f64) -> Self {
        let size = x.len() + 1;
        let mut covariance = Matrix::identity(size, size) * vagueness;
        covariance[0] = 1.0;
        Self {
            origin: Vector::from_column_slice(x).insert_row(0, -1.0),
            coefficients: Matrix::from_fn(y.len(), size, |i, j| if j == 0 { y[i] } else { 0.0 }),
            covariance,
            count: 1.0,
            squared_residuals: 0.0,
            sums: [Vector::zeros(size), Vector::zeros(size)],
        }
    }

    /// The regressors, the residual, and the factor by which its variance exceeds the noise.
    fn predict(&self, x: &[f64], y: &[f64]) -> (Vector, Vector, f64) {
        let input =
            Vector::from_fn(x.len() + 1, |i, _| if i == 0 { 0.0 } else { x[i - 1] }) - &self.origin;
        let residual = Vector::from_column_slice(y) - &self.coefficients * &input;
        let inflation = 1.0 + (&self.covariance * &input).dot(&input).max(0.0);
        (input, residual, inflation)
    }

    fn log_weight(&self, x: &[f64], y: &[f64], sigma: f64) -> f64 {
        let ((input, residual, inflation), dim) = (self.predict(x, y), y.len() as f64);
        let variance =
            inflation * (3.0 * sigma * sigma + self.squared_residuals / dim) / (self.count + 2.0);
        let mut surprise = dim * variance.ln() + residual.norm_squared() / variance;
        for j in 1..input.len() {
            let mean = self.sums[0][j] / self.count;
            let variance = (0.5 + self.sums[1][j] - self.count * mean * mean) / self.count;
            surprise += variance.ln() + (input[j] - mean).powi(2) / variance;
        }
        self.count.ln() - surprise / 2.0
    }

    fn observe(&mut self, x: &[f64], y: &[f64]) {
        let (input, residual, inflation) = self.predict(x, y);
        let gain = &self.covariance * &input;
        self.coefficients += &residual * gain.transpose() / inflation;
        self.covariance -= &gain * gain.transpose() / inflation;
        self.squared_residuals += residual.norm_squared() / inflation;
        self.count += 1.0;
        self.sums[1] += input.component_mul(&input);
        self.sums[0] += input;
    }
}
