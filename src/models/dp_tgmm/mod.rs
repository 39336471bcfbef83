//! The Dirichlet-process tangential Gaussian mixture of Straub, Chang, Freifeld and Fisher,
//! "A Dirichlet Process Mixture Model for Spherical Data".
//!
//! `chain` is one sweep. It calls `exact` to change the number of clusters, `labelling` to draw
//! the labels, and in burn-in `search` for the paper's greedy moves. Before the chain, `sample`
//! decides which rows it sees and `start` where it begins. After it, `summary` picks a partition,
//! and compares it with that of a second chain.
//! In many dimensions, `subspace` stands between the points and all of these.

mod chain;
mod exact;
mod generate;
mod hyperprior;
mod labelling;
mod mean_update;
mod model;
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
pub use model::{DpTgmm, DpTgmmDiagnostics, DpTgmmProgress, Traces};
pub use options::{DpTgmmOptions, Initialization, PriorOptions};
pub use state::{Move, MoveKind};
#[cfg(feature = "wasm")]
pub(crate) use summary::MeanError;

use crate::error::Result;
use crate::fit::{Fit, Replicas};
use crate::geometry::Dataset;
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::{check, limits};
use chain::WeightPrior;
use sample::Sample;
use schedule::Schedule;
use summary::{History, Run};

/// After its own burn-in, the second chain makes one in so many of the sweeps that the first keeps.
const CHECK_DIVISOR: usize = 3;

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
        let mut sample = Sample::draw(data, &options, weights, &mut stream).await?;
        let schedule = Schedule::new(&sample, &options, weights, burn_in);
        let [chain, second] =
            start::two_chains(&sample, &schedule, &options, weights, &mut stream, replicas).await?;
        let mut main = Run { chain, history: History::new(burn_in, options.sweeps) };
        let check_sweeps = burn_in + (options.sweeps - burn_in).div_ceil(CHECK_DIVISOR);
        let mut check = Run { chain: second, history: History::new(burn_in, check_sweeps) };
        for sweep in 1..=options.sweeps {
            schedule.top_up(sweep, &mut main.chain, &mut sample).await?;
            let progress =
                advance(&mut main, sweep, &schedule, &sample, &mut stream, replicas).await?;
            if sweep <= check_sweeps {
                advance(&mut check, sweep, &schedule, &sample, &mut stream, replicas).await?;
            }
            reporter
                .report((sweep, options.sweeps), progress, || main.current(&sample, seed))
                .await;
        }
        main.summarize(&check, &sample, seed, replicas).await
    }))
}

/// Makes and records one sweep, which counts from 1.
async fn advance(
    Run { chain, history }: &mut Run,
    sweep: usize,
    schedule: &Schedule,
    sample: &Sample,
    stream: &mut Stream,
    replicas: &Replicas,
) -> Result<DpTgmmProgress> {
    let ids_before = chain.state.ids();
    schedule.prepare(sweep, chain, sample, replicas).await?;
    let outcome = chain.sweep(replicas).await?;
    let mut progress = history.record(&chain.state, sample, outcome, stream)?;
    progress.moves = Move::net(progress.moves, &ids_before, &chain.state.ids());
    Ok(progress)
}
