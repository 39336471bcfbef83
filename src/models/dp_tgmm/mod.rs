//! The Dirichlet-process tangential Gaussian mixture of Straub, Chang, Freifeld and Fisher,
//! "A Dirichlet Process Mixture Model for Spherical Data".
//!
//! `chain` is one sweep. It calls `exact` to change the number of clusters, `labelling` to draw
//! the labels, and in burn-in `search` for the paper's greedy moves. Before the chain, `sample`
//! decides which rows it sees, and `race` which `start` it has. `pair` runs it beside a second
//! chain, by the `schedule`. Then `summary` picks a partition, and compares the two.
//! In many dimensions, `subspace` stands between the points and all of these.

mod chain;
mod exact;
mod generate;
mod hyperprior;
mod labelling;
mod marginal;
mod mean_update;
mod model;
mod narrator;
mod options;
mod pair;
mod prior;
mod race;
mod run;
mod sample;
mod schedule;
mod search;
mod second_pass;
mod settling;
mod start;
mod state;
mod subspace;
mod summary;
#[cfg(test)]
mod tests;

pub use generate::{
    Simulation, SimulationOptions, SyntheticOptions, simulate_dp_tgmm, synthetic_clusters,
};
pub use model::{DpTgmm, DpTgmmDiagnostics, DpTgmmProgress, Traces};
pub use options::{DpTgmmOptions, Initialization, PriorOptions};
pub use state::{Move, MoveKind};
#[cfg(feature = "wasm")]
pub(crate) use summary::MeanError;

use crate::error::Result;
use crate::fit::Fit;
use crate::geometry::Dataset;
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::{check, limits};
use chain::WeightPrior;
use narrator::Narrator;
use pair::Pair;
use sample::ChainRows;
use schedule::Schedule;
use start::Setting;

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
    run(data, options, WeightPrior::Process)
}

/// Starts the paper's finite comparator: `k` components with symmetric Dirichlet(α/k) weights,
/// and Gibbs sampling alone.
pub fn fit_finite_tgmm(
    data: Dataset,
    k: usize,
    options: DpTgmmOptions,
) -> Result<Fit<DpTgmm, DpTgmmProgress>> {
    check::count("k", k, limits::CLUSTERS)?;
    run(data, DpTgmmOptions { initial_clusters: Some(k), ..options }, WeightPrior::Finite(k))
}

fn run(
    data: Dataset,
    options: DpTgmmOptions,
    weights: WeightPrior,
) -> Result<Fit<DpTgmm, DpTgmmProgress>> {
    options.check(data.manifold().dim())?;
    let burn_in = check::burn_in(options.burn_in, options.sweeps)?;
    let seed = seed_or_fresh(options.seed)?;
    Ok(Fit::new(async move |replicas, reporter| {
        let mut stream = Stream::new(seed);
        let mut sample = ChainRows::draw(data, &options, weights, &mut stream).await?;
        let mut schedule = Schedule::new(&sample, &options, weights, burn_in);
        let setting = Setting::new(&sample, &schedule, &options, weights).await?;
        let mut narrator = Narrator::new(reporter, seed);
        let pair = Pair::start(&setting, &sample, &schedule, &mut stream, &mut narrator, replicas);
        let chains = pair.await?.run(&mut sample, &mut schedule, &mut narrator, replicas).await?;
        chains.summarize(&options, weights, &sample, seed, replicas).await
    }))
}
