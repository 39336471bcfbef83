//! The ways to initialise a cluster's sub-clusters, which it tries in turn.

use super::sub_clusters::SubClusters;
use crate::distributions::{Moments, Scatter, WrappedNormal};
use crate::error::Result;
use crate::geometry::Rows;
use crate::models::dp_tgmm::prior::Prior;
use crate::models::dp_tgmm::state::State;
use crate::numerics::matrix::Eigen;
use crate::numerics::random::Stream;
use crate::stats::{CUT_ROWS, Cut};

/// The mean of a half-normal, in standard deviations. Two-means puts its centers there.
const HALF_MEAN: f64 = 0.8;
/// The initial weight of a patch.
const PATCH_WEIGHT: f64 = 0.2;

/// Cycles through the best cut, a patch, the leading axis, and another patch. The leading axis
/// also stands in if no cut is found.
pub async fn start(
    state: &State,
    label: usize,
    whole: &Scatter,
    failed_starts: usize,
    stream: &mut Stream,
) -> Result<SubClusters> {
    let sub_clusters = match failed_starts % 4 {
        0 => across_best_cut(state, label, whole, stream).await?,
        2 => None,
        _ => Some(patch(state, label, whole, stream)?),
    };
    sub_clusters.map_or_else(|| along_leading_axis(&state.prior, whole), Ok)
}

/// The sides of the hyperplane across which the cluster is most bimodal.
async fn across_best_cut(
    state: &State,
    label: usize,
    whole: &Scatter,
    stream: &mut Stream,
) -> Result<Option<SubClusters>> {
    let members = state.members(label);
    let rows: Vec<u32> =
        stream.subset(members.len(), CUT_ROWS).into_iter().map(|index| members[index]).collect();
    let coordinates = state.data.logs(&*whole.chart, Rows::Listed(&rows)).await?;
    let Some(cut) = Cut::best(&coordinates, stream).await? else { return Ok(None) };
    let mut sides = [(); 2].map(|()| Moments::zero(coordinates.width()));
    coordinates.rows().for_each(|point| sides[usize::from(cut.is_below(point))].observe_one(point));
    if sides.iter().any(|side| side.count == 0.0) {
        return Ok(None);
    }
    let prior = &state.prior;
    let normal = |side| prior.estimate(&Scatter::new(&*prior.manifold, &*whole.chart, side)?);
    let normals = [normal(&sides[0])?, normal(&sides[1])?];
    Ok(Some(SubClusters::new(normals, sides[0].count / rows.len() as f64)))
}

/// Two equal sub-clusters, to either side of the mean along the leading principal axis. Their
/// mixture has about the cluster's covariance.
fn along_leading_axis(prior: &Prior, whole: &Scatter) -> Result<SubClusters> {
    let covariance = prior.estimate(whole)?.covariance().clone();
    let eigen = Eigen::new(&covariance)?;
    let offset = eigen.vectors.column(0) * eigen.values[0].sqrt() * HALF_MEAN;
    let narrowed =
        WrappedNormal::in_chart(whole.chart.clone(), covariance - &offset * offset.transpose())?;
    // The means stay within a third of the injectivity radius.
    let offset = &offset / (3.0 * prior.manifold.share_of_radius(offset.as_slice())).max(1.0);
    let side = |sign: f64| prior.moved(&narrowed, &whole.chart.exp((&offset * sign).as_slice())?);
    Ok(SubClusters::new([side(1.0)?, side(-1.0)?], 0.5).after_two_means())
}

/// A small patch at one member. It splits one group off a cluster that holds too many groups to halve.
fn patch(state: &State, label: usize, whole: &Scatter, stream: &mut Stream) -> Result<SubClusters> {
    let prior = &state.prior;
    let rest = prior.estimate(whole)?;
    let member = state.data.row(state.random_member(label, stream) as usize);
    let chart = prior.manifold.chart(member)?;
    let typical = WrappedNormal::in_chart(chart.clone(), prior.covariance_at(&*chart).typical())?;
    // The patch's volume is log-uniform, from 0.5% to 10% of the cluster's.
    let share_of_volume = 0.1 * 0.05_f64.powf(stream.uniform());
    let log_stretch = share_of_volume.ln() + typical.log_peak() - rest.log_peak();
    let covariance = typical.covariance() * (2.0 * log_stretch / chart.dim() as f64).exp();
    Ok(SubClusters::new([WrappedNormal::in_chart(chart, covariance)?, rest], PATCH_WEIGHT))
}
