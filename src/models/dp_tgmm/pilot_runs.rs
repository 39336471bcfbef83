//! Short pilot runs choose among the starts, by an estimate of the evidence.
//!
//! The pilots advance in stages, and after each stage those far behind the best are dropped.
//! Replicas share the remaining pilots. Progress is reported for the first of them, as if it were
//! the chain. This scheme is the project's own.

use super::chain_rows::ChainRows;
use super::progress::ProgressReporter;
use super::run::Run;
use super::schedule::{Schedule, try_births_if_due};
use super::start::{Initializer, Start};
use crate::error::Result;
use crate::fit::Replicas;
use crate::numerics::vector::argmax;

const PILOT_SWEEPS: usize = 25;
const STAGE_SWEEPS: usize = 5;
/// A pilot is dropped if its log evidence trails the best by this much for each row, plus
/// `SCORE_NOISE`.
const LARGEST_GAP_PER_ROW: f64 = 0.3;
/// The allowance for the Monte Carlo error of a log evidence.
const SCORE_NOISE: f64 = 30.0;

pub struct PilotRuns<'a> {
    pub initializer: &'a Initializer<'a>,
    pub starts: &'a [Start],
    pub chain_rows: &'a ChainRows,
    pub schedule: &'a Schedule,
}

pub struct ChosenStart {
    /// The index of the likeliest start.
    pub start: usize,
    /// How many sweeps of the schedule the pilot runs stand for.
    pub sweeps: usize,
    /// Its pilot, as far as this replica has run it.
    pub run: Option<Run>,
}

/// The sweeps between two comparisons of the pilots.
#[derive(Clone, Copy)]
struct Stage {
    /// The number of sweeps before it.
    after: usize,
    /// The number of its last sweep.
    last: usize,
    /// The final stage sums the scores of all its sweeps. The others score only their last.
    is_final: bool,
}

impl PilotRuns<'_> {
    pub async fn run(
        &self,
        reporter: &mut ProgressReporter<'_>,
        replicas: &Replicas,
    ) -> Result<ChosenStart> {
        let length = self.schedule.first_sweeps.clamp(1, PILOT_SWEEPS);
        let mut pilots = Vec::from_iter(self.starts.iter().map(|_| None));
        let mut remaining = Vec::from_iter(0..self.starts.len());
        let mut sweeps = 0;
        while remaining.len() > 1 {
            let last = length.min(sweeps + STAGE_SWEEPS);
            let stage = Stage { after: sweeps, last, is_final: last == length };
            let score = async |position: usize| {
                let start = remaining[position];
                let is_reported = position == 0 && self.schedule.begins_as_pilot();
                let reporter = is_reported.then_some(&mut *reporter);
                let score = self.run_stage(start, &mut pilots[start], stage, reporter).await;
                // A pilot that fails gets the worst score.
                Ok(score.ok().filter(|score| !score.is_nan()).unwrap_or(f64::NEG_INFINITY))
            };
            let scores = replicas.collect(remaining.len(), score).await?;
            remaining = self.survivors(&remaining, &scores, stage);
            sweeps = last;
        }
        let start = remaining[0];
        Ok(match self.schedule.begins_as_pilot() {
            true => ChosenStart { start, sweeps, run: pilots.swap_remove(start) },
            false => ChosenStart { start, sweeps: 0, run: None },
        })
    }

    /// Advances a pilot to the end of a stage, and scores it. If another replica made its earlier
    /// sweeps, they are repeated here, with identical results.
    async fn run_stage(
        &self,
        start: usize,
        pilot: &mut Option<Run>,
        stage: Stage,
        mut reporter: Option<&mut ProgressReporter<'_>>,
    ) -> Result<f64> {
        let mut run = match pilot.take() {
            Some(run) => run,
            None => Run::new(self.initializer, self.starts, start).await?,
        };
        let mut score = 0.0;
        for sweep in run.history.sweeps() + 1..=stage.last {
            let mut reporter = reporter.as_mut().filter(|_| sweep > stage.after);
            if let Some(reporter) = &mut reporter {
                reporter.follow(&run);
            }
            try_births_if_due(sweep, &mut run.chain).await?;
            let outcome = run.sweep(self.schedule, self.chain_rows).await?;
            if let Some(reporter) = reporter {
                reporter.report(&run, outcome.moves, self.schedule, self.chain_rows).await;
            }
            if sweep == stage.last || (stage.is_final && sweep > stage.after) {
                score += log_evidence(&run, outcome.log_posterior).await?;
            }
        }
        *pilot = Some(run);
        Ok(score)
    }

    /// The starts that go on to the next stage.
    fn survivors(&self, remaining: &[usize], scores: &[f64], stage: Stage) -> Vec<usize> {
        let best = argmax(scores.iter().copied());
        if stage.is_final {
            return vec![remaining[best]];
        }
        let least =
            scores[best] - LARGEST_GAP_PER_ROW * self.schedule.first_rows as f64 - SCORE_NOISE;
        let kept = remaining.iter().zip(scores).filter(|(_, score)| **score >= least);
        kept.map(|(&start, _)| start).collect()
    }
}

/// An estimate of the log evidence for the mode that a chain is in:
///
/// ```text
/// ln p(x) ≈ ln p(x, z | M, ν) + entropy of the labels z + ln(Occam factor of M)
/// ```
async fn log_evidence(Run { chain, .. }: &Run, log_posterior: f64) -> Result<f64> {
    let state = &chain.state;
    let sizes: Vec<f64> = state.occupied().map(|cluster| cluster.size as f64).collect();
    Ok(log_posterior
        + state.mixture(1)?.label_entropy(&state.data).await?
        + chain.hyperprior.log_occam_factor(&state.prior.covariance, &sizes)?)
}
