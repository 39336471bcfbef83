//! One cluster's rows, and the posterior of its curve.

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
        let (x, y): (Points, _) = (all.x.select(&rows), all.y.subset(&rows));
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

    /// Of the noise, the base point's prior and the slopes' prior.
    pub fn precisions(&self) -> [f64; 3] {
        [self.sigma, self.prior.base.sigma(), self.prior.slope_spread].map(|spread| spread.powi(-2))
    }

    pub async fn potential(&self, curve: &Curve) -> Result<f64> {
        let squared = self.data.misfits(curve, self.data.y.all_rows(), None).await?;
        Ok(self.weigh(curve, &squared, &curve.chart.log(self.prior.base.mean())?))
    }

    pub async fn evaluate(&self, curve: Curve) -> Result<State> {
        let (dim, covariates) = curve.slopes.shape();
        let mut misfit = Matrix::zeros(dim, covariates + 2);
        let squared = self.data.misfits(&curve, self.data.y.all_rows(), Some(&mut misfit)).await?;
        let (home, [noise, base, slope]) =
            (curve.chart.log(self.prior.base.mean())?, self.precisions());
        let gradient = Matrix::from_fn(dim, covariates + 1, |d, column| match column {
            0 => noise * misfit[(d, 0)] - base * home[d],
            _ => noise * misfit[(d, column)] + slope * curve.slopes[(d, column - 1)],
        });
        let anchor_gradient = curve.slopes.tr_mul(&misfit.column(covariates + 1)) * -noise;
        Ok(State {
            potential: self.weigh(&curve, &squared, &home),
            curve,
            gradient,
            anchor_gradient,
        })
    }

    fn weigh(&self, curve: &Curve, squared: &[f64], home: &[f64]) -> f64 {
        let [noise, base, slope] = self.precisions();
        let offset: f64 = home.iter().map(|entry| entry * entry).sum();
        (noise * squared.iter().sum::<f64>() + base * offset + slope * curve.slopes.norm_squared())
            / 2.0
    }

    /// The curve about another anchor, with the same response at the rows' center.
    ///
    /// Both slides are geodesic flows, so this keeps volume, and the way back undoes it.
    pub fn reanchored(&self, curve: &Curve, anchor: &Vector) -> Result<Curve> {
        let manifold = &self.prior.manifold;
        curve.slid_to(manifold, &self.center)?.slid_to(manifold, anchor)
    }
}
