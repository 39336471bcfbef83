//! The Dirichlet-process mixture of geodesic regressions of Kim, Xu, Vemuri and Singh,
//! "Manifold-valued Dirichlet Processes". Equation numbers refer to that paper.
//!
//! # The model
//!
//! A row has p covariates x, which are standardised, and a response y on a manifold of dimension d.
//!
//! ```text
//! z    ~ CRP(α)                               the labels, by the Chinese restaurant process
//! θ_k  = (m, s, a, B, V) ~ G₀                 a cluster's parameters
//! x_ij ~ N(m_j, s_j²)                         with the parameters of cluster z_i
//! ŷ_i  = Exp(B, V (x_i − a))
//! p(y_i) = exp(−dist(y_i, ŷ_i)² / 2σ²) / Z(σ)
//! ```
//!
//! The base point B, the slopes V and the anchor a make up a cluster's curve. The anchor is the
//! project's own addition: with several covariates on a curved space, it changes the surface. All
//! clusters share the noise σ. A row's misfit is `dist(y, ŷ)²`.
//!
//! # The files
//!
//! | Job | Files |
//! | --- | --- |
//! | The priors | `prior` has G₀ and the prior on σ, with the conditionals of m, s and σ |
//! | One cluster's posterior | `target` is its density, `precision` its curvature, and `laplace` a normal approximation |
//! | One sweep | `chain` calls `hmc` for the curves and `labelling` for the labels. `split_merge` comes before it |
//! | Burn-in only | `search` starts a chain and makes greedy moves, by the `schedule` |
//! | The result | `summary` makes the model, and `coarsening` joins its clusters into groups |
//! | Prediction | `posterior`, with `uncertainty` |

mod chain;
mod coarsening;
mod hmc;
mod labelling;
mod laplace;
mod posterior;
mod precision;
mod prior;
mod schedule;
mod search;
mod split_merge;
mod summary;
mod target;
#[cfg(test)]
mod tests;
mod uncertainty;

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use posterior::{Anchored, Draw, LocalModel, Posterior};
pub use summary::{DpMglm, DpMglmDiagnostics};

use super::regression::{Observations, Standardizer};
use crate::error::Result;
use crate::fit::Fit;
use crate::geometry::{Dataset, Euclidean, Points};
use crate::notes::Warned;
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::preparation::Preparation;
use crate::stats::MeanSearch;
use crate::{check, limits};
use chain::{Chain, Sweep};
use coarsening::Coarsening;
use prior::{Model, Prior, cell_variances};
use schedule::Schedule;
use summary::{History, KeptDraw};

/// Sweeps between two reports.
const BATCH_SWEEPS: usize = 10;
/// The most initial clusters, unless the caller gives their number.
const MAX_INITIAL_CLUSTERS: usize = 30;

/// Settings of [`fit_dp_mglm`].
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct DpMglmOptions {
    /// The concentration. Larger values favour more clusters.
    pub alpha: f64,
    /// Sweeps of each chain.
    pub sweeps: usize,
    /// Sweeps that adapt the step size and are left out. Half of them if absent.
    pub burn_in: Option<usize>,
    /// Independent chains.
    pub chains: usize,
    /// The noise along one direction. Inferred if absent.
    pub sigma: Option<f64>,
    /// Clusters to start from. Too many is better than too few. If absent, the root of half the
    /// rows, and at most 30.
    pub initial_clusters: Option<usize>,
    /// Drawn and reported if absent.
    pub seed: Option<u64>,
}

impl Default for DpMglmOptions {
    fn default() -> Self {
        Self {
            alpha: 1.0,
            sweeps: 1000,
            burn_in: None,
            chains: 2,
            sigma: None,
            initial_clusters: None,
            seed: None,
        }
    }
}

/// Reported every ten sweeps, and sooner if the first ten are slow. Until draws are kept, a snapshot
/// holds each chain's current one.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct DpMglmProgress {
    /// Each chain's occupied clusters.
    pub cluster_counts: Vec<usize>,
}

/// What one chain hands to every replica after some sweeps.
#[derive(Serialize, Deserialize)]
struct Batch {
    records: Vec<Sweep>,
    kept: Vec<KeptDraw>,
    /// Its state after the last of them, for snapshots.
    latest: KeptDraw,
}

/// The prior, scaled to responses that have this Fréchet mean and variance.
async fn prior_for(
    data: &Observations,
    mean: &[f64],
    variance: f64,
    infer_noise: bool,
) -> Result<Prior> {
    let manifold = data.y.manifold();
    let spread = (variance / manifold.dim() as f64).sqrt();
    let scale = spread.max(1e6 * manifold.resolution(mean)).clamp(1e-80, 1e80);
    // On a manifold without regression, this fails early and with a plain message.
    manifold.chart(mean)?.misfit(&vec![0.0; manifold.dim()], mean)?;
    let mut prior = Prior::new(manifold, mean, scale, data.x.width(), infer_noise).await?;
    prior.cell_variances = cell_variances(&data.x);
    Ok(prior)
}

/// Starts the sampler. Replicas share the chains.
pub fn fit_dp_mglm(
    x: Points,
    y: Dataset,
    options: DpMglmOptions,
) -> Result<Fit<DpMglm, DpMglmProgress>> {
    let sweeps = options.sweeps;
    let burn_in = check::burn_in(options.burn_in, sweeps)?;
    let default_initial = (x.len() / 2).isqrt().clamp(1, MAX_INITIAL_CLUSTERS);
    let initial = options.initial_clusters.unwrap_or(default_initial);
    check::within("alpha", options.alpha, 1e-12..=1e9)?;
    check::count("chains", options.chains, limits::RESTARTS)?;
    check::table("sweeps of all chains", sweeps.saturating_mul(options.chains), 1)?;
    check::count("`initial_clusters`", initial, limits::CLUSTERS)?;
    check::table("scores", x.len(), initial.max(options.chains))?;
    options.sigma.map_or(Ok(()), |sigma| check::within("sigma", sigma, 1e-80..=1e80))?;
    let mut units = Standardizer::new(&x, &y, true)?;
    let seed = seed_or_fresh(options.seed)?;
    Ok(Fit::new(async move |replicas, reporter| {
        // Outliers are set aside. A fill value would set the priors' scales, and as a cluster it
        // would pull every prediction.
        let x = Dataset::from_computed(Arc::new(Euclidean::new(x.width())?), x);
        let [covariates, responses] = Preparation::of_pairs(x, y).await;
        let x = covariates.kept.clone();
        let y = responses.kept;
        if !covariates.outliers.is_empty() {
            units = Standardizer::new(&x, &y, true)?;
        }
        let data = Observations { x: units.apply(&x), y };
        let manifold = data.y.manifold().clone();
        let mean = MeanSearch::new(&data.y, data.y.all_rows()).search().await?;
        let prior = prior_for(&data, &mean.point, mean.variance, options.sigma.is_none()).await?;
        let model = Model { data, prior, alpha: options.alpha };

        let mut chains: Vec<Option<Chain>> = (0..options.chains).map(|_| None).collect();
        let mut history = History {
            burn_in,
            seed,
            center: units.center.clone(),
            sweeps: vec![Vec::new(); options.chains],
            kept: Vec::new(),
        };
        let schedule = Schedule::new(sweeps, burn_in, options.chains);
        let mut end = 0;
        while end < sweeps {
            // The first sweeps go singly, so that a slow fit is soon heard from.
            let first = end;
            end = sweeps.min(first + if first < BATCH_SWEEPS { 1 } else { BATCH_SWEEPS });
            let advance = async |index: usize| {
                let mut chain = match chains[index].take() {
                    Some(chain) => chain,
                    None => {
                        Chain::start(&model, initial, options.sigma, Stream::for_task(seed, index))
                            .await?
                    }
                };
                let mut records = Vec::new();
                let mut kept = Vec::new();
                for sweep in first..end {
                    if schedule.searches_at(sweep) {
                        chain.search(&model).await?;
                    }
                    // A proposal that fails, such as by overflow, is a rejected one.
                    chain.split_or_merge(&model).await.unwrap_or(false);
                    records.push(chain.sweep(&model, schedule.adaptation_rate(sweep)).await?);
                    if schedule.keeps(sweep) {
                        kept.push(KeptDraw::new(&chain, index, &manifold, &units));
                    }
                }
                let latest = KeptDraw::new(&chain, index, &manifold, &units);
                chains[index] = Some(chain);
                Ok(Batch { records, kept, latest })
            };
            // The batches arrive in the order of the chains.
            let mut current = Vec::new();
            let receive = |batch: Batch| {
                history.sweeps[current.len()].extend(batch.records);
                history.kept.extend(batch.kept);
                current.push(batch.latest);
            };
            replicas.spread(0..options.chains, advance, receive).await?;

            let cluster_counts =
                history.sweeps.iter().map(|chain| chain[end - 1].clusters).collect();
            let snapshot = || {
                let kept = if history.kept.is_empty() { &current } else { &history.kept };
                Ok(history.model(kept).with_outliers(&covariates))
            };
            if end >= BATCH_SWEEPS.min(sweeps) || reporter.is_requested() {
                reporter.report((end, sweeps), DpMglmProgress { cluster_counts }, snapshot).await;
            }
        }
        let mut fitted = history.final_model(&x, &manifold, mean.variance).await?;
        if let Ok(coarsening) = Coarsening::new(
            &model.data,
            &x,
            &fitted.clusters,
            &fitted.labels,
            &fitted.center,
            fitted.sigma,
        )
        .await
        {
            fitted.groups = Some(coarsening.groups().await);
        }
        Ok(fitted.with_outliers(&covariates).with_warnings(responses.data.input_warnings()))
    }))
}
