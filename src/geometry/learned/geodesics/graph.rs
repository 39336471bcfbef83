//! A graph over the data. Its shortest paths start the geodesic solver near the right geodesic,
//! where a straight line could lead it to another that is only locally shortest.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::OnceLock;

use super::mesh::subdivide;
use super::relax::Geodesic;
use crate::fit::pause;
use crate::geometry::Points;
use crate::geometry::learned::field::{Field, MetricJet, Order, squared_speed};
use crate::geometry::neighbours::{Neighbour, Surroundings};
use crate::numerics::vector::{argmax, argsort, squared_distance};

const MAX_NODES: usize = 600;
/// No node is added within so many σ of another.
const NODE_SPACING: f64 = 0.4;
/// A point is linked to so many nearest nodes, and then to others on every side, up to the limit.
const NEAREST: usize = 5;
const MAX_LINKS: usize = 14;
/// A route is new if it passes through a node at least this many σ from all earlier routes' nodes.
const ROUTE_SEPARATION: f64 = 1.0;
/// The spacing of the midpoint rule along an edge, in units of σ.
const QUADRATURE_SPACING: f64 = 0.9;

/// Edges from one point: a node, and the length of the straight way there.
pub type Links = Vec<(usize, f64)>;

#[derive(Debug)]
pub struct Graph {
    nodes: Points,
    surroundings: Surroundings,
    links: Vec<Links>,
}

/// The shortest paths from one point to every node.
#[derive(Debug)]
pub struct Tree {
    pub root: Vec<f64>,
    pub distances: Vec<f64>,
    parents: Vec<Option<usize>>,
    /// The geodesic to each node, once some long curve has needed it.
    pub curves: Vec<OnceLock<Geodesic>>,
}

impl Graph {
    pub async fn new(field: &dyn Field, points: &Points) -> Self {
        let (chosen, bridges) = farthest_points(points).await;
        let nodes = points.select(&chosen);
        let surroundings = Surroundings::new(&nodes).await;
        let mut graph = Self { links: vec![Vec::new(); nodes.len()], nodes, surroundings };
        let mut jet = MetricJet::new(field.dim());
        for node in 0..graph.nodes.len() {
            // The link to the nearest earlier node keeps the graph connected, come what may.
            let bridge = node.checked_sub(1).map(|earlier| bridges[earlier]);
            for other in graph.neighbours(graph.nodes.row(node)).into_iter().chain(bridge) {
                if other != node && graph.links[node].iter().all(|&(linked, _)| linked != other) {
                    let (from, to) = (graph.nodes.row(node), graph.nodes.row(other));
                    let length = straight_length(field, from, to, &mut jet);
                    graph.links[node].push((other, length));
                    graph.links[other].push((node, length));
                }
            }
            pause().await;
        }
        graph
    }

    fn neighbours(&self, point: &[f64]) -> Vec<usize> {
        self.surroundings.around(&self.nodes, point, NEAREST, MAX_LINKS)
    }

    /// The edges from any point to the nodes around it.
    pub fn attach(&self, field: &dyn Field, point: &[f64]) -> Links {
        let mut jet = MetricJet::new(field.dim());
        let link = |node| (node, straight_length(field, point, self.nodes.row(node), &mut jet));
        self.neighbours(point).into_iter().map(link).collect()
    }

    /// Dijkstra's algorithm.
    pub fn tree(&self, root: &[f64], links: &Links) -> Tree {
        let mut distances = vec![f64::INFINITY; self.nodes.len()];
        let mut parents = vec![None; self.nodes.len()];
        // The bits of non-negative floats sort as the floats do.
        let mut frontier = BinaryHeap::new();
        let mut from = None;
        let mut so_far = 0.0;
        let mut links = links;
        loop {
            for &(node, length) in links {
                if so_far + length < distances[node] {
                    distances[node] = so_far + length;
                    parents[node] = from;
                    frontier.push(Reverse((distances[node].to_bits(), node)));
                }
            }
            // An entry is stale if a shorter path to its node was found after it was pushed.
            let mut entries = std::iter::from_fn(|| frontier.pop());
            let Some(Reverse((_, node))) =
                entries.find(|Reverse((bits, node))| *bits == distances[*node].to_bits())
            else {
                let curves = parents.iter().map(|_| OnceLock::new()).collect();
                return Tree { root: root.to_vec(), distances, parents, curves };
            };
            from = Some(node);
            so_far = distances[node];
            links = &self.links[node];
        }
    }

    pub fn node(&self, index: usize) -> &[f64] {
        self.nodes.row(index)
    }

    /// The polyline from a tree's root to a node, or just the root.
    pub fn path(&self, tree: &Tree, end: Option<usize>) -> Vec<f64> {
        let chain: Vec<usize> = tree.ancestry(end).collect();
        let nodes = chain.iter().rev().flat_map(|&node| self.nodes.row(node));
        tree.root.iter().chain(nodes).copied().collect()
    }

    /// Up to `count` paths between two roots that keep apart, best first. Each is the shortest
    /// through some node, and is longer than the best by at most the share `slack`.
    pub fn routes(&self, from: &Tree, to: &Tree, count: usize, slack: f64) -> Vec<Vec<f64>> {
        let through: Vec<f64> =
            from.distances.iter().zip(&to.distances).map(|(a, b)| a + b).collect();
        let order = argsort(&through);
        let dim = self.nodes.width();
        let mut routes: Vec<Vec<f64>> = Vec::new();
        let is_short = |node: usize| through[node] <= (1.0 + slack) * through[order[0]];
        for &node in order.iter().take_while(|&&node| is_short(node)) {
            // With one parent on both sides, the path would go out to the node and back.
            let is_spur = from.parents[node].is_some() && from.parents[node] == to.parents[node];
            let is_near = |point: &[f64]| {
                squared_distance(point, self.nodes.row(node)) < ROUTE_SEPARATION * ROUTE_SEPARATION
            };
            let mut taken = routes.iter().flat_map(|route| route.chunks_exact(dim));
            if routes.is_empty() || !(is_spur || taken.any(is_near)) {
                let mut route = self.path(from, Some(node));
                route.extend(self.path(to, to.parents[node]).chunks_exact(dim).rev().flatten());
                routes.push(route);
            }
            if routes.len() == count {
                break;
            }
        }
        routes
    }
}

impl Tree {
    /// A node and those before it, back to the root.
    pub fn ancestry(&self, end: Option<usize>) -> impl Iterator<Item = usize> {
        std::iter::successors(end, |&node| self.parents[node])
    }

    /// The node through which a point with these links is best reached, and the length of that way.
    pub fn entrance(&self, links: &Links) -> (usize, f64) {
        let mut best_node = 0;
        let mut best_length = f64::INFINITY;
        for &(node, link_length) in links {
            let length = self.distances[node] + link_length;
            if length < best_length {
                best_node = node;
                best_length = length;
            }
        }
        (best_node, best_length)
    }
}

/// Chooses the rows that become nodes by farthest-point sampling, which covers sparse parts as well
/// as dense ones. Also returns, for each node after the first, the nearest earlier node.
async fn farthest_points(points: &Points) -> (Vec<usize>, Vec<usize>) {
    let mut chosen = vec![0];
    let mut bridges = Vec::new();
    // For each row, the nearest node so far.
    let mut nearest = vec![Neighbour { row: 0, squared_distance: f64::INFINITY }; points.len()];
    loop {
        let newest = chosen.len() - 1;
        for (node, point) in nearest.iter_mut().zip(points.rows()) {
            let squared = squared_distance(point, points.row(chosen[newest]));
            if squared < node.squared_distance {
                *node = Neighbour { row: newest, squared_distance: squared };
            }
        }
        let next = argmax(nearest.iter().map(|node| node.squared_distance));
        let is_covered = nearest[next].squared_distance <= NODE_SPACING * NODE_SPACING;
        if chosen.len() == MAX_NODES || is_covered {
            return (chosen, bridges);
        }
        bridges.push(nearest[next].row);
        chosen.push(next);
        pause().await;
    }
}

/// The length of a straight line, by the midpoint rule.
pub fn straight_length(field: &dyn Field, from: &[f64], to: &[f64], jet: &mut MetricJet) -> f64 {
    let dim = from.len();
    let mut nodes = from.to_vec();
    subdivide(field, &mut nodes, to, QUADRATURE_SPACING);
    let mut scratch = vec![0.0; 2 * dim];
    let (middle, step) = scratch.split_at_mut(dim);
    let lengths = nodes.windows(2 * dim).step_by(dim).map(|ends| {
        for d in 0..dim {
            let (from, to) = (ends[d], ends[dim + d]);
            middle[d] = (to + from) / 2.0;
            step[d] = to - from;
        }
        field.read(middle, step, Order::Metric, jet);
        squared_speed(&jet.metric, step).sqrt()
    });
    lengths.sum()
}
