//! The moves that change the number of clusters and leave the posterior invariant.
//!
//! `split_merge` divides and joins clusters, with `allocation`. `birth_death` opens and closes
//! clusters of one row. Both draw a new cluster's parameters from `mean_posterior`.
//!
//! The number of attempts never depends on the state, since that would bias the chain.

mod allocation;
mod birth_death;
mod mean_posterior;
mod split_merge;

use std::ops::Range;

use super::state::{Move, State};
use crate::error::Result;
use crate::geometry::Groups;
use crate::numerics::random::Stream;

/// The most attempts at each kind of move in one sweep.
const MAX_ATTEMPTS: usize = 6;

/// Tries some splits, merges, births and deaths. Gives the splits and merges that were made.
pub async fn change_count(state: &mut State, stream: &mut Stream) -> Result<Vec<Move>> {
    let dim = state.prior.manifold.dim();
    let rows = state.data.len();
    // In many dimensions or on many rows an attempt costs more, and seldom succeeds.
    let limit_by_dimension = 24 / dim;
    let limit_by_rows = (rows / 4).min((4000 / rows).max(2));
    let attempts = limit_by_dimension.min(limit_by_rows).clamp(1, MAX_ATTEMPTS);
    let mut moves = Vec::new();
    for _ in 0..attempts {
        // A proposal that fails, such as on a cut locus, is a rejected one.
        moves.extend(split_merge::attempt(state, stream).await.unwrap_or(None));
        birth_death::attempt(state, stream).await.unwrap_or(());
    }
    Ok(moves)
}

/// Picks an anchor in each cluster: a random row that keeps its label in the next label step.
///
/// That step cannot open a cluster, so for detailed balance it must not empty one. The anchors are
/// auxiliary variables, each with probability `1/n = ∫ tⁿ⁻¹ dt` over (0, 1). Given `t ~ Beta(n, 1)`,
/// the other labels are independent again, with the cluster's weight multiplied by t.
pub fn draw_anchors(state: &mut State, stream: &mut Stream) -> Vec<u32> {
    for cluster in &mut state.clusters {
        cluster.weight *= stream.uniform().powf(1.0 / cluster.size as f64);
    }
    (0..state.clusters.len()).map(|label| state.random_member(label, stream)).collect()
}

/// Returns each anchor among a block's `rows` to its cluster, if the label step moved it.
pub fn hold_anchors(anchors: &[u32], rows: Range<usize>, groups: &mut Groups) {
    for (label, anchor) in anchors.iter().enumerate() {
        if rows.contains(&(*anchor as usize)) && !groups.0[label].contains(anchor) {
            groups.0.iter_mut().for_each(|members| members.retain(|row| row != anchor));
            groups.0[label].push(*anchor);
        }
    }
}
