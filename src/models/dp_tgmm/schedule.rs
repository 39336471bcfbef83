//! What happens at which sweep.
//!
//! A chain begins on a few rows, where clusters split and merge freely, and the rows then double
//! until it has them all. The search ends before burn-in does, so that the exact chain can take over.

use super::DpTgmmOptions;
use super::chain::{Chain, WeightPrior};
use super::chain_rows::ChainRows;
use crate::error::Result;

/// The share of burn-in after which the rows start to double.
const GROWTH_STARTS: f64 = 0.25;
/// The share of burn-in after which the chain has all its rows.
const GROWTH_ENDS: f64 = 0.55;
/// The share of burn-in after which unexplained rows from outside the subsample are added.
const TOP_UP: f64 = 0.65;
/// The share of burn-in after which the search ends.
const SEARCH_ENDS: f64 = 0.85;
/// The fewest rows that a chain begins on, if there are so many.
const MIN_FIRST_ROWS: usize = 1000;
/// The sweeps between two attempts to open clusters at unexplained rows.
const BIRTH_INTERVAL: usize = 20;
/// After burn-in, the second chain makes the first one's number of sweeps over this.
const CHECK_DIVISOR: usize = 3;
/// The sweeps of burn-in that remain once the chain has settled.
const SETTLED_BURN_IN: usize = 5;
/// The sweeps that are kept after those.
const SETTLED_KEPT: usize = 30;

pub struct Schedule {
    /// Of the first chain.
    pub sweeps: usize,
    pub burn_in: usize,
    /// The rows that the first clusters are formed on.
    pub first_rows: usize,
    /// The sweeps that are made on those rows.
    pub first_sweeps: usize,
    /// The last sweep of the doubling.
    growth_ends: usize,
    /// The last sweep before the top-up.
    top_up: usize,
    /// The last sweep of the search.
    search_ends: usize,
    /// The size of the subsample, before the top-up.
    rows: usize,
    stops_when_settled: bool,
}

impl Schedule {
    pub fn new(
        chain_rows: &ChainRows,
        options: &DpTgmmOptions,
        weight_prior: WeightPrior,
        burn_in: usize,
    ) -> Self {
        let sweep_at = |share: f64| (share * burn_in as f64) as usize;
        let clusters = options.initial_clusters.unwrap_or(0).max(20);
        let rows_per_cluster = (chain_rows.all.manifold().dim() + 3) * 4;
        let enough_rows = (clusters * rows_per_cluster).max(MIN_FIRST_ROWS);
        let growth_ends = match weight_prior {
            WeightPrior::Process => sweep_at(GROWTH_ENDS),
            // A finite mixture cannot recover a cluster that the first few rows did not show.
            WeightPrior::Finite(_) => 0,
        };
        let rows = chain_rows.len();
        Self {
            sweeps: options.sweeps,
            burn_in,
            first_rows: enough_rows.min(rows),
            first_sweeps: sweep_at(GROWTH_STARTS),
            growth_ends,
            top_up: sweep_at(TOP_UP),
            search_ends: sweep_at(SEARCH_ENDS),
            rows,
            stops_when_settled: options.stops_when_settled(),
        }
    }

    /// The sweeps of the second chain.
    pub fn check_sweeps(&self) -> usize {
        self.burn_in + (self.sweeps - self.burn_in).div_ceil(CHECK_DIVISOR)
    }

    /// Whether the chain makes its first sweeps on `first_rows`, as a pilot does. If so, the chosen
    /// pilot can carry on as the chain.
    pub fn begins_as_pilot(&self) -> bool {
        self.first_sweeps > 0 && self.rows_at(self.first_sweeps) == self.first_rows
    }

    /// Whether rows that the sample missed are to be added before this sweep.
    pub fn tops_up_at(&self, sweep: usize, chain_rows: &ChainRows) -> bool {
        chain_rows.is_partial() && sweep == self.top_up + 1
    }

    /// Whether the chains would stop early, if the first had settled by the end of this sweep.
    pub fn may_stop_early_at(&self, sweep: usize, chain_rows: &ChainRows) -> bool {
        let has_all_rows = match chain_rows.is_partial() {
            true => sweep > self.top_up,
            false => self.rows_at(sweep) == self.rows,
        };
        self.stops_when_settled && has_all_rows && sweep <= self.burn_in
    }

    /// Ends the search with this sweep, and the chains soon after.
    pub fn stop_early_at(&mut self, sweep: usize) {
        self.search_ends = self.search_ends.min(sweep);
        self.burn_in = self.burn_in.min(sweep + SETTLED_BURN_IN);
        self.sweeps = self.sweeps.min(self.burn_in + SETTLED_KEPT);
        self.stops_when_settled = false;
    }

    /// The rows in use at a sweep, leaving out the top-up. The doublings are evenly spaced.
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
    pub async fn prepare(
        &self,
        sweep: usize,
        chain: &mut Chain,
        chain_rows: &ChainRows,
    ) -> Result<()> {
        let rows = if sweep > self.top_up { chain_rows.len() } else { self.rows_at(sweep) };
        if rows != chain.state.data.len() {
            chain.observe(chain_rows.first(rows)).await?;
        }
        if sweep > self.search_ends {
            chain.search = None;
        }
        try_births_if_due(sweep, chain).await
    }
}

/// During the search, relabels the rows at intervals, after opening clusters at unexplained ones.
pub async fn try_births_if_due(sweep: usize, chain: &mut Chain) -> Result<()> {
    if chain.search.is_some() && sweep.is_multiple_of(BIRTH_INTERVAL) {
        chain.observe(chain.state.data.clone()).await?;
    }
    Ok(())
}
