//! Settings of the LAND.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::{Result, ensure};
use crate::geometry::{MetricOptions, Points};
use crate::models::Criterion;
use crate::{check, limits};

/// What the kernel exp(−½ Logᵀ Σ⁻¹ Log) is divided by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Normalization {
    /// Its integral over ordinary dx. This makes a true density, comparable with any other.
    #[default]
    Lebesgue,
    /// The Monte Carlo constant of the paper's Eq. 10. The result does not integrate to one.
    Paper,
}

/// How means and covariances are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Estimator {
    /// Maximum likelihood, by the paper's Algorithms 1 and 4.
    #[default]
    MaximumLikelihood,
    /// Riemannian k-means, and the covariance of each cluster's Logs (the paper's §2.1).
    LeastSquares,
}

/// How the first means and clusters are found. All but spectral clustering and single linkage are
/// from the paper's Appendix E.2.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Initialization {
    /// The likeliest of `LeastSquares`, `Spectral`, `Gmm` and single linkage.
    #[default]
    Auto,
    /// Spectral clustering, on the likeliest of three graphs of neighbours. It is not in the paper.
    Spectral,
    /// Riemannian k-means, with centers among the points and distances along a graph.
    LeastSquares,
    /// Random points of the data.
    Random,
    /// The means and clusters of a Gaussian mixture.
    Gmm,
}

/// How the number of components is chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum KChoice {
    /// If gaps separate the rows into several clusters, and that number is in `k`, it is taken.
    /// Otherwise the criterion chooses.
    #[default]
    GapsFirst,
    /// The criterion chooses among `k`.
    Criterion,
    /// It is the number of clusters that gaps separate, whatever `k` holds.
    Gaps,
}

/// Settings of [`fit_land`](super::fit_land).
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct LandOptions {
    /// The number of components, or several to choose among. One by default.
    #[schemars(extend("accepts" = "one-or-more"))]
    pub k: Vec<usize>,
    /// How the number of components is chosen.
    pub k_choice: KChoice,
    /// What chooses among the numbers in `k`, where gaps do not.
    pub criterion: Criterion,
    /// Whether to look for noise that is spread evenly behind the clusters, and set it apart.
    pub background: bool,
    /// The metric. Here an absent σ is chosen by held-out likelihood.
    pub metric: MetricOptions,
    /// The normalising constant.
    pub normalization: Normalization,
    /// The estimator.
    pub estimator: Estimator,
    /// How the first means and clusters are found.
    pub initialization: Initialization,
    /// Monte Carlo draws or quadrature points for each normalising constant.
    pub draws: usize,
    /// Means are fitted to a sample of at most this many rows. All else uses every row.
    pub sample_size: usize,
    /// The fit ends when three iterations gain less than this in mean log density.
    pub tolerance: f64,
    /// The most iterations.
    pub max_iterations: usize,
    /// Drawn and reported if absent.
    pub seed: Option<u64>,
}

impl Default for LandOptions {
    fn default() -> Self {
        Self {
            k: vec![1],
            k_choice: KChoice::default(),
            criterion: Criterion::default(),
            background: true,
            metric: MetricOptions::default(),
            normalization: Normalization::default(),
            estimator: Estimator::default(),
            initialization: Initialization::default(),
            draws: 3000,
            sample_size: 400,
            tolerance: 0.01,
            max_iterations: 100,
            seed: None,
        }
    }
}

impl LandOptions {
    pub(super) fn check(&self, points: &Points) -> Result<()> {
        self.metric.check(points)?;
        check::at_most("the dimension", points.width(), limits::MIXTURE_DIMENSION)?;
        check::count("the length of k", self.k.len(), limits::LAND_COMPONENTS)?;
        for &k in &self.k {
            check::count("k", k, limits::LAND_COMPONENTS)?;
            check::table("Logs", points.len(), k * points.width())?;
            check::table("Logs", self.draws, k * points.width())?;
        }
        check_draws(self.draws)?;
        check::count("`sample_size`", self.sample_size, limits::LAND_SAMPLE)?;
        check::count("`max_iterations`", self.max_iterations, limits::ITERATIONS)?;
        check::within("tolerance", self.tolerance, 0.0..=1e9)
    }

    pub(super) fn largest_k(&self) -> usize {
        self.k.iter().copied().max().unwrap_or(1)
    }
}

pub(super) fn check_draws(draws: usize) -> Result<()> {
    ensure!(draws >= 100, InvalidOption, "draws must be at least 100, not {draws}");
    check::at_most("draws", draws, limits::LEARNED_ROWS)
}
