//! The conjugate prior of a covariance matrix.

use std::f64::consts::PI;

use crate::error::Result;
use crate::numerics::matrix::{Matrix, forgiving_cholesky, plus_identity};
use crate::numerics::random::Stream;
use crate::numerics::special::ln_multivariate_gamma;

/// IW(Δ, ν) with Δ = `scale`·I. Being isotropic, it means the same in every tangent basis.
#[derive(Clone, Copy, Debug)]
pub struct InverseWishart {
    pub dim: usize,
    pub scale: f64,
    pub dof: f64,
}

impl InverseWishart {
    /// The prior with Δ = spread²·ν·I, whose expected precision is I / spread².
    pub fn with_spread(dim: usize, spread: f64, dof: f64) -> Self {
        Self { dim, scale: spread * spread * dof, dof }
    }

    pub fn spread(&self) -> f64 {
        (self.scale / self.dof).sqrt()
    }

    /// The lower Cholesky factor of Δ + `scatter`.
    pub fn posterior_factor(&self, scatter: &Matrix) -> Result<Matrix> {
        forgiving_cholesky(&plus_identity(scatter.clone(), self.scale))
    }

    /// The inverse of the expected precision, given the scatter of `count` zero-mean vectors.
    pub fn estimate(&self, count: f64, scatter: &Matrix) -> Matrix {
        plus_identity(scatter.clone(), self.scale) / (self.dof + count)
    }

    /// A draw from IW(Δ + `scatter`, ν + `count`), by Bartlett's decomposition.
    pub fn draw(&self, count: f64, scatter: &Matrix, stream: &mut Stream) -> Result<Matrix> {
        // With T lower triangular, TᵀT is a standard Wishart draw and Σ = L T⁻¹ (L T⁻¹)ᵀ.
        let mut bartlett = Matrix::zeros(self.dim, self.dim);
        for i in 0..self.dim {
            let dof = self.dof + count - (self.dim - 1 - i) as f64;
            bartlett[(i, i)] = stream.chi_squared(dof).max(1e-30).sqrt();
            (0..i).for_each(|j| bartlett[(i, j)] = stream.normal());
        }
        let mut transposed = self.posterior_factor(scatter)?.transpose();
        bartlett.tr_solve_lower_triangular_unchecked_mut(&mut transposed);
        Ok(transposed.transpose() * transposed)
    }

    /// The log density of `count` zero-mean vectors with Σ integrated out.
    /// `log_det` is that of Δ plus their scatter.
    pub fn log_marginal(&self, count: f64, log_det: f64) -> f64 {
        let (dim, dof) = (self.dim as f64, self.dof + count);
        ln_multivariate_gamma(self.dim, dof / 2.0) - ln_multivariate_gamma(self.dim, self.dof / 2.0)
            + (self.dof * dim * self.scale.ln() - dof * log_det - count * dim * PI.ln()) / 2.0
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::dmatrix;

    use super::*;
    use crate::numerics::matrix::Vector;
    use crate::numerics::testing::assert_follows;

    /// Under IW(Ψ, ν), aᵀΨa / aᵀΣa is χ²(ν − d + 1) and aᵀΣ⁻¹a / aᵀΨ⁻¹a is χ²(ν), for every a.
    #[test]
    fn posterior_draws_have_the_exact_projections() {
        let prior = InverseWishart { dim: 3, scale: 0.7, dof: 4.0 };
        let scatter = dmatrix![4.0, 1.5, -1.0; 1.5, 2.0, 0.3; -1.0, 0.3, 1.0];
        let psi = plus_identity(scatter.clone(), 0.7);
        let mut stream = Stream::new(1);
        let draws: Vec<Matrix> =
            (0..10_000).map(|_| prior.draw(5.0, &scatter, &mut stream).unwrap()).collect();
        let chi_squared = |dof: f64| move |x: f64| (dof / 2.0 - 1.0) * x.ln() - x / 2.0;
        for a in [[1.0, 0.0, 0.0], [0.0, 0.0, 1.0], [1.0, -2.0, 0.5]] {
            let a = Vector::from_row_slice(&a);
            let form = |matrix: &Matrix| a.dot(&(matrix * &a));
            let inverse_form = |matrix: &Matrix| form(&matrix.clone().try_inverse().unwrap());
            let ratios = draws.iter().map(|sigma| form(&psi) / form(sigma));
            assert_follows(ratios.collect(), 0.0..70.0, chi_squared(7.0));
            let ratios = draws.iter().map(|sigma| inverse_form(sigma) / inverse_form(&psi));
            assert_follows(ratios.collect(), 0.0..70.0, chi_squared(9.0));
        }
    }

    #[test]
    fn marginal_of_one_vector_is_a_density() {
        let prior = InverseWishart { dim: 2, scale: 0.5, dof: 6.0 };
        let ring = |radius: f64| {
            let log_det = (0.5 * (0.5 + radius * radius)).ln();
            2.0 * PI * radius * prior.log_marginal(1.0, log_det).exp()
        };
        let mass: f64 = (0..50_000).map(|i| ring((f64::from(i) + 0.5) * 1e-3) * 1e-3).sum();
        assert!((mass - 1.0).abs() < 1e-5, "{mass}");
    }
}
