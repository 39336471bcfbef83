//! The Dirichlet-process tangential Gaussian mixture of Straub, Chang, Freifeld and Fisher,
//! "A Dirichlet Process Mixture Model for Spherical Data".
//!
//! The chain's state is the clusters' parameters. A sweep makes two passes over the points:
//! `labelling` draws every label, and `evidence` measures the moves proposed from those labels.

mod chain;
mod cluster;
mod evidence;
mod generate;
mod labelling;
mod mean_update;
mod moves;
mod options;
mod prior;
mod rough_halves;
mod screen;
mod shortcut;
mod start;
mod sub_clusters;
mod summary;
#[cfg(test)]
mod tests;
mod undecided;
mod warnings;

pub use generate::{
    Simulation, SimulationOptions, SyntheticOptions, simulate_dp_tgmm, synthetic_clusters,
};
pub use moves::{Move, MoveKind};
pub use options::{DpTgmmOptions, Initialization, PriorOptions};
pub use summary::{DpTgmm, DpTgmmDiagnostics, DpTgmmProgress, Traces};

use crate::error::Result;
use crate::fit::Fit;
use crate::geometry::Dataset;
use crate::numerics::random::seed_or_fresh;
use crate::{check, limits};
use chain::{Chain, WeightPrior};
use summary::History;

/// Starts the sub-cluster sampler. On flat space this is the DP-GMM.
///
/// ```
/// use std::sync::Arc;
/// use manifold_stats::geometry::Sphere;
/// use manifold_stats::models::dp_tgmm::*;
///
/// let options = SyntheticOptions { k: 3, seed: Some(1), ..Default::default() };
/// let truth = synthetic_clusters(Arc::new(Sphere::new(2)?), 600, &options)?;
/// let model = fit_dp_tgmm(truth.data, DpTgmmOptions { seed: Some(1), ..Default::default() })?.finish()?;
/// assert_eq!(model.mixture.components().len(), 3);
/// # Ok::<(), manifold_stats::Error>(())
/// ```
pub fn fit_dp_tgmm(data: Dataset, options: DpTgmmOptions) -> Result<Fit<DpTgmm, DpTgmmProgress>> {
    sample(data, options, WeightPrior::Process)
}

/// Starts the paper's finite comparator: `k` components with symmetric Dirichlet(α/k) weights,
/// and Gibbs sampling alone.
pub fn fit_finite_tgmm(
    data: Dataset,
    k: usize,
    options: DpTgmmOptions,
) -> Result<Fit<DpTgmm, DpTgmmProgress>> {
    check::count("k", k, limits::CLUSTERS)?;
    sample(data, DpTgmmOptions { initial_clusters: Some(k), ..options }, WeightPrior::Finite(k))
}

fn sample(
    data: Dataset,
    options: DpTgmmOptions,
    weights: WeightPrior,
) -> Result<Fit<DpTgmm, DpTgmmProgress>> {
    options.check(data.manifold().dim())?;
    let burn_in = check::burn_in(options.burn_in, options.sweeps)?;
    let seed = seed_or_fresh(options.seed)?;
    Ok(Fit::new(async move |team, desk| {
        let mut chain = Chain::start(data, &options, weights, seed).await?;
        let mut history = History::new(burn_in, seed);
        for sweep in 1..=options.sweeps {
            let outcome = chain.sweep(team).await?;
            let progress = history.record(&chain, outcome);
            desk.report((sweep, options.sweeps), progress, || history.current(&chain)).await;
        }
        history.summarize(&chain, team).await
    }))
}
