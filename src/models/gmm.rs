//! The Gaussian mixture with full covariances, by expectation-maximisation.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Criteria;
use crate::distributions::{Moments, Scores, TangentMixture, WrappedNormal};
use crate::error::{Result, error};
use crate::fit::{Fit, Team, pause};
use crate::geometry::{Dataset, Euclidean, Groups, Points, Rows, Tile, TileLogs};
use crate::numerics::lanes::total;
use crate::numerics::matrix::{Matrix, Vector, cholesky};
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::numerics::vector::largest_magnitude;
use crate::stats::{KMeansOptions, kmeans_run, unoccupied_warning};
use crate::{check, limits};

/// This share of each column's variance is added to every component, so that none collapses.
const RIDGE: f64 = 1e-6;
const START_ROWS: usize = 20_000;

/// Settings of [`fit_gmm`].
#[derive(Clone, Debug, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct GmmOptions {
    /// The number of components.
    pub k: usize,
    /// Independent runs, each from its own k-means. The most likely is returned.
    pub restarts: usize,
    /// A run ends when the mean log density gains less than this.
    pub tolerance: f64,
    /// The most iterations in one run.
    pub max_iterations: usize,
    /// Drawn and reported if absent.
    pub seed: Option<u64>,
}

impl Default for GmmOptions {
    fn default() -> Self {
        Self { k: 1, restarts: 5, tolerance: 1e-5, max_iterations: 1000, seed: None }
    }
}

/// A fitted Gaussian mixture.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gmm {
    /// The distribution.
    pub mixture: TangentMixture,
    /// Each point's most probable component.
    pub labels: Vec<u32>,
    /// How well it fits.
    pub criteria: Criteria,
    /// Whether the best run met the tolerance.
    pub converged: bool,
    /// Iterations of that run.
    pub iterations: usize,
    /// The seed that gives this fit again.
    pub seed: u64,
    /// What the caller should know about this fit.
    pub warnings: Vec<String>,
}

/// Reported after each restart.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct GmmProgress {
    /// That of the best run so far.
    pub log_likelihood: f64,
}

/// Starts the fit. Replicas share the rows.
pub fn fit_gmm(points: Points, options: GmmOptions) -> Result<Fit<Gmm, GmmProgress>> {
    check::at_most("the dimension", points.width(), limits::MIXTURE_DIMENSION)?;
    check::count("k", options.k, limits::CLUSTERS)?;
    check::count("restarts", options.restarts, limits::RESTARTS)?;
    check::count("maxIterations", options.max_iterations, limits::ITERATIONS)?;
    check::within("tolerance", options.tolerance, 0.0..=1e9)?;
    let seed = seed_or_fresh(options.seed)?;
    let data = Dataset::from_computed(Arc::new(Euclidean::new(points.width())?), points);
    Ok(Fit::new(async move |team, desk| {
        let mut best: Option<Gmm> = None;
        for restart in 0..options.restarts {
            let run = Gmm {
                seed,
                ..gmm_run(&data, &options, Stream::for_task(seed, restart), team).await?
            };
            let leader = best
                .take()
                .filter(|best| best.criteria.log_likelihood >= run.criteria.log_likelihood);
            let leader = &*best.insert(leader.unwrap_or(run));
            let progress = GmmProgress { log_likelihood: leader.criteria.log_likelihood };
            desk.report((restart + 1, options.restarts), progress, || Ok(leader.clone())).await;
        }
        best.ok_or_else(|| error!(InvalidOption, "restarts must be at least 1"))
    }))
}

/// One run on flat space, which takes its randomness from `stream`.
pub(crate) async fn gmm_run(
    data: &Dataset,
    options: &GmmOptions,
    mut stream: Stream,
    team: &Team,
) -> Result<Gmm> {
    let spreads = data.column_moments().1;
    // A constant column has no scale of its own.
    let widest = largest_magnitude(&spreads);
    let fallback = if widest > 1e-145 { widest } else { 1.0 };
    let spreads: Vec<f64> =
        spreads.iter().map(|&own| if own > 1e-145 { own } else { fallback }).collect();
    let ridge = Matrix::from_diagonal(&Vector::from_iterator(
        data.width(),
        spreads.iter().map(|spread| RIDGE * spread * spread),
    ));
    let sample = data.subset(&stream.subset(data.len(), START_ROWS));
    let mut mixture = start(&sample, &spreads, &ridge, options.k, stream).await?;

    let (mut before, mut iterations) = (f64::NEG_INFINITY, 0);
    let (log_likelihood, converged) = loop {
        let (log_likelihood, moments) = expect(data, &mixture, team).await?;
        let converged = log_likelihood - before <= options.tolerance * data.len() as f64;
        if converged || iterations == options.max_iterations {
            break (log_likelihood, converged);
        }
        let next = maximize(
            data,
            &mut mixture.components().iter().map(WrappedNormal::mean).zip(&moments),
            &ridge,
        )?;
        (mixture, before, iterations) = (next, log_likelihood, iterations + 1);
    };

    let k = mixture.components().len();
    let mut warnings = Vec::from_iter(unoccupied_warning(k, options.k));
    if !converged {
        warnings.push(format!(
            "The likelihood was still rising after {iterations} iterations. Raise maxIterations."
        ));
    }
    let is_flat = |one: &WrappedNormal| cholesky(&(one.covariance() - &ridge * 2.0)).is_none();
    if mixture.components().iter().any(is_flat) {
        warnings.push("A component has almost no spread in some direction, which inflates the likelihood and misleads AIC and BIC. Look for repeated or rounded values, or lower k.".into());
    }
    let labels = mixture.predict_rows(data, data.all_rows()).await?;
    let criteria = Criteria::new(log_likelihood, k, data.width(), data.len());
    Ok(Gmm { mixture, labels, criteria, converged, iterations, seed: 0, warnings })
}

/// The clusters of k-means on columns of equal spread, so that their units do not matter.
async fn start(
    sample: &Dataset,
    spreads: &[f64],
    ridge: &Matrix,
    k: usize,
    stream: Stream,
) -> Result<TangentMixture> {
    let (manifold, width) = (sample.manifold(), sample.width());
    let even =
        sample.values().iter().zip(spreads.iter().cycle()).map(|(value, spread)| value / spread);
    let even =
        Dataset::from_computed(manifold.clone(), Points::from_computed(even.collect(), width));
    let options = KMeansOptions { k, max_iterations: 30, ..Default::default() };
    let run = kmeans_run(&even, &options, stream).await?;
    let (groups, mut parts) = (Groups::new(&run.labels, run.centers.len()), Vec::new());
    for label in 0..run.centers.len() {
        let (rows, member) = (groups.get(label), sample.row(groups.get(label).get(0)));
        parts.push((member, Moments::of_rows(&*manifold.chart(member)?, sample, rows).await?));
    }
    maximize(sample, &mut parts.iter().map(|(member, moments)| (*member, moments)), ridge)
}

/// The log likelihood, and each component's moments about its mean, weighted by responsibility.
async fn expect(
    data: &Dataset,
    mixture: &TangentMixture,
    team: &Team,
) -> Result<(f64, Vec<Moments>)> {
    let components = mixture.components();
    let blank = || (0.0, vec![Moments::zero(data.width()); components.len()]);
    let of_block = async |block: usize| {
        let (mut log_likelihood, mut moments) = blank();
        let (mut tile, mut scores, mut logs) =
            (Tile::default(), Scores::default(), TileLogs::default());
        for rows in Tile::cut(data, Rows::Range(data.block(block))) {
            tile.load(data, &rows);
            scores.compute(mixture.weights().iter().copied().zip(components), &tile).await?;
            log_likelihood += scores
                .normalize()
                .iter()
                .zip(&tile.weights)
                .map(|(&log, &real)| total(log * real))
                .sum::<f64>();
            for ((normal, moments), shares) in
                components.iter().zip(&mut moments).zip(scores.by_component())
            {
                let weights: Vec<_> =
                    shares.iter().zip(&tile.weights).map(|(&share, &real)| share * real).collect();
                logs.compute_with_jacobians(&**normal.chart(), &tile)?;
                moments.observe(&logs, &weights);
                pause().await;
            }
        }
        Ok((log_likelihood, moments))
    };
    let mut sums = blank();
    team.spread(data.blocks(), of_block, |(log_likelihood, moments): (f64, Vec<Moments>)| {
        sums.0 += log_likelihood;
        sums.1.iter_mut().zip(&moments).for_each(|(sum, part)| sum.add(1.0, part));
    })
    .await?;
    Ok(sums)
}

fn maximize(
    data: &Dataset,
    parts: &mut dyn Iterator<Item = (&[f64], &Moments)>,
    ridge: &Matrix,
) -> Result<TangentMixture> {
    let manifold = data.manifold();
    let (mut weights, mut normals) = (Vec::new(), Vec::new());
    for (origin, moments) in parts.filter(|(_, moments)| moments.count > 1e-6) {
        let chart = manifold.chart(&manifold.exp(origin, moments.mean().as_slice())?)?;
        normals.push(WrappedNormal::in_chart(chart, moments.centered() / moments.count + ridge)?);
        weights.push(moments.count);
    }
    TangentMixture::new(manifold.clone(), weights, normals)
}
