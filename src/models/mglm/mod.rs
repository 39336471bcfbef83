//! Geodesic regression on any number of covariates: y ≈ Exp(B, Σ_j x_j V_j) (Kim et al.).

pub(super) mod fitter;
mod slope_test;
mod winding;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use super::regression::Regression;
pub use slope_test::{SlopeTest, slope_test};

use super::regression::{Curve, Observations, Standardizer};
use crate::error::{Result, ensure};
use crate::fit::Fit;
use crate::geometry::{Dataset, Points};
use crate::notes::{Note, Warned, Warning, impl_warned};
use crate::numerics::matrix::{cholesky, plus_identity};
use crate::stats::Descent;
use crate::{check, limits};
use fitter::{Fitter, design};

/// Settings of [`fit_mglm`].
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct MglmOptions {
    /// Whether the base point is the response at the covariates' mean, or at zero.
    pub center: bool,
    /// Stop when the step is this small, relative to the responses' spread.
    pub tolerance: f64,
    /// The most iterations.
    pub max_iterations: usize,
}

impl Default for MglmOptions {
    fn default() -> Self {
        Self { center: true, tolerance: 1e-7, max_iterations: 500 }
    }
}

/// A fitted geodesic regression.
#[derive(Clone, Debug, JsonSchema)]
#[cfg_attr(feature = "wasm", derive(serde::Serialize))]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Mglm {
    /// The base point and slopes.
    pub regression: Regression,
    /// The covariates at which the response is the base point.
    pub center: Vec<f64>,
    /// Whether the tolerance was met.
    #[serde(skip)]
    pub converged: bool,
    /// Iterations made.
    #[serde(skip)]
    pub iterations: usize,
    /// What the caller should know about this fit.
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    pub notes: Vec<Note>,
}

impl_warned!(Mglm);

/// Reported after each iteration, and after a slow start.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct MglmProgress {
    /// The mean squared distance from predictions to responses.
    pub mse: f64,
}

/// The linear regression of the Logs at the Fréchet mean. Where the responses can wind round, a
/// start grown from neighbouring rows competes with that.
async fn best_start<'a>(
    data: &'a Observations,
    mean: &[f64],
    may_wind: bool,
) -> Result<Fitter<'a>> {
    let ridge = 1e-12 * data.x.len() as f64;
    let fitter = Fitter::from_logs(data, mean, ridge).await?;
    if may_wind && let Some(curve) = winding::better_start(data, &fitter.curve).await? {
        return Fitter::new(data, curve, ridge).await;
    }
    Ok(fitter)
}

/// Starts the fit by least squares.
pub fn fit_mglm(x: Points, y: Dataset, options: MglmOptions) -> Result<Fit<Mglm, MglmProgress>> {
    check::within("tolerance", options.tolerance, 0.0..=1.0)?;
    check::count("`max_iterations`", options.max_iterations, limits::ITERATIONS)?;
    let standardizer = Standardizer::new(&x, &y, options.center)?;
    Ok(Fit::new(async move |_, reporter| {
        let data = Observations { x: standardizer.apply(&x), y };
        let mean = Descent::new(&data.y, data.y.all_rows()).search().await?;
        let may_wind = data.y.manifold().injectivity_radius().is_finite();
        let mut fitter = best_start(&data, &mean.point, may_wind).await?;
        let model = |curve: &Curve, converged, iterations| Mglm {
            regression: standardizer.restore(curve),
            center: standardizer.center.clone(),
            converged,
            iterations,
            warnings: Vec::new(),
            notes: Vec::new(),
        };
        let least_step = (options.tolerance * mean.variance.sqrt())
            .max(data.y.manifold().resolution(&mean.point));
        let report = async |fitter: &Fitter<'_>, iterations| {
            let progress = MglmProgress { mse: fitter.squared_error() / x.len() as f64 };
            let snapshot = || Ok(model(&fitter.curve, false, iterations));
            reporter.report((iterations, options.max_iterations), progress, snapshot).await;
        };
        let mut iterations = 0;
        if reporter.is_requested() {
            report(&fitter, iterations).await;
        }
        while fitter.step_length() > least_step
            && iterations < options.max_iterations
            && fitter.improve().await?
        {
            iterations += 1;
            report(&fitter, iterations).await;
        }
        // The line search ends where rounding hides any further gain, at about the root of it.
        let converged = fitter.step_length()
            <= least_step.max(if iterations < options.max_iterations {
                1e-5 * mean.variance.sqrt()
            } else {
                0.0
            });
        let mut fitted = model(&fitter.curve, converged, iterations);
        if !converged {
            let warning = if iterations == options.max_iterations {
                Warning::RegressionOutOfIterations { iterations }
            } else if options.center {
                Warning::RegressionStalled { iterations }
            } else {
                Warning::RegressionUncentered { iterations }
            };
            fitted.warn(warning);
        }
        if cholesky(&plus_identity(design(&data.x), -1e-10 * x.len() as f64)).is_none() {
            fitted.warn(Warning::CollinearCovariates);
        }
        fitted.warn_all(data.y.input_warnings());
        fitted.warn_all(winding::warning(&data, &fitter.curve, fitter.squared_error()));
        Ok(fitted)
    }))
}

/// The mean squared distance from predictions to responses, and R²: one minus its ratio to the
/// responses' Fréchet variance.
pub fn prediction_error(predictions: &Points, y: &Dataset) -> Result<(f64, f64)> {
    let (rows, found) = (predictions.len(), y.len());
    ensure!(
        rows == found && predictions.width() == y.width(),
        InvalidInput,
        "x has {rows} rows, but y has {found}"
    );
    let squared =
        predictions.rows().zip(y.rows()).map(|(a, b)| Ok(y.manifold().distance(a, b)?.powi(2)));
    let mse = squared.sum::<Result<f64>>()? / rows as f64;
    let mean = crate::stats::frechet_mean(y, &Default::default())?;
    let varies = mean.has_spread(&**y.manifold());
    Ok((mse, if varies { 1.0 - mse / mean.variance } else { f64::from(mse < 1e-20) }))
}
