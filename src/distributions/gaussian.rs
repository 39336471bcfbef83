//! The Riemannian Gaussian, exp(−d²/2σ²) / Z(σ), on any manifold that looks the same everywhere.

use schemars::JsonSchema;
use serde::Serialize;

use super::radial::{DistanceLaw, Profile, check_homogeneous, log_jacobians_along};
use crate::check;
use crate::error::Result;
use crate::fit::{block_on, pause};
use crate::geometry::{Dataset, Points, SharedChart, SharedManifold};
use crate::notes::{Note, Warning, messages};
use crate::numerics::matrix::Vector;
use crate::numerics::random::{Stream, seed_or_fresh};

const CELLS: usize = 8192;
const WARM_UP_ROUNDS: usize = 8;
const STEPS_PER_ROUND: usize = 50;
const MOST_STEPS_PER_DRAW: usize = 400;

/// The density is per unit of the manifold's volume.
#[derive(Clone, Debug)]
pub struct Gaussian {
    manifold: SharedManifold,
    chart: SharedChart,
    sigma: f64,
    profile: Profile,
    law: DistanceLaw,
    /// A warmed-up chain. None where directions are uniform, and draws independent.
    walker: Option<Walker>,
}

/// How a Gaussian's constant and draws come about.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct GaussianDiagnostics {
    /// `"exact"` on spheres and flat space: quadrature, and independent draws. Elsewhere
    /// `"monte-carlo"`: a constant averaged over random directions, and draws from a Metropolis
    /// chain.
    #[schemars(extend("enum" = ["exact", "monte-carlo"]))]
    pub method: &'static str,
    /// The directions behind the constant.
    pub directions: usize,
    /// The standard error of the log constant.
    pub standard_error: f64,
    /// The share of the chain's proposals that are accepted.
    pub acceptance: f64,
    /// The chain's steps from one draw to the next.
    pub steps_per_draw: usize,
}

/// A Metropolis chain. Each proposal takes a fresh distance from its law, so only the Jacobian's
/// dependence on direction is left to correct.
#[derive(Clone, Debug)]
pub struct Walker {
    direction: Vector,
    radius: f64,
    log_weight: f64,
    /// How much of the old direction a proposal keeps.
    memory: f64,
    acceptance: f64,
    steps_per_draw: usize,
}

impl Gaussian {
    /// Checks the mean and σ, and finds the constant.
    pub fn new(manifold: SharedManifold, mean: &[f64], sigma: f64) -> Result<Self> {
        block_on(Self::prepare(manifold, mean, sigma))
    }

    pub(crate) async fn prepare(
        manifold: SharedManifold,
        mean: &[f64],
        sigma: f64,
    ) -> Result<Self> {
        check_homogeneous(&*manifold)?;
        Self::local(manifold, mean, sigma).await
    }

    /// On any manifold. Where that is not homogeneous, its constant holds only at `mean`.
    pub(crate) async fn local(manifold: SharedManifold, mean: &[f64], sigma: f64) -> Result<Self> {
        check::within("sigma", sigma, 1e-90..=1e90)?;
        let chart = manifold.chart(&manifold.point("mean", mean)?)?;
        let profile = Profile::local(&*manifold, &*chart, sigma).await?;
        let mut gaussian =
            Self { law: profile.law(sigma, CELLS), manifold, chart, sigma, profile, walker: None };
        if gaussian.profile.directions > 1 {
            gaussian.walker = Some(gaussian.warm_up().await?);
        }
        Ok(gaussian)
    }

    async fn warm_up(&self) -> Result<Walker> {
        let mut stream = Stream::new(1);
        let direction = stream.normals(self.chart.dim()).normalize();
        let mut walker = Walker {
            direction,
            radius: 0.0,
            log_weight: f64::NEG_INFINITY,
            memory: 0.0,
            acceptance: 0.0,
            steps_per_draw: 1,
        };
        for _ in 0..WARM_UP_ROUNDS {
            let mut accepted = 0;
            for _ in 0..STEPS_PER_ROUND {
                accepted += usize::from(self.step(&mut walker, &mut stream)?);
                pause().await;
            }
            walker.acceptance = accepted as f64 / STEPS_PER_ROUND as f64;
            if walker.acceptance > 0.3 {
                break;
            }
            walker.memory = 2.0 * walker.memory + 1.0;
        }
        // Enough steps that a draw keeps about a thousandth of the last one.
        let forgetting =
            walker.acceptance.clamp(0.01, 0.97) / (1.0 + walker.memory * walker.memory);
        walker.steps_per_draw =
            ((-7.0 / (-forgetting).ln_1p()).ceil() as usize).min(MOST_STEPS_PER_DRAW);
        Ok(walker)
    }

    fn step(&self, walker: &mut Walker, stream: &mut Stream) -> Result<bool> {
        let dim = self.chart.dim();
        let direction = (&walker.direction * (walker.memory * (dim as f64).sqrt())
            + stream.normals(dim))
        .normalize();
        let radius = self.law.quantile(stream.uniform());
        let log_jacobian =
            log_jacobians_along(&*self.manifold, &*self.chart, direction.as_slice(), &[radius])?[0];
        let log_weight = log_jacobian - self.profile.log_mean_jacobian(radius);
        let accepted = stream.accepts(log_weight - walker.log_weight);
        if accepted {
            (walker.direction, walker.radius, walker.log_weight) = (direction, radius, log_weight);
        }
        Ok(accepted)
    }

    /// The state to pass to `draw_coordinates`.
    pub(crate) fn walker(&self) -> Option<Walker> {
        self.walker.clone()
    }

    /// A draw in normal coordinates. By symmetry they serve in the chart at any point.
    pub(crate) fn draw_coordinates(
        &self,
        walker: &mut Option<Walker>,
        stream: &mut Stream,
    ) -> Result<Vector> {
        let Some(walker) = walker else {
            return Ok(
                stream.normals(self.chart.dim()).normalize() * self.law.quantile(stream.uniform())
            );
        };
        // A rejected step would repeat a draw. The Jacobian is even, so at least the sign can be fresh.
        for _ in 0..walker.steps_per_draw {
            self.step(walker, stream)?;
        }
        Ok(&walker.direction * walker.radius.copysign(stream.uniform() - 0.5))
    }

    /// Draws `count` points.
    pub fn sample(&self, count: usize, seed: Option<u64>) -> Result<Points> {
        let width = self.manifold.point_len();
        check::table("draws", count, width)?;
        let (mut stream, mut walker) = (Stream::new(seed_or_fresh(seed)?), self.walker());
        // Every seed starts from the same warmed-up state, so the first draw only leaves it.
        self.draw_coordinates(&mut walker, &mut stream)?;
        let mut values = Vec::with_capacity(count * width);
        for _ in 0..count {
            values.extend(
                self.chart.exp(self.draw_coordinates(&mut walker, &mut stream)?.as_slice())?,
            );
        }
        Ok(Points::from_computed(values, width))
    }

    /// The log density at each point.
    pub fn log_density(&self, data: &Dataset) -> Result<Vec<f64>> {
        data.expect_on(&*self.manifold)?;
        let log_density = |point| {
            let distance = crate::numerics::vector::norm(&self.chart.log(point)?);
            Ok((-(distance / self.sigma).powi(2) / 2.0 - self.law.log_constant).max(-1e300))
        };
        data.rows().map(log_density).collect()
    }

    /// The center.
    pub fn mean(&self) -> &[f64] {
        self.chart.origin()
    }

    /// The spread along one direction. The mean squared distance is near dim·σ².
    pub fn sigma(&self) -> f64 {
        self.sigma
    }

    /// ln Z(σ)
    pub fn log_constant(&self) -> f64 {
        self.law.log_constant
    }

    /// The expected squared distance from the mean.
    pub fn mean_squared_distance(&self) -> f64 {
        self.law.mean_squared
    }

    /// How the constant and the draws come about.
    pub fn diagnostics(&self) -> GaussianDiagnostics {
        GaussianDiagnostics {
            method: if self.walker.is_some() { "monte-carlo" } else { "exact" },
            directions: self.profile.directions,
            standard_error: self.profile.standard_error,
            acceptance: self.walker.as_ref().map_or(1.0, |walker| walker.acceptance),
            steps_per_draw: self.walker.as_ref().map_or(1, |walker| walker.steps_per_draw),
        }
    }

    /// What the caller should know before trusting the constant or the draws.
    pub fn warnings(&self) -> Vec<String> {
        messages(&self.notes())
    }

    /// One for each of the warnings, in the same order, with a code.
    pub fn notes(&self) -> Vec<Note> {
        let GaussianDiagnostics { standard_error, steps_per_draw, .. } = self.diagnostics();
        let noisy =
            (standard_error > 0.05).then_some(Warning::NoisyGaussianConstant { standard_error });
        let slow = (steps_per_draw == MOST_STEPS_PER_DRAW).then_some(Warning::DependentDraws);
        noisy.into_iter().chain(slow).map(Note::from).collect()
    }

    pub(crate) fn chart(&self) -> &SharedChart {
        &self.chart
    }
}
