//! Stepping, snapshots and replicas all give the result of a plain run.

use std::sync::Arc;

use manifold_stats::fit::{Fit, Step};
use manifold_stats::geometry::Sphere;
use manifold_stats::models::dp_tgmm::*;
use manifold_stats::stats::{KMeansOptions, fit_kmeans};

fn three_blocks() -> Simulation {
    let options = SyntheticOptions { k: 5, seed: Some(1), ..Default::default() };
    synthetic_clusters(Arc::new(Sphere::new(2).unwrap()), 9_000, &options).unwrap()
}

fn sampler() -> Fit<DpTgmm, DpTgmmProgress> {
    let options = DpTgmmOptions { sweeps: 20, seed: Some(2), ..Default::default() };
    fit_dp_tgmm(three_blocks().data, options).unwrap()
}

/// Runs replicas in turn, as workers would side by side.
fn run_as_team<M: 'static, D: 'static>(size: usize, start: impl Fn() -> Fit<M, D>) -> M {
    let mut replicas: Vec<_> = (0..size).map(|_| start()).collect();
    replicas.iter_mut().zip(0..).for_each(|(replica, index)| replica.share(index, size).unwrap());
    loop {
        let mut messages = Vec::new();
        for replica in &mut replicas {
            loop {
                match replica.step().unwrap() {
                    Step::Done(model) => return model,
                    Step::Exchange(message) => break messages.push(message),
                    _ => {}
                }
            }
        }
        replicas.iter_mut().for_each(|replica| replica.deliver(messages.clone()));
    }
}

#[test]
fn snapshots_do_not_disturb_the_chain() {
    let mut fit = sampler();
    let mut sweeps = Vec::new();
    assert!(fit.snapshot().is_err());
    let stepped = loop {
        match fit.step().unwrap() {
            Step::Progress(progress) => {
                let components = fit.snapshot().unwrap().mixture.components().len();
                assert_eq!(components, progress.detail.cluster_ids.len());
                sweeps.push(progress.iteration);
            }
            Step::Done(model) => break model,
            _ => {}
        }
    };
    assert_eq!(sweeps, (1..=20).collect::<Vec<_>>());
    assert_eq!(format!("{stepped:?}"), format!("{:?}", sampler().finish().unwrap()));
    assert!(fit.step().is_err());
}

#[test]
fn any_number_of_replicas_gives_the_same_bits() {
    let options = KMeansOptions { k: 7, restarts: 5, seed: Some(3), ..Default::default() };
    let kmeans = || fit_kmeans(three_blocks().data, options.clone()).unwrap();
    let outcome = |size| format!("{:?}", (run_as_team(size, sampler), run_as_team(size, kmeans)));
    let alone = outcome(1);
    for size in [2, 3, 4] {
        assert!(outcome(size) == alone, "{size} replicas differ");
    }
}
