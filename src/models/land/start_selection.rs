//! Races the starts under one metric, on Logs that are read off the graph and not solved.

use std::cell::Cell;
use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::em::Em;
use super::log_solver::{LogSolver, Normalizer, Targets};
use super::model::log_unit;
use super::plan::Plan;
use super::start::{Start, partitions, starts};
use super::{Initialization, LandOptions, Normalization};
use crate::error::Result;
use crate::fit::Replicas;
use crate::geometry::learned::Units;
use crate::geometry::neighbours::{Neighbour, nearest_among};
use crate::geometry::{Groups, LearnedMetric, Points};
use crate::numerics::random::Stream;
use crate::numerics::vector::{argmax, quantile, squared_distance};

/// The most rows that partitions are sought on. A thinner sample would break thin arms.
const PARTITIONED_ROWS: usize = 2000;
const QUADRATURE_POINTS: usize = 500;
/// No row scores further below the median than this, or one outlier would choose σ alone.
const WORST_LOSS: f64 = 6.0;
/// A sparse curve has gaps of its own. This much of a lean to even sizes, as in a normalised cut,
/// keeps a piece of one from being taken for a cluster.
const BALANCE: f64 = 0.4;
/// A component that explains fewer targets than this has withered.
const LEAST_SIZE: f64 = 5.0;
/// The rows that make the metric on a target's way to its nearest neighbour, and the steps of that way.
const NEARBY_ROWS: usize = 24;
const STEPS: usize = 6;

/// What is the same under every metric.
pub struct SelectionSample {
    pub k: usize,
    /// The rows that means are fitted to.
    pub rows: Vec<usize>,
    partitions: Vec<Vec<u32>>,
    /// Whether the first rows are those of tiny classes, which every partition keeps apart.
    has_tiny_classes: bool,
    /// For each of `rows`.
    surroundings: Vec<Surroundings>,
    seed: u64,
}

/// The rows near one that is left out, nearest first.
#[derive(Serialize, Deserialize)]
struct Surroundings {
    /// The row itself, and in a recording the frames of its stretch.
    left_out: Vec<usize>,
    /// Those that stay, and differ from it.
    nearby: Vec<usize>,
}

impl Surroundings {
    fn of(data: &Points, row: usize, stretch: usize) -> Self {
        let measure = |other: usize| Neighbour {
            row: other,
            squared_distance: squared_distance(data.row(row), data.row(other)),
        };
        let rows_of = |nearest: Vec<Neighbour>| nearest.iter().map(|one| one.row).collect();
        let own = row.saturating_sub(stretch)..data.len().min(row + stretch + 1);
        let others = (0..own.start).chain(own.end..data.len()).map(measure);
        Self {
            nearby: rows_of(nearest_among(
                others.filter(|one| one.squared_distance > 0.0),
                NEARBY_ROWS,
            )),
            left_out: rows_of(nearest_among(own.map(measure), NEARBY_ROWS)),
        }
    }
}

/// The likeliest start.
pub struct BestStart {
    pub targets: Rc<Targets>,
    pub start: Start,
    /// Whether the metric is constant, so that Logs are cheap to solve.
    pub is_flat: bool,
    /// An estimate of the mean log density of a row that the metric has not seen.
    pub score: f64,
    /// What the score would lose if rows at the edge of the data counted in full.
    pub tail_loss: f64,
    /// Each target's most probable component, and the mean entropy of those labels.
    pub labels: Vec<u32>,
    pub entropy: f64,
    /// The entropy of the weights.
    balance: f64,
}

impl BestStart {
    /// The log density of a row together with its label. Between two fits of about one density,
    /// this prefers the one whose clusters are parted by gaps, and then the more even one.
    pub fn merit(&self) -> f64 {
        self.score - self.entropy + BALANCE * self.balance
    }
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
        let mut rows = stream.subset(data.len(), options.sample_size.max(PARTITIONED_ROWS));
        let (classes, members) = (&plan.tiny_classes, plan.tiny_classes.concat());
        rows.retain(|row| !members.contains(row));
        let large = k - classes.len();
        let mut partitions =
            partitions(options.initialization, &data.select(&rows), large, &mut stream, replicas)
                .await?;
        if !classes.is_empty() {
            if large == 1 {
                partitions = vec![vec![0; rows.len()]];
            }
            let labels = classes
                .iter()
                .zip(large as u32..)
                .flat_map(|(class, label)| vec![label; class.len()]);
            let labels = Vec::from_iter(labels);
            partitions
                .iter_mut()
                .for_each(|partition| *partition = [&labels[..], partition].concat());
            rows = [members, rows].concat();
        }
        rows.truncate(options.sample_size);
        let stretch = plan.stretch.unwrap_or(0);
        let near = async |target: usize| Ok(Surroundings::of(&data, rows[target], stretch));
        let surroundings = replicas.collect(rows.len(), near).await?;
        Ok(Self {
            k,
            rows,
            partitions,
            has_tiny_classes: !classes.is_empty(),
            surroundings,
            seed: stream.next_seed(),
        })
    }

    /// Races all the starts, unless one is `known`.
    pub async fn open(
        &self,
        metric: &LearnedMetric,
        known: Option<&Start>,
        options: &LandOptions,
        replicas: &Replicas,
    ) -> Result<BestStart> {
        let (space, mut stream) = (metric.space(), Stream::new(self.seed));
        let data = metric.units().reduce_all(metric.points());
        let targets = Rc::new(Targets::new(data.select(&self.rows)));
        let count = QUADRATURE_POINTS.max(150 * self.k);
        let normalizer =
            Normalizer::new(Normalization::Lebesgue, &data, count, stream.next_seed(), replicas)
                .await?;
        // Only the partitions know of tiny classes, so then k-medoids is not tried.
        let (how, least_size) = match self.has_tiny_classes {
            true => (Initialization::Spectral, 1.0),
            false => (options.initialization, LEAST_SIZE),
        };
        let starts = match known {
            Some(start) => vec![start.clone()],
            None => starts(how, &self.partitions, (space, &targets), self.k, &mut stream).await?,
        };
        let rho = space.field().ceiling().recip();
        let is_flat = targets
            .points
            .rows()
            .all(|target| space.metric(target).iter().all(|weight| weight * rho > 0.99));
        let solver = LogSolver { space, replicas, failures: &Cell::new(0), solves: is_flat };
        let detour = |(&row, around): (&usize, &Surroundings)| detour(&data, row, around, rho);
        let detours: Vec<f64> = self.rows.iter().zip(&self.surroundings).map(detour).collect();

        let mut openings = Vec::new();
        for mut start in starts {
            if is_flat {
                let centroid = |rows: &Vec<u32>| {
                    targets
                        .points
                        .select(&rows.iter().map(|&row| row as usize).collect::<Vec<_>>())
                        .column_moments()
                        .0
                };
                start.means =
                    Groups::new(&start.labels, start.means.len()).0.iter().map(centroid).collect();
            }
            let mut em = Em::new(&solver, &normalizer, &targets, &start).await?;
            em.settle().await?;
            let (values, state) = (em.log_densities_after(&detours), em.expect());
            let (floor, count) = (quantile(&values, 0.5) - WORST_LOSS, values.len() as f64);
            let score = values.iter().map(|value| value.max(floor)).sum::<f64>() / count;
            // Labels are also certain when a component has withered, which is no merit.
            let lasting =
                em.parts().iter().filter(|part| part.weight * count >= least_size).count();
            let doubt =
                -state.responsibilities.concat().iter().map(|own| own * own.ln()).sum::<f64>()
                    / count;
            openings.push(BestStart {
                targets: targets.clone(),
                start,
                is_flat,
                tail_loss: values
                    .iter()
                    .map(|value| (floor - value).clamp(0.0, count))
                    .sum::<f64>()
                    / count,
                score: score - log_unit(metric, Normalization::Lebesgue),
                labels: state.labels(),
                balance: -em
                    .parts()
                    .iter()
                    .map(|part| part.weight * part.weight.max(1e-300).ln())
                    .sum::<f64>(),
                entropy: doubt + (self.k as f64 / lasting.max(1) as f64).ln(),
            });
        }
        Ok(openings.swap_remove(argmax(openings.iter().map(BestStart::merit))))
    }
}

/// How much further a row would be from everything, had it not helped to make the metric.
///
/// Holding rows out would break thin arms, and favour too wide a σ. This leaves out one at a time,
/// on the way from its nearest neighbour, which is where it matters.
fn detour(
    data: &Points,
    row: usize,
    Surroundings { left_out, nearby }: &Surroundings,
    rho: f64,
) -> f64 {
    let Some(&nearest) = nearby.first() else { return 0.0 };
    let (from, to) = (data.row(nearest), data.row(row));
    let excess = |step: usize| {
        let share = (step as f64 + 0.5) / STEPS as f64;
        let place: Vec<f64> =
            from.iter().zip(to).map(|(from, to)| from + share * (to - from)).collect();
        let mut variances = vec![rho; place.len()];
        let mut speed_with = |rows: &[usize]| {
            for other in rows.iter().map(|&other| data.row(other)) {
                let weight = (-squared_distance(other, &place) / 2.0).exp();
                (0..place.len())
                    .for_each(|d| variances[d] += weight * (other[d] - place[d]).powi(2));
            }
            (0..place.len()).map(|d| (to[d] - from[d]).powi(2) / variances[d]).sum::<f64>().sqrt()
        };
        speed_with(nearby) - speed_with(left_out)
    };
    (0..STEPS).map(excess).sum::<f64>() / STEPS as f64
}
