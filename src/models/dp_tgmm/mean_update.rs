//! The Metropolis-Hastings update of a cluster's mean (Eq. 12 to 14).
//!
//! A move from μ to μ′ transports the covariance from Σ to Σ′. It is accepted with the ratio
//!
//! ```text
//! p(μ′, Σ′) Π_i f(x_i | μ′, Σ′) q(μ | μ′)
//! ---------------------------------------
//!  p(μ, Σ)  Π_i f(x_i | μ, Σ)   q(μ′ | μ)
//! ```
//!
//! The proposal q is centered one Newton step from the current mean, at `Exp(μ, v̄ / h)`, where v̄ is
//! the mean of the rows' Logs and h is `curvature_factor`. In the tangent space there, it is a
//! mixture of a normal and a Cauchy distribution, both with the scale matrix `Σ / (n h²)`.

use std::f64::consts::PI;

use super::labelling::ClusterMoments;
use super::prior::{LONGEST_MOVE, Prior};
use super::second_pass::{Query, gather};
use super::state::State;
use crate::distributions::{Moments, WrappedNormal};
use crate::error::Result;
use crate::fit::pause;
use crate::numerics::random::Stream;
use crate::numerics::special::{ln_gamma, log_sum_exp};

/// The share of proposals with Cauchy tails. Without them a mean far from its target could never
/// move, because the reverse move would be too improbable.
const CAUCHY_SHARE: f64 = 0.1;
/// The floor of `curvature_factor`.
const MIN_CURVATURE_FACTOR: f64 = 0.4;

/// Proposes a mean for every occupied cluster, and gives the share that were accepted.
pub async fn update_means(
    state: &mut State,
    cluster_moments: &[ClusterMoments],
    stream: &mut Stream,
) -> Result<f64> {
    let mut proposals = Vec::new();
    let mut queries = Vec::new();
    for (label, cluster) in
        state.clusters.iter().enumerate().filter(|(_, cluster)| cluster.size > 0)
    {
        let moments = &cluster_moments[label].whole;
        if let Some(proposal) = MeanProposal::draw(&state.prior, &cluster.normal, moments, stream)?
        {
            queries.push(Query::moments(label, proposal.normal.chart()));
            proposals.push((label, proposal));
        }
        pause().await;
    }
    let sums = gather(&state.data, &state.blocks, &queries, stream.next_seed()).await?;
    let mut accepted = 0.0;
    for ((label, proposal), sums) in proposals.into_iter().zip(sums) {
        let current = (&state.clusters[label].normal, &cluster_moments[label].whole);
        if stream.accepts(proposal.log_ratio(&state.prior, current, &sums.moments)?) {
            state.clusters[label].normal = proposal.normal;
            accepted += 1.0;
        }
        pause().await;
    }
    Ok(accepted / state.occupied().count() as f64)
}

pub struct MeanProposal {
    pub normal: WrappedNormal,
    /// ln q(μ′ | μ).
    log_forward: f64,
}

impl MeanProposal {
    /// `moments` are in the chart of `current`. A proposal that would move too far gives `None`.
    pub fn draw(
        prior: &Prior,
        current: &WrappedNormal,
        moments: &Moments,
        stream: &mut Stream,
    ) -> Result<Option<Self>> {
        let Some(kernel) = Kernel::new(prior, current, moments)? else { return Ok(None) };
        // A normal over the root of a χ² with one degree of freedom is Cauchy.
        let precision_factor =
            if stream.uniform() <= CAUCHY_SHARE { stream.chi_squared(1.0) } else { 1.0 };
        let offset = kernel.centered.draw_coordinates(stream)
            / (kernel.information * precision_factor).sqrt();
        if !kernel.reaches(prior, offset.as_slice())? {
            return Ok(None);
        }
        let Ok(mean) = kernel.centered.chart().exp(offset.as_slice()) else { return Ok(None) };
        let log_forward = kernel.log_density(offset.as_slice())?;
        Ok(Some(Self { normal: prior.moved(current, &mean)?, log_forward }))
    }

    /// The log Hastings ratio. Each normal comes with the points' moments in its own chart.
    pub fn log_ratio(
        &self,
        prior: &Prior,
        (current, before): (&WrappedNormal, &Moments),
        after: &Moments,
    ) -> Result<f64> {
        let Some(reverse) = Kernel::new(prior, &self.normal, after)? else {
            return Ok(f64::NEG_INFINITY);
        };
        let reverse_offset = reverse.centered.chart().log(current.mean())?;
        if !reverse.reaches(prior, &reverse_offset)? {
            return Ok(f64::NEG_INFINITY);
        }
        let log_target = |normal: &WrappedNormal, moments| -> Result<f64> {
            Ok(normal.log_likelihood(moments) + prior.log_density_given_shape(normal)?)
        };
        Ok(log_target(&self.normal, after)? - log_target(current, before)?
            + reverse.log_density(&reverse_offset)?
            - self.log_forward)
    }
}

/// The typical eigenvalue of the Hessian of half the squared distance, over a cluster:
/// `h = 1 + 2 mean(ln J) / d`. To second order, curvature scales it as it scales the Jacobian of Exp.
pub fn curvature_factor(mean_log_jacobian: f64, dim: usize) -> f64 {
    (1.0 + 2.0 * mean_log_jacobian / dim as f64).max(MIN_CURVATURE_FACTOR)
}

/// The proposal distribution from one state.
struct Kernel {
    /// The cluster's normal, moved to the proposal's center.
    centered: WrappedNormal,
    /// That move, as a share of the injectivity radius.
    step: f64,
    /// The proposal's covariance is the cluster's over this. On flat space it is the count.
    information: f64,
}

impl Kernel {
    fn new(prior: &Prior, from: &WrappedNormal, moments: &Moments) -> Result<Option<Self>> {
        // Without this factor a wide cluster in 20 dimensions accepts one proposal in eight.
        let hessian = curvature_factor(moments.log_jacobian / moments.count, from.chart().dim());
        let step = moments.mean() / hessian;
        let share = prior.manifold.share_of_radius(step.as_slice());
        if share >= LONGEST_MOVE {
            return Ok(None);
        }
        let centered = prior.moved(from, &from.chart().exp(step.as_slice())?)?;
        Ok(Some(Self { centered, step: share, information: moments.count * hessian * hessian }))
    }

    /// Both a move and its reverse must pass this, to keep detailed balance.
    fn reaches(&self, prior: &Prior, offset: &[f64]) -> Result<bool> {
        prior.reaches(&**self.centered.chart(), offset, self.step)
    }

    /// The density per unit volume of the mean at these coordinates.
    fn log_density(&self, offset: &[f64]) -> Result<f64> {
        let dim = offset.len() as f64;
        let squared = self.information * self.centered.squared_mahalanobis(offset);
        let log_normal = (1.0 - CAUCHY_SHARE).ln() - squared / 2.0;
        let log_cauchy =
            CAUCHY_SHARE.ln() + ln_gamma((dim + 1.0) / 2.0) + (dim * 2f64.ln() - PI.ln()) / 2.0
                - (dim + 1.0) / 2.0 * squared.ln_1p();
        let log_peak = self.centered.log_peak() + dim / 2.0 * self.information.ln();
        Ok(log_peak + log_sum_exp(&[log_normal, log_cauchy])
            - self.centered.chart().log_jacobian(offset)?)
    }
}
