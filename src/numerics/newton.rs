//! Maximum likelihood in an exponential family whose natural parameters may not be negative.

use super::matrix::{Matrix, Vector, plus_identity};

const MAX_STEPS: usize = 100;
const MAX_HALVINGS: usize = 40;
/// The last step is one whose squared Newton decrement, `gᵀ H⁻¹ g` for one row, is below this.
const TOLERANCE: f64 = 1e-11;
/// Changes in the log likelihood below this are rounding.
const NOISE: f64 = 1e-9;
/// Added to the diagonal of the statistics' correlations, which may be singular.
const RIDGE: f64 = 1e-10;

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
///
/// `observed` is the mean of the sufficient statistics T. The gradient is `g = observed − E T`, and
/// the Hessian is `−H`, with `H = Cov T`. A step `H⁻¹ g` is clipped at zero, and halved until the
/// likelihood is no worse. An entry is free unless it is zero and its gradient is not positive.
pub fn maximize_likelihood(
    mut parameters: Vector,
    observed: &Vector,
    cumulants: &dyn Fn(&Vector) -> Cumulants,
) -> Maximum {
    let size = parameters.len();
    let mut current = cumulants(&parameters);
    let mut converged = false;
    let mut iterations = 0;
    while !converged && iterations < MAX_STEPS {
        iterations += 1;
        let gradient = observed - &current.mean;
        // One over each statistic's standard deviation, and zero for an entry that is not free.
        let inverse_sds = Vector::from_fn(size, |i, _| {
            let is_free = parameters[i] > 0.0 || gradient[i] > 0.0;
            let variance = current.covariance[(i, i)];
            if is_free && variance > 0.0 { variance.sqrt().recip() } else { 0.0 }
        });
        let correlations = Matrix::from_fn(size, size, |i, j| {
            current.covariance[(i, j)] * inverse_sds[i] * inverse_sds[j]
        });
        let Some(factor) = plus_identity(correlations, RIDGE).cholesky() else { break };
        let step =
            (factor.inverse() * gradient.component_mul(&inverse_sds)).component_mul(&inverse_sds);
        converged = step.dot(&gradient) < TOLERANCE;
        let log_likelihood = parameters.dot(observed) - current.log_constant;
        let mut trials = (0..MAX_HALVINGS).map(|halvings| {
            let trial = &parameters + &step * 0.5_f64.powi(halvings as i32);
            let trial = trial.map(|entry| entry.max(0.0));
            (cumulants(&trial), trial)
        });
        let is_no_worse = |(at_trial, trial): &(Cumulants, Vector)| {
            trial.dot(observed) - at_trial.log_constant >= log_likelihood - NOISE
        };
        let Some(next) = trials.find(is_no_worse) else { break };
        (current, parameters) = next;
    }
    Maximum { parameters, converged, iterations }
}
