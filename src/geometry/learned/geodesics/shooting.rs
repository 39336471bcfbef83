//! Polishes a discrete geodesic by multiple shooting.
//!
//! One shot from end to end is hopeless along the data, where neighbouring geodesics diverge
//! exponentially. Short shots, joined by Newton's method, stay well conditioned.

use super::flow::Flow;
use super::relax::Geodesic;
use crate::geometry::learned::field::{Field, MetricJet, Order, squared_speed};
use crate::numerics::matrix::{Matrix, Vector};
use crate::numerics::vector::{argmax, difference, norm, scale};

/// Above this the Jacobians cost too much, and a finer mesh has to do.
pub const MAX_DIMENSIONS: usize = 8;
const MAX_UNKNOWNS: usize = 128;
const NODES_PER_SHOT: usize = 5;
const NEWTON_STEPS: usize = 12;
/// The integrator's tolerance in a step that also computes the Jacobian.
const JACOBIAN_TOLERANCE: f64 = 2e-4;

// A residual or a finite difference is in units of σ for a position, and relative for a velocity.

const FINITE_DIFFERENCE: f64 = 1e-6;
/// Newton's method is abandoned at a residual this large.
const MAX_RESIDUAL: f64 = 3.0;
/// The last correction is of a residual below so many tolerances.
const FINAL_RESIDUAL: f64 = 500.0;
/// The Jacobian is computed again if a step leaves more than this share of the residual.
const SLOW_CONVERGENCE: f64 = 0.2;
/// The result is another geodesic if its length differs from the discrete one's by this share.
const MAX_LENGTH_CHANGE: f64 = 0.01;

/// The initial velocity to about `tolerance`, if Newton's method stays by this geodesic.
///
/// The unknowns are each shot's starting point and velocity. The equations say that each shot ends
/// in the state where the next starts, and that the curve's two end points stay where they are.
pub fn polish<F: Field + ?Sized>(field: &F, curve: &Geodesic, tolerance: f64) -> Option<Vec<f64>> {
    let dim = field.dim();
    let length = curve.length();
    let size = 2 * dim;
    let segments = curve.progress.len() - 1;
    let shots = segments.div_ceil(NODES_PER_SHOT).min(MAX_UNKNOWNS / size);
    let node = |index: usize| &curve.nodes[index * dim..][..dim];
    let first_node = |shot: usize| shot * segments / shots;
    let mut jet = MetricJet::new(dim);
    let mut speed_at = |point: &[f64], velocity: &[f64]| {
        field.read(point, &[], Order::Metric, &mut jet);
        squared_speed(&jet.metric, velocity).sqrt()
    };
    let mut states = [node(0), &curve.velocity].concat();
    for index in (1..shots).map(first_node) {
        let mut velocity = difference(node(index + 1), node(index - 1));
        let speed = speed_at(node(index), &velocity);
        scale(&mut velocity, length / speed);
        states.extend(node(index).iter().chain(&velocity));
    }

    let mut flow = Flow::new(field);
    let unknowns = shots * size;
    // Rows: the joins and the end point, then the start point, which never moves.
    let mut jacobian = Matrix::zeros(unknowns, unknowns);
    let mut solver = None;
    let mut last_worst = f64::INFINITY;
    for _ in 0..NEWTON_STEPS {
        let mut residuals = Vector::zeros(unknowns);
        let mut worst = 0.0_f64;
        let needs_jacobian = solver.is_none();
        for shot in 0..shots {
            let offset = shot * size;
            // The last shot has to match a point, but no velocity.
            let rows = if shot + 1 < shots { size } else { dim };
            let start = &states[offset..][..size];
            let duration =
                (curve.progress[first_node(shot + 1)] - curve.progress[first_node(shot)]) / length;
            let mut end = start.to_vec();
            let step_tolerance = if needs_jacobian { JACOBIAN_TOLERANCE } else { tolerance };
            flow.run(&mut end, duration, step_tolerance).ok()?;
            let target =
                if rows == size { &states[offset + size..][..size] } else { node(segments) };
            let unit = |i: usize| if i < dim { 1.0 } else { norm(&start[dim..]) };
            for row in 0..rows {
                residuals[offset + row] = target[row] - end[row];
                worst = worst.max((residuals[offset + row] / unit(row)).abs());
            }
            if needs_jacobian {
                let block = sensitivity(field, &mut flow, start, &end, duration, shot > 0);
                jacobian.view_mut((offset, offset), (rows, size)).copy_from(&block.rows(0, rows));
            }
        }
        if needs_jacobian {
            for row in 0..unknowns - size {
                jacobian[(row, row + size)] = -1.0;
            }
            for d in 0..dim {
                jacobian[(unknowns - dim + d, d)] = 1.0;
            }
            solver = Some(jacobian.clone().lu());
        }
        let correction = solver.as_ref()?.solve(&residuals)?;
        if !(worst < MAX_RESIDUAL && correction.iter().all(|entry| entry.is_finite())) {
            return None;
        }
        for (state, change) in states.iter_mut().zip(&correction) {
            *state += change;
        }
        if !needs_jacobian && worst < FINAL_RESIDUAL * tolerance {
            let velocity = states[dim..size].to_vec();
            let length_change = (speed_at(node(0), &velocity) / length - 1.0).abs();
            return (length_change < MAX_LENGTH_CHANGE).then_some(velocity);
        }
        if !needs_jacobian && worst > SLOW_CONVERGENCE * last_worst {
            solver = None;
        }
        last_worst = worst;
    }
    None
}

/// The derivative of a shot's end by its start, for the shot that `flow` ran last. The columns of a
/// fixed starting point are left zero.
///
/// A geodesic that starts further along, or faster, is the same curve. That gives two columns
/// without shooting, which in the plane is half of them.
fn sensitivity<F: Field + ?Sized>(
    field: &F,
    flow: &mut Flow<F>,
    start: &[f64],
    end: &[f64],
    duration: f64,
    point_moves: bool,
) -> Matrix {
    let dim = field.dim();
    let size = start.len();
    let leading = argmax(start[dim..].iter().map(|entry| entry.abs()));
    let mut block = Matrix::zeros(size, size);
    let first_column = if point_moves { 0 } else { dim };
    for column in (first_column..size).filter(|column| column % dim != leading) {
        let unit = if column < dim { 1.0 } else { norm(&start[dim..]) };
        let step = FINITE_DIFFERENCE * unit;
        let mut perturbed = start.to_vec();
        perturbed[column] += step;
        flow.replay(&mut perturbed);
        for row in 0..size {
            block[(row, column)] = (perturbed[row] - end[row]) / step;
        }
    }
    let mut jet = MetricJet::new(dim);
    let mut rate = |state: &[f64]| {
        let mut rate = [&state[dim..], &state[dim..]].concat();
        field.acceleration(&state[..dim], &state[dim..], &mut jet, &mut rate[dim..]);
        Vector::from_vec(rate)
    };
    let velocity_of =
        |state: &[f64]| Vector::from_fn(size, |i, _| if i < dim { 0.0 } else { state[i] });
    let start_rate = rate(start);
    let end_rate = rate(end);
    let faster = (velocity_of(start), &end_rate * duration + velocity_of(end));
    // Each is a change in the start, with the change that it makes in the end. Solving
    // block · cause = effect gives the one column that is still missing from it.
    let known = [(dim + leading, faster), (leading, (start_rate, end_rate))];
    for (column, (cause, effect)) in known.into_iter().take(1 + usize::from(point_moves)) {
        let rest = (effect - &block * &cause) / cause[column];
        block.set_column(column, &rest);
    }
    block
}
