//! Short pilot runs choose among the starts.
//!
//! The race is run in legs, and after each the pilots that are far behind drop out. Replicas share
//! those that are left. The first of them is in view, as if it were the chain.

use super::narrator::Narrator;
use super::run::Run;
use super::sample::ChainRows;
use super::schedule::{Schedule, look_for_novelty};
use super::start::{Setting, Start};
use crate::error::Result;
use crate::fit::Replicas;
use crate::numerics::vector::argmax;

const PILOT_SWEEPS: usize = 25;
const LEG_SWEEPS: usize = 5;
/// A pilot is hopeless if it trails by so much log evidence for each row, beyond the noise of a score.
const HOPELESS_GAP: f64 = 0.3;
const SCORE_NOISE: f64 = 30.0;

pub struct Race<'a> {
    pub setting: &'a Setting<'a>,
    pub starts: &'a [Start],
    pub sample: &'a ChainRows,
    pub schedule: &'a Schedule,
}

pub struct Winner {
    /// The index of the likeliest start.
    pub start: usize,
    /// How many sweeps of the schedule the race stands for.
    pub sweeps: usize,
    /// Its pilot, as far as this replica has run it.
    pub run: Option<Run>,
}

/// Some sweeps of the race.
#[derive(Clone, Copy)]
struct Leg {
    /// The sweeps before it.
    after: usize,
    last: usize,
    /// The final leg is scored at every sweep, and the others at their last.
    is_final: bool,
}

impl Race<'_> {
    pub async fn run(&self, narrator: &mut Narrator<'_>, replicas: &Replicas) -> Result<Winner> {
        let length = self.schedule.first_sweeps.clamp(1, PILOT_SWEEPS);
        let mut pilots = Vec::from_iter(self.starts.iter().map(|_| None));
        let (mut running, mut sweeps) = (Vec::from_iter(0..self.starts.len()), 0);
        while running.len() > 1 {
            let last = length.min(sweeps + LEG_SWEEPS);
            let leg = Leg { after: sweeps, last, is_final: last == length };
            let score = async |place: usize| {
                let start = running[place];
                let view = (place == 0 && self.schedule.opens_as_pilot()).then_some(&mut *narrator);
                // A start that breaks down loses.
                let score = self.fly(start, &mut pilots[start], leg, view).await;
                Ok(score.ok().filter(|score| !score.is_nan()).unwrap_or(f64::NEG_INFINITY))
            };
            let scores = replicas.collect(running.len(), score).await?;
            (running, sweeps) = (self.survivors(&running, &scores, leg), last);
        }
        let start = running[0];
        Ok(match self.schedule.opens_as_pilot() {
            true => Winner { start, sweeps, run: pilots.swap_remove(start) },
            false => Winner { start, sweeps: 0, run: None },
        })
    }

    /// Takes a pilot to the end of a leg, and scores it. Sweeps that another replica made of it are
    /// made again, to the same bits.
    async fn fly(
        &self,
        start: usize,
        pilot: &mut Option<Run>,
        leg: Leg,
        mut view: Option<&mut Narrator<'_>>,
    ) -> Result<f64> {
        let mut run = match pilot.take() {
            Some(run) => run,
            None => Run::new(self.setting, self.starts, start).await?,
        };
        let mut score = 0.0;
        for sweep in run.history.sweeps() + 1..=leg.last {
            let mut narrator = view.as_mut().filter(|_| sweep > leg.after);
            if let Some(narrator) = &mut narrator {
                narrator.follow(&run);
            }
            look_for_novelty(sweep, &mut run.chain).await?;
            let outcome = run.sweep(self.schedule, self.sample).await?;
            if let Some(narrator) = narrator {
                narrator.report(&run, outcome.moves, self.schedule, self.sample).await;
            }
            if sweep == leg.last || (leg.is_final && sweep > leg.after) {
                score += log_evidence(&run, outcome.log_posterior).await?;
            }
        }
        *pilot = Some(run);
        Ok(score)
    }

    fn survivors(&self, running: &[usize], scores: &[f64], leg: Leg) -> Vec<usize> {
        let leader = argmax(scores.iter().copied());
        if leg.is_final {
            return vec![running[leader]];
        }
        let least = scores[leader] - HOPELESS_GAP * self.schedule.first_rows as f64 - SCORE_NOISE;
        let hopeful = running.iter().zip(scores).filter(|(_, score)| **score >= least);
        hopeful.map(|(&start, _)| start).collect()
    }
}

/// An estimate of the log evidence for the mode that a chain is in.
async fn log_evidence(Run { chain, .. }: &Run, log_posterior: f64) -> Result<f64> {
    let state = &chain.state;
    let sizes: Vec<f64> = state.occupied().map(|cluster| cluster.size as f64).collect();
    Ok(log_posterior
        + state.mixture(1)?.label_entropy(&state.data).await?
        + chain.hyperprior.log_occam_factor(&state.prior.covariance, &sizes)?)
}
