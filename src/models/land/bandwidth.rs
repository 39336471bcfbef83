//! Chooses σ by leave-one-out likelihood, which the paper leaves open.

use std::f64::consts::TAU;

use schemars::JsonSchema;

use super::LandOptions;
use super::start_selection::{BestStart, SelectionSample};
use crate::error::Result;
use crate::fit::Replicas;
use crate::geometry::learned::{
    Units, default_rho_ratio, least_tabulated_sigma, neighbourhood_sigma,
};
use crate::geometry::{LearnedMetric, MetricOptions, Points};
use crate::notes::Warning;
use crate::scores::adjusted_rand_index;

/// With fewer rows, the neighbourhood's σ is taken as it is.
const LEAST_ROWS: usize = 20;
/// The narrow candidates, as multiples of the neighbourhood's σ. Above two dimensions a Log costs
/// far more, and a neighbourhood is soon many σ wide, so fewer are tried.
const NARROW: [f64; 5] = [0.5, 0.33, 0.22, 0.15, 0.1];
/// The last of these has a ρ that makes the metric flat, and the model a Gaussian mixture. No σ can
/// do that alone.
const WIDE: [f64; 3] = [0.8, 1.3, 2.0];
const FLAT_RHO_SHARE: f64 = 1e7;
pub const MOST_CANDIDATES: usize = NARROW.len() + WIDE.len();
/// The score can stay level until σ is small enough to part the arms. So the search goes on down
/// until it has fallen by this much.
const HOPELESS: f64 = 0.1;
/// A narrower σ costs more and is rougher, so it must gain this much to be taken.
const SLIGHT: f64 = 0.05;
/// Clusters are settled when three candidates in a row give them, and their labels have no more
/// entropy than this.
const SETTLED_ENTROPY: f64 = 0.01;
const SETTLED_AGREEMENT: f64 = 0.98;
/// The share of its usual default that ρ takes. A gap costs as 1/√ρ, and under the usual one it is
/// cheaper to cross than a long arm is to follow.
const RHO_SHARE: f64 = 0.003;
/// Once σ is chosen, ρ rises by these factors while that keeps the clusters and costs no more than
/// this. Under a small one the density falls off a cliff just outside the data.
const SOFTENINGS: [f64; 3] = [7.0, 50.0, 330.0];
const SOFTENING_COST: f64 = 0.1;

/// A σ that was tried, and the mean log density of held-out points under it.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct SigmaScore {
    /// The kernel's width.
    pub sigma: f64,
    /// Estimated by leaving out one row at a time, under the Lebesgue normalisation, which is the
    /// only one that is a density. No row counts for less than 6 below the median.
    pub held_out_log_density: f64,
}

/// The mean log density under one Gaussian with independent columns. Constant ones are left out.
pub fn baseline_score(points: &Points) -> f64 {
    let spreads = points.column_moments().1.into_iter().filter(|&spread| spread > 0.0);
    -spreads.map(|spread| spread.ln() + (1.0 + TAU.ln()) / 2.0).sum::<f64>()
}

/// Steps down until the clusters are settled or the score falls. Then it tries the wide
/// candidates, unless a narrow one was clearly better than the first.
pub struct Search {
    units: Units,
    /// The candidates that are left, the next one last.
    narrow: Vec<f64>,
    wide: Vec<f64>,
    pub tried: Vec<SigmaScore>,
    latest_labels: Vec<u32>,
    /// How many narrow candidates in a row have given the clusters of the one before.
    agreements: usize,
    best: Option<(LearnedMetric, BestStart)>,
}

impl Search {
    pub async fn new(points: &Points, options: &LandOptions, is_recording: bool) -> Self {
        let units = Units::of(points, options.metric.standardize);
        let usual = neighbourhood_sigma(points, &units).await;
        let least = least_tabulated_sigma(&units.reduce_all(points)).min(NARROW[1] * usual);
        let count = match points.width() {
            _ if points.len() < LEAST_ROWS => 0,
            // A few passes cannot show how far off the next will be.
            _ if is_recording => 1,
            ..=2 => NARROW.len(),
            3 => 3,
            _ => 2,
        };
        let mut narrow: Vec<f64> =
            NARROW[..count].iter().map(|share| least.max(share * usual)).collect();
        narrow.dedup_by(|next, last| *next > 0.9 * *last);
        narrow.reverse();
        let wide = WIDE.iter().rev().filter(|_| count > 0).map(|share| share * usual).collect();
        Self {
            units,
            narrow,
            wide,
            tried: Vec::new(),
            latest_labels: Vec::new(),
            agreements: 0,
            best: None,
        }
    }

    pub fn next_sigma(&self) -> Option<f64> {
        self.narrow.last().or(self.wide.last()).copied()
    }

    /// Scores one more candidate. False once there is none left to try.
    pub async fn advance(
        &mut self,
        points: &Points,
        sample: &SelectionSample,
        options: &LandOptions,
        replicas: &Replicas,
    ) -> Result<bool> {
        let Some(sigma) = self.narrow.pop().or_else(|| self.wide.pop()) else { return Ok(false) };
        let is_narrow = self.tried.first().is_none_or(|first| sigma <= first.sigma);
        let share = if !is_narrow && self.wide.is_empty() { FLAT_RHO_SHARE } else { RHO_SHARE };
        let rho = match options.metric.rho {
            Some(rho) => rho,
            None => {
                share * sigma * sigma * default_rho_ratio(points, &self.units.times(sigma)).await
            }
        };
        let settings = MetricOptions { sigma: Some(sigma), rho: Some(rho), ..options.metric };
        let metric = LearnedMetric::learn(points.clone(), settings).await?;
        let best_start = sample.open(&metric, None, options, replicas).await?;
        self.tried.push(SigmaScore { sigma, held_out_log_density: best_start.score });

        let merit = best_start.merit();
        let lead = merit - self.best.as_ref().map_or(f64::NEG_INFINITY, |best| best.1.merit());
        let earlier = std::mem::replace(&mut self.latest_labels, best_start.labels.clone());
        let agrees = is_narrow
            && sample.k > 1
            && best_start.entropy < SETTLED_ENTROPY
            && adjusted_rand_index(&earlier, &best_start.labels)
                .is_ok_and(|own| own > SETTLED_AGREEMENT);
        // The third of a run only confirms the second.
        let confirms = agrees && self.agreements > 0;
        let leads = !confirms && lead > if is_narrow { SLIGHT } else { 0.0 };
        if is_narrow {
            self.agreements = if agrees { self.agreements + 1 } else { 0 };
        }
        let highest =
            self.tried.iter().map(|own| own.held_out_log_density).fold(f64::MIN, f64::max);
        if confirms || best_start.score < highest - HOPELESS {
            self.narrow.clear();
        }
        if is_narrow
            && points.width() <= 3
            && best_start.score > self.tried[0].held_out_log_density + HOPELESS
        {
            self.wide.clear();
        }
        if leads || self.best.is_none() {
            self.best = Some((metric, best_start));
        }
        Ok(true)
    }

    /// Says so if the best candidate is the flat one, or the narrowest with the merit still rising.
    pub fn warning(&self) -> Option<Warning> {
        let (metric, best) = self.best.as_ref()?;
        let sigma = metric.options().sigma?;
        let is_narrowest = self.tried.iter().all(|own| own.sigma >= sigma);
        if best.is_flat {
            Some(Warning::FlatMetricIsBest { sigma })
        } else if is_narrowest && self.agreements == 0 && sigma < self.tried[0].sigma {
            Some(Warning::NarrowestSigmaIsBest { sigma })
        } else {
            None
        }
    }

    /// The best candidate, with as large a ρ as it bears.
    pub async fn into_best(
        self,
        sample: &SelectionSample,
        options: &LandOptions,
        replicas: &Replicas,
    ) -> Result<Option<(LearnedMetric, BestStart)>> {
        let Some((mut metric, mut best_start)) = self.best else { return Ok(None) };
        let (settings, is_free) =
            (metric.options(), options.metric.rho.is_none() && !best_start.is_flat);
        let mut highest = best_start.merit() - best_start.tail_loss;
        // Solved Logs cut more corners than rough ones, so even a little doubt means a leak.
        let most_entropy = 1.5 * best_start.entropy + SETTLED_ENTROPY / 10.0;
        for factor in SOFTENINGS.iter().filter(|_| is_free) {
            let softer = MetricOptions { rho: settings.rho.map(|rho| rho * factor), ..settings };
            let softer = LearnedMetric::learn(metric.points().clone(), softer).await?;
            let trial = sample.open(&softer, Some(&best_start.start), options, replicas).await?;
            let merit = trial.merit() - trial.tail_loss;
            if merit < highest - SOFTENING_COST
                || trial.entropy > most_entropy
                || adjusted_rand_index(&best_start.labels, &trial.labels)? < SETTLED_AGREEMENT
            {
                break;
            }
            (metric, best_start, highest) = (softer, trial, highest.max(merit));
        }
        Ok(Some((metric, best_start)))
    }
}
