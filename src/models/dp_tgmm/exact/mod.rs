//! The moves that change the number of clusters and keep the posterior.
//!
//! How many are tried never depends on the state, which would bias the chain.

mod allocation;
mod birth_death;
mod mean_posterior;
mod split_merge;

use std::ops::Range;

use super::state::{Move, State};
use crate::error::Result;
use crate::geometry::Groups;
use crate::numerics::random::Stream;

/// Tries some splits, merges, births and deaths. Gives the splits and merges that were made.
pub async fn change_count(state: &mut State, stream: &mut Stream) -> Result<Vec<Move>> {
    // In many dimensions or on many rows a try costs more, and seldom succeeds.
    let (dim, rows) = (state.prior.manifold.dim(), state.data.len());
    let tries = (24 / dim).min(rows / 4).min((4000 / rows).max(2)).clamp(1, 6);
    let mut moves = Vec::new();
    for _ in 0..tries {
        // A proposal that fails, such as on a cut locus, is a rejected one.
        moves.extend(split_merge::attempt(state, stream).await.unwrap_or(None));
        birth_death::attempt(state, stream).await.unwrap_or(());
    }
    Ok(moves)
}

/// Picks a row of each cluster, which keeps its label in the next label step.
///
/// That step then cannot close a cluster, which it could not open again. Picking a row has
/// probability 1/n = ∫ tⁿ⁻¹ dt, so given t, the other rows see the cluster's weight times t.
pub fn draw_anchors(state: &mut State, stream: &mut Stream) -> Vec<u32> {
    for cluster in &mut state.clusters {
        cluster.weight *= stream.uniform().powf(1.0 / cluster.size as f64);
    }
    (0..state.clusters.len()).map(|label| state.random_member(label, stream)).collect()
}

/// Takes back the anchors among a block's `rows` that the label step gave to another cluster.
pub fn hold_anchors(anchors: &[u32], rows: Range<usize>, groups: &mut Groups) {
    for (label, anchor) in anchors.iter().enumerate() {
        if rows.contains(&(*anchor as usize)) && !groups.0[label].contains(anchor) {
            groups.0.iter_mut().for_each(|members| members.retain(|row| row != anchor));
            groups.0[label].push(*anchor);
        }
    }
}
