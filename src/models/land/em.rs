//! Expectation-maximisation for the mixture: the paper's Algorithm 4, or with one component its
//! Algorithm 1.
//!
//! ```text
//! E step:  rᵢₖ = πₖ pₖ(xᵢ) / Σₗ πₗ pₗ(xᵢ)
//! M step:  πₖ = Σᵢ rᵢₖ / n,  and μₖ and Σₖ take steps that raise Σᵢ rᵢₖ ln pₖ(xᵢ)
//! ```
//!
//! Moving a mean costs a Log for every point, and changing a covariance costs almost nothing. So
//! the covariances and weights are iterated to convergence between any two moves of the means,
//! which are in `mean_step`.

use std::sync::Arc;

use super::component::{BasePoint, StandardComponent};
use super::kernel::{Integral, Kernel, StepSize, TangentQuadrature, second_moment};
use super::log_solver::{LogReuse, LogSolver, Normalizer, Targets};
use super::start::Start;
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::learned::squared_speed;
use crate::numerics::matrix::Matrix;
use crate::numerics::special::log_sum_exp;
use crate::numerics::vector::{argmax, scaled};

/// The most iterations while the means are held fixed.
const MAX_INNER_ITERATIONS: usize = 40;
/// They end when one gains less than this in mean log density.
const INNER_TOLERANCE: f64 = 3e-4;
/// The steps that a covariance takes in one of them.
pub const COVARIANCE_STEPS: usize = 2;
/// The steps that it takes when its Logs have changed.
pub const COVARIANCE_REFIT_STEPS: usize = 12;
/// A kernel has outgrown its quadrature when its horizon has grown by this factor.
const MAX_HORIZON_GROWTH: f64 = 1.4;
const MIN_LOG_RESPONSIBILITY: f64 = -200.0;
/// The first step size of a mean, under each normalisation.
const FIRST_LEBESGUE_STEP: f64 = 1.0;
const FIRST_PAPER_STEP: f64 = 0.3;

/// A component under estimation.
pub struct ComponentState {
    pub parameters: StandardComponent,
    /// The Log of every row, as columns.
    pub logs: Matrix,
    pub quadrature: TangentQuadrature,
    /// Each quadrature vector's share of the constant.
    pub shares: Vec<f64>,
    /// That of the mean.
    pub step_size: StepSize,
}

impl ComponentState {
    /// Finds the component's constant, after widening its kernel if the quadrature needs that.
    pub fn new(
        mut parameters: StandardComponent,
        logs: Matrix,
        quadrature: TangentQuadrature,
    ) -> Result<Self> {
        let integral = quadrature.widen_until_resolved(&mut parameters.kernel)?;
        let is_paper = quadrature.drawn_for.is_some();
        let step_size = StepSize(if is_paper { FIRST_PAPER_STEP } else { FIRST_LEBESGUE_STEP });
        let mut state = Self { parameters, logs, quadrature, shares: Vec::new(), step_size };
        state.set_integral(integral);
        Ok(state)
    }

    fn set_integral(&mut self, integral: Integral) {
        self.parameters.log_constant = integral.log_constant;
        self.parameters.standard_error = integral.standard_error();
        self.shares = integral.shares;
    }

    fn set_quadrature(&mut self, quadrature: TangentQuadrature) {
        self.set_integral(quadrature.integrate(&self.parameters.kernel));
        self.quadrature = quadrature;
    }

    /// Returns the rows' mean log density after the change, under `weights` that sum to one.
    pub fn improve_covariance(&mut self, weights: &[f64], steps: usize) -> Result<f64> {
        let moment = second_moment(&self.logs, weights);
        let (objective, integral) =
            self.quadrature.improve_kernel(&mut self.parameters.kernel, &moment, steps)?;
        self.set_integral(integral);
        Ok(objective)
    }
}

pub struct Em<'a> {
    pub solver: &'a LogSolver<'a>,
    pub normalizer: &'a Normalizer,
    pub components: Vec<ComponentState>,
}

/// The result of an E step.
pub struct Expectation {
    pub log_likelihood: f64,
    /// For each component, its responsibility for each row.
    pub responsibilities: Vec<Vec<f64>>,
}

impl Expectation {
    /// Each row's most probable component.
    pub fn labels(&self) -> Vec<u32> {
        let label = |row: usize| {
            argmax(self.responsibilities.iter().map(|of_component| of_component[row])) as u32
        };
        (0..self.responsibilities[0].len()).map(label).collect()
    }
}

impl<'a> Em<'a> {
    /// Gives each cluster the least-squares covariance of the paper's §2.1, which for its `m` rows
    /// is `Σᵢ Log(xᵢ) Log(xᵢ)ᵀ / (m − 1)`.
    pub async fn new(
        solver: &'a LogSolver<'a>,
        normalizer: &'a Normalizer,
        targets: &Targets,
        start: &Start,
    ) -> Result<Self> {
        let mut components = Vec::new();
        for (mean, cluster) in start.means.iter().zip(0..) {
            let base = Arc::new(BasePoint::new(solver.space, mean));
            let logs = solver.logs(&base, targets, None, &|_, _| true).await?.vectors;
            let size = start.labels.iter().filter(|&&label| label == cluster).count() as f64;
            let row_weight = |&label: &u32| f64::from(label == cluster) / (size - 1.0).max(1.0);
            let row_weights: Vec<f64> = start.labels.iter().map(row_weight).collect();
            let parameters = StandardComponent {
                weight: size / row_weights.len() as f64,
                base,
                kernel: Kernel::new(second_moment(&logs, &row_weights))?,
                log_constant: 0.0,
                standard_error: 0.0,
            };
            let quadrature =
                solver.quadrature(normalizer, &parameters, LogReuse::default()).await?;
            components.push(ComponentState::new(parameters, logs, quadrature)?);
        }
        Ok(Self { solver, normalizer, components })
    }

    /// Each row's log density if its distance `r` from every mean were longer by its entry `e` of
    /// `extra_distances`. That multiplies the log kernel by `(1 + e / r)²`.
    pub fn log_densities_further_out(&self, extra_distances: &[f64]) -> Vec<f64> {
        let scores_of = |ComponentState { parameters, logs, .. }: &ComponentState| -> Vec<f64> {
            let StandardComponent { weight, base, kernel, log_constant, .. } = parameters;
            let rows = kernel.log_values(logs).into_iter().zip(logs.column_iter());
            let scores = rows.zip(extra_distances).map(|((log_kernel, log), extra)| {
                let distance = squared_speed(&base.metric, log.as_slice()).sqrt().max(1e-9);
                log_kernel * (1.0 + extra / distance).powi(2) + weight.ln() - log_constant
            });
            scores.collect()
        };
        let scores: Vec<Vec<f64>> = self.components.iter().map(scores_of).collect();
        let log_density = |row: usize| {
            log_sum_exp(&Vec::from_iter(scores.iter().map(|of_component| of_component[row])))
        };
        (0..extra_distances.len()).map(log_density).collect()
    }

    /// Fits each covariance again, under the responsibilities of an `earlier` run whose targets
    /// were these `rows`.
    ///
    /// A covariance that was fitted to rough Logs can miss the solved ones, and the clusters would
    /// then be lost.
    pub fn refit_covariances_from(&mut self, earlier: &Em, rows: &[usize]) -> Result<()> {
        let Expectation { responsibilities, .. } = earlier.e_step();
        for (component, responsibilities) in self.components.iter_mut().zip(responsibilities) {
            let size: f64 = responsibilities.iter().sum();
            let mut weights = vec![0.0; component.logs.ncols()];
            for (&row, responsibility) in rows.iter().zip(responsibilities) {
                weights[row] = responsibility / size;
            }
            component.parameters.kernel = Kernel::new(second_moment(&component.logs, &weights))?;
            component.quadrature.widen_until_resolved(&mut component.parameters.kernel)?;
            component.improve_covariance(&weights, COVARIANCE_REFIT_STEPS)?;
        }
        Ok(())
    }

    /// Estimates the constants of some components again, from `fresh` points. The old estimate is
    /// biased, since a covariance fits the noise of the quadrature that it was optimised on.
    pub async fn renormalize(&mut self, indices: &[usize], fresh: &Normalizer) -> Result<()> {
        for &index in indices {
            let component = &mut self.components[index];
            let quadrature =
                self.solver.quadrature(fresh, &component.parameters, LogReuse::default()).await?;
            component.set_quadrature(quadrature);
        }
        Ok(())
    }

    pub fn parameters(&self) -> Vec<StandardComponent> {
        self.components.iter().map(|component| component.parameters.clone()).collect()
    }

    pub fn e_step(&self) -> Expectation {
        let scores_of = |ComponentState { parameters, logs, .. }: &ComponentState| -> Vec<f64> {
            let offset = parameters.weight.ln() - parameters.log_constant;
            let log_kernels = parameters.kernel.log_values(logs);
            log_kernels.iter().map(|log_kernel| log_kernel + offset).collect()
        };
        // Each ln(weight × density) is replaced by its responsibility, row by row.
        let mut columns: Vec<Vec<f64>> = self.components.iter().map(scores_of).collect();
        let mut log_likelihood = 0.0;
        let mut row_scores = Vec::new();
        for row in 0..columns[0].len() {
            row_scores.clear();
            row_scores.extend(columns.iter().map(|column| column[row]));
            let log_density = log_sum_exp(&row_scores);
            for column in &mut columns {
                column[row] = (column[row] - log_density).max(MIN_LOG_RESPONSIBILITY).exp();
            }
            log_likelihood += log_density;
        }
        Expectation { log_likelihood, responsibilities: columns }
    }

    /// Fits the weights and covariances with the means held fixed. Returns the log likelihood.
    pub async fn fit_covariances(&mut self) -> Result<f64> {
        self.iterate_with_fixed_means().await?;
        // A covariance may have outgrown the quadrature that its constant is estimated from.
        let mut any_outgrown = false;
        for component in &mut self.components {
            let ComponentState { parameters, quadrature, .. } = &*component;
            let horizon = parameters.base.horizon(&parameters.kernel)?;
            let is_outgrown = horizon > MAX_HORIZON_GROWTH * quadrature.horizon;
            if is_outgrown || quadrature.drawn_for.is_some() {
                let reuse = LogReuse { known: Some(&quadrature.logs), shares: None };
                let renewed = self.solver.quadrature(self.normalizer, parameters, reuse).await?;
                component.set_quadrature(renewed);
            }
            any_outgrown |= is_outgrown;
        }
        if any_outgrown {
            self.iterate_with_fixed_means().await?;
        }
        Ok(self.e_step().log_likelihood)
    }

    async fn iterate_with_fixed_means(&mut self) -> Result<()> {
        let mut expectation = self.e_step();
        for _ in 0..MAX_INNER_ITERATIONS {
            let rows = expectation.responsibilities[0].len() as f64;
            for (component, responsibilities) in
                self.components.iter_mut().zip(&expectation.responsibilities)
            {
                let size: f64 = responsibilities.iter().sum();
                component.parameters.weight = size / rows;
                let row_weights = scaled(responsibilities, size.recip());
                component.improve_covariance(&row_weights, COVARIANCE_STEPS)?;
                pause().await;
            }
            let previous = expectation.log_likelihood;
            expectation = self.e_step();
            if expectation.log_likelihood - previous < INNER_TOLERANCE * rows {
                break;
            }
        }
        Ok(())
    }
}
