//! Chooses σ by held-out likelihood, which the paper leaves open.

use std::cell::Cell;

use super::em::Em;
use super::model::{Scorer, log_unit};
use super::start::starts;
use super::survey::{Normalizer, Sites, Surveyor};
use super::{LandOptions, Normalization};
use crate::error::Result;
use crate::fit::Team;
use crate::geometry::learned::{Units, neighbourhood_sigma};
use crate::geometry::{LearnedMetric, MetricOptions, Points};
use crate::numerics::random::Stream;
use crate::numerics::special::log_sum_exp;

const FOLDS: usize = 4;
/// Folds are used until this many rows have been held out.
const HELD_OUT_ROWS: usize = 220;
const TRAINING_ROWS: usize = 250;
const QUADRATURE_POINTS: usize = 600;
/// Too few rows to hold any out.
const LEAST_ROWS: usize = 20;
/// No row scores further below the median than this, or one outlier would choose σ alone.
const WORST_LOSS: f64 = 10.0;
/// The first candidates, as multiples of the neighbourhood's σ. The score is too bumpy to climb from one.
const SCAN: [f64; 3] = [1.0, 0.5, 0.25];
const STEP: f64 = 1.5;
pub const MOST_CANDIDATES: usize = 6;

/// A σ that was tried, and the mean log density of held-out points under it.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct SigmaScore {
    /// The kernel's width.
    pub sigma: f64,
    /// Under the Lebesgue normalisation, the only one that is a density.
    pub held_out_log_density: f64,
}

/// Scans a few values, then goes on upward while that pays, or else tries one in between.
pub struct Search {
    first: f64,
    pub tried: Vec<SigmaScore>,
    seed: u64,
}

impl Search {
    pub async fn new(points: &Points, options: &LandOptions, seed: u64) -> Self {
        let first =
            neighbourhood_sigma(points, &Units::of(points, options.metric.standardize)).await;
        Self { first, tried: Vec::new(), seed }
    }

    fn leader(&self) -> usize {
        crate::numerics::vector::argmax(self.tried.iter().map(|score| score.held_out_log_density))
    }

    pub fn best(&self) -> f64 {
        self.tried.get(self.leader()).map_or(self.first, |score| score.sigma)
    }

    /// Scores one more candidate. False once there is none left to try.
    pub async fn advance(
        &mut self,
        points: &Points,
        options: &LandOptions,
        team: &Team,
    ) -> Result<bool> {
        let (count, best) = (self.tried.len(), self.best());
        // Above two dimensions a neighbourhood is many σ wide at the last, and every point an island.
        let scan = if points.width() <= 2 { &SCAN[..] } else { &SCAN[..2] };
        let sigma = match scan.get(count) {
            _ if points.len() < LEAST_ROWS || count == MOST_CANDIDATES => return Ok(false),
            Some(factor) => self.first * factor,
            None if self.tried.iter().all(|other| other.sigma <= best) => best * STEP,
            None if count == scan.len() && self.leader() + 1 < count => {
                best / std::f64::consts::SQRT_2
            }
            None => return Ok(false),
        };
        let held_out_log_density = score(points, options, sigma, self.seed, team).await?;
        self.tried.push(SigmaScore { sigma, held_out_log_density });
        Ok(true)
    }
}

/// Every candidate sees the same folds. The means stay at their start, which saves most of the work.
async fn score(
    points: &Points,
    options: &LandOptions,
    sigma: f64,
    seed: u64,
    team: &Team,
) -> Result<f64> {
    let order = Stream::new(seed).subset(points.len(), points.len());
    let k = options.largest_k();
    let mut scores = Vec::new();
    for (fold, held_out) in
        order.chunks_exact((points.len() / FOLDS).min(HELD_OUT_ROWS)).enumerate()
    {
        if scores.len() >= HELD_OUT_ROWS {
            break;
        }
        let mut stream = Stream::for_task(seed, fold);
        let kept =
            [&order[..fold * held_out.len()], &order[(fold + 1) * held_out.len()..]].concat();
        let metric = LearnedMetric::learn(
            points.select(&kept),
            MetricOptions { sigma: Some(sigma), ..options.metric },
        )
        .await?;
        let (terrain, data) = (metric.terrain(), metric.units().reduce_all(metric.points()));
        let surveyor = Surveyor { terrain, team, failures: &Cell::new(0) };
        let sites = Sites::new(data.select(&stream.subset(data.len(), TRAINING_ROWS)));
        let first = starts(options.initialization, terrain, &sites, k, &mut stream).await?;
        let normalizer = Normalizer::new(
            Normalization::Lebesgue,
            &data,
            QUADRATURE_POINTS.max(200 * k),
            stream.next_seed(),
        )
        .await;
        let (em, ..) = Em::from_best(&surveyor, &normalizer, &sites, &first).await?;

        let (scorer, unit) = (Scorer::new(em.parts())?, log_unit(&metric, Normalization::Lebesgue));
        let log_density = |index: usize, values: &mut Vec<f64>| {
            let found = scorer.locate(terrain, &metric.units().reduce(points.row(held_out[index])));
            values.push(log_sum_exp(&found.scores) - unit);
            Ok(found.converged)
        };
        scores.extend(surveyor.columns(held_out.len(), 1, &log_density).await?.iter());
    }
    let floor = crate::numerics::vector::quantile(&scores, 0.5) - WORST_LOSS;
    Ok(scores.iter().map(|score: &f64| score.max(floor)).sum::<f64>() / scores.len() as f64)
}
