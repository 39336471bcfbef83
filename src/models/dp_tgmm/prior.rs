//! The base measure: the prior H on means, and the inverse-Wishart IW(Δ, ν) on covariances.

use std::borrow::Cow;
use std::f64::consts::LN_2;

use crate::distributions::{InverseWishart, Scatter, TangentMixture, WrappedNormal};
use crate::error::Result;
use crate::geometry::{Chart, Dataset, Manifold, Rows, SharedChart, SharedManifold, Transport};
use crate::numerics::matrix::Matrix;
use crate::numerics::random::Stream;
use crate::numerics::special::log_sum_exp;
use crate::numerics::vector::dot;

/// The largest log Jacobian of Exp at a proposed mean. Beyond it, SPD matrices soon outgrow double
/// precision.
const MAX_LOG_JACOBIAN: f64 = 10.0;
/// The longest move of a mean, as a share of the injectivity radius.
pub const LONGEST_MOVE: f64 = 0.999;

#[derive(Clone, Debug)]
pub enum MeanPrior {
    Uniform {
        log_volume: f64,
    },
    /// Where volume is infinite: a normal that covers the data, and a wider one for distant rows.
    Covering(TangentMixture),
    /// For data on a small part of a compact manifold. The uniform prior alone would penalise each
    /// cluster for all the volume that the data do not use, which in many dimensions leaves only one.
    HalfUniform {
        covering: TangentMixture,
        log_volume: f64,
    },
}

impl MeanPrior {
    /// Its normals if it has any, and the share that is uniform.
    pub fn parts(&self) -> (Option<&TangentMixture>, f64) {
        match self {
            Self::Uniform { .. } => (None, 1.0),
            Self::Covering(covering) => (Some(covering), 0.0),
            Self::HalfUniform { covering, .. } => (Some(covering), 0.5),
        }
    }

    /// The log density at a point, given that of the covering normals there.
    fn mixed(&self, log_covering: f64) -> f64 {
        match self {
            Self::Uniform { log_volume } => -log_volume,
            Self::Covering(_) => log_covering,
            Self::HalfUniform { log_volume, .. } => {
                log_sum_exp(&[log_covering, -log_volume]) - LN_2
            }
        }
    }

    pub fn log_density(&self, mean: &[f64]) -> Result<f64> {
        let (Some(covering), _) = self.parts() else { return Ok(self.mixed(0.0)) };
        let terms = (covering.weights().iter().zip(covering.components()))
            .map(|(weight, normal)| Ok(weight.ln() + normal.log_density(mean)?));
        Ok(self.mixed(log_sum_exp(&terms.collect::<Result<Vec<_>>>()?)))
    }

    pub async fn log_density_of_rows(&self, data: &Dataset, rows: Rows<'_>) -> Result<Vec<f64>> {
        let (Some(covering), _) = self.parts() else {
            return Ok(vec![self.mixed(0.0); rows.len()]);
        };
        let of_normals = covering.log_density_of_rows(data, rows).await?;
        Ok(of_normals.into_iter().map(|log_covering| self.mixed(log_covering)).collect())
    }

    pub fn draw(&self, manifold: &dyn Manifold, stream: &mut Stream) -> Result<Vec<f64>> {
        match self.parts() {
            (Some(covering), uniform_share) if stream.uniform() > uniform_share => {
                covering.components()[stream.categorical(covering.weights())].draw(stream)
            }
            _ => manifold.uniform_point(&mut || stream.normal()),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Prior {
    pub manifold: SharedManifold,
    pub mean: MeanPrior,
    pub covariance: InverseWishart,
    /// The chart in which Δ is given, and from which it is transported to each cluster. Absent if
    /// transport would not change Δ.
    pub frame: Option<SharedChart>,
}

impl Prior {
    /// The prior on a covariance that is given in this chart.
    pub fn covariance_at(&self, chart: &dyn Chart) -> Cow<'_, InverseWishart> {
        match self.transport_to(chart) {
            transport if transport.rotates() => Cow::Owned(self.covariance.transported(&transport)),
            _ => Cow::Borrowed(&self.covariance),
        }
    }

    /// A symmetric matrix of this chart, in the basis that `covariance` refers to.
    pub fn in_frame(&self, chart: &dyn Chart, matrix: Matrix) -> Matrix {
        self.transport_to(chart).reversed().of_matrix(matrix)
    }

    /// On the frame's cut locus, where no transport is singled out, any rotation serves.
    fn transport_to(&self, chart: &dyn Chart) -> Transport {
        let from = |frame: &SharedChart| Transport::between(&*self.manifold, &**frame, chart).ok();
        self.frame.as_ref().and_then(from).unwrap_or(Transport::NONE)
    }

    /// The terms of the log prior density that change when a cluster's mean moves and its
    /// covariance is transported along: `ln H(μ) − tr(Δ Σ⁻¹) / 2`. Without a frame the trace is
    /// constant too, and is left out.
    pub fn log_density_given_shape(&self, normal: &WrappedNormal) -> Result<f64> {
        let mut trace = 0.0;
        if self.frame.is_some() {
            let prior = self.covariance_at(&**normal.chart());
            trace = prior.dof() * dot(prior.typical().as_slice(), normal.precision().as_slice());
        }
        Ok(self.mean.log_density(normal.mean())? - trace / 2.0)
    }

    pub fn draw(&self, stream: &mut Stream) -> Result<WrappedNormal> {
        let chart = self.manifold.chart(&self.mean.draw(&*self.manifold, stream)?)?;
        let no_scatter = Matrix::zeros(chart.dim(), chart.dim());
        let covariance = self.covariance_at(&*chart).draw(0.0, &no_scatter, stream)?;
        WrappedNormal::in_chart(chart, covariance)
    }

    /// The log density F of a cluster's points, with its mean and covariance integrated out:
    ///
    /// ```text
    /// F = ln m(n − 1, S) − (d/2) ln n + ln H(x̄) − Σ_i ln J_i
    /// ```
    ///
    /// Here x̄ is the points' center, and `m(n, S)` is the marginal density of n zero-mean vectors
    /// with scatter S. The mean's posterior is taken to be narrow enough that the space and H are
    /// flat across it.
    pub fn log_marginal(&self, scatter: &Scatter) -> Result<f64> {
        let covariance_prior = self.covariance_at(&*scatter.chart);
        Ok(covariance_prior.log_marginal(scatter.count - 1.0, &scatter.matrix)?
            - self.covariance.dim() as f64 / 2.0 * scatter.count.ln()
            + self.mean.log_density(scatter.chart.origin())?
            - scatter.log_jacobian)
    }

    /// A draw from a cluster's posterior, under the same approximation (Eq. 16 and 17):
    /// `Σ ~ IW(Δ + S, ν + n − 1)`, and then `Log(x̄, μ) ~ N(0, Σ / n)`. The mean stays at x̄ if it
    /// would move by over half the injectivity radius.
    pub fn draw_given(&self, scatter: &Scatter, stream: &mut Stream) -> Result<WrappedNormal> {
        let covariance = self.covariance_at(&*scatter.chart).draw(
            scatter.count - 1.0,
            &scatter.matrix,
            stream,
        )?;
        let centered = WrappedNormal::in_chart(scatter.chart.clone(), covariance)?;
        let offset = centered.draw_coordinates(stream) / scatter.count.sqrt();
        if self.manifold.share_of_radius(offset.as_slice()) > 0.5 {
            return Ok(centered);
        }
        self.moved(&centered, &scatter.chart.exp(offset.as_slice())?)
    }

    /// The point estimate of a cluster: `μ = x̄` and `Σ = (Δ + S) / (ν + n − 1)`.
    pub fn estimate(&self, scatter: &Scatter) -> Result<WrappedNormal> {
        let covariance =
            self.covariance_at(&*scatter.chart).estimate(scatter.count - 1.0, &scatter.matrix);
        WrappedNormal::in_chart(scatter.chart.clone(), covariance)
    }

    /// The same normal about another mean, with its covariance transported there.
    pub fn moved(&self, normal: &WrappedNormal, mean: &[f64]) -> Result<WrappedNormal> {
        let chart = self.manifold.chart(mean)?;
        let transport = Transport::between(&*self.manifold, &**normal.chart(), &*chart)?;
        normal.transported(chart, &transport)
    }

    /// Whether a proposed mean may lie at `offset` in `chart`. `step` is how far the chart's origin
    /// already is from the current mean, as a share of the injectivity radius.
    pub fn reaches(&self, chart: &dyn Chart, offset: &[f64], step: f64) -> Result<bool> {
        Ok(self.manifold.share_of_radius(offset) + step < LONGEST_MOVE
            && chart.log_jacobian(offset)? < MAX_LOG_JACOBIAN)
    }
}
