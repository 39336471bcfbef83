//! The posterior over the number of clusters.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The posterior probability of one number of clusters.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
pub struct CountProbability {
    /// Occupied clusters.
    pub count: usize,
    /// The share of the sweeps after burn-in that had this count.
    pub probability: f64,
}

impl CountProbability {
    /// The share of each value among `counts`, in increasing order.
    pub(crate) fn tally(counts: &[usize]) -> Vec<Self> {
        let mut visits = vec![0_usize; counts.iter().max().map_or(0, |most| most + 1)];
        for &count in counts {
            visits[count] += 1;
        }
        let sweeps = counts.len() as f64;
        let seen = visits.into_iter().enumerate().filter(|(_, visits)| *visits > 0);
        seen.map(|(count, visits)| Self { count, probability: visits as f64 / sweeps }).collect()
    }
}
