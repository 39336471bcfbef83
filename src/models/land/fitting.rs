//! The fit of one number of components under one metric.
//!
//! The means are fitted to a sample of the rows, with a coarse quadrature. A last pass then holds
//! them fixed, and fits the weights and covariances to all the rows with the full quadrature.

use std::cell::Cell;
use std::sync::Arc;

use super::em::{ComponentState, Em};
use super::log_solver::{LogReuse, LogSolver, Normalizer, Targets};
use super::model::log_unit;
use super::plan::Plan;
use super::start::Start;
use super::start_selection::{ScoredStart, SelectionSample};
use super::{
    Estimator, Land, LandDiagnostics, LandMixture, LandOptions, LandProgress, Normalization,
};
use crate::error::{ErrorKind, Result};
use crate::fit::{Replicas, Reporter};
use crate::geometry::{
    Dataset, Euclidean, Groups, LearnedMetric, Manifold, Points, SharedManifold,
};
use crate::models::Criteria;
use crate::models::gmm::{self, GmmOptions, gmm_run};
use crate::notes::{Warned, Warning};
use crate::numerics::random::Stream;
use crate::stats::{KMeansOptions, MeanSearch, lloyd, unoccupied_warning};

/// The gain is measured over so many iterations, since one whose moves are rejected gains nothing.
const PATIENCE: usize = 3;
/// Above this dimension, solving every Log at every trial of a mean costs too much.
const MAX_SOLVED_DIMENSIONS: usize = 3;
/// While the means move, the quadrature has this many times fewer points than at the end: for a
/// stratified sum in one or two dimensions, and for random draws.
const STRATIFIED_COARSENING: usize = 4;
const RANDOM_COARSENING: usize = 2;
/// Coarsening leaves at least so many points for each component.
const MIN_DRAWS_PER_COMPONENT: usize = 200;
/// A constant with a larger relative standard error is estimated again, from twice the points.
const REESTIMATION_ERROR: f64 = 0.05;
/// One that ends with a larger error than this earns a warning.
const WARNING_ERROR: f64 = 0.1;

/// What the fits of every number of components share.
pub struct Fitting<'a> {
    pub metric: &'a LearnedMetric,
    pub options: &'a LandOptions,
    pub plan: &'a Plan,
    pub seed: u64,
    pub replicas: &'a Replicas,
    pub reporter: &'a Reporter<Land, LandProgress>,
}

impl Fitting<'_> {
    pub async fn run(&self, sample: &SelectionSample, best_start: ScoredStart) -> Result<Land> {
        let ScoredStart { targets, mut start, is_flat, .. } = best_start;
        let options = self.options;
        let k = sample.k;
        let is_lebesgue = options.normalization == Normalization::Lebesgue;
        let fits_likelihood = options.estimator == Estimator::MaximumLikelihood;
        let data = self.metric.units().reduce_all(self.metric.points());

        let solver = LogSolver {
            space: self.metric.space(),
            replicas: self.replicas,
            failures: &Cell::new(0),
            solves_geodesics: true,
        };
        // Solving every Log at every trial of a mean takes most of the time, and gains little under
        // a σ that was chosen on rough Logs.
        let is_worth_solving =
            options.metric.sigma.is_some() && data.width() <= MAX_SOLVED_DIMENSIONS;
        let mean_step_solver =
            LogSolver { solves_geodesics: is_worth_solving || !is_lebesgue, ..solver };

        let mut stream = Stream::for_task(!self.seed, k);
        let mut new_normalizer = async |draws| {
            let seed = stream.next_seed();
            Normalizer::new(options.normalization, &data, draws, seed, self.replicas).await
        };

        // The means, from the sample.
        let coarse = new_normalizer(self.coarse_draws(k)).await?;
        let sampled_points = self.metric.points().select(&sample.rows);
        let sampled = Dataset::from_computed(Arc::new(self.metric.clone()), sampled_points);
        let mut diagnostics = LandDiagnostics::default();
        let first_pass = if !fits_likelihood {
            let clusters = self.riemannian_kmeans(&sampled, &start, &mut diagnostics).await?;
            Em::new(&solver, &coarse, &targets, &clusters).await?
        } else if is_flat {
            let means = self.gaussian_means(&data, &targets, &start, &mut diagnostics).await?;
            let mut em = Em::new(&solver, &coarse, &targets, &Start { means, ..start }).await?;
            em.fit_covariances().await?;
            em
        } else {
            if options.normalization == Normalization::Paper {
                self.move_to_frechet_means(&sampled, &mut start).await;
            }
            let mut em = Em::new(&mean_step_solver, &coarse, &targets, &start).await?;
            self.maximize(&mut em, &targets, k, &mut diagnostics).await?;
            em
        };

        // The last pass takes its means from a finished model, so that it solves the very
        // geodesics that the model will.
        solver.failures.set(0);
        let scorer = self.mixture_of(&first_pass)?.scorer;
        let dim = data.width();
        let count = scorer.components.len();
        let append_logs = |row: usize, values: &mut Vec<f64>| {
            let evaluation = scorer.evaluate(solver.space, data.row(row));
            values.extend(evaluation.logs.concat());
            Ok(evaluation.converged)
        };
        let stacked_logs = solver.columns(data.len(), dim * count, &append_logs).await?;
        let fine = new_normalizer(options.draws).await?;
        let mut last_pass = Em { solver: &solver, normalizer: &fine, components: Vec::new() };
        for (index, parameters) in scorer.components.iter().enumerate() {
            let quadrature = solver.quadrature(&fine, parameters, LogReuse::default()).await?;
            let logs = stacked_logs.rows(index * dim, dim).into();
            last_pass.components.push(ComponentState::new(parameters.clone(), logs, quadrature)?);
        }
        if fits_likelihood {
            if !first_pass.solver.solves_geodesics {
                last_pass.refit_covariances_from(&first_pass, &sample.rows)?;
            }
            last_pass.fit_covariances().await?;
        }

        let is_noisy = |&index: &usize| {
            last_pass.components[index].parameters.standard_error > REESTIMATION_ERROR
        };
        let noisy: Vec<usize> = (0..count).filter(is_noisy).collect();
        if is_lebesgue && !noisy.is_empty() {
            let finer = new_normalizer(2 * options.draws).await?;
            last_pass.renormalize(&noisy, &finer).await?;
        }
        diagnostics.failed_logs = solver.failures.get();

        let mut land = self.final_model(&first_pass, &last_pass, diagnostics)?;
        land.warn_all(land.mixture.metric().notes());
        land.warn_all(warnings(&land, k));
        Ok(land)
    }

    /// The size of the quadrature while the means move.
    fn coarse_draws(&self, k: usize) -> usize {
        let LandOptions { draws, normalization, .. } = *self.options;
        let is_stratified = normalization == Normalization::Lebesgue && self.metric.dim() <= 2;
        let coarsening = if is_stratified { STRATIFIED_COARSENING } else { RANDOM_COARSENING };
        (draws / coarsening).max(draws.min(MIN_DRAWS_PER_COMPONENT * k))
    }

    fn mixture_of(&self, em: &Em) -> Result<LandMixture> {
        LandMixture::from_standard(self.metric, self.options.normalization, &em.parameters())
    }

    /// The components of the last pass, with the means of the first. The two have the same means
    /// but for the rounding of one more change of units, and the last pass's Logs were solved from
    /// a model with the first's.
    fn final_model(
        &self,
        first_pass: &Em,
        last_pass: &Em,
        diagnostics: LandDiagnostics,
    ) -> Result<Land> {
        let expectation = last_pass.e_step();
        let mut components = self.mixture_of(last_pass)?.components().to_vec();
        for (component, first) in components.iter_mut().zip(first_pass.parameters()) {
            component.mean = self.metric.units().restore(first.base.mean());
        }
        let mixture =
            LandMixture::new(self.metric.clone(), self.options.normalization, components)?;
        let labels = expectation.labels();
        let mean_log_density = expectation.log_likelihood / labels.len() as f64;
        Ok(self.assemble(mixture, labels, mean_log_density, diagnostics))
    }

    /// Alternates between the covariances and the means, until the likelihood stops rising.
    async fn maximize(
        &self,
        em: &mut Em<'_>,
        targets: &Targets,
        k: usize,
        diagnostics: &mut LandDiagnostics,
    ) -> Result<()> {
        let options = self.options;
        let sigma = self.metric.options().sigma.unwrap_or_default();
        let rows = targets.points.len() as f64;
        // The mean log density after each iteration, in standard coordinates.
        let mut history = Vec::new();
        loop {
            let latest = em.fit_covariances().await? / rows;
            let iterations = history.len();
            history.push(latest);
            diagnostics.iterations = iterations;
            diagnostics.converged = iterations >= PATIENCE
                && latest - history[iterations - PATIENCE] <= options.tolerance;

            let snapshot = || {
                let mixture = self.mixture_of(em)?;
                let labels = mixture.predict(self.metric.points())?;
                self.plan.complete(self.assemble(mixture, labels, latest, diagnostics.clone()))
            };
            let mean_log_density = latest - log_unit(self.metric, options.normalization);
            let progress = LandProgress::new("fit", sigma, k, mean_log_density);
            self.reporter.report((iterations, options.max_iterations), progress, snapshot).await;
            if diagnostics.converged || iterations == options.max_iterations {
                return Ok(());
            }
            em.move_means(targets).await?;
        }
    }

    /// The means of a Gaussian mixture, which is the model under a flat metric. They have a closed
    /// form, so they can be fitted to all the rows.
    async fn gaussian_means(
        &self,
        data: &Points,
        targets: &Targets,
        start: &Start,
        diagnostics: &mut LandDiagnostics,
    ) -> Result<Vec<Vec<f64>>> {
        let space: SharedManifold = Arc::new(Euclidean::new(data.width())?);
        let all = Dataset::from_computed(space.clone(), data.clone());
        let labelled = Dataset::from_computed(space, targets.points.clone());
        let options = GmmOptions { k: start.means.len(), ..Default::default() };
        let partition = gmm::Start::Partition(&labelled, &start.labels);
        let stream = Stream::new(self.seed);
        let fit = gmm_run(&all, &options, partition, stream, self.replicas, None).await?;
        diagnostics.converged = fit.converged;
        diagnostics.iterations = fit.iterations;

        let components = fit.mixture.components();
        if components.len() != start.means.len() {
            return Ok(start.means.clone());
        }
        Ok(components.iter().map(|component| component.mean().to_vec()).collect())
    }

    /// Moves each mean to the Fréchet mean of its cluster, where that can be found.
    ///
    /// A start's means lie beside the ridge of the data, and the paper's objective is too rugged to
    /// climb from there.
    async fn move_to_frechet_means(&self, sample: &Dataset, start: &mut Start) {
        let units = self.metric.units();
        let clusters = Groups::new(&start.labels, start.means.len());
        for (label, mean) in start.means.iter_mut().enumerate() {
            let mean_search = MeanSearch::new(sample, clusters.get(label));
            if let Ok(frechet_mean) = mean_search.descend(&units.restore(mean)).await {
                *mean = units.reduce(&frechet_mean.point);
            }
        }
    }

    /// Lloyd's algorithm under the learned metric, from the clusters that were found on the graph.
    async fn riemannian_kmeans(
        &self,
        sample: &Dataset,
        start: &Start,
        diagnostics: &mut LandDiagnostics,
    ) -> Result<Start> {
        let units = self.metric.units();
        let options = KMeansOptions {
            k: start.means.len(),
            max_iterations: self.options.max_iterations,
            ..Default::default()
        };
        let centers = start.means.iter().map(|mean| units.restore(mean)).collect();
        let run = match lloyd(sample, &options, centers, None).await {
            // The start is the same estimate, with its centers among the rows.
            Err(error) if error.kind() == ErrorKind::NotConverged => return Ok(start.clone()),
            run => run?,
        };
        diagnostics.converged = run.converged;
        diagnostics.iterations = run.iterations;
        Ok(Start {
            means: run.centers.rows().map(|center| units.reduce(center)).collect(),
            labels: run.labels,
        })
    }

    /// `mean_log_density` is in standard coordinates.
    fn assemble(
        &self,
        mixture: LandMixture,
        labels: Vec<u32>,
        mean_log_density: f64,
        diagnostics: LandDiagnostics,
    ) -> Land {
        let rows = labels.len();
        let log_unit = log_unit(self.metric, self.options.normalization);
        let log_likelihood = rows as f64 * (mean_log_density - log_unit);
        let k = mixture.components().len();
        Land {
            mixture,
            labels,
            criteria: Criteria::new(log_likelihood, k, self.metric.dim(), rows),
            selection: Vec::new(),
            diagnostics,
            seed: self.seed,
            warnings: Vec::new(),
            notes: Vec::new(),
        }
    }
}

/// `k` is the number of components that was asked for.
fn warnings(land: &Land, k: usize) -> Vec<Warning> {
    let components = land.mixture.components();
    let LandDiagnostics { converged, iterations, failed_logs, .. } = land.diagnostics;
    let mut warnings = Vec::from_iter(unoccupied_warning(components.len(), k));
    if !converged && iterations == 0 {
        warnings.push(Warning::MeansAreRows);
    } else if !converged {
        warnings.push(Warning::LandNotConverged { iterations });
    }
    if failed_logs > 0 {
        warnings.push(Warning::GeodesicsNotConverged { count: failed_logs });
    }
    let worst_error =
        components.iter().map(|component| component.standard_error).fold(0.0, f64::max);
    if worst_error > WARNING_ERROR {
        warnings.push(Warning::NoisyLandConstant { standard_error: worst_error });
    }
    warnings
}
