//! Local linear Fréchet regression (Petersen and Müller, "Fréchet regression for random objects
//! with Euclidean predictors"): a smooth curve or surface through responses on any manifold.
//!
//! The prediction at `x` is a weighted Fréchet mean of the responses:
//!
//! ```text
//! ŷ(x) = argmin_y Σᵢ sᵢ d(y, yᵢ)²
//! sᵢ   = wᵢ (1 − μᵀ Σ⁻¹ (δᵢ − μ))
//! ```
//!
//! Here `d` is the geodesic distance, and `δᵢ = xᵢ − x`. The kernel weights `wᵢ` sum to one, and
//! under them the `δᵢ` have the mean `μ` and the covariance `Σ`. Near an edge of the data some `sᵢ`
//! are negative. On flat space this is local linear regression.
//!
//! # Files
//!
//! | File | Job |
//! |---|---|
//! | `window` | Measures distances between covariates, in bandwidths |
//! | `cells` | Merges rows that are very close, so that a prediction has a bounded cost |
//! | `boxes` | Finds the cells near a query, by a k-d tree |
//! | `surface` | Computes the weights and the prediction |
//! | `validation` | Scores bandwidths by cross-validation |
//! | `search` | Chooses the bandwidths |

mod boxes;
mod cells;
mod search;
mod surface;
mod validation;
mod window;

use schemars::JsonSchema;
use serde::Deserialize;

pub(crate) use cells::Cells;
pub(crate) use surface::Surface;
pub(crate) use window::Window;

use super::regression::{Observations, check_pairs};
use crate::check;
use crate::error::{Result, ensure};
use crate::fit::Fit;
use crate::geometry::{Dataset, Points};
use crate::notes::{Note, Warned, Warning, impl_warned};
use crate::preparation::{distant_rows, distant_rows_warning};
use crate::stats::MeanSearch;
use search::Search;
use surface::PREDICTION_TOLERANCE;
use validation::{Score, Validation};
use window::{MAX_COVARIATES, wrap};

/// The fit counts as converged if the local mean did at all but this share of the held-out rows.
const MAX_UNCONVERGED_SHARE: f64 = 0.01;

/// Settings of [`fit_smoother`].
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default)]
pub struct SmootherOptions {
    /// The kernel's standard deviation, in the covariates' units: one for all, or one for each. If
    /// absent, it is chosen by cross-validation.
    #[schemars(extend("accepts" = "one-or-more"))]
    pub bandwidth: Option<Vec<f64>>,
    /// For covariates that wrap round, such as 24 for an hour or 360 for a bearing: one for all, or
    /// one for each, with 0 for those that do not.
    #[schemars(extend("accepts" = "one-or-more"))]
    pub period: Option<Vec<f64>>,
}

/// A fitted smoother.
#[derive(Clone, Debug, serde::Serialize, JsonSchema)]
#[serde(remote = "Self", rename_all = "camelCase")]
#[schemars(!remote)]
#[non_exhaustive]
pub struct Smoother {
    /// The kernel's standard deviation along each covariate.
    pub bandwidths: Vec<f64>,
    /// Each covariate's period, or 0.
    pub periods: Vec<f64>,
    /// The mean squared distance from held-out responses to their predictions, noise included.
    pub held_out_mse: f64,
    /// Whether the local means were found.
    #[serde(skip)]
    pub converged: bool,
    #[serde(skip)]
    pub(crate) surface: Surface,
    /// What the caller should know about this fit.
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    pub notes: Vec<Note>,
}

impl_warned!(Smoother);

impl Smoother {
    async fn new(validation: &Validation<'_>, window: &Window, score: Score) -> Result<Self> {
        let converged = score.unconverged_share <= MAX_UNCONVERGED_SHARE;
        let smoother = Self {
            bandwidths: window.bandwidths.clone(),
            periods: window.periods.clone(),
            held_out_mse: score.mse,
            converged,
            surface: validation
                .surface(validation.all_rows(), window, PREDICTION_TOLERANCE)
                .await?,
            warnings: Vec::new(),
            notes: Vec::new(),
        };
        let warning = Warning::LocalMeansNotConverged { share: score.unconverged_share };
        Ok(smoother.with_warnings((!converged).then_some(warning)))
    }

    /// The response for each row of `x`. Beyond the data it follows the last trend a little way,
    /// and then levels off.
    pub fn predict(&self, x: &Points) -> Result<Points> {
        self.surface.predict(x)
    }
}

/// Starts the fit, with one to three covariates. It uses no random numbers.
pub fn fit_smoother(mut x: Points, y: Dataset, options: SmootherOptions) -> Result<Fit<Smoother>> {
    check_pairs(&x, &y)?;
    ensure!(x.len() >= 2, InvalidInput, "a smoother needs at least 2 rows, but there is 1");
    let covariates = x.width();
    ensure!(
        covariates <= MAX_COVARIATES,
        InvalidInput,
        "a smoother takes 1 to {MAX_COVARIATES} covariates, but x has {covariates} columns; choose some, or use `fit_dp_mglm`"
    );
    let periods = for_each_covariate("period", &options.period.unwrap_or(vec![0.0]), covariates)?;
    for &period in periods.iter().filter(|&&period| period != 0.0) {
        check::within("period", period, 1e-90..=1e90)?;
    }
    let given_bandwidths = (options.bandwidth.as_deref())
        .map(|given| for_each_covariate("bandwidth", given, covariates))
        .transpose()?;
    for &bandwidth in given_bandwidths.iter().flatten() {
        check::within("bandwidth", bandwidth, 1e-90..=1e90)?;
    }
    x.rows_mut().for_each(|row| wrap(row, &periods));
    Ok(Fit::new(async move |_, reporter| {
        let data = Observations { x, y };
        let validation = Validation::new(&data);
        let bandwidths = given_bandwidths.clone().unwrap_or_else(|| Search::widest(&validation));
        let locate_cut_locus = |error| data.y.locate_cut_locus(error);
        let window = Window { bandwidths, periods };
        let mut search =
            Search::start(&validation, reporter, window).await.map_err(locate_cut_locus)?;
        if given_bandwidths.is_none() {
            search.run().await.map_err(locate_cut_locus)?;
        }
        let mut smoother = Smoother::new(&validation, &search.window, search.score).await?;
        smoother.warn_all(data.y.input_warnings());
        let center = MeanSearch::new(&data.y, data.y.all_rows()).rough_mean();
        let outliers = distant_rows(&data.y, &center).await.unwrap_or_default();
        smoother.warn_all(distant_rows_warning(outliers));
        Ok(smoother)
    }))
}

/// Repeats a single value for every covariate.
fn for_each_covariate(name: &str, values: &[f64], covariates: usize) -> Result<Vec<f64>> {
    let found = values.len();
    ensure!(
        found == 1 || found == covariates,
        InvalidOption,
        "{name} has {found} values, but x has {covariates} columns; give one for all, or one for each"
    );
    Ok(values.repeat(covariates / found))
}
