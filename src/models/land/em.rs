//! Expectation-maximisation for the mixture (Algorithm 4). With one component it is Algorithm 1.
//!
//! Moving a mean costs a Log for every point, and changing a covariance costs almost nothing. So
//! the covariances and weights are settled between any two moves of the means.

use std::sync::Arc;

use super::kernel::{
    Integral, Kernel, Logs, Reference, StepSize, second_moment, weighted_products,
};
use super::log_solver::{
    BasePoint, DRAW_TOLERANCE, LogReuse, LogSolver, Normalizer, StandardComponent, Targets,
    log_volume,
};
use super::start::Start;
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::learned::squared_speed;
use crate::numerics::algebra::{product, solve_lower};
use crate::numerics::matrix::{Matrix, Vector, congruence, forgiving_cholesky};
use crate::numerics::special::log_sum_exp;
use crate::numerics::vector::{argmax, quantile, scaled};

const SETTLING_ROUNDS: usize = 40;
/// A target with less responsibility than this may get a rough Log.
const NEGLIGIBLE: f64 = 1e-4;

/// A component under estimation.
pub struct ComponentState {
    pub part: StandardComponent,
    /// The Log of every row, as columns.
    pub logs: Matrix,
    reference: Reference,
    shares: Vec<f64>,
    step: StepSize,
}

impl ComponentState {
    pub fn new(mut part: StandardComponent, logs: Matrix, reference: Reference) -> Result<Self> {
        let integral = reference.resolve(&mut part.kernel)?;
        let step = StepSize(if reference.drawn_for.is_some() { 0.3 } else { 1.0 });
        let mut tracked = Self { part, logs, reference, shares: Vec::new(), step };
        tracked.adopt(integral);
        Ok(tracked)
    }

    fn adopt(&mut self, integral: Integral) {
        (self.part.log_constant, self.part.standard_error) =
            (integral.log_constant, integral.standard_error());
        self.shares = integral.shares;
    }

    /// Returns the weighted mean log density after the change.
    fn improve_covariance(&mut self, weights: &[f64], steps: usize) -> Result<f64> {
        let moment = second_moment(&self.logs, weights);
        let (objective, integral) =
            self.reference.improve(&mut self.part.kernel, &moment, steps)?;
        self.adopt(integral);
        Ok(objective)
    }
}

pub struct Em<'a> {
    pub solver: &'a LogSolver<'a>,
    pub normalizer: &'a Normalizer,
    pub components: Vec<ComponentState>,
}

/// The E step.
pub struct Expectation {
    pub log_likelihood: f64,
    /// For each component, its responsibility for each row.
    pub responsibilities: Vec<Vec<f64>>,
}

impl Expectation {
    pub fn labels(&self) -> Vec<u32> {
        let label =
            |row: usize| argmax(self.responsibilities.iter().map(|shares| shares[row])) as u32;
        (0..self.responsibilities[0].len()).map(label).collect()
    }
}

impl<'a> Em<'a> {
    /// Gives each cluster the least-squares covariance of §2.1.
    pub async fn new(
        solver: &'a LogSolver<'a>,
        normalizer: &'a Normalizer,
        targets: &Targets,
        start: &Start,
    ) -> Result<Self> {
        let mut components = Vec::new();
        for (mean, label) in start.means.iter().zip(0..) {
            let base = Arc::new(BasePoint::new(solver.space, mean));
            let logs = solver.logs(&base, targets, None, &|_, _| true).await?.vectors;
            let size = start.labels.iter().filter(|&&other| other == label).count() as f64;
            let weights: Vec<f64> = start
                .labels
                .iter()
                .map(|&other| f64::from(other == label) / (size - 1.0).max(1.0))
                .collect();
            let (weight, kernel) =
                (size / weights.len() as f64, Kernel::new(second_moment(&logs, &weights))?);
            let part =
                StandardComponent { weight, base, kernel, log_constant: 0.0, standard_error: 0.0 };
            let reference = solver.reference(normalizer, &part, LogReuse::default()).await?;
            components.push(ComponentState::new(part, logs, reference)?);
        }
        Ok(Self { solver, normalizer, components })
    }

    /// Each row's log density, were its distance from every mean longer by its detour.
    pub fn log_densities_after(&self, detours: &[f64]) -> Vec<f64> {
        let lengthened = |ComponentState { part, logs, .. }: &ComponentState| -> Vec<f64> {
            let rows =
                part.kernel.log_values(logs).into_iter().zip(logs.column_iter()).zip(detours);
            let scores = rows.map(|((value, log), detour)| {
                let length = squared_speed(&part.base.metric, log.as_slice()).sqrt().max(1e-9);
                value * (1.0 + detour / length).powi(2) + part.weight.ln() - part.log_constant
            });
            scores.collect()
        };
        let scores: Vec<Vec<f64>> = self.components.iter().map(lengthened).collect();
        (0..detours.len())
            .map(|row| log_sum_exp(&scores.iter().map(|all| all[row]).collect::<Vec<_>>()))
            .collect()
    }

    /// Fits each covariance to the rows that `earlier` gave it, whose targets are these `rows`. One that
    /// was fitted to rough Logs can miss the solved ones, and the clusters would then be lost.
    pub fn inherit(&mut self, earlier: &Em, rows: &[usize]) -> Result<()> {
        for (component, shares) in self.components.iter_mut().zip(earlier.expect().responsibilities)
        {
            let (mut weights, size) =
                (vec![0.0; component.logs.ncols()], shares.iter().sum::<f64>());
            rows.iter().zip(shares).for_each(|(&row, share)| weights[row] = share / size);
            component.part.kernel = Kernel::new(second_moment(&component.logs, &weights))?;
            component.reference.resolve(&mut component.part.kernel)?;
            component.improve_covariance(&weights, 12)?;
        }
        Ok(())
    }

    /// Estimates these components' constants again. A covariance fits the noise of its own quadrature.
    pub async fn renormalize(&mut self, which: &[usize], fresh: &Normalizer) -> Result<()> {
        for &index in which {
            let component = &mut self.components[index];
            component.reference =
                self.solver.reference(fresh, &component.part, LogReuse::default()).await?;
            component.adopt(component.reference.integrate(&component.part.kernel));
        }
        Ok(())
    }

    pub fn parts(&self) -> Vec<StandardComponent> {
        self.components.iter().map(|component| component.part.clone()).collect()
    }

    pub fn expect(&self) -> Expectation {
        let mut scores: Vec<Vec<f64>> = (self.components.iter())
            .map(|ComponentState { part, logs, .. }| {
                let offset = part.weight.ln() - part.log_constant;
                part.kernel.log_values(logs).iter().map(|value| value + offset).collect()
            })
            .collect();
        let (mut log_likelihood, mut row_scores) = (0.0, Vec::new());
        for row in 0..scores[0].len() {
            row_scores.clear();
            row_scores.extend(scores.iter().map(|column| column[row]));
            let log_density = log_sum_exp(&row_scores);
            scores
                .iter_mut()
                .for_each(|column| column[row] = (column[row] - log_density).max(-200.0).exp());
            log_likelihood += log_density;
        }
        Expectation { log_likelihood, responsibilities: scores }
    }

    /// Fits weights and covariances with the means held. Returns the log likelihood.
    pub async fn settle(&mut self) -> Result<f64> {
        self.iterate().await?;
        // A covariance may have outgrown what its constant is estimated from.
        let mut outgrown = false;
        for component in &mut self.components {
            let StandardComponent { base, kernel, .. } = &component.part;
            let beyond = base.horizon(kernel)? > 1.4 * component.reference.horizon;
            if beyond || component.reference.drawn_for.is_some() {
                let reuse = LogReuse { known: Some(&component.reference.logs), shares: None };
                component.reference =
                    self.solver.reference(self.normalizer, &component.part, reuse).await?;
                component.adopt(component.reference.integrate(&component.part.kernel));
            }
            outgrown |= beyond;
        }
        if outgrown {
            self.iterate().await?;
        }
        Ok(self.expect().log_likelihood)
    }

    async fn iterate(&mut self) -> Result<()> {
        let mut state = self.expect();
        for _ in 0..SETTLING_ROUNDS {
            let rows = state.responsibilities[0].len() as f64;
            for (component, responsibilities) in
                self.components.iter_mut().zip(&state.responsibilities)
            {
                let size: f64 = responsibilities.iter().sum();
                component.part.weight = size / rows;
                component.improve_covariance(&scaled(responsibilities, size.recip()), 2)?;
                pause().await;
            }
            let before = std::mem::replace(&mut state, self.expect()).log_likelihood;
            if state.log_likelihood - before < 3e-4 * rows {
                break;
            }
        }
        Ok(())
    }

    /// Tries one step of each mean along Eq. 35. That is only a heuristic, so the objective decides.
    pub async fn move_means(&mut self, targets: &Targets) -> Result<()> {
        let (state, solver) = (self.expect(), self.solver);
        // Lacking the Jacobian of Exp, the paper's objective is best for a mean in empty space.
        // So its means keep to where the volume element is like that at the data. Under the other,
        // a mean in a gap could take the curves on both sides, so those of a mixture keep near data.
        let is_paper = matches!(self.normalizer, Normalizer::Paper(_));
        let volumes =
            targets.points.rows().take(100).map(|target| log_volume(&solver.space.metric(target)));
        let most_log_volume =
            quantile(&volumes.collect::<Vec<_>>(), if is_paper { 0.75 } else { 1.0 });
        let is_bound = is_paper || self.components.len() > 1;
        // Its draws are made for one covariance, so only that one is judged fairly.
        let steps = if is_paper { 0 } else { 12 };
        for (current, responsibilities) in self.components.iter_mut().zip(&state.responsibilities) {
            let weights = scaled(responsibilities, responsibilities.iter().sum::<f64>().recip());
            let objective = current.improve_covariance(&weights, steps / 6)?;
            let direction = &current.logs * Vector::from_column_slice(&weights)
                - &current.reference.logs.vectors * Vector::from_column_slice(&current.shares);
            let mean = solver.space.exp(
                current.part.base.mean(),
                (direction * current.step.0).as_slice(),
                DRAW_TOLERANCE,
            )?;

            let base = Arc::new(BasePoint::new(solver.space, &mean));
            if is_bound
                && log_volume(&base.metric)
                    > most_log_volume.max(log_volume(&current.part.base.metric))
            {
                current.step.adapt(false);
                continue;
            }
            let attempt = Attempt {
                solver,
                normalizer: self.normalizer,
                targets,
                responsibilities,
                weights,
                steps,
            };
            // Most moves fail, and the few Logs that carry weight are enough to show it. The rough
            // ones understate the constant, so a move that passes is judged again with all of them.
            let mut trial = attempt.run(current, &base, None, is_paper).await?;
            if !is_paper && solver.solves && trial.objective > objective {
                trial = attempt.run(current, &base, Some(&trial), true).await?;
            }
            if current.step.adapt(trial.objective > objective) {
                *current = ComponentState { step: current.step, ..trial.component };
            }
        }
        Ok(())
    }
}

/// What stays the same while one component is tried at a new mean.
struct Attempt<'a> {
    solver: &'a LogSolver<'a>,
    normalizer: &'a Normalizer,
    targets: &'a Targets,
    responsibilities: &'a [f64],
    /// The responsibilities, scaled to sum to one.
    weights: Vec<f64>,
    steps: usize,
}

struct Trial {
    component: ComponentState,
    logs: Logs,
    objective: f64,
}

impl Attempt<'_> {
    /// Unless `in_full`, only the Logs that carry weight under `current` are solved.
    async fn run(
        &self,
        current: &ComponentState,
        base: &Arc<BasePoint>,
        earlier: Option<&Trial>,
        in_full: bool,
    ) -> Result<Trial> {
        let horizon = current.part.base.horizon(&current.part.kernel)?;
        let needed = |row: usize, distance: f64| {
            (in_full && distance < horizon) || self.responsibilities[row] > NEGLIGIBLE
        };
        let logs =
            self.solver.logs(base, self.targets, earlier.map(|trial| &trial.logs), &needed).await?;
        let kernel = carried(&current.part.kernel, &current.logs, &logs.vectors, &self.weights)?;
        let part = StandardComponent { base: base.clone(), kernel, ..current.part.clone() };
        let reuse = LogReuse {
            known: earlier.map(|trial| &trial.component.reference.logs),
            shares: (!in_full).then_some(&current.shares),
        };
        let reference = self.solver.reference(self.normalizer, &part, reuse).await?;
        let mut component = ComponentState::new(part, logs.vectors.clone(), reference)?;
        let objective = component.improve_covariance(&self.weights, self.steps)?;
        Ok(Trial { component, logs, objective })
    }
}

/// The kernel after the linear map that best takes the old Logs to the new ones, scaled to keep
/// its size relative to them. Along a bend, Logs turn as the mean moves.
fn carried(kernel: &Kernel, old: &Matrix, new: &Matrix, weights: &[f64]) -> Result<Kernel> {
    let [from, to] = [old, new].map(|logs| forgiving_cholesky(&second_moment(logs, weights)));
    let (from, to) = (from?, to?);
    // The rotation that best aligns the whitened Logs is the polar factor of their correlation.
    let correlation =
        solve_lower(&to, &solve_lower(&from, &weighted_products(old, new, weights)).transpose());
    let rotation = crate::numerics::matrix::polar_factor(&correlation)
        .unwrap_or_else(|_| Matrix::identity(old.nrows(), old.nrows()));
    let relative = solve_lower(&from, &solve_lower(&from, &kernel.covariance).transpose());
    Kernel::new(congruence(&product(&to, &rotation), &relative))
}
