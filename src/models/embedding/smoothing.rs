//! Smoothing of embeddings along the graph of their nearest neighbours.

use crate::dense::Packed;
use crate::fit::pause;
use crate::geometry::neighbours::NeighbourGraph;

/// The weight of a row in its own average, beside the ½ that its nearest neighbour gives and may get back.
const OWN_WEIGHT: f64 = 0.7;

/// Each row's neighbours, either way round, with the weight of their edge.
pub struct Graph(Vec<Vec<(u32, f32)>>);

impl Graph {
    /// An edge gets ½ / √rank from each end that lists the other.
    pub async fn new(neighbours: &NeighbourGraph) -> Self {
        Self(neighbours.undirected(&|_, rank| 0.5 / (rank as f32 + 1.0).sqrt()).await)
    }

    pub fn adjacency(&self) -> Vec<Vec<u32>> {
        self.0.iter().map(|edges| edges.iter().map(|edge| edge.0).collect()).collect()
    }

    /// Repeated averages over neighbours, which draw each row toward the core of its cluster.
    pub async fn smooth(&self, points: &Packed, rounds: usize) -> Packed {
        let mut last: Packed = Packed::of(points).await;
        let mut next: Packed = Packed::of(points).await;
        for _ in 0..rounds {
            for (row, edges) in self.0.iter().enumerate() {
                next.packs_mut(row).copy_from_slice(last.packs(row));
                next.scale(row, OWN_WEIGHT);
                for &(other, weight) in edges {
                    next.add(row, weight.into(), last.packs(other as usize));
                }
                next.normalize(row, last.packs(row));
                if row % 64 == 0 {
                    pause().await;
                }
            }
            std::mem::swap(&mut last, &mut next);
        }
        last
    }

    /// The share of the edges' weight that stays inside clusters.
    pub fn coverage(&self, labels: &[u32]) -> f64 {
        let (mut inside, mut total) = (0.0, 0.0);
        for (edges, label) in self.0.iter().zip(labels) {
            for &(other, weight) in edges {
                total += f64::from(weight);
                inside += if labels[other as usize] == *label { weight.into() } else { 0.0 };
            }
        }
        inside / total
    }
}
