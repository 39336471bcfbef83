//! A Riemannian Gaussian at each of many points.

use super::{Gaussian, MIN_LOG_DENSITY};
use crate::check;
use crate::error::Result;
use crate::fit::block_on;
use crate::geometry::{Dataset, Points};
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::numerics::special::log_sum_exp;
use crate::numerics::vector::add_scaled;

/// A kernel density estimate. The density is per unit of the manifold's volume.
///
/// For centers cᵢ with weights wᵢ, it is `Σ wᵢ·exp(−d(x, cᵢ)² / 2σ²) / Z(σ)`. On a product, the
/// kernel is the product of one such kernel for each factor.
#[derive(Clone, Debug)]
pub struct KernelMixture {
    centers: Dataset,
    weights: Vec<f64>,
    /// For each factor of a product, the centers' entries on it, and its kernel.
    factors: Vec<(Dataset, Gaussian)>,
}

impl KernelMixture {
    /// `bandwidths` has the kernel's σ on each factor, and so one entry unless this is a product.
    pub fn new(centers: Dataset, weights: &[f64], bandwidths: &[f64]) -> Result<Self> {
        let weights = check::weights(weights, centers.len())?;
        let marginals = centers.by_factor();
        check::vector("bandwidths", bandwidths, marginals.len())?;
        let mut factors = Vec::new();
        for ((_, marginal), &bandwidth) in marginals.into_iter().zip(bandwidths) {
            let kernel = Gaussian::new(marginal.manifold().clone(), marginal.row(0), bandwidth)?;
            factors.push((marginal, kernel));
        }
        Ok(Self { centers, weights, factors })
    }

    /// The log density at each point.
    pub fn log_density(&self, data: &Dataset) -> Result<Vec<f64>> {
        data.expect_on(&**self.centers.manifold())?;
        let log_constant: f64 = self.factors.iter().map(|(_, kernel)| kernel.log_constant()).sum();
        let log_weights: Vec<f64> = self.weights.iter().map(|weight| weight.ln()).collect();
        let layout = data.manifold().factors();
        let log_density = |point: &[f64]| {
            let mut terms = log_weights.clone();
            for ((centers, kernel), factor) in self.factors.iter().zip(&layout) {
                let chart = centers.manifold().chart(&point[factor.entries.clone()])?;
                let squared = block_on(centers.squared_distances(&*chart))?;
                add_scaled(&mut terms, -0.5 / kernel.sigma().powi(2), &squared);
            }
            Ok((log_sum_exp(&terms) - log_constant).max(MIN_LOG_DENSITY))
        };
        data.rows().map(log_density).collect()
    }

    /// Draws `count` points.
    pub fn sample(&self, count: usize, seed: Option<u64>) -> Result<Points> {
        check::table("draws", count, self.centers.width())?;
        let mut stream = Stream::new(seed_or_fresh(seed)?);
        let running_sum = |sum: &mut f64, weight: &f64| {
            *sum += weight;
            Some(*sum)
        };
        let cumulative: Vec<f64> = self.weights.iter().scan(0.0, running_sum).collect();
        let total = cumulative[cumulative.len() - 1];
        let mut walkers: Vec<_> =
            self.factors.iter().map(|(_, kernel)| kernel.metropolis()).collect();
        let mut values = Vec::with_capacity(count * self.centers.width());
        for _ in 0..count {
            let target = total * stream.uniform();
            let row = cumulative.partition_point(|&mass| mass < target);
            for ((centers, kernel), metropolis) in self.factors.iter().zip(&mut walkers) {
                let offset = kernel.draw_coordinates(metropolis, &mut stream)?;
                values.extend(centers.manifold().chart(centers.row(row))?.exp(offset.as_slice())?);
            }
        }
        Ok(Points::from_computed(values, self.centers.width()))
    }
}
