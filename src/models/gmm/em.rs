//! One run of expectation-maximisation for a Gaussian mixture.
//!
//! ```text
//! E step:  rᵢₖ = πₖ N(xᵢ; μₖ, Σₖ) / p(xᵢ),    nₖ = Σᵢ rᵢₖ
//! M step:  πₖ = nₖ / n
//!          μₖ = Σᵢ rᵢₖ xᵢ / nₖ
//!          Σₖ = Σᵢ rᵢₖ (xᵢ − μₖ)(xᵢ − μₖ)ᵀ / nₖ + R
//! ```
//!
//! `R` is a small diagonal ridge.

use super::{Gmm, GmmOptions, GmmProgress};
use crate::distributions::{Moments, TangentMixture, WrappedNormal};
use crate::error::Result;
use crate::fit::{Replicas, Watch};
use crate::geometry::{Dataset, Groups};
use crate::models::Criteria;
use crate::models::expectation::expect;
use crate::notes::{Warned, Warning};
use crate::numerics::matrix::{Matrix, Vector, cholesky};
use crate::numerics::random::Stream;
use crate::numerics::vector::largest_magnitude;
use crate::preparation::spacing_scale;
use crate::stats::{KMeansOptions, divisive_labels, kmeans_run, unoccupied_warning};

/// This share of each column's variance is added to every component, so that none is singular.
const RIDGE: f64 = 1e-6;
/// The start is found on a sample of up to so many rows.
const START_ROWS: usize = 20_000;
const START_KMEANS_ITERATIONS: usize = 30;
/// A column's robust scale is measured on up to so many rows.
const SCALE_ROWS: usize = 1000;
/// A column's spread is capped at this multiple of its robust scale.
const MAX_SPREAD_RATIO: f64 = 10.0;
/// A column whose spread is no larger than this counts as constant.
const MIN_SPREAD: f64 = 1e-145;
/// A component is dropped if its responsibilities sum to no more than this many rows.
const MIN_COUNT: f64 = 1e-6;

/// How a run finds its first clusters.
#[derive(Clone, Copy)]
pub(crate) enum Start<'a> {
    /// k-means on columns of equal spread, so that their units do not matter.
    KMeans,
    /// Hyperplanes across which the points are bimodal. They separate long, tilted clusters.
    Cuts,
    /// Some of the rows, and their labels.
    Partition(&'a Dataset, &'a [u32]),
}

/// One run on flat space, which takes its randomness from `stream`.
pub(crate) async fn gmm_run(
    data: &Dataset,
    options: &GmmOptions,
    start: Start<'_>,
    mut stream: Stream,
    replicas: &Replicas,
    watch: Option<&Watch<'_, Gmm, GmmProgress>>,
) -> Result<Gmm> {
    let sample = data.subset(&stream.subset(data.len(), START_ROWS));
    let spreads = robust_spreads(data, &sample);
    let ridge_variances = spreads.iter().map(|spread| RIDGE * spread * spread);
    let ridge = Matrix::from_diagonal(&Vector::from_iterator(data.width(), ridge_variances));
    let mut mixture = start.mixture(&sample, &spreads, &ridge, options.k, stream).await?;

    let mut previous_log_likelihood = f64::NEG_INFINITY;
    let mut iterations = 0;
    loop {
        let (log_likelihood, moments) = expect(data, &mixture, replicas).await?;
        let gain = log_likelihood - previous_log_likelihood;
        let converged = gain <= options.tolerance * data.len() as f64;
        let state = State { mixture: &mixture, log_likelihood, converged, iterations };
        let result = async || state.result(data, &ridge, options.k).await;
        if converged || iterations == options.max_iterations {
            return result().await;
        }
        Watch::offer(watch, result).await?;

        let means = mixture.components().iter().map(WrappedNormal::mean);
        mixture = maximize(data, &mut means.zip(&moments), &ridge)?;
        previous_log_likelihood = log_likelihood;
        iterations += 1;
    }
}

/// Each column's standard deviation, capped so that a fill value or a distant cluster cannot set
/// it. `sample` holds rows of `data` in random order.
fn robust_spreads(data: &Dataset, sample: &Dataset) -> Vec<f64> {
    let probe = sample.subset(&Vec::from_iter(0..sample.len().min(SCALE_ROWS)));
    let capped = |(column, spread): (usize, f64)| match spacing_scale(&probe.column(column)) {
        Some(scale) => spread.min(MAX_SPREAD_RATIO * scale),
        None => spread,
    };
    let (_, spreads) = data.column_moments();
    let spreads: Vec<f64> = spreads.into_iter().enumerate().map(capped).collect();
    // A constant column has no scale, and borrows that of the widest.
    let widest = largest_magnitude(&spreads);
    let fallback = if widest > MIN_SPREAD { widest } else { 1.0 };
    spreads.iter().map(|&spread| if spread > MIN_SPREAD { spread } else { fallback }).collect()
}

/// A run after an E step.
struct State<'a> {
    mixture: &'a TangentMixture,
    log_likelihood: f64,
    converged: bool,
    iterations: usize,
}

impl State<'_> {
    async fn result(&self, data: &Dataset, ridge: &Matrix, requested_k: usize) -> Result<Gmm> {
        let &Self { mixture, log_likelihood, converged, iterations } = self;
        let k = mixture.components().len();
        let mut warnings = Vec::from_iter(unoccupied_warning(k, requested_k));
        if !converged {
            warnings.push(Warning::GmmNotConverged { iterations });
        }
        // A component has collapsed if the ridge is half or more of its variance in some direction.
        let has_collapsed =
            |component: &WrappedNormal| cholesky(&(component.covariance() - ridge * 2.0)).is_none();
        if mixture.components().iter().any(has_collapsed) {
            warnings.push(Warning::Collapsed);
        }
        let criteria = Criteria::new(log_likelihood, k, data.width(), data.len());
        let fit = Gmm {
            mixture: mixture.clone(),
            labels: mixture.predict_rows(data, data.all_rows()).await?,
            tree: None,
            criteria,
            selection: vec![(requested_k, criteria)],
            converged,
            iterations,
            seed: 0,
            warnings: Vec::new(),
            notes: Vec::new(),
        };
        Ok(fit.with_warnings(warnings))
    }
}

impl Start<'_> {
    /// The first mixture, with one Gaussian for each starting cluster.
    async fn mixture(
        self,
        sample: &Dataset,
        spreads: &[f64],
        ridge: &Matrix,
        k: usize,
        mut stream: Stream,
    ) -> Result<TangentMixture> {
        let manifold = sample.manifold();
        let (sample, mut labels) = match self {
            Self::Cuts => {
                (sample, divisive_labels(sample, k, f64::NEG_INFINITY, &mut stream).await?)
            }
            Self::KMeans => (sample, Vec::new()),
            Self::Partition(rows, labels) => (rows, labels.to_vec()),
        };
        // k-means also takes over if another start has not reached k clusters, as when there are
        // too few rows for so many cuts.
        let last_label = k as u32 - 1;
        if !labels.contains(&last_label) {
            let standardized = Dataset::from_computed(manifold.clone(), sample.divided_by(spreads));
            let options =
                KMeansOptions { k, max_iterations: START_KMEANS_ITERATIONS, ..Default::default() };
            labels = kmeans_run(&standardized, &options, stream).await?.labels;
        }
        let mut clusters = Vec::new();
        for rows in Groups::new(&labels, k).occupied() {
            let origin = sample.row(rows.get(0));
            let moments = Moments::of_rows(&*manifold.chart(origin)?, sample, rows).await?;
            clusters.push((origin, moments));
        }
        maximize(sample, &mut clusters.iter().map(|(origin, moments)| (*origin, moments)), ridge)
    }
}

/// The M step. Each of `clusters` is an origin, with the weighted moments of the rows about it.
fn maximize(
    data: &Dataset,
    clusters: &mut dyn Iterator<Item = (&[f64], &Moments)>,
    ridge: &Matrix,
) -> Result<TangentMixture> {
    let manifold = data.manifold();
    let mut weights = Vec::new();
    let mut components = Vec::new();
    for (origin, moments) in clusters.filter(|(_, moments)| moments.count > MIN_COUNT) {
        let mean = manifold.exp(origin, moments.mean().as_slice())?;
        let covariance = moments.centered() / moments.count + ridge;
        components.push(WrappedNormal::in_chart(manifold.chart(&mean)?, covariance)?);
        weights.push(moments.count);
    }
    TangentMixture::new(manifold.clone(), weights, components)
}
