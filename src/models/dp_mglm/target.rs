//! One cluster's rows, and the posterior of its curve given the anchor. Up to a constant, minus the
//! log of that posterior is the potential
//!
//! ```text
//! U(B, V) = Σ_i dist(y_i, ŷ_i)² / 2σ² + dist(B, ȳ)² / 2σ_B² + |V|² / 2σ_V²
//! ```

use super::prior::{CovariatePosterior, Prior};
use crate::error::Result;
use crate::geometry::Points;
use crate::models::regression::{Curve, Observations};
use crate::numerics::matrix::{Matrix, Vector};

pub struct Target<'a> {
    pub data: Observations,
    /// The covariates' mean, and their scatter about it.
    pub center: Vector,
    pub scatter: Matrix,
    pub prior: &'a Prior,
    pub sigma: f64,
}

/// The inverse variances in the potential.
pub struct Precisions {
    /// 1 / σ².
    pub noise: f64,
    /// 1 / σ_B².
    pub base: f64,
    /// 1 / σ_V².
    pub slope: f64,
}

/// A curve, with the potential and its gradients there.
#[derive(Clone)]
pub struct State {
    pub curve: Curve,
    /// Minus the log posterior.
    pub potential: f64,
    /// By base point and slopes.
    pub gradient: Matrix,
    /// By the anchor, leaving out its prior.
    pub anchor_gradient: Vector,
}

impl<'a> Target<'a> {
    pub fn new(all: &Observations, rows: &[u32], prior: &'a Prior, sigma: f64) -> Self {
        let rows: Vec<usize> = rows.iter().map(|&row| row as usize).collect();
        let x: Points = all.x.select(&rows);
        let y = all.y.subset(&rows);
        let mut centered = Matrix::from_column_slice(x.width(), x.len(), x.values());
        let center = centered.column_mean();
        centered.column_iter_mut().for_each(|mut column| column -= &center);
        let scatter = &centered * centered.transpose();
        Self { data: Observations { x, y }, center, scatter, prior, sigma }
    }

    pub fn covariate(&self, j: usize) -> CovariatePosterior {
        let scatter = self.scatter[(j, j)] + self.count() * self.prior.cell_variances[j];
        CovariatePosterior::new(self.count(), self.center[j], scatter)
    }

    pub fn count(&self) -> f64 {
        self.data.y.len() as f64
    }

    pub fn precisions(&self) -> Precisions {
        Precisions {
            noise: self.sigma.powi(-2),
            base: self.prior.base.sigma().powi(-2),
            slope: self.prior.slope_spread.powi(-2),
        }
    }

    pub async fn potential(&self, curve: &Curve) -> Result<f64> {
        let row_misfits = self.data.misfits(curve, self.data.y.all_rows(), None).await?;
        Ok(self.potential_from(curve, &row_misfits, &curve.chart.log(self.prior.base.mean())?))
    }

    pub async fn evaluate(&self, curve: Curve) -> Result<State> {
        let (dim, covariates) = curve.slopes.shape();
        let mut misfit_gradient = Matrix::zeros(dim, covariates + 2);
        let row_misfits =
            self.data.misfits(&curve, self.data.y.all_rows(), Some(&mut misfit_gradient)).await?;
        let to_prior_mean = curve.chart.log(self.prior.base.mean())?;
        let Precisions { noise, base, slope } = self.precisions();
        let gradient = Matrix::from_fn(dim, covariates + 1, |d, column| match column {
            0 => noise * misfit_gradient[(d, 0)] - base * to_prior_mean[d],
            _ => noise * misfit_gradient[(d, column)] + slope * curve.slopes[(d, column - 1)],
        });
        let anchor_gradient = curve.slopes.tr_mul(&misfit_gradient.column(covariates + 1)) * -noise;
        Ok(State {
            potential: self.potential_from(&curve, &row_misfits, &to_prior_mean),
            curve,
            gradient,
            anchor_gradient,
        })
    }

    /// The potential, from the rows' misfits and Log(B, ȳ).
    fn potential_from(&self, curve: &Curve, row_misfits: &[f64], to_prior_mean: &[f64]) -> f64 {
        let Precisions { noise, base, slope } = self.precisions();
        let squared_offset: f64 = to_prior_mean.iter().map(|entry| entry * entry).sum();
        (noise * row_misfits.iter().sum::<f64>()
            + base * squared_offset
            + slope * curve.slopes.norm_squared())
            / 2.0
    }

    /// The curve about another anchor, with the same response at the rows' center.
    ///
    /// Both slides are geodesic flows, so this keeps volume, and the reverse move undoes it.
    pub fn reanchored(&self, curve: &Curve, anchor: &Vector) -> Result<Curve> {
        let manifold = &self.prior.manifold;
        curve.with_anchor(manifold, &self.center)?.with_anchor(manifold, anchor)
    }
}
