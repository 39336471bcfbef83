//! The paper's splits and merges, and other greedy moves. They find clusters quickly, but do not
//! keep the posterior, so they end before burn-in does.

mod fast_paths;
mod moves;
mod novelty;
mod openings;
mod sub_clusters;

#[cfg(test)]
pub use moves::log_random_split;
pub use novelty::{novel_rows, open_for_novel_rows};
pub use sub_clusters::SubClusters;

use super::labelling::{ClusterMoments, Halves};
use super::state::{Cluster, Move, MoveKind, State};
use crate::distributions::Scatter;
use crate::error::Result;
use crate::fit::pause;
use crate::numerics::random::Stream;
use moves::{Accepted, divide_rows, log_split_odds, overlapping_split, random_split_and_merges};

/// A smaller cluster is left to the exact moves.
const LEAST_TO_HALVE: usize = 6;

/// What the search knows of one cluster.
struct SplitCandidate {
    id: u32,
    halves: Option<SubClusters>,
    /// How many starts of the halves have come to nothing.
    attempt: usize,
}

#[derive(Default)]
pub struct Search {
    candidates: Vec<SplitCandidate>,
}

impl Search {
    pub fn halves_of(&self, clusters: &[Cluster]) -> Vec<Option<&dyn Halves>> {
        let halves = |cluster: &Cluster| {
            let candidate = self.candidates.iter().find(|candidate| candidate.id == cluster.id)?;
            Some(candidate.halves.as_ref()? as &dyn Halves)
        };
        clusters.iter().map(halves).collect()
    }

    /// The moves that pass their tests. Every cluster has a tally and a scatter.
    pub async fn propose(
        &mut self,
        state: &State,
        tallies: &[ClusterMoments],
        scatters: &[Scatter],
        stream: &mut Stream,
    ) -> Result<Vec<Accepted>> {
        let (mut earlier, mut accepted) = (std::mem::take(&mut self.candidates), Vec::new());
        for (label, &Cluster { id, size, .. }) in state.clusters.iter().enumerate() {
            let mut candidate = match earlier.iter().position(|candidate| candidate.id == id) {
                Some(index) => earlier.swap_remove(index),
                None => SplitCandidate { id, halves: None, attempt: 0 },
            };
            if size >= LEAST_TO_HALVE {
                let parts = candidate
                    .advance(state, label, &tallies[label], &scatters[label], stream)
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
        accepted.extend(random_split_and_merges(state, tallies, scatters, stream).await?);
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
                .filter(|&own| from.contains(&state.clusters[own].id))
                .collect();
            if labels.len() < from.len() || (scatters.len() > 1 && !state.has_room()) {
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
            // The opening that worked on the parent may well work again.
            let parent = self.candidates.iter().find(|candidate| candidate.id == from[0]);
            let attempt = parent.map_or(0, |parent| parent.attempt);
            let made = state.replace(kind, from, parts);
            self.candidates.extend(made.into.iter().map(|&id| SplitCandidate {
                id,
                halves: None,
                attempt,
            }));
            moves.push(made);
        }
        Ok(moves)
    }
}

impl SplitCandidate {
    /// Redraws or restarts the halves, and gives their statistics if they pass as a split.
    async fn advance(
        &mut self,
        state: &State,
        label: usize,
        tally: &ClusterMoments,
        whole: &Scatter,
        stream: &mut Stream,
    ) -> Result<Option<[Scatter; 2]>> {
        if let Some(halves) = &mut self.halves {
            if tally.halves.iter().all(|half| half.count > 0.0) {
                if !halves.is_stale() {
                    let parts = halves.scatters(&state.prior, &tally.halves)?;
                    let log_odds = log_split_odds(state, whole, parts.each_ref())?;
                    halves.update(&state.prior, state.alpha, &parts, log_odds, stream)?;
                    return Ok(stream.accepts(log_odds).then_some(parts));
                }
                if let Some(parts) = overlapping_split(state, label, whole, halves, stream).await? {
                    return Ok(Some(parts));
                }
            }
            self.attempt += 1;
        }
        self.halves = Some(openings::open(state, label, whole, self.attempt, stream).await?);
        Ok(None)
    }
}
