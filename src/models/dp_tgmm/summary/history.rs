//! What is recorded of a chain as it runs.

use super::draws::{Draws, MOST_DRAWS};
use crate::error::Result;
use crate::models::dp_tgmm::chain::Outcome;
use crate::models::dp_tgmm::model::{DpTgmmDiagnostics, DpTgmmProgress, Traces};
use crate::models::dp_tgmm::sample::Sample;
use crate::models::dp_tgmm::state::{MoveKind, State};
use crate::numerics::random::Stream;

pub struct History {
    /// How many the chain will make.
    pub sweeps: usize,
    pub traces: Traces,
    pub diagnostics: DpTgmmDiagnostics,
    pub draws: Draws,
}

impl History {
    pub fn new(burn_in: usize, sweeps: usize) -> Self {
        let diagnostics = DpTgmmDiagnostics { burn_in, ..Default::default() };
        Self { sweeps, traces: Traces::default(), diagnostics, draws: Draws::default() }
    }

    pub fn record(
        &mut self,
        state: &State,
        sample: &Sample,
        Outcome { log_posterior, moves, acceptance }: Outcome,
        stream: &mut Stream,
    ) -> Result<DpTgmmProgress> {
        let log_posterior = log_posterior * sample.len() as f64 / state.data.len() as f64;
        let cluster_ids: Vec<u32> = state.occupied().map(|cluster| cluster.id).collect();
        self.traces.cluster_count.push(cluster_ids.len());
        self.traces.log_posterior.push(log_posterior);

        let totals = &mut self.diagnostics;
        let splits = moves
            .iter()
            .filter(|one| matches!(one.kind, MoveKind::Split | MoveKind::RandomSplit))
            .count();
        totals.sweeps += 1;
        totals.splits += splits;
        totals.merges += moves.len() - splits;
        totals.acceptance += (acceptance - totals.acceptance) / totals.sweeps as f64;
        let stride = (self.sweeps - totals.burn_in).div_ceil(MOST_DRAWS);
        if totals.sweeps > totals.burn_in && (self.sweeps - totals.sweeps).is_multiple_of(stride) {
            self.draws.keep(state, stream)?;
        }
        Ok(DpTgmmProgress { cluster_ids, log_posterior, moves })
    }

    /// The number of clusters at each sweep after burn-in.
    pub fn kept_counts(&self) -> &[usize] {
        self.traces.cluster_count.get(self.diagnostics.burn_in..).unwrap_or_default()
    }
}
