//! The two chains. The main one continues the chosen pilot run. The other, which checks it, begins
//! from a fresh start of the same kind.
//!
//! Each stays on one replica. Until they end, they share only two decisions of the main chain:
//! which rows are added to the subsample, and whether to stop early.

use super::chain::WeightPrior;
use super::chain_rows::ChainRows;
use super::early_stopping::CHECK_INTERVAL;
use super::pilot_runs::PilotRuns;
use super::prior::Prior;
use super::progress::ProgressReporter;
use super::run::Run;
use super::schedule::Schedule;
use super::search::unexplained_rows;
use super::start::Initializer;
use super::summary::Chains;
use crate::error::{Result, error};
use crate::fit::Replicas;
use crate::numerics::random::Stream;

/// The chains' task numbers. Task 0 is on the replica whose reports reach the caller.
const MAIN: usize = 0;
const CHECK: usize = 1;

pub struct ChainPair {
    /// Each chain, if it is on this replica.
    runs: [Option<Run>; 2],
    /// The sweeps that the main chain made as a pilot, and so is ahead by.
    pilot_sweeps: usize,
    prior: Prior,
    weight_prior: WeightPrior,
}

impl ChainPair {
    pub async fn start(
        initializer: &Initializer<'_>,
        chain_rows: &ChainRows,
        schedule: &Schedule,
        stream: &mut Stream,
        reporter: &mut ProgressReporter<'_>,
        replicas: &Replicas,
    ) -> Result<Self> {
        let starts = initializer.starts(stream).await?;
        let pilot_runs = PilotRuns { initializer, starts: &starts, chain_rows, schedule };
        let chosen = pilot_runs.run(reporter, replicas).await?;
        let mut runs = [None, None];
        if replicas.owns(MAIN) {
            let mut run = match chosen.run {
                Some(run) => run,
                None => Run::new(initializer, &starts, chosen.start).await?,
            };
            // A pilot of another replica is repeated here, with identical results.
            while run.history.sweeps() < chosen.sweeps {
                run.advance(schedule, schedule.sweeps, chain_rows).await?;
            }
            reporter.follow(&run);
            runs[MAIN] = Some(run);
        }
        if replicas.owns(CHECK) {
            let fresh_starts = initializer.starts(stream).await?;
            runs[CHECK] = Some(Run::new(initializer, &fresh_starts, chosen.start).await?);
        }
        let prior = initializer.prior(&starts[chosen.start])?;
        Ok(Self {
            runs,
            pilot_sweeps: chosen.sweeps,
            prior,
            weight_prior: initializer.weight_prior,
        })
    }

    pub async fn run(
        mut self,
        chain_rows: &mut ChainRows,
        schedule: &mut Schedule,
        reporter: &mut ProgressReporter<'_>,
        replicas: &Replicas,
    ) -> Result<Chains> {
        let mut sweep = self.pilot_sweeps;
        while sweep < schedule.sweeps.max(self.pilot_sweeps + schedule.check_sweeps()) {
            sweep += 1;
            if self.weight_prior == WeightPrior::Process && schedule.tops_up_at(sweep, chain_rows) {
                let choose = async |run: &mut Run| choose_top_up(run, chain_rows).await;
                let rows = self.ask_main(choose, replicas).await?;
                chain_rows.extend(rows).await?;
            }
            let [main, check] = &mut self.runs;
            if let Some(run) = main.as_mut().filter(|_| sweep <= schedule.sweeps) {
                let outcome = run.advance(schedule, schedule.sweeps, chain_rows).await?;
                reporter.report(run, outcome.moves, schedule, chain_rows).await;
            }
            let last = schedule.check_sweeps();
            if let Some(run) = check.as_mut().filter(|run| run.history.sweeps() < last) {
                run.advance(schedule, last, chain_rows).await?;
            }
            if sweep.is_multiple_of(CHECK_INTERVAL) && schedule.may_stop_early_at(sweep, chain_rows)
            {
                let has_settled = async |run: &mut Run| Ok(run.stopping_rule.has_settled());
                if self.ask_main(has_settled, replicas).await? {
                    schedule.stop_early_at(sweep);
                }
            }
        }
        let finish =
            async |chain: usize| self.runs[chain].take().ok_or_else(missing_chain)?.finish().await;
        let mut records = replicas.collect(2, finish).await?;
        let check = records.remove(CHECK);
        let main = records.remove(MAIN);
        Ok(Chains { main, check, prior: self.prior, burn_in: schedule.burn_in })
    }

    /// Evaluates `question` on the main chain, and returns the answer on every replica.
    async fn ask_main<T: serde::Serialize + serde::de::DeserializeOwned>(
        &mut self,
        question: impl AsyncFn(&mut Run) -> Result<T>,
        replicas: &Replicas,
    ) -> Result<T> {
        let ask = async |_| question(self.runs[MAIN].as_mut().ok_or_else(missing_chain)?).await;
        Ok(replicas.collect(1, ask).await?.remove(MAIN))
    }
}

fn missing_chain() -> crate::Error {
    error!(InvalidInput, "a replica was asked for another one's chain")
}

/// Rows outside the subsample that the chain's clusters do not explain.
async fn choose_top_up(Run { chain, .. }: &mut Run, chain_rows: &ChainRows) -> Result<Vec<u32>> {
    let least_size = 5 * (chain.state.prior.manifold.dim() + 2);
    let unexplained = unexplained_rows(&chain.state, &chain_rows.all, least_size).await?;
    Ok(chain_rows.choose_top_up(unexplained, &mut chain.stream).await)
}
