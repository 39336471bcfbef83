//! A chain under way, with what has been recorded of it.

use super::chain::{Chain, Outcome};
use super::chain_rows::ChainRows;
use super::early_stopping::{CHECK_INTERVAL, StoppingRule};
use super::schedule::Schedule;
use super::start::{Initializer, Start};
use super::summary::{Draws, History, MAX_DRAWS, Record};
use crate::error::Result;
use crate::numerics::random::Stream;

pub struct Run {
    pub chain: Chain,
    /// The index of its start.
    pub start: usize,
    pub history: History,
    pub stopping_rule: StoppingRule,
    draws: Draws,
    /// A separate stream for recording, so that recording does not change the chain.
    stream: Stream,
}

impl Run {
    pub async fn new(
        initializer: &Initializer<'_>,
        starts: &[Start],
        start: usize,
    ) -> Result<Self> {
        Ok(Self {
            chain: initializer.chain(&starts[start]).await?,
            start,
            history: History::default(),
            stopping_rule: StoppingRule::default(),
            draws: Draws::default(),
            stream: Stream::for_task(starts[start].seed, 1),
        })
    }

    /// Makes a sweep on the rows that the chain has, and keeps no draw.
    pub async fn sweep(&mut self, schedule: &Schedule, chain_rows: &ChainRows) -> Result<Outcome> {
        let outcome = self.chain.sweep().await?;
        self.history.record(&self.chain.state, chain_rows, &outcome);
        let sweep = self.history.sweeps();
        if sweep.is_multiple_of(CHECK_INTERVAL) && schedule.may_stop_early_at(sweep, chain_rows) {
            self.stopping_rule.check(&self.chain.state)?;
        }
        Ok(outcome)
    }

    /// Makes the next sweep of the schedule, and after burn-in keeps evenly spaced draws. The
    /// sweep numbered `last` is this chain's final one.
    pub async fn advance(
        &mut self,
        schedule: &Schedule,
        last: usize,
        chain_rows: &ChainRows,
    ) -> Result<Outcome> {
        let sweep = self.history.sweeps() + 1;
        schedule.prepare(sweep, &mut self.chain, chain_rows).await?;
        let outcome = self.sweep(schedule, chain_rows).await?;
        let thinning = (last - schedule.burn_in).div_ceil(MAX_DRAWS);
        if sweep > schedule.burn_in && (last - sweep).is_multiple_of(thinning) {
            self.draws.keep(&self.chain.state, &mut self.stream);
        }
        Ok(outcome)
    }

    pub async fn finish(self) -> Result<Record> {
        let consensus = self.draws.consensus(&self.chain.state.data).await?;
        Ok(Record { history: self.history, draws: self.draws, consensus })
    }
}
