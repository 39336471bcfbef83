//! From the chain's draws to one fitted model.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::chain::{Chain, Outcome};
use super::prior::Prior;
use super::{Move, MoveKind, warnings};
use crate::distributions::{Scatter, TangentMixture};
use crate::error::Result;
use crate::fit::Team;
use crate::geometry::Rows;
use crate::models::CountProbability;
use crate::numerics::vector::{argmax, rising_order};
use crate::stats::drop_unused_labels;

/// A fitted DP-TGMM.
///
/// Of the draws after burn-in that have the most probable number of clusters, it is built from
/// the one with the highest posterior.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DpTgmm {
    /// The posterior estimates of that draw's clusters, largest first.
    pub mixture: TangentMixture,
    /// The summary partition: each point's most probable component.
    pub labels: Vec<u32>,
    /// The posterior over the number of clusters, by rising count.
    pub cluster_count_posterior: Vec<CountProbability>,
    /// One entry per sweep, burn-in included.
    pub traces: Traces,
    /// How the chain behaved.
    pub diagnostics: DpTgmmDiagnostics,
    /// The seed that gives this fit again.
    pub seed: u64,
    /// What the caller should know about this fit.
    pub warnings: Vec<String>,
}

/// The course of the chain.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Traces {
    /// Occupied clusters.
    pub cluster_count: Vec<usize>,
    /// ln p(points, partition), with weights, means and covariances integrated out.
    pub log_posterior: Vec<f64>,
}

/// How the chain behaved.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct DpTgmmDiagnostics {
    /// False if the cluster count was still drifting after burn-in, or the run too short to tell.
    pub converged: bool,
    /// Sweeps made.
    pub sweeps: usize,
    /// Sweeps left out of the summary.
    pub burn_in: usize,
    /// Splits accepted, of either kind.
    pub splits: usize,
    /// Merges accepted, of either kind.
    pub merges: usize,
    /// The share of proposed means that were accepted.
    pub acceptance: f64,
    /// The prior's spread in the summarised draw, given or inferred.
    pub prior_spread: f64,
    /// Its strength.
    pub prior_strength: f64,
}

/// Reported after each sweep. A snapshot then holds the current draw, in the order of `cluster_ids`.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct DpTgmmProgress {
    /// An id for each occupied cluster, which stays until it is split or merged.
    pub cluster_ids: Vec<u32>,
    /// See [`Traces::log_posterior`].
    pub log_posterior: f64,
    /// The splits and merges of this sweep.
    pub moves: Vec<Move>,
}

/// The best draw seen with some number of clusters.
struct Candidate {
    log_posterior: f64,
    prior: Prior,
    scatters: Vec<Scatter>,
}

pub struct History {
    seed: u64,
    traces: Traces,
    diagnostics: DpTgmmDiagnostics,
    candidates: BTreeMap<usize, Candidate>,
}

impl History {
    pub fn new(burn_in: usize, seed: u64) -> Self {
        let diagnostics = DpTgmmDiagnostics { burn_in, ..Default::default() };
        Self { seed, traces: Traces::default(), diagnostics, candidates: BTreeMap::new() }
    }

    pub fn record(&mut self, chain: &Chain, outcome: Outcome) -> DpTgmmProgress {
        let Outcome { log_posterior, moves, acceptance } = outcome;
        let cluster_ids: Vec<u32> = chain.occupied().map(|cluster| cluster.id).collect();
        let count = cluster_ids.len();
        self.traces.cluster_count.push(count);
        self.traces.log_posterior.push(log_posterior);

        let totals = &mut self.diagnostics;
        let splits = moves
            .iter()
            .filter(|one| matches!(one.kind, MoveKind::Split | MoveKind::RandomSplit))
            .count();
        totals.sweeps += 1;
        totals.splits += splits;
        totals.merges += moves.len() - splits;
        totals.acceptance += (acceptance - totals.acceptance) / totals.sweeps as f64;
        let is_best =
            self.candidates.get(&count).is_none_or(|best| log_posterior > best.log_posterior);
        if totals.sweeps > totals.burn_in && is_best {
            let scatters = chain.scatters.iter().flatten().cloned().collect();
            self.candidates
                .insert(count, Candidate { log_posterior, prior: chain.prior.clone(), scatters });
        }
        DpTgmmProgress { cluster_ids, log_posterior, moves }
    }

    /// The chain's current draw as a model.
    pub fn current(&self, chain: &Chain) -> Result<DpTgmm> {
        let (weights, normals) =
            chain.occupied().map(|cluster| (cluster.weight, cluster.normal.clone())).unzip();
        let mixture = TangentMixture::new(chain.prior.manifold.clone(), weights, normals)?;
        let labels = mixture.predict(&chain.data)?;
        Ok(self.model(mixture, labels, &chain.prior))
    }

    pub async fn summarize(&self, chain: &Chain, team: &Team) -> Result<DpTgmm> {
        let posterior = self.posterior();
        let likeliest = &posterior[argmax(posterior.iter().map(|one| one.probability))];
        let count = likeliest.count;
        let Candidate { prior, scatters, .. } = &self.candidates[&count];
        let sizes: Vec<f64> = scatters.iter().map(|scatter| -scatter.count).collect();
        let scatters: Vec<&Scatter> =
            rising_order(&sizes).iter().map(|&index| &scatters[index]).collect();
        let mixture_of = |scatters: &[&Scatter]| {
            let normals =
                scatters.iter().map(|scatter| prior.estimate(scatter)).collect::<Result<_>>()?;
            TangentMixture::new(
                prior.manifold.clone(),
                scatters.iter().map(|scatter| scatter.count).collect(),
                normals,
            )
        };

        let (data, mixture) = (&chain.data, mixture_of(&scatters)?);
        let mut labels = Vec::with_capacity(data.len());
        let predict =
            async |block| mixture.predict_rows(data, Rows::Range(data.block(block))).await;
        team.spread(data.blocks(), predict, |block: Vec<u32>| labels.extend(block)).await?;
        // Dropping a component that is nowhere the most probable changes no label.
        let used: Vec<_> =
            drop_unused_labels(&mut labels, count).iter().map(|&old| scatters[old]).collect();

        let mut model = self.model(mixture_of(&used)?, labels, prior);
        model
            .warnings
            .extend(warnings::drift(&self.traces.cluster_count[self.diagnostics.burn_in..]));
        model.diagnostics.converged = model.warnings.is_empty();
        if count >= chain.max_clusters {
            model.warnings.push(format!(
                "The chain reached maxClusters ({count}), so further splits were refused."
            ));
        }
        if !chain.hyperprior.is_fixed() {
            model.warnings.extend(warnings::flat_cluster(&used, &model.mixture));
        }
        model.warnings.extend(warnings::few_points(data.len(), likeliest));
        model.warnings.extend(model.mixture.wrapping_warning());
        Ok(model)
    }

    fn posterior(&self) -> Vec<CountProbability> {
        CountProbability::tally(
            self.traces.cluster_count.get(self.diagnostics.burn_in..).unwrap_or_default(),
        )
    }

    fn model(&self, mixture: TangentMixture, labels: Vec<u32>, prior: &Prior) -> DpTgmm {
        DpTgmm {
            mixture,
            labels,
            cluster_count_posterior: self.posterior(),
            traces: self.traces.clone(),
            diagnostics: DpTgmmDiagnostics {
                prior_spread: prior.covariance.spread(),
                prior_strength: prior.covariance.dof,
                ..self.diagnostics.clone()
            },
            seed: self.seed,
            warnings: Vec::new(),
        }
    }
}
