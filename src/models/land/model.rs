//! A mixture of LANDs as a distribution.

use std::cell::Cell;
use std::sync::{Arc, OnceLock};

use super::component::{BasePoint, StandardComponent};
use super::kernel::{Integral, Kernel};
use super::log_solver::{LogReuse, LogSolver, Normalizer};
use super::options::check_draws;
use super::sampling::ResamplingPool;
use super::scorer::{Evaluation, Scorer};
use super::{Background, Normalization};
use crate::distributions::WrappedNormal;
use crate::error::{Result, ensure, error};
use crate::fit::{Replicas, block_on};
use crate::geometry::{Euclidean, LearnedMetric, Manifold, Points};
use crate::numerics::matrix::Matrix;
use crate::numerics::random::seed_or_fresh;
use crate::numerics::special::log_sum_exp;
use crate::numerics::vector::argmax;
use crate::{check, limits};

/// One locally adaptive normal distribution, in the units of the data.
#[derive(Clone, Debug)]
pub struct LandComponent {
    /// Its probability.
    pub weight: f64,
    /// Its center.
    pub mean: Vec<f64>,
    /// Σ, in the coordinates in which the metric's `log` gives velocities.
    pub covariance: Matrix,
    /// The log of what its kernel is divided by.
    pub log_constant: f64,
    /// The standard error of that log.
    pub standard_error: f64,
}

/// A mixture of locally adaptive normal distributions.
#[derive(Clone, Debug)]
pub struct LandMixture {
    pub(super) metric: LearnedMetric,
    pub(super) normalization: Normalization,
    components: Vec<LandComponent>,
    background: Option<Background>,
    /// The components in standard coordinates.
    pub(super) scorer: Scorer,
    /// Made when the first sample is drawn.
    pub(super) pool: OnceLock<ResamplingPool>,
}

impl LandMixture {
    /// Checks the components. Their constants are taken as given.
    pub fn new(
        metric: LearnedMetric,
        normalization: Normalization,
        mut components: Vec<LandComponent>,
    ) -> Result<Self> {
        check::count("the number of components", components.len(), limits::LAND_COMPONENTS)?;
        let weights: Vec<f64> = components.iter().map(|component| component.weight).collect();
        let weights = check::weights(&weights, components.len())?;
        let units = metric.units();
        let flat = Euclidean::new(metric.dim())?;
        let mut standard_components = Vec::new();
        for (index, (component, weight)) in components.iter_mut().zip(weights).enumerate() {
            // A mean and covariance are valid if they make a Gaussian.
            WrappedNormal::new(&flat, &component.mean, &component.covariance)
                .and(check::finite(&[component.log_constant]))
                .map_err(|error| error.at(format!("component {index}")))?;
            component.weight = weight;
            let covariance = (component.covariance)
                .map_with_location(|i, j, entry| entry / units.lengths[i] / units.lengths[j]);
            standard_components.push(StandardComponent {
                weight,
                base: Arc::new(BasePoint::new(metric.space(), &units.reduce(&component.mean))),
                kernel: Kernel::new(covariance)?,
                log_constant: component.log_constant - log_unit(&metric, normalization),
                standard_error: component.standard_error,
            });
        }
        Ok(Self {
            scorer: Scorer::new(standard_components)?,
            metric,
            normalization,
            components,
            background: None,
            pool: OnceLock::new(),
        })
    }

    /// The same components, with this background or with none.
    pub fn with_background(self, background: Option<Background>) -> Result<Self> {
        if let Some(background) = &background {
            background.check(self.metric.dim())?;
        }
        Ok(Self { background, ..self })
    }

    /// The noise behind the components.
    pub fn background(&self) -> Option<&Background> {
        self.background.as_ref()
    }

    /// From components in standard coordinates.
    pub(super) fn from_standard(
        metric: &LearnedMetric,
        normalization: Normalization,
        components: &[StandardComponent],
    ) -> Result<Self> {
        let units = metric.units();
        let in_data_units = |component: &StandardComponent| LandComponent {
            weight: component.weight,
            mean: units.restore(component.base.mean()),
            covariance: (component.kernel.covariance)
                .map_with_location(|i, j, entry| entry * (units.lengths[i] * units.lengths[j])),
            log_constant: component.log_constant + log_unit(metric, normalization),
            standard_error: component.standard_error,
        };
        Self::new(metric.clone(), normalization, components.iter().map(in_data_units).collect())
    }

    /// The metric that its Logs are taken under.
    pub fn metric(&self) -> &LearnedMetric {
        &self.metric
    }

    /// The kind of constant.
    pub fn normalization(&self) -> Normalization {
        self.normalization
    }

    /// The components.
    pub fn components(&self) -> &[LandComponent] {
        &self.components
    }

    /// The most probable component of each point.
    pub fn predict(&self, points: &Points) -> Result<Vec<u32>> {
        let scores = self.scores(points)?;
        Ok(scores.rows().map(|row| argmax(row.iter().copied()) as u32).collect())
    }

    /// The log density at each point. Under [`Normalization::Paper`] it does not integrate to one.
    pub fn log_density(&self, points: &Points) -> Result<Vec<f64>> {
        let log_foreground_weight =
            self.background.as_ref().map_or(0.0, |background| (-background.weight).ln_1p());
        let log_density = |(scores, point)| {
            let foreground = log_sum_exp(scores) + log_foreground_weight;
            match self.background_score(point) {
                Some(background) => log_sum_exp(&[foreground, background]),
                None => foreground,
            }
        };
        Ok(self.scores(points)?.rows().zip(points.rows()).map(log_density).collect())
    }

    /// `ln(weight × density)` of the background.
    fn background_score(&self, point: &[f64]) -> Option<f64> {
        let background = self.background.as_ref()?;
        Some(background.weight.ln() + background.log_density(point))
    }

    /// For each point, a row with the probability of each component, given that it is not noise.
    pub fn responsibilities(&self, points: &Points) -> Result<Points> {
        let scores = self.scores(points)?;
        let responsibilities = scores.rows().flat_map(|row| {
            let log_total = log_sum_exp(row);
            row.iter().map(move |score| (score - log_total).exp())
        });
        Ok(Points::from_computed(responsibilities.collect(), scores.width()))
    }

    /// Estimates one component's log constant afresh, and gives its standard error too.
    pub fn estimate_constant(
        &self,
        component: usize,
        draws: usize,
        seed: Option<u64>,
    ) -> Result<(f64, f64)> {
        check_draws(draws)?;
        check::table("draws", draws, self.metric.dim())?;
        let count = self.components.len();
        let parameters = self.scorer.components.get(component).ok_or_else(|| {
            error!(InvalidOption, "component must be below {count}, not {component}")
        })?;
        let normalizer = self.normalizer(draws, seed_or_fresh(seed)?)?;
        let integral = self.integrate(parameters, &normalizer)?;
        let log_constant = integral.log_constant + log_unit(&self.metric, self.normalization);
        Ok((log_constant, integral.standard_error()))
    }

    pub(super) fn normalizer(&self, draws: usize, seed: u64) -> Result<Normalizer> {
        let data = self.metric.units().reduce_all(self.metric.points());
        block_on(Normalizer::new(self.normalization, &data, draws, seed, &Replicas::solo()))
    }

    pub(super) fn integrate(
        &self,
        component: &StandardComponent,
        normalizer: &Normalizer,
    ) -> Result<Integral> {
        let solver = LogSolver {
            space: self.metric.space(),
            replicas: &Replicas::solo(),
            failures: &Cell::new(0),
            solves_geodesics: true,
        };
        let quadrature = block_on(solver.quadrature(normalizer, component, LogReuse::default()))?;
        Ok(quadrature.integrate(&component.kernel))
    }

    /// Takes a point in the data's units. The result is in standard coordinates.
    pub(super) fn evaluate(&self, point: &[f64]) -> Evaluation {
        self.scorer.evaluate(self.metric.space(), &self.metric.units().reduce(point))
    }

    /// `ln(weight × density)` of every component at every point.
    fn scores(&self, points: &Points) -> Result<Points> {
        let dim = self.metric.dim();
        let found = points.width();
        ensure!(
            found == dim,
            InvalidInput,
            "the points have {found} columns, but the model has {dim}"
        );
        let count = self.components.len();
        check::table("responsibilities", points.len(), count)?;
        let log_unit = log_unit(&self.metric, self.normalization);
        let mut values = Vec::new();
        for (row, point) in points.rows().enumerate() {
            let Evaluation { scores, converged, .. } = self.evaluate(point);
            // Where the background dominates, an inaccurate Log changes nothing.
            let foreground = log_sum_exp(&scores) - log_unit;
            ensure!(
                converged || self.background_score(point).is_some_and(|score| score > foreground),
                NotConverged,
                "row {row}: the geodesic solver did not settle; a larger sigma or rho makes the metric smoother"
            );
            values.extend(scores.iter().map(|score| score - log_unit));
        }
        Ok(Points::from_computed(values, count))
    }
}

/// What is added to a log constant to take it from standard coordinates to the data's units.
pub fn log_unit(metric: &LearnedMetric, normalization: Normalization) -> f64 {
    match normalization {
        Normalization::Lebesgue => metric.units().log_volume(),
        // This constant is a Riemannian volume, which has no units.
        Normalization::Paper => 0.0,
    }
}
