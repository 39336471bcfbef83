//! Compares the starts under one metric.
//!
//! Each start gets its weights and covariances on rough Logs, with its means held fixed. The one
//! with the highest [`ScoredStart::objective`] wins.

use std::cell::Cell;
use std::rc::Rc;

use super::em::Em;
use super::leave_one_out::Neighbourhood;
use super::log_solver::{LogSolver, Normalizer, Targets};
use super::model::log_unit;
use super::plan::Plan;
use super::start::{Start, partitions, starts};
use super::{Initialization, LandOptions, Normalization};
use crate::error::Result;
use crate::fit::Replicas;
use crate::geometry::learned::Units;
use crate::geometry::{Groups, LearnedMetric, Points};
use crate::numerics::random::Stream;
use crate::numerics::vector::{argmax, quantile};

/// Partitions are sought on a sample of at least this size. A smaller one would break thin arms.
const PARTITIONED_ROWS: usize = 2000;
const MIN_QUADRATURE_POINTS: usize = 500;
const QUADRATURE_POINTS_PER_COMPONENT: usize = 150;
/// The metric counts as flat if at every target it exceeds this share of its largest value, 1/ρ.
const FLAT_METRIC_SHARE: f64 = 0.99;
/// Log densities are clipped this far below their median, or one outlier would choose σ alone.
const CLIPPING_DEPTH: f64 = 6.0;
/// The reward for clusters of even size, as in a normalised cut. A sparse curve has gaps of its
/// own, and this keeps a piece of one from being taken for a cluster.
const BALANCE_REWARD: f64 = 0.4;
/// A component that explains fewer targets than this counts as empty.
const MIN_COMPONENT_SIZE: f64 = 5.0;

/// A start, with how well it fits under some metric.
pub struct ScoredStart {
    pub targets: Rc<Targets>,
    pub start: Start,
    /// Whether the metric is constant, so that Logs are cheap to solve.
    pub is_flat: bool,
    /// An estimate of the mean log density of a row that the metric has not seen.
    pub held_out_log_density: f64,
    /// How much lower that would be without the clipping of rows at the edge of the data.
    pub clipped_loss: f64,
    /// Each target's most probable component.
    pub labels: Vec<u32>,
    /// The mean entropy `−Σₖ rᵢₖ ln rᵢₖ` of the responsibilities, plus a penalty for empty
    /// components.
    pub label_entropy: f64,
    /// `−Σₖ πₖ ln πₖ`
    weight_entropy: f64,
}

impl ScoredStart {
    /// The log density of a row together with its label, plus a reward for even weights.
    ///
    /// Between two fits of about the same density, this prefers the one whose clusters are
    /// separated by gaps, and then the more even one.
    pub fn objective(&self) -> f64 {
        self.held_out_log_density - self.label_entropy + BALANCE_REWARD * self.weight_entropy
    }
}

/// The sample that starts with `k` components are compared on. It is the same under every metric.
pub struct SelectionSample {
    pub k: usize,
    /// The rows that means are fitted to, which are called the targets.
    pub rows: Vec<usize>,
    /// Each has the labels of `rows`, and then of further rows.
    partitions: Vec<Vec<u32>>,
    /// Whether the first rows are those of tiny classes, which every partition keeps separate.
    has_tiny_classes: bool,
    /// One for each of `rows`.
    neighbourhoods: Vec<Neighbourhood>,
    seed: u64,
}

impl SelectionSample {
    pub async fn new(
        points: &Points,
        options: &LandOptions,
        plan: &Plan,
        k: usize,
        seed: u64,
        replicas: &Replicas,
    ) -> Result<Self> {
        let mut stream = Stream::for_task(seed, k);
        let data = Units::of(points, options.metric.standardize).reduce_all(points);
        let has_tiny_classes = !plan.tiny_classes.is_empty();
        let tiny_rows = plan.tiny_classes.concat();
        let large_count = k - plan.tiny_classes.len();

        // Only the large clusters are sought.
        let mut rows = stream.subset(data.len(), options.sample_size.max(PARTITIONED_ROWS));
        rows.retain(|row| !tiny_rows.contains(row));
        let sampled = data.select(&rows);
        let mut partitions =
            partitions(options.initialization, &sampled, large_count, &mut stream, replicas)
                .await?;

        // The rows of tiny classes go first, so that they are among the targets.
        if has_tiny_classes {
            if large_count == 1 {
                partitions = vec![vec![0; rows.len()]];
            }
            let tiny_labels: Vec<u32> = (plan.tiny_classes.iter().zip(large_count as u32..))
                .flat_map(|(class, label)| vec![label; class.len()])
                .collect();
            for partition in &mut partitions {
                *partition = [&tiny_labels[..], partition].concat();
            }
            rows = [tiny_rows, rows].concat();
        }
        rows.truncate(options.sample_size);

        let stretch = plan.stretch.unwrap_or(0);
        let neighbourhood =
            async |target: usize| Ok(Neighbourhood::of(&data, rows[target], stretch));
        let neighbourhoods = replicas.collect(rows.len(), neighbourhood).await?;
        Ok(Self { k, rows, partitions, has_tiny_classes, neighbourhoods, seed: stream.next_seed() })
    }

    /// The best of all the starts under `metric`. With `only`, just that start is scored.
    pub async fn best_start(
        &self,
        metric: &LearnedMetric,
        only: Option<&Start>,
        options: &LandOptions,
        replicas: &Replicas,
    ) -> Result<ScoredStart> {
        let space = metric.space();
        let mut stream = Stream::new(self.seed);
        let data = metric.units().reduce_all(metric.points());
        let targets = Rc::new(Targets::new(data.select(&self.rows)));
        let draws = MIN_QUADRATURE_POINTS.max(QUADRATURE_POINTS_PER_COMPONENT * self.k);
        let normalizer =
            Normalizer::new(Normalization::Lebesgue, &data, draws, stream.next_seed(), replicas)
                .await?;
        // Only the partitions know of tiny classes, so with those k-medoids is not tried.
        let initialization =
            if self.has_tiny_classes { Initialization::Spectral } else { options.initialization };
        let starts = match only {
            Some(start) => vec![start.clone()],
            None => {
                starts(initialization, &self.partitions, space, &targets, self.k, &mut stream)
                    .await?
            }
        };

        let rho = space.field().ceiling().recip();
        let is_flat_at =
            |target| space.metric(target).iter().all(|entry| entry * rho > FLAT_METRIC_SHARE);
        let is_flat = targets.points.rows().all(is_flat_at);
        let solver =
            LogSolver { space, replicas, failures: &Cell::new(0), solves_geodesics: is_flat };
        let extra_distances: Vec<f64> = (self.rows.iter().zip(&self.neighbourhoods))
            .map(|(&row, neighbourhood)| neighbourhood.extra_distance(&data, row, rho))
            .collect();
        let log_unit = log_unit(metric, Normalization::Lebesgue);

        let mut scored = Vec::new();
        for mut start in starts {
            if is_flat {
                start.means = centroids(&targets.points, &start);
            }
            let mut em = Em::new(&solver, &normalizer, &targets, &start).await?;
            em.fit_covariances().await?;
            let held_out = ClippedMean::of(&em.log_densities_further_out(&extra_distances));
            let expectation = em.e_step();
            let weights = Vec::from_iter(em.parameters().iter().map(|component| component.weight));
            let negated_entropy: f64 =
                weights.iter().map(|weight| weight * weight.max(1e-300).ln()).sum();
            scored.push(ScoredStart {
                targets: targets.clone(),
                start,
                is_flat,
                held_out_log_density: held_out.mean - log_unit,
                clipped_loss: held_out.loss,
                labels: expectation.labels(),
                label_entropy: self.label_entropy(&expectation.responsibilities, &weights),
                weight_entropy: -negated_entropy,
            });
        }
        let best = argmax(scored.iter().map(ScoredStart::objective));
        Ok(scored.swap_remove(best))
    }

    /// The mean entropy of the responsibilities, plus `ln(k / occupied components)`. Labels are
    /// also certain when a component is empty, and the second term keeps that from being rewarded.
    fn label_entropy(&self, responsibilities: &[Vec<f64>], weights: &[f64]) -> f64 {
        let count = self.rows.len() as f64;
        let terms = responsibilities.iter().flatten().map(|chance| chance * chance.ln());
        let entropy = -terms.sum::<f64>() / count;
        let least_size = if self.has_tiny_classes { 1.0 } else { MIN_COMPONENT_SIZE };
        let occupied = weights.iter().filter(|&weight| weight * count >= least_size).count();
        entropy + (self.k as f64 / occupied.max(1) as f64).ln()
    }
}

/// The average point of each of a start's clusters.
fn centroids(points: &Points, start: &Start) -> Vec<Vec<f64>> {
    let centroid = |members: &Vec<u32>| {
        let rows: Vec<usize> = members.iter().map(|&row| row as usize).collect();
        let (means, _) = points.select(&rows).column_moments();
        means
    };
    let Groups(clusters) = Groups::new(&start.labels, start.means.len());
    clusters.iter().map(centroid).collect()
}

/// The mean of log densities, none of which counts as more than `CLIPPING_DEPTH` below the median.
struct ClippedMean {
    mean: f64,
    /// What the clipping added to the mean, with at most 1 from any one row.
    loss: f64,
}

impl ClippedMean {
    fn of(log_densities: &[f64]) -> Self {
        let count = log_densities.len() as f64;
        let floor = quantile(log_densities, 0.5) - CLIPPING_DEPTH;
        let clipped = log_densities.iter().map(|value| value.max(floor));
        let shortfalls = log_densities.iter().map(|value| (floor - value).clamp(0.0, count));
        Self { mean: clipped.sum::<f64>() / count, loss: shortfalls.sum::<f64>() / count }
    }
}
