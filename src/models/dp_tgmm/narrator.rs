//! Reports the sweeps of the chain in view.
//!
//! That is the first pilot that is still in the race, and then the winner. When it changes, a viewer
//! sees all the clusters end, and others open under new ids.

use super::model::{DpTgmm, DpTgmmProgress};
use super::run::Run;
use super::sample::ChainRows;
use super::schedule::Schedule;
use super::state::Move;
use super::summary::snapshot;
use crate::fit::Reporter;

pub struct Narrator<'a> {
    reporter: &'a Reporter<DpTgmm, DpTgmmProgress>,
    seed: u64,
    /// The start of the chain in view, and what is added to its ids.
    start: Option<usize>,
    id_offset: u32,
    /// As a viewer knows them.
    ids: Vec<u32>,
    next_id: u32,
}

impl<'a> Narrator<'a> {
    pub fn new(reporter: &'a Reporter<DpTgmm, DpTgmmProgress>, seed: u64) -> Self {
        Self { reporter, seed, start: None, id_offset: 0, ids: Vec::new(), next_id: 0 }
    }

    /// Takes a chain into view, before the next sweep that is reported of it.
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
        sample: &ChainRows,
    ) {
        let (state, history, offset) = (&run.chain.state, &run.history, self.id_offset);
        for one in &mut moves {
            one.from.iter_mut().chain(&mut one.into).for_each(|id| *id += offset);
        }
        let ids = Vec::from_iter(state.ids().into_iter().map(|id| id + offset));
        let progress = DpTgmmProgress {
            cluster_ids: state.occupied().map(|cluster| cluster.id + offset).collect(),
            log_posterior: history.traces.log_posterior[history.sweeps() - 1],
            moves: Move::net(moves, &self.ids, &ids),
        };
        self.next_id = self.ids.iter().chain(&ids).map(|id| id + 1).fold(self.next_id, u32::max);
        self.ids = ids;
        let current = || snapshot(state, (history, schedule.burn_in), sample, self.seed);
        self.reporter.report((history.sweeps(), schedule.sweeps), progress, current).await;
    }
}
