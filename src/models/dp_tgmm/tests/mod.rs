//! The sampler against exact distributions, and what those tests share.

mod conditionals;
mod partitions;

use std::f64::consts::PI;
use std::sync::Arc;

use super::DpTgmmOptions;
use super::chain::{Chain, WeightPrior};
use super::chain_rows::ChainRows;
use super::pilot_runs::PilotRuns;
use super::prior::{MeanPrior, Prior};
use super::progress::ProgressReporter;
use super::schedule::Schedule;
use super::start::Initializer;
use crate::distributions::{InverseWishart, Moments, Scatter, WrappedNormal};
use crate::fit::{Replicas, Reporter, block_on};
use crate::geometry::{Dataset, Groups, SharedManifold, Sphere};
use crate::numerics::matrix::Matrix;
use crate::numerics::random::Stream;

pub fn sphere() -> SharedManifold {
    Arc::new(Sphere::new(2).unwrap())
}

pub fn at(colatitude: f64, longitude: f64) -> Vec<f64> {
    let radius = colatitude.sin();
    vec![radius * longitude.cos(), radius * longitude.sin(), colatitude.cos()]
}

pub fn normal(mean: &[f64], covariance: Matrix) -> WrappedNormal {
    WrappedNormal::new(&*sphere(), mean, &covariance).unwrap()
}

pub fn isotropic(mean: &[f64], spread: f64) -> WrappedNormal {
    normal(mean, Matrix::identity(2, 2) * spread * spread)
}

pub fn prior(spread: f64, dof: f64) -> Prior {
    let mean = MeanPrior::Uniform { log_volume: (4.0 * PI).ln() };
    let covariance = InverseWishart::with_spread(2, spread, dof).unwrap();
    Prior { manifold: sphere(), mean, covariance, frame: None }
}

pub fn draws(from: &WrappedNormal, count: usize, seed: u64) -> Dataset {
    let mut stream = Stream::new(seed);
    Dataset::new(sphere(), (0..count).flat_map(|_| from.draw(&mut stream).unwrap()).collect())
        .unwrap()
}

pub fn moments(normal: &WrappedNormal, data: &Dataset) -> Moments {
    block_on(Moments::of_rows(&**normal.chart(), data, data.all_rows())).unwrap()
}

pub fn scatter(near: &WrappedNormal, data: &Dataset) -> Scatter {
    Scatter::new(&*sphere(), &**near.chart(), &moments(near, data)).unwrap()
}

pub fn one_group(data: &Dataset) -> Groups {
    Groups::new(&vec![0; data.len()], 1)
}

pub fn started(data: &Dataset, options: &DpTgmmOptions, weights: WeightPrior, seed: u64) -> Chain {
    let mut stream = Stream::new(seed);
    let chain_rows =
        block_on(ChainRows::draw(data.clone(), options, weights, &mut stream)).unwrap();
    let schedule = Schedule::new(&chain_rows, options, weights, 0);
    let initializer = block_on(Initializer::new(&chain_rows, &schedule, options, weights)).unwrap();
    let starts = block_on(initializer.starts(&mut stream)).unwrap();
    let pilot_runs = PilotRuns {
        initializer: &initializer,
        starts: &starts,
        chain_rows: &chain_rows,
        schedule: &schedule,
    };
    let reporter = Reporter::default();
    let chosen =
        block_on(pilot_runs.run(&mut ProgressReporter::new(&reporter, seed), &Replicas::solo()))
            .unwrap();
    block_on(initializer.chain(&starts[chosen.start])).unwrap()
}
