//! The part of the M step that moves the means.

use std::sync::Arc;

use super::component::{BasePoint, StandardComponent, log_volume_element};
use super::em::{COVARIANCE_REFIT_STEPS, COVARIANCE_STEPS, ComponentState, Em};
use super::kernel::{Kernel, Logs, second_moment, weighted_products};
use super::log_solver::{DRAW_TOLERANCE, LogReuse, LogSolver, Normalizer, Targets};
use crate::error::Result;
use crate::numerics::algebra::{product, solve_lower};
use crate::numerics::matrix::{Matrix, Vector, cholesky_with_ridge, congruence, polar_factor};
use crate::numerics::vector::{quantile, scaled};

/// A target with less responsibility than this may get a rough Log.
const NEGLIGIBLE_RESPONSIBILITY: f64 = 1e-4;
/// The volume element at the data is measured at so many targets.
const VOLUME_PROBES: usize = 100;
/// Under the paper's normalisation, its value at a mean may rise to this quantile of those.
const PAPER_VOLUME_QUANTILE: f64 = 0.75;

impl Em<'_> {
    /// Tries one step of each mean `μ`, along the direction of the paper's Eq. 35:
    ///
    /// ```text
    /// μ ← Exp_μ(η d),    d = Σᵢ wᵢ Log_μ(xᵢ) − Σⱼ sⱼ vⱼ
    /// ```
    ///
    /// The `wᵢ` are the responsibilities, scaled to sum to one, and the `sⱼ` are the shares of the
    /// quadrature vectors `vⱼ`. So `d` is the data's mean Log less the model's. It is not the exact
    /// gradient, so a step is kept only if it raises the objective.
    pub async fn move_means(&mut self, targets: &Targets) -> Result<()> {
        let expectation = self.e_step();
        let solver = self.solver;
        let is_paper = matches!(self.normalizer, Normalizer::Paper(_));
        let most_log_volume = self.most_log_volume(targets, is_paper);
        // The paper's draws are made for one covariance, so only that one is judged fairly.
        let steps_at_old_mean = if is_paper { 0 } else { COVARIANCE_STEPS };
        let steps_at_new_mean = if is_paper { 0 } else { COVARIANCE_REFIT_STEPS };

        for (current, responsibilities) in
            self.components.iter_mut().zip(&expectation.responsibilities)
        {
            let size: f64 = responsibilities.iter().sum();
            let weights = scaled(responsibilities, size.recip());
            let objective = current.improve_covariance(&weights, steps_at_old_mean)?;

            let data_mean = &current.logs * Vector::from_column_slice(&weights);
            let model_mean =
                &current.quadrature.logs.vectors * Vector::from_column_slice(&current.shares);
            let step = (data_mean - model_mean) * current.step_size.0;
            let old_base = &current.parameters.base;
            let mean = solver.space.exp(old_base.mean(), step.as_slice(), DRAW_TOLERANCE)?;
            let base = Arc::new(BasePoint::new(solver.space, &mean));

            let leaves_the_data = most_log_volume.is_some_and(|most| {
                log_volume_element(&base.metric) > most.max(log_volume_element(&old_base.metric))
            });
            if leaves_the_data {
                current.step_size.adapt(false);
                continue;
            }

            let proposal = Proposal {
                solver,
                normalizer: self.normalizer,
                targets,
                responsibilities,
                weights,
                base,
                covariance_steps: steps_at_new_mean,
            };
            // Most moves fail, and the few Logs that carry weight are enough to show it. The rough
            // ones understate the constant, so a move that passes is judged again with all solved.
            let first_effort = if is_paper { Solve::WithinHorizon } else { Solve::Weighty };
            let mut trial = proposal.evaluate(current, None, first_effort).await?;
            if !is_paper && solver.solves_geodesics && trial.objective > objective {
                trial = proposal.evaluate(current, Some(&trial), Solve::WithinHorizon).await?;
            }
            if current.step_size.adapt(trial.objective > objective) {
                *current = ComponentState { step_size: current.step_size, ..trial.component };
            }
        }
        Ok(())
    }

    /// The largest log volume element that a mean may move up to, if there is a limit. The volume
    /// element is small near the data, so this keeps the means there.
    ///
    /// The paper's objective lacks the Jacobian of Exp, and so is best for a mean in empty space.
    /// Under the Lebesgue normalisation only a mixture needs the limit, since a mean in a gap could
    /// take the curves on both sides.
    fn most_log_volume(&self, targets: &Targets, is_paper: bool) -> Option<f64> {
        let log_volume = |target| log_volume_element(&self.solver.space.metric(target));
        let log_volumes = Vec::from_iter(targets.points.rows().take(VOLUME_PROBES).map(log_volume));
        let fraction = if is_paper { PAPER_VOLUME_QUANTILE } else { 1.0 };
        (is_paper || self.components.len() > 1).then(|| quantile(&log_volumes, fraction))
    }
}

/// Which Logs a trial solves. The others are rough.
#[derive(Clone, Copy, PartialEq)]
enum Solve {
    /// Those that carry weight under the current component.
    Weighty,
    /// Also all others within the kernel's horizon.
    WithinHorizon,
}

/// A new mean for one component, with what is needed to judge it.
struct Proposal<'a> {
    solver: &'a LogSolver<'a>,
    normalizer: &'a Normalizer,
    targets: &'a Targets,
    responsibilities: &'a [f64],
    /// The responsibilities, scaled to sum to one.
    weights: Vec<f64>,
    base: Arc<BasePoint>,
    covariance_steps: usize,
}

/// A component at a proposed mean.
struct Trial {
    component: ComponentState,
    logs: Logs,
    /// The weighted mean log density of the targets.
    objective: f64,
}

impl Proposal<'_> {
    /// The Logs that an `earlier` trial of this proposal solved are reused.
    async fn evaluate(
        &self,
        current: &ComponentState,
        earlier: Option<&Trial>,
        solve: Solve,
    ) -> Result<Trial> {
        let old = &current.parameters;
        let horizon = old.base.horizon(&old.kernel)?;
        let must_solve = |row: usize, distance: f64| {
            (solve == Solve::WithinHorizon && distance < horizon)
                || self.responsibilities[row] > NEGLIGIBLE_RESPONSIBILITY
        };
        let known = earlier.map(|trial| &trial.logs);
        let logs = self.solver.logs(&self.base, self.targets, known, &must_solve).await?;

        let kernel = aligned_kernel(&old.kernel, &current.logs, &logs.vectors, &self.weights)?;
        let parameters = StandardComponent { base: self.base.clone(), kernel, ..old.clone() };
        let reuse = LogReuse {
            known: earlier.map(|trial| &trial.component.quadrature.logs),
            shares: (solve == Solve::Weighty).then_some(&current.shares),
        };
        let quadrature = self.solver.quadrature(self.normalizer, &parameters, reuse).await?;
        let mut component = ComponentState::new(parameters, logs.vectors.clone(), quadrature)?;
        let objective = component.improve_covariance(&self.weights, self.covariance_steps)?;
        Ok(Trial { component, logs, objective })
    }
}

/// Carries a kernel to a new mean. Along a bend the Logs turn as the mean moves, so `Σ` must too:
///
/// ```text
/// Σ ← A Σ Aᵀ,    A = L_new R L_old⁻¹
/// ```
///
/// Each `L` is the Cholesky factor of the second moment of the Logs, so the kernel keeps its size
/// relative to them. `R` is the orthogonal matrix that best takes the whitened old Logs to the
/// whitened new ones, which is the polar factor of their cross moment.
fn aligned_kernel(
    kernel: &Kernel,
    old_logs: &Matrix,
    new_logs: &Matrix,
    weights: &[f64],
) -> Result<Kernel> {
    let old_factor = cholesky_with_ridge(&second_moment(old_logs, weights))?;
    let new_factor = cholesky_with_ridge(&second_moment(new_logs, weights))?;
    let cross_moment = weighted_products(old_logs, new_logs, weights);
    let correlation =
        solve_lower(&new_factor, &solve_lower(&old_factor, &cross_moment).transpose());
    let dim = old_logs.nrows();
    let rotation = polar_factor(&correlation).unwrap_or_else(|_| Matrix::identity(dim, dim));
    let whitened_covariance =
        solve_lower(&old_factor, &solve_lower(&old_factor, &kernel.covariance).transpose());
    Kernel::new(congruence(&product(&new_factor, &rotation), &whitened_covariance))
}
