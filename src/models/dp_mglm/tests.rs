//! No other implementation exists to compare with, so these carry the proof.

use std::sync::Arc;

use super::chain::Chain;
use super::hmc::Hamiltonian;
use super::precision::GaussNewton;
use super::prior::{Cluster, Covariate, Model, Prior};
use super::target::Target;
use crate::diagnostics::mixing;
use crate::distributions::Gaussian;
use crate::fit::block_on;
use crate::geometry::{Dataset, Euclidean, Points, Product, Rows, SharedManifold, Spd, Sphere};
use crate::models::regression::{Curve, Observations};
use crate::numerics::matrix::Matrix;
use crate::numerics::random::Stream;

fn spd(size: usize) -> (SharedManifold, Vec<f64>) {
    (Arc::new(Spd::new(size).unwrap()), Matrix::identity(size, size).data.into())
}

fn spaces() -> Vec<(SharedManifold, Vec<f64>)> {
    let sphere: SharedManifold = Arc::new(Sphere::new(3).unwrap());
    let product = Product::new(vec![spd(2).0, Arc::new(Euclidean::new(1).unwrap())]).unwrap();
    vec![
        spd(2),
        spd(3),
        spd(5),
        (sphere, vec![0.5; 4]),
        (Arc::new(product), vec![1.0, 0.0, 0.0, 1.0, 3.0]),
    ]
}

/// Each space with one covariate and with two: a prior, a curve drawn from it, and unrelated data.
fn problems() -> impl Iterator<Item = (Prior, Curve, Observations)> {
    let problem = |(manifold, mean): &(SharedManifold, Vec<f64>), covariates: usize| {
        let prior = block_on(Prior::new(manifold, mean, 0.15, covariates, false)).unwrap();
        let mut stream = Stream::new(1);
        let curve = prior.draw(&mut prior.base.metropolis(), &mut stream).unwrap().curve;
        let y = Dataset::from_computed(manifold.clone(), prior.base.sample(11, Some(2)).unwrap());
        let x = stream.normals(11 * covariates).add_scalar(0.8);
        (prior, curve, Observations { x: Points::new(x.data.into(), covariates).unwrap(), y })
    };
    spaces().into_iter().flat_map(move |space| [problem(&space, 1), problem(&space, 2)])
}

fn target_of_all_rows<'a>(data: &Observations, prior: &'a Prior) -> Target<'a> {
    Target::new(data, &(0..data.y.len() as u32).collect::<Vec<_>>(), prior, 0.5)
}

#[test]
fn gradients_match_finite_differences_of_plain_distances() {
    for (prior, random, data) in problems() {
        let manifold = prior.manifold.clone();
        let mean = prior.base.mean().to_vec();
        // At the identity with no slopes, every eigenvalue is repeated.
        let flat = Curve {
            chart: manifold.chart(&mean).unwrap(),
            slopes: &random.slopes * 0.0,
            ..random.clone()
        };
        let potential = |curve: &Curve| {
            let squared = |a: &[f64], b: &[f64]| manifold.distance(a, b).unwrap().powi(2);
            let rows = data.x.rows().zip(data.y.rows());
            let misfit: f64 = rows.map(|(x, y)| squared(&curve.at(x).unwrap(), y)).sum();
            let base = squared(curve.chart.origin(), &mean) / prior.base.sigma().powi(2);
            (misfit / 0.25 + base + curve.slopes.norm_squared() / prior.slope_spread.powi(2)) / 2.0
        };
        for curve in [random, flat] {
            let state =
                block_on(target_of_all_rows(&data, &prior).evaluate(curve.clone())).unwrap();
            assert!((state.potential / potential(&curve) - 1.0).abs() < 1e-9, "{manifold}");
            for (index, exact) in state.gradient.iter().chain(&state.anchor_gradient).enumerate() {
                let at = |step: f64| {
                    let mut change = &state.gradient * 0.0;
                    let mut moved = curve.clone();
                    match index.checked_sub(change.len()) {
                        Some(axis) => moved.anchor[axis] += step,
                        None => change[index] = step,
                    }
                    potential(&moved.moved(&manifold, &change).unwrap().0)
                };
                let estimate = (at(1e-5) - at(-1e-5)) / 2e-5;
                assert!((estimate - exact).abs() < 1e-5, "{manifold}: {exact} against {estimate}");
            }
        }
    }
}

/// On rows that lie on the curve, Gauss-Newton's matrix is the Hessian. Two rows are its own nodes.
#[test]
fn the_mass_matrix_is_the_curvature_of_the_squared_error() {
    for (prior, curve, _) in problems().filter(|(prior, ..)| prior.covariates == 1) {
        let manifold = &prior.manifold;
        let places = [1.5, 2.5];
        let y = places.iter().flat_map(|&x| curve.at(&[x]).unwrap()).collect();
        let data = Observations {
            x: Points::new(places.into(), 1).unwrap(),
            y: Dataset::new(manifold.clone(), y).unwrap(),
        };
        let target = Target { sigma: 1e-3, ..target_of_all_rows(&data, &prior) };
        let precision = GaussNewton::new(&target, &curve, false).precision(&target, None).unwrap();
        let change = precision.draw(&mut Stream::new(1));
        let expected = precision.log_density(&(&change * 0.0)) - precision.log_density(&change);
        let moved = curve.moved(manifold, &change).unwrap().0;
        let found =
            block_on(data.misfits(&moved, data.y.all_rows(), None)).unwrap().iter().sum::<f64>()
                / 2e-6;
        assert!((found / expected - 1.0).abs() < 0.03, "{manifold}: {found} against {expected}");
    }
}

#[test]
fn the_leapfrog_is_reversible_with_second_order_energy_error() {
    for (prior, curve, data) in problems() {
        let manifold = prior.manifold.clone();
        let target = target_of_all_rows(&data, &prior);
        let state = block_on(target.evaluate(curve.clone())).unwrap();
        let (hamiltonian, start) = Hamiltonian::draw(&target, state, &mut Stream::new(3)).unwrap();
        let errors = [10, 20, 40].map(|steps| {
            let size = 1.0 / steps as f64;
            let mut end = block_on(hamiltonian.leapfrog(start.clone(), size, steps)).unwrap();
            let error = hamiltonian.energy(&end) - hamiltonian.energy(&start);
            end.momentum.neg_mut();
            let back = block_on(hamiltonian.leapfrog(end, size, steps)).unwrap();
            assert!(
                manifold.distance(back.state.curve.chart.origin(), curve.chart.origin()).unwrap()
                    < 1e-8
            );
            assert!((back.state.curve.slopes - &curve.slopes).amax() < 1e-8);
            assert!((back.momentum + &start.momentum).amax() < 1e-7);
            error
        });
        assert!(
            errors.windows(2).all(|pair| (pair[0] / pair[1] - 4.0).abs() < 0.3),
            "{manifold}: {errors:?}"
        );
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Moves {
    All,
    /// Labels change only by splits and merges, so that nothing else can hide a fault in those.
    SplitsAndMerges,
}

/// Geweke's test: summaries of independent simulations from the model, against those from
/// alternating sweeps with fresh data. Returns the largest z-score.
fn geweke(covariates: usize, moves: Moves, plant_error: fn(&mut Prior, &mut f64)) -> f64 {
    const ROWS: usize = 4;
    let (manifold, identity) = spd(2);
    let mut prior = block_on(Prior::new(&manifold, &identity, 0.15, covariates, true)).unwrap();
    // Noise as large as the signal lets the chain forget quickly.
    let noise = prior.noise.as_mut().unwrap();
    (noise.range, noise.profile) = (
        0.3..0.9,
        block_on(crate::distributions::JacobianProfile::new(
            &*manifold,
            &**prior.base.chart(),
            0.9,
        ))
        .unwrap(),
    );
    let median = noise.median;
    let mut sampler_prior = prior.clone();
    let mut alpha = 1.0;
    plant_error(&mut sampler_prior, &mut alpha);

    let mut stream = Stream::new(1);
    let mut metropolis = prior.base.metropolis();
    let mut from_prior = || {
        let mut clusters = Vec::<Cluster>::new();
        let mut labels = Vec::new();
        for row in 0..ROWS {
            let label = labels.get(stream.below(row + 1)).copied().unwrap_or(clusters.len() as u32);
            clusters.extend(
                (label as usize == clusters.len())
                    .then(|| prior.draw(&mut metropolis, &mut stream).unwrap()),
            );
            labels.push(label);
        }
        let sigma = std::iter::repeat_with(|| median * (1.5 * stream.normal()).exp())
            .find(|sigma| (0.3..0.9).contains(sigma));
        Chain {
            clusters,
            labels,
            sigma: sigma.unwrap(),
            step_size: 0.8,
            metropolis: metropolis.clone(),
            stream: Stream::new(2),
        }
    };
    let summaries = |chain: &Chain| {
        let Cluster { curve, covariates } = &chain.clusters[chain.labels[0] as usize];
        let offset = manifold.distance(curve.chart.origin(), &identity).unwrap();
        let together = f64::from(chain.labels[0] == chain.labels[3]);
        [
            chain.clusters.len() as f64,
            together,
            chain.sigma,
            offset,
            curve.slopes.norm(),
            covariates[0].mean.abs(),
            covariates[0].log_variance,
            (curve.anchor[0] - covariates[0].mean).abs(),
        ]
    };
    let forward: Vec<_> = (0..10_000).map(|_| summaries(&from_prior())).collect();

    // Exact noise by rejection: sinh δ / δ ≤ exp(δ²/6) gives a Gaussian envelope.
    let mut stream = Stream::new(3);
    let mut noise = |sigma: f64| loop {
        let offset = stream.normals(3) * (sigma.powi(-2) - 1.0 / 6.0).sqrt().recip();
        if stream.accepts(
            prior.base.chart().log_jacobian(offset.as_slice()).unwrap()
                - offset.norm_squared() / 12.0,
        ) {
            return (offset, stream.normals(covariates));
        }
    };
    let mut chain = from_prior();
    let mut successive = Vec::new();
    for _ in 0..30_000 {
        let mut x = Vec::new();
        let mut y = Vec::new();
        for Cluster { curve, covariates } in
            chain.labels.iter().map(|&label| &chain.clusters[label as usize])
        {
            let (offset, standard) = noise(chain.sigma);
            let place = |(covariate, normal): (&Covariate, &f64)| {
                covariate.mean + (covariate.log_variance / 2.0).exp() * normal
            };
            x.extend(covariates.iter().zip(&standard).map(place));
            y.extend(
                manifold
                    .chart(&curve.at(&x[x.len() - covariates.len()..]).unwrap())
                    .unwrap()
                    .exp(offset.as_slice())
                    .unwrap(),
            );
        }
        let data = Observations {
            x: Points::new(x, covariates).unwrap(),
            y: Dataset::new(manifold.clone(), y).unwrap(),
        };
        let model = Model { data, prior: sampler_prior.clone(), alpha };
        block_on(chain.split_or_merge(&model)).unwrap_or(false);
        if moves == Moves::All {
            block_on(chain.sweep(&model, 0.0)).unwrap();
        } else {
            block_on(chain.update_clusters(&model)).unwrap();
            let rows = chain.members().into_iter().zip(&chain.clusters);
            let misfits = |(rows, cluster): (Vec<u32>, &Cluster)| {
                block_on(model.data.misfits(&cluster.curve, Rows::Listed(&rows), None)).unwrap()
            };
            let squared = rows.flat_map(misfits).sum();
            let noise = model.prior.noise.as_ref().unwrap();
            chain.sigma = noise.update(chain.sigma, ROWS as f64, squared, &mut chain.stream);
        }
        successive.push(summaries(&chain));
    }

    let z_score = |index: usize| {
        let [(a, first), (b, second)] = [&forward, &successive].map(|all| {
            let values: Vec<f64> = all.iter().map(|summary| summary[index]).collect();
            let (mean, spread) = Points::new(values.clone(), 1).unwrap().column_moments();
            (mean[0], spread[0].powi(2) / mixing(&[values]).1)
        });
        (a - b).abs() / (first + second).sqrt()
    };
    (0..8).map(z_score).fold(0.0, f64::max)
}

#[test]
fn the_sampler_passes_gewekes_test() {
    for covariates in [1, 2] {
        let worst = geweke(covariates, Moves::All, |_, _| {});
        assert!(worst < 3.5, "{worst}");
    }
}

#[test]
fn splits_and_merges_alone_pass_gewekes_test() {
    let worst = geweke(2, Moves::SplitsAndMerges, |_, _| {});
    assert!(worst < 3.5, "{worst}");
    assert!(geweke(2, Moves::SplitsAndMerges, |_, alpha| *alpha = 2.5) > 5.0);
}

#[test]
fn gewekes_test_catches_planted_errors() {
    assert!(geweke(2, Moves::All, |_, alpha| *alpha = 1.5) > 5.0);
    assert!(
        geweke(2, Moves::All, |prior, _| prior.base =
            Gaussian::new(prior.manifold.clone(), prior.base.mean(), 0.42).unwrap())
            > 5.0
    );
}
