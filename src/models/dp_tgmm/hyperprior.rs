//! The prior on the inverse-Wishart's own parameters: its typical covariance and its strength.
//!
//! The typical covariance is one full matrix, or else diagonal: round on each curved factor, and
//! free on each flat axis. Either way the units of flat axes do not matter.

use std::f64::consts::LN_2;

use super::marginal::Marginal;
use crate::distributions::{InverseWishart, bartlett_factor};
use crate::error::Result;
use crate::numerics::algebra::{column_products, product};
use crate::numerics::matrix::{
    Matrix, cholesky, forgiving_cholesky, invert_lower, log_det_from_factor,
};
use crate::numerics::random::Stream;
use crate::numerics::slice_sampler::slice_sample;
use crate::numerics::special::ln_multivariate_gamma;

/// One block of the typical covariance. Its prior is the vaguest Wishart whose mean is the
/// covariance of all the data.
#[derive(Clone, Debug)]
pub struct Block {
    axes: Vec<usize>,
    /// Whether it is a multiple of the identity.
    is_round: bool,
    /// The Wishart's inverse scale. It is 1×1 for a round block.
    rate: Matrix,
    /// The prior is cut off below this. It has the size of `rate`.
    floor: Matrix,
}

impl Block {
    /// `covariance` and `floor` are over all the axes.
    pub fn new(
        axes: Vec<usize>,
        is_round: bool,
        covariance: &Matrix,
        floor: &Matrix,
    ) -> Result<Self> {
        let block = Self { axes, is_round, rate: Matrix::zeros(0, 0), floor: Matrix::zeros(0, 0) };
        let whitener = invert_lower(&forgiving_cholesky(&block.average(covariance))?);
        let rate = column_products(&whitener) * whitener.nrows() as f64;
        Ok(Self { rate, floor: block.average(floor), ..block })
    }

    /// How many times its free part stands on the diagonal.
    fn copies(&self) -> f64 {
        if self.is_round { self.axes.len() as f64 } else { 1.0 }
    }

    fn average(&self, matrix: &Matrix) -> Matrix {
        self.read(matrix) / self.copies()
    }

    fn allows(&self, value: &Matrix) -> bool {
        cholesky(&(value - &self.floor)).is_some()
    }

    /// Its part of a matrix, summed over the copies.
    fn read(&self, matrix: &Matrix) -> Matrix {
        let size = self.axes.len();
        let part = Matrix::from_fn(size, size, |i, j| matrix[(self.axes[i], self.axes[j])]);
        if self.is_round { Matrix::from_element(1, 1, part.trace()) } else { part }
    }

    fn write(&self, value: &Matrix, matrix: &mut Matrix) {
        for (i, &row) in self.axes.iter().enumerate() {
            match self.is_round {
                true => matrix[(row, row)] = value[0],
                false => (self.axes.iter().enumerate())
                    .for_each(|(j, &column)| matrix[(row, column)] = value[(i, j)]),
            }
        }
    }
}

#[derive(Clone, Debug)]
pub struct Hyperprior {
    /// Empty where the caller fixed the spread.
    pub blocks: Vec<Block>,
    /// If so, the strength's excess over dim + 1 is log-uniform from 1 to 10·dim.
    pub infers_strength: bool,
}

impl Hyperprior {
    /// A matrix near this one that the blocks allow.
    pub fn project(&self, covariance: &Matrix) -> Matrix {
        let mut typical = covariance * 0.0;
        for block in &self.blocks {
            block.write(&(block.average(covariance) + &block.floor), &mut typical);
        }
        typical
    }

    /// Draws the strength, and the overall scale of the typical covariance, with the clusters'
    /// covariances integrated out. Each of `sums` is a cluster's size and its scatter about its mean.
    pub async fn update_collapsed(
        &self,
        prior: &mut InverseWishart,
        sums: &[(f64, Matrix)],
        stream: &mut Stream,
    ) -> Result<()> {
        if !self.infers_strength && self.blocks.is_empty() {
            return Ok(());
        }
        let (mut typical, mut dof) = (prior.typical(), prior.dof());
        let marginal = Marginal::new(&typical, sums).await?;
        if self.infers_strength {
            dof = draw_strength(prior, &marginal, stream);
        }
        // Covariances that the prior outweighs echo the typical one, so `update_typical` only creeps.
        let mean_size = sums.iter().map(|(count, _)| count).sum::<f64>() / sums.len() as f64;
        if mean_size < dof && !self.blocks.is_empty() {
            typical *= self.draw_scale(&typical, dof, &marginal, stream);
        }
        *prior = InverseWishart::new(&typical, dof)?;
        Ok(())
    }

    /// A factor for the typical covariance: a step of Liu and Sabatti's generalised Gibbs sampler.
    fn draw_scale(
        &self,
        typical: &Matrix,
        dof: f64,
        marginal: &Marginal,
        stream: &mut Stream,
    ) -> f64 {
        // Under the Wisharts, with the Jacobian of scaling, the factor is a gamma variable.
        let shape: f64 = self.blocks.iter().map(|block| block.rate.len() as f64 / 2.0).sum();
        let rate: f64 =
            self.blocks.iter().map(|block| block.rate.dot(&block.average(typical)) / 2.0).sum();
        let log_density = |log_scale: f64| {
            let scale = log_scale.exp();
            shape * log_scale - rate * scale + marginal.log_kernel(dof, scale)
        };
        let scale = slice_sample(0.0, 0.2, &log_density, stream).exp();
        let is_allowed = |block: &Block| block.allows(&(block.average(typical) * scale));
        if self.blocks.iter().all(is_allowed) { scale } else { 1.0 }
    }

    /// Draws the typical covariance given the inverses of the clusters' own.
    pub fn update_typical(
        &self,
        prior: &mut InverseWishart,
        precisions: &[Matrix],
        stream: &mut Stream,
    ) -> Result<()> {
        if self.blocks.is_empty() {
            return Ok(());
        }
        let mut typical = prior.typical();
        let total = precisions.iter().fold(&typical * 0.0, |sum, one| sum + one);
        for block in &self.blocks {
            let size = block.rate.nrows();
            let dof = size as f64 + block.copies() * precisions.len() as f64 * prior.dof();
            let rate = &block.rate + block.read(&total) * prior.dof();
            let value = if block.is_round {
                let least = block.floor[0].ln();
                let log_density = |log_value: f64| match log_value >= least {
                    true => (dof * log_value - rate[0] * log_value.exp()) / 2.0,
                    false => f64::NEG_INFINITY,
                };
                let start = block.average(&typical)[0].ln().max(least);
                Matrix::from_element(1, 1, slice_sample(start, 1.0, &log_density, stream).exp())
            } else {
                let whitener = invert_lower(&forgiving_cholesky(&rate)?);
                column_products(&product(&bartlett_factor(size, dof, stream), &whitener))
            };
            if block.allows(&value) {
                block.write(&value, &mut typical);
            }
        }
        *prior = InverseWishart::new(&typical, prior.dof())?;
        Ok(())
    }

    /// Roughly, what integrating the typical covariance out adds to the log posterior at a draw
    /// of it: its log prior density, plus the entropy of its posterior.
    pub fn log_occam_factor(&self, prior: &InverseWishart, sizes: &[f64]) -> Result<f64> {
        let information: f64 =
            sizes.iter().map(|n| prior.dof() * (n - 1.0) / (prior.dof() + n)).sum();
        let (typical, mut total) = (prior.typical(), 0.0);
        for block in &self.blocks {
            let (value, size) = (block.average(&typical), block.rate.nrows());
            let width = size as f64;
            // A Wishart's log density, from the log determinant and trace of rate × value.
            let wishart = |dof: f64, log_det: f64, trace: f64| {
                (dof * (log_det - width * LN_2) - trace) / 2.0
                    - ln_multivariate_gamma(size, dof / 2.0)
            };
            let log_det = |matrix| Ok(log_det_from_factor(&forgiving_cholesky(matrix)?));
            let dof = width + block.copies() * information;
            total +=
                wishart(width, log_det(&value)? + log_det(&block.rate)?, value.dot(&block.rate))
                    - wishart(dof, width * dof.ln(), width * dof)
                    + width * (width + 1.0) / 4.0;
        }
        Ok(total)
    }
}

fn draw_strength(prior: &InverseWishart, marginal: &Marginal, stream: &mut Stream) -> f64 {
    let dim = prior.dim() as f64;
    let (least, range) = (dim + 1.0, 0.0..=(10.0 * dim).ln());
    let log_density = |log_excess: f64| {
        if !range.contains(&log_excess) {
            return f64::NEG_INFINITY;
        }
        let dof = least + log_excess.exp();
        marginal.log_normalizer(dof) + marginal.log_kernel(dof, 1.0)
    };
    let start = (prior.dof() - least).ln().clamp(0.0, *range.end());
    least + slice_sample(start, 0.7, &log_density, stream).exp()
}
