//! The normal distribution of symmetric matrices (Kim et al., Eq. 7 and 8).

use std::f64::consts::TAU;

use super::MIN_LOG_DENSITY;
use crate::check;
use crate::error::Result;
use crate::geometry::{Manifold, Points, SharedChart, Spd};
use crate::numerics::matrix::{Matrix, cholesky_with_ridge, log_det_from_factor};
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::numerics::vector::{add_scaled, difference, dot};

/// The density is exp(−½ tr[((V − mean)·B⁻¹)²]) / ((2π)^(q/2)·|B|^((n+1)/2)), with q = n(n + 1)/2.
///
/// So V − mean is a standard normal tangent vector at the SPD matrix B. With B = σI it is Eq. 8.
#[derive(Clone, Debug)]
pub struct SymmetricNormal {
    manifold: Spd,
    chart: SharedChart,
    mean: Vec<f64>,
    log_peak: f64,
}

impl SymmetricNormal {
    /// `mean` is symmetric and `scale` is B, both `size` × `size`.
    pub fn new(size: usize, mean: &[f64], scale: &[f64]) -> Result<Self> {
        let manifold = Spd::new(size)?;
        let scale = manifold.point("scale", scale)?;
        let factor = cholesky_with_ridge(&Matrix::from_column_slice(size, size, &scale))?;
        let log_det = log_det_from_factor(&factor);
        let log_peak = -(manifold.dim() as f64 * TAU.ln() + (size + 1) as f64 * log_det) / 2.0;
        Ok(Self {
            mean: manifold.tangent("mean", &scale, mean)?,
            chart: manifold.chart(&scale)?,
            manifold,
            log_peak,
        })
    }

    /// Draws `count` matrices.
    pub fn sample(&self, count: usize, seed: Option<u64>) -> Result<Points> {
        check::table("draws", count, self.mean.len())?;
        let mut stream = Stream::new(seed_or_fresh(seed)?);
        let draws = (0..count).flat_map(|_| {
            let mut draw = self.chart.tangent(stream.normals(self.chart.dim()).as_slice());
            add_scaled(&mut draw, 1.0, &self.mean);
            draw
        });
        Ok(Points::from_computed(draws.collect(), self.mean.len()))
    }

    /// The log density of each symmetric matrix, per unit of Frobenius volume.
    pub fn log_density(&self, matrices: &Points) -> Result<Vec<f64>> {
        let log_density = |(row, matrix): (usize, &[f64])| {
            let matrix =
                self.manifold.tangent(&format!("row {row}"), self.chart.origin(), matrix)?;
            let offset = self.chart.coordinates(&difference(&matrix, &self.mean));
            Ok((self.log_peak - dot(&offset, &offset) / 2.0).max(MIN_LOG_DENSITY))
        };
        matrices.rows().enumerate().map(log_density).collect()
    }
}
