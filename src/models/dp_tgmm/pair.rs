//! The two chains, side by side: the winner of the race, and one from another start of its kind.
//!
//! Each stays on one replica. Until they end, they only share the first chain's two decisions:
//! which rows are added to the sample, and whether it has settled.

use super::chain::WeightPrior;
use super::narrator::Narrator;
use super::prior::Prior;
use super::race::Race;
use super::run::Run;
use super::sample::ChainRows;
use super::schedule::Schedule;
use super::search::novel_rows;
use super::settling::LOOK_INTERVAL;
use super::start::Setting;
use super::summary::Chains;
use crate::error::{Result, error};
use crate::fit::Replicas;
use crate::numerics::random::Stream;

/// As tasks. The first is on the replica whose reports are heard.
const MAIN: usize = 0;
const CHECK: usize = 1;

pub struct Pair {
    /// Each chain, if it is on this replica.
    runs: [Option<Run>; 2],
    /// The sweeps that the first chain made in the race, and so is ahead by.
    head_start: usize,
    prior: Prior,
    weight_prior: WeightPrior,
}

impl Pair {
    pub async fn start(
        setting: &Setting<'_>,
        sample: &ChainRows,
        schedule: &Schedule,
        stream: &mut Stream,
        narrator: &mut Narrator<'_>,
        replicas: &Replicas,
    ) -> Result<Self> {
        let starts = setting.starts(stream).await?;
        let race = Race { setting, starts: &starts, sample, schedule };
        let winner = race.run(narrator, replicas).await?;
        let mut runs = [None, None];
        if replicas.owns(MAIN) {
            let mut run = match winner.run {
                Some(run) => run,
                None => Run::new(setting, &starts, winner.start).await?,
            };
            // A pilot of another replica is run again, to the same bits.
            while run.history.sweeps() < winner.sweeps {
                run.advance(schedule, schedule.sweeps, sample).await?;
            }
            narrator.follow(&run);
            runs[MAIN] = Some(run);
        }
        if replicas.owns(CHECK) {
            let others = setting.starts(stream).await?;
            runs[CHECK] = Some(Run::new(setting, &others, winner.start).await?);
        }
        let prior = setting.prior(&starts[winner.start])?;
        Ok(Self { runs, head_start: winner.sweeps, prior, weight_prior: setting.weight_prior })
    }

    pub async fn run(
        mut self,
        sample: &mut ChainRows,
        schedule: &mut Schedule,
        narrator: &mut Narrator<'_>,
        replicas: &Replicas,
    ) -> Result<Chains> {
        let mut sweep = self.head_start;
        while sweep < schedule.sweeps.max(self.head_start + schedule.check_sweeps()) {
            sweep += 1;
            if self.weight_prior == WeightPrior::Process && schedule.tops_up_at(sweep, sample) {
                let choose = async |run: &mut Run| choose_top_up(run, sample).await;
                let rows = self.ask_main(choose, replicas).await?;
                sample.extend(rows).await?;
            }
            let [main, check] = &mut self.runs;
            if let Some(run) = main.as_mut().filter(|_| sweep <= schedule.sweeps) {
                let outcome = run.advance(schedule, schedule.sweeps, sample).await?;
                narrator.report(run, outcome.moves, schedule, sample).await;
            }
            let last = schedule.check_sweeps();
            if let Some(run) = check.as_mut().filter(|run| run.history.sweeps() < last) {
                run.advance(schedule, last, sample).await?;
            }
            if sweep.is_multiple_of(LOOK_INTERVAL) && schedule.may_cut_at(sweep, sample) {
                let has_settled = async |run: &mut Run| Ok(run.stillness.has_settled());
                if self.ask_main(has_settled, replicas).await? {
                    schedule.cut_at(sweep);
                }
            }
        }
        let finish =
            async |chain: usize| self.runs[chain].take().ok_or_else(absent)?.finish().await;
        let mut records = replicas.collect(2, finish).await?;
        let (check, main) = (records.remove(CHECK), records.remove(MAIN));
        Ok(Chains { main, check, prior: self.prior, burn_in: schedule.burn_in })
    }

    /// Puts a question to the first chain, and gives its answer on every replica.
    async fn ask_main<T: serde::Serialize + serde::de::DeserializeOwned>(
        &mut self,
        question: impl AsyncFn(&mut Run) -> Result<T>,
        replicas: &Replicas,
    ) -> Result<T> {
        let ask = async |_| question(self.runs[MAIN].as_mut().ok_or_else(absent)?).await;
        Ok(replicas.collect(1, ask).await?.remove(MAIN))
    }
}

fn absent() -> crate::Error {
    error!(InvalidInput, "a replica was asked for another one's chain")
}

/// Rows outside the sample that the chain's clusters do not explain.
async fn choose_top_up(Run { chain, .. }: &mut Run, sample: &ChainRows) -> Result<Vec<u32>> {
    let established = 5 * (chain.state.prior.manifold.dim() + 2);
    let novel = novel_rows(&chain.state, &sample.all, established).await?;
    Ok(sample.choose_top_up(novel, &mut chain.stream).await)
}
