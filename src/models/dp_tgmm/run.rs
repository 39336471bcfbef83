//! A chain under way, with what has been recorded of it.

use super::chain::{Chain, Outcome};
use super::sample::ChainRows;
use super::schedule::Schedule;
use super::settling::{LOOK_INTERVAL, Stillness};
use super::start::{Setting, Start};
use super::summary::{Draws, History, MOST_DRAWS, Record};
use crate::error::Result;
use crate::numerics::random::Stream;

pub struct Run {
    pub chain: Chain,
    /// The index of its start.
    pub start: usize,
    pub history: History,
    pub stillness: Stillness,
    draws: Draws,
    /// For recording, which must not disturb the chain.
    stream: Stream,
}

impl Run {
    pub async fn new(setting: &Setting<'_>, starts: &[Start], start: usize) -> Result<Self> {
        Ok(Self {
            chain: setting.chain(&starts[start]).await?,
            start,
            history: History::default(),
            stillness: Stillness::default(),
            draws: Draws::default(),
            stream: Stream::for_task(starts[start].seed, 1),
        })
    }

    /// Makes a sweep on the rows that the chain has, and keeps no draw.
    pub async fn sweep(&mut self, schedule: &Schedule, sample: &ChainRows) -> Result<Outcome> {
        let outcome = self.chain.sweep().await?;
        self.history.record(&self.chain.state, sample, &outcome);
        let sweep = self.history.sweeps();
        if sweep.is_multiple_of(LOOK_INTERVAL) && schedule.may_cut_at(sweep, sample) {
            self.stillness.look(&self.chain.state)?;
        }
        Ok(outcome)
    }

    /// Makes the next sweep of the schedule, which for this chain ends with sweep `last`.
    pub async fn advance(
        &mut self,
        schedule: &Schedule,
        last: usize,
        sample: &ChainRows,
    ) -> Result<Outcome> {
        let sweep = self.history.sweeps() + 1;
        schedule.prepare(sweep, &mut self.chain, sample).await?;
        let outcome = self.sweep(schedule, sample).await?;
        let stride = (last - schedule.burn_in).div_ceil(MOST_DRAWS);
        if sweep > schedule.burn_in && (last - sweep).is_multiple_of(stride) {
            self.draws.keep(&self.chain.state, &mut self.stream);
        }
        Ok(outcome)
    }

    pub async fn finish(self) -> Result<Record> {
        let consensus = self.draws.consensus(&self.chain.state.data).await?;
        Ok(Record { history: self.history, draws: self.draws, consensus })
    }
}
