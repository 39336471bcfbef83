//! Chooses the metric's bandwidth σ and its regulariser ρ, which the paper leaves open.
//!
//! Each candidate is judged by its best start's [`ScoredStart::objective`], which is mainly a
//! leave-one-out log density.
//!
//! 1. σ steps down through the *narrow* candidates, until the clusters are stable or the log
//!    density falls.
//! 2. The *wide* candidates follow, unless a narrow one was clearly better than the first.
//! 3. Under the best σ, ρ is raised as far as the clusters allow.

use std::f64::consts::TAU;

use schemars::JsonSchema;

use super::LandOptions;
use super::start_selection::{ScoredStart, SelectionSample};
use crate::error::Result;
use crate::fit::Replicas;
use crate::geometry::learned::{
    Units, default_rho_ratio, least_tabulated_sigma, neighbourhood_sigma,
};
use crate::geometry::{LearnedMetric, MetricOptions, Points};
use crate::notes::Warning;
use crate::scores::adjusted_rand_index;

/// With fewer rows, the neighbourhood's σ is taken as it is.
const MIN_ROWS: usize = 20;
/// The narrow candidates, as multiples of the neighbourhood's σ.
const NARROW: [f64; 5] = [0.5, 0.33, 0.22, 0.15, 0.1];
/// The wide ones. The last is tried with a ρ that makes the metric flat, and so the model a
/// Gaussian mixture, which no σ can do alone.
const WIDE: [f64; 3] = [0.8, 1.3, 2.0];
pub const MAX_CANDIDATES: usize = NARROW.len() + WIDE.len();
/// A narrow candidate is skipped if it is more than this share of the one before.
const DUPLICATE_RATIO: f64 = 0.9;

/// ρ during the search, as a multiple of its usual default. A gap costs as 1/√ρ, and under the
/// usual ρ it is cheaper to cross a gap than to follow a long arm.
const SEARCH_RHO_FACTOR: f64 = 0.003;
/// The same for the flat candidate.
const FLAT_RHO_FACTOR: f64 = 1e7;

/// A clear change in mean log density. The density can stay level until σ is small enough to
/// separate the arms, so the search goes on down until it has fallen by this much.
const CLEAR_CHANGE: f64 = 0.1;
/// A narrower σ is slower and makes a rougher metric, so it must gain this much to be taken.
const MIN_NARROW_GAIN: f64 = 0.05;
/// Clusters are stable when three candidates in a row give them with less label entropy than this.
const STABLE_ENTROPY: f64 = 0.01;
/// Two partitions count as the same from this adjusted Rand index.
const STABLE_AGREEMENT: f64 = 0.98;

/// The multiples of the search's ρ that are tried once σ is chosen. Under a small ρ the density
/// falls very steeply just outside the data.
const RHO_INCREASES: [f64; 3] = [7.0, 50.0, 330.0];
/// The most that a larger ρ may lose in the objective.
const MAX_RHO_LOSS: f64 = 0.1;
/// The factor by which it may raise the label entropy. Solved Logs cut more corners than rough
/// ones, so even slightly less certain labels mean that one cluster leaks into another.
const MAX_ENTROPY_GROWTH: f64 = 1.5;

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

/// The mean log density under one Gaussian with independent columns: `−Σ (ln s + (1 + ln 2π) / 2)`
/// over their standard deviations `s`. Constant columns are left out.
pub fn baseline_score(points: &Points) -> f64 {
    let (_, spreads) = points.column_moments();
    let varying = spreads.into_iter().filter(|&spread| spread > 0.0);
    -varying.map(|spread| spread.ln() + (1.0 + TAU.ln()) / 2.0).sum::<f64>()
}

/// A metric, with the best start under it.
pub struct Candidate {
    pub metric: LearnedMetric,
    pub start: ScoredStart,
}

pub struct BandwidthSearch {
    units: Units,
    /// The narrow values of σ that are left, the next one last.
    narrow: Vec<f64>,
    /// The same for the wide ones.
    wide: Vec<f64>,
    pub tried: Vec<SigmaScore>,
    latest_labels: Vec<u32>,
    /// How many narrow candidates in a row have given the clusters of the one before.
    agreements: usize,
    best: Option<Candidate>,
}

impl BandwidthSearch {
    pub async fn new(points: &Points, options: &LandOptions, is_recording: bool) -> Self {
        let units = Units::of(points, options.metric.standardize);
        let base_sigma = neighbourhood_sigma(points, &units).await;
        let least_sigma =
            least_tabulated_sigma(&units.reduce_all(points)).min(NARROW[1] * base_sigma);
        let narrow_count = match points.width() {
            _ if points.len() < MIN_ROWS => 0,
            // The few passes of a recording cannot show how far off the next will be.
            _ if is_recording => 1,
            ..=2 => NARROW.len(),
            // In more dimensions a Log costs far more, and a neighbourhood is soon many σ wide.
            3 => 3,
            _ => 2,
        };
        let mut narrow: Vec<f64> = (NARROW[..narrow_count].iter())
            .map(|factor| least_sigma.max(factor * base_sigma))
            .collect();
        narrow.dedup_by(|next, previous| *next > DUPLICATE_RATIO * *previous);
        narrow.reverse();
        let wide_factors: &[f64] = if narrow_count > 0 { &WIDE } else { &[] };
        Self {
            units,
            narrow,
            wide: wide_factors.iter().rev().map(|factor| factor * base_sigma).collect(),
            tried: Vec::new(),
            latest_labels: Vec::new(),
            agreements: 0,
            best: None,
        }
    }

    pub fn next_sigma(&self) -> Option<f64> {
        self.narrow.last().or(self.wide.last()).copied()
    }

    /// Scores one more candidate, if any is left.
    pub async fn try_next(
        &mut self,
        points: &Points,
        sample: &SelectionSample,
        options: &LandOptions,
        replicas: &Replicas,
    ) -> Result<Option<SigmaScore>> {
        let Some(sigma) = self.narrow.pop().or_else(|| self.wide.pop()) else { return Ok(None) };
        let is_narrow = self.tried.first().is_none_or(|first| sigma <= first.sigma);
        let rho = match options.metric.rho {
            Some(rho) => rho,
            None => {
                let is_flat = !is_narrow && self.wide.is_empty();
                let factor = if is_flat { FLAT_RHO_FACTOR } else { SEARCH_RHO_FACTOR };
                factor * sigma * sigma * default_rho_ratio(points, &self.units.times(sigma)).await
            }
        };
        let settings = MetricOptions { sigma: Some(sigma), rho: Some(rho), ..options.metric };
        let metric = LearnedMetric::learn(points.clone(), settings).await?;
        let start = sample.best_start(&metric, None, options, replicas).await?;
        let log_density = start.held_out_log_density;
        let score = SigmaScore { sigma, held_out_log_density: log_density };
        self.tried.push(score);

        // Whether the clusters are stable.
        let previous_labels = std::mem::replace(&mut self.latest_labels, start.labels.clone());
        let agrees = is_narrow
            && sample.k > 1
            && start.label_entropy < STABLE_ENTROPY
            && adjusted_rand_index(&previous_labels, &start.labels)
                .is_ok_and(|agreement| agreement > STABLE_AGREEMENT);
        let is_stable = agrees && self.agreements > 0;
        if is_narrow {
            self.agreements = if agrees { self.agreements + 1 } else { 0 };
        }

        // Which candidates are still worth trying.
        let highest =
            self.tried.iter().map(|tried| tried.held_out_log_density).fold(f64::MIN, f64::max);
        if is_stable || log_density < highest - CLEAR_CHANGE {
            self.narrow.clear();
        }
        let beats_first = log_density > self.tried[0].held_out_log_density + CLEAR_CHANGE;
        if is_narrow && points.width() <= 3 && beats_first {
            self.wide.clear();
        }

        // The third candidate with the same clusters only confirms the second, and is not taken.
        let least_gain = if is_narrow { MIN_NARROW_GAIN } else { 0.0 };
        let is_best = self.best.as_ref().is_none_or(|best| {
            !is_stable && start.objective() - best.start.objective() > least_gain
        });
        if is_best {
            self.best = Some(Candidate { metric, start });
        }
        Ok(Some(score))
    }

    /// Warns if the search ended at an edge: at the flat metric, or at the narrowest σ while the
    /// clusters were still changing.
    pub fn warning(&self) -> Option<Warning> {
        let best = self.best.as_ref()?;
        let sigma = best.metric.options().sigma?;
        let is_narrowest = self.tried.iter().all(|tried| tried.sigma >= sigma);
        if best.start.is_flat {
            Some(Warning::FlatMetricIsBest { sigma })
        } else if is_narrowest && self.agreements == 0 && sigma < self.tried[0].sigma {
            Some(Warning::NarrowestSigmaIsBest { sigma })
        } else {
            None
        }
    }

    /// The best candidate, with the largest ρ that keeps its clusters and most of its objective.
    pub async fn into_best(
        self,
        sample: &SelectionSample,
        options: &LandOptions,
        replicas: &Replicas,
    ) -> Result<Option<Candidate>> {
        let Some(mut best) = self.best else { return Ok(None) };
        if options.metric.rho.is_some() || best.start.is_flat {
            return Ok(Some(best));
        }
        let searched = best.metric.options();
        // A larger ρ helps the rows at the edge of the data, so here they are not clipped.
        let unclipped_objective = |start: &ScoredStart| start.objective() - start.clipped_loss;
        let mut highest = unclipped_objective(&best.start);
        let most_entropy = MAX_ENTROPY_GROWTH * best.start.label_entropy + STABLE_ENTROPY / 10.0;
        for factor in RHO_INCREASES {
            let settings = MetricOptions { rho: searched.rho.map(|rho| rho * factor), ..searched };
            let metric = LearnedMetric::learn(best.metric.points().clone(), settings).await?;
            let start =
                sample.best_start(&metric, Some(&best.start.start), options, replicas).await?;
            let objective = unclipped_objective(&start);
            if objective < highest - MAX_RHO_LOSS
                || start.label_entropy > most_entropy
                || adjusted_rand_index(&best.start.labels, &start.labels)? < STABLE_AGREEMENT
            {
                break;
            }
            best = Candidate { metric, start };
            highest = highest.max(objective);
        }
        Ok(Some(best))
    }
}
