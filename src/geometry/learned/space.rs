//! The learned geometry in standard coordinates, where σ is 1 and the data's units are gone.

use super::fast_paths::splice::{OVERLAP, splice};
use super::fast_paths::table::Table;
use super::field::{Field, MetricJet, Order, squared_speed};
use super::geodesics::flow::Flow;
use super::geodesics::graph::{Graph, Links, Tree, straight_length};
use super::geodesics::relax::{Geodesic, relax};
use super::geodesics::shooting;
use super::kernel_sum::{KernelSum, Shortcuts};
use crate::error::{Result, ensure};
use crate::geometry::Points;
use crate::numerics::lanes::Lanes;
use crate::numerics::vector::{difference, largest_magnitude, squared_distance};
use wide::f32x8;

// Lengths here are in units of σ.

/// The spacing of the mesh for many Logs from one point.
const BULK_FINENESS: f64 = 0.8;
/// The same for a single accurate Log.
const ACCURATE_FINENESS: f64 = 0.3;
/// Other routes are tried if the graph makes them longer by at most this share.
const ROUTE_SLACK: f64 = 0.15;
const MAX_ROUTES: usize = 5;
/// Points this close see a constant metric, to rounding.
const MIN_SEPARATION: f64 = 1e-7;
/// Further from the origin, single precision blurs positions.
const SINGLE_PRECISION_SPAN: f64 = 500.0;
/// A geodesic is spliced if the route up to its anchor is longer than this.
const MIN_HEAD_LENGTH: f64 = 2.5 * OVERLAP;
/// A rough Log points to the first node whose squared distance from the root is above this.
const SQUARED_LOOKAHEAD: f64 = 2.0;

/// The integrator's tolerance in multiple shooting.
const POLISH_TOLERANCE: f64 = 1e-6;
/// Its tolerance in the manifold's Exp.
pub const TIGHT_TOLERANCE: f64 = 1e-8;
/// An Exp whose tolerance is above this uses the quick field.
const LOOSE_TOLERANCE: f64 = 1e-4;

/// How the metric is evaluated.
#[derive(Debug)]
enum RowSource {
    Table(Table),
    /// An accurate sum, and a quicker one for the graph and for bulk Logs.
    Sums(Box<dyn Field>, Option<Box<dyn Field>>),
}

/// Runs code that is generic over the field, so that the two-dimensional case is unrolled.
/// With `$bulk` it gets the quick field, if there is one.
macro_rules! with_field {
    ($source:expr, $bulk:expr, $field:ident => $work:expr) => {
        match &$source {
            RowSource::Table($field) => $work,
            RowSource::Sums(accurate, quick) => {
                let $field = &**quick.as_ref().filter(|_| $bulk).unwrap_or(accurate);
                $work
            }
        }
    };
}

/// A learned metric, with the graph that starts its geodesics.
#[derive(Debug)]
pub struct StandardSpace {
    source: RowSource,
    graph: Graph,
}

/// The shortest path on the graph from a tree's root to a point.
pub struct Route {
    /// The last node on it. None if the straight line is shorter.
    entrance: Option<usize>,
    pub length: f64,
}

impl StandardSpace {
    /// `points` are in standard coordinates, and `rho` is ρ / σ².
    pub async fn new(points: &Points, rho: f64, exact: bool) -> Self {
        let table = if exact { None } else { Table::new(points, rho).await };
        let source = match table {
            Some(table) => RowSource::Table(table),
            None => {
                let shortcuts = if exact { Shortcuts::NONE } else { Shortcuts::SLIGHT };
                let accurate = Box::new(KernelSum::<Lanes>::new(points, rho, shortcuts).await);
                let mut quick: Option<Box<dyn Field>> = None;
                if !exact && largest_magnitude(points.values()) < SINGLE_PRECISION_SPAN {
                    quick =
                        Some(Box::new(KernelSum::<f32x8>::new(points, rho, Shortcuts::BULK).await));
                }
                RowSource::Sums(accurate, quick)
            }
        };
        let graph = Graph::new(with_field!(source, true, field => field), points).await;
        Self { source, graph }
    }

    pub fn field(&self) -> &dyn Field {
        with_field!(self.source, false, field => field)
    }

    fn bulk_field(&self) -> &dyn Field {
        with_field!(self.source, true, field => field)
    }

    /// The diagonal of the metric at a point.
    pub fn metric(&self, point: &[f64]) -> Vec<f64> {
        let mut jet = MetricJet::new(point.len());
        self.field().read(point, &[], Order::Metric, &mut jet);
        jet.metric
    }

    /// The length of a velocity under the metric.
    pub fn speed(&self, point: &[f64], velocity: &[f64]) -> f64 {
        squared_speed(&self.metric(point), velocity).sqrt()
    }

    pub fn exp(&self, point: &[f64], velocity: &[f64], tolerance: f64) -> Result<Vec<f64>> {
        let mut state = [point, velocity].concat();
        let is_bulk = tolerance > LOOSE_TOLERANCE;
        with_field!(self.source, is_bulk, field => Flow::new(field).run(&mut state, 1.0, tolerance))?;
        state.truncate(point.len());
        Ok(state)
    }

    /// The edges that join a point to the graph.
    pub fn links(&self, point: &[f64]) -> Links {
        self.graph.attach(self.bulk_field(), point)
    }

    /// The shortest paths on the graph from a point.
    pub fn tree(&self, root: &[f64]) -> Tree {
        self.tree_from(root, &self.links(root))
    }

    /// The same, for a root whose links are known.
    pub fn tree_from(&self, root: &[f64], links: &Links) -> Tree {
        self.graph.tree(root, links)
    }

    /// `links` are the target's.
    pub fn route(&self, tree: &Tree, target: &[f64], links: &Links) -> Route {
        let (node, length) = tree.entrance(links);
        // Only a point a step or two away can gain by leaving the graph out.
        if tree.ancestry(Some(node)).nth(2).is_none() {
            let mut jet = MetricJet::new(target.len());
            let straight = straight_length(self.bulk_field(), &tree.root, target, &mut jet);
            if straight <= length {
                return Route { entrance: None, length: straight };
            }
        }
        Route { entrance: Some(node), length }
    }

    /// The geodesic that a route relaxes to. This is the Log of bulk work.
    pub fn follow(&self, tree: &Tree, route: &Route, target: &[f64]) -> Geodesic {
        self.follow_from(tree, route.entrance, target)
    }

    /// A long curve reuses the finished geodesic to an anchor: a node some way back on its route.
    fn follow_from(&self, tree: &Tree, entrance: Option<usize>, target: &[f64]) -> Geodesic {
        let mut path = self.graph.path(tree, entrance);
        path.extend(target);
        let backwards: Vec<&[f64]> = path.chunks_exact(target.len()).rev().collect();
        let steps = backwards.windows(2).map(|pair| squared_distance(pair[0], pair[1]).sqrt());
        // The Euclidean length of the path from the target back to each node.
        let mut from_target: Vec<f64> = steps.collect();
        for index in 1..from_target.len() {
            from_target[index] += from_target[index - 1];
        }
        let steps_back = from_target.partition_point(|&distance| distance < OVERLAP / 2.0);
        let tail_length = from_target.get(steps_back).unwrap_or(&f64::INFINITY);
        let is_long = from_target[from_target.len() - 1] - tail_length > MIN_HEAD_LENGTH;
        let Some(anchor) = tree.ancestry(entrance).nth(steps_back).filter(|_| is_long) else {
            return self.relax(&path, BULK_FINENESS);
        };
        let parent = tree.ancestry(Some(anchor)).nth(1);
        let head = tree.curves[anchor]
            .get_or_init(|| self.follow_from(tree, parent, self.graph.node(anchor)));
        let tail = &path[path.len() - (steps_back + 1) * target.len()..];
        splice(head, tail, &|path| self.relax(path, BULK_FINENESS))
    }

    /// A guess at the Log: the route's length, in the direction of its first few steps.
    pub fn rough_velocity(
        &self,
        tree: &Tree,
        route: &Route,
        target: &[f64],
        root_metric: &[f64],
    ) -> Vec<f64> {
        let path = self.graph.path(tree, route.entrance);
        let ahead = path
            .chunks_exact(target.len())
            .find(|node| squared_distance(node, &tree.root) > SQUARED_LOOKAHEAD);
        let direction = difference(ahead.unwrap_or(target), &tree.root);
        let speed = squared_speed(root_metric, &direction).sqrt().max(1e-300);
        direction.iter().map(|entry| entry * route.length / speed).collect()
    }

    fn relax(&self, path: &[f64], fineness: f64) -> Geodesic {
        let dim = self.field().dim();
        let start = &path[..dim];
        let end = &path[path.len() - dim..];
        if squared_distance(start, end) < MIN_SEPARATION * MIN_SEPARATION {
            let velocity = difference(end, start);
            let progress = vec![0.0, self.speed(start, &velocity)];
            return Geodesic { nodes: [start, end].concat(), progress, velocity, converged: true };
        }
        with_field!(self.source, fineness == BULK_FINENESS, field => relax(field, path, fineness))
    }

    /// The shortest of the geodesics that several routes lead to.
    fn best_route(&self, from: &[f64], to: &[f64]) -> Geodesic {
        let tree = self.tree(from);
        let links = self.links(to);
        let route = self.route(&tree, to, &links);
        // Detours in many dimensions are too alike to be worth their cost.
        let count = if from.len() <= shooting::MAX_DIMENSIONS { MAX_ROUTES } else { 1 };
        let mut paths = self.graph.routes(&tree, &self.tree_from(to, &links), count, ROUTE_SLACK);
        if route.entrance.is_none() {
            // The straight line is shortest. Routes on the graph compete only if they come close.
            let (_, graph_length) = tree.entrance(&links);
            let is_close = graph_length < (1.0 + ROUTE_SLACK) * route.length;
            paths.truncate(if is_close { count - 1 } else { 0 });
            paths.push([from, to].concat());
        }
        let mut best = self.relax(&paths[0], BULK_FINENESS);
        for path in &paths[1..] {
            let other = self.relax(path, BULK_FINENESS);
            if other.length() < best.length() {
                best = other;
            }
        }
        best
    }

    /// The shortest geodesic, on a fine mesh.
    pub fn shortest(&self, from: &[f64], to: &[f64]) -> Result<Geodesic> {
        converged(self.relax(&self.best_route(from, to).nodes, ACCURATE_FINENESS))
    }

    /// Its initial velocity, as accurately as the dimension and the metric's roughness allow.
    pub fn log(&self, from: &[f64], to: &[f64]) -> Result<Vec<f64>> {
        let coarse = self.best_route(from, to);
        let can_polish = from.len() <= shooting::MAX_DIMENSIONS && coarse.progress.len() > 2;
        let polish = |curve: &Geodesic| {
            if !can_polish {
                return None;
            }
            with_field!(self.source, false, field => shooting::polish(field, curve, POLISH_TOLERANCE))
        };
        if let Some(velocity) = polish(&coarse) {
            return Ok(velocity);
        }
        let fine = converged(self.relax(&coarse.nodes, ACCURATE_FINENESS))?;
        Ok(polish(&fine).unwrap_or(fine.velocity))
    }
}

/// The curve, or an error if its solver did not converge.
pub fn converged(curve: Geodesic) -> Result<Geodesic> {
    ensure!(
        curve.converged && curve.length().is_finite(),
        NotConverged,
        "the geodesic solver did not settle; a larger sigma or rho makes the metric smoother"
    );
    Ok(curve)
}
