//! One cluster's rows, seen from where its curve is best determined.
//!
//! A steep cluster's base point lies far from its data, where curvature bends the posterior into a
//! thin arc. With one covariate the base point can slide along the geodesic to the data instead.
//! That is the geodesic flow, which keeps both the curve and the volume of the parameter space.

use crate::error::Result;
use crate::geometry::{Points, SharedManifold};
use crate::models::regression::{Curve, Observations};
use crate::numerics::matrix::Matrix;
use crate::stats::Descent;

/// A shorter slide would gain nothing, and cost digits.
const LEAST_SLIDE: f64 = 0.1;

pub struct Members {
    /// The covariates are measured from `anchor`.
    pub data: Observations,
    /// Zero where the base point cannot slide.
    pub anchor: f64,
}

impl Members {
    pub fn new(all: &Observations, rows: &[u32]) -> Self {
        let rows: Vec<usize> = rows.iter().map(|&row| row as usize).collect();
        let (x, y) = (all.x.select(&rows), all.y.subset(&rows));
        let mean = x.values().iter().sum::<f64>() / rows.len() as f64;
        // Past a cut locus, Log could not tell the slope at the far end.
        let slides = x.width() == 1 && y.manifold().injectivity_radius().is_infinite();
        let anchor = if slides && mean.abs() > LEAST_SLIDE { mean } else { 0.0 };
        let x = Points::from_computed(x.values().iter().map(|x| x - anchor).collect(), x.width());
        Self { data: Observations { x, y }, anchor }
    }

    /// The same curve, based at the anchor.
    pub fn localize(&self, curve: &Curve) -> Result<Curve> {
        slide(self.data.y.manifold(), curve, self.anchor)
    }

    /// Undoes `localize`.
    pub fn restore(&self, curve: &Curve) -> Result<Curve> {
        slide(self.data.y.manifold(), curve, -self.anchor)
    }

    /// A few steps toward the least-squares curve. Gives it based at zero, with its squared error.
    pub async fn fit(&self, ridge: f64, steps: usize) -> Result<(Curve, f64)> {
        let rows = self.data.y.all_rows();
        let near = Descent::new(&self.data.y, rows.clone()).rough_mean();
        let mut fitter = self.data.fitter(&near, ridge).await?;
        for _ in 0..steps {
            fitter.improve().await?;
        }
        if let Ok(curve) = self.restore(&fitter.curve) {
            return Ok((curve, fitter.squared_error()));
        }
        // So steep a curve has no base point that double precision can hold.
        let level = Curve { slopes: &fitter.curve.slopes * 0.0, ..fitter.curve };
        let squared = self.data.misfits(&level, rows, None).await?.iter().sum();
        Ok((level, squared))
    }
}

fn slide(manifold: &SharedManifold, curve: &Curve, by: f64) -> Result<Curve> {
    if by == 0.0 {
        return Ok(curve.clone());
    }
    let chart = manifold.chart(&curve.at(&[by])?)?;
    let slopes = Matrix::from_vec(chart.dim(), 1, chart.log(curve.chart.origin())?) / -by;
    Ok(Curve { chart, slopes })
}
