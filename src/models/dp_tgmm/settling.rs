//! Tells when a chain has settled: its partition has stood still for as long as the search takes
//! to try every way of splitting a cluster.
//!
//! Where clusters overlap, labels never stand still, and the chain runs its full length.

use super::state::State;
use super::summary::agreement;
use crate::error::Result;

/// The sweeps between two looks at the partition.
pub const LOOK_INTERVAL: usize = 5;
/// A partition stands still while it agrees this well with one that it had earlier.
const LEAST_AGREEMENT: f64 = 0.98;
/// It must also have as many clusters of this size, since the agreement hardly sees small ones.
const LEAST_COUNTED_SIZE: usize = 6;
const STILL_SWEEPS: usize = 20;
/// The rows are in random order, so this many stand for all.
const MOST_ROWS: usize = 10_000;

#[derive(Default)]
pub struct Stillness {
    /// The partition when it last moved, and the rows and clusters that the chain then had.
    labels: Vec<u32>,
    rows: usize,
    clusters: usize,
    sweeps: usize,
}

impl Stillness {
    /// Call it once in `LOOK_INTERVAL` sweeps.
    pub fn look(&mut self, state: &State) -> Result<()> {
        let labels = Vec::from_iter(state.labels().into_iter().take(MOST_ROWS).map(u32::from));
        let rows = state.data.len();
        let clusters = state.occupied().filter(|own| own.size >= LEAST_COUNTED_SIZE).count();
        if (rows, clusters) == (self.rows, self.clusters)
            && agreement(&self.labels, &labels)? >= LEAST_AGREEMENT
        {
            self.sweeps += LOOK_INTERVAL;
        } else {
            *self = Self { labels, rows, clusters, sweeps: 0 };
        }
        Ok(())
    }

    pub fn has_settled(&self) -> bool {
        self.sweeps >= STILL_SWEEPS
    }
}
