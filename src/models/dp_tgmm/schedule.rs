//! The course of the chains.
//!
//! A chain begins on a few rows, where clusters split and merge freely, and the rows then double
//! until it has them all. The search ends before burn-in does, so that the exact chain can take over.

use super::DpTgmmOptions;
use super::chain::{Chain, WeightPrior};
use super::sample::ChainRows;
use crate::error::Result;

/// As shares of burn-in: when the rows start and stop doubling, when rows that the sample missed
/// are added, and when the search ends.
const MILESTONES: [f64; 4] = [0.25, 0.55, 0.65, 0.85];
/// The sweeps between two looks for rows that deserve a cluster of their own.
const NOVELTY_INTERVAL: usize = 20;
/// After its own burn-in, the second chain makes one in so many of the sweeps that the first keeps.
const CHECK_DIVISOR: usize = 3;
/// Once the chain has settled: the sweeps of burn-in that remain, and those that are kept.
const SETTLED_BURN_IN: usize = 5;
const SETTLED_KEPT: usize = 30;

pub struct Schedule {
    /// Of the first chain.
    pub sweeps: usize,
    pub burn_in: usize,
    /// The rows that the first clusters are formed on.
    pub first_rows: usize,
    /// The sweeps that are made on those rows.
    pub first_sweeps: usize,
    growth_ends: usize,
    top_up: usize,
    search_ends: usize,
    rows: usize,
    stops_when_settled: bool,
}

impl Schedule {
    pub fn new(
        sample: &ChainRows,
        options: &DpTgmmOptions,
        weights: WeightPrior,
        burn_in: usize,
    ) -> Self {
        let [first_sweeps, mut growth_ends, top_up, search_ends] =
            MILESTONES.map(|share| (share * burn_in as f64) as usize);
        let clusters = options.initial_clusters.unwrap_or(0).max(20);
        let enough = (clusters * (sample.all.manifold().dim() + 3) * 4).max(1000);
        // A finite mixture cannot win back a cluster that a few rows did not show.
        if weights != WeightPrior::Process {
            growth_ends = 0;
        }
        let (rows, first_rows) = (sample.len(), enough.min(sample.len()));
        Self {
            sweeps: options.sweeps,
            burn_in,
            first_rows,
            first_sweeps,
            growth_ends,
            top_up,
            search_ends,
            rows,
            stops_when_settled: options.stops_when_settled(),
        }
    }

    /// The sweeps of the second chain.
    pub fn check_sweeps(&self) -> usize {
        self.burn_in + (self.sweeps - self.burn_in).div_ceil(CHECK_DIVISOR)
    }

    /// Whether a chain does make its first sweeps on `first_rows`, as a pilot run does.
    pub fn opens_as_pilot(&self) -> bool {
        self.first_sweeps > 0 && self.rows_at(self.first_sweeps) == self.first_rows
    }

    /// Whether rows that the sample missed are to be added before this sweep.
    pub fn tops_up_at(&self, sweep: usize, sample: &ChainRows) -> bool {
        sample.is_partial() && sweep == self.top_up + 1
    }

    /// Whether the chains are to be cut short if the first has settled by the end of this sweep.
    pub fn may_cut_at(&self, sweep: usize, sample: &ChainRows) -> bool {
        let has_all_rows = match sample.is_partial() {
            true => sweep > self.top_up,
            false => self.rows_at(sweep) == self.rows,
        };
        self.stops_when_settled && has_all_rows && sweep <= self.burn_in
    }

    /// Ends the search with this sweep, and the chains soon after.
    pub fn cut_at(&mut self, sweep: usize) {
        self.search_ends = self.search_ends.min(sweep);
        self.burn_in = self.burn_in.min(sweep + SETTLED_BURN_IN);
        self.sweeps = self.sweeps.min(self.burn_in + SETTLED_KEPT);
        self.stops_when_settled = false;
    }

    fn rows_at(&self, sweep: usize) -> usize {
        if sweep > self.growth_ends {
            return self.rows;
        }
        let doublings = (self.rows as f64 / self.first_rows as f64).log2().ceil() as usize;
        let elapsed = sweep.saturating_sub(self.first_sweeps);
        let done = (elapsed * doublings).div_ceil((self.growth_ends - self.first_sweeps).max(1));
        self.rows.min(self.first_rows << done)
    }

    /// Readies the chain for a sweep, which counts from 1.
    pub async fn prepare(&self, sweep: usize, chain: &mut Chain, sample: &ChainRows) -> Result<()> {
        let rows = if sweep > self.top_up { sample.len() } else { self.rows_at(sweep) };
        if rows != chain.state.data.len() {
            chain.observe(sample.first(rows)).await?;
        }
        if sweep > self.search_ends {
            chain.search = None;
        }
        look_for_novelty(sweep, chain).await
    }
}

pub async fn look_for_novelty(sweep: usize, chain: &mut Chain) -> Result<()> {
    if chain.search.is_some() && sweep.is_multiple_of(NOVELTY_INTERVAL) {
        chain.observe(chain.state.data.clone()).await?;
    }
    Ok(())
}
