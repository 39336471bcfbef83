//! The locally adaptive normal distribution of Arvanitidis, Hansen and Hauberg, and its mixtures.
//!
//! Inside this module points are in the metric's standard coordinates, where σ is 1.

mod background;
mod bandwidth;
mod chains;
mod em;
mod fitting;
mod gaps;
mod grid;
mod kernel;
mod log_solver;
mod model;
mod noise;
mod options;
mod plan;
mod quadrature;
mod recording;
mod sampling;
mod spanning_tree;
mod start;
mod start_selection;
mod tiny_classes;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use super::Criterion;
pub use background::Background;
pub use bandwidth::SigmaScore;
pub use grid::GridAxis;
pub use model::{LandComponent, LandMixture};
pub use options::{Estimator, Initialization, KChoice, LandOptions, Normalization};

use super::Criteria;
use crate::error::{Result, error};
use crate::fit::Fit;
use crate::geometry::{LearnedMetric, Points};
use crate::notes::{Note, Warned, impl_warned};
use crate::numerics::random::seed_or_fresh;
use crate::numerics::vector::argmax;
use plan::Plan;
use start_selection::SelectionSample;

/// A fitted LAND or mixture of LANDs.
#[derive(Clone, Debug, JsonSchema)]
#[cfg_attr(feature = "wasm", derive(serde::Serialize))]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Land {
    /// The distribution.
    #[serde(skip)]
    pub mixture: LandMixture,
    /// Each point's most probable component, even if it is noise.
    #[serde(skip)]
    pub labels: Vec<u32>,
    /// How well the components fit the rows that are neither outliers nor background noise.
    #[serde(flatten)]
    pub criteria: Criteria,
    /// How well each number of components fitted.
    #[serde(skip)]
    pub selection: Vec<(usize, Criteria)>,
    /// How the fit went.
    pub diagnostics: LandDiagnostics,
    /// The seed that gives this fit again.
    pub seed: u64,
    /// What the caller should know about this fit.
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    pub notes: Vec<Note>,
}

impl_warned!(Land);

/// How a fit went.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct LandDiagnostics {
    /// Whether the tolerance was met.
    pub converged: bool,
    /// Iterations made.
    pub iterations: usize,
    /// Geodesics of the last pass whose solver did not settle.
    pub failed_logs: usize,
    /// The candidates for σ, in the order tried. Empty if σ was given.
    pub sigma_search: Vec<SigmaScore>,
}

/// Reported before the first candidate for σ, after each, and after each iteration.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct LandProgress {
    /// `"sigma"` while σ is chosen, when there is no snapshot yet. Then `"fit"`.
    #[schemars(extend("enum" = ["sigma", "fit"]))]
    pub stage: &'static str,
    /// The σ in use.
    pub sigma: f64,
    /// The number of components being fitted.
    pub k: usize,
    /// Of held-out points in the first stage, and of fitted ones in the second. Until a candidate
    /// has been scored, it is that of one Gaussian with independent columns.
    pub mean_log_density: f64,
}

impl LandProgress {
    fn new(stage: &'static str, sigma: f64, k: usize, mean_log_density: f64) -> Self {
        Self { stage, sigma, k, mean_log_density }
    }
}

/// Starts the fit. Replicas share the Logs.
pub fn fit_land(points: Points, options: LandOptions) -> Result<Fit<Land, LandProgress>> {
    options.check(&points)?;
    let seed = seed_or_fresh(options.seed)?;
    Ok(Fit::new(async move |replicas, reporter| {
        let plan = Plan::new(points, &options).await?;
        let points = Points::clone(&plan.rows.kept);
        let report_search = async |count, sigma, mean_log_density| {
            let progress = LandProgress::new("sigma", sigma, plan.leading_k, mean_log_density);
            let no_model =
                || Err(error!(InvalidInput, "there is no model yet while sigma is chosen"));
            reporter.report((count, bandwidth::MOST_CANDIDATES), progress, no_model).await;
        };
        let search = match options.metric.sigma {
            None => Some(bandwidth::Search::new(&points, &options, plan.stretch.is_some()).await),
            Some(_) => None,
        };
        if let Some(sigma) = search.as_ref().and_then(bandwidth::Search::next_sigma) {
            report_search(0, sigma, bandwidth::baseline_score(&points)).await;
        }
        let leading =
            SelectionSample::new(&points, &options, &plan, plan.leading_k, seed, replicas).await?;

        let (mut sigma_search, mut warning, mut chosen) = (Vec::new(), None, None);
        if let Some(mut search) = search {
            while search.advance(&points, &leading, &options, replicas).await? {
                let (count, last) = (search.tried.len(), search.tried[search.tried.len() - 1]);
                report_search(count, last.sigma, last.held_out_log_density).await;
            }
            warning = search.warning();
            (sigma_search, chosen) =
                (search.tried.clone(), search.into_best(&leading, &options, replicas).await?);
        }
        let (metric, mut raced) = match chosen {
            Some((metric, best_start)) => (metric, Some(best_start)),
            None => (LearnedMetric::learn(points, options.metric).await?, None),
        };
        let fitting = fitting::Fitting {
            metric: &metric,
            options: &options,
            plan: &plan,
            seed,
            replicas,
            reporter,
        };
        let mut fits = Vec::new();
        for &k in &plan.candidates {
            let sample = match k == leading.k {
                true => &leading,
                false => {
                    &SelectionSample::new(metric.points(), &options, &plan, k, seed, replicas)
                        .await?
                }
            };
            let best_start = match raced.take_if(|_| k == leading.k) {
                Some(best_start) => best_start,
                None => sample.open(&metric, None, &options, replicas).await?,
            };
            fits.push(fitting.run(sample, best_start).await?);
        }
        let selection =
            plan.candidates.iter().zip(&fits).map(|(&k, fit)| (k, fit.criteria)).collect();
        let merit = |(&k, fit): (&usize, &Land)| match plan.is_decided {
            true => f64::from(k == plan.leading_k),
            false => -options.criterion.of(&fit.criteria),
        };
        let best = fits.swap_remove(argmax(plan.candidates.iter().zip(&fits).map(merit)));
        let fitted = Land {
            selection,
            warnings: Vec::new(),
            notes: Vec::new(),
            diagnostics: LandDiagnostics { sigma_search, ..best.diagnostics },
            ..best
        };
        plan.complete(fitted.with_warnings(warning).with_warnings(best.notes))
    }))
}
