//! The fitted model, and what is reported along the way.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::state::Move;
use super::summary::MeanError;
use crate::distributions::{Draws, StudentMixture, TangentMixture};
use crate::error::Result;
use crate::geometry::Dataset;
use crate::inference::{ConfidenceOptions, ConfidenceRegion};
use crate::models::{CountProbability, GroupTree, Grouping};
use crate::notes::{Note, impl_warned};

/// A fitted DP-TGMM.
///
/// Its components stand for the partition of least expected loss over the draws after burn-in.
/// That leaves out the tiny clusters which come and go in every draw.
#[derive(Clone, Debug, serde::Serialize, JsonSchema)]
#[serde(remote = "Self", rename_all = "camelCase")]
#[schemars(!remote)]
#[non_exhaustive]
pub struct DpTgmm {
    /// The estimates of that partition's clusters, largest first.
    #[serde(skip)]
    pub mixture: TangentMixture,
    /// The summary partition: each point's most probable component.
    #[serde(skip)]
    pub labels: Vec<u32>,
    /// The distribution of a new point, averaged over the draws. Absent in a snapshot, and if the
    /// chain ran on a projection: `mixture` then stands for it.
    #[serde(skip)]
    pub predictive: Option<StudentMixture>,
    /// How the components join into groups. Absent in a snapshot.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tree: Option<GroupTree>,
    /// How well each component's mean is known. Absent in a snapshot.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) mean_errors: Option<Vec<MeanError>>,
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

impl DpTgmm {
    /// The log of the posterior predictive density at each point.
    pub fn log_density(&self, data: &Dataset) -> Result<Vec<f64>> {
        match &self.predictive {
            Some(predictive) => predictive.log_density(data),
            None => self.mixture.log_density(data),
        }
    }

    /// Draws from the posterior predictive.
    pub fn sample(&self, count: usize, seed: Option<u64>) -> Result<Draws> {
        match &self.predictive {
            Some(predictive) => predictive.sample(count, seed),
            None => self.mixture.sample(count, seed),
        }
    }

    /// Joins the components into `k` groups, or without `k` until the rows show valleys between them.
    pub fn coarsen(&self, k: Option<usize>) -> Result<Grouping> {
        self.mixture.grouping(self.tree.as_ref(), k, Some(self.labels.len()))
    }

    /// A credible region for each component's mean. It allows for the doubt about the rows' labels.
    pub fn mean_regions(&self, options: ConfidenceOptions) -> Result<Vec<ConfidenceRegion>> {
        MeanError::regions(self.mean_errors.as_deref(), &self.mixture, options)
    }
}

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
    /// Whether the partition can be trusted: a second chain from another start gives it too,
    /// the draws stay near it, and `max_clusters` did not bind. If not, a warning says why.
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
    /// The rows that the chain ran on. Fewer than all, if it took a sample or left out outliers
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
    /// The adjusted Rand index between the components and those of the second chain. Absent in a
    /// snapshot.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub agreement: Option<f64>,
    /// The same for their groups.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group_agreement: Option<f64>,
    /// The principal axes that the clusters were sought along. Absent if the chain had all dimensions.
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
