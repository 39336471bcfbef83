//! The Riemannian Gaussian, exp(−d²/2σ²) / Z(σ), on any manifold that looks the same everywhere.

use schemars::JsonSchema;
use serde::Serialize;

use super::MIN_LOG_DENSITY;
use super::radial::{DistanceLaw, JacobianProfile, check_homogeneous, log_jacobians_along};
use crate::check;
use crate::error::Result;
use crate::fit::{block_on, pause};
use crate::geometry::{Dataset, Points, SharedChart, SharedManifold};
use crate::notes::{Note, Warning, messages};
use crate::numerics::matrix::Vector;
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::numerics::vector::norm;

/// The cells of quadrature for the law of the distance.
const CELLS: usize = 8192;
/// The chain warms up for at most this many rounds, and shortens its proposals after each.
const WARM_UP_ROUNDS: usize = 8;
const STEPS_PER_ROUND: usize = 50;
/// The warm-up ends once more than this share of a round's proposals are accepted.
const MIN_ACCEPTANCE: f64 = 0.3;
/// The chain is thinned until successive draws have about this log correlation, a thousandth.
const LOG_CORRELATION: f64 = -7.0;
/// A chain that needs this many steps for a draw gets no more, and a warning.
const MAX_STEPS_PER_DRAW: usize = 400;
/// A greater standard error of the log constant gets a warning.
const MAX_STANDARD_ERROR: f64 = 0.05;

/// The density `exp(−d(mean, x)² / 2σ²) / Z(σ)`, per unit of the manifold's volume.
#[derive(Clone, Debug)]
pub struct Gaussian {
    manifold: SharedManifold,
    chart: SharedChart,
    sigma: f64,
    profile: JacobianProfile,
    law: DistanceLaw,
    /// A warmed-up chain. None where directions are uniform, and draws independent.
    metropolis: Option<MetropolisChain>,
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
///
/// From the direction u it proposes that of `persistence·√dim·u + z`, for a standard normal z, which
/// is a symmetric proposal. A state at distance r has the weight `J(r·u) / J̄(r)`, where J is the
/// Jacobian of Exp and J̄ its mean over directions. A proposal is accepted by the ratio of the
/// weights.
#[derive(Clone, Debug)]
pub struct MetropolisChain {
    direction: Vector,
    radius: f64,
    log_weight: f64,
    /// How much of the old direction a proposal keeps. At zero, proposals are independent.
    persistence: f64,
    /// The share of proposals accepted in the last round of the warm-up.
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
        let profile = JacobianProfile::local(&*manifold, &*chart, sigma).await?;
        let mut gaussian = Self {
            law: profile.law(sigma, CELLS),
            manifold,
            chart,
            sigma,
            profile,
            metropolis: None,
        };
        if gaussian.profile.directions > 1 {
            gaussian.metropolis = Some(gaussian.warm_up().await?);
        }
        Ok(gaussian)
    }

    async fn warm_up(&self) -> Result<MetropolisChain> {
        let mut stream = Stream::new(1);
        let direction = stream.normals(self.chart.dim()).normalize();
        let mut metropolis = MetropolisChain {
            direction,
            radius: 0.0,
            log_weight: f64::NEG_INFINITY,
            persistence: 0.0,
            acceptance: 0.0,
            steps_per_draw: 1,
        };
        for _ in 0..WARM_UP_ROUNDS {
            let mut accepted = 0;
            for _ in 0..STEPS_PER_ROUND {
                accepted += usize::from(self.step(&mut metropolis, &mut stream)?);
                pause().await;
            }
            metropolis.acceptance = accepted as f64 / STEPS_PER_ROUND as f64;
            if metropolis.acceptance > MIN_ACCEPTANCE {
                break;
            }
            metropolis.persistence = 2.0 * metropolis.persistence + 1.0;
        }
        // Each step lowers the correlation with the last draw by about this share.
        let decay = metropolis.acceptance.clamp(0.01, 0.97)
            / (1.0 + metropolis.persistence * metropolis.persistence);
        let steps = (LOG_CORRELATION / (-decay).ln_1p()).ceil() as usize;
        metropolis.steps_per_draw = steps.min(MAX_STEPS_PER_DRAW);
        Ok(metropolis)
    }

    /// One Metropolis step. Returns whether it was accepted.
    fn step(&self, metropolis: &mut MetropolisChain, stream: &mut Stream) -> Result<bool> {
        let dim = self.chart.dim();
        let drift = &metropolis.direction * (metropolis.persistence * (dim as f64).sqrt());
        let direction = (drift + stream.normals(dim)).normalize();
        let radius = self.law.quantile(stream.uniform());
        let log_jacobian =
            log_jacobians_along(&*self.manifold, &*self.chart, direction.as_slice(), &[radius])?[0];
        let log_weight = log_jacobian - self.profile.log_mean_jacobian(radius);
        let accepted = stream.accepts(log_weight - metropolis.log_weight);
        if accepted {
            metropolis.direction = direction;
            metropolis.radius = radius;
            metropolis.log_weight = log_weight;
        }
        Ok(accepted)
    }

    /// The state to pass to `draw_coordinates`.
    pub(crate) fn metropolis(&self) -> Option<MetropolisChain> {
        self.metropolis.clone()
    }

    /// A draw in normal coordinates. By symmetry they serve in the chart at any point.
    pub(crate) fn draw_coordinates(
        &self,
        metropolis: &mut Option<MetropolisChain>,
        stream: &mut Stream,
    ) -> Result<Vector> {
        let Some(metropolis) = metropolis else {
            let direction = stream.normals(self.chart.dim()).normalize();
            return Ok(direction * self.law.quantile(stream.uniform()));
        };
        for _ in 0..metropolis.steps_per_draw {
            self.step(metropolis, stream)?;
        }
        // Rejected steps would repeat a draw. The Jacobian is even, so at least the sign can be
        // fresh.
        Ok(&metropolis.direction * metropolis.radius.copysign(stream.uniform() - 0.5))
    }

    /// Draws `count` points.
    pub fn sample(&self, count: usize, seed: Option<u64>) -> Result<Points> {
        let width = self.manifold.point_len();
        check::table("draws", count, width)?;
        let mut stream = Stream::new(seed_or_fresh(seed)?);
        let mut metropolis = self.metropolis();
        // Every seed starts from the same warmed-up state, so the first draw is discarded.
        self.draw_coordinates(&mut metropolis, &mut stream)?;
        let mut values = Vec::with_capacity(count * width);
        for _ in 0..count {
            let coordinates = self.draw_coordinates(&mut metropolis, &mut stream)?;
            values.extend(self.chart.exp(coordinates.as_slice())?);
        }
        Ok(Points::from_computed(values, width))
    }

    /// The log density at each point.
    pub fn log_density(&self, data: &Dataset) -> Result<Vec<f64>> {
        data.expect_on(&*self.manifold)?;
        let log_density = |point| {
            let distance = norm(&self.chart.log(point)?);
            let exponent = -(distance / self.sigma).powi(2) / 2.0;
            Ok((exponent - self.law.log_constant).max(MIN_LOG_DENSITY))
        };
        data.rows().map(log_density).collect()
    }

    /// The manifold that it is on.
    pub fn manifold(&self) -> &SharedManifold {
        &self.manifold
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
            method: if self.metropolis.is_some() { "monte-carlo" } else { "exact" },
            directions: self.profile.directions,
            standard_error: self.profile.standard_error,
            acceptance: self.metropolis.as_ref().map_or(1.0, |metropolis| metropolis.acceptance),
            steps_per_draw: self
                .metropolis
                .as_ref()
                .map_or(1, |metropolis| metropolis.steps_per_draw),
        }
    }

    /// What the caller should know before trusting the constant or the draws.
    pub fn warnings(&self) -> Vec<String> {
        messages(&self.notes())
    }

    /// One for each of the warnings, in the same order, with a code.
    pub fn notes(&self) -> Vec<Note> {
        let GaussianDiagnostics { standard_error, steps_per_draw, .. } = self.diagnostics();
        let noisy = (standard_error > MAX_STANDARD_ERROR)
            .then_some(Warning::NoisyGaussianConstant { standard_error });
        let slow = (steps_per_draw == MAX_STEPS_PER_DRAW).then_some(Warning::DependentDraws);
        noisy.into_iter().chain(slow).map(Note::from).collect()
    }

    pub(crate) fn chart(&self) -> &SharedChart {
        &self.chart
    }
}
