//! The Dirichlet-process tangential Gaussian mixture of Straub, Chang, Freifeld and Fisher,
//! "A Dirichlet Process Mixture Model for Spherical Data".
//!
//! `chain` is one sweep. It calls `exact` to change the number of clusters, `labelling` to draw
//! the labels, and in burn-in `search` for the paper's greedy moves. Before the chain, `sample`
//! decides which rows it sees and `start` where it begins. After it, `summary` picks a partition.
//! In many dimensions, `subspace` stands between the points and all of these.

mod chain;
mod exact;
mod generate;
mod hyperprior;
mod labelling;
mod mean_update;
mod options;
mod prior;
mod sample;
mod schedule;
mod search;
mod second_pass;
mod start;
mod state;
mod subspace;
mod summary;
#[cfg(test)]
mod tests;

pub use generate::{
    Simulation, SimulationOptions, SyntheticOptions, simulate_dp_tgmm, synthetic_clusters,
};
pub use options::{DpTgmmOptions, Initialization, PriorOptions};
pub use state::{Move, MoveKind};
pub use summary::{DpTgmm, DpTgmmDiagnostics, DpTgmmProgress, Traces};

use crate::error::Result;
use crate::fit::{Fit, Replicas, block_on};
use crate::geometry::Dataset;
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::{check, limits};
use chain::WeightPrior;
use sample::Sample;
use schedule::Schedule;
use subspace::Projection;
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
        let (mut data, mut projection) = (data, None);
        if subspace::is_needed(&data, &options) {
            let found = Projection::new(data, options.subspace, &mut stream).await?;
            data = projection.insert(found).scores.clone();
            options.check(data.width())?;
        }
        let mut sample = Sample::draw(data, &options, weights, &mut stream).await?;
        let schedule = Schedule::new(&sample, &options, weights, burn_in);
        let mut chain =
            start::best_chain(&sample, &schedule, &options, weights, &mut stream, replicas).await?;
        let mut history = History::new(burn_in, options.sweeps, seed);
        for sweep in 1..=options.sweeps {
            let ids_before = chain.state.ids();
            schedule.prepare(sweep, &mut chain, &mut sample, replicas).await?;
            let outcome = chain.sweep(replicas).await?;
            let mut progress = history.record(&chain.state, &sample, outcome, &mut stream);
            progress.moves = Move::net(progress.moves, &ids_before, &chain.state.ids());
            reporter
                .report((sweep, options.sweeps), progress, || {
                    let draw = history.current(&chain.state, &sample)?;
                    match &projection {
                        Some(projection) => {
                            block_on(projection.lift(draw, true, &Replicas::solo()))
                        }
                        None => Ok(draw),
                    }
                })
                .await;
        }
        let model = history.summarize(&chain, &sample, replicas).await?;
        match &projection {
            Some(projection) => projection.lift(model, false, replicas).await,
            None => Ok(model),
        }
    }))
}
