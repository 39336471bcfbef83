//! The base measure G₀ (Eq. 6 and 12), scaled to the data. Covariates are standardised.
//!
//! ```text
//! m_j     ~ N(0, 1.5²)
//! ln s_j² ~ N(−1.5, 1.5²), cut off below −8
//! a_j     ~ N(m_j, τ²)                       τ is `anchor_spread`
//! p(B)    ∝ exp(−dist(B, ȳ)² / 2σ_B²)        ȳ is the responses' Fréchet mean
//! V_ij    ~ N(0, σ_V²)                       in orthonormal coordinates at B
//! ln σ    ~ N(ln median, 1.5²), cut off at both ends
//! ```
//!
//! `Prior::new` sets σ_B, σ_V and the median from the responses' spread.

use std::f64::consts::TAU;

use crate::distributions::{Gaussian, JacobianProfile, MetropolisChain};
use crate::error::Result;
use crate::geometry::{Points, SharedManifold};
use crate::models::regression::{Curve, Observations};
use crate::numerics::matrix::{Matrix, Vector};
use crate::numerics::random::Stream;
use crate::numerics::slice_sampler::slice_sample;
use crate::preparation::Rounding;

/// The prior standard deviation of a cluster's covariate mean.
const MEAN_SPREAD: f64 = 1.5;
/// The prior mean of the log of a cluster's covariate variance.
const LOG_VARIANCE_MEAN: f64 = -1.5;
/// Its prior standard deviation.
const LOG_VARIANCE_SPREAD: f64 = 1.5;
/// Its prior is cut off below this.
const MIN_LOG_VARIANCE: f64 = -8.0;
/// The prior standard deviation of ln σ.
const LOG_NOISE_SPREAD: f64 = 1.5;
/// The Newton steps that find the posterior mode of a log variance.
const NEWTON_STEPS: usize = 6;
/// The variance of the proposal for a log variance, as a multiple of the inverse curvature.
const PROPOSAL_INFLATION: f64 = 1.2;

/// The spread of a cluster's anchor about its covariates' mean. With one covariate the anchor does
/// not change the curve, and is best kept among the rows.
pub fn anchor_spread(covariates: usize) -> f64 {
    if covariates == 1 { 0.1 } else { 0.6 }
}

/// One covariate's normal distribution in one cluster.
#[derive(Clone, Copy, Debug)]
pub struct Covariate {
    pub mean: f64,
    pub log_variance: f64,
}

impl Covariate {
    pub fn draw(stream: &mut Stream) -> Self {
        let mut draws =
            std::iter::repeat_with(|| LOG_VARIANCE_MEAN + LOG_VARIANCE_SPREAD * stream.normal());
        let log_variance = draws.find(|&draw| draw > MIN_LOG_VARIANCE).unwrap_or(LOG_VARIANCE_MEAN);
        Self { mean: MEAN_SPREAD * stream.normal(), log_variance }
    }

    /// Draws m and then ln s², given the cluster's values and this covariate of its anchor, a.
    ///
    /// The values and the prior give m a normal distribution, N(μ, v). With the anchor, whose
    /// `spread` is τ, its conditional has the precision `1/v + 1/τ²`, and the mean `μ/v + a/τ²` over
    /// that. ln s² is slice-sampled.
    pub fn update(
        &mut self,
        values: &CovariatePosterior,
        anchor: f64,
        spread: f64,
        stream: &mut Stream,
    ) {
        let (mean, variance) = values.mean_given(self.log_variance);
        let precision = variance.recip() + spread.powi(-2);
        self.mean = (mean / variance + anchor / spread.powi(2)) / precision
            + stream.normal() / precision.sqrt();
        let log_density = |log_variance| values.log_joint(&Self { log_variance, ..*self });
        self.log_variance =
            slice_sample(self.log_variance, 3.0 / values.count.sqrt(), &log_density, stream);
    }
}

fn log_normal_density(value: f64, mean: f64, variance: f64) -> f64 {
    -((TAU * variance).ln() + (value - mean).powi(2) / variance) / 2.0
}

/// One covariate's values in one cluster, and an approximation to the posterior that they give.
pub struct CovariatePosterior {
    count: f64,
    average: f64,
    scatter: f64,
    /// The center of a normal approximation to the posterior of ln s².
    log_variance_mode: f64,
    /// The variance of that approximation.
    log_variance_variance: f64,
}

impl CovariatePosterior {
    /// With m integrated out as if its prior were flat, `t = ln s²` has the log posterior
    /// `−((n − 1) t + S exp(−t)) / 2 + ln p(t)`, for n values with scatter S. Newton's method finds
    /// its mode.
    pub fn new(count: f64, average: f64, scatter: f64) -> Self {
        let dof = count - 1.0;
        let prior_precision = LOG_VARIANCE_SPREAD.powi(-2);
        let mut mode = ((scatter + 0.05) / count).ln();
        let mut curvature = prior_precision;
        for _ in 0..NEWTON_STEPS {
            let scatter_term = scatter * (-mode).exp() / 2.0;
            curvature = scatter_term + prior_precision;
            let slope = scatter_term - dof / 2.0 - prior_precision * (mode - LOG_VARIANCE_MEAN);
            mode = (mode + (slope / curvature).clamp(-2.0, 2.0)).max(MIN_LOG_VARIANCE + 0.01);
        }
        let log_variance_variance = PROPOSAL_INFLATION / curvature.max(dof / 2.0);
        Self { count, average, scatter, log_variance_mode: mode, log_variance_variance }
    }

    /// The mean and variance of m, given ln s² and the values.
    fn mean_given(&self, log_variance: f64) -> (f64, f64) {
        let data_precision = self.count * (-log_variance).exp();
        let precision = data_precision + MEAN_SPREAD.powi(-2);
        (self.average * data_precision / precision, precision.recip())
    }

    pub fn mode(&self) -> Covariate {
        let (mean, _) = self.mean_given(self.log_variance_mode);
        Covariate { mean, log_variance: self.log_variance_mode }
    }

    pub fn draw(&self, stream: &mut Stream) -> Covariate {
        let log_variance =
            self.log_variance_mode + self.log_variance_variance.sqrt() * stream.normal();
        let (mean, variance) = self.mean_given(log_variance);
        Covariate { mean: mean + variance.sqrt() * stream.normal(), log_variance }
    }

    /// The log importance weight: the joint density over the density of `draw`.
    pub fn log_weight(&self, covariate: &Covariate) -> f64 {
        let (mean, variance) = self.mean_given(covariate.log_variance);
        self.log_joint(covariate)
            - log_normal_density(
                covariate.log_variance,
                self.log_variance_mode,
                self.log_variance_variance,
            )
            - log_normal_density(covariate.mean, mean, variance)
    }

    /// The log joint density of the parameters and the values. The prior's cut-off removes too little
    /// mass to count.
    fn log_joint(&self, &Covariate { mean, log_variance }: &Covariate) -> f64 {
        if log_variance <= MIN_LOG_VARIANCE {
            return f64::NEG_INFINITY;
        }
        let squared = self.scatter + self.count * (mean - self.average).powi(2);
        log_normal_density(mean, 0.0, MEAN_SPREAD.powi(2))
            + log_normal_density(log_variance, LOG_VARIANCE_MEAN, LOG_VARIANCE_SPREAD.powi(2))
            - (squared * (-log_variance).exp() + self.count * (log_variance + TAU.ln())) / 2.0
    }
}

#[derive(Clone, Debug)]
pub struct Cluster {
    pub curve: Curve,
    pub covariates: Vec<Covariate>,
}

impl Cluster {
    pub fn log_anchor_prior(&self) -> f64 {
        let axes = self.curve.anchor.iter().zip(&self.covariates);
        axes.map(|(&anchor, covariate)| {
            log_normal_density(anchor, covariate.mean, anchor_spread(self.covariates.len()).powi(2))
        })
        .sum()
    }
}

/// All that the chains condition on.
pub struct Model {
    pub data: Observations,
    pub prior: Prior,
    pub alpha: f64,
}

/// For each discrete covariate, the variance of a value spread evenly over its cell, and otherwise
/// zero. It is added to each row's squared deviation. Without it a cluster would gain so much likelihood by
/// holding one level alone that the responses would not affect the labels.
pub fn cell_variances(x: &Points) -> Vec<f64> {
    let of_column = |column: usize| Rounding::cell_width(&x.column(column)).powi(2) / 12.0;
    (0..x.width()).map(of_column).collect()
}

#[derive(Clone, Debug)]
pub struct Prior {
    pub manifold: SharedManifold,
    pub covariates: usize,
    /// See [`cell_variances`].
    pub cell_variances: Vec<f64>,
    /// The prior on base points.
    pub base: Gaussian,
    /// The prior standard deviation σ_V of each coordinate of each slope.
    pub slope_spread: f64,
    /// Absent if the noise σ is given.
    pub noise: Option<NoisePrior>,
}

/// Log-normal, cut off at both ends.
#[derive(Clone, Debug)]
pub struct NoisePrior {
    pub median: f64,
    pub range: std::ops::Range<f64>,
    /// Gives the normalising constant Z(σ).
    pub profile: JacobianProfile,
}

impl Prior {
    /// `scale` is the responses' spread along one direction.
    pub async fn new(
        manifold: &SharedManifold,
        mean: &[f64],
        scale: f64,
        covariates: usize,
        infer_noise: bool,
    ) -> Result<Self> {
        // A local geodesic is steep, and its base point lies some way along it. But draws must stay
        // inside the injectivity radius, and clear of where volume grows so fast that they diverge.
        let reach = manifold.injectivity_radius() / (manifold.dim() as f64).sqrt() / 2.0;
        let widest = reach.min((4.0 / manifold.volume_growth()).sqrt());
        let base = Gaussian::local(manifold.clone(), mean, (2.5 * scale).min(widest)).await?;
        let mut noise = None;
        if infer_noise {
            let profile = JacobianProfile::local(&**manifold, &**base.chart(), 2.0 * scale).await?;
            noise =
                Some(NoisePrior { median: scale / 3.0, range: 1e-4 * scale..2.0 * scale, profile });
        }
        Ok(Self {
            manifold: manifold.clone(),
            cell_variances: vec![0.0; covariates],
            covariates,
            base,
            slope_spread: (2.0 * scale).min(reach),
            noise,
        })
    }

    pub fn draw(
        &self,
        metropolis: &mut Option<MetropolisChain>,
        stream: &mut Stream,
    ) -> Result<Cluster> {
        let offset = self.base.draw_coordinates(metropolis, stream)?;
        // A draw too ill-conditioned to hold would never be chosen, so any stand-in serves.
        let base =
            self.base.chart().exp(offset.as_slice()).unwrap_or_else(|_| self.base.mean().to_vec());
        let slopes = Matrix::from_fn(self.manifold.dim(), self.covariates, |_, _| {
            self.slope_spread * stream.normal()
        });
        let covariates: Vec<_> = (0..self.covariates).map(|_| Covariate::draw(stream)).collect();
        let anchor = Vector::from_fn(self.covariates, |j, _| {
            covariates[j].mean + anchor_spread(self.covariates) * stream.normal()
        });
        Ok(Cluster {
            curve: Curve { chart: self.manifold.chart(&base)?, slopes, anchor },
            covariates,
        })
    }

    /// The log of the normalising constant of base point and slopes.
    pub fn log_curve_constant(&self) -> f64 {
        let slopes = (self.manifold.dim() * self.covariates) as f64;
        self.base.log_constant() + slopes * (TAU * self.slope_spread.powi(2)).ln() / 2.0
    }

    pub fn is_curved(&self) -> bool {
        self.manifold.volume_growth() > 0.0 || self.manifold.injectivity_radius().is_finite()
    }
}

impl NoisePrior {
    /// Slice-samples ln σ, given the summed misfits D of N responses. Its log density is
    /// `ln p(ln σ) − D / 2σ² − N ln Z(σ)`.
    pub fn update(&self, sigma: f64, count: f64, squared: f64, stream: &mut Stream) -> f64 {
        let log_posterior = |log_sigma: f64| match self.range.contains(&log_sigma.exp()) {
            true => {
                let prior = ((log_sigma - self.median.ln()) / LOG_NOISE_SPREAD).powi(2);
                -(prior + squared * (-2.0 * log_sigma).exp()) / 2.0
                    - count * self.profile.law(log_sigma.exp(), 96).log_constant
            }
            false => f64::NEG_INFINITY,
        };
        slice_sample(sigma.ln(), 1.0 / count.sqrt(), &log_posterior, stream).exp()
    }
}
