//! The base measure (Eq. 6 and 12), scaled to the data. Covariates are standardised.

use std::f64::consts::TAU;

use crate::distributions::{Gaussian, Profile, Walker};
use crate::error::Result;
use crate::geometry::{Points, SharedManifold};
use crate::models::regression::{Curve, Observations};
use crate::numerics::matrix::{Matrix, Vector};
use crate::numerics::random::Stream;
use crate::numerics::slice_sampler::slice_sample;
use crate::preparation::Rounding;

const MEAN_SPREAD: f64 = 1.5;
/// The mean, spread and least value of a cluster's log covariate variance.
const LOG_VARIANCE: (f64, f64, f64) = (-1.5, 1.5, -8.0);
const LOG_NOISE_SPREAD: f64 = 1.5;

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
            std::iter::repeat_with(|| LOG_VARIANCE.0 + LOG_VARIANCE.1 * stream.normal());
        let log_variance = draws.find(|&draw| draw > LOG_VARIANCE.2).unwrap_or(LOG_VARIANCE.0);
        Self { mean: MEAN_SPREAD * stream.normal(), log_variance }
    }

    /// Draws both parameters given the cluster's values and this covariate of its anchor, which
    /// comes with its spread.
    pub fn update(
        &mut self,
        values: &CovariatePosterior,
        (anchor, spread): (f64, f64),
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

fn log_normal(value: f64, mean: f64, variance: f64) -> f64 {
    -((TAU * variance).ln() + (value - mean).powi(2) / variance) / 2.0
}

/// One covariate's values in one cluster, and an approximation to the posterior that they give.
pub struct CovariatePosterior {
    count: f64,
    average: f64,
    scatter: f64,
    /// The mean and variance of a normal for the log variance.
    log_variance: (f64, f64),
}

impl CovariatePosterior {
    pub fn new(count: f64, average: f64, scatter: f64) -> Self {
        let (freedom, precision) = (count - 1.0, LOG_VARIANCE.1.powi(-2));
        let (mut mode, mut curvature) = (((scatter + 0.05) / count).ln(), precision);
        for _ in 0..6 {
            let misfit = scatter * (-mode).exp() / 2.0;
            curvature = misfit + precision;
            let slope = misfit - freedom / 2.0 - precision * (mode - LOG_VARIANCE.0);
            mode = (mode + (slope / curvature).clamp(-2.0, 2.0)).max(LOG_VARIANCE.2 + 0.01);
        }
        Self { count, average, scatter, log_variance: (mode, 1.2 / curvature.max(freedom / 2.0)) }
    }

    fn mean_given(&self, log_variance: f64) -> (f64, f64) {
        let of_values = self.count * (-log_variance).exp();
        let precision = of_values + MEAN_SPREAD.powi(-2);
        (self.average * of_values / precision, precision.recip())
    }

    pub fn mode(&self) -> Covariate {
        Covariate {
            mean: self.mean_given(self.log_variance.0).0,
            log_variance: self.log_variance.0,
        }
    }

    pub fn draw(&self, stream: &mut Stream) -> Covariate {
        let log_variance = self.log_variance.0 + self.log_variance.1.sqrt() * stream.normal();
        let (mean, variance) = self.mean_given(log_variance);
        Covariate { mean: mean + variance.sqrt() * stream.normal(), log_variance }
    }

    /// The log of the joint density over that of `draw`.
    pub fn log_ratio(&self, one: &Covariate) -> f64 {
        let (mean, variance) = self.mean_given(one.log_variance);
        self.log_joint(one)
            - log_normal(one.log_variance, self.log_variance.0, self.log_variance.1)
            - log_normal(one.mean, mean, variance)
    }

    /// Of the parameters and the values. The prior's cut-off removes too little mass to count.
    fn log_joint(&self, &Covariate { mean, log_variance }: &Covariate) -> f64 {
        if log_variance <= LOG_VARIANCE.2 {
            return f64::NEG_INFINITY;
        }
        let squared = self.scatter + self.count * (mean - self.average).powi(2);
        log_normal(mean, 0.0, MEAN_SPREAD.powi(2))
            + log_normal(log_variance, LOG_VARIANCE.0, LOG_VARIANCE.1.powi(2))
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
        axes.map(|(&anchor, one)| {
            log_normal(anchor, one.mean, anchor_spread(self.covariates.len()).powi(2))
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
/// zero. It is added to each row's squared deviation. Without it a cluster would gain so much by
/// holding one level alone that the responses would have no say.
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
    pub base: Gaussian,
    /// Of each coordinate of each slope.
    pub slope_spread: f64,
    /// Absent if the noise σ is given.
    pub noise: Option<NoisePrior>,
}

/// Log-normal, cut off at both ends.
#[derive(Clone, Debug)]
pub struct NoisePrior {
    pub median: f64,
    pub range: std::ops::Range<f64>,
    pub profile: Profile,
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
        // inside the injectivity radius, and clear of where volume grows so fast that they run away.
        let reach = manifold.injectivity_radius() / (manifold.dim() as f64).sqrt() / 2.0;
        let widest = reach.min((4.0 / manifold.volume_growth()).sqrt());
        let base = Gaussian::local(manifold.clone(), mean, (2.5 * scale).min(widest)).await?;
        let mut noise = None;
        if infer_noise {
            let profile = Profile::local(&**manifold, &**base.chart(), 2.0 * scale).await?;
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

    pub fn draw(&self, walker: &mut Option<Walker>, stream: &mut Stream) -> Result<Cluster> {
        let offset = self.base.draw_coordinates(walker, stream)?;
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
    /// Slice-samples σ given the squared distances of `count` responses from their predictions.
    pub fn update(&self, sigma: f64, count: f64, squared: f64, stream: &mut Stream) -> f64 {
        let log_posterior = |log: f64| match self.range.contains(&log.exp()) {
            true => {
                let prior = ((log - self.median.ln()) / LOG_NOISE_SPREAD).powi(2);
                -(prior + squared * (-2.0 * log).exp()) / 2.0
                    - count * self.profile.law(log.exp(), 96).log_constant
            }
            false => f64::NEG_INFINITY,
        };
        slice_sample(sigma.ln(), 1.0 / count.sqrt(), &log_posterior, stream).exp()
    }
}
