//! The prior on the inverse-Wishart's own parameters: its typical covariance M and its strength ν.
//!
//! M is one full matrix, or else diagonal: isotropic on each curved factor, and free on each flat
//! axis. Either way the units of flat axes do not matter. For a block B of M, of size p × p,
//!
//! ```text
//! B ~ Wishart(p, R⁻¹), cut off below a floor     R = p C⁻¹, with C the data's covariance
//! ln(ν − d − 1) ~ Uniform(0, ln 10d)
//! ```
//!
//! An isotropic block is a 1 × 1 matrix B, repeated along the diagonal.

use std::f64::consts::LN_2;

use super::marginal::Marginal;
use crate::distributions::{InverseWishart, bartlett_factor};
use crate::error::Result;
use crate::numerics::algebra::{column_products, product};
use crate::numerics::matrix::{
    Matrix, cholesky, cholesky_with_ridge, invert_lower, log_det_from_factor,
};
use crate::numerics::random::Stream;
use crate::numerics::slice_sampler::slice_sample;
use crate::numerics::special::ln_multivariate_gamma;

/// The slice sampler's initial width for the log of a factor on M.
const SCALE_SLICE_WIDTH: f64 = 0.2;
/// Its initial width for the log of an isotropic block.
const VARIANCE_SLICE_WIDTH: f64 = 1.0;
/// Its initial width for `ln(ν − d − 1)`.
const STRENGTH_SLICE_WIDTH: f64 = 0.7;

/// One block of the typical covariance. Its prior is the vaguest Wishart whose mean is the
/// covariance of all the data.
#[derive(Clone, Debug)]
pub struct Block {
    axes: Vec<usize>,
    /// Whether it is a multiple of the identity.
    is_isotropic: bool,
    /// The Wishart's inverse scale R. It is 1×1 for an isotropic block.
    rate: Matrix,
    /// The prior is cut off below this. It has the size of `rate`.
    floor: Matrix,
}

impl Block {
    /// `covariance` and `floor` are over all the axes.
    pub fn new(
        axes: Vec<usize>,
        is_isotropic: bool,
        covariance: &Matrix,
        floor: &Matrix,
    ) -> Result<Self> {
        let block =
            Self { axes, is_isotropic, rate: Matrix::zeros(0, 0), floor: Matrix::zeros(0, 0) };
        let whitener = invert_lower(&cholesky_with_ridge(&block.average(covariance))?);
        let rate = column_products(&whitener) * whitener.nrows() as f64;
        Ok(Self { rate, floor: block.average(floor), ..block })
    }

    /// How many times B is repeated along the diagonal.
    fn copies(&self) -> f64 {
        if self.is_isotropic { self.axes.len() as f64 } else { 1.0 }
    }

    /// The block's part of a matrix, averaged over the copies.
    fn average(&self, matrix: &Matrix) -> Matrix {
        self.read(matrix) / self.copies()
    }

    /// Whether `value` is above the floor.
    fn allows(&self, value: &Matrix) -> bool {
        cholesky(&(value - &self.floor)).is_some()
    }

    /// Its part of a matrix, summed over the copies.
    fn read(&self, matrix: &Matrix) -> Matrix {
        let size = self.axes.len();
        let part = Matrix::from_fn(size, size, |i, j| matrix[(self.axes[i], self.axes[j])]);
        if self.is_isotropic { Matrix::from_element(1, 1, part.trace()) } else { part }
    }

    fn write(&self, value: &Matrix, matrix: &mut Matrix) {
        for (i, &row) in self.axes.iter().enumerate() {
            match self.is_isotropic {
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
        let mut typical = prior.typical();
        let mut dof = prior.dof();
        let marginal = Marginal::new(&typical, sums).await?;
        if self.infers_strength {
            dof = draw_strength(prior, &marginal, stream);
        }
        // Where the prior outweighs the rows, every Σ stays near M, so `update_typical` mixes slowly.
        let mean_size = sums.iter().map(|(count, _)| count).sum::<f64>() / sums.len() as f64;
        if mean_size < dof && !self.blocks.is_empty() {
            typical *= self.draw_scale(&typical, dof, &marginal, stream);
        }
        *prior = InverseWishart::new(&typical, dof)?;
        Ok(())
    }

    /// Draws a factor c for M, as in Liu and Sabatti, "Generalised Gibbs Sampler and Multigrid Monte
    /// Carlo for Bayesian Computation". The density of ln c is proportional to
    ///
    /// ```text
    /// c^a exp(−b c) L(ν, c),   a = Σ p²/2,   b = Σ tr(R B)/2
    /// ```
    ///
    /// The sums are over the blocks, and L is the likelihood of `marginal`. A factor that would take
    /// a block below its floor is rejected.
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
        let scale = slice_sample(0.0, SCALE_SLICE_WIDTH, &log_density, stream).exp();
        let is_allowed = |block: &Block| block.allows(&(block.average(typical) * scale));
        if self.blocks.iter().all(is_allowed) { scale } else { 1.0 }
    }

    /// Draws M given the precisions of the K clusters. For a block with m copies,
    ///
    /// ```text
    /// B | Σ ~ Wishart(p + m K ν, (R + ν P)⁻¹)
    /// ```
    ///
    /// where P is the block's part of the summed precisions, summed over the copies too. An
    /// isotropic block is slice-sampled above its floor. A full draw below the floor is rejected.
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
        let total = precisions.iter().fold(&typical * 0.0, |sum, precision| sum + precision);
        for block in &self.blocks {
            let size = block.rate.nrows();
            let dof = size as f64 + block.copies() * precisions.len() as f64 * prior.dof();
            let rate = &block.rate + block.read(&total) * prior.dof();
            let value = if block.is_isotropic {
                let least = block.floor[0].ln();
                let log_density = |log_value: f64| match log_value >= least {
                    true => (dof * log_value - rate[0] * log_value.exp()) / 2.0,
                    false => f64::NEG_INFINITY,
                };
                let start = block.average(&typical)[0].ln().max(least);
                let log_value = slice_sample(start, VARIANCE_SLICE_WIDTH, &log_density, stream);
                Matrix::from_element(1, 1, log_value.exp())
            } else {
                let whitener = invert_lower(&cholesky_with_ridge(&rate)?);
                column_products(&product(&bartlett_factor(size, dof, stream), &whitener))
            };
            if block.allows(&value) {
                block.write(&value, &mut typical);
            }
        }
        *prior = InverseWishart::new(&typical, prior.dof())?;
        Ok(())
    }

    /// Roughly, what integrating M out adds to the log posterior at a draw of it: its log prior
    /// density, plus the entropy of its posterior.
    ///
    /// That posterior is taken to be a Wishart, to which a cluster of n rows adds
    /// `ν (n − 1) / (ν + n)` degrees of freedom for each copy. Its entropy is taken to be minus its
    /// log density at its mean, plus one half for each free entry.
    pub fn log_occam_factor(&self, prior: &InverseWishart, sizes: &[f64]) -> Result<f64> {
        let added_dof: f64 =
            sizes.iter().map(|n| prior.dof() * (n - 1.0) / (prior.dof() + n)).sum();
        let typical = prior.typical();
        let mut total = 0.0;
        for block in &self.blocks {
            let value = block.average(&typical);
            let size = block.rate.nrows();
            let width = size as f64;
            // A Wishart's log density, from the log determinant and trace of rate × value. The
            // term in the value alone is left out, since it cancels below.
            let log_wishart = |dof: f64, log_det: f64, trace: f64| {
                (dof * (log_det - width * LN_2) - trace) / 2.0
                    - ln_multivariate_gamma(size, dof / 2.0)
            };
            let log_det = |matrix| Ok(log_det_from_factor(&cholesky_with_ridge(matrix)?));
            let log_prior = log_wishart(
                width,
                log_det(&value)? + log_det(&block.rate)?,
                value.dot(&block.rate),
            );
            let dof = width + block.copies() * added_dof;
            let log_posterior_at_mean = log_wishart(dof, width * dof.ln(), width * dof);
            total += log_prior - log_posterior_at_mean + width * (width + 1.0) / 4.0;
        }
        Ok(total)
    }
}

/// Slice-samples `ln(ν − d − 1)`. Its prior is uniform, so its density is the marginal likelihood.
fn draw_strength(prior: &InverseWishart, marginal: &Marginal, stream: &mut Stream) -> f64 {
    let dim = prior.dim() as f64;
    let least = dim + 1.0;
    let range = 0.0..=(10.0 * dim).ln();
    let log_density = |log_excess: f64| {
        if !range.contains(&log_excess) {
            return f64::NEG_INFINITY;
        }
        let dof = least + log_excess.exp();
        marginal.log_normalizer(dof) + marginal.log_kernel(dof, 1.0)
    };
    let start = (prior.dof() - least).ln().clamp(0.0, *range.end());
    least + slice_sample(start, STRENGTH_SLICE_WIDTH, &log_density, stream).exp()
}
