//! The base measure: a prior on means, an inverse-Wishart on covariances, and its hyperprior.

use std::ops::RangeInclusive;

use super::PriorOptions;
use crate::distributions::{InverseWishart, Moments, Scatter, WrappedNormal};
use crate::error::Result;
use crate::geometry::{Manifold, SharedManifold, transport_matrix};
use crate::numerics::matrix::{Eigen, Matrix, congruence, log_det_from_factor};
use crate::numerics::random::Stream;
use crate::numerics::slice_sampler::slice_sample;

#[derive(Clone, Debug)]
pub enum MeanPrior {
    Uniform {
        log_volume: f64,
    },
    /// Where volume is infinite: a normal that covers the data.
    Covering(WrappedNormal),
}

impl MeanPrior {
    pub fn log_density(&self, mean: &[f64]) -> Result<f64> {
        match self {
            Self::Uniform { log_volume } => Ok(-log_volume),
            Self::Covering(normal) => normal.log_density(mean),
        }
    }

    pub fn draw(&self, manifold: &dyn Manifold, stream: &mut Stream) -> Result<Vec<f64>> {
        match self {
            Self::Covering(normal) => normal.draw(stream),
            Self::Uniform { .. } => {
                let mut point: Vec<f64> = stream.normals(manifold.point_len()).data.into();
                manifold.project(&mut point).map(|()| point)
            }
        }
    }
}

#[derive(Clone, Debug)]
pub struct Prior {
    pub manifold: SharedManifold,
    pub mean: MeanPrior,
    pub covariance: InverseWishart,
}

impl Prior {
    pub fn draw(&self, stream: &mut Stream) -> Result<WrappedNormal> {
        let chart = self.manifold.chart(&self.mean.draw(&*self.manifold, stream)?)?;
        let nothing = Matrix::zeros(chart.dim(), chart.dim());
        WrappedNormal::in_chart(chart, self.covariance.draw(0.0, &nothing, stream)?)
    }

    /// The log density of a cluster's points, with its mean and covariance integrated out.
    ///
    /// The mean's posterior is taken to be narrow enough that space and prior are flat across it.
    pub fn log_marginal(&self, scatter: &Scatter) -> Result<f64> {
        let log_det = log_det_from_factor(&self.covariance.posterior_factor(&scatter.matrix)?);
        Ok(self.covariance.log_marginal(scatter.count - 1.0, log_det)
            - self.covariance.dim as f64 / 2.0 * scatter.count.ln()
            + self.mean.log_density(scatter.chart.origin())?
            - scatter.log_jacobian)
    }

    /// A draw from a cluster's posterior, under the same approximation (Eq. 16 and 17).
    pub fn draw_given(&self, scatter: &Scatter, stream: &mut Stream) -> Result<WrappedNormal> {
        let covariance = self.covariance.draw(scatter.count - 1.0, &scatter.matrix, stream)?;
        let centered = WrappedNormal::in_chart(scatter.chart.clone(), covariance)?;
        let offset = centered.draw_coordinates(stream) / scatter.count.sqrt();
        if offset.norm() > self.manifold.injectivity_radius() / 2.0 {
            return Ok(centered);
        }
        self.moved(&centered, &scatter.chart.exp(offset.as_slice())?)
    }

    /// The center of a cluster's posterior.
    pub fn estimate(&self, scatter: &Scatter) -> Result<WrappedNormal> {
        let covariance = self.covariance.estimate(scatter.count - 1.0, &scatter.matrix);
        WrappedNormal::in_chart(scatter.chart.clone(), covariance)
    }

    /// The same normal about another mean, with its covariance transported there.
    pub fn moved(&self, normal: &WrappedNormal, mean: &[f64]) -> Result<WrappedNormal> {
        let chart = self.manifold.chart(mean)?;
        let rotation = transport_matrix(&*self.manifold, &**normal.chart(), &*chart)?;
        WrappedNormal::in_chart(chart, congruence(&rotation, normal.covariance()))
    }
}

/// Log-uniform priors on the spread and on the strength's excess over dim + 1.
#[derive(Clone, Debug)]
pub struct Hyperprior {
    /// Absent where the caller fixed the value.
    pub log_spread: Option<RangeInclusive<f64>>,
    pub log_excess: Option<RangeInclusive<f64>>,
}

/// What the hyperparameters' conditional needs from one cluster.
pub struct Spectrum {
    count: f64,
    eigenvalues: Vec<f64>,
}

impl Spectrum {
    pub fn new(count: f64, scatter: &Matrix) -> Result<Self> {
        let eigenvalues = Eigen::new(scatter)?.values.iter().map(|value| value.max(0.0)).collect();
        Ok(Self { count, eigenvalues })
    }

    pub fn about_mean(moments: &Moments) -> Result<Self> {
        Self::new(moments.count, &moments.second())
    }
}

impl Hyperprior {
    pub fn new(options: PriorOptions, dim: usize, spreads: RangeInclusive<f64>) -> Self {
        let log_spreads = spreads.start().ln()..=spreads.end().ln();
        Self {
            log_spread: options.spread.is_none().then_some(log_spreads),
            log_excess: options.strength.is_none().then(|| 0.0..=(10.0 * dim as f64).ln()),
        }
    }

    pub fn is_fixed(&self) -> bool {
        self.log_spread.is_none() && self.log_excess.is_none()
    }

    /// Slice-samples spread and strength, with the clusters' covariances integrated out.
    pub fn update(&self, prior: &mut InverseWishart, clusters: &[Spectrum], stream: &mut Stream) {
        let (dim, least_dof) = (prior.dim, prior.dim as f64 + 1.0);
        let log_likelihood = |spread: f64, dof: f64| -> f64 {
            let prior = InverseWishart::with_spread(dim, spread, dof);
            let marginals = clusters.iter().map(|cluster| {
                let log_det =
                    cluster.eigenvalues.iter().map(|value| (value + prior.scale).ln()).sum();
                prior.log_marginal(cluster.count, log_det)
            });
            marginals.sum()
        };
        let mut slice = |start: f64, range: &RangeInclusive<f64>, density: &dyn Fn(f64) -> f64| {
            let bounded =
                |x: f64| if range.contains(&x) { density(x.exp()) } else { f64::NEG_INFINITY };
            slice_sample(start.ln().clamp(*range.start(), *range.end()), 0.5, &bounded, stream)
                .exp()
        };
        let (mut spread, mut dof) = (prior.spread(), prior.dof);
        if let Some(range) = &self.log_spread {
            spread = slice(spread, range, &|spread| log_likelihood(spread, dof));
        }
        if let Some(range) = &self.log_excess {
            let density = |excess| log_likelihood(spread, least_dof + excess);
            dof = least_dof + slice(dof - least_dof, range, &density);
        }
        *prior = InverseWishart::with_spread(dim, spread, dof);
    }
}
