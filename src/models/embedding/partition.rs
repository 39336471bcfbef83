//! Partitions of a sample at any number of clusters, and how good each is.

use serde::{Deserialize, Serialize};

use super::labels::label_count;
use super::smoothing::Graph;
use super::ward::Dendrogram;
use crate::dense::{Grid, Packed, Quantized, RowSource};
use crate::error::Result;
use crate::fit::{Replicas, pause};
use crate::geometry::Groups;
use crate::geometry::neighbours::NeighbourGraph;
use crate::stats::neighbours::{Metric, NeighbourMatch, NeighbourQuery, Ruler, neighbours_of};

pub const MAX_NEIGHBOURS: usize = 15;
/// With this many groups left, Ward's method no longer keeps to the graph.
const FREE_GROUPS: usize = 400;
const SMOOTHING_ROUNDS: usize = 5;
/// Steps of k-means for each number of clusters that is tried.
const LLOYD_STEPS: usize = 2;
/// The further steps for the one that is chosen.
const POLISHING_STEPS: usize = 8;

/// Unit vectors, with all that their partitions are made from.
pub struct EmbeddingSample {
    pub points: Packed,
    pub smoothed: Packed,
    /// Of the smoothed rows.
    pub dendrogram: Dendrogram,
    pub neighbours: NeighbourGraph,
    graph: Graph,
    /// Distances are found quickly among integers on this grid.
    grid: Grid,
    quantized: Quantized,
    quantized_smoothed: Quantized,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Partition {
    pub labels: Vec<u32>,
    pub k: usize,
    /// The mean silhouette under cosine distance.
    pub silhouette: f64,
    /// The share of the neighbour graph's weight that is inside clusters.
    pub coverage: f64,
    /// The coverage of random labels: the sum of the clusters' squared shares of the rows.
    pub chance: f64,
}

impl Partition {
    /// All rows in one cluster.
    pub fn whole(rows: usize) -> Self {
        Self { labels: vec![0; rows], k: 1, ..Self::default() }
    }

    pub fn modularity(&self) -> f64 {
        self.coverage - self.chance
    }

    /// Modularity as a share of the most that clusters of these sizes could have.
    pub fn assortativity(&self) -> f64 {
        (self.modularity() / (1.0 - self.chance).max(1e-9)).max(0.0)
    }

    /// Silhouette × modularity. The first alone favours tiny clusters, and the second about √n
    /// clusters.
    ///
    /// A dominant cluster leaves hardly any modularity. So it is raised to that of two equal halves
    /// with the same assortativity.
    pub fn quality(&self) -> f64 {
        self.silhouette.max(0.0) * self.modularity().max(self.assortativity() / 2.0)
    }
}

/// The neighbours of each row in the graph. They are few enough to be in the row's own cluster.
fn neighbour_count(rows: usize, k: Option<usize>) -> usize {
    let most = k.map_or(MAX_NEIGHBOURS, |k| (rows / k / 2).clamp(1, MAX_NEIGHBOURS));
    (rows / 8).max(2).min(most).min(rows - 1)
}

impl EmbeddingSample {
    /// `lists` has each row's nearest others: [`MAX_NEIGHBOURS`], or all that there are.
    pub async fn new(points: Packed, lists: &[Vec<NeighbourMatch>], k: Option<usize>) -> Self {
        let count = neighbour_count(lists.len(), k);
        let first_rows =
            |list: &Vec<NeighbourMatch>| list[..count].iter().map(|found| found.row).collect();
        let neighbours = NeighbourGraph::new(lists.iter().map(first_rows).collect());
        let graph = Graph::new(&neighbours).await;
        let smoothed = graph.smooth(&points, SMOOTHING_ROUNDS).await;
        let sizes = vec![1.0; lists.len()];
        let centroids = Packed::of(&smoothed).await;
        let dendrogram = Dendrogram::new(centroids, sizes, graph.adjacency(), FREE_GROUPS).await;
        let grid = Grid::around(&points, true).await;
        let quantized = grid.quantize_all(&points).await;
        let quantized_smoothed = grid.quantize_all(&smoothed).await;
        Self {
            points,
            smoothed,
            dendrogram,
            neighbours,
            graph,
            grid,
            quantized,
            quantized_smoothed,
        }
    }

    /// For rows whose neighbours have yet to be found. `k` is as in [`new`](Self::new).
    pub async fn of_cloud(points: Packed, k: Option<usize>) -> Result<Self> {
        let ruler = Ruler::new(&Metric::Cosine, &points, None).await?;
        let count = neighbour_count(points.count(), k);
        let neighbour_query = NeighbourQuery { ruler: &ruler, count, is_rough: true };
        let lists = neighbours_of(neighbour_query, &Replicas::solo()).await?;
        drop(ruler);
        Ok(Self::new(points, &lists, k).await)
    }

    pub fn len(&self) -> usize {
        self.points.count()
    }

    /// Ward's `k` groups, improved by spherical k-means on the smoothed rows. `k` is at most their number.
    pub async fn partition(&self, k: usize) -> Partition {
        let labels = self.dendrogram.cut(k);
        self.lloyd(labels, &self.smoothed, &self.quantized_smoothed, LLOYD_STEPS).await
    }

    /// Much smoothing finds the clusters, but blurs their borders. These are drawn again after one round.
    pub async fn polished(&self, partition: Partition) -> Partition {
        let points = self.graph.smooth(&self.points, 1).await;
        let quantized = self.grid.quantize_all(&points).await;
        self.lloyd(partition.labels, &points, &quantized, POLISHING_STEPS).await
    }

    /// Spherical k-means, in which no cluster loses its last row.
    async fn lloyd(
        &self,
        mut labels: Vec<u32>,
        points: &Packed,
        quantized: &Quantized,
        steps: usize,
    ) -> Partition {
        let k = label_count(&labels);
        let rows = quantized.indices();
        for _ in 0..steps {
            let centers = directions(points, &Groups::new(&labels, k)).await;
            let centers = self.grid.quantize_all(&centers).await;
            let mut sizes: Vec<usize> = Groups::new(&labels, k).0.iter().map(Vec::len).collect();
            let mut visit = |row: usize, squared: &[u32]| {
                let current = labels[row] as usize;
                let nearer = |best: usize, next: usize| {
                    if squared[next] < squared[best] { next } else { best }
                };
                if sizes[current] > 1 {
                    let nearest = (0..k).fold(current, nearer);
                    sizes[current] -= 1;
                    sizes[nearest] += 1;
                    labels[row] = nearest as u32;
                }
            };
            quantized.scan(&rows, &centers, &centers.indices(), &mut visit).await;
        }
        self.assess(labels).await
    }

    /// Scores a labelling of the sample. The labels must skip no number.
    pub async fn assess(&self, labels: Vec<u32>) -> Partition {
        let k = label_count(&labels);
        let groups = Groups::new(&labels, k);
        let share = |members: &Vec<u32>| members.len() as f64 / labels.len() as f64;
        let chance = groups.0.iter().map(|members| share(members).powi(2)).sum();
        let silhouette = self.silhouette(&labels, &groups).await;
        let coverage = self.graph.coverage(&labels);
        Partition { labels, k, silhouette, coverage, chance }
    }

    /// The mean of `(b − a) / max(a, b)` over the rows. Here a is a row's mean distance to the
    /// others of its cluster, and b the least such mean for any other cluster. A row that is alone
    /// counts as 0.
    ///
    /// No pairs are needed. Cosine distance is half the squared chord, and the mean squared chord
    /// from x to a cluster is `|x − average|² + variance`.
    async fn silhouette(&self, labels: &[u32], groups: &Groups) -> f64 {
        let means = averages(&self.points, groups).await;
        let mut squared_residuals = vec![0.0; labels.len()];
        let mut variances = vec![0.0; groups.count()];
        for (label, members) in groups.0.iter().enumerate() {
            for &row in members {
                let squared = self.points.squared_distance(row as usize, means.packs(label));
                squared_residuals[row as usize] = squared;
                variances[label] += squared / members.len() as f64;
            }
            pause().await;
        }
        let means = self.grid.quantize_all(&means).await;
        let unit = self.grid.restore(1);
        let mut sum = 0.0;
        let mut visit = |row: usize, squared: &[u32]| {
            let label = labels[row] as usize;
            let mut outside = f64::MAX;
            for (other, (&squared, variance)) in squared.iter().zip(&variances).enumerate() {
                let distance = unit * f64::from(squared) + variance;
                if distance < outside && other != label {
                    outside = distance;
                }
            }
            let size = groups.0[label].len() as f64;
            if size > 1.0 && variances.len() > 1 {
                let inside = (squared_residuals[row] + variances[label]) * size / (size - 1.0);
                sum += (outside - inside) / inside.max(outside).max(f64::MIN_POSITIVE);
            }
        };
        self.quantized.scan(&self.quantized.indices(), &means, &means.indices(), &mut visit).await;
        sum / labels.len() as f64
    }
}

/// The average of each group's rows. No group may be empty.
pub async fn averages(points: &Packed, groups: &Groups) -> Packed {
    let mut means = Packed::zeros(groups.count(), points.width());
    for (label, members) in groups.0.iter().enumerate() {
        for &row in members {
            means.add(label, (members.len() as f64).recip(), points.packs(row as usize));
        }
        pause().await;
    }
    means
}

/// Those averages as unit vectors. A group whose rows cancel gets its first row.
pub async fn directions(points: &Packed, groups: &Groups) -> Packed {
    let mut means = averages(points, groups).await;
    for (label, members) in groups.0.iter().enumerate() {
        means.normalize(label, points.packs(members[0] as usize));
    }
    means
}
