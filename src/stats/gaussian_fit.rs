//! The maximum-likelihood Riemannian Gaussian, and a test of its fit.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Mean, MeanSearch};
use crate::distributions::{DistanceLaw, JacobianProfile};
use crate::error::ensure;
use crate::fit::Fit;
use crate::geometry::Dataset;
use crate::geometry::nearest::squared_distances;
use crate::notes::{Note, Warned, Warning, impl_warned};
use crate::numerics::vector::{add_scaled, dot};

/// The test's χ² limit needs about this many points.
const MIN_ROWS: usize = 20;
/// σ is sought up to this multiple of its value on flat space.
const MAX_SIGMA_RATIO: f64 = 20.0;
/// The steps of the bisection for ln σ.
const BISECTIONS: usize = 40;
/// The cells of quadrature with which σ is bracketed, is solved for, and is tested.
const BRACKET_CELLS: usize = 512;
const BISECTION_CELLS: usize = 1024;
const TEST_CELLS: usize = 4096;

/// The parameters of a fitted [`Gaussian`](crate::distributions::Gaussian).
#[derive(Clone, Debug, serde::Serialize, JsonSchema)]
#[serde(remote = "Self", rename_all = "camelCase")]
#[schemars(!remote)]
#[non_exhaustive]
pub struct GaussianFit {
    /// The Fréchet mean.
    #[serde(skip)]
    pub mean: Mean,
    /// The σ whose expected squared distance is the data's.
    pub sigma: f64,
    /// Whether the distances from the mean look Gaussian.
    pub goodness_of_fit: GoodnessOfFit,
    /// What the caller should know about this fit.
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    pub notes: Vec<Note>,
}

impl_warned!(GaussianFit);

/// Neyman's smooth test on the distances from the mean, corrected for the estimate of σ.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct GoodnessOfFit {
    /// χ²-distributed if the points are Gaussian.
    pub statistic: f64,
    /// Its degrees of freedom.
    pub degrees_of_freedom: usize,
    /// The chance of so large a statistic from Gaussian points.
    pub p_value: f64,
}

/// Starts the fit. It draws nothing, and reports once, when it is done.
///
/// Under the density `exp(−d(μ, x)² / 2σ²) / Z(σ)`, the likelihood is greatest when μ is the
/// Fréchet mean, and σ makes the expected d² equal to the points' mean d².
pub fn fit_gaussian(data: Dataset) -> Fit<GaussianFit> {
    Fit::at_once(async move || {
        let manifold = data.manifold();
        let mean = MeanSearch::precise(&data).checked_search().await?;
        let flat_sigma = (mean.variance / manifold.dim() as f64).sqrt();
        let distinct = mean.has_spread(&**manifold) && flat_sigma > 1e-90;
        ensure!(distinct, InvalidInput, "the points are all the same, so they have no sigma");

        // Positive curvature crowds points toward the mean, which a larger σ makes up for.
        let chart = manifold.chart(&mean.point)?;
        let mut upper_bound = 1.2 * flat_sigma;
        let profile = loop {
            let profile = JacobianProfile::new(&**manifold, &*chart, upper_bound).await?;
            let is_bracketed =
                profile.law(upper_bound, BRACKET_CELLS).mean_squared >= mean.variance;
            if is_bracketed || upper_bound >= MAX_SIGMA_RATIO * flat_sigma {
                break profile;
            }
            upper_bound *= 2.5;
        };
        let mut low = flat_sigma / 100.0;
        let mut high = upper_bound;
        for _ in 0..BISECTIONS {
            let middle = (low * high).sqrt();
            if profile.law(middle, BISECTION_CELLS).mean_squared < mean.variance {
                low = middle;
            } else {
                high = middle;
            }
        }

        let mut notes = mean.notes.clone();
        notes.extend(data.input_warnings().into_iter().map(Note::from));
        notes.extend((high == upper_bound).then(|| Warning::SigmaIsLowerBound.into()));
        notes.extend((data.len() < MIN_ROWS).then(|| Warning::RoughPValue.into()));
        let law = profile.law(high, TEST_CELLS);
        let goodness_of_fit = smooth_test(&law, &squared_distances(&data, &mean.point).await?);
        Ok(GaussianFit {
            mean,
            sigma: high,
            goodness_of_fit,
            warnings: Vec::new(),
            notes: Vec::new(),
        }
        .with_warnings(notes))
    })
}

/// The second to fifth Legendre polynomials on [0, 1], with unit variance. The first is left out:
/// fitting σ uses up nearly all that it could tell.
fn legendre(u: f64) -> [f64; 4] {
    let x = 2.0 * u - 1.0;
    let mut previous = 1.0;
    let mut value = x;
    [1.0, 2.0, 3.0, 4.0].map(|k: f64| {
        // The recurrence from degrees k − 1 and k to degree k + 1.
        let next = ((2.0 * k + 1.0) * x * value - k * previous) / (k + 1.0);
        previous = value;
        value = next;
        value * (2.0 * k + 3.0).sqrt()
    })
}

/// Neyman's smooth test, from the squared distances of n points to their mean.
///
/// Under the law, a distance's CDF value u is uniform. Let h(u) be the four [`legendre`] polynomials,
/// and H their sum over the points. The score of σ is proportional to `s = d² / E[d²] − 1`.
/// Estimating σ removes from h its regression on s, so that with `c = E[h·s]`,
///
/// ```text
/// Cov(H) = n·(I − ccᵀ / E[s²]),
/// statistic = Hᵀ Cov(H)⁻¹ H = (|H|² + ⟨H, c⟩² / (E[s²] − |c|²)) / n.
/// ```
fn smooth_test(law: &DistanceLaw, squared_distances: &[f64]) -> GoodnessOfFit {
    /// The midpoints in u over which expectations are taken.
    const NODES: usize = 4000;
    let mut covariances = [0.0; 4];
    let mut score_variance = 0.0;
    for u in (0..NODES).map(|node| (node as f64 + 0.5) / NODES as f64) {
        let score = law.quantile(u).powi(2) / law.mean_squared - 1.0;
        add_scaled(&mut covariances, score / NODES as f64, &legendre(u));
        score_variance += score * score / NODES as f64;
    }
    let mut sums = [0.0; 4];
    for squared in squared_distances {
        add_scaled(&mut sums, 1.0, &legendre(law.below(squared.sqrt())));
    }
    let residual_variance = score_variance - dot(&covariances, &covariances);
    let correction = dot(&sums, &covariances).powi(2) / residual_variance;
    let statistic = (dot(&sums, &sums) + correction) / squared_distances.len() as f64;
    // The upper tail of χ² with four degrees of freedom.
    let p_value = (-statistic / 2.0).exp() * (1.0 + statistic / 2.0);
    GoodnessOfFit { statistic, degrees_of_freedom: 4, p_value }
}
