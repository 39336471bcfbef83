//! The spanning tree of single linkage. An edge is at least as long as its ends are sparse, as in
//! HDBSCAN, so outliers make no bridge.

use crate::fit::pause;
use crate::geometry::Points;
use crate::numerics::vector::{argmax, argsort, squared_distance};

/// This share of an edge's own squared length is added, to break ties in favour of short edges.
const TIE_BREAK: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct Edge {
    pub ends: [usize; 2],
    pub length: f64,
}

/// By Prim's method, with the shortest edge first. `cores` has each row's squared distance to a
/// neighbour of some rank.
pub async fn spanning_tree(points: &Points, cores: &[f64]) -> Vec<Edge> {
    // Each row outside the tree, its nearest row inside, and the squared length of that edge.
    let mut outside = Vec::from_iter((1..points.len()).map(|row| (row, 0, f64::INFINITY)));
    let (mut edges, mut newest) = (Vec::new(), 0);
    while !outside.is_empty() {
        for (row, parent, least) in &mut outside {
            let squared = squared_distance(points.row(*row), points.row(newest));
            let length = squared.max(cores[*row]).max(cores[newest]) + TIE_BREAK * squared;
            if length < *least {
                (*parent, *least) = (newest, length);
            }
        }
        let (row, parent, squared) = outside.swap_remove(argmax(outside.iter().map(|own| -own.2)));
        edges.push(Edge { ends: [row, parent], length: (squared / (1.0 + TIE_BREAK)).sqrt() });
        newest = row;
        pause().await;
    }
    let order = argsort(&Vec::from_iter(edges.iter().map(|edge| edge.length)));
    order.into_iter().map(|index| edges[index]).collect()
}
