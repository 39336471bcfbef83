//! What is recorded of every sweep of a chain.

use serde::{Deserialize, Serialize};

use crate::models::dp_tgmm::chain::Outcome;
use crate::models::dp_tgmm::chain_rows::ChainRows;
use crate::models::dp_tgmm::model::Traces;
use crate::models::dp_tgmm::state::{MoveKind, State};

#[derive(Default, Serialize, Deserialize)]
pub struct History {
    pub traces: Traces,
    pub splits: usize,
    pub merges: usize,
    /// The mean over the sweeps.
    pub acceptance: f64,
}

impl History {
    pub fn record(&mut self, state: &State, chain_rows: &ChainRows, outcome: &Outcome) {
        let log_posterior =
            outcome.log_posterior * chain_rows.len() as f64 / state.data.len() as f64;
        self.traces.cluster_count.push(state.occupied().count());
        self.traces.log_posterior.push(log_posterior);

        let splits = (outcome.moves.iter())
            .filter(|change| matches!(change.kind, MoveKind::Split | MoveKind::RandomSplit))
            .count();
        self.splits += splits;
        self.merges += outcome.moves.len() - splits;
        self.acceptance += (outcome.acceptance - self.acceptance) / self.sweeps() as f64;
    }

    /// How many have been made.
    pub fn sweeps(&self) -> usize {
        self.traces.cluster_count.len()
    }

    /// The number of clusters at each sweep after burn-in.
    pub fn counts_after(&self, burn_in: usize) -> &[usize] {
        self.traces.cluster_count.get(burn_in..).unwrap_or_default()
    }
}
