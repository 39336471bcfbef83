//! The likelihood of the inverse-Wishart's strength and overall scale, with the clusters'
//! covariances integrated out.

use crate::error::Result;
use crate::fit::pause;
use crate::numerics::algebra::ShiftedDeterminant;
use crate::numerics::matrix::{
    Matrix, congruence, expect_finite, forgiving_cholesky, invert_lower,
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
        let (whitener, mut clusters) = (invert_lower(&forgiving_cholesky(typical)?), Vec::new());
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
        let posterior =
            |(count, _): &(f64, _)| ln_multivariate_gamma(self.dim, (dof + count) / 2.0);
        self.clusters.iter().map(posterior).sum::<f64>()
            - self.clusters.len() as f64 * ln_multivariate_gamma(self.dim, dof / 2.0)
    }

    /// The other terms, with the typical covariance multiplied by `scale`.
    pub fn log_kernel(&self, dof: f64, scale: f64) -> f64 {
        let shift = dof * scale;
        let of_prior = dof * self.dim as f64 * shift.ln();
        let of_cluster = |(count, scatter): &(f64, ShiftedDeterminant)| {
            (of_prior - (dof + count) * log_of_product(scatter.pivots(shift))) / 2.0
        };
        self.clusters.iter().map(of_cluster).sum()
    }
}

fn log_of_product(factors: impl Iterator<Item = f64>) -> f64 {
    let (mut log, mut product) = (0.0, 1.0);
    for factor in factors {
        product *= factor;
        if !(LARGEST_PRODUCT.recip()..LARGEST_PRODUCT).contains(&product) {
            (log, product) = (log + product.ln(), 1.0);
        }
    }
    log + product.ln()
}
