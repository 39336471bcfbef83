//! What happens at which sweep. Sweeps count from 0.

/// Rounds of the search, spread over the first three quarters of burn-in.
const SEARCH_ROUNDS: usize = 12;
/// The fewest sweeps from one round of the search to the next.
const MIN_SEARCH_INTERVAL: usize = 4;
/// About so many draws are kept for prediction, over all chains.
const KEPT_DRAWS: usize = 60;

pub struct Schedule {
    sweeps: usize,
    burn_in: usize,
    search_ends: usize,
    search_interval: usize,
    /// After burn-in, one draw in this many is kept.
    thinning: usize,
}

impl Schedule {
    pub fn new(sweeps: usize, burn_in: usize, chains: usize) -> Self {
        let search_ends = 3 * burn_in / 4;
        Self {
            sweeps,
            burn_in,
            search_ends,
            search_interval: (search_ends / SEARCH_ROUNDS).max(MIN_SEARCH_INTERVAL),
            thinning: ((sweeps - burn_in) * chains).div_ceil(KEPT_DRAWS),
        }
    }

    /// The rate at which the step size adapts. It decays during burn-in, and is zero afterwards.
    pub fn adaptation_rate(&self, sweep: usize) -> f64 {
        if sweep < self.burn_in { 1.0 / (1.0 + sweep as f64).sqrt() } else { 0.0 }
    }

    /// Whether a round of the search comes before this sweep.
    pub fn searches_at(&self, sweep: usize) -> bool {
        sweep < self.search_ends && (sweep + 1).is_multiple_of(self.search_interval)
    }

    /// Whether this sweep's draw is kept. The last one always is.
    pub fn keeps(&self, sweep: usize) -> bool {
        sweep >= self.burn_in && (self.sweeps - 1 - sweep).is_multiple_of(self.thinning)
    }
}
