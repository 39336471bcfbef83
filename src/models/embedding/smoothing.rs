//! Smoothing of embeddings along the graph of their nearest neighbours.

use crate::dense::Packed;
use crate::fit::pause;
use crate::geometry::neighbours::NeighbourGraph;

/// The weight of a row in its own average, beside the ½ that its nearest neighbour gives and may get back.
const SELF_WEIGHT: f64 = 0.7;
const ROWS_PER_PAUSE: usize = 64;

/// Each row's neighbours, either way round, with the weight of their edge.
pub struct Graph {
    edges: Vec<Vec<(u32, f32)>>,
}

impl Graph {
    /// An edge gets ½ / √rank from each end that lists the other.
    pub async fn new(neighbours: &NeighbourGraph) -> Self {
        let weight = |_, rank: usize| 0.5 / (rank as f32 + 1.0).sqrt();
        Self { edges: neighbours.undirected(&weight).await }
    }

    pub fn adjacency(&self) -> Vec<Vec<u32>> {
        self.edges.iter().map(|edges| edges.iter().map(|&(other, _)| other).collect()).collect()
    }

    /// Repeated averages over neighbours, which draw each row toward the core of its cluster. In
    /// each round, row xᵢ becomes the direction of `SELF_WEIGHT·xᵢ + Σⱼ wᵢⱼ xⱼ`.
    pub async fn smooth(&self, points: &Packed, rounds: usize) -> Packed {
        let mut last: Packed = Packed::of(points).await;
        let mut next: Packed = Packed::of(points).await;
        for _ in 0..rounds {
            for (row, edges) in self.edges.iter().enumerate() {
                next.packs_mut(row).copy_from_slice(last.packs(row));
                next.scale(row, SELF_WEIGHT);
                for &(other, weight) in edges {
                    next.add(row, weight.into(), last.packs(other as usize));
                }
                next.normalize(row, last.packs(row));
                if row % ROWS_PER_PAUSE == 0 {
                    pause().await;
                }
            }
            std::mem::swap(&mut last, &mut next);
        }
        last
    }

    /// The share of the edges' weight that stays inside clusters.
    pub fn coverage(&self, labels: &[u32]) -> f64 {
        let mut inside = 0.0;
        let mut total = 0.0;
        for (edges, label) in self.edges.iter().zip(labels) {
            for &(other, weight) in edges {
                total += f64::from(weight);
                inside += if labels[other as usize] == *label { weight.into() } else { 0.0 };
            }
        }
        inside / total
    }
}
