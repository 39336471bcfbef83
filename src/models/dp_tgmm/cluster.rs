//! One cluster of the chain's state.

use super::sub_clusters::SubClusters;
use crate::distributions::WrappedNormal;

#[derive(Clone, Debug)]
pub struct Cluster {
    /// Never reused, so that a viewer can follow a cluster from sweep to sweep.
    pub id: u32,
    pub weight: f64,
    pub normal: WrappedNormal,
    pub halves: Option<SubClusters>,
    /// How many starts of the halves have come to nothing.
    pub attempt: usize,
}

/// Hands out clusters with fresh ids.
#[derive(Debug, Default)]
pub struct Nursery {
    next_id: u32,
}

impl Nursery {
    pub fn cluster(&mut self, normal: WrappedNormal) -> Cluster {
        self.next_id += 1;
        Cluster { id: self.next_id - 1, weight: 1.0, normal, halves: None, attempt: 0 }
    }
}
