//! The minimum spanning tree for single linkage.
//!
//! As in HDBSCAN, an edge is no shorter than the *core distance* of either end, which is the
//! distance to its neighbour of some rank. So outliers make no bridge between clusters. With `d`
//! for the distance between the ends, `a` and `b` for their core distances, and `t` for
//! `TIE_BREAK`,
//!
//! ```text
//! length² = (max(d², a², b²) + t d²) / (1 + t)
//! ```

use crate::fit::pause;
use crate::geometry::Points;
use crate::numerics::vector::{argmax, argsort, squared_distance};

/// This share of the squared distance is added, to break ties in favour of nearer ends.
const TIE_BREAK: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct Edge {
    pub ends: [usize; 2],
    pub length: f64,
}

/// A row that is not yet in the tree, with its cheapest edge to one that is.
struct Pending {
    row: usize,
    parent: usize,
    cost: f64,
}

/// The edges by Prim's algorithm, shortest first. `cores` has each row's squared core distance.
pub async fn spanning_tree(points: &Points, cores: &[f64]) -> Vec<Edge> {
    let mut pending: Vec<Pending> =
        (1..points.len()).map(|row| Pending { row, parent: 0, cost: f64::INFINITY }).collect();
    let mut edges = Vec::new();
    let mut newest = 0;
    while !pending.is_empty() {
        for candidate in &mut pending {
            let squared = squared_distance(points.row(candidate.row), points.row(newest));
            let cost = squared.max(cores[candidate.row]).max(cores[newest]) + TIE_BREAK * squared;
            if cost < candidate.cost {
                candidate.parent = newest;
                candidate.cost = cost;
            }
        }
        let cheapest = argmax(pending.iter().map(|candidate| -candidate.cost));
        let Pending { row, parent, cost } = pending.swap_remove(cheapest);
        edges.push(Edge { ends: [row, parent], length: (cost / (1.0 + TIE_BREAK)).sqrt() });
        newest = row;
        pause().await;
    }
    let order = argsort(&Vec::from_iter(edges.iter().map(|edge| edge.length)));
    order.into_iter().map(|index| edges[index]).collect()
}
