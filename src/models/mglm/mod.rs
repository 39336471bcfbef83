//! Geodesic regression on any number of covariates, after Kim et al., "Multivariate General Linear
//! Models (MGLM) on Riemannian Manifolds with Applications to Statistical Analysis of Diffusion
//! Weighted Images".
//!
//! ```text
//! ŷ(x) = Exp_B(Σⱼ (xⱼ − cⱼ) Vⱼ)
//! (B, V) minimise Σᵢ d(ŷ(xᵢ), yᵢ)²
//! ```
//!
//! `B` is the base point, each slope `Vⱼ` is a tangent vector there, and `d` is the geodesic
//! distance. The center `c` is the covariates' mean, or zero.
//!
//! # Files
//!
//! | File | Job |
//! |---|---|
//! | `fitter` | Minimises the squared error by L-BFGS |
//! | `winding` | Finds a start for responses that wind round a circle or a sphere |
//! | `slope_test` | Tests each slope by permutation |
//! | `../regression` | The curve, with its squared error and gradient, which DP-MGLM shares |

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
use crate::stats::MeanSearch;
use crate::{check, limits};
use fitter::{Fitter, gram_matrix};

/// The ridge penalty on the slopes of standardised covariates, for each row.
const RIDGE_PER_ROW: f64 = 1e-12;
/// A fit whose line search finds no gain has converged if its step is below this share of the
/// responses' spread. A step near the square root of the rounding error shows no gain.
const STALLED_TOLERANCE: f64 = 1e-5;
/// The covariates are collinear if an eigenvalue of their Gram matrix is below this, for each row.
const MIN_EIGENVALUE_PER_ROW: f64 = 1e-10;
/// Predictions of constant responses count as exact if their mean squared error is below this.
const EXACT_MSE: f64 = 1e-20;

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
#[derive(Clone, Debug, serde::Serialize, JsonSchema)]
#[serde(remote = "Self", rename_all = "camelCase")]
#[schemars(!remote)]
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

/// Starts from the linear regression of the Logs at the Fréchet mean. If the responses may wind
/// round the manifold, a start that is grown from neighbouring rows competes with that.
async fn best_start<'a>(
    data: &'a Observations,
    mean: &[f64],
    may_wind: bool,
) -> Result<Fitter<'a>> {
    let ridge = RIDGE_PER_ROW * data.x.len() as f64;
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
        let mean = MeanSearch::new(&data.y, data.y.all_rows()).search().await?;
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
        let spread = mean.variance.sqrt();
        let resolution = data.y.manifold().resolution(&mean.point);
        let least_step = (options.tolerance * spread).max(resolution);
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

        let stalled_step =
            if iterations < options.max_iterations { STALLED_TOLERANCE * spread } else { 0.0 };
        let converged = fitter.step_length() <= least_step.max(stalled_step);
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
        if are_collinear(&data.x) {
            fitted.warn(Warning::CollinearCovariates);
        }
        fitted.warn_all(data.y.input_warnings());
        fitted.warn_all(winding::warning(&data, &fitter.curve, fitter.squared_error()));
        Ok(fitted)
    }))
}

/// `x` is standardised.
fn are_collinear(x: &Points) -> bool {
    let least_eigenvalue = MIN_EIGENVALUE_PER_ROW * x.len() as f64;
    cholesky(&plus_identity(gram_matrix(x), -least_eigenvalue)).is_none()
}

/// The mean squared distance from predictions to responses, and R²: one minus its ratio to the
/// responses' Fréchet variance.
pub fn prediction_error(predictions: &Points, y: &Dataset) -> Result<(f64, f64)> {
    let rows = predictions.len();
    let found = y.len();
    ensure!(
        rows == found && predictions.width() == y.width(),
        InvalidInput,
        "x has {rows} rows, but y has {found}"
    );
    let squared_errors = (predictions.rows().zip(y.rows()))
        .map(|(prediction, response)| Ok(y.manifold().distance(prediction, response)?.powi(2)));
    let mse = squared_errors.sum::<Result<f64>>()? / rows as f64;
    let mean = crate::stats::frechet_mean(y, &Default::default())?;
    let r_squared = if mean.has_spread(&**y.manifold()) {
        1.0 - mse / mean.variance
    } else {
        f64::from(mse < EXACT_MSE)
    };
    Ok((mse, r_squared))
}
