//! Polishes a discrete geodesic by multiple shooting.
//!
//! One shot from end to end is hopeless along the data, where neighbouring geodesics part
//! exponentially. Short shots, joined by Newton's method, stay well conditioned.

use super::flow::Flow;
use super::relax::Geodesic;
use crate::geometry::learned::field::{Field, MetricJet, Order, squared_speed};
use crate::numerics::matrix::{Matrix, Vector};
use crate::numerics::vector::{argmax, difference, norm, scale};

/// Above this the Jacobians cost too much, and a finer mesh has to do.
pub const MOST_DIMENSIONS: usize = 8;
const MOST_UNKNOWNS: usize = 128;
const NODES_PER_SHOT: usize = 5;
const NEWTON_STEPS: usize = 12;

/// The initial velocity to about `tolerance`, if Newton's method stays by this geodesic.
pub fn polish<F: Field + ?Sized>(field: &F, curve: &Geodesic, tolerance: f64) -> Option<Vec<f64>> {
    let (dim, length) = (field.dim(), curve.length());
    let (size, segments) = (2 * dim, curve.progress.len() - 1);
    let shots = segments.div_ceil(NODES_PER_SHOT).min(MOST_UNKNOWNS / size);
    let node = |index: usize| &curve.nodes[index * dim..][..dim];
    let knot = |shot: usize| shot * segments / shots;
    let mut jet = MetricJet::new(dim);
    let mut speed_at = |point: &[f64], velocity: &[f64]| {
        field.read(point, &[], Order::Metric, &mut jet);
        squared_speed(&jet.metric, velocity).sqrt()
    };
    let mut states = [node(0), &curve.velocity].concat();
    for index in (1..shots).map(knot) {
        let mut velocity = difference(node(index + 1), node(index - 1));
        let speed = speed_at(node(index), &velocity);
        scale(&mut velocity, length / speed);
        states.extend(node(index).iter().chain(&velocity));
    }

    let (mut flow, unknowns) = (Flow::new(field), shots * size);
    // Rows: the joins and the end point, then the start point, which never moves.
    let mut jacobian = Matrix::zeros(unknowns, unknowns);
    let (mut solver, mut last_miss) = (None, f64::INFINITY);
    for _ in 0..NEWTON_STEPS {
        let (mut misses, mut worst) = (Vector::zeros(unknowns), 0.0_f64);
        let refresh = solver.is_none();
        for shot in 0..shots {
            let (at, rows) = (shot * size, if shot + 1 < shots { size } else { dim });
            let start = &states[at..][..size];
            let duration = (curve.progress[knot(shot + 1)] - curve.progress[knot(shot)]) / length;
            let mut end = start.to_vec();
            flow.run(&mut end, duration, if refresh { 2e-4 } else { tolerance }).ok()?;
            let target = if rows == size { &states[at + size..][..size] } else { node(segments) };
            let unit = |i: usize| if i < dim { 1.0 } else { norm(&start[dim..]) };
            for row in 0..rows {
                misses[at + row] = target[row] - end[row];
                worst = worst.max((misses[at + row] / unit(row)).abs());
            }
            if refresh {
                let block = sensitivity(field, &mut flow, start, &end, duration, shot > 0);
                jacobian.view_mut((at, at), (rows, size)).copy_from(&block.rows(0, rows));
            }
        }
        if refresh {
            (0..unknowns - size).for_each(|row| jacobian[(row, row + size)] = -1.0);
            (0..dim).for_each(|d| jacobian[(unknowns - dim + d, d)] = 1.0);
            solver = Some(jacobian.clone().lu());
        }
        let correction = solver.as_ref()?.solve(&misses)?;
        if !(worst < 3.0 && correction.iter().all(|entry| entry.is_finite())) {
            return None;
        }
        states.iter_mut().zip(&correction).for_each(|(state, change)| *state += change);
        if !refresh && worst < 500.0 * tolerance {
            let velocity = states[dim..size].to_vec();
            return ((speed_at(node(0), &velocity) / length - 1.0).abs() < 0.01)
                .then_some(velocity);
        }
        if !refresh && worst > 0.2 * last_miss {
            solver = None;
        }
        last_miss = worst;
    }
    None
}

/// How the end of the last shot depends on its start. A fixed starting point gets no columns.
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
    let (dim, size) = (field.dim(), start.len());
    let leading = argmax(start[dim..].iter().map(|entry| entry.abs()));
    let mut block = Matrix::zeros(size, size);
    for column in (if point_moves { 0 } else { dim }..size).filter(|column| column % dim != leading)
    {
        let (mut nudged, nudge) =
            (start.to_vec(), 1e-6 * if column < dim { 1.0 } else { norm(&start[dim..]) });
        nudged[column] += nudge;
        flow.replay(&mut nudged);
        (0..size).for_each(|row| block[(row, column)] = (nudged[row] - end[row]) / nudge);
    }
    let mut jet = MetricJet::new(dim);
    let mut rate = |state: &[f64]| {
        let mut rate = [&state[dim..], &state[dim..]].concat();
        field.acceleration(&state[..dim], &state[dim..], &mut jet, &mut rate[dim..]);
        Vector::from_vec(rate)
    };
    let velocity_of =
        |state: &[f64]| Vector::from_fn(size, |i, _| if i < dim { 0.0 } else { state[i] });
    let (start_rate, end_rate) = (rate(start), rate(end));
    let faster = (velocity_of(start), &end_rate * duration + velocity_of(end));
    let known = [(dim + leading, faster), (leading, (start_rate, end_rate))];
    for (column, (cause, effect)) in known.into_iter().take(1 + usize::from(point_moves)) {
        let rest = (effect - &block * &cause) / cause[column];
        block.set_column(column, &rest);
    }
    block
}
