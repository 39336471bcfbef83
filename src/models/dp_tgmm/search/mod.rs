//! The paper's splits and merges, and other greedy moves. They find clusters quickly, but do not
//! leave the posterior invariant, so they end before burn-in does.
//!
//! Each cluster has two `sub_clusters`, begun by `sub_cluster_starts`, from which its split is
//! proposed. `moves` has the acceptance ratios. `births` opens clusters at rows that none explains.

mod births;
mod fast_paths;
mod moves;
mod sub_cluster_starts;
mod sub_clusters;

pub use births::{open_at_unexplained_rows, unexplained_rows};
#[cfg(test)]
pub use moves::log_random_split;
pub use sub_clusters::SubClusters;

use super::labelling::{ClusterMoments, SubLabeller};
use super::state::{Cluster, Move, MoveKind, State};
use crate::distributions::Scatter;
use crate::error::Result;
use crate::fit::pause;
use crate::numerics::random::Stream;
use moves::{Accepted, divide_rows, log_split_odds, overlapping_split, random_split_and_merges};

/// A smaller cluster is left to the exact moves.
const MIN_TO_SPLIT: usize = 6;

/// What the search knows of one cluster.
struct SplitCandidate {
    id: u32,
    sub_clusters: Option<SubClusters>,
    /// How many starts of the sub-clusters have led to no split.
    failed_starts: usize,
}

#[derive(Default)]
pub struct Search {
    candidates: Vec<SplitCandidate>,
}

impl Search {
    /// Each cluster's sub-clusters, if it has any.
    pub fn sub_labellers(&self, clusters: &[Cluster]) -> Vec<Option<&dyn SubLabeller>> {
        let sub_clusters = |cluster: &Cluster| {
            let candidate = self.candidates.iter().find(|candidate| candidate.id == cluster.id)?;
            Some(candidate.sub_clusters.as_ref()? as &dyn SubLabeller)
        };
        clusters.iter().map(sub_clusters).collect()
    }

    /// Proposes moves, and returns those that are accepted. The slices have an entry for each cluster.
    pub async fn propose(
        &mut self,
        state: &State,
        cluster_moments: &[ClusterMoments],
        scatters: &[Scatter],
        stream: &mut Stream,
    ) -> Result<Vec<Accepted>> {
        let mut earlier = std::mem::take(&mut self.candidates);
        let mut accepted = Vec::new();
        for (label, &Cluster { id, size, .. }) in state.clusters.iter().enumerate() {
            let mut candidate = match earlier.iter().position(|candidate| candidate.id == id) {
                Some(index) => earlier.swap_remove(index),
                None => SplitCandidate { id, sub_clusters: None, failed_starts: 0 },
            };
            if size >= MIN_TO_SPLIT {
                let parts = candidate
                    .advance(state, label, &cluster_moments[label], &scatters[label], stream)
                    .await?;
                accepted.extend(parts.map(|parts| Accepted {
                    kind: MoveKind::Split,
                    from: vec![id],
                    scatters: parts.into(),
                }));
            }
            self.candidates.push(candidate);
            pause().await;
        }
        accepted.extend(random_split_and_merges(state, cluster_moments, scatters, stream).await?);
        Ok(accepted)
    }

    /// Carries out moves, at most one for each cluster.
    pub async fn apply(
        &mut self,
        state: &mut State,
        accepted: Vec<Accepted>,
        stream: &mut Stream,
    ) -> Result<Vec<Move>> {
        let mut moves = Vec::new();
        for Accepted { kind, from, scatters } in accepted {
            let labels: Vec<usize> = (0..state.clusters.len())
                .filter(|&label| from.contains(&state.clusters[label].id))
                .collect();
            let is_outdated = labels.len() < from.len();
            let is_split = scatters.len() > 1;
            if is_outdated || (is_split && !state.has_room()) {
                continue;
            }
            let rows: Vec<u32> = labels.iter().flat_map(|&label| state.members(label)).collect();
            let mut draw = |index: usize| state.prior.draw_given(&scatters[index], stream);
            let parts: Vec<_> = if let [left, right] = &scatters[..] {
                let normals = [draw(0)?, draw(1)?];
                let share = left.count / (left.count + right.count);
                let (sides, _) = divide_rows(&state.data, &rows, &normals, share, stream).await?;
                normals.into_iter().zip(sides).filter(|(_, side)| !side.is_empty()).collect()
            } else {
                vec![(draw(0)?, rows)]
            };
            if parts.len() < scatters.len() {
                continue;
            }
            // The kind of start that split the parent may well work again.
            let parent = self.candidates.iter().find(|candidate| candidate.id == from[0]);
            let failed_starts = parent.map_or(0, |parent| parent.failed_starts);
            let made = state.replace(kind, from, parts);
            self.candidates.extend(made.into.iter().map(|&id| SplitCandidate {
                id,
                sub_clusters: None,
                failed_starts,
            }));
            moves.push(made);
        }
        Ok(moves)
    }
}

impl SplitCandidate {
    /// Redraws or restarts the sub-clusters. Returns their statistics if their split is accepted.
    async fn advance(
        &mut self,
        state: &State,
        label: usize,
        moments: &ClusterMoments,
        whole: &Scatter,
        stream: &mut Stream,
    ) -> Result<Option<[Scatter; 2]>> {
        if let Some(sub_clusters) = &mut self.sub_clusters {
            if moments.sub_clusters.iter().all(|side| side.count > 0.0) {
                if !sub_clusters.is_stale() {
                    let parts = sub_clusters.scatters(&state.prior, &moments.sub_clusters)?;
                    let log_odds = log_split_odds(state, whole, parts.each_ref())?;
                    sub_clusters.update(&state.prior, state.alpha, &parts, log_odds, stream)?;
                    return Ok(stream.accepts(log_odds).then_some(parts));
                }
                if let Some(parts) =
                    overlapping_split(state, label, whole, sub_clusters, stream).await?
                {
                    return Ok(Some(parts));
                }
            }
            self.failed_starts += 1;
        }
        self.sub_clusters =
            Some(sub_cluster_starts::start(state, label, whole, self.failed_starts, stream).await?);
        Ok(None)
    }
}
