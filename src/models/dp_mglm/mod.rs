//! The Dirichlet-process mixture of geodesic regressions of Kim, Xu, Vemuri and Singh,
//! "Manifold-valued Dirichlet Processes".

mod chain;
mod coarsening;
mod hmc;
mod labelling;
mod laplace;
mod posterior;
mod precision;
mod prior;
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
use crate::stats::Descent;
use crate::{check, limits};
use chain::{Chain, Sweep};
use coarsening::Coarsening;
use prior::{Model, Prior, cell_variances};
use summary::{History, Kept};

/// Sweeps between two reports.
const ROUND: usize = 10;
/// Rounds of the search, spread over the first three quarters of burn-in.
const SEARCH_ROUNDS: usize = 12;
/// About so many draws are kept for prediction, over all chains.
const KEPT_DRAWS: usize = 60;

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

/// Starts the sampler. Replicas share the chains.
pub fn fit_dp_mglm(
    x: Points,
    y: Dataset,
    options: DpMglmOptions,
) -> Result<Fit<DpMglm, DpMglmProgress>> {
    let (sweeps, burn_in) = (options.sweeps, check::burn_in(options.burn_in, options.sweeps)?);
    let initial = options.initial_clusters.unwrap_or((x.len() / 2).isqrt().clamp(1, 30));
    check::within("alpha", options.alpha, 1e-12..=1e9)?;
    check::count("chains", options.chains, limits::RESTARTS)?;
    check::table("sweeps of all chains", sweeps.saturating_mul(options.chains), 1)?;
    check::count("`initial_clusters`", initial, limits::CLUSTERS)?;
    check::table("scores", x.len(), initial.max(options.chains))?;
    options.sigma.map_or(Ok(()), |sigma| check::within("sigma", sigma, 1e-80..=1e80))?;
    let (mut units, seed) = (Standardizer::new(&x, &y, true)?, seed_or_fresh(options.seed)?);
    Ok(Fit::new(async move |replicas, reporter| {
        // A fill value would set the priors' scales, and as a cluster it would pull every prediction.
        let x = Dataset::from_computed(Arc::new(Euclidean::new(x.width())?), x);
        let [covariates, responses] = Preparation::of_pairs(x, y).await;
        let (x, y) = (covariates.kept.clone(), responses.kept);
        if !covariates.outliers.is_empty() {
            units = Standardizer::new(&x, &y, true)?;
        }
        let data = Observations { x: units.apply(&x), y };
        let (manifold, mean) =
            (data.y.manifold().clone(), Descent::new(&data.y, data.y.all_rows()).search().await?);
        let scale = (mean.variance / manifold.dim() as f64)
            .sqrt()
            .max(1e6 * manifold.resolution(&mean.point))
            .clamp(1e-80, 1e80);
        // Fails now, and plainly, on a manifold without regression.
        manifold.chart(&mean.point)?.misfit(&vec![0.0; manifold.dim()], &mean.point)?;
        let mut prior =
            Prior::new(&manifold, &mean.point, scale, x.width(), options.sigma.is_none()).await?;
        prior.cell_variances = cell_variances(&data.x);
        let model = Model { data, prior, alpha: options.alpha };

        let mut chains: Vec<Option<Chain>> = (0..options.chains).map(|_| None).collect();
        let mut history = History {
            burn_in,
            seed,
            center: units.center.clone(),
            sweeps: vec![Vec::new(); options.chains],
            kept: Vec::new(),
        };
        let thinning = ((sweeps - burn_in) * options.chains).div_ceil(KEPT_DRAWS);
        let search_gap = (3 * burn_in / 4 / SEARCH_ROUNDS).max(4);
        let mut end = 0;
        while end < sweeps {
            // The first sweeps go singly, so that a slow fit is soon heard from.
            let first = end;
            end = sweeps.min(first + if first < ROUND { 1 } else { ROUND });
            let advance = async |index: usize| {
                let mut chain = match chains[index].take() {
                    Some(chain) => chain,
                    None => {
                        Chain::start(&model, initial, options.sigma, Stream::for_task(seed, index))
                            .await?
                    }
                };
                let (mut done, mut kept) = (Vec::new(), Vec::new());
                for sweep in first..end {
                    let adaptation =
                        if sweep < burn_in { 1.0 / (1.0 + sweep as f64).sqrt() } else { 0.0 };
                    if sweep < 3 * burn_in / 4 && (sweep + 1) % search_gap == 0 {
                        chain.search(&model).await?;
                    }
                    // A proposal that fails, such as by overflow, is a rejected one.
                    chain.split_or_merge(&model).await.unwrap_or(false);
                    done.push(chain.sweep(&model, adaptation).await?);
                    kept.extend(
                        (sweep >= burn_in && (sweeps - 1 - sweep) % thinning == 0)
                            .then(|| Kept::new(&chain, index, &manifold, &units)),
                    );
                }
                Ok((done, kept, Kept::new(chains[index].insert(chain), index, &manifold, &units)))
            };
            let mut current = Vec::new();
            replicas
                .spread(
                    0..options.chains,
                    advance,
                    |(done, kept, latest): (Vec<Sweep>, Vec<Kept>, Kept)| {
                        history.sweeps[current.len()].extend(done);
                        history.kept.extend(kept);
                        current.push(latest);
                    },
                )
                .await?;
            let cluster_counts =
                history.sweeps.iter().map(|chain| chain[end - 1].clusters).collect();
            let snapshot = || {
                let kept = if history.kept.is_empty() { &current } else { &history.kept };
                Ok(history.model(kept).with_outliers(&covariates))
            };
            if end >= ROUND.min(sweeps) || reporter.is_requested() {
                reporter.report((end, sweeps), DpMglmProgress { cluster_counts }, snapshot).await;
            }
        }
        let mut fitted = history.conclude(&x, &manifold, mean.variance).await?;
        let partition = (&fitted.clusters[..], &fitted.labels[..]);
        if let Ok(coarsening) =
            Coarsening::new(&model.data, &x, partition, &fitted.center, fitted.sigma).await
        {
            fitted.groups = Some(coarsening.groups().await);
        }
        Ok(fitted.with_outliers(&covariates).with_warnings(responses.data.input_warnings()))
    }))
}
