//! The standard error of a prediction ŷ at x:
//!
//! ```text
//! error² = mean over draws of |Σ_k w_k Log(ŷ, ŷ_k)|²  +  (mean over draws of u²) · D
//! ```
//!
//! `ŷ_k` is the response of a draw's cluster k, and `w_k` is its probability at x. u is the
//! probability that x belongs to a cluster without rows, and D is the mean squared distance of that
//! cluster's response from ŷ. The second term is the project's own.
//!
//! The spread among the clusters of one draw is left out. Where clusters overlap they describe heavy
//! tails or uneven noise, not uncertainty about the mean.

use super::Draw;
use super::posterior::negative_log_density;
use crate::error::Result;
use crate::geometry::Chart;
use crate::models::regression::Curve;
use crate::numerics::special::log_sum_exp;
use crate::numerics::vector::{add_scaled, dot};

/// Under the prior, a new cluster's covariates spread so many times as widely as the data's.
const PRIOR_WIDTH: f64 = 1.7;

/// One draw's response from each likely cluster, with that cluster's share.
pub type LocalPredictions = Vec<(Vec<f64>, f64)>;

/// The mean squared distance of the draws' mean responses from the chart's origin.
pub fn variance_among(predictions: &[LocalPredictions], chart: &dyn Chart) -> Result<f64> {
    let mut squares = 0.0;
    for prediction in predictions {
        let mut mean = vec![0.0; chart.dim()];
        for (response, share) in prediction {
            add_scaled(&mut mean, *share, &chart.log(response)?);
        }
        squares += dot(&mean, &mean);
    }
    Ok(squares / predictions.len() as f64)
}

/// The cluster that a new row could open. Its share is small among the data, and nears one far away.
pub struct UnseenCluster {
    means: Vec<f64>,
    spreads: Vec<f64>,
    /// Where its response might lie: at that of any cluster, in proportion to the rows.
    responses: LocalPredictions,
}

impl UnseenCluster {
    /// Any draw tells the moments of the data well enough.
    pub fn new(draw: &Draw, curves: &[Curve]) -> Self {
        let rows: f64 = draw.clusters.iter().map(|cluster| cluster.size as f64).sum();
        let weighted = || draw.clusters.iter().map(|cluster| (cluster, cluster.size as f64 / rows));
        let mut means = vec![0.0; draw.clusters[0].covariate_mean.len()];
        weighted()
            .for_each(|(cluster, share)| add_scaled(&mut means, share, &cluster.covariate_mean));
        let spread = |axis: usize| {
            let squares = weighted().map(|(cluster, share)| {
                let offset = cluster.covariate_mean[axis] - means[axis];
                share * (cluster.covariate_spread[axis].powi(2) + offset * offset)
            });
            PRIOR_WIDTH * squares.sum::<f64>().sqrt()
        };
        let spreads = (0..means.len()).map(spread).collect();
        let responses = weighted().zip(curves).filter_map(|((cluster, share), curve)| {
            Some((curve.at(&cluster.covariate_mean).ok()?, share))
        });
        Self { responses: responses.collect(), means, spreads }
    }

    /// Its probability at `x`, if it weighs as one row.
    pub fn share(&self, draw: &Draw, x: &[f64]) -> f64 {
        let log_odds =
            log_sum_exp(&draw.scores(x)) + negative_log_density(x, &self.means, &self.spreads);
        (1.0 + log_odds.exp()).recip()
    }

    /// The mean squared distance of its response from the chart's origin.
    pub fn squared_distance(&self, chart: &dyn Chart) -> Result<f64> {
        let mut sum = 0.0;
        for (response, share) in &self.responses {
            let log = chart.log(response)?;
            sum += share * dot(&log, &log);
        }
        Ok(sum)
    }
}
