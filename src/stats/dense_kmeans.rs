//! k-means on long rows in flat space or on a sphere, where the nearest center is that of the shortest chord.

use super::Descent;
use crate::dense::{Assignment, Grid, Quantized, Source, Vectors};
use crate::error::Result;
use crate::geometry::{Dataset, Groups, Points};
use crate::numerics::random::Stream;
use crate::numerics::vector::{add_scaled, argmax, norm, scaled, squared_distance};

/// Shorter rows are as quick on the general path.
pub const LEAST_WIDTH: usize = 16;

pub enum Centers {
    Averages,
    /// Averages made unit again.
    Directions,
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

/// Evenly spaced rows stand in for the centers that are yet to be chosen, so that a snapshot has `k`.
pub fn filled_up(mut centers: Vec<Vec<f64>>, k: usize, points: &dyn Source) -> Vec<Vec<f64>> {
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

    /// Gives nothing if the clusters are so tight that rounding would blur them. `show` is told
    /// of the centers as they change.
    pub async fn run(
        &self,
        k: usize,
        max_iterations: usize,
        stream: &mut Stream,
        show: &impl AsyncFn(&Points) -> Result<()>,
    ) -> Result<Option<Run>> {
        let (points, width) = (self.points.source(), self.points.width());
        let Some(mut centers) = self.spread_out_centers(k, stream, show).await? else {
            return Ok(None);
        };
        let mut rounded = self.grid.quantize_all(&centers).await;
        let mut assignment = Assignment::new(points, 0, &self.rounded);
        let (mut sums, mut sizes) = (vec![vec![0.0; width]; centers.len()], vec![0; centers.len()]);
        let (mut moved, mut counted) = (rounded.indices(), vec![u32::MAX; points.count()]);
        let mut iterations = 0;
        loop {
            assignment.update(&centers, &rounded, &moved).await;
            let (labels, mut is_stale) = (&assignment.labels, vec![false; centers.len()]);
            let changed = (0..labels.len()).filter(|&row| labels[row] != counted[row]);
            let recount = |row: usize, point: &mut [f64]| {
                for (label, sign) in [(counted[row] as usize, -1), (labels[row] as usize, 1)] {
                    if label < sums.len() {
                        add_scaled(&mut sums[label], sign.into(), point);
                        (sizes[label], is_stale[label]) = (sizes[label] + sign, true);
                    }
                }
            };
            points.each(changed, recount).await;
            counted.clone_from(labels);
            moved = (0..).zip(is_stale).filter(|own| own.1).map(|own| own.0).collect();
            if moved.is_empty() || iterations == max_iterations {
                break;
            }
            show(&centers).await?;
            iterations += 1;
            let groups = Groups::new(labels, centers.len());
            let mut far: Vec<f64> = assignment.own.iter().map(|&own| own.into()).collect();
            for label in moved.iter().map(|&label| label as usize) {
                let (sum, members) = (&sums[label], groups.get(label));
                let center = match &self.kind {
                    _ if sizes[label] == 0 => {
                        let furthest = argmax(far.iter().copied());
                        far[furthest] = 0.0;
                        points.row(furthest)
                    }
                    _ if sizes[label] == 1 => points.row(members.get(0)),
                    Centers::Averages => scaled(sum, f64::from(sizes[label]).recip()),
                    _ if norm(sum) < 1e-9 => points.row(members.get(0)),
                    Centers::Directions => scaled(sum, norm(sum).recip()),
                    Centers::FrechetMeans(data) => {
                        Descent::new(data, members)
                            .descend(&scaled(sum, norm(sum).recip()))
                            .await?
                            .point
                    }
                };
                self.grid.replace(&mut rounded, label, &center);
                centers.row_mut(label).copy_from_slice(&center);
            }
        }
        let run = self.run_at(&centers, counted).await;
        Ok(Some(Run { converged: moved.is_empty(), iterations, ..run }))
    }

    /// What a run would give if it ended at these centers.
    pub async fn glimpse(&self, chosen: &Points, k: usize) -> Run {
        let points = self.points.source();
        let centers = filled_up(chosen.rows().map(Vec::from).collect(), k, points);
        let centers = &Points::from_computed(centers.concat(), chosen.width());
        let rounded = self.grid.quantize_all(centers).await;
        let mut assignment = Assignment::new(points, 0, &self.rounded);
        assignment.update(centers, &rounded, &rounded.indices()).await;
        self.run_at(centers, assignment.labels).await
    }

    async fn run_at(&self, centers: &Points, labels: Vec<u32>) -> Run {
        let mut inertia = 0.0;
        let add = |row: usize, point: &mut [f64]| {
            let squared = squared_distance(point, centers.row(labels[row] as usize));
            inertia += match self.kind {
                Centers::Averages => squared,
                _ => (2.0 * (squared.sqrt() / 2.0).min(1.0).asin()).powi(2),
            };
        };
        self.points.source().each(0..labels.len(), add).await;
        Run::unfinished(centers.rows().map(Vec::from).collect(), labels, inertia)
    }

    /// Greedy k-means++.
    async fn spread_out_centers(
        &self,
        k: usize,
        stream: &mut Stream,
        show: &impl AsyncFn(&Points) -> Result<()>,
    ) -> Result<Option<Points>> {
        let rows = self.rounded.indices();
        let mut chosen = Points::from_computed(Vec::new(), self.points.width());
        let mut squared = vec![f64::from(u32::MAX); rows.len()];
        while chosen.len() < k && squared.iter().any(|&distance| distance > 0.0) {
            let count = if chosen.is_empty() { 1 } else { 2 + (k as f64).ln() as usize };
            let tries: Vec<u32> = (0..count).map(|_| stream.categorical(&squared) as u32).collect();
            let mut with_try = vec![squared; count];
            let mut visit = |row: usize, distances: &[u32]| {
                for (own, &distance) in with_try.iter_mut().zip(distances) {
                    own[row] = own[row].min(distance.into());
                }
            };
            self.rounded.scan(&rows, &self.rounded, &tries, &mut visit).await;
            let best = argmax(with_try.iter().map(|own| -own.iter().sum::<f64>()));
            let mut values = chosen.into_values();
            values.extend(self.points.source().row(tries[best] as usize));
            chosen = Points::from_computed(values, self.points.width());
            squared = with_try.swap_remove(best);
            show(&chosen).await?;
        }
        let blur = (20.0 * self.rounded.error()).powi(2);
        Ok((squared.iter().sum::<f64>() > blur * rows.len() as f64).then_some(chosen))
    }
}
