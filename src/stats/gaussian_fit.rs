//! The maximum-likelihood Riemannian Gaussian, and a test of its fit.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Descent, Mean};
use crate::distributions::{DistanceLaw, Profile};
use crate::error::ensure;
use crate::fit::Fit;
use crate::geometry::Dataset;
use crate::geometry::nearest::squared_distances;
use crate::notes::{Note, Warned, Warning, impl_warned};
use crate::numerics::vector::{add_scaled, dot};

/// The test's χ² limit needs about this many points.
const LEAST_ROWS: usize = 20;
/// σ is sought up to this multiple of its value on flat space.
const WIDEST: f64 = 20.0;

/// The parameters of a fitted [`Gaussian`](crate::distributions::Gaussian).
#[derive(Clone, Debug, JsonSchema)]
#[cfg_attr(feature = "wasm", derive(serde::Serialize))]
#[serde(rename_all = "camelCase")]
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
#[derive(Clone, Copy, Debug, Serialize, JsonSchema)]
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
pub fn fit_gaussian(data: Dataset) -> Fit<GaussianFit> {
    Fit::at_once(async move || {
        let manifold = data.manifold();
        let mean = Descent::precise(&data).checked_search().await?;
        let flat = (mean.variance / manifold.dim() as f64).sqrt();
        let distinct = mean.has_spread(&**manifold) && flat > 1e-90;
        ensure!(distinct, InvalidInput, "the points are all the same, so they have no sigma");

        // Positive curvature crowds points toward the mean, which a larger σ makes up for.
        let chart = manifold.chart(&mean.point)?;
        let mut widest = 1.2 * flat;
        let profile = loop {
            let profile = Profile::new(&**manifold, &*chart, widest).await?;
            if profile.law(widest, 512).mean_squared >= mean.variance || widest >= WIDEST * flat {
                break profile;
            }
            widest *= 2.5;
        };
        let (mut low, mut high) = (flat / 100.0, widest);
        for _ in 0..40 {
            let middle = (low * high).sqrt();
            *(if profile.law(middle, 1024).mean_squared < mean.variance {
                &mut low
            } else {
                &mut high
            }) = middle;
        }

        let mut notes = mean.notes.clone();
        notes.extend(data.input_warnings().into_iter().map(Note::from));
        notes.extend((high == widest).then(|| Warning::SigmaIsLowerBound.into()));
        notes.extend((data.len() < LEAST_ROWS).then(|| Warning::RoughPValue.into()));
        let goodness_of_fit =
            smooth_test(&profile.law(high, 4096), &squared_distances(&data, &mean.point).await?);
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
    let (mut before, mut value) = (1.0, x);
    [1.0, 2.0, 3.0, 4.0].map(|k: f64| {
        (before, value) = (value, ((2.0 * k + 1.0) * x * value - k * before) / (k + 1.0));
        value * (2.0 * k + 3.0).sqrt()
    })
}

fn smooth_test(law: &DistanceLaw, squared: &[f64]) -> GoodnessOfFit {
    const NODES: usize = 4000;
    // σ's score is the squared distance. Estimating σ takes from each polynomial its part along that.
    let (mut along, mut variance) = ([0.0; 4], 0.0);
    for u in (0..NODES).map(|node| (node as f64 + 0.5) / NODES as f64) {
        let score = law.quantile(u).powi(2) / law.mean_squared - 1.0;
        add_scaled(&mut along, score / NODES as f64, &legendre(u));
        variance += score * score / NODES as f64;
    }
    let mut sums = [0.0; 4];
    for distance in squared {
        add_scaled(&mut sums, 1.0, &legendre(law.below(distance.sqrt())));
    }
    let statistic = (dot(&sums, &sums)
        + dot(&sums, &along).powi(2) / (variance - dot(&along, &along)))
        / squared.len() as f64;
    GoodnessOfFit {
        statistic,
        degrees_of_freedom: 4,
        p_value: (-statistic / 2.0).exp() * (1.0 + statistic / 2.0),
    }
}
