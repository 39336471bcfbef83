//! The locally adaptive normal distribution of Arvanitidis, Hansen and Hauberg, and its mixtures.
//!
//! Inside this module points are in the metric's standard coordinates, where σ is 1.

mod bandwidth;
mod em;
mod fitting;
mod grid;
mod kernel;
mod model;
mod options;
mod quadrature;
mod sampling;
mod spectral;
mod start;
mod survey;

use serde::{Deserialize, Serialize};

pub use super::Criterion;
pub use bandwidth::SigmaScore;
pub use grid::GridAxis;
pub use model::{LandComponent, LandMixture};
pub use options::{Estimator, Initialization, LandOptions, Normalization};

use super::Criteria;
use crate::error::{Result, error};
use crate::fit::Fit;
use crate::geometry::{LearnedMetric, MetricOptions, Points};
use crate::numerics::random::seed_or_fresh;
use crate::numerics::vector::argmax;

/// A fitted LAND or mixture of LANDs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Land {
    /// The distribution.
    pub mixture: LandMixture,
    /// Each point's most probable component.
    pub labels: Vec<u32>,
    /// How well it fits.
    pub criteria: Criteria,
    /// How well each number of components fitted.
    pub selection: Vec<(usize, Criteria)>,
    /// How the fit went.
    pub diagnostics: LandDiagnostics,
    /// The seed that gives this fit again.
    pub seed: u64,
    /// What the caller should know about this fit.
    pub warnings: Vec<String>,
}

/// How a fit went.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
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

/// Reported after each candidate for σ, and after each iteration.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct LandProgress {
    /// `"sigma"` while σ is chosen, when there is no snapshot yet. Then `"fit"`.
    pub stage: &'static str,
    /// The σ in use.
    pub sigma: f64,
    /// The number of components being fitted.
    pub k: usize,
    /// Of held-out points in the first stage, and of fitted ones in the second.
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
    Ok(Fit::new(async move |team, desk| {
        let (mut sigma, mut sigma_search) = (options.metric.sigma, Vec::new());
        if sigma.is_none() {
            let mut search = bandwidth::Search::new(&points, &options, seed).await;
            while search.advance(&points, &options, team).await? {
                let (count, last) = (search.tried.len(), search.tried[search.tried.len() - 1]);
                let progress = LandProgress::new(
                    "sigma",
                    last.sigma,
                    options.largest_k(),
                    last.held_out_log_density,
                );
                let no_model =
                    || Err(error!(InvalidInput, "there is no model yet while sigma is chosen"));
                desk.report((count, bandwidth::MOST_CANDIDATES), progress, no_model).await;
            }
            (sigma, sigma_search) = (Some(search.best()), search.tried);
        }
        let metric =
            LearnedMetric::learn(points, MetricOptions { sigma, ..options.metric }).await?;
        let fitting = fitting::Fitting { metric: &metric, options: &options, seed, team, desk };
        let mut fits = Vec::new();
        for &k in &options.k {
            fits.push(fitting.run(k).await?);
        }
        let selection = options.k.iter().zip(&fits).map(|(&k, fit)| (k, fit.criteria)).collect();
        let loss = |fit: &Land| options.criterion.of(&fit.criteria);
        let best = fits.swap_remove(argmax(fits.iter().map(|fit| -loss(fit))));
        Ok(Land {
            selection,
            diagnostics: LandDiagnostics { sigma_search, ..best.diagnostics },
            ..best
        })
    }))
}
