//! The fit of one number of components under one metric.

use std::cell::Cell;
use std::sync::Arc;

use super::em::{ComponentState, Em};
use super::log_solver::{LogSolver, Normalizer, Targets};
use super::model::log_unit;
use super::plan::Plan;
use super::start::Start;
use super::start_selection::{BestStart, SelectionSample};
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
use crate::stats::{Descent, KMeansOptions, lloyd, unoccupied_warning};

/// The iterations over which the gain is measured. A rejected move gains nothing.
const PATIENCE: usize = 3;
/// While the means move, quadrature is this much coarser than at the end.
const COARSENING: usize = 4;
/// The standard errors above which a constant is estimated again, and earns a warning.
const DOUBTFUL_CONSTANT: f64 = 0.05;
const NOISY_CONSTANT: f64 = 0.1;

pub struct Fitting<'a> {
    pub metric: &'a LearnedMetric,
    pub options: &'a LandOptions,
    pub plan: &'a Plan,
    pub seed: u64,
    pub replicas: &'a Replicas,
    pub reporter: &'a Reporter<Land, LandProgress>,
}

impl Fitting<'_> {
    pub async fn run(
        &self,
        sample: &SelectionSample,
        BestStart { targets, mut start, is_flat, .. }: BestStart,
    ) -> Result<Land> {
        let (options, space, k) = (self.options, self.metric.space(), sample.k);
        let mut stream = Stream::for_task(!self.seed, k);
        let data = self.metric.units().reduce_all(self.metric.points());
        let solver =
            LogSolver { space, replicas: self.replicas, failures: &Cell::new(0), solves: true };
        // Solving every Log at every trial of a mean is most of the time. Under a σ that was chosen
        // on rough Logs it gains little, and above three dimensions it cannot be afforded.
        let is_lebesgue = options.normalization == Normalization::Lebesgue;
        let is_given = options.metric.sigma.is_some() && data.width() <= 3;
        let mover = LogSolver { solves: is_given || !is_lebesgue, ..solver };

        let fits_likelihood = options.estimator == Estimator::MaximumLikelihood;
        let mut diagnostics = LandDiagnostics::default();
        let coarse = is_lebesgue && data.width() <= 2;
        let draws = (options.draws / if coarse { COARSENING } else { COARSENING / 2 })
            .max(options.draws.min(200 * k));
        let mut normalizer_of = async |draws| {
            let seed = stream.next_seed();
            Normalizer::new(options.normalization, &data, draws, seed, self.replicas).await
        };
        let normalizer = normalizer_of(draws).await?;
        let rows = &sample.rows;
        let sample = Dataset::from_computed(
            Arc::new(self.metric.clone()),
            self.metric.points().select(rows),
        );
        let em = if fits_likelihood && is_flat {
            let means = self.gaussian_means(&data, &targets, &start, &mut diagnostics).await?;
            let mut em = Em::new(&solver, &normalizer, &targets, &Start { means, ..start }).await?;
            em.settle().await?;
            em
        } else if fits_likelihood {
            if options.normalization == Normalization::Paper {
                self.center(&sample, &mut start).await;
            }
            let mut em = Em::new(&mover, &normalizer, &targets, &start).await?;
            let log_likelihood = em.settle().await?;
            self.maximize(&mut em, log_likelihood, &targets, k, &mut diagnostics).await?;
            em
        } else {
            let clusters = self.riemannian_kmeans(&sample, &start, &mut diagnostics).await?;
            Em::new(&solver, &normalizer, &targets, &clusters).await?
        };

        // The last pass takes its means from a finished model, so that it solves the very
        // geodesics that the model will.
        solver.failures.set(0);
        let scorer =
            LandMixture::from_parts(self.metric, options.normalization, &em.parts())?.scorer;
        let (dim, count) = (data.width(), scorer.parts.len());
        let locate = |row: usize, values: &mut Vec<f64>| {
            let found = scorer.locate(space, data.row(row));
            values.extend(found.logs.concat());
            Ok(found.converged)
        };
        let logs = solver.columns(data.len(), dim * count, &locate).await?;
        let normalizer = normalizer_of(options.draws).await?;
        let mut last = Em { solver: &solver, normalizer: &normalizer, components: Vec::new() };
        for (index, part) in scorer.parts.iter().enumerate() {
            let reference = solver.reference(&normalizer, part, Default::default()).await?;
            last.components.push(ComponentState::new(
                part.clone(),
                logs.rows(index * dim, dim).into(),
                reference,
            )?);
        }
        if fits_likelihood {
            if !em.solver.solves {
                last.inherit(&em, rows)?;
            }
            last.settle().await?;
        }
        let is_noisy =
            |&index: &usize| last.components[index].part.standard_error > DOUBTFUL_CONSTANT;
        let noisy: Vec<usize> = (0..count).filter(is_noisy).collect();
        if is_lebesgue && !noisy.is_empty() {
            last.renormalize(&noisy, &normalizer_of(2 * options.draws).await?).await?;
        }
        diagnostics.failed_logs = solver.failures.get();

        let state = last.expect();
        let mut components =
            LandMixture::from_parts(self.metric, options.normalization, &last.parts())?
                .components()
                .to_vec();
        for (component, earlier) in components.iter_mut().zip(em.parts()) {
            component.mean = self.metric.units().restore(earlier.base.mean());
        }
        let mixture = LandMixture::new(self.metric.clone(), options.normalization, components)?;
        let mut land = self.assemble(
            mixture,
            state.labels(),
            state.log_likelihood / data.len() as f64,
            diagnostics,
        );
        land.warn_all(land.mixture.metric().notes());
        land.warn_all(warnings(&land, k));
        Ok(land)
    }

    async fn maximize(
        &self,
        em: &mut Em<'_>,
        log_likelihood: f64,
        targets: &Targets,
        k: usize,
        diagnostics: &mut LandDiagnostics,
    ) -> Result<()> {
        let (options, rows) = (self.options, targets.points.len() as f64);
        let mut history = vec![log_likelihood / rows];
        loop {
            let (iterations, latest) = (history.len() - 1, history[history.len() - 1]);
            diagnostics.iterations = iterations;
            diagnostics.converged = iterations >= PATIENCE
                && latest - history[iterations - PATIENCE] <= options.tolerance;
            let snapshot = || {
                let mixture =
                    LandMixture::from_parts(self.metric, options.normalization, &em.parts())?;
                let labels = mixture.predict(self.metric.points())?;
                self.plan.complete(self.assemble(mixture, labels, latest, diagnostics.clone()))
            };
            let mean_log_density = latest - log_unit(self.metric, options.normalization);
            let progress = LandProgress::new(
                "fit",
                self.metric.options().sigma.unwrap_or_default(),
                k,
                mean_log_density,
            );
            self.reporter.report((iterations, options.max_iterations), progress, snapshot).await;
            if diagnostics.converged || iterations == options.max_iterations {
                return Ok(());
            }
            em.move_means(targets).await?;
            history.push(em.settle().await? / rows);
        }
    }

    /// Under a flat metric the means have a closed form, so all the rows can be afforded.
    async fn gaussian_means(
        &self,
        data: &Points,
        targets: &Targets,
        start: &Start,
        diagnostics: &mut LandDiagnostics,
    ) -> Result<Vec<Vec<f64>>> {
        let space: SharedManifold = Arc::new(Euclidean::new(data.width())?);
        let [all, some] =
            [data, &targets.points].map(|rows| Dataset::from_computed(space.clone(), rows.clone()));
        let options = GmmOptions { k: start.means.len(), ..Default::default() };
        let first = gmm::Start::Partition(&some, &start.labels);
        let fit =
            gmm_run(&all, &options, first, Stream::new(self.seed), self.replicas, None).await?;
        (diagnostics.converged, diagnostics.iterations) = (fit.converged, fit.iterations);
        let means: Vec<_> =
            fit.mixture.components().iter().map(|own| own.mean().to_vec()).collect();
        Ok(if means.len() == start.means.len() { means } else { start.means.clone() })
    }

    /// Moves each mean to the Fréchet mean of its cluster, where that can be found. The paper's
    /// objective is too rugged to climb from a mean beside the ridge of the data, as a start's is.
    async fn center(&self, sample: &Dataset, start: &mut Start) {
        let (units, groups) = (self.metric.units(), Groups::new(&start.labels, start.means.len()));
        for (label, mean) in start.means.iter_mut().enumerate() {
            let descent = Descent::new(sample, groups.get(label));
            if let Ok(found) = descent.descend(&units.restore(mean)).await {
                *mean = units.reduce(&found.point);
            }
        }
    }

    /// The generic k-means, from the graph's answer.
    async fn riemannian_kmeans(
        &self,
        sample: &Dataset,
        first: &Start,
        diagnostics: &mut LandDiagnostics,
    ) -> Result<Start> {
        let units = self.metric.units();
        let options = KMeansOptions {
            k: first.means.len(),
            max_iterations: self.options.max_iterations,
            ..Default::default()
        };
        let centers = first.means.iter().map(|mean| units.restore(mean)).collect();
        let run = match lloyd(sample, &options, centers, None).await {
            // The graph's answer is the same estimate, with its centers among the rows.
            Err(error) if error.kind() == ErrorKind::NotConverged => return Ok(first.clone()),
            run => run?,
        };
        (diagnostics.converged, diagnostics.iterations) = (run.converged, run.iterations);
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
        let log_likelihood = labels.len() as f64
            * (mean_log_density - log_unit(self.metric, self.options.normalization));
        let criteria = Criteria::new(
            log_likelihood,
            mixture.components().len(),
            self.metric.dim(),
            labels.len(),
        );
        Land {
            mixture,
            labels,
            criteria,
            selection: Vec::new(),
            diagnostics,
            seed: self.seed,
            warnings: Vec::new(),
            notes: Vec::new(),
        }
    }
}

fn warnings(land: &Land, k: usize) -> Vec<Warning> {
    let (components, LandDiagnostics { converged, iterations, failed_logs, .. }) =
        (land.mixture.components(), &land.diagnostics);
    let mut warnings = Vec::from_iter(unoccupied_warning(components.len(), k));
    if !converged && *iterations == 0 {
        warnings.push(Warning::MeansAreRows);
    } else if !converged {
        warnings.push(Warning::LandNotConverged { iterations: *iterations });
    }
    if *failed_logs > 0 {
        warnings.push(Warning::UnsettledGeodesics { count: *failed_logs });
    }
    let error =
        components.iter().fold(0.0, |worst: f64, component| worst.max(component.standard_error));
    if error > NOISY_CONSTANT {
        warnings.push(Warning::NoisyLandConstant { standard_error: error });
    }
    warnings
}
