//! From the chain's draws to one fitted model.

mod components;
mod draws;
mod loss;
mod warnings;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::chain::{Chain, Outcome, WeightPrior};
use super::prior::Prior;
use super::sample::Sample;
use super::state::{Move, MoveKind, State};
use crate::distributions::TangentMixture;
use crate::error::Result;
use crate::fit::Replicas;
use crate::models::CountProbability;
use crate::notes::{Note, Warned, Warning, impl_warned};
use crate::numerics::random::Stream;
use components::fit_to_all_rows;
use draws::{Draws, MOST_DRAWS};

/// A fitted DP-TGMM.
///
/// Its components stand for the partition of least expected loss over the draws after burn-in.
/// That leaves out the tiny clusters which come and go in every draw.
#[derive(Clone, Debug, JsonSchema)]
#[cfg_attr(feature = "wasm", derive(serde::Serialize))]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct DpTgmm {
    /// The estimates of that partition's clusters, largest first.
    #[serde(skip)]
    pub mixture: TangentMixture,
    /// The summary partition: each point's most probable component.
    #[serde(skip)]
    pub labels: Vec<u32>,
    /// The posterior over the number of clusters, however tiny, by rising count.
    pub cluster_count_posterior: Vec<CountProbability>,
    /// One entry per sweep, burn-in included.
    pub traces: Traces,
    /// How the chain behaved.
    pub diagnostics: DpTgmmDiagnostics,
    /// The seed that gives this fit again.
    pub seed: u64,
    /// What the caller should know about this fit.
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    pub notes: Vec<Note>,
}

impl_warned!(DpTgmm);

/// The course of the chain.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Traces {
    /// Occupied clusters.
    pub cluster_count: Vec<usize>,
    /// ln p(points, partition), with weights, means and covariances integrated out. While
    /// burn-in has only some of the rows, it is scaled up to all that the chain will have.
    pub log_posterior: Vec<f64>,
}

/// How the chain behaved.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct DpTgmmDiagnostics {
    /// Whether the partition can be trusted: both halves of the run give it, the draws stay near
    /// it, and `max_clusters` did not bind. If not, a warning says why.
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
    /// The prior's spread, given or inferred. Over unlike axes, a geometric mean.
    pub prior_spread: f64,
    /// Its strength.
    pub prior_strength: f64,
    /// The rows that the chain ran on. Fewer than all, if it took a sample or left out strays
    /// or copies.
    #[serde(default)]
    pub sample_size: usize,
    /// The coarsest step that values were taken to be rounded to, or zero.
    #[serde(default)]
    pub resolution: f64,
    /// The share of their rows that a cluster and its match in a draw have in common, on average.
    /// Absent in a snapshot.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stability: Option<f64>,
    /// The principal axes that the clusters were sought along. Absent if covariances are full.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subspace: Option<usize>,
}

/// Reported after each sweep. A snapshot then holds the current draw, in the order of `cluster_ids`.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct DpTgmmProgress {
    /// An id for each occupied cluster, which stays until it is split or merged.
    pub cluster_ids: Vec<u32>,
    /// ln p(points, partition), with weights, means and covariances integrated out.
    pub log_posterior: f64,
    /// The splits and merges of this sweep.
    pub moves: Vec<Move>,
}

pub struct History {
    seed: u64,
    sweeps: usize,
    traces: Traces,
    diagnostics: DpTgmmDiagnostics,
    draws: Draws,
}

impl History {
    pub fn new(burn_in: usize, sweeps: usize, seed: u64) -> Self {
        let diagnostics = DpTgmmDiagnostics { burn_in, ..Default::default() };
        Self { seed, sweeps, traces: Traces::default(), diagnostics, draws: Draws::default() }
    }

    pub fn record(
        &mut self,
        state: &State,
        sample: &Sample,
        Outcome { log_posterior, moves, acceptance }: Outcome,
        stream: &mut Stream,
    ) -> DpTgmmProgress {
        let log_posterior = log_posterior * sample.len() as f64 / state.data.len() as f64;
        let cluster_ids: Vec<u32> = state.occupied().map(|cluster| cluster.id).collect();
        self.traces.cluster_count.push(cluster_ids.len());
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
        let stride = (self.sweeps - totals.burn_in).div_ceil(MOST_DRAWS);
        if totals.sweeps > totals.burn_in && (self.sweeps - totals.sweeps).is_multiple_of(stride) {
            self.draws.keep(state, stream);
        }
        DpTgmmProgress { cluster_ids, log_posterior, moves }
    }

    /// The chain's current draw as a model.
    pub fn current(&self, state: &State, sample: &Sample) -> Result<DpTgmm> {
        let mixture = state.mixture(1)?;
        let labels = mixture.predict(&sample.data)?;
        Ok(self.model(mixture, labels, &state.prior, state, sample))
    }

    pub async fn summarize(
        &self,
        chain: &Chain,
        sample: &Sample,
        replicas: &Replicas,
    ) -> Result<DpTgmm> {
        let (state, counts) = (&chain.state, self.kept_counts());
        let consensus = self.draws.consensus(&state.data).await?;
        let mut doubts = Vec::from_iter(warnings::doubt(counts.len(), sample, &consensus));
        let most = match chain.weight_prior {
            WeightPrior::Finite(k) => k,
            WeightPrior::Process => state.max_clusters,
        };
        let at_cap = counts.iter().filter(|&&count| count == most).count();
        if chain.weight_prior == WeightPrior::Process && 2 * at_cap > counts.len() {
            doubts.push(Warning::ClustersCapped { max_clusters: most });
        }

        let prior = Prior { covariance: self.draws.average_prior()?, ..state.prior.clone() };
        let (mixture, labels) =
            fit_to_all_rows(consensus.scatters, &prior, sample, most, replicas).await?;
        let mut model = self.model(mixture, labels, &prior, state, sample);
        model.diagnostics.converged = doubts.is_empty();
        model.diagnostics.stability = Some(consensus.stability);
        doubts.extend(warnings::strays(sample, &model.labels, model.mixture.components().len()));
        if chain.weight_prior == WeightPrior::Process {
            doubts.extend(warnings::shared_modes(&model.mixture, sample.data.len()).await?);
        }
        doubts.extend(warnings::categories(sample));
        doubts.extend(warnings::repeats(sample));
        doubts.extend(model.mixture.wrapping_warning());
        Ok(model.with_warnings(doubts))
    }

    fn kept_counts(&self) -> &[usize] {
        self.traces.cluster_count.get(self.diagnostics.burn_in..).unwrap_or_default()
    }

    fn model(
        &self,
        mixture: TangentMixture,
        labels: Vec<u32>,
        prior: &Prior,
        state: &State,
        sample: &Sample,
    ) -> DpTgmm {
        DpTgmm {
            mixture,
            labels,
            cluster_count_posterior: CountProbability::tally(self.kept_counts()),
            traces: self.traces.clone(),
            diagnostics: DpTgmmDiagnostics {
                prior_spread: prior.covariance.spread(),
                prior_strength: prior.covariance.dof(),
                sample_size: state.data.len(),
                resolution: sample.jitter.resolution(),
                ..self.diagnostics.clone()
            },
            seed: self.seed,
            warnings: Vec::new(),
            notes: Vec::new(),
        }
    }
}
