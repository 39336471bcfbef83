//! The kernel `exp(−½ vᵀ Σ⁻¹ v)` on Logs, its normalising constant, and the search for `Σ`.
//!
//! Both normalisations come down to a [`TangentQuadrature`]: tangent vectors `vⱼ` with weights
//! `wⱼ`, for which
//!
//! ```text
//! C = Σⱼ wⱼ exp(−½ vⱼᵀ Σ⁻¹ vⱼ)          the constant
//! sⱼ = wⱼ exp(−½ vⱼᵀ Σ⁻¹ vⱼ) / C        each vector's share of it
//! ```
//!
//! The likelihood is stationary in `Σ` where the model's second moment, `Σⱼ sⱼ vⱼ vⱼᵀ`, equals
//! that of the data's Logs.

use crate::error::Result;
use crate::numerics::matrix::{
    Eigen, Matrix, Vector, cholesky_with_ridge, congruence, invert_lower, plus_identity,
    symmetrized,
};
use crate::numerics::special::log_sum_exp;
use crate::numerics::vector::{add_scaled, dot, scale};

/// Added to the variance of the Logs, in units of σ², so that a component cannot collapse.
pub const RIDGE: f64 = 1e-3;
/// This share of the largest variance is added too. A Log's direction is good to 1% at best, so a
/// thinner kernel would be fitting the solver's error.
const RELATIVE_RIDGE: f64 = 1e-4;

/// A constant is not trustworthy if its quadrature has a smaller effective sample size.
const MIN_EFFECTIVE_SIZE: f64 = 15.0;
/// A share whose log is below minus this is set to zero, which keeps slow subnormal numbers out of
/// the products.
const LOG_SHARE_CUTOFF: f64 = 60.0;
/// The variance, in units of σ², that is first added to a kernel which is too narrow for its
/// quadrature. It doubles at each further attempt.
const FIRST_WIDENING: f64 = 0.01;
const MAX_WIDENINGS: i32 = 12;

/// Σ stays below this multiple of the Logs' second moment. Where the metric alone confines the
/// density, the likelihood would let it grow without end.
const MAX_VARIANCE_RATIO: f64 = 10.0;
/// Draws that were made for one Σ serve another whose variances, relative to it, are in this range.
const REUSABLE_VARIANCE_RATIOS: std::ops::Range<f64> = 0.4..1.6;
/// The most that a step of size one changes a log variance, on fixed points and on such draws.
const LONGEST_STEP: f64 = 1.5;
const LONGEST_STEP_ON_DRAWS: f64 = 0.4;
/// The search for Σ ends when the log variances of data and model agree this well.
const MOMENT_TOLERANCE: f64 = 0.01;
/// It also ends when a step changes the mean log density by less than this.
const GAIN_TOLERANCE: f64 = 1e-4;

/// `v ↦ exp(−½ vᵀ Σ⁻¹ v)`
#[derive(Clone, Debug)]
pub struct Kernel {
    /// `Σ`
    pub covariance: Matrix,
    /// Its Cholesky factor `L`.
    pub factor: Matrix,
    /// `L⁻¹`
    whitener: Matrix,
}

impl Kernel {
    pub fn new(covariance: Matrix) -> Result<Self> {
        let factor = cholesky_with_ridge(&covariance)?;
        Ok(Self { covariance, whitener: invert_lower(&factor), factor })
    }

    /// The log of the kernel at each column.
    pub fn log_values(&self, vectors: &Matrix) -> Vec<f64> {
        let whitened = &self.whitener * vectors;
        let columns = whitened.as_slice().chunks_exact(vectors.nrows());
        columns.map(|column| -dot(column, column) / 2.0).collect()
    }

    /// The largest variance in units of geodesic distance: the top eigenvalue of `M^½ Σ M^½`, where
    /// `metric` is the diagonal of the metric `M` at the mean.
    pub fn largest_variance(&self, metric: &[f64]) -> Result<f64> {
        let roots = Vector::from_iterator(metric.len(), metric.iter().map(|entry| entry.sqrt()));
        let root = Matrix::from_diagonal(&roots);
        Ok(Eigen::new(&congruence(&root, &self.covariance))?.values[0])
    }
}

/// `Σᵢ weightᵢ aᵢ bᵢᵀ` over matching columns.
pub fn weighted_products(a: &Matrix, b: &Matrix, weights: &[f64]) -> Matrix {
    let mut scaled = a.clone();
    for (column, weight) in scaled.as_mut_slice().chunks_exact_mut(a.nrows()).zip(weights) {
        scale(column, *weight);
    }
    scaled * b.transpose()
}

/// The second moment of the Logs under weights that sum to one, with the ridge added.
pub fn second_moment(logs: &Matrix, weights: &[f64]) -> Matrix {
    let moment = symmetrized(&weighted_products(logs, logs, weights));
    let ridge = least_variance(&moment);
    plus_identity(moment, ridge)
}

fn least_variance(moment: &Matrix) -> f64 {
    RIDGE + RELATIVE_RIDGE * moment.diagonal().max()
}

/// Logs as columns. Those that are not solved are rough.
#[derive(Clone, Debug)]
pub struct Logs {
    pub vectors: Matrix,
    pub solved: Vec<bool>,
}

/// Weighted tangent vectors, over which a kernel sums to its constant.
#[derive(Clone, Debug)]
pub struct TangentQuadrature {
    pub logs: Logs,
    pub log_weights: Vec<f64>,
    /// The kernel that the vectors were drawn from, under the paper's normalisation. Such draws say
    /// little about a very different kernel.
    pub drawn_for: Option<Kernel>,
    /// Vectors longer than about this are only rough.
    pub horizon: f64,
}

/// A kernel summed over a quadrature.
#[derive(Clone, Debug)]
pub struct Integral {
    /// `ln C`
    pub log_constant: f64,
    /// Each vector's share `sⱼ` of the constant.
    pub shares: Vec<f64>,
}

impl Integral {
    /// The effective sample size, `1 / Σⱼ sⱼ²`.
    fn effective_size(&self) -> f64 {
        dot(&self.shares, &self.shares).recip()
    }

    /// The relative standard error of the constant, `√Σⱼ (s₂ⱼ − s₂ⱼ₊₁)²`. The two vectors of each
    /// pair are independent draws from one distribution.
    pub fn standard_error(&self) -> f64 {
        let (pairs, _) = self.shares.as_chunks();
        pairs.iter().map(|[a, b]| (a - b) * (a - b)).sum::<f64>().sqrt()
    }
}

impl TangentQuadrature {
    pub fn integrate(&self, kernel: &Kernel) -> Integral {
        let mut terms = kernel.log_values(&self.logs.vectors);
        add_scaled(&mut terms, 1.0, &self.log_weights);
        let log_constant = log_sum_exp(&terms);
        for term in &mut terms {
            let is_negligible = *term < log_constant - LOG_SHARE_CUTOFF;
            *term = if is_negligible { 0.0 } else { (*term - log_constant).exp() };
        }
        Integral { log_constant, shares: terms }
    }

    /// Widens a kernel until enough quadrature points lie under it, and integrates it.
    pub fn widen_until_resolved(&self, kernel: &mut Kernel) -> Result<Integral> {
        let mut integral = self.integrate(kernel);
        if self.drawn_for.is_some() {
            return Ok(integral);
        }
        for doublings in 0..MAX_WIDENINGS {
            if integral.effective_size() >= MIN_EFFECTIVE_SIZE / 3.0 {
                break;
            }
            let extra_variance = FIRST_WIDENING * 2f64.powi(doublings);
            let wider = Kernel::new(plus_identity(kernel.covariance.clone(), extra_variance))?;
            let wider_integral = self.integrate(&wider);
            // A share can also be large because its point lies far out. Widening makes that worse,
            // so the wider kernel is kept only if it helps.
            if wider_integral.log_constant > integral.log_constant + 1.0
                || wider_integral.effective_size() > integral.effective_size()
            {
                *kernel = wider;
                integral = wider_integral;
            }
        }
        Ok(integral)
    }

    /// Whether the vectors can be trusted to integrate this kernel.
    fn covers(&self, kernel: &Kernel) -> Result<bool> {
        let Some(original) = &self.drawn_for else { return Ok(true) };
        let ratios = Eigen::new(&congruence(&original.whitener, &kernel.covariance))?.values;
        Ok(ratios.iter().all(|ratio| REUSABLE_VARIANCE_RATIOS.contains(ratio)))
    }

    /// The mean log density `−½ tr(Σ⁻¹ S) − ln C` of Logs whose second moment is `S`.
    fn mean_log_density(&self, kernel: &Kernel, moment: &Matrix) -> (f64, Integral) {
        let integral = self.integrate(kernel);
        let mean_log_kernel = -congruence(&kernel.whitener, moment).trace() / 2.0;
        (mean_log_kernel - integral.log_constant, integral)
    }

    /// Improves `Σ = L Lᵀ` for Logs whose second moment is `S`. Returns their mean log density
    /// under the result, and its integral. With `T` for the model's second moment, a step is
    ///
    /// ```text
    /// D = log(L⁻¹ S L⁻ᵀ) − log(L⁻¹ T L⁻ᵀ)
    /// Σ ← L exp(η D) Lᵀ
    /// ```
    ///
    /// after which the eigenvalues are bounded. The paper's Eq. 13 follows `S − T`. Taking
    /// logarithms in the whitened frame makes that independent of units, and for a flat metric one
    /// step with `η = 1` lands on the answer.
    pub fn improve_kernel(
        &self,
        kernel: &mut Kernel,
        moment: &Matrix,
        steps: usize,
    ) -> Result<(f64, Integral)> {
        let data = Kernel::new(moment.clone())?;
        let variance_floor = least_variance(moment);
        let longest_step =
            if self.drawn_for.is_some() { LONGEST_STEP_ON_DRAWS } else { LONGEST_STEP };
        let (mut objective, mut integral) = self.mean_log_density(kernel, moment);
        let mut step_size = StepSize(1.0);
        for _ in 0..steps {
            let vectors = &self.logs.vectors;
            let model_moment = weighted_products(vectors, vectors, &integral.shares);
            let whitened_log = |moment: &Matrix| {
                Eigen::new(&congruence(&kernel.whitener, moment))
                    .map(|eigen| eigen.map(|value| value.max(1e-12).ln()))
            };
            let direction = Eigen::new(&(whitened_log(moment)? - whitened_log(&model_moment)?))?;
            let mismatch = direction.values.amax();
            if mismatch < MOMENT_TOLERANCE {
                break;
            }
            let shortening = (longest_step / mismatch).min(1.0);
            let change = direction.map(|value| (step_size.0 * value * shortening).exp());

            // The new Σ is capped relative to the data's moment, and then given its floor.
            let ratios = Eigen::new(&congruence(&(&data.whitener * &kernel.factor), &change))?;
            let capped_ratios = ratios.map(|ratio| ratio.min(MAX_VARIANCE_RATIO));
            let capped = Eigen::new(&congruence(&data.factor, &capped_ratios))?;
            let trial = Kernel::new(capped.map(|variance| variance.max(variance_floor)))?;

            let (trial_objective, trial_integral) = self.mean_log_density(&trial, moment);
            let gain = trial_objective - objective;
            let least_size = integral.effective_size().min(MIN_EFFECTIVE_SIZE);
            let is_resolved = trial_integral.effective_size() >= least_size;
            if step_size.adapt(gain > 0.0 && is_resolved && self.covers(&trial)?) {
                *kernel = trial;
                objective = trial_objective;
                integral = trial_integral;
            }
            if gain.abs() < GAIN_TOLERANCE {
                break;
            }
        }
        Ok((objective, integral))
    }
}

/// A step size that follows the rule of the paper's Appendix E.1.
#[derive(Clone, Copy, Debug)]
pub struct StepSize(pub f64);

impl StepSize {
    /// Grows after a step that `improved` the objective, and shrinks otherwise. Returns `improved`.
    pub fn adapt(&mut self, improved: bool) -> bool {
        self.0 *= if improved { 1.1 } else { 0.75 };
        improved
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::dmatrix;

    use super::*;

    #[test]
    fn steps_grow_by_a_tenth_and_shrink_by_a_quarter() {
        let mut step = StepSize(2.0);
        assert_eq!([true, true, false].map(|improved| step.adapt(improved)), [true, true, false]);
        assert!((step.0 - 1.815).abs() < 1e-12);
    }

    /// On flat space the likeliest Σ is the data's second moment, and the constant is 2π√|Σ|.
    #[test]
    fn on_flat_space_the_search_finds_the_gaussian() {
        let vectors = Matrix::from_fn(2, 200 * 200, |axis, cell| {
            ([cell / 200, cell % 200][axis] as f64 - 99.5) * 0.1
        });
        let log_weights = vec![0.01_f64.ln(); vectors.ncols()];
        let logs = Logs { solved: vec![true; vectors.ncols()], vectors };
        let lattice =
            TangentQuadrature { logs, log_weights, drawn_for: None, horizon: f64::INFINITY };
        let moment = dmatrix![2.0, 0.7; 0.7, 0.5];
        let mut kernel = Kernel::new(dmatrix![0.1, 0.0; 0.0, 3.0]).unwrap();
        let (_, integral) = lattice.improve_kernel(&mut kernel, &moment, 30).unwrap();
        assert!((&kernel.covariance - &moment).amax() < 0.03, "{}", kernel.covariance);
        assert!(
            (integral.log_constant - (std::f64::consts::TAU * 0.51_f64.sqrt()).ln()).abs() < 0.02
        );
    }
}
