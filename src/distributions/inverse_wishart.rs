//! The conjugate prior of a covariance matrix.

use std::f64::consts::PI;

use crate::error::Result;
use crate::geometry::Transport;
use crate::numerics::algebra::{product, row_products};
use crate::numerics::matrix::{Matrix, cholesky_with_ridge, invert_lower, log_det_from_factor};
use crate::numerics::random::Stream;
use crate::numerics::special::ln_multivariate_gamma;

/// IW(Δ, ν): the density ∝ `|Σ|^(−(ν + d + 1)/2)·exp(−½ tr ΔΣ⁻¹)` of a d × d covariance Σ.
#[derive(Clone, Debug)]
pub struct InverseWishart {
    /// Δ
    scale: Matrix,
    /// ν
    dof: f64,
    /// The terms of `log_marginal` that do not depend on the points.
    log_constant: f64,
    /// ln |Δ|
    log_det: f64,
}

impl InverseWishart {
    /// The prior with Δ = ν·`typical`, whose expected precision is the inverse of `typical`.
    pub fn new(typical: &Matrix, dof: f64) -> Result<Self> {
        let scale = typical * dof;
        let log_det = log_det_from_factor(&cholesky_with_ridge(&scale)?);
        let log_constant = dof * log_det / 2.0 - ln_multivariate_gamma(scale.nrows(), dof / 2.0);
        Ok(Self { scale, dof, log_constant, log_det })
    }

    /// The isotropic prior whose typical standard deviation is `spread`.
    pub fn with_spread(dim: usize, spread: f64, dof: f64) -> Result<Self> {
        Self::new(&(Matrix::identity(dim, dim) * spread * spread), dof)
    }

    /// The same prior in another chart.
    pub fn transported(&self, transport: &Transport) -> Self {
        Self { scale: transport.of_matrix(self.scale.clone()), ..*self }
    }

    pub fn dim(&self) -> usize {
        self.scale.nrows()
    }

    pub fn dof(&self) -> f64 {
        self.dof
    }

    /// Δ / ν, the inverse of the expected precision.
    pub fn typical(&self) -> Matrix {
        &self.scale / self.dof
    }

    /// The geometric mean of the typical standard deviations.
    pub fn spread(&self) -> f64 {
        ((self.log_det / self.dim() as f64 - self.dof.ln()) / 2.0).exp()
    }

    /// The lower Cholesky factor of Δ + `scatter`.
    pub fn posterior_factor(&self, scatter: &Matrix) -> Result<Matrix> {
        cholesky_with_ridge(&(scatter + &self.scale))
    }

    /// The inverse of the expected precision, given the scatter of `count` zero-mean vectors.
    pub fn estimate(&self, count: f64, scatter: &Matrix) -> Matrix {
        (scatter + &self.scale) / (self.dof + count)
    }

    /// A draw from IW(Δ + `scatter`, ν + `count`).
    pub fn draw(&self, count: f64, scatter: &Matrix, stream: &mut Stream) -> Result<Matrix> {
        // Σ = L T⁻¹ (L T⁻¹)ᵀ, where LLᵀ is the posterior scale and T is Bartlett's factor.
        let root = invert_lower(&bartlett_factor(self.dim(), self.dof + count, stream));
        Ok(row_products(&product(&self.posterior_factor(scatter)?, &root)))
    }

    /// The log density of `count` zero-mean vectors with this scatter, with Σ integrated out.
    ///
    /// For n vectors with scatter S, and the multivariate gamma function Γ, the density is
    ///
    /// ```text
    /// π^(−nd/2) · Γ((ν + n)/2) / Γ(ν/2) · |Δ|^(ν/2) / |Δ + S|^((ν + n)/2).
    /// ```
    pub fn log_marginal(&self, count: f64, scatter: &Matrix) -> Result<f64> {
        let log_det = log_det_from_factor(&self.posterior_factor(scatter)?);
        let dim = self.dim();
        let dof = self.dof + count;
        Ok(self.log_constant + ln_multivariate_gamma(dim, dof / 2.0)
            - (dof * log_det + count * dim as f64 * PI.ln()) / 2.0)
    }
}

/// A lower triangular T for which TᵀT is a standard Wishart draw, by Bartlett's decomposition.
///
/// The entries below the diagonal are standard normal. The squares of those on it are χ², with
/// `dof` degrees of freedom in the last row, and one fewer in each row above.
pub fn bartlett_factor(dim: usize, dof: f64, stream: &mut Stream) -> Matrix {
    let mut factor = Matrix::zeros(dim, dim);
    for i in 0..dim {
        factor[(i, i)] = stream.chi_squared(dof - (dim - 1 - i) as f64).max(1e-30).sqrt();
        (0..i).for_each(|j| factor[(i, j)] = stream.normal());
    }
    factor
}

#[cfg(test)]
mod tests {
    use nalgebra::dmatrix;

    use super::*;
    use crate::numerics::matrix::{Vector, plus_identity};
    use crate::numerics::testing::assert_follows;

    /// Under IW(Ψ, ν), aᵀΨa / aᵀΣa is χ²(ν − d + 1) and aᵀΣ⁻¹a / aᵀΨ⁻¹a is χ²(ν), for every a.
    #[test]
    fn posterior_draws_have_the_exact_projections() {
        let prior = InverseWishart::new(&(Matrix::identity(3, 3) * 0.7 / 4.0), 4.0).unwrap();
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
        let prior = InverseWishart::new(&(Matrix::identity(2, 2) * 0.5 / 6.0), 6.0).unwrap();
        let ring = |radius: f64| {
            let scatter = dmatrix![radius * radius, 0.0; 0.0, 0.0];
            2.0 * PI * radius * prior.log_marginal(1.0, &scatter).unwrap().exp()
        };
        let mass: f64 = (0..50_000).map(|i| ring((f64::from(i) + 0.5) * 1e-3) * 1e-3).sum();
        assert!((mass - 1.0).abs() < 1e-5, "{mass}");
    }
}
