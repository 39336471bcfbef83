//! Settings of the sampler.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::{Result, ensure};
use crate::{check, limits};

const DEFAULT_SWEEPS: usize = 300;

/// The inverse-Wishart prior on a cluster's covariance: ν = `strength` and Δ = `spread`²·ν·I.
///
/// Whichever is absent is inferred along with the clusters.
#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
#[serde(default)]
pub struct PriorOptions {
    /// A cluster's typical standard deviation along one axis. Radians on the sphere.
    pub spread: Option<f64>,
    /// How many points that belief is worth. At least the manifold's dimension.
    pub strength: Option<f64>,
}

impl PriorOptions {
    pub(super) fn check(&self, dim: usize) -> Result<()> {
        self.spread.map_or(Ok(()), |spread| check::positive("prior.spread", spread))?;
        self.strength.map_or(Ok(()), |dof| check::within("prior.strength", dof, dim as f64..=1e9))
    }
}

/// How the first clusters are formed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Initialization {
    /// k-means on a sample of the points. Unless `initial_clusters` is given, short runs choose
    /// between that and other starts.
    #[default]
    KMeans,
    /// Labels at random, as in the paper.
    Random,
}

/// Settings of [`fit_dp_tgmm`](super::fit_dp_tgmm).
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct DpTgmmOptions {
    /// The concentration. Larger values favour more clusters.
    pub alpha: f64,
    /// Sweeps in all, unless the chain stops early.
    pub sweeps: usize,
    /// Whether the chain stops early once its clusters no longer change. If absent, it does unless
    /// `sweeps` or `burn_in` is given. In Rust, `sweeps` counts as given unless it is the default.
    pub stop_when_settled: Option<bool>,
    /// Sweeps left out of the summary. Half of them if absent.
    pub burn_in: Option<usize>,
    /// The prior on covariances. Whichever of its fields is absent is inferred with the clusters.
    pub prior: PriorOptions,
    /// Clusters to start from. If absent, short runs choose among starts of up to 20.
    pub initial_clusters: Option<usize>,
    /// How they are formed.
    pub initialization: Initialization,
    /// No split is made past this many clusters.
    pub max_clusters: usize,
    /// The step that the values were rounded to, as a distance, so in radians on the sphere: one
    /// for all axes, or one for each. Zero takes every row as exact. If absent, rounding and
    /// repeated rows are recognised.
    #[schemars(extend("accepts" = "one-or-more"))]
    pub resolution: Option<Vec<f64>>,
    /// The chain runs on about this many rows at most, and the components are then fitted to all.
    /// If absent it is 10,000, or 1,000 a dimension if that is more. A finite mixture, or a prior
    /// whose strength is given, takes all rows by default. From JavaScript, `Infinity` asks for all.
    #[schemars(extend("accepts" = "infinity"))]
    pub sample_size: Option<usize>,
    /// The clusters are sought along this many principal axes. If absent,
    /// that happens above 64 dimensions, or above 20 with few rows, with up to 20 axes.
    pub subspace: Option<usize>,
    /// Drawn and reported if absent.
    pub seed: Option<u64>,
}

impl Default for DpTgmmOptions {
    fn default() -> Self {
        Self {
            alpha: 1.0,
            sweeps: DEFAULT_SWEEPS,
            stop_when_settled: None,
            burn_in: None,
            prior: PriorOptions::default(),
            initial_clusters: None,
            initialization: Initialization::default(),
            max_clusters: limits::CLUSTERS,
            resolution: None,
            sample_size: None,
            subspace: None,
            seed: None,
        }
    }
}

impl DpTgmmOptions {
    pub(super) fn stops_when_settled(&self) -> bool {
        self.stop_when_settled.unwrap_or(self.sweeps == DEFAULT_SWEEPS && self.burn_in.is_none())
    }

    pub(super) fn check(&self, dim: usize) -> Result<()> {
        check::count(
            "subspace",
            self.subspace.map_or(1, |axes| axes.min(dim)),
            limits::MIXTURE_DIMENSION,
        )?;
        check::within("alpha", self.alpha, 1e-12..=1e9)?;
        check::count("`max_clusters`", self.max_clusters, limits::CLUSTERS)?;
        let initial = self.initial_clusters.unwrap_or(1);
        check::count("`initial_clusters`", initial, limits::CLUSTERS)?;
        ensure!(
            initial <= self.max_clusters,
            InvalidOption,
            "`initial_clusters` is above `max_clusters`"
        );
        check::count("`sample_size`", self.sample_size.unwrap_or(1), usize::MAX)?;
        if let Some(steps) = &self.resolution {
            let found = steps.len();
            ensure!(
                found == 1 || found == dim,
                InvalidOption,
                "resolution has {found} numbers; expected one, or one for each of the {dim} dimensions"
            );
            (steps.iter())
                .try_for_each(|&step| check::within("resolution", step, 0.0..=limits::MAGNITUDE))?;
        }
        self.prior.check(dim)
    }
}
