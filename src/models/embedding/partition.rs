//! Partitions of a sample at any number of clusters, and how good each is.

use serde::{Deserialize, Serialize};

use super::smoothing::{Graph, nearest_neighbours};
use super::ward::Dendrogram;
use crate::dense::{Grid, Packed, Quantized, Source};
use crate::error::Result;
use crate::fit::{Replicas, pause};
use crate::geometry::Groups;
use crate::geometry::neighbours::NeighbourGraph;

/// Rows whose neighbours one task finds.
const TASK_ROWS: usize = 240;
/// Tasks between two reports.
const TASKS_PER_ROUND: usize = 16;
/// With this many groups left, Ward's method no longer keeps to the graph.
const FREE_GROUPS: usize = 400;
const LLOYD_STEPS: usize = 2;

/// Unit vectors, with all that their partitions are made from.
pub struct Sample {
    pub points: Packed,
    pub smoothed: Packed,
    pub dendrogram: Dendrogram,
    graph: Graph,
    grid: Grid,
    rounded: Quantized,
    rounded_smoothed: Quantized,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Partition {
    pub labels: Vec<u32>,
    pub k: usize,
    /// Under cosine distance.
    pub silhouette: f64,
    /// The share of the neighbour graph inside clusters, and the share that chance would put there.
    pub coverage: f64,
    pub chance: f64,
}

impl Partition {
    pub fn whole(rows: usize) -> Self {
        Self { labels: vec![0; rows], k: 1, ..Self::default() }
    }

    pub fn modularity(&self) -> f64 {
        self.coverage - self.chance
    }

    /// The silhouette alone favours crumbs, and modularity alone about √n clusters.
    pub fn score(&self) -> f64 {
        self.silhouette.max(0.0) * self.modularity().max(0.0)
    }

    /// Whether its clusters are far apart, and hardly an edge joins them.
    pub fn is_clear(&self) -> bool {
        self.silhouette > 0.7 && self.modularity() > 0.98 * (1.0 - self.chance)
    }
}

impl Sample {
    /// There must be more points than `neighbours`. `on_progress` gets the share of the search done.
    pub async fn new(
        points: Packed,
        neighbours: usize,
        replicas: &Replicas,
        on_progress: impl AsyncFn(f64),
    ) -> Result<Self> {
        let grid = Grid::around(&points, true).await;
        let rounded = grid.quantize_all(&points).await;
        let (rows, mut found) = (rounded.indices(), Vec::new());
        let tasks: Vec<&[u32]> = rows.chunks(TASK_ROWS).collect();
        let search =
            async |task: usize| Ok(nearest_neighbours(&rounded, tasks[task], neighbours).await);
        for first in (0..tasks.len()).step_by(TASKS_PER_ROUND) {
            let end = tasks.len().min(first + TASKS_PER_ROUND);
            replicas.spread(first..end, &search, |own| found.extend(own)).await?;
            on_progress(end as f64 / tasks.len() as f64).await;
        }
        let graph = Graph::new(&NeighbourGraph::new(found));
        let smoothed = graph.smooth(&points).await;
        let dendrogram = Dendrogram::new(
            smoothed.clone(),
            vec![1.0; rows.len()],
            graph.adjacency(),
            FREE_GROUPS,
        )
        .await;
        let rounded_smoothed = grid.quantize_all(&smoothed).await;
        Ok(Self { points, smoothed, dendrogram, graph, grid, rounded, rounded_smoothed })
    }

    /// Ward's `k` groups, improved by spherical k-means on the smoothed rows. `k` is at most their number.
    pub async fn partition(&self, k: usize) -> Partition {
        let (mut labels, rows) = (self.dendrogram.cut(k), self.rounded.indices());
        for _ in 0..LLOYD_STEPS {
            let centers = directions(&self.smoothed, &Groups::new(&labels, k)).await;
            let centers = self.grid.quantize_all(&centers).await;
            let mut sizes: Vec<usize> = Groups::new(&labels, k).0.iter().map(Vec::len).collect();
            let mut visit = |row: usize, squared: &[u32]| {
                let own = labels[row] as usize;
                let nearer = |best: usize, next: usize| {
                    if squared[next] < squared[best] { next } else { best }
                };
                if sizes[own] > 1 {
                    let nearest = (0..k).fold(own, nearer);
                    sizes[own] -= 1;
                    sizes[nearest] += 1;
                    labels[row] = nearest as u32;
                }
            };
            self.rounded_smoothed.scan(&rows, &centers, &centers.indices(), &mut visit).await;
        }
        let groups = Groups::new(&labels, k);
        let chance =
            groups.0.iter().map(|own| (own.len() as f64 / rows.len() as f64).powi(2)).sum();
        let (silhouette, coverage) =
            (self.silhouette(&labels, &groups).await, self.graph.coverage(&labels));
        Partition { labels, k, silhouette, coverage, chance }
    }

    /// Cosine distance is half the squared chord, whose mean over a cluster needs only its average and variance.
    async fn silhouette(&self, labels: &[u32], groups: &Groups) -> f64 {
        let means = averages(&self.points, groups).await;
        let (mut own_squared, mut variances) = (vec![0.0; labels.len()], vec![0.0; groups.0.len()]);
        for (label, members) in groups.0.iter().enumerate() {
            for &row in members {
                own_squared[row as usize] =
                    self.points.squared_distance(row as usize, means.packs(label));
                variances[label] += own_squared[row as usize] / members.len() as f64;
            }
            pause().await;
        }
        let (means, mut sum, unit) =
            (self.grid.quantize_all(&means).await, 0.0, self.grid.restore(1));
        let mut visit = |row: usize, squared: &[u32]| {
            let (label, mut outside) = (labels[row] as usize, f64::MAX);
            for (other, (&squared, variance)) in squared.iter().zip(&variances).enumerate() {
                let distance = unit * f64::from(squared) + variance;
                if distance < outside && other != label {
                    outside = distance;
                }
            }
            let size = groups.0[label].len() as f64;
            if size > 1.0 && variances.len() > 1 {
                let inside = (own_squared[row] + variances[label]) * size / (size - 1.0);
                sum += (outside - inside) / inside.max(outside).max(f64::MIN_POSITIVE);
            }
        };
        self.rounded.scan(&self.rounded.indices(), &means, &means.indices(), &mut visit).await;
        sum / labels.len() as f64
    }
}

/// No group may be empty.
pub async fn averages(points: &Packed, groups: &Groups) -> Packed {
    let mut means = Packed::zeros(groups.0.len(), points.width());
    for (label, members) in groups.0.iter().enumerate() {
        for &row in members {
            means.add(label, (members.len() as f64).recip(), points.packs(row as usize));
        }
        pause().await;
    }
    means
}

pub async fn directions(points: &Packed, groups: &Groups) -> Packed {
    let mut means = averages(points, groups).await;
    for (label, members) in groups.0.iter().enumerate() {
        means.normalize(label, points.packs(members[0] as usize));
    }
    means
}
