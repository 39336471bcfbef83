//! The Dirichlet-process tangential Gaussian mixture of Straub, Chang, Freifeld and Fisher,
//! "A Dirichlet Process Mixture Model for Spherical Data". Equation numbers refer to that paper.
//!
//! # The model
//!
//! ```text
//! π   ~ GEM(α)           the weights, by stick breaking
//! μ_k ~ H                a cluster's mean, on the manifold
//! Σ_k ~ IW(ν M, ν)       its covariance, in the tangent space at μ_k
//! z_i ~ Categorical(π)   a row's label
//! x_i = Exp(μ_k, v_i)    with k = z_i and v_i ~ N(0, Σ_k)
//! ```
//!
//! So a cluster's density is `f(x | μ, Σ) = N(Log(μ, x); 0, Σ) / J`, where J is the Jacobian of Exp.
//! H is uniform, or a wide normal that covers the data. The typical covariance M and the strength ν
//! are inferred, unless the caller gives them. Throughout, d is the manifold's dimension, N the
//! number of rows, n the size of a cluster, S its scatter matrix, and Δ = ν M.
//!
//! # The files
//!
//! | Job | Files |
//! | --- | --- |
//! | The interface | `options`, `model`, and `generate`, which simulates data |
//! | The priors | `prior` is H and IW. `hyperprior` draws M and ν, with `marginal` |
//! | One sweep | `chain` updates the `state` by `exact`, `labelling`, `mean_update` and `second_pass` |
//! | Burn-in only | `search` makes the paper's greedy moves |
//! | The data | `chain_rows` subsamples the rows, and in many dimensions `subspace` projects them |
//! | The start | `start` lists initial states, and `pilot_runs` chooses one |
//! | The run | `chain_pair` advances two `run`s by the `schedule`, with `early_stopping` and `progress` |
//! | The result | `summary` picks a partition, and compares the two chains |

mod chain;
mod chain_pair;
mod chain_rows;
mod early_stopping;
mod exact;
mod generate;
mod hyperprior;
mod labelling;
mod marginal;
mod mean_update;
mod model;
mod options;
mod pilot_runs;
mod prior;
mod progress;
mod run;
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
use crate::fit::Fit;
use crate::geometry::Dataset;
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::{check, limits};
use chain::WeightPrior;
use chain_pair::ChainPair;
use chain_rows::ChainRows;
use progress::ProgressReporter;
use schedule::Schedule;
use start::Initializer;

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
    weight_prior: WeightPrior,
) -> Result<Fit<DpTgmm, DpTgmmProgress>> {
    options.check(data.manifold().dim())?;
    let burn_in = check::burn_in(options.burn_in, options.sweeps)?;
    let seed = seed_or_fresh(options.seed)?;
    Ok(Fit::new(async move |replicas, reporter| {
        let mut stream = Stream::new(seed);
        let mut chain_rows = ChainRows::draw(data, &options, weight_prior, &mut stream).await?;
        let mut schedule = Schedule::new(&chain_rows, &options, weight_prior, burn_in);
        let initializer = Initializer::new(&chain_rows, &schedule, &options, weight_prior).await?;
        let mut progress = ProgressReporter::new(reporter, seed);
        let pair = ChainPair::start(
            &initializer,
            &chain_rows,
            &schedule,
            &mut stream,
            &mut progress,
            replicas,
        )
        .await?;
        let chains = pair.run(&mut chain_rows, &mut schedule, &mut progress, replicas).await?;
        chains.summarize(&options, weight_prior, &chain_rows, seed, replicas).await
    }))
}
