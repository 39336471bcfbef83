//! The graph that joins each row to its nearest neighbours, and smoothing along it.

use crate::dense::{Packed, Quantized, Source};
use crate::fit::pause;

/// The weight of a row in its own average, beside the ½ that its nearest neighbour gives and may get back.
const OWN_WEIGHT: f64 = 0.7;
/// Rounds of averaging.
const ROUNDS: usize = 5;

/// The `count` nearest other rows to each of `rows`, nearest first.
pub async fn nearest_neighbours(points: &Quantized, rows: &[u32], count: usize) -> Vec<u32> {
    let (mut found, mut best) = (Vec::with_capacity(rows.len() * count), Vec::new());
    let mut visit = |row: usize, squared: &[u32]| {
        let mut limit = u32::MAX;
        for (other, &distance) in squared.iter().enumerate() {
            if distance < limit && other != row {
                best.truncate(count - 1);
                best.insert(
                    best.partition_point(|own: &(u32, u32)| own.0 <= distance),
                    (distance, other as u32),
                );
                limit = best.get(count - 1).map_or(limit, |last| last.0);
            }
        }
        found.extend(best.drain(..).map(|own| own.1));
    };
    points.scan(rows, points, &points.indices(), &mut visit).await;
    found
}

/// Each row's neighbours, either way round, with the weight of their edge.
pub struct Graph(Vec<Vec<(u32, f32)>>);

impl Graph {
    /// An edge gets ½ / √rank from each end that lists the other.
    pub fn new(neighbours: &[u32], count: usize) -> Self {
        let mut edges: Vec<Vec<(u32, f32)>> = vec![Vec::new(); neighbours.len() / count];
        let weight_at = |rank: usize| 0.5 / (rank as f32 + 1.0).sqrt();
        for (listed, row) in neighbours.chunks_exact(count).zip(0..) {
            for (rank, &other) in listed.iter().enumerate() {
                let back = neighbours[other as usize * count..][..count]
                    .iter()
                    .position(|&own| own == row);
                edges[row as usize].push((other, weight_at(rank) + back.map_or(0.0, weight_at)));
                if back.is_none() {
                    edges[other as usize].push((row, weight_at(rank)));
                }
            }
        }
        Self(edges)
    }

    pub fn adjacency(&self) -> Vec<Vec<u32>> {
        self.0.iter().map(|edges| edges.iter().map(|edge| edge.0).collect()).collect()
    }

    /// Repeated averages over neighbours, which draw each row toward the core of its cluster.
    pub async fn smooth(&self, points: &Packed) -> Packed {
        let (mut last, mut next) = (points.clone(), Packed::zeros(points.count(), points.width()));
        for _ in 0..ROUNDS {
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
