//! Posterior draws, and prediction from them.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::uncertainty::{LocalPredictions, UnseenCluster, variance_among};
use crate::distributions::Gaussian;
use crate::error::{Result, ensure};
use crate::fit::block_on;
use crate::geometry::{Dataset, Points, SharedManifold};
use crate::models::regression::{Curve, Regression, check_covariates};
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::numerics::special::log_sum_exp;
use crate::stats::MeanSearch;
use crate::{check, limits};

/// A cluster with less weight than this at some x is left out of the prediction there.
const NEGLIGIBLE: f64 = 1e-3;

/// One cluster, in the units of the data.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct LocalModel {
    /// The rows that it holds.
    pub size: usize,
    /// Its base point and slopes about the model's center. With several covariates on a curved
    /// space, that form agrees with `anchored` only to first order, at `covariate_mean`.
    pub regression: Regression,
    /// The form that predictions use, if there is one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub anchored: Option<Anchored>,
    /// The mean of each covariate in it.
    pub covariate_mean: Vec<f64>,
    /// Their standard deviations.
    pub covariate_spread: Vec<f64>,
}

impl LocalModel {
    /// The log of its size times its covariate density at `x`, up to a constant.
    pub(super) fn score(&self, x: &[f64]) -> f64 {
        (self.size as f64).ln()
            - negative_log_density(x, &self.covariate_mean, &self.covariate_spread)
    }

    pub(super) fn curve(&self, manifold: &SharedManifold, center: &[f64]) -> Result<Curve> {
        let (regression, anchor) = match &self.anchored {
            Some(Anchored { anchor, regression }) => (regression, &anchor[..]),
            None => (&self.regression, center),
        };
        check::vector("anchor", anchor, center.len())?;
        Curve::checked(manifold, regression, anchor)
    }
}

/// A regression about a cluster's own anchor.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Anchored {
    /// The covariates at which the response is the base point.
    pub anchor: Vec<f64>,
    /// The base point and slopes.
    pub regression: Regression,
}

/// One state of a chain.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Draw {
    /// The noise.
    pub sigma: f64,
    /// The occupied clusters.
    pub clusters: Vec<LocalModel>,
}

impl Draw {
    pub(super) fn scores(&self, x: &[f64]) -> Vec<f64> {
        self.clusters.iter().map(|cluster| cluster.score(x)).collect()
    }
}

/// Minus the log density of independent normal covariates, up to a constant.
pub(super) fn negative_log_density(x: &[f64], means: &[f64], spreads: &[f64]) -> f64 {
    let axes = x.iter().zip(means).zip(spreads);
    let terms = axes.map(|((x, mean), spread)| ((x - mean) / spread).powi(2) / 2.0 + spread.ln());
    terms.sum::<f64>().min(1e300)
}

/// Draws that are ready to predict with.
#[derive(Clone, Debug)]
pub struct Posterior {
    manifold: SharedManifold,
    center: Vec<f64>,
    draws: Vec<(Draw, Vec<Curve>)>,
}

impl Posterior {
    /// `center` holds the covariates at which each cluster's response is its base point.
    pub fn new(manifold: SharedManifold, center: Vec<f64>, draws: Vec<Draw>) -> Result<Self> {
        check::count("the number of draws", draws.len(), limits::ITERATIONS)?;
        check::finite(&center)?;
        let prepare = |draw: Draw| {
            check::within("sigma", draw.sigma, 1e-90..=1e90)?;
            check::count("the number of clusters", draw.clusters.len(), limits::CLUSTERS)?;
            let mut curves = Vec::new();
            for cluster in &draw.clusters {
                check::vector("`covariate_mean`", &cluster.covariate_mean, center.len())?;
                check::vector("`covariate_spread`", &cluster.covariate_spread, center.len())?;
                let is_valid =
                    cluster.size > 0 && cluster.covariate_spread.iter().all(|&spread| spread > 0.0);
                ensure!(
                    is_valid,
                    InvalidInput,
                    "a cluster's size and covariate spreads must be positive"
                );
                curves.push(cluster.curve(&manifold, &center)?);
            }
            Ok((draw, curves))
        };
        let draws = draws.into_iter().map(prepare).collect::<Result<_>>()?;
        Ok(Self { manifold, center, draws })
    }

    /// For each row of `x`, the Fréchet mean of all draws' predictions, and its standard error: the
    /// root mean squared distance at which the true mean response is expected. Noise is left out.
    pub fn predict(&self, x: &Points) -> Result<(Points, Vec<f64>)> {
        let responses = self.responses(x)?;
        let (first, curves) = &self.draws[0];
        let unseen = UnseenCluster::new(first, curves);
        let mut errors = Vec::new();
        for (x, response) in x.rows().zip(responses.rows()) {
            let chart = self.manifold.chart(response)?;
            let predictions: Vec<LocalPredictions> = self.predictions(x).collect();
            let shares = self.draws.iter().map(|(draw, _)| unseen.share(draw, x).powi(2));
            let squared_share = shares.sum::<f64>() / self.draws.len() as f64;
            let unseen_variance = squared_share * unseen.squared_distance(&*chart)?;
            errors.push((variance_among(&predictions, &*chart)? + unseen_variance).sqrt());
        }
        Ok((responses, errors))
    }

    /// The predictions of [`predict`](Self::predict), without their standard errors.
    pub fn responses(&self, x: &Points) -> Result<Points> {
        let width = self.manifold.point_len();
        check_covariates(x, self.center.len(), width)?;
        let mut values = Vec::new();
        for (row, x) in x.rows().enumerate() {
            let mut points = Vec::new();
            let mut weights = Vec::new();
            for (point, share) in self.predictions(x).flatten() {
                points.extend(point);
                weights.push(share);
            }
            ensure!(
                !weights.is_empty(),
                IllConditioned,
                "row {row}: the covariates are so far out that the prediction overflows"
            );
            let data = Dataset::of_values(self.manifold.clone(), points);
            let weights = check::weights(&weights, data.len())?;
            let mean_search =
                MeanSearch { weights: Some(&weights), ..MeanSearch::new(&data, data.all_rows()) };
            values.extend(block_on(mean_search.descend(&mean_search.rough_mean()))?.point);
        }
        Ok(Points::from_computed(values, width))
    }

    /// For each draw, the responses at `x` of its likely clusters.
    fn predictions(&self, x: &[f64]) -> impl Iterator<Item = LocalPredictions> {
        self.draws.iter().map(move |(draw, curves)| {
            let likely =
                curves.iter().zip(shares(draw, x)).filter(|(_, share)| *share >= NEGLIGIBLE);
            // A tiny cluster's extreme slope can overflow far from its rows.
            likely.filter_map(|(curve, share)| Some((curve.at(x).ok()?, share))).collect()
        })
    }

    /// One predictive draw for each row of `x`, noise included.
    pub fn sample(&self, x: &Points, seed: Option<u64>) -> Result<Points> {
        check_covariates(x, self.center.len(), self.manifold.point_len())?;
        let mut stream = Stream::new(seed_or_fresh(seed)?);
        // σ varies by a few percent among draws, so one Gaussian's draws are rescaled for all.
        let sigma =
            self.draws.iter().map(|(draw, _)| draw.sigma).sum::<f64>() / self.draws.len() as f64;
        let (_, first_curves) = &self.draws[0];
        let base = first_curves[0].chart.origin();
        let noise = block_on(Gaussian::local(self.manifold.clone(), base, sigma))?;
        let mut metropolis = noise.metropolis();
        let mut values = Vec::new();
        for (row, x) in x.rows().enumerate() {
            let (draw, curves) = &self.draws[stream.below(self.draws.len())];
            let center = curves[stream.categorical(&shares(draw, x))].at(x);
            let offset =
                noise.draw_coordinates(&mut metropolis, &mut stream)? * (draw.sigma / sigma);
            let point =
                center.and_then(|center| self.manifold.chart(&center)?.exp(offset.as_slice()));
            values.extend(point.map_err(|error| error.at(format!("row {row}")))?);
        }
        Ok(Points::from_computed(values, self.manifold.point_len()))
    }
}

/// Each cluster's size times its covariate density at `x`, scaled to sum to one.
fn shares(draw: &Draw, x: &[f64]) -> Vec<f64> {
    let scores = draw.scores(x);
    let total = log_sum_exp(&scores);
    scores.iter().map(|score| (score - total).exp()).collect()
}
