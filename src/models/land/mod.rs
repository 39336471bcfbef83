//! The locally adaptive normal distribution (LAND) and its mixtures, after Arvanitidis, Hansen and
//! Hauberg, "A Locally Adaptive Normal Distribution".
//!
//! The rows `xᵢ` define a diagonal Riemannian metric `M`, under which paths are short where they
//! follow the data. A LAND is a Gaussian in the Logs of that metric:
//!
//! ```text
//! M_dd(x) = 1 / (Σᵢ exp(−|xᵢ − x|² / 2σ²) (x_id − x_d)² + ρ)
//! Kₖ(x)   = exp(−½ Log_μₖ(x)ᵀ Σₖ⁻¹ Log_μₖ(x))
//! p(x)    = Σₖ πₖ Kₖ(x) / Cₖ
//! ```
//!
//! Component `k` has the weight `πₖ`, the mean `μₖ` and the covariance `Σₖ`. By default its
//! constant is `Cₖ = ∫ Kₖ(x) dx`, which makes `p` a density; [`Normalization`] also offers the
//! paper's. A uniform [`Background`] may be mixed in. Equation numbers in this module are the
//! paper's.
//!
//! Inside the module, points are in the metric's *standard coordinates*, where σ is 1. A Log is
//! *solved* if it comes from a geodesic, and *rough* if it is read off a shortest route in a graph.
//!
//! # Files
//!
//! | Job | Files |
//! |---|---|
//! | The distribution | `model`, with `component`, `scorer`, `background`, `sampling` and `grid` |
//! | Its constants | `kernel` sums over the points of `quadrature`, whose Logs `log_solver` finds |
//! | Step 1: choose the rows and k | `plan`, with `noise`, `gaps`, `tiny_classes` and `recording` |
//! | Step 2: propose starts | `start`, with `graph_clustering` and `spanning_tree` |
//! | Step 3: choose a start, σ and ρ | `bandwidth` and `start_selection`, with `leave_one_out` |
//! | Step 4: maximise the likelihood | `fitting`, with `em` and `mean_step` |
//!
//! The paper leaves k, σ and ρ to the user. Steps 1 and 3 are this project's own heuristics.

mod background;
mod bandwidth;
mod component;
mod em;
mod fitting;
mod gaps;
mod graph_clustering;
mod grid;
mod kernel;
mod leave_one_out;
mod log_solver;
mod mean_step;
mod model;
mod noise;
mod options;
mod plan;
mod quadrature;
mod recording;
mod sampling;
mod scorer;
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
use bandwidth::BandwidthSearch;
use fitting::Fitting;
use plan::Plan;
use start_selection::SelectionSample;

/// A fitted LAND or mixture of LANDs.
#[derive(Clone, Debug, serde::Serialize, JsonSchema)]
#[serde(remote = "Self", rename_all = "camelCase")]
#[schemars(!remote)]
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
    /// Geodesics of the last pass on which the solver did not converge.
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
    /// The mean log density of held-out points in the first stage, and of fitted ones in the
    /// second. Until a candidate has been scored, it is that of one Gaussian with independent
    /// columns.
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
            reporter.report((count, bandwidth::MAX_CANDIDATES), progress, no_model).await;
        };

        // The search for σ reports once before the slow work on the starts.
        let mut search = None;
        if options.metric.sigma.is_none() {
            let is_recording = plan.stretch.is_some();
            search = Some(BandwidthSearch::new(&points, &options, is_recording).await);
        }
        if let Some(sigma) = search.as_ref().and_then(BandwidthSearch::next_sigma) {
            report_search(0, sigma, bandwidth::baseline_score(&points)).await;
        }
        let leading_sample =
            SelectionSample::new(&points, &options, &plan, plan.leading_k, seed, replicas).await?;

        // Choose σ and ρ, for the leading number of components.
        let mut sigma_search = Vec::new();
        let mut search_warning = None;
        let mut chosen = None;
        if let Some(mut search) = search {
            while let Some(score) =
                search.try_next(&points, &leading_sample, &options, replicas).await?
            {
                report_search(search.tried.len(), score.sigma, score.held_out_log_density).await;
            }
            search_warning = search.warning();
            sigma_search = search.tried.clone();
            chosen = search.into_best(&leading_sample, &options, replicas).await?;
        }
        let (metric, mut leading_start) = match chosen {
            Some(candidate) => (candidate.metric, Some(candidate.start)),
            None => (LearnedMetric::learn(points, options.metric).await?, None),
        };

        // Fit each number of components under that metric.
        let fitting =
            Fitting { metric: &metric, options: &options, plan: &plan, seed, replicas, reporter };
        let mut fits = Vec::new();
        for &k in &plan.candidates {
            let is_leading = k == plan.leading_k;
            let sample = if is_leading {
                &leading_sample
            } else {
                &SelectionSample::new(metric.points(), &options, &plan, k, seed, replicas).await?
            };
            let start = match leading_start.take_if(|_| is_leading) {
                Some(start) => start,
                None => sample.best_start(&metric, None, &options, replicas).await?,
            };
            fits.push(fitting.run(sample, start).await?);
        }

        let selection =
            plan.candidates.iter().zip(&fits).map(|(&k, fit)| (k, fit.criteria)).collect();
        let best_index = if plan.is_k_decided {
            plan.candidates.iter().position(|&k| k == plan.leading_k).unwrap_or(0)
        } else {
            argmax(fits.iter().map(|fit| -options.criterion.of(&fit.criteria)))
        };
        let best = fits.swap_remove(best_index);
        let fitted = Land {
            selection,
            warnings: Vec::new(),
            notes: Vec::new(),
            diagnostics: LandDiagnostics { sigma_search, ..best.diagnostics },
            ..best
        };
        plan.complete(fitted.with_warnings(search_warning).with_warnings(best.notes))
    }))
}
