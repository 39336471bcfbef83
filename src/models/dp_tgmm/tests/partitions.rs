//! The whole chain against a sum over every partition of a few points.
//!
//! Each cluster's marginal likelihood is found by quadrature over its mean, from formulas that
//! share no code with the sampler.

use std::f64::consts::TAU;

use nalgebra::dmatrix;

use super::*;
use crate::geometry::Euclidean;
use crate::models::dp_tgmm::{PriorOptions, fit_dp_tgmm};
use crate::numerics::special::ln_gamma;

const SWEEPS: usize = 60_000;
const STRENGTH: f64 = 4.0;

/// A node of quadrature over the mean: its prior mass, and Δ and each point as seen from there.
struct Node {
    mass: f64,
    scale: Matrix,
    /// Coordinates, and the Jacobian of Exp at them.
    points: Vec<(Vec<f64>, f64)>,
}

/// The marginal likelihood of every subset, in one or two dimensions.
fn marginals(nodes: &[Node]) -> Vec<f64> {
    let count = nodes[0].points.len();
    let dim = nodes[0].scale.nrows();
    let marginal = |subset: usize| {
        let dof = STRENGTH + f64::from(subset.count_ones());
        let gammas = (0..dim)
            .map(|j| ln_gamma((dof - j as f64) / 2.0) - ln_gamma((STRENGTH - j as f64) / 2.0));
        let constant = gammas.sum::<f64>().exp() / PI.powf((dof - STRENGTH) * dim as f64 / 2.0);
        let terms = nodes.iter().map(|Node { mass, scale, points }| {
            let mut sum = scale.clone();
            let mut jacobian = 1.0;
            for (log, row_jacobian) in
                (0..count).filter(|row| subset >> row & 1 == 1).map(|row| &points[row])
            {
                sum += Matrix::from_fn(dim, dim, |i, j| log[i] * log[j]);
                jacobian *= row_jacobian;
            }
            mass * scale.determinant().powf(STRENGTH / 2.0)
                / sum.determinant().powf(dof / 2.0)
                / jacobian
        });
        constant * terms.sum::<f64>()
    };
    (0..1 << count).map(marginal).collect()
}

/// The posterior over the number of clusters, by giving the first row left each possible cluster.
fn count_posterior(marginals: &[f64], alpha: f64) -> Vec<f64> {
    fn visit(left: usize, count: usize, weight: f64, weights: &[f64], totals: &mut [f64]) {
        if left == 0 {
            totals[count] += weight;
        }
        for subset in (1..=left)
            .filter(|subset| subset & !left == 0 && subset >> left.trailing_zeros() & 1 == 1)
        {
            visit(left ^ subset, count + 1, weight * weights[subset], weights, totals);
        }
    }
    let weigh = |(subset, marginal): (usize, &f64)| {
        alpha * ln_gamma(subset.count_ones().into()).exp() * marginal
    };
    let (weights, mut totals): (Vec<f64>, _) =
        (marginals.iter().enumerate().map(weigh).collect(), [0.0; 9]);
    visit(marginals.len() - 1, 0, 1.0, &weights, &mut totals);
    totals.iter().map(|total| total / totals.iter().sum::<f64>()).collect()
}

#[track_caller]
fn assert_near(exact: &[f64], found: &[f64], case: f64) {
    let distance = exact.iter().zip(found).map(|(a, b)| (a - b).abs()).sum::<f64>() / 2.0;
    assert!(distance < 0.02, "total variation {distance} at α = {case}: {found:?} for {exact:?}");
}

fn assert_fit_is_exact(data: Dataset, spread: f64, nodes: &[Node]) {
    let marginals = marginals(nodes);
    for alpha in [0.1, 1.0, 5.0] {
        let prior = PriorOptions { spread: Some(spread), strength: Some(STRENGTH) };
        let options = DpTgmmOptions {
            alpha,
            prior,
            sweeps: SWEEPS,
            burn_in: Some(200),
            seed: Some(1),
            ..Default::default()
        };
        let model = fit_dp_tgmm(data.clone(), options).unwrap().finish().unwrap();
        let mut found = [0.0; 9];
        model
            .cluster_count_posterior
            .iter()
            .for_each(|entry| found[entry.count] = entry.probability);
        assert_near(&count_posterior(&marginals, alpha), &found, alpha);
    }
}

#[test]
fn the_count_is_exact_on_the_circle() {
    let angles = [0.11, 0.47, 0.83, 1.61, 2.02, 2.95, 4.4, 5.9_f64];
    let node = |index: i32| {
        let log = |angle: f64| (angle - TAU * f64::from(index) / 1000.0 + PI).rem_euclid(TAU) - PI;
        let points = angles.iter().map(|&angle| (vec![log(angle)], 1.0)).collect();
        Node { mass: 1e-3, scale: dmatrix![0.16 * STRENGTH], points }
    };
    let values = angles.iter().flat_map(|angle| [angle.cos(), angle.sin()]).collect();
    let data = Dataset::new(Arc::new(Sphere::new(1).unwrap()), values).unwrap();
    assert_fit_is_exact(data, 0.4, &(0..1000).map(node).collect::<Vec<_>>());
}

#[test]
fn the_count_is_exact_in_the_plane() {
    let points = dmatrix![-1.93, -1.21, -0.84, 0.12, 1.37, 1.81, 2.46, 0.55;
                          0.31, -0.62, 0.48, -0.15, 1.02, 0.24, 1.33, -1.87];
    // The mean's prior is twice as wide as the points. The grid is in its standard deviations.
    let center = points.column_mean();
    let centered = Matrix::from_fn(2, 8, |i, j| points[(i, j)] - center[i]);
    let factor = (&centered * centered.transpose() / 2.0).cholesky().unwrap().unpack();
    let node = |index: i32| {
        let place = dmatrix![f64::from(index / 100) - 49.5; f64::from(index % 100) - 49.5] * 0.07;
        let log = |row: usize| (centered.column(row) - &factor * &place).as_slice().to_vec();
        Node {
            mass: 0.07 * 0.07 * (-place.norm_squared() / 2.0).exp() / TAU,
            scale: Matrix::identity(2, 2) * 0.49 * STRENGTH,
            points: (0..8).map(|row| (log(row), 1.0)).collect(),
        }
    };
    let data =
        Dataset::new(Arc::new(Euclidean::new(2).unwrap()), points.as_slice().to_vec()).unwrap();
    assert_fit_is_exact(data, 0.7, &(0..10_000).map(node).collect::<Vec<_>>());
}

/// Wide clusters under a tilted prior that is carried from the pole, so that curvature matters.
#[test]
fn the_count_is_exact_on_the_sphere() {
    let places = [(0.2, 0.0), (0.5, 1.0), (0.9, 0.4), (1.3, 2.0), (1.1, 2.6), (1.7, 4.5)];
    let points = places.map(|(a, b)| at(a, b));
    let typical = dmatrix![0.3, 0.1; 0.1, 0.08];
    let frame = sphere().chart(&at(0.0, 0.0)).unwrap();
    let node = |index: i32| {
        let mean = at(
            (1.0 - (2.0 * f64::from(index) + 1.0) / 6000.0).acos(),
            2.399_963 * f64::from(index),
        );
        let axes = frame
            .basis()
            .into_iter()
            .map(|axis| sphere().transport(frame.origin(), &mean, &axis).unwrap());
        let axes = Matrix::from_vec(3, 2, axes.flatten().collect());
        let seen = |point: &Vec<f64>| {
            let log = axes.tr_mul(&Matrix::from_vec(3, 1, sphere().log(&mean, point).unwrap()));
            (log.as_slice().to_vec(), log.norm().sin() / log.norm())
        };
        Node {
            mass: 1.0 / 6000.0,
            scale: &typical * STRENGTH,
            points: points.iter().map(seen).collect(),
        }
    };
    let exact = count_posterior(&marginals(&(0..6000).map(node).collect::<Vec<_>>()), 1.0);

    let prior = PriorOptions { spread: Some(0.4), strength: Some(STRENGTH) };
    let data = Dataset::new(sphere(), points.concat()).unwrap();
    let options = DpTgmmOptions { prior, ..Default::default() };
    let mut chain = Chain { search: None, ..started(&data, &options, WeightPrior::Process, 1) };
    chain.state.prior.covariance = InverseWishart::new(&typical, STRENGTH).unwrap();
    chain.state.prior.frame = Some(frame.clone());
    let mut found = [0.0; 9];
    for _ in 0..SWEEPS {
        block_on(chain.sweep()).unwrap();
        found[chain.state.clusters.len()] += 1.0 / SWEEPS as f64;
    }
    assert_near(&exact, &found, 1.0);
}
