//! Limited-memory BFGS (Nocedal, "Updating Quasi-Newton Matrices with Limited Storage").
//!
//! [`History`] is the method itself, which estimates the inverse Hessian from recent steps. Its
//! users differ in their first guess at that matrix and in their line search. [`minimize`] is the
//! plain one, for a smooth convex function of a vector.

use std::collections::VecDeque;

use super::matrix::Matrix;
use super::vector::{add_scaled, difference, dot, norm, scale, scaled};

/// What a step or a gradient can be.
pub trait InnerProductSpace {
    fn inner(&self, other: &Self) -> f64;

    /// `self += factor * other`
    fn add_multiple(&mut self, factor: f64, other: &Self);
}

impl InnerProductSpace for Vec<f64> {
    #[inline]
    fn inner(&self, other: &Self) -> f64 {
        dot(self, other)
    }

    #[inline]
    fn add_multiple(&mut self, factor: f64, other: &Self) {
        add_scaled(self, factor, other);
    }
}

impl InnerProductSpace for Matrix {
    fn inner(&self, other: &Self) -> f64 {
        self.dot(other)
    }

    fn add_multiple(&mut self, factor: f64, other: &Self) {
        add_scaled(self.as_mut_slice(), factor, other.as_slice());
    }
}

/// A step `s`, with the change `y` that it made in the gradient.
pub struct Update<V> {
    pub step: V,
    pub gradient_change: V,
    /// `⟨s, y⟩`. The estimate stays positive definite only if this is positive.
    pub curvature: f64,
}

impl<V: InnerProductSpace> Update<V> {
    pub fn new(step: V, gradient_change: V) -> Self {
        let curvature = step.inner(&gradient_change);
        Self { step, gradient_change, curvature }
    }
}

/// The last `MEMORY` updates, oldest first.
pub struct History<V, const MEMORY: usize>(VecDeque<Update<V>>);

impl<V: InnerProductSpace, const MEMORY: usize> History<V, MEMORY> {
    pub fn new() -> Self {
        Self(VecDeque::with_capacity(MEMORY))
    }

    pub fn push(&mut self, update: Update<V>) {
        if self.0.len() == MEMORY {
            self.0.pop_front();
        }
        self.0.push_back(update);
    }

    /// Carries every update to another tangent space.
    pub fn transport(&mut self, carry: impl Fn(&V) -> V) {
        for update in &mut self.0 {
            *update = Update::new(carry(&update.step), carry(&update.gradient_change));
        }
    }

    /// Multiplies a gradient `q` by the estimated inverse Hessian, by the two-loop recursion:
    ///
    /// ```text
    /// for each update, newest first:  α = ⟨s, q⟩ / ⟨s, y⟩;  q ← q − α y
    /// q ← H₀ q
    /// for each update, oldest first:  q ← q + (α − ⟨y, q⟩ / ⟨s, y⟩) s
    /// ```
    ///
    /// `precondition` applies `H₀`, the first guess at the inverse Hessian.
    #[inline]
    pub fn apply_inverse_hessian(&self, vector: &mut V, precondition: impl FnOnce(&mut V)) {
        let mut alphas = [0.0; MEMORY];
        for (index, update) in self.0.iter().enumerate().rev() {
            alphas[index] = update.step.inner(vector) / update.curvature;
            vector.add_multiple(-alphas[index], &update.gradient_change);
        }
        precondition(vector);
        for (update, alpha) in self.0.iter().zip(alphas) {
            let beta = update.gradient_change.inner(vector) / update.curvature;
            vector.add_multiple(alpha - beta, &update.step);
        }
    }
}

const PLAIN_MEMORY: usize = 12;
/// Armijo's rule: a step must gain this share of what the gradient promises.
const SUFFICIENT_DECREASE: f64 = 1e-4;
/// The relative rounding error that is allowed in the objective.
const VALUE_NOISE: f64 = 1e-14;
const MAX_HALVINGS: usize = 50;

/// Lowers an objective, which gives its value and gradient, until the gradient is shorter than
/// `tolerance`. Gives the iterations made, and whether that happened.
pub async fn minimize(
    point: &mut Vec<f64>,
    mut objective: impl AsyncFnMut(&[f64]) -> (f64, Vec<f64>),
    tolerance: f64,
    max_iterations: usize,
) -> (usize, bool) {
    let (mut value, mut gradient) = objective(point).await;
    let mut history = History::<Vec<f64>, PLAIN_MEMORY>::new();
    for iteration in 0..max_iterations {
        if norm(&gradient) <= tolerance {
            return (iteration, true);
        }
        let mut direction = gradient.clone();
        history.apply_inverse_hessian(&mut direction, |vector| {
            // H₀ is the multiple of the identity that best fits the latest update.
            if let Some(Update { gradient_change, curvature, .. }) = history.0.back() {
                scale(vector, curvature / dot(gradient_change, gradient_change));
            }
        });

        let mut step = scaled(&direction, -1.0);
        let mut halvings = 0;
        let (next, next_value, next_gradient) = loop {
            let mut next = point.clone();
            add_scaled(&mut next, 1.0, &step);
            let (next_value, next_gradient) = objective(&next).await;
            let good_enough = value + SUFFICIENT_DECREASE * dot(&gradient, &step);
            if next_value <= good_enough + VALUE_NOISE * value.abs() {
                break (next, next_value, next_gradient);
            }
            if halvings == MAX_HALVINGS {
                return (iteration, false);
            }
            halvings += 1;
            scale(&mut step, 0.5);
        };

        let update = Update::new(step, difference(&next_gradient, &gradient));
        if update.curvature > 0.0 {
            history.push(update);
        }
        *point = next;
        value = next_value;
        gradient = next_gradient;
    }
    (max_iterations, norm(&gradient) <= tolerance)
}
