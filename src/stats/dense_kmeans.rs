//! k-means on long rows, in flat space or on a sphere.
//!
//! In both, the nearest center is the nearest in Euclidean distance, so the integer matrix product
//! can find it.

use super::MeanSearch;
use crate::dense::{Assignment, Grid, Quantized, RowSource, Vectors};
use crate::error::Result;
use crate::geometry::{Dataset, Groups, Points, Rows};
use crate::numerics::random::Stream;
use crate::numerics::vector::{add_scaled, argmax, norm, scaled, squared_distance};

/// Shorter rows are as quick on the general path.
pub const MIN_WIDTH: usize = 16;
/// Unit vectors whose sum is shorter than this have no mean direction.
const MIN_RESULTANT: f64 = 1e-9;
/// The root mean square distance to the first centers must exceed this many rounding errors.
const MIN_SPREAD: f64 = 20.0;
/// The label of a row that is in no cluster's sum yet.
const UNCOUNTED: u32 = u32::MAX;

/// How a center is computed from its members.
pub enum Centers {
    Averages,
    /// Averages, scaled to unit length.
    Directions,
    /// On the sphere of this data set.
    FrechetMeans(Dataset),
}

pub struct DenseKMeans {
    points: Vectors,
    kind: Centers,
    grid: Grid,
    rounded: Quantized,
}

/// Where a run of Lloyd's algorithm ended. Some centers may have no rows.
pub struct Run {
    pub centers: Vec<Vec<f64>>,
    pub labels: Vec<u32>,
    pub inertia: f64,
    pub converged: bool,
    pub iterations: usize,
}

impl Run {
    pub fn unfinished(centers: Vec<Vec<f64>>, labels: Vec<u32>, inertia: f64) -> Self {
        Self { centers, labels, inertia, converged: false, iterations: 0 }
    }
}

/// The candidates that greedy k-means++ draws for each center: 2 + ⌊ln k⌋.
pub fn candidate_count(k: usize) -> usize {
    2 + (k as f64).ln() as usize
}

/// Evenly spaced rows stand in for the centers that are yet to be chosen, so that a snapshot has `k`.
pub fn padded_centers(
    mut centers: Vec<Vec<f64>>,
    k: usize,
    points: &dyn RowSource,
) -> Vec<Vec<f64>> {
    for row in (0..points.count()).step_by((points.count() / k).max(1)) {
        let point = points.row(row);
        if centers.len() < k && !centers.contains(&point) {
            centers.push(point);
        }
    }
    centers
}

impl DenseKMeans {
    pub async fn new(points: Vectors, kind: Centers) -> Self {
        let grid = Grid::around(&points, !matches!(kind, Centers::Averages)).await;
        let rounded = grid.quantize_all(&points).await;
        Self { points, kind, grid, rounded }
    }

    pub fn points(&self) -> &Vectors {
        &self.points
    }

    /// One run of Lloyd's algorithm. Gives `None` if the clusters are so tight that rounding would
    /// blur them. `show` is called with the centers as they change.
    pub async fn run(
        &self,
        k: usize,
        max_iterations: usize,
        stream: &mut Stream,
        show: &impl AsyncFn(&Points) -> Result<()>,
    ) -> Result<Option<Run>> {
        let points = self.points.source();
        let Some(mut centers) = self.initial_centers(k, stream, show).await? else {
            return Ok(None);
        };
        let mut rounded_centers = self.grid.quantize_all(&centers).await;
        let mut assignment = Assignment::new(points, 0, &self.rounded);
        // Each cluster's sum and size are updated only by the rows that change their label.
        let mut sums = vec![vec![0.0; points.width()]; centers.len()];
        let mut sizes = vec![0; centers.len()];
        let mut counted_labels = vec![UNCOUNTED; points.count()];
        let mut moved = rounded_centers.indices();
        let mut iterations = 0;
        loop {
            assignment.update(&centers, &rounded_centers, &moved).await;
            let labels = &assignment.labels;
            let mut is_stale = vec![false; centers.len()];
            let changed = (0..labels.len()).filter(|&row| labels[row] != counted_labels[row]);
            let recount = |row: usize, point: &mut [f64]| {
                for (label, sign) in [(counted_labels[row] as usize, -1), (labels[row] as usize, 1)]
                {
                    if label < sums.len() {
                        add_scaled(&mut sums[label], sign.into(), point);
                        sizes[label] += sign;
                        is_stale[label] = true;
                    }
                }
            };
            points.each(changed, recount).await;
            counted_labels.clone_from(labels);
            moved =
                (0..).zip(is_stale).filter_map(|(label, stale)| stale.then_some(label)).collect();
            if moved.is_empty() || iterations == max_iterations {
                break;
            }
            show(&centers).await?;
            iterations += 1;
            let groups = Groups::new(labels, centers.len());
            let mut squared: Vec<f64> =
                assignment.to_center.iter().map(|&steps| steps.into()).collect();
            for label in moved.iter().map(|&label| label as usize) {
                let center = if sizes[label] == 0 {
                    // An empty cluster restarts at the row that is furthest from its center.
                    let furthest = argmax(squared.iter().copied());
                    squared[furthest] = 0.0;
                    points.row(furthest)
                } else {
                    self.center_of(groups.get(label), &sums[label], sizes[label]).await?
                };
                self.grid.replace(&mut rounded_centers, label, &center);
                centers.row_mut(label).copy_from_slice(&center);
            }
        }
        let run = self.run_at(&centers, counted_labels).await;
        Ok(Some(Run { converged: moved.is_empty(), iterations, ..run }))
    }

    /// The center of a cluster that is not empty, given the sum and the number of its members.
    async fn center_of(&self, members: Rows<'_>, sum: &[f64], size: i32) -> Result<Vec<f64>> {
        let first_member = || self.points.source().row(members.get(0));
        let mean_direction = || scaled(sum, norm(sum).recip());
        Ok(match &self.kind {
            _ if size == 1 => first_member(),
            Centers::Averages => scaled(sum, f64::from(size).recip()),
            _ if norm(sum) < MIN_RESULTANT => first_member(),
            Centers::Directions => mean_direction(),
            Centers::FrechetMeans(data) => {
                MeanSearch::new(data, members).descend(&mean_direction()).await?.point
            }
        })
    }

    /// What a run would give if it ended at these centers.
    pub async fn snapshot(&self, chosen: &Points, k: usize) -> Run {
        let points = self.points.source();
        let centers = padded_centers(chosen.rows().map(Vec::from).collect(), k, points);
        let centers = &Points::from_computed(centers.concat(), chosen.width());
        let rounded = self.grid.quantize_all(centers).await;
        let mut assignment = Assignment::new(points, 0, &self.rounded);
        assignment.update(centers, &rounded, &rounded.indices()).await;
        self.run_at(centers, assignment.labels).await
    }

    /// An unfinished run with these centers and labels, and their exact inertia.
    async fn run_at(&self, centers: &Points, labels: Vec<u32>) -> Run {
        let mut inertia = 0.0;
        let add = |row: usize, point: &mut [f64]| {
            let squared = squared_distance(point, centers.row(labels[row] as usize));
            inertia += match self.kind {
                Centers::Averages => squared,
                // A chord of length c spans the angle 2·asin(c / 2).
                _ => (2.0 * (squared.sqrt() / 2.0).min(1.0).asin()).powi(2),
            };
        };
        self.points.source().each(0..labels.len(), add).await;
        Run::unfinished(centers.rows().map(Vec::from).collect(), labels, inertia)
    }

    /// Greedy k-means++ on the rounded distances. Gives `None` if those are too coarse.
    async fn initial_centers(
        &self,
        k: usize,
        stream: &mut Stream,
        show: &impl AsyncFn(&Points) -> Result<()>,
    ) -> Result<Option<Points>> {
        let rows = self.rounded.indices();
        let mut chosen = Points::from_computed(Vec::new(), self.points.width());
        let mut squared = vec![f64::from(u32::MAX); rows.len()];
        while chosen.len() < k && squared.iter().any(|&distance| distance > 0.0) {
            let count = if chosen.is_empty() { 1 } else { candidate_count(k) };
            let candidates: Vec<u32> =
                (0..count).map(|_| stream.categorical(&squared) as u32).collect();
            // For each candidate, what `squared` would become if it were chosen.
            let mut outcomes = vec![squared; count];
            let mut visit = |row: usize, distances: &[u32]| {
                for (outcome, &distance) in outcomes.iter_mut().zip(distances) {
                    outcome[row] = outcome[row].min(distance.into());
                }
            };
            self.rounded.scan(&rows, &self.rounded, &candidates, &mut visit).await;
            let best = argmax(outcomes.iter().map(|outcome| -outcome.iter().sum::<f64>()));
            let mut values = chosen.into_values();
            values.extend(self.points.source().row(candidates[best] as usize));
            chosen = Points::from_computed(values, self.points.width());
            squared = outcomes.swap_remove(best);
            show(&chosen).await?;
        }
        let least_variance = (MIN_SPREAD * self.rounded.error()).powi(2);
        let inertia: f64 = squared.iter().sum();
        Ok((inertia > least_variance * rows.len() as f64).then_some(chosen))
    }
}
