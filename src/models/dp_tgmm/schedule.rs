//! The course of burn-in.
//!
//! The chain begins on a few rows, where clusters split and merge freely, and the rows then double
//! until it has them all. The search ends early, so that the exact chain can settle.

use super::DpTgmmOptions;
use super::chain::{Chain, WeightPrior};
use super::sample::Sample;
use super::search::novel_rows;
use crate::error::Result;
use crate::fit::Replicas;

/// As shares of burn-in: when the rows start and stop doubling, when rows that the sample missed
/// are added, and when the search ends.
const MILESTONES: [f64; 4] = [0.25, 0.55, 0.65, 0.85];
/// The sweeps between two looks for rows that deserve a cluster of their own.
const NOVELTY_INTERVAL: usize = 20;

pub struct Schedule {
    /// The rows that the first clusters are formed on.
    pub first_rows: usize,
    /// The sweeps that are made on those rows.
    pub first_sweeps: usize,
    growth_ends: usize,
    top_up: usize,
    search_ends: usize,
    rows: usize,
}

impl Schedule {
    pub fn new(
        sample: &Sample,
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
        Self { first_rows, first_sweeps, growth_ends, top_up, search_ends, rows }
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

    /// Before one sweep of burn-in, adds rows that this chain's clusters do not explain to the sample.
    pub async fn top_up(&self, sweep: usize, chain: &mut Chain, sample: &mut Sample) -> Result<()> {
        if sweep != self.top_up + 1 || !sample.is_partial() || chain.search.is_none() {
            return Ok(());
        }
        let established = 5 * (chain.state.prior.manifold.dim() + 2);
        let novel = novel_rows(&chain.state, &sample.all, established).await?;
        sample.top_up(novel, &mut chain.stream).await
    }

    /// Readies the chain for a sweep, which counts from 1.
    pub async fn prepare(
        &self,
        sweep: usize,
        chain: &mut Chain,
        sample: &Sample,
        replicas: &Replicas,
    ) -> Result<()> {
        let rows = if sweep > self.top_up { sample.len() } else { self.rows_at(sweep) };
        if rows != chain.state.data.len() {
            chain.observe(sample.first(rows), replicas).await?;
        }
        if sweep > self.search_ends {
            chain.search = None;
        }
        look_for_novelty(sweep, chain, replicas).await
    }
}

pub async fn look_for_novelty(sweep: usize, chain: &mut Chain, replicas: &Replicas) -> Result<()> {
    if chain.search.is_some() && sweep.is_multiple_of(NOVELTY_INTERVAL) {
        chain.observe(chain.state.data.clone(), replicas).await?;
    }
    Ok(())
}
