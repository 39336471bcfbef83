//! The multivariate Student t, which is what a normal becomes when its covariance is unknown.

use std::f64::consts::PI;

use crate::numerics::matrix::{Matrix, Vector, invert_lower, log_det_from_factor, row_major};
use crate::numerics::random::Stream;
use crate::numerics::special::ln_gamma;
use crate::numerics::vector::{difference, dot};

/// The density ∝ (1 + δᵀΨ⁻¹δ)^−(dof + dim)/2, where δ is the offset from the center.
pub struct Student {
    center: Vector,
    factor: Matrix,
    /// The factor's inverse, by rows.
    whitener: Vec<f64>,
    dof: f64,
    /// The log density at the center.
    log_peak: f64,
}

impl Student {
    /// `factor` is the lower Cholesky factor of Ψ.
    pub fn new(center: Vector, factor: Matrix, dof: f64) -> Self {
        let dim = center.len() as f64;
        let log_peak = ln_gamma((dof + dim) / 2.0)
            - ln_gamma(dof / 2.0)
            - (dim * PI.ln() + log_det_from_factor(&factor)) / 2.0;
        Self { center, whitener: row_major(&invert_lower(&factor)), factor, dof, log_peak }
    }

    pub fn log_density(&self, point: &[f64]) -> f64 {
        let dim = point.len();
        let offset = difference(point, self.center.as_slice());
        // 1 + δᵀΨ⁻¹δ
        let mut base = 1.0;
        for (i, row) in self.whitener.chunks_exact(dim).enumerate() {
            base += dot(&row[..=i], &offset).powi(2);
        }
        self.log_peak - (self.dof + dim as f64) / 2.0 * base.ln()
    }

    pub fn draw(&self, stream: &mut Stream) -> Vector {
        let offset = &self.factor * stream.normals(self.center.len());
        &self.center + offset / stream.chi_squared(self.dof).sqrt()
    }
}
