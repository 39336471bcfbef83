//! The rule for stopping early. A chain has settled once its partition has been stable for as long
//! as the search takes to try every way of splitting a cluster.
//!
//! Where clusters overlap, the labels are never so stable, and the chain runs its full length.

use super::state::State;
use super::summary::agreement;
use crate::error::Result;

/// The sweeps between two checks of the partition.
pub const CHECK_INTERVAL: usize = 5;
/// A partition is stable while its adjusted Rand index with the reference is at least this.
const MIN_AGREEMENT: f64 = 0.98;
/// It must also have as many clusters of at least this size, since the index hardly sees small ones.
const MIN_COUNTED_SIZE: usize = 6;
/// A partition that has been stable for this many sweeps has settled.
const STABLE_SWEEPS: usize = 20;
/// The rows are in random order, so this many stand for all.
const MAX_ROWS: usize = 10_000;

#[derive(Default)]
pub struct StoppingRule {
    /// The reference: the partition when it last changed.
    labels: Vec<u32>,
    /// The number of rows that the chain had then.
    rows: usize,
    /// The number of its clusters that were large enough to count.
    clusters: usize,
    /// The sweeps since then.
    sweeps: usize,
}

impl StoppingRule {
    /// Call it once in `CHECK_INTERVAL` sweeps.
    pub fn check(&mut self, state: &State) -> Result<()> {
        let labels = Vec::from_iter(state.labels().into_iter().take(MAX_ROWS).map(u32::from));
        let rows = state.data.len();
        let clusters = state.occupied().filter(|cluster| cluster.size >= MIN_COUNTED_SIZE).count();
        if (rows, clusters) == (self.rows, self.clusters)
            && agreement(&self.labels, &labels)? >= MIN_AGREEMENT
        {
            self.sweeps += CHECK_INTERVAL;
        } else {
            *self = Self { labels, rows, clusters, sweeps: 0 };
        }
        Ok(())
    }

    pub fn has_settled(&self) -> bool {
        self.sweeps >= STABLE_SWEEPS
    }
}
