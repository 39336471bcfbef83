//! The first guess at the inverse Hessian of a polyline's length.
//!
//! Along each axis the Hessian is near a weighted Laplacian, whose weight for a segment is the
//! metric over the segment's length. That is tridiagonal, so it takes linear time to solve.

use super::relax::Polyline;
use crate::geometry::learned::field::Field;
use crate::numerics::vector::{add_scaled, dot, scale};

/// The curvature across a typical valley of the metric. The Laplacian leaves that out, so it is
/// added to the diagonal near the data.
const STIFFNESS: f64 = 0.15;
/// One over tan² 30°: a segment that turns by that angle has a strain of 1.
const TURN_WEIGHT: f64 = 3.0;
/// A node has a strain of 1 if it moves by the root of this, in units of σ or of its segment's
/// length, whichever is longer.
const SQUARED_SHIFT_LIMIT: f64 = 2.25;

/// The factored Laplacian and the directions along the curve, which one round of relaxation holds
/// fixed.
pub struct Preconditioner {
    /// At each node, the chord t between its neighbours. Zero at the ends.
    tangents: Vec<f64>,
    /// `M t / (tᵀ M t)`, whose product with a move is the multiple of t in it.
    momenta: Vec<f64>,
    /// The LDLᵀ factors of one tridiagonal system per axis: minus L's subdiagonal, and D⁻¹.
    couplings: Vec<f64>,
    inverse_pivots: Vec<f64>,
    /// One over each segment's squared Euclidean length.
    pub inverse_spans: Vec<f64>,
}

impl Preconditioner {
    pub fn new<F: Field + ?Sized>(field: &F, curve: &Polyline) -> Self {
        let dim = field.dim();
        let segments = curve.lengths.len();
        let zeros = || vec![0.0; curve.nodes.len()];
        let mut tangents = zeros();
        let mut momenta = zeros();
        let mut couplings = zeros();
        let mut inverse_pivots = zeros();
        let span = |segment: usize| {
            let ends = &curve.nodes[segment * dim..][..2 * dim];
            (0..dim).map(|d| (ends[dim + d] - ends[d]).powi(2)).sum::<f64>() + 1e-300
        };
        let spans: Vec<f64> = (0..segments).map(span).collect();
        let rho = field.ceiling().recip();
        for node in 1..segments {
            let first = node * dim;
            let inverse_length = |segment: usize| (curve.lengths[segment] + 1e-150).recip();
            let inverse_before = inverse_length(node - 1);
            let inverse_after = inverse_length(node);
            let mut squared_length = 1e-300;
            for d in first..first + dim {
                let metric = (curve.metrics[d - dim] + curve.metrics[d]) * 0.5;
                tangents[d] = curve.nodes[d + dim] - curve.nodes[d - dim];
                momenta[d] = metric * tangents[d];
                squared_length += momenta[d] * tangents[d];

                let left = curve.metrics[d - dim] * inverse_before;
                let right = curve.metrics[d] * inverse_after;
                // Far from the data the metric is 1 / ρ, and this vanishes.
                let valley = STIFFNESS
                    * (1.0 - metric * rho).abs()
                    * (curve.lengths[node - 1] + curve.lengths[node])
                    * 0.5;
                couplings[d] = left * inverse_pivots[d - dim];
                inverse_pivots[d] = (left + right + valley - left * couplings[d]).recip();
            }
            scale(&mut momenta[first..first + dim], squared_length.recip());
        }
        Self {
            tangents,
            momenta,
            couplings,
            inverse_pivots,
            inverse_spans: spans.iter().map(|span| span.recip()).collect(),
        }
    }

    /// Turns a gradient into a move across the curve that leaves its ends alone.
    #[inline]
    pub fn apply(&self, dim: usize, vector: &mut [f64]) {
        let size = vector.len();
        let couplings = &self.couplings[..size];
        let inverse_pivots = &self.inverse_pivots[..size];
        project_out(dim, vector, &self.momenta, &self.tangents);
        for index in dim..size {
            vector[index] += couplings[index] * vector[index - dim];
        }
        vector[size - dim..].fill(0.0);
        for index in (0..size - dim).rev() {
            vector[index] = vector[index] * inverse_pivots[index]
                + couplings[index + dim] * vector[index + dim];
        }
        project_out(dim, vector, &self.tangents, &self.momenta);
    }

    /// How much a move distorts the mesh. At 1, a segment turns by 30° or a node moves by 1.5.
    #[inline]
    pub fn strain(&self, dim: usize, moved: &[f64]) -> f64 {
        let mut worst: f64 = 0.0;
        for (segment, inverse_span) in self.inverse_spans.iter().enumerate() {
            let ends = &moved[segment * dim..][..2 * dim];
            let squared_change: f64 = (0..dim).map(|d| (ends[dim + d] - ends[d]).powi(2)).sum();
            let turn = TURN_WEIGHT * inverse_span * squared_change;
            let inverse_unit = if *inverse_span < 1.0 { *inverse_span } else { 1.0 };
            let shift = dot(&ends[..dim], &ends[..dim]) * inverse_unit / SQUARED_SHIFT_LIMIT;
            // In wasm `max` is a call, where a comparison is one instruction.
            worst = if turn > worst { turn } else { worst };
            worst = if shift > worst { shift } else { worst };
        }
        worst.sqrt()
    }
}

/// At each node, subtracts `direction` times the vector's product with `dual`.
#[inline]
fn project_out(dim: usize, vector: &mut [f64], direction: &[f64], dual: &[f64]) {
    let nodes =
        vector.chunks_exact_mut(dim).zip(direction.chunks_exact(dim)).zip(dual.chunks_exact(dim));
    for ((entry, direction), dual) in nodes {
        add_scaled(entry, -dot(entry, dual), direction);
    }
}
