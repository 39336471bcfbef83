//! Proposes the parameters of a cluster of given rows, and gives its importance weight.
//!
//! The covariance is integrated out in closed form. On a curved space the mean cannot be, so it
//! is drawn from q, the Student t that would be its posterior on a flat one. The weight is
//!
//! ```text
//! w = α Γ(n) · H(μ) · m(n, Σ_i v_i v_iᵀ) / Π_i J_i / q(μ),   v_i = Log(μ, x_i)
//! ```
//!
//! where `m(n, S)` is the marginal density of n zero-mean vectors with scatter S. The ratio of a
//! move has the factor w for each cluster that it makes, and 1/w for each that it removes.

use crate::distributions::{Moments, Student, WrappedNormal};
use crate::error::{Result, ensure};
use crate::geometry::{Rows, SharedChart};
use crate::models::dp_tgmm::state::State;
use crate::numerics::random::Stream;
use crate::numerics::special::ln_gamma;

pub struct MeanPosterior<'a> {
    state: &'a State,
    rows: &'a [u32],
    /// At the rows' center.
    pub chart: SharedChart,
    proposal: Student,
}

impl<'a> MeanPosterior<'a> {
    /// Depends on the rows and on `anchor`, which is one of them, but on no cluster's parameters.
    pub async fn new(state: &'a State, rows: &'a [u32], anchor: u32) -> Result<Self> {
        let State { data, prior, .. } = state;
        let mut chart = prior.manifold.chart(data.row(anchor as usize))?;
        let mut moments = Moments::of_rows(&*chart, data, Rows::Listed(rows)).await?;
        if rows.len() > 1 {
            chart = prior.manifold.chart(&chart.exp(moments.mean().as_slice())?)?;
            moments = Moments::of_rows(&*chart, data, Rows::Listed(rows)).await?;
        }
        let factor = prior.covariance_at(&*chart).posterior_factor(&moments.centered())?
            / moments.count.sqrt();
        let dof = prior.covariance.dof() + moments.count - chart.dim() as f64;
        Ok(Self { state, rows, chart, proposal: Student::new(moments.mean(), factor, dof) })
    }

    /// Draws a cluster of these rows, and returns it with ln w.
    pub async fn propose(&self, stream: &mut Stream) -> Result<(WrappedNormal, f64)> {
        let prior = &self.state.prior;
        let offset = self.proposal.draw(stream);
        let log_proposal = self.log_proposal(offset.as_slice())?;
        let chart = prior.manifold.chart(&self.chart.exp(offset.as_slice())?)?;
        let (log_target, moments) = self.log_target(&chart).await?;
        let covariance =
            prior.covariance_at(&*chart).draw(moments.count, &moments.second(), stream)?;
        Ok((WrappedNormal::in_chart(chart, covariance)?, log_target - log_proposal))
    }

    /// ln w for a cluster that exists.
    pub async fn log_weight(&self, normal: &WrappedNormal) -> Result<f64> {
        let log_proposal = self.log_proposal(&self.chart.log(normal.mean())?)?;
        let (log_target, _) = self.log_target(normal.chart()).await?;
        Ok(log_target - log_proposal)
    }

    /// ln q, per unit volume of the manifold.
    fn log_proposal(&self, offset: &[f64]) -> Result<f64> {
        let reaches = self.state.prior.reaches(&*self.chart, offset, 0.0)?;
        ensure!(reaches, CutLocus, "the mean is out of the proposal's reach");
        Ok(self.proposal.log_density(offset) - self.chart.log_jacobian(offset)?)
    }

    /// ln(w q) for a mean at the chart's origin, and the rows' moments there.
    async fn log_target(&self, chart: &SharedChart) -> Result<(f64, Moments)> {
        let State { data, prior, alpha, .. } = self.state;
        let moments = Moments::of_rows(&**chart, data, Rows::Listed(self.rows)).await?;
        let log_target = alpha.ln()
            + ln_gamma(moments.count)
            + prior.mean.log_density(chart.origin())?
            + prior.covariance_at(&**chart).log_marginal(moments.count, &moments.second())?
            - moments.log_jacobian;
        Ok((log_target, moments))
    }
}
