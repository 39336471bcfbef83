//! Reports progress after each sweep.
//!
//! The reported chain is the first remaining pilot, and later the chosen one. When it changes, the
//! caller sees all the clusters end, and others begin under new ids.

use super::chain_rows::ChainRows;
use super::model::{DpTgmm, DpTgmmProgress};
use super::run::Run;
use super::schedule::Schedule;
use super::state::Move;
use super::summary::snapshot;
use crate::fit::Reporter;

pub struct ProgressReporter<'a> {
    reporter: &'a Reporter<DpTgmm, DpTgmmProgress>,
    seed: u64,
    /// The index of the reported chain's start.
    start: Option<usize>,
    /// Added to that chain's ids, so that they differ from those of chains reported earlier.
    id_offset: u32,
    /// The ids at the last report, offset included.
    ids: Vec<u32>,
    /// Above every id that has been reported.
    next_id: u32,
}

impl<'a> ProgressReporter<'a> {
    pub fn new(reporter: &'a Reporter<DpTgmm, DpTgmmProgress>, seed: u64) -> Self {
        Self { reporter, seed, start: None, id_offset: 0, ids: Vec::new(), next_id: 0 }
    }

    /// Makes `run` the reported chain. Call it before the next sweep that is reported.
    pub fn follow(&mut self, run: &Run) {
        match self.start.replace(run.start) {
            None => self.ids = run.chain.state.ids(),
            Some(earlier) if earlier != run.start => self.id_offset = self.next_id,
            Some(_) => {}
        }
    }

    /// Reports the sweep that `run` has just made, with these moves.
    pub async fn report(
        &mut self,
        run: &Run,
        mut moves: Vec<Move>,
        schedule: &Schedule,
        chain_rows: &ChainRows,
    ) {
        let state = &run.chain.state;
        let history = &run.history;
        let offset = self.id_offset;
        for change in &mut moves {
            change.from.iter_mut().chain(&mut change.into).for_each(|id| *id += offset);
        }
        let ids = Vec::from_iter(state.ids().into_iter().map(|id| id + offset));
        let progress = DpTgmmProgress {
            cluster_ids: state.occupied().map(|cluster| cluster.id + offset).collect(),
            log_posterior: history.traces.log_posterior[history.sweeps() - 1],
            moves: Move::net(moves, &self.ids, &ids),
        };
        self.next_id = self.ids.iter().chain(&ids).map(|id| id + 1).fold(self.next_id, u32::max);
        self.ids = ids;
        let current = || snapshot(state, history, schedule.burn_in, chain_rows, self.seed);
        self.reporter.report((history.sweeps(), schedule.sweeps), progress, current).await;
    }
}
