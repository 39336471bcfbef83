//! Shortens a polyline until it is a discrete geodesic.
//!
//! The length is minimised by L-BFGS, preconditioned by the curve's weighted Laplacian. Nodes move
//! only across the curve: sliding along it would change nothing but the quadrature error.
//!
//! With Δ for a segment and m for its midpoint, the length is `Σ √(Σ_d M_d(m) Δ_d²)`. A round makes
//! a mesh, fixes a preconditioner for it, and descends until the curve converges or outgrows the
//! mesh.

use super::mesh::remesh;
use super::preconditioner::Preconditioner;
use crate::geometry::learned::field::{Field, MetricJet, Order, squared_speed};
use crate::numerics::lbfgs::{History, Update};
use crate::numerics::vector::{add_scaled, difference, dot, scale, scaled};

const MEMORY: usize = 8;
const ROUNDS: usize = 60;
const STEPS_PER_ROUND: usize = 15;
/// The first rounds each make a new mesh. Two meshes can each lead to the other for ever, so after
/// those only one round in [`REMESH_PERIOD`] does.
const REMESHED_ROUNDS: usize = 5;
const REMESH_PERIOD: usize = 8;

/// The first round's tolerance. Its mesh has the corners of the starting path, so little is gained
/// by finishing it.
const FIRST_TOLERANCE: f64 = 0.03;
/// The later rounds' tolerance, as a share of the fineness, in one or two dimensions.
const PLANAR_TOLERANCE: f64 = 0.005;
/// The same in more, where the data are sparse and the metric rough, so that the mesh errs by more.
const SPATIAL_TOLERANCE: f64 = 0.015;
/// A round has stalled if it shortens the curve by a share below this times the fineness.
///
/// With σ below the points' spacing, the metric has ridges too thin for any mesh. The curve then
/// shortens for ever, by amounts far below the mesh's own error.
const STALLED_GAIN: f64 = 1e-3;

/// Armijo's rule: a step must gain this share of what the gradient predicts.
const SUFFICIENT_DECREASE: f64 = 1e-4;
/// What a rejected step is multiplied by.
const BACKTRACKING_FACTOR: f64 = 0.35;
/// The line search ends when the predicted gain is down to this share of the least that matters.
/// So small a gain is lost in the metric's own error.
const NEGLIGIBLE_GAIN: f64 = 1e-4;
/// L-BFGS keeps an update only if its curvature is above this share of the predicted gain.
const MIN_CURVATURE: f64 = 1e-3;
/// A round ends when the nodes have moved by this [`strain`](Preconditioner::strain).
const MAX_STRAIN: f64 = 1.5;

/// A curve that is locally shortest.
#[derive(Clone, Debug)]
pub struct Geodesic {
    pub nodes: Vec<f64>,
    /// The length up to each node.
    pub progress: Vec<f64>,
    /// The initial velocity of the curve on [0, 1].
    pub velocity: Vec<f64>,
    pub converged: bool,
}

impl Geodesic {
    pub fn length(&self) -> f64 {
        self.progress[self.progress.len() - 1]
    }
}

/// A polyline, with its length and that length's gradient.
#[derive(Clone, Default)]
pub(super) struct Polyline {
    pub nodes: Vec<f64>,
    gradient: Vec<f64>,
    /// Each segment's length.
    pub lengths: Vec<f64>,
    /// The metric at each segment's midpoint.
    pub metrics: Vec<f64>,
    length: f64,
}

/// Relaxes `path`. The error in length and velocity shrinks with the square of `fineness`.
pub fn relax<F: Field + ?Sized>(field: &F, path: &[f64], fineness: f64) -> Geodesic {
    let dim = field.dim();
    let mut solver =
        Solver { field, jet: MetricJet::new(dim), middle: vec![0.0; dim], step: vec![0.0; dim] };
    let mut curve = Polyline { nodes: path.to_vec(), ..Polyline::default() };
    let mut converged = false;
    let relative_tolerance = if dim > 2 { SPATIAL_TOLERANCE } else { PLANAR_TOLERANCE };
    for round in 0..ROUNDS {
        if round < REMESHED_ROUNDS || round % REMESH_PERIOD == 0 {
            curve.nodes = remesh(field, &curve.nodes, fineness, &mut solver.jet);
        }
        solver.measure(&mut curve);
        let length_before = curve.length;
        let tolerance = if round == 0 { FIRST_TOLERANCE } else { relative_tolerance * fineness };
        let met_tolerance = curve.length == 0.0 || solver.descend(&mut curve, tolerance);
        let gain = length_before - curve.length;
        let has_stalled = round >= 2 && gain < STALLED_GAIN * fineness * curve.length;
        if (met_tolerance || has_stalled) && round > 0 {
            converged = true;
            break;
        }
    }

    // The length's gradient at the first node is minus the geodesic's momentum there.
    field.read(&curve.nodes[..dim], &[], Order::Metric, &mut solver.jet);
    let metric = &solver.jet.metric;
    let mut velocity: Vec<f64> =
        curve.gradient.iter().zip(metric).map(|(slope, weight)| -slope / weight).collect();
    let speed = squared_speed(metric, &velocity).sqrt();
    scale(&mut velocity, if speed > 0.0 { curve.length / speed } else { 0.0 });
    let sums = curve.lengths.iter().scan(0.0, |sum, length| {
        *sum += length;
        Some(*sum)
    });
    Geodesic {
        progress: [0.0].into_iter().chain(sums).collect(),
        nodes: curve.nodes,
        velocity,
        converged,
    }
}

struct Solver<'a, F: ?Sized> {
    field: &'a F,
    jet: MetricJet,
    middle: Vec<f64>,
    step: Vec<f64>,
}

impl<F: Field + ?Sized> Solver<'_, F> {
    /// Fills in everything else from the nodes, by the midpoint rule.
    #[inline(never)]
    fn measure(&mut self, curve: &mut Polyline) {
        let dim = self.field.dim();
        let segments = curve.nodes.len() / dim - 1;
        curve.gradient.clear();
        curve.gradient.resize(curve.nodes.len(), 0.0);
        curve.metrics.resize(segments * dim, 0.0);
        curve.lengths.resize(segments, 0.0);
        let middle = &mut self.middle[..dim];
        let step = &mut self.step[..dim];
        for (segment, length) in curve.lengths.iter_mut().enumerate() {
            let ends = &curve.nodes[segment * dim..][..2 * dim];
            for d in 0..dim {
                let (from, to) = (ends[d], ends[dim + d]);
                middle[d] = (to + from) * 0.5;
                step[d] = to - from;
            }
            self.field.read(middle, step, Order::Force, &mut self.jet);
            let metric = &self.jet.metric[..dim];
            let force = &self.jet.force[..dim];
            *length = squared_speed(metric, step).sqrt();
            let inverse = if *length > 1e-150 { length.recip() } else { 0.0 };
            let gradient = &mut curve.gradient[segment * dim..][..2 * dim];
            for d in 0..dim {
                // The length changes with the segment itself, and with the metric at its midpoint.
                let by_step = metric[d] * step[d] * inverse;
                let by_metric = 0.25 * force[d] * inverse;
                gradient[d] += by_metric - by_step;
                gradient[dim + d] += by_metric + by_step;
            }
            curve.metrics[segment * dim..][..dim].copy_from_slice(metric);
        }
        curve.length = curve.lengths.iter().sum();
    }

    /// One round of L-BFGS. Returns whether the curve converged while its mesh still suited it.
    ///
    /// It has converged if the next step would turn its first segment by at most `tolerance`
    /// radians, and the gradient predicts that it would shorten the curve by a share of at most
    /// `4 tolerance²`.
    fn descend(&mut self, curve: &mut Polyline, tolerance: f64) -> bool {
        let dim = self.field.dim();
        let preconditioner = Preconditioner::new(self.field, curve);
        let start = curve.nodes.clone();
        let mut trial = curve.clone();
        let mut history = History::<Vec<f64>, MEMORY>::new();
        let mut direction = vec![0.0; curve.nodes.len()];
        for _ in 0..STEPS_PER_ROUND {
            direction.copy_from_slice(&curve.gradient);
            history.apply_inverse_hessian(&mut direction, |vector| {
                preconditioner.apply(self.field.dim(), vector);
            });
            let predicted_gain = dot(&direction, &curve.gradient);
            let least_gain = 4.0 * tolerance * tolerance * curve.length;
            let second_node = &direction[dim..2 * dim];
            let squared_turn = dot(second_node, second_node) * preconditioner.inverse_spans[0];
            if predicted_gain <= least_gain && squared_turn <= tolerance * tolerance {
                return true;
            }

            let mut step_size = preconditioner.strain(dim, &direction).max(1.0).recip();
            loop {
                trial.nodes.copy_from_slice(&curve.nodes);
                add_scaled(&mut trial.nodes, -step_size, &direction);
                self.measure(&mut trial);
                if trial.length <= curve.length - SUFFICIENT_DECREASE * step_size * predicted_gain {
                    break;
                }
                step_size *= BACKTRACKING_FACTOR;
                // This is false for a NaN too.
                let can_gain = step_size * predicted_gain > NEGLIGIBLE_GAIN * least_gain;
                if !can_gain {
                    return trial.length.is_finite();
                }
            }
            std::mem::swap(curve, &mut trial);

            let curvature = step_size * (predicted_gain - dot(&direction, &curve.gradient));
            if curvature > MIN_CURVATURE * step_size * predicted_gain {
                let step = scaled(&direction, -step_size);
                let gradient_change = difference(&curve.gradient, &trial.gradient);
                history.push(Update { step, gradient_change, curvature });
            }
            // The direction is spent, so its memory holds how far the nodes have moved in this
            // round.
            let displacement = &mut direction;
            for ((moved, node), start) in displacement.iter_mut().zip(&curve.nodes).zip(&start) {
                *moved = node - start;
            }
            if preconditioner.strain(dim, displacement) > MAX_STRAIN {
                return false;
            }
        }
        false
    }
}
