//! Symmetric positive definite matrices.

mod admission;
mod chart;
mod coordinates;
mod factor;
mod log_euclidean;
mod one_by_one;
mod packs;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::Arc;

pub use log_euclidean::LogEuclidean;

use super::{Chart, Manifold, SharedChart};
use crate::error::{Result, ensure};
use crate::numerics::matrix::{Matrix, congruence, plus_identity, symmetrized};
use crate::{check, limits};
use chart::SpdChart;
use factor::read;

/// n×n SPD matrices under the affine-invariant metric tr(X⁻¹UX⁻¹V). Transport is parallel.
///
/// With `X = LLᵀ`, and `W = L⁻¹YL⁻ᵀ` for `Y` whitened by it:
///
/// ```text
/// Exp_X(V)      = L exp(L⁻¹VL⁻ᵀ) Lᵀ
/// Log_X(Y)      = L log(W) Lᵀ
/// d(X, Y)       = ‖log W‖
/// transport(V)  = E V Eᵀ,  E = L W^(1/2) L⁻¹
/// Jacobian      = Π_{i<j} sinh δᵢⱼ / δᵢⱼ,  δᵢⱼ = |λᵢ − λⱼ| / 2
/// ```
///
/// The `λᵢ` are the eigenvalues of `L⁻¹VL⁻ᵀ`. For the metric, see Pennec, Fillard and Ayache,
/// "A Riemannian Framework for Tensor Computing".
#[derive(Clone, Copy, Debug)]
pub struct Spd {
    size: usize,
}

impl Spd {
    /// Matrices of `size` rows and columns.
    pub fn new(size: usize) -> Result<Self> {
        check::count("the size", size, limits::MATRIX_SIZE)?;
        Ok(Self { size })
    }
}

/// (1 − `amount`)·C + `amount`·(tr C / n)·I, which makes a singular covariance positive definite.
pub fn shrink_covariance(covariance: &Matrix, amount: f64) -> Result<Matrix> {
    check::within("amount", amount, 0.0..=1.0)?;
    check::finite(covariance.as_slice())?;
    ensure!(
        covariance.is_square() && covariance.trace() > 0.0,
        InvalidInput,
        "a covariance is square, with a positive trace"
    );
    let ridge = amount * covariance.trace() / covariance.nrows() as f64;
    Ok(plus_identity(covariance * (1.0 - amount), ridge))
}

impl fmt::Display for Spd {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "spd({})", self.size)
    }
}

impl Manifold for Spd {
    fn dim(&self) -> usize {
        self.size * (self.size + 1) / 2
    }

    fn point_len(&self) -> usize {
        self.size * self.size
    }

    fn log(&self, x: &[f64], y: &[f64]) -> Result<Vec<f64>> {
        let chart = SpdChart::new(self.size, x)?;
        Ok(chart.tangent(&chart.log(y)?))
    }

    fn transport_all(&self, x: &[f64], y: &[f64], vectors: &mut [Vec<f64>]) -> Result<()> {
        let transporter = SpdChart::new(self.size, x)?.transporter(y)?;
        for vector in vectors {
            *vector = congruence(&transporter, &read(self.size, vector)).data.into();
        }
        Ok(())
    }

    fn rotation_between(&self, from: &dyn Chart, to: &dyn Chart) -> Result<Option<Matrix>> {
        let from = SpdChart::new(self.size, from.origin())?;
        from.rotation_to(&SpdChart::new(self.size, to.origin())?).map(Some)
    }

    fn project(&self, values: &mut [f64]) -> Result<()> {
        admission::project(self.size, values)
    }

    fn snap(&self, values: &mut [f64]) -> Result<()> {
        admission::snap(self.size, values)
    }

    fn project_tangent(&self, _: &[f64], v: &mut [f64]) {
        v.copy_from_slice(symmetrized(&read(self.size, v)).as_slice());
    }

    fn chart(&self, x: &[f64]) -> Result<SharedChart> {
        Ok(Arc::new(SpdChart::new(self.size, x)?))
    }

    /// The largest `Σ_{i<j} |λᵢ − λⱼ| / 2` over unit vectors λ, which is `√((n³ − n) / 12)`.
    fn volume_growth(&self) -> f64 {
        ((self.size.pow(3) - self.size) as f64 / 12.0).sqrt()
    }

    fn least_log_jacobian(&self, _: f64) -> f64 {
        0.0
    }

    fn resolution(&self, x: &[f64]) -> f64 {
        SpdChart::new(self.size, x).map_or(0.0, |chart| chart.resolution())
    }

    fn accuracy(&self) -> f64 {
        1e-11
    }
}
