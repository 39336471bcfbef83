//! The kernel exp(−½ vᵀ Σ⁻¹ v) on Logs, its constant, and the search for Σ.
//!
//! Both normalisations come down to a [`Reference`]: weighted tangent vectors over which the kernel
//! sums to its constant. The best Σ makes their second moment equal to the data's.

use crate::error::Result;
use crate::numerics::matrix::{
    Eigen, Matrix, Vector, congruence, forgiving_cholesky, invert_lower, plus_identity, symmetrized,
};
use crate::numerics::special::log_sum_exp;
use crate::numerics::vector::{add_scaled, dot, scale};

/// Added to the variance of the Logs, in units of σ², so that a component cannot collapse.
pub const RIDGE: f64 = 1e-3;

/// A kernel that fewer quadrature points than this can see has no trustworthy constant.
const LEAST_EFFECTIVE_SIZE: f64 = 15.0;
/// Σ stays below this multiple of the Logs' second moment. Where the metric alone confines the
/// density, the likelihood would let it grow without end.
const LEEWAY: f64 = 10.0;

#[derive(Clone, Debug)]
pub struct Kernel {
    pub covariance: Matrix,
    pub factor: Matrix,
    whitener: Matrix,
}

impl Kernel {
    pub fn new(covariance: Matrix) -> Result<Self> {
        let factor = forgiving_cholesky(&covariance)?;
        Ok(Self { covariance, whitener: invert_lower(&factor), factor })
    }

    /// The log of the kernel at each column.
    pub fn log_values(&self, vectors: &Matrix) -> Vec<f64> {
        let whitened = &self.whitener * vectors;
        whitened
            .as_slice()
            .chunks_exact(vectors.nrows())
            .map(|column| -dot(column, column) / 2.0)
            .collect()
    }

    /// The largest variance of the geodesic distance, given the metric at the mean.
    pub fn widest_variance(&self, metric: &[f64]) -> Result<f64> {
        let root = Matrix::from_diagonal(&Vector::from_iterator(
            metric.len(),
            metric.iter().map(|weight| weight.sqrt()),
        ));
        Ok(Eigen::new(&congruence(&root, &self.covariance))?.values[0])
    }
}

/// Σ weight · a bᵀ over matching columns.
pub fn weighted_products(a: &Matrix, b: &Matrix, weights: &[f64]) -> Matrix {
    let mut scaled = a.clone();
    for (column, weight) in scaled.as_mut_slice().chunks_exact_mut(a.nrows()).zip(weights) {
        scale(column, *weight);
    }
    scaled * b.transpose()
}

/// The second moment of the Logs under weights that sum to one.
pub fn second_moment(logs: &Matrix, weights: &[f64]) -> Matrix {
    let moment = symmetrized(&weighted_products(logs, logs, weights));
    let ridge = least_variance(&moment);
    plus_identity(moment, ridge)
}

/// A Log's direction is good to 1% at best, so a thinner kernel would be fitting the solver's error.
fn least_variance(moment: &Matrix) -> f64 {
    RIDGE + 1e-4 * moment.diagonal().max()
}

/// Logs as columns. Those that are not solved are rough guesses.
#[derive(Clone, Debug)]
pub struct Logs {
    pub vectors: Matrix,
    pub solved: Vec<bool>,
}

/// Weighted tangent vectors, over which a kernel's sum is its constant.
#[derive(Clone, Debug)]
pub struct Reference {
    pub logs: Logs,
    pub log_weights: Vec<f64>,
    /// Draws made for one Σ say little about a very different one.
    pub drawn_for: Option<Kernel>,
    /// Vectors longer than about this are only rough.
    pub horizon: f64,
}

/// The kernel summed over a reference.
#[derive(Clone, Debug)]
pub struct Integral {
    pub log_constant: f64,
    /// Each vector's part of it.
    pub shares: Vec<f64>,
}

impl Integral {
    fn effective_size(&self) -> f64 {
        dot(&self.shares, &self.shares).recip()
    }

    /// The relative standard error of the constant.
    pub fn standard_error(&self) -> f64 {
        self.shares.as_chunks().0.iter().map(|[a, b]| (a - b) * (a - b)).sum::<f64>().sqrt()
    }
}

impl Reference {
    pub fn integrate(&self, kernel: &Kernel) -> Integral {
        let mut shares = kernel.log_values(&self.logs.vectors);
        add_scaled(&mut shares, 1.0, &self.log_weights);
        let log_constant = log_sum_exp(&shares);
        // Flushing tiny shares keeps slow subnormal numbers out of the products.
        shares.iter_mut().for_each(|share| {
            *share = if *share < log_constant - 60.0 { 0.0 } else { (*share - log_constant).exp() }
        });
        Integral { log_constant, shares }
    }

    /// Widens a kernel until enough of the quadrature sees it.
    pub fn resolve(&self, kernel: &mut Kernel) -> Result<Integral> {
        let mut integral = self.integrate(kernel);
        // A share can also be large for lying far out, which widening would make worse.
        for doubling in (0..12).filter(|_| self.drawn_for.is_none()) {
            if integral.effective_size() >= LEAST_EFFECTIVE_SIZE / 3.0 {
                break;
            }
            let wider =
                Kernel::new(plus_identity(kernel.covariance.clone(), 0.01 * 2f64.powi(doubling)))?;
            let outcome = self.integrate(&wider);
            if outcome.log_constant > integral.log_constant + 1.0
                || outcome.effective_size() > integral.effective_size()
            {
                (*kernel, integral) = (wider, outcome);
            }
        }
        Ok(integral)
    }

    fn covers(&self, kernel: &Kernel) -> Result<bool> {
        let Some(original) = &self.drawn_for else { return Ok(true) };
        let ratios = Eigen::new(&congruence(&original.whitener, &kernel.covariance))?.values;
        Ok(ratios.iter().all(|ratio| (0.4..1.6).contains(ratio)))
    }

    /// Improves Σ for data with this second moment. Returns their mean log density under the result.
    ///
    /// The direction is Eq. 13's, made independent of units by taking logarithms in the whitened
    /// frame. For a flat metric one full step lands on the answer.
    pub fn improve(
        &self,
        kernel: &mut Kernel,
        moment: &Matrix,
        steps: usize,
    ) -> Result<(f64, Integral)> {
        let judge = |kernel: &Kernel| {
            let integral = self.integrate(kernel);
            (-congruence(&kernel.whitener, moment).trace() / 2.0 - integral.log_constant, integral)
        };
        let (data, thinnest) = (Kernel::new(moment.clone())?, least_variance(moment));
        let (mut best, mut rate) = (judge(kernel), StepSize(1.0));
        for _ in 0..steps {
            let model = weighted_products(&self.logs.vectors, &self.logs.vectors, &best.1.shares);
            let log_of = |moment: &Matrix| {
                Eigen::new(&congruence(&kernel.whitener, moment))
                    .map(|eigen| eigen.map(|value| value.max(1e-12).ln()))
            };
            let direction = Eigen::new(&(log_of(moment)? - log_of(&model)?))?;
            let longest = direction.values.amax();
            if longest < 0.01 {
                break;
            }
            let limit = if self.drawn_for.is_some() { 0.4 } else { 1.5 };
            let change = direction.map(|value| (rate.0 * value * (limit / longest).min(1.0)).exp());
            let relative = Eigen::new(&congruence(&(&data.whitener * &kernel.factor), &change))?;
            let bounded = congruence(&data.factor, &relative.map(|ratio| ratio.min(LEEWAY)));
            let trial = Kernel::new(Eigen::new(&bounded)?.map(|variance| variance.max(thinnest)))?;
            let outcome = judge(&trial);
            let gain = outcome.0 - best.0;
            let resolved =
                outcome.1.effective_size() >= best.1.effective_size().min(LEAST_EFFECTIVE_SIZE);
            if rate.adapt(gain > 0.0 && resolved && self.covers(&trial)?) {
                (*kernel, best) = (trial, outcome);
            }
            if gain.abs() < 1e-4 {
                break;
            }
        }
        Ok(best)
    }
}

/// The rule of Appendix E.1.
#[derive(Clone, Copy, Debug)]
pub struct StepSize(pub f64);

impl StepSize {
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
        let lattice = Reference { logs, log_weights, drawn_for: None, horizon: f64::INFINITY };
        let (moment, mut kernel) =
            (dmatrix![2.0, 0.7; 0.7, 0.5], Kernel::new(dmatrix![0.1, 0.0; 0.0, 3.0]).unwrap());
        let (_, integral) = lattice.improve(&mut kernel, &moment, 30).unwrap();
        assert!((&kernel.covariance - &moment).amax() < 0.03, "{}", kernel.covariance);
        assert!(
            (integral.log_constant - (std::f64::consts::TAU * 0.51_f64.sqrt()).ln()).abs() < 0.02
        );
    }
}
