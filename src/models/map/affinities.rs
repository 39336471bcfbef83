//! The affinities pᵢⱼ of t-SNE: how strongly each row attracts each of its neighbours.

use wide::f32x4;

use crate::fit::pause;
use crate::geometry::neighbours::NeighbourGraph;
use crate::numerics::vector::{dot, scale};
use crate::stats::neighbours::NeighbourMatch;

/// ln β is sought within this distance of zero, for squared lengths that are scaled to run from 0
/// to 1.
const LOG_PRECISION_RANGE: f64 = 12.0;
const BISECTIONS: usize = 12;

/// pⱼ ∝ exp(−β dⱼ²) over one row's neighbours, with β such that the entropy is ln `perplexity`.
pub fn conditional(neighbours: &[NeighbourMatch], perplexity: f64) -> Vec<f64> {
    let nearest = neighbours[0].length;
    let furthest = neighbours[neighbours.len() - 1].length;
    if furthest <= nearest {
        return vec![(neighbours.len() as f64).recip(); neighbours.len()];
    }
    // The squared lengths, shifted and scaled to run from 0 to 1.
    let least_square = (nearest / furthest).powi(2);
    let excess = |found: &NeighbourMatch| (found.length / furthest).powi(2) - least_square;
    let mut excesses: Vec<f64> = neighbours.iter().map(excess).collect();
    scale(&mut excesses, (1.0 - least_square).recip());

    let mut weights = vec![0.0; neighbours.len()];
    let mut log_precision = 0.0_f64;
    let mut step = LOG_PRECISION_RANGE;
    for _ in 0..BISECTIONS {
        let precision = log_precision.exp();
        for (weight, excess) in weights.iter_mut().zip(&excesses) {
            *weight = (-precision * excess).exp();
        }
        let total: f64 = weights.iter().sum();
        scale(&mut weights, total.recip());
        let entropy = total.ln() + precision * dot(&weights, &excesses);
        step /= 2.0;
        log_precision += if entropy > perplexity.ln() { step } else { -step };
    }
    weights
}

/// Four of a row's edges. A spare lane has no weight.
struct Edges {
    others: [u32; 4],
    weights: f32x4,
}

/// The symmetric weights n·pᵢⱼ = (pⱼ|ᵢ + pᵢ|ⱼ) / 2. A row's weights sum to one on average.
pub struct Affinities {
    edges: Vec<Edges>,
    /// Where each row's edges start, and where the last one's end.
    starts: Vec<usize>,
}

impl Affinities {
    pub async fn new(neighbours: &[Vec<NeighbourMatch>], perplexity: f64) -> Self {
        let mut conditionals = Vec::with_capacity(neighbours.len());
        let mut lists = Vec::with_capacity(neighbours.len());
        for list in neighbours {
            conditionals.push(conditional(list, perplexity));
            lists.push(list.iter().map(|found| found.row).collect());
            pause().await;
        }
        let half = |row: usize, rank: usize| conditionals[row][rank] as f32 / 2.0;
        let pack = |four: &[(u32, f32)]| {
            let mut edges = Edges { others: [0; 4], weights: f32x4::ZERO };
            for (lane, &(other, weight)) in four.iter().enumerate() {
                edges.others[lane] = other;
                edges.weights.as_mut_array()[lane] = weight;
            }
            edges
        };
        let rows = NeighbourGraph::new(lists).undirected(&half).await;
        let mut packed =
            Self::with_capacity(rows.iter().map(|edges| edges.len().div_ceil(4)).sum());
        for edges in rows {
            packed.edges.extend(edges.chunks(4).map(pack));
            packed.starts.push(packed.edges.len());
            pause().await;
        }
        packed
    }

    fn with_capacity(packs: usize) -> Self {
        Self { edges: Vec::with_capacity(packs), starts: vec![0] }
    }

    #[inline]
    fn edges_of(&self, row: usize) -> &[Edges] {
        &self.edges[self.starts[row]..self.starts[row + 1]]
    }

    /// The same edges, where row i is the one that was `order[i]`.
    pub async fn renumbered(&self, order: &[u32]) -> Self {
        let mut new_numbers = vec![0; order.len()];
        for (&old, new) in order.iter().zip(0..) {
            new_numbers[old as usize] = new;
        }
        let mut renumbered = Self::with_capacity(self.edges.len());
        for &old in order {
            for &Edges { others, weights } in self.edges_of(old as usize) {
                let others = others.map(|other| new_numbers[other as usize]);
                renumbered.edges.push(Edges { others, weights });
            }
            renumbered.starts.push(renumbered.edges.len());
            pause().await;
        }
        renumbered
    }

    /// Σⱼ n·pᵢⱼ wᵢⱼ (yⱼ − yᵢ), where wᵢⱼ = 1 / (1 + |yᵢ − yⱼ|²).
    #[inline(never)]
    pub fn attraction(&self, row: usize, positions: &[[f32; 2]]) -> [f32; 2] {
        let x = f32x4::splat(positions[row][0]);
        let y = f32x4::splat(positions[row][1]);
        let mut force_x = f32x4::ZERO;
        let mut force_y = f32x4::ZERO;
        for Edges { others, weights } in self.edges_of(row) {
            let position = |lane: usize| positions[others[lane] as usize];
            let [a, b, c, d] = [position(0), position(1), position(2), position(3)];
            let gap_x = f32x4::from_array([a[0], b[0], c[0], d[0]]) - x;
            let gap_y = f32x4::from_array([a[1], b[1], c[1], d[1]]) - y;
            let strength = *weights / (f32x4::ONE + gap_x * gap_x + gap_y * gap_y);
            force_x += strength * gap_x;
            force_y += strength * gap_y;
        }
        [sum_lanes(force_x), sum_lanes(force_y)]
    }
}

/// The sum of the lanes, added in the same order on every host.
#[inline]
pub fn sum_lanes(lanes: f32x4) -> f32 {
    let [a, b, c, d] = lanes.to_array();
    (a + b) + (c + d)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weights_have_the_perplexity_at_any_scale() {
        for unit in [1e-90, 1.0, 1e90] {
            let at = |row: u32| NeighbourMatch { row, length: unit * f64::from(row + 3).sqrt() };
            let weights = conditional(&Vec::from_iter((0..30).map(at)), 7.0);
            let entropy: f64 = weights.iter().map(|weight| -weight * weight.ln()).sum();
            assert!((entropy.exp() - 7.0).abs() < 0.05, "{}", entropy.exp());
        }
    }
}
