//! Maximum likelihood in an exponential family whose natural parameters may not be negative.

use super::matrix::{Matrix, Vector, plus_identity};

const MOST_STEPS: usize = 100;
const MOST_HALVINGS: usize = 40;
/// The last step is one that promises no more log likelihood than this, for each row.
const TOLERANCE: f64 = 1e-11;
/// Changes in the log likelihood below this are rounding.
const NOISE: f64 = 1e-9;

/// The log of the normalising constant, and the moments of the sufficient statistics.
pub struct Cumulants {
    pub log_constant: f64,
    pub mean: Vector,
    pub covariance: Matrix,
}

pub struct Maximum {
    pub parameters: Vector,
    pub converged: bool,
    pub iterations: usize,
}

/// Maximises θ·`observed` − ln Z(θ) over θ ≥ 0, by Newton's steps on the entries that are free.
pub fn maximize_likelihood(
    mut parameters: Vector,
    observed: &Vector,
    cumulants: &dyn Fn(&Vector) -> Cumulants,
) -> Maximum {
    let size = parameters.len();
    let mut here = cumulants(&parameters);
    let mut converged = false;
    let mut iterations = 0;
    while !converged && iterations < MOST_STEPS {
        iterations += 1;
        let gradient = observed - &here.mean;
        // In units of each statistic's spread, and zero for an entry that is held at its bound.
        let units = Vector::from_fn(size, |i, _| {
            let is_free = parameters[i] > 0.0 || gradient[i] > 0.0;
            let variance = here.covariance[(i, i)];
            if is_free && variance > 0.0 { variance.sqrt().recip() } else { 0.0 }
        });
        let correlations =
            Matrix::from_fn(size, size, |i, j| here.covariance[(i, j)] * units[i] * units[j]);
        let Some(factor) = plus_identity(correlations, 1e-10).cholesky() else { break };
        let step = (factor.inverse() * gradient.component_mul(&units)).component_mul(&units);
        converged = step.dot(&gradient) < TOLERANCE;
        let likelihood = parameters.dot(observed) - here.log_constant;
        let mut trials = (0..MOST_HALVINGS).map(|halvings| {
            let trial = &parameters + &step * 0.5_f64.powi(halvings as i32);
            let trial = trial.map(|entry| entry.max(0.0));
            (cumulants(&trial), trial)
        });
        let is_no_worse = |(there, trial): &(Cumulants, Vector)| {
            trial.dot(observed) - there.log_constant >= likelihood - NOISE
        };
        let Some(next) = trials.find(is_no_worse) else { break };
        (here, parameters) = next;
    }
    Maximum { parameters, converged, iterations }
}
