//! No other implementation exists to compare with, so these carry the proof.

use std::sync::Arc;

use super::chain::Chain;
use super::hmc::Target;
use super::members::Members;
use super::prior::{Cluster, Prior};
use crate::distributions::Gaussian;
use crate::fit::block_on;
use crate::geometry::{Dataset, Euclidean, Points, Product, SharedManifold, Spd, Sphere};
use crate::models::regression::{Curve, Observations};
use crate::numerics::matrix::Matrix;
use crate::numerics::random::Stream;
use crate::stats::mixing;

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
        let curve = prior.draw(&mut prior.base.walker(), &mut stream).unwrap().curve;
        let y = Dataset::from_computed(manifold.clone(), prior.base.sample(11, Some(2)).unwrap());
        let x = stream.normals(11 * covariates).add_scalar(0.8);
        (prior, curve, Observations { x: Points::new(x.data.into(), covariates).unwrap(), y })
    };
    spaces().into_iter().flat_map(move |space| [problem(&space, 1), problem(&space, 2)])
}

fn everyone(data: &Observations) -> Members {
    Members::new(data, &(0..data.y.len() as u32).collect::<Vec<_>>())
}

#[test]
fn gradients_match_finite_differences_of_plain_distances() {
    for (prior, random, data) in problems() {
        let (manifold, mean, members) =
            (prior.manifold.clone(), prior.base.mean().to_vec(), everyone(&data));
        // At the identity with no slopes, every eigenvalue is repeated.
        let flat = Curve { chart: manifold.chart(&mean).unwrap(), slopes: &random.slopes * 0.0 };
        let potential = |local: &Curve| {
            let curve = members.restore(local).unwrap();
            let squared = |a: &[f64], b: &[f64]| manifold.distance(a, b).unwrap().powi(2);
            let misfit: f64 = data
                .x
                .rows()
                .zip(data.y.rows())
                .map(|(x, y)| squared(&curve.at(x).unwrap(), y))
                .sum();
            let base = squared(curve.chart.origin(), &mean) / prior.base.sigma().powi(2);
            (misfit / 0.25 + base + curve.slopes.norm_squared() / prior.slope_spread.powi(2)) / 2.0
        };
        for curve in [random, flat] {
            let target = Target { members: &members, prior: &prior, sigma: 0.5 };
            let state = block_on(target.evaluate(curve.clone())).unwrap();
            assert!((state.potential / potential(&curve) - 1.0).abs() < 1e-9, "{manifold}");
            for (index, exact) in state.gradient.iter().enumerate() {
                let at = |step: f64| {
                    let mut change = &state.gradient * 0.0;
                    change[index] = step;
                    potential(&curve.moved(&manifold, &change).unwrap().0)
                };
                let estimate = (at(1e-5) - at(-1e-5)) / 2e-5;
                assert!((estimate - exact).abs() < 1e-5, "{manifold}: {exact} against {estimate}");
            }
        }
    }
}

#[test]
fn the_leapfrog_is_reversible_with_second_order_energy_error() {
    for (prior, curve, data) in problems() {
        let (manifold, members) = (prior.manifold.clone(), everyone(&data));
        let target = Target { members: &members, prior: &prior, sigma: 0.5 };
        let (start, mass, mut stream) =
            (block_on(target.evaluate(curve)).unwrap(), target.mass().unwrap(), Stream::new(3));
        let (inverse, push) =
            (mass.map(f64::recip), start.gradient.map(|_| stream.normal()) * mass.map(f64::sqrt));
        let kinetic = |momentum: &Matrix| (momentum * &inverse).dot(momentum) / 2.0;
        let errors = [10, 20, 40].map(|steps| {
            let (mut momentum, size) = (push.clone(), 1.0 / steps as f64);
            let end =
                block_on(target.leapfrog(start.clone(), &mut momentum, &inverse, size, steps))
                    .unwrap();
            let error = end.potential + kinetic(&momentum) - start.potential - kinetic(&push);
            momentum.neg_mut();
            let back =
                block_on(target.leapfrog(end, &mut momentum, &inverse, size, steps)).unwrap().curve;
            assert!(
                manifold.distance(back.chart.origin(), start.curve.chart.origin()).unwrap() < 1e-8
            );
            assert!(
                (back.slopes - &start.curve.slopes).amax() < 1e-8
                    && (momentum + &push).amax() < 1e-7
            );
            error
        });
        assert!(
            errors.windows(2).all(|pair| (pair[0] / pair[1] - 4.0).abs() < 0.3),
            "{manifold}: {errors:?}"
        );
    }
}

/// Geweke's test: summaries of independent simulations from the model, against those from
/// alternating sweeps with fresh data. Returns the largest z-score. `spoil` plants an error.
fn geweke(spoil: fn(&mut Prior, &mut f64)) -> f64 {
    const ROWS: usize = 4;
    let (manifold, identity) = spd(2);
    let mut prior = block_on(Prior::new(&manifold, &identity, 0.15, 1, true)).unwrap();
    // Noise as large as the signal lets the chain forget quickly.
    let noise = prior.noise.as_mut().unwrap();
    (noise.range, noise.profile) = (
        0.3..0.9,
        block_on(crate::distributions::Profile::new(&*manifold, &**prior.base.chart(), 0.9))
            .unwrap(),
    );
    let (median, mut sampler_prior, mut alpha) = (noise.median, prior.clone(), 1.0);
    spoil(&mut sampler_prior, &mut alpha);

    let (mut stream, mut walker) = (Stream::new(1), prior.base.walker());
    let mut from_prior = || {
        let (mut clusters, mut labels) = (Vec::<Cluster>::new(), Vec::new());
        for row in 0..ROWS {
            let label = labels.get(stream.below(row + 1)).copied().unwrap_or(clusters.len() as u32);
            clusters.extend(
                (label as usize == clusters.len())
                    .then(|| prior.draw(&mut walker, &mut stream).unwrap()),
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
            walker: walker.clone(),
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
            return (offset, stream.normal());
        }
    };
    let mut chain = from_prior();
    let mut successive = Vec::new();
    for _ in 0..30_000 {
        let (mut x, mut y) = (Vec::new(), Vec::new());
        for Cluster { curve, covariates } in
            chain.labels.iter().map(|&label| &chain.clusters[label as usize])
        {
            let (offset, standard) = noise(chain.sigma);
            x.push(covariates[0].mean + (covariates[0].log_variance / 2.0).exp() * standard);
            y.extend(
                manifold
                    .chart(&curve.at(&x[x.len() - 1..]).unwrap())
                    .unwrap()
                    .exp(offset.as_slice())
                    .unwrap(),
            );
        }
        let data = Observations {
            x: Points::new(x, 1).unwrap(),
            y: Dataset::new(manifold.clone(), y).unwrap(),
        };
        block_on(chain.sweep(&data, &sampler_prior, alpha, 0.0)).unwrap();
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
    (0..7).map(z_score).fold(0.0, f64::max)
}

#[test]
fn the_sampler_passes_gewekes_test() {
    let worst = geweke(|_, _| {});
    assert!(worst < 3.5, "{worst}");
}

#[test]
fn gewekes_test_catches_planted_errors() {
    assert!(geweke(|_, alpha| *alpha = 1.5) > 5.0);
    assert!(
        geweke(|prior, _| prior.base =
            Gaussian::new(prior.manifold.clone(), prior.base.mean(), 0.42).unwrap())
            > 5.0
    );
}
