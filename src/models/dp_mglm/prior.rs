//! The base measure (Eq. 6 and 12), scaled to the data. Covariates are standardised.

use std::f64::consts::TAU;

use crate::distributions::{Gaussian, Profile, Walker};
use crate::error::Result;
use crate::geometry::SharedManifold;
use crate::models::regression::Curve;
use crate::numerics::matrix::Matrix;
use crate::numerics::random::Stream;
use crate::numerics::slice_sampler::slice_sample;

const MEAN_SPREAD: f64 = 1.5;
/// The mean, spread and least value of a cluster's log covariate variance. The bound keeps a
/// cluster from collapsing onto one value of a discrete covariate.
const LOG_VARIANCE: (f64, f64, f64) = (-1.5, 1.5, -8.0);
const LOG_NOISE_SPREAD: f64 = 1.5;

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

    /// The log density, as a function of the value.
    pub fn log_density(self) -> impl Fn(f64) -> f64 {
        let (peak, precision) = (-(TAU.ln() + self.log_variance) / 2.0, (-self.log_variance).exp());
        move |x| peak - precision * (x - self.mean).powi(2) / 2.0
    }

    /// Slice-samples both parameters given the cluster's values.
    pub fn update(&mut self, values: &[f64], stream: &mut Stream) {
        let count = values.len() as f64;
        let average = values.iter().sum::<f64>() / count;
        let scatter: f64 = values.iter().map(|x| (x - average).powi(2)).sum();
        let log_posterior = |mean: f64, log_variance: f64| {
            let misfit = (scatter + count * (mean - average).powi(2)) * (-log_variance).exp()
                + count * log_variance;
            let prior = (mean / MEAN_SPREAD).powi(2)
                + ((log_variance - LOG_VARIANCE.0) / LOG_VARIANCE.1).powi(2);
            if log_variance > LOG_VARIANCE.2 { -(misfit + prior) / 2.0 } else { f64::NEG_INFINITY }
        };
        let width = 2.0 * (self.log_variance.exp() / count).sqrt();
        self.mean =
            slice_sample(self.mean, width, &|mean| log_posterior(mean, self.log_variance), stream);
        self.log_variance = slice_sample(
            self.log_variance,
            3.0 / count.sqrt(),
            &|log| log_posterior(self.mean, log),
            stream,
        );
    }
}

#[derive(Clone, Debug)]
pub struct Cluster {
    pub curve: Curve,
    pub covariates: Vec<Covariate>,
}

#[derive(Clone, Debug)]
pub struct Prior {
    pub manifold: SharedManifold,
    pub covariates: usize,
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
        // A local geodesic is steep, and its base point lies far along it. But draws must stay
        // inside the injectivity radius, and clear of where volume grows so fast that they run away.
        let reach = manifold.injectivity_radius() / (manifold.dim() as f64).sqrt() / 2.0;
        let widest = reach.min((4.0 / manifold.volume_growth()).sqrt());
        let base = Gaussian::prepare(manifold.clone(), mean, (2.5 * scale).min(widest)).await?;
        let mut noise = None;
        if infer_noise {
            let profile = Profile::new(&**manifold, &**base.chart(), 2.0 * scale).await?;
            noise =
                Some(NoisePrior { median: scale / 3.0, range: 1e-4 * scale..2.0 * scale, profile });
        }
        Ok(Self {
            manifold: manifold.clone(),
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
        let covariates = (0..self.covariates).map(|_| Covariate::draw(stream)).collect();
        Ok(Cluster { curve: Curve { chart: self.manifold.chart(&base)?, slopes }, covariates })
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
