//! The likelihood of the inverse-Wishart's strength ν, and of a factor c on its typical covariance
//! M, with the clusters' covariances integrated out. Up to a constant, a cluster contributes
//!
//! ```text
//! ln Γ_d((ν + n)/2) − ln Γ_d(ν/2)  +  (ν d ln(νc) − (ν + n) ln |W + νc I|) / 2
//! ```
//!
//! where W is its scatter about its mean, whitened by M.

use crate::error::Result;
use crate::fit::pause;
use crate::numerics::algebra::ShiftedDeterminant;
use crate::numerics::matrix::{
    Matrix, cholesky_with_ridge, congruence, expect_finite, invert_lower,
};
use crate::numerics::special::ln_multivariate_gamma;

/// A product of factors is moved into its logarithm before it grows past this.
const LARGEST_PRODUCT: f64 = 1e100;

pub struct Marginal {
    dim: usize,
    /// Each cluster's size, and its scatter whitened by the typical covariance.
    clusters: Vec<(f64, ShiftedDeterminant)>,
}

impl Marginal {
    /// Each of `sums` is a cluster's size and its scatter about its mean.
    pub async fn new(typical: &Matrix, sums: &[(f64, Matrix)]) -> Result<Self> {
        let whitener = invert_lower(&cholesky_with_ridge(typical)?);
        let mut clusters = Vec::new();
        for (count, scatter) in sums {
            let whitened = congruence(&whitener, scatter);
            expect_finite(&whitened)?;
            clusters.push((*count, ShiftedDeterminant::of(&whitened)));
            pause().await;
        }
        Ok(Self { dim: typical.nrows(), clusters })
    }

    /// The terms of the log likelihood that depend on the strength alone.
    pub fn log_normalizer(&self, dof: f64) -> f64 {
        let posterior_term =
            |(count, _): &(f64, _)| ln_multivariate_gamma(self.dim, (dof + count) / 2.0);
        self.clusters.iter().map(posterior_term).sum::<f64>()
            - self.clusters.len() as f64 * ln_multivariate_gamma(self.dim, dof / 2.0)
    }

    /// The other terms, with the typical covariance multiplied by `scale`.
    pub fn log_kernel(&self, dof: f64, scale: f64) -> f64 {
        let shift = dof * scale;
        let prior_term = dof * self.dim as f64 * shift.ln();
        let cluster_term = |(count, scatter): &(f64, ShiftedDeterminant)| {
            (prior_term - (dof + count) * log_of_product(scatter.pivots(shift))) / 2.0
        };
        self.clusters.iter().map(cluster_term).sum()
    }
}

/// The log of a product, with few calls of `ln` and without overflow.
fn log_of_product(factors: impl Iterator<Item = f64>) -> f64 {
    let mut log = 0.0;
    let mut product = 1.0;
    for factor in factors {
        product *= factor;
        if !(LARGEST_PRODUCT.recip()..LARGEST_PRODUCT).contains(&product) {
            log += product.ln();
            product = 1.0;
        }
    }
    log + product.ln()
}
