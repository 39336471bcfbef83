//! A road map over the data. Its shortest paths start the geodesic solver in the right valley.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::OnceLock;

use super::mesh::subdivide;
use super::relax::Geodesic;
use crate::fit::pause;
use crate::geometry::Points;
use crate::geometry::learned::field::{Field, MetricJet, Order, squared_speed};
use crate::geometry::neighbours::Surroundings;
use crate::numerics::vector::{argmax, argsort, squared_distance};

const MOST_NODES: usize = 600;
/// No node is added this close to another.
const NODE_SPACING: f64 = 0.4;
const NEAREST: usize = 5;
const MOST_LINKS: usize = 14;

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
        // Farthest-point sampling covers sparse parts as well as dense ones.
        let (mut chosen, mut bridges) = (vec![0], Vec::new());
        let mut nearest = vec![(f64::INFINITY, 0); points.len()];
        loop {
            let newest = chosen.len() - 1;
            for (least, point) in nearest.iter_mut().zip(points.rows()) {
                let squared = squared_distance(point, points.row(chosen[newest]));
                *least = if squared < least.0 { (squared, newest) } else { *least };
            }
            let next = argmax(nearest.iter().map(|least| least.0));
            if chosen.len() == MOST_NODES || nearest[next].0 <= NODE_SPACING * NODE_SPACING {
                break;
            }
            bridges.push(nearest[next].1);
            chosen.push(next);
            pause().await;
        }
        let nodes = points.select(&chosen);
        let surroundings = Surroundings::new(&nodes).await;
        let mut graph = Self { links: vec![Vec::new(); nodes.len()], nodes, surroundings };
        let mut jet = MetricJet::new(field.dim());
        for node in 0..graph.nodes.len() {
            // The link to the nearest earlier node keeps the graph connected, come what may.
            let bridge = node.checked_sub(1).map(|earlier| bridges[earlier]);
            for other in graph.neighbours(graph.nodes.row(node)).into_iter().chain(bridge) {
                if other != node && graph.links[node].iter().all(|link| link.0 != other) {
                    let length = straight_length(
                        field,
                        graph.nodes.row(node),
                        graph.nodes.row(other),
                        &mut jet,
                    );
                    graph.links[node].push((other, length));
                    graph.links[other].push((node, length));
                }
            }
            pause().await;
        }
        graph
    }

    fn neighbours(&self, point: &[f64]) -> Vec<usize> {
        self.surroundings.around(&self.nodes, point, NEAREST, MOST_LINKS)
    }

    pub fn attach(&self, field: &dyn Field, point: &[f64]) -> Links {
        let mut jet = MetricJet::new(field.dim());
        let link = |node| (node, straight_length(field, point, self.nodes.row(node), &mut jet));
        self.neighbours(point).into_iter().map(link).collect()
    }

    /// Dijkstra's algorithm.
    pub fn tree(&self, root: &[f64], links: &Links) -> Tree {
        let (mut distances, mut parents) =
            (vec![f64::INFINITY; self.nodes.len()], vec![None; self.nodes.len()]);
        // The bits of non-negative floats sort as the floats do.
        let mut frontier = BinaryHeap::new();
        let (mut from, mut so_far, mut links) = (None, 0.0, links);
        loop {
            for &(node, length) in links {
                if so_far + length < distances[node] {
                    (distances[node], parents[node]) = (so_far + length, from);
                    frontier.push(Reverse((distances[node].to_bits(), node)));
                }
            }
            let mut entries = std::iter::from_fn(|| frontier.pop());
            let Some(Reverse((_, node))) =
                entries.find(|Reverse((bits, node))| *bits == distances[*node].to_bits())
            else {
                let curves = parents.iter().map(|_| OnceLock::new()).collect();
                return Tree { root: root.to_vec(), distances, parents, curves };
            };
            (from, so_far, links) = (Some(node), distances[node], &self.links[node]);
        }
    }

    pub fn node(&self, index: usize) -> &[f64] {
        self.nodes.row(index)
    }

    /// The polyline from a tree's root to a node, or just the root.
    pub fn path(&self, tree: &Tree, end: Option<usize>) -> Vec<f64> {
        let chain: Vec<usize> = tree.ancestry(end).collect();
        tree.root
            .iter()
            .chain(chain.iter().rev().flat_map(|&node| self.nodes.row(node)))
            .copied()
            .collect()
    }

    /// Up to `count` paths between two roots that are nearly shortest and keep apart, best first.
    pub fn routes(&self, from: &Tree, to: &Tree, count: usize, slack: f64) -> Vec<Vec<f64>> {
        let through: Vec<f64> =
            from.distances.iter().zip(&to.distances).map(|(a, b)| a + b).collect();
        let (order, dim) = (argsort(&through), self.nodes.width());
        let mut routes: Vec<Vec<f64>> = Vec::new();
        for &node in
            order.iter().take_while(|&&node| through[node] <= (1.0 + slack) * through[order[0]])
        {
            let mut taken = routes.iter().flat_map(|route| route.chunks_exact(dim));
            // With one parent on both sides, the path would go out to the node and back.
            let is_spur = from.parents[node].is_some() && from.parents[node] == to.parents[node];
            if routes.is_empty()
                || !(is_spur
                    || taken.any(|point| squared_distance(point, self.nodes.row(node)) < 1.0))
            {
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
        let ways = links.iter().map(|&(node, length)| (node, self.distances[node] + length));
        ways.fold((0, f64::INFINITY), |best, way| if way.1 < best.1 { way } else { best })
    }
}

/// The length of a straight line, by the midpoint rule.
pub fn straight_length(field: &dyn Field, from: &[f64], to: &[f64], jet: &mut MetricJet) -> f64 {
    let (dim, mut nodes) = (from.len(), from.to_vec());
    subdivide(field, &mut nodes, to, 0.9);
    let mut scratch = vec![0.0; 2 * dim];
    let (middle, step) = scratch.split_at_mut(dim);
    let lengths = nodes.windows(2 * dim).step_by(dim).map(|ends| {
        for d in 0..dim {
            (middle[d], step[d]) = ((ends[dim + d] + ends[d]) / 2.0, ends[dim + d] - ends[d]);
        }
        field.read(middle, step, Order::Metric, jet);
        squared_speed(&jet.metric, step).sqrt()
    });
    lengths.sum()
}
