//! A mixture of LANDs as a distribution.

use std::cell::Cell;
use std::sync::{Arc, OnceLock};

use super::kernel::Kernel;
use super::log_solver::{BasePoint, GRAPH_EXCESS, LogSolver, Normalizer, StandardComponent};
use super::options::check_draws;
use super::{Background, Normalization};
use crate::distributions::WrappedNormal;
use crate::error::{Result, ensure, error};
use crate::fit::{Replicas, block_on};
use crate::geometry::learned::StandardSpace;
use crate::geometry::{Euclidean, LearnedMetric, Manifold, Points};
use crate::numerics::matrix::Matrix;
use crate::numerics::special::log_sum_exp;
use crate::numerics::vector::{argmax, argsort};
use crate::{check, limits};

/// A component sure to be this far below the best in log density gets only a rough Log.
const NEGLIGIBLE_DEPTH: f64 = 12.0;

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
    pub(super) scorer: Scorer,
    /// Quadrature points, with each component's share of each. Found for the first sample.
    pub(super) seeds: OnceLock<(Points, Vec<Vec<f64>>)>,
}

impl LandMixture {
    /// Checks the components. Their constants are taken as given.
    pub fn new(
        metric: LearnedMetric,
        normalization: Normalization,
        mut components: Vec<LandComponent>,
    ) -> Result<Self> {
        check::count("the number of components", components.len(), limits::LAND_COMPONENTS)?;
        let weights = check::weights(
            &components.iter().map(|one| one.weight).collect::<Vec<_>>(),
            components.len(),
        )?;
        let (units, flat) = (metric.units(), Euclidean::new(metric.dim())?);
        let mut parts = Vec::new();
        for (index, (one, weight)) in components.iter_mut().zip(weights).enumerate() {
            let sound = WrappedNormal::new(&flat, &one.mean, &one.covariance)
                .and(check::finite(&[one.log_constant]));
            sound.map_err(|error| error.at(format!("component {index}")))?;
            one.weight = weight;
            parts.push(StandardComponent {
                weight,
                base: Arc::new(BasePoint::new(metric.space(), &units.reduce(&one.mean))),
                kernel: Kernel::new(
                    one.covariance
                        .map_with_location(|i, j, x| x / units.lengths[i] / units.lengths[j]),
                )?,
                log_constant: one.log_constant - log_unit(&metric, normalization),
                standard_error: one.standard_error,
            });
        }
        Ok(Self {
            scorer: Scorer::new(parts)?,
            metric,
            normalization,
            components,
            background: None,
            seeds: OnceLock::new(),
        })
    }

    /// The same components before a background, or before none.
    pub fn with_background(self, background: Option<Background>) -> Result<Self> {
        background.as_ref().map_or(Ok(()), |background| background.check(self.metric.dim()))?;
        Ok(Self { background, ..self })
    }

    /// The noise behind the components.
    pub fn background(&self) -> Option<&Background> {
        self.background.as_ref()
    }

    pub(super) fn from_parts(
        metric: &LearnedMetric,
        normalization: Normalization,
        parts: &[StandardComponent],
    ) -> Result<Self> {
        let units = metric.units();
        let components = parts.iter().map(|part| LandComponent {
            weight: part.weight,
            mean: units.restore(part.base.mean()),
            covariance: part
                .kernel
                .covariance
                .map_with_location(|i, j, x| x * (units.lengths[i] * units.lengths[j])),
            log_constant: part.log_constant + log_unit(metric, normalization),
            standard_error: part.standard_error,
        });
        Self::new(metric.clone(), normalization, components.collect())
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
        Ok(self
            .scores(points)?
            .rows()
            .map(|scores| argmax(scores.iter().copied()) as u32)
            .collect())
    }

    /// The log density at each point. Under [`Normalization::Paper`] it does not integrate to one.
    pub fn log_density(&self, points: &Points) -> Result<Vec<f64>> {
        let of_components = |scores: &[f64]| {
            log_sum_exp(scores)
                + self.background.as_ref().map_or(0.0, |noise| (-noise.weight).ln_1p())
        };
        let with_noise = |(scores, point)| match self.noise_score(point) {
            Some(noise) => log_sum_exp(&[of_components(scores), noise]),
            None => of_components(scores),
        };
        Ok(self.scores(points)?.rows().zip(points.rows()).map(with_noise).collect())
    }

    /// ln(weight × density) of the background.
    fn noise_score(&self, point: &[f64]) -> Option<f64> {
        self.background.as_ref().map(|noise| noise.weight.ln() + noise.log_density(point))
    }

    /// For each point, a row with the probability of each component, given that it is not noise.
    pub fn responsibilities(&self, points: &Points) -> Result<Points> {
        let scores = self.scores(points)?;
        let shares = scores.rows().flat_map(|row| {
            let total = log_sum_exp(row);
            row.iter().map(move |score| (score - total).exp())
        });
        Ok(Points::from_computed(shares.collect(), scores.width()))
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
        let part = (self.scorer.parts.get(component)).ok_or_else(|| {
            error!(InvalidOption, "component must be below {count}, not {component}")
        })?;
        let normalizer = self.normalizer(draws, crate::numerics::random::seed_or_fresh(seed)?)?;
        let integral = self.integrate(part, &normalizer)?;
        Ok((
            integral.log_constant + log_unit(&self.metric, self.normalization),
            integral.standard_error(),
        ))
    }

    pub(super) fn normalizer(&self, draws: usize, seed: u64) -> Result<Normalizer> {
        let data = self.metric.units().reduce_all(self.metric.points());
        block_on(Normalizer::new(self.normalization, &data, draws, seed, &Replicas::solo()))
    }

    pub(super) fn integrate(
        &self,
        part: &StandardComponent,
        normalizer: &Normalizer,
    ) -> Result<super::kernel::Integral> {
        let solver = LogSolver {
            space: self.metric.space(),
            replicas: &Replicas::solo(),
            failures: &Cell::new(0),
            solves: true,
        };
        Ok(block_on(solver.reference(normalizer, part, Default::default()))?
            .integrate(&part.kernel))
    }

    pub(super) fn locate(&self, point: &[f64]) -> Located {
        self.scorer.locate(self.metric.space(), &self.metric.units().reduce(point))
    }

    /// ln(weight × density) of every component at every point.
    fn scores(&self, points: &Points) -> Result<Points> {
        let (dim, found, count) = (self.metric.dim(), points.width(), self.components.len());
        ensure!(
            found == dim,
            InvalidInput,
            "the points have {found} columns, but the model has {dim}"
        );
        check::table("responsibilities", points.len(), count)?;
        let (unit, mut values) = (log_unit(&self.metric, self.normalization), Vec::new());
        for (row, point) in points.rows().enumerate() {
            let found = self.locate(point);
            // Where the background rules, a rough Log changes nothing.
            let best = log_sum_exp(&found.scores) - unit;
            ensure!(
                found.converged || self.noise_score(point).is_some_and(|noise| noise > best),
                NotConverged,
                "row {row}: the geodesic solver did not settle; a larger sigma or rho makes the metric smoother"
            );
            values.extend(found.scores.iter().map(|score| score - unit));
        }
        Ok(Points::from_computed(values, count))
    }
}

/// What a log constant gains on the way from standard coordinates to the data's.
/// The paper's is a Riemannian volume, which has no units.
pub fn log_unit(metric: &LearnedMetric, normalization: Normalization) -> f64 {
    if normalization == Normalization::Lebesgue { metric.units().log_volume() } else { 0.0 }
}

/// Evaluates components at new points, solving only for the geodesics that matter.
#[derive(Clone, Debug)]
pub struct Scorer {
    pub parts: Vec<StandardComponent>,
    widest_variances: Vec<f64>,
}

/// One point as seen from every component.
pub struct Located {
    pub logs: Vec<Vec<f64>>,
    pub scores: Vec<f64>,
    pub converged: bool,
}

impl Scorer {
    pub fn new(parts: Vec<StandardComponent>) -> Result<Self> {
        let widest = parts.iter().map(|part| part.kernel.widest_variance(&part.base.metric));
        Ok(Self { widest_variances: widest.collect::<Result<_>>()?, parts })
    }

    pub fn locate(&self, space: &StandardSpace, target: &[f64]) -> Located {
        let (links, count) = (space.links(target), self.parts.len());
        let routes: Vec<_> =
            self.parts.iter().map(|part| space.route(&part.base.tree, target, &links)).collect();
        let peak = |index: usize| {
            self.parts[index].weight.max(1e-300).ln() - self.parts[index].log_constant
        };
        let least_depth = |index: usize| {
            (routes[index].length / GRAPH_EXCESS).powi(2) / (2.0 * self.widest_variances[index])
                - peak(index)
        };
        let depths: Vec<f64> = (0..count).map(least_depth).collect();

        let mut found =
            Located { logs: vec![Vec::new(); count], scores: vec![0.0; count], converged: true };
        let mut best = f64::NEG_INFINITY;
        for index in argsort(&depths) {
            let (StandardComponent { base, kernel, .. }, route) =
                (&self.parts[index], &routes[index]);
            found.logs[index] = if -depths[index] < best - NEGLIGIBLE_DEPTH {
                space.rough_velocity(&base.tree, route, target, &base.metric)
            } else {
                let curve = space.follow(&base.tree, route, target);
                found.converged &= curve.converged;
                curve.velocity
            };
            let column = Matrix::from_column_slice(target.len(), 1, &found.logs[index]);
            found.scores[index] = (peak(index) + kernel.log_values(&column)[0]).max(-1e300);
            best = best.max(found.scores[index]);
        }
        found
    }
}
