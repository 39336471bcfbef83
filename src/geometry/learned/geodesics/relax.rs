//! Shortens a polyline until it is a discrete geodesic.
//!
//! The length is minimised by L-BFGS, preconditioned by the curve's weighted Laplacian. Nodes move
//! only across the curve: sliding along it would change nothing but the quadrature error.

use super::mesh::remesh;
use crate::geometry::learned::field::{Field, MetricJet, Order, squared_speed};
use crate::numerics::lbfgs::{History, Update};
use crate::numerics::vector::{add_scaled, difference, dot, scale, scaled};

const MEMORY: usize = 8;
const ROUNDS: usize = 60;
const STEPS_PER_ROUND: usize = 15;
/// The curvature of a typical valley of the metric, which the Laplacian knows nothing of.
const STIFFNESS: f64 = 0.15;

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

/// A polyline with its length's gradient.
#[derive(Clone, Default)]
struct State {
    nodes: Vec<f64>,
    gradient: Vec<f64>,
    /// Each segment's length, and the metric at its middle.
    lengths: Vec<f64>,
    metrics: Vec<f64>,
    length: f64,
}

/// Relaxes `path`. The error in length and velocity shrinks with the square of `fineness`.
pub fn relax<F: Field + ?Sized>(field: &F, path: &[f64], fineness: f64) -> Geodesic {
    let dim = field.dim();
    let mut solver =
        Solver { field, jet: MetricJet::new(dim), middle: vec![0.0; dim], step: vec![0.0; dim] };
    let mut state = State { nodes: path.to_vec(), ..State::default() };
    let mut converged = false;
    // Above two dimensions the data are sparse and the metric rough, so the mesh errs by more.
    let finish = if dim > 2 { 0.015 } else { 0.005 };
    for round in 0..ROUNDS {
        // Two meshes can each lead to the other for ever, so later rounds mostly keep theirs.
        if round < 5 || round % 8 == 0 {
            state.nodes = remesh(field, &state.nodes, fineness, &mut solver.jet);
        }
        solver.measure(&mut state);
        let before = state.length;
        // The first mesh has the corners of the starting path, so little is gained by finishing it.
        let tolerance = if round == 0 { 0.03 } else { finish * fineness };
        let mut settled = state.length == 0.0 || solver.descend(&mut state, tolerance);
        // With σ below the points' spacing, the metric has ridges too thin for any mesh. The curve
        // then creeps on for ever, by amounts far below the mesh's own error.
        settled |= round >= 2 && before - state.length < 1e-3 * fineness * state.length;
        if settled && round > 0 {
            converged = true;
            break;
        }
    }

    // The length's gradient at the first node is minus the geodesic's momentum there.
    field.read(&state.nodes[..dim], &[], Order::Metric, &mut solver.jet);
    let metric = &solver.jet.metric;
    let mut velocity: Vec<f64> =
        state.gradient.iter().zip(metric).map(|(slope, weight)| -slope / weight).collect();
    let speed = squared_speed(metric, &velocity).sqrt();
    scale(&mut velocity, if speed > 0.0 { state.length / speed } else { 0.0 });
    let sums = state.lengths.iter().scan(0.0, |sum, length| {
        *sum += length;
        Some(*sum)
    });
    Geodesic {
        progress: [0.0].into_iter().chain(sums).collect(),
        nodes: state.nodes,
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
    fn measure(&mut self, state: &mut State) {
        let dim = self.field.dim();
        let segments = state.nodes.len() / dim - 1;
        state.gradient.clear();
        state.gradient.resize(state.nodes.len(), 0.0);
        state.metrics.resize(segments * dim, 0.0);
        state.lengths.resize(segments, 0.0);
        let (middle, step) = (&mut self.middle[..dim], &mut self.step[..dim]);
        for (segment, length) in state.lengths.iter_mut().enumerate() {
            let ends = &state.nodes[segment * dim..][..2 * dim];
            for d in 0..dim {
                (middle[d], step[d]) = ((ends[dim + d] + ends[d]) * 0.5, ends[dim + d] - ends[d]);
            }
            self.field.read(middle, step, Order::Force, &mut self.jet);
            let (metric, force) = (&self.jet.metric[..dim], &self.jet.force[..dim]);
            *length = squared_speed(metric, step).sqrt();
            let inverse = if *length > 1e-150 { length.recip() } else { 0.0 };
            let gradient = &mut state.gradient[segment * dim..][..2 * dim];
            for d in 0..dim {
                let (tension, push) = (metric[d] * step[d] * inverse, 0.25 * force[d] * inverse);
                gradient[d] += push - tension;
                gradient[dim + d] += push + tension;
            }
            state.metrics[segment * dim..][..dim].copy_from_slice(metric);
        }
        state.length = state.lengths.iter().sum();
    }

    /// Returns whether the curve settled while its mesh still suited it: whether the next step would
    /// turn its start by less than `tolerance`, and shorten it by less than the square of that.
    fn descend(&mut self, state: &mut State, tolerance: f64) -> bool {
        let frame = Frame::new(self.field, state);
        let size = state.nodes.len();
        let (start, mut trial) = (state.nodes.clone(), state.clone());
        let mut history = History::<Vec<f64>, MEMORY>::new();
        let mut direction = vec![0.0; size];
        for _ in 0..STEPS_PER_ROUND {
            direction.copy_from_slice(&state.gradient);
            history.apply_inverse_hessian(&mut direction, |vector| {
                frame.precondition(self.field.dim(), vector);
            });
            let promise = dot(&direction, &state.gradient);
            let (dim, least_gain) = (self.field.dim(), 4.0 * tolerance * tolerance * state.length);
            let turn =
                dot(&direction[dim..2 * dim], &direction[dim..2 * dim]) * frame.inverse_spans[0];
            if promise <= least_gain && turn <= tolerance * tolerance {
                return true;
            }

            let mut stride = frame.strain(self.field.dim(), &direction).max(1.0).recip();
            loop {
                trial.nodes.copy_from_slice(&state.nodes);
                add_scaled(&mut trial.nodes, -stride, &direction);
                self.measure(&mut trial);
                if trial.length <= state.length - 1e-4 * stride * promise {
                    break;
                }
                stride *= 0.35;
                // So small a gain is lost in the metric's own error. A NaN ends here too.
                if (stride * promise).partial_cmp(&(1e-4 * least_gain))
                    != Some(std::cmp::Ordering::Greater)
                {
                    return trial.length.is_finite();
                }
            }
            std::mem::swap(state, &mut trial);

            let curvature = stride * (promise - dot(&direction, &state.gradient));
            if curvature > 1e-3 * stride * promise {
                let step = scaled(&direction, -stride);
                let gradient_change = difference(&state.gradient, &trial.gradient);
                history.push(Update { step, gradient_change, curvature });
            }
            direction
                .iter_mut()
                .zip(&state.nodes)
                .zip(&start)
                .for_each(|((moved, now), then)| *moved = now - then);
            if frame.strain(self.field.dim(), &direction) > 1.5 {
                return false;
            }
        }
        false
    }
}

/// What is held fixed during one round: the directions along the curve, and the preconditioner.
struct Frame {
    /// At each node, the unit tangent and its image under the metric. Zero at the ends.
    tangents: Vec<f64>,
    momenta: Vec<f64>,
    /// The LDLᵀ factors of one tridiagonal system per axis.
    couplings: Vec<f64>,
    inverse_pivots: Vec<f64>,
    /// One over each segment's squared Euclidean length.
    inverse_spans: Vec<f64>,
}

impl Frame {
    fn new<F: Field + ?Sized>(field: &F, state: &State) -> Self {
        let (dim, segments) = (field.dim(), state.lengths.len());
        let zeros = || vec![0.0; state.nodes.len()];
        let (mut tangents, mut momenta, mut couplings, mut inverse_pivots) =
            (zeros(), zeros(), zeros(), zeros());
        let span = |segment: usize| {
            let ends = &state.nodes[segment * dim..][..2 * dim];
            (0..dim).map(|d| (ends[dim + d] - ends[d]).powi(2)).sum::<f64>() + 1e-300
        };
        let spans: Vec<f64> = (0..segments).map(span).collect();
        let floor = field.ceiling().recip();
        for node in 1..segments {
            let at = node * dim;
            let [before, after] =
                [node - 1, node].map(|segment| (state.lengths[segment] + 1e-150).recip());
            let mut squared = 1e-300;
            for d in at..at + dim {
                let metric = (state.metrics[d - dim] + state.metrics[d]) * 0.5;
                tangents[d] = state.nodes[d + dim] - state.nodes[d - dim];
                momenta[d] = metric * tangents[d];
                squared += momenta[d] * tangents[d];

                let (left, right) = (state.metrics[d - dim] * before, state.metrics[d] * after);
                let valley = STIFFNESS
                    * (1.0 - metric * floor).abs()
                    * (state.lengths[node - 1] + state.lengths[node])
                    * 0.5;
                couplings[d] = left * inverse_pivots[d - dim];
                inverse_pivots[d] = (left + right + valley - left * couplings[d]).recip();
            }
            scale(&mut momenta[at..at + dim], squared.recip());
        }
        Self {
            tangents,
            momenta,
            couplings,
            inverse_pivots,
            inverse_spans: spans.iter().map(|span| span.recip()).collect(),
        }
    }

    #[inline]
    fn precondition(&self, dim: usize, vector: &mut [f64]) {
        let size = vector.len();
        let (couplings, inverse_pivots) = (&self.couplings[..size], &self.inverse_pivots[..size]);
        remove(dim, vector, &self.momenta, &self.tangents);
        for index in dim..size {
            vector[index] += couplings[index] * vector[index - dim];
        }
        vector[size - dim..].fill(0.0);
        for index in (0..size - dim).rev() {
            vector[index] = vector[index] * inverse_pivots[index]
                + couplings[index + dim] * vector[index + dim];
        }
        remove(dim, vector, &self.tangents, &self.momenta);
    }

    /// How much a move distorts the mesh. At 1, a segment turns by 30° or a node moves by 1.5.
    #[inline]
    fn strain(&self, dim: usize, moved: &[f64]) -> f64 {
        let mut worst: f64 = 0.0;
        for (segment, inverse_span) in self.inverse_spans.iter().enumerate() {
            let ends = &moved[segment * dim..][..2 * dim];
            let turn = 3.0
                * inverse_span
                * (0..dim).map(|d| (ends[dim + d] - ends[d]).powi(2)).sum::<f64>();
            let shift = dot(&ends[..dim], &ends[..dim])
                * if *inverse_span < 1.0 { *inverse_span } else { 1.0 }
                / 2.25;
            worst = [turn, shift]
                .into_iter()
                .fold(worst, |worst, next| if next > worst { next } else { worst });
        }
        worst.sqrt()
    }
}

/// At each node, subtracts `direction` times the vector's product with `measure`.
#[inline]
fn remove(dim: usize, vector: &mut [f64], direction: &[f64], measure: &[f64]) {
    let nodes = vector
        .chunks_exact_mut(dim)
        .zip(direction.chunks_exact(dim))
        .zip(measure.chunks_exact(dim));
    for ((entry, direction), measure) in nodes {
        add_scaled(entry, -dot(entry, measure), direction);
    }
}
