//! Limited-memory BFGS, for smooth convex objectives.

use std::collections::VecDeque;

use super::vector::{add_scaled, difference, dot, norm, scale, scaled};

const MEMORY: usize = 12;

/// Lowers an objective, which gives its value and gradient, until the gradient is shorter than
/// `tolerance`. Gives the iterations made, and whether that happened.
pub async fn minimize(
    point: &mut Vec<f64>,
    mut objective: impl AsyncFnMut(&[f64]) -> (f64, Vec<f64>),
    tolerance: f64,
    max_iterations: usize,
) -> (usize, bool) {
    let (mut value, mut gradient) = objective(point).await;
    let mut history: VecDeque<[Vec<f64>; 2]> = VecDeque::new();
    for iteration in 0..max_iterations {
        if norm(&gradient) <= tolerance {
            return (iteration, true);
        }
        let mut step = scaled(&newton_step(&history, &gradient), -1.0);
        let mut halvings = 0;
        let (next, next_value, next_gradient) = loop {
            let mut next = point.clone();
            add_scaled(&mut next, 1.0, &step);
            let (next_value, next_gradient) = objective(&next).await;
            if next_value <= value + 1e-4 * dot(&gradient, &step) + 1e-14 * value.abs() {
                break (next, next_value, next_gradient);
            }
            if halvings == 50 {
                return (iteration, false);
            }
            halvings += 1;
            scale(&mut step, 0.5);
        };
        let change = difference(&next_gradient, &gradient);
        if dot(&step, &change) > 0.0 {
            history.truncate(MEMORY - 1);
            history.push_front([step, change]);
        }
        (*point, value, gradient) = (next, next_value, next_gradient);
    }
    (max_iterations, norm(&gradient) <= tolerance)
}

/// The two-loop recursion. `history` has steps with their changes of gradient, the latest first.
fn newton_step(history: &VecDeque<[Vec<f64>; 2]>, gradient: &[f64]) -> Vec<f64> {
    let mut direction = gradient.to_vec();
    let mut shares = Vec::new();
    for [step, change] in history {
        shares.push(dot(step, &direction) / dot(step, change));
        add_scaled(&mut direction, -shares[shares.len() - 1], change);
    }
    if let Some([step, change]) = history.front() {
        scale(&mut direction, dot(step, change) / dot(change, change));
    }
    for ([step, change], share) in history.iter().zip(shares).rev() {
        let correction = share - dot(change, &direction) / dot(step, change);
        add_scaled(&mut direction, correction, step);
    }
    direction
}
