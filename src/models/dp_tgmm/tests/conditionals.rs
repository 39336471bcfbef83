//! Each conditional update against its exact distribution.

use std::f64::consts::TAU;

use nalgebra::dmatrix;

use super::*;
use crate::models::dp_tgmm::PriorOptions;
use crate::models::dp_tgmm::hyperprior::{Block, Hyperprior};
use crate::models::dp_tgmm::mean_update::MeanProposal;
use crate::models::dp_tgmm::search::log_random_split;
use crate::models::dp_tgmm::second_pass::{Query, gather};
use crate::numerics::matrix::plus_identity;
use crate::numerics::special::log_sum_exp;
use crate::numerics::testing::{assert_binomial, assert_follows};

/// Few, widely spread points, so that curvature and the Jacobians matter.
#[test]
fn the_mean_update_leaves_its_posterior_invariant() {
    let prior = prior(0.5, 4.0);
    let spread = 0.8;
    let data = draws(&isotropic(&at(1.5, PI), spread), 4, 1);
    let mut current = isotropic(&at(1.0, 2.0), spread);
    let mut stream = Stream::new(2);
    let mut means = Vec::new();
    for step in 0..100_000 {
        let before = moments(&current, &data);
        if let Some(proposal) = MeanProposal::draw(&prior, &current, &before, &mut stream).unwrap()
        {
            let after = moments(&proposal.normal, &data);
            if stream.accepts(proposal.log_ratio(&prior, (&current, &before), &after).unwrap()) {
                current = proposal.normal;
            }
        }
        means.extend((step % 10 == 9).then(|| current.mean().to_vec()));
    }
    let log_posterior = |height: f64, longitude: f64| -> f64 {
        let angles =
            data.rows().map(|x| sphere().distance(&at(height.acos(), longitude), x).unwrap());
        angles
            .map(|angle| (angle / angle.sin()).ln() - angle * angle / (2.0 * spread * spread))
            .sum()
    };
    let integrate = |f: &dyn Fn(f64) -> f64| {
        log_sum_exp(&(0..200).map(|i| f((f64::from(i) + 0.5) / 200.0)).collect::<Vec<_>>())
    };
    let heights = means.iter().map(|mean| mean[2]).collect();
    assert_follows(heights, -1.0..1.0, |height| integrate(&|t| log_posterior(height, TAU * t)));
    let longitudes = means.iter().map(|mean| mean[1].atan2(mean[0]).rem_euclid(TAU)).collect();
    assert_follows(longitudes, 0.0..TAU, |angle| {
        integrate(&|t| log_posterior(2.0 * t - 1.0, angle))
    });
}

#[test]
fn sweeps_draw_the_covariance_of_eq_9() {
    let data = draws(&normal(&at(1.0, 1.0), dmatrix![4e-4, 1e-4; 1e-4, 2e-4]), 6, 1);
    let prior = PriorOptions { spread: Some(0.01), strength: Some(5.0) };
    let options = DpTgmmOptions { prior, initial_clusters: Some(1), ..Default::default() };
    let mut chain = started(&data, &options, WeightPrior::Finite(1), 2);
    // The cluster is so small that space is flat, and Σ is IW(Δ + S, ν + n − 1) with μ integrated out.
    let centered = scatter(&chain.state.clusters[0].normal, &data);
    let psi = plus_identity(centered.matrix, 5e-4);
    let mut ratios = Vec::new();
    for sweep in 0..15_000 {
        block_on(chain.sweep()).unwrap();
        let sigma = chain
            .state
            .prior
            .moved(&chain.state.clusters[0].normal, centered.chart.origin())
            .unwrap();
        ratios.extend((sweep % 3 == 0).then(|| psi[(0, 0)] / sigma.covariance()[(0, 0)]));
    }
    assert_follows(ratios, 0.0..60.0, |x| 3.5 * x.ln() - x / 2.0);
}

#[test]
fn weights_are_dirichlet_in_the_cluster_sizes() {
    let data =
        Dataset::new(sphere(), [at(0.0, 0.0).repeat(3), at(2.0, 0.0).repeat(7)].concat()).unwrap();
    let options = DpTgmmOptions { alpha: 3.0, initial_clusters: Some(2), ..Default::default() };
    for (weight_prior, extra) in [(WeightPrior::Process, 0.0), (WeightPrior::Finite(2), 1.5)] {
        let mut chain = started(&data, &options, weight_prior, 1);
        let small = usize::from(chain.state.clusters[1].normal.mean()[2] > 0.9);
        let weights = (0..10_000).map(|_| {
            chain.draw_weights();
            chain.state.clusters[small].weight
        });
        assert_follows(weights.collect(), 0.0..1.0, |w| {
            (2.0 + extra) * w.ln() + (6.0 + extra) * (1.0 - w).ln()
        });
    }
}

#[test]
fn partition_probabilities_sum_to_one() {
    let partitions_of_four: [(f64, &[f64]); 5] = [
        (1.0, &[4.0]),
        (4.0, &[3.0, 1.0]),
        (3.0, &[2.0, 2.0]),
        (6.0, &[2.0, 1.0, 1.0]),
        (1.0, &[1.0; 4]),
    ];
    for prior in [WeightPrior::Process, WeightPrior::Finite(5)] {
        let probabilities =
            partitions_of_four.map(|(ways, sizes)| ways * prior.log_partition(1.7, sizes).exp());
        assert!((probabilities.iter().sum::<f64>() - 1.0).abs() < 1e-12);
    }
}

/// In one dimension a cluster's marginal is an integral over the variance, done here by quadrature.
#[test]
fn hyperparameters_follow_their_conditionals() {
    let clusters = [(5.0, 0.8), (3.0, 4.0), (9.0, 2.5)];
    let sums = clusters.map(|(count, sum)| (count, dmatrix![sum]));
    let log_likelihood = |spread: f64, dof: f64| -> f64 {
        let integral = |count: f64, sum: f64| {
            let log_variances = (-400..600).map(|i| f64::from(i) * 0.04);
            let term =
                |t: f64| -(dof + count) * t / 2.0 - (spread * spread * dof + sum) / (2.0 * t.exp());
            log_sum_exp(&log_variances.map(term).collect::<Vec<_>>())
        };
        clusters.iter().map(|&(count, sum)| integral(count, sum) - integral(0.0, 0.0)).sum()
    };
    let chain = |hyperprior: Hyperprior| {
        let mut state = InverseWishart::with_spread(1, 0.5, 4.0).unwrap();
        let sums = &sums;
        let mut stream = Stream::new(1);
        let states = std::iter::repeat_with(move || {
            block_on(hyperprior.update_collapsed(&mut state, sums, &mut stream)).unwrap();
            let draw = |(count, sum): &(f64, Matrix)| {
                state.draw(*count, sum, &mut stream).unwrap().map(f64::recip)
            };
            let precisions: Vec<Matrix> = sums.iter().map(draw).collect();
            hyperprior.update_typical(&mut state, &precisions, &mut stream).unwrap();
            state.clone()
        });
        states.step_by(9).take(8_000)
    };
    // The variance is χ²₁ times 2, cut off below 0.3², whether its block is isotropic or full.
    for is_isotropic in [true, false] {
        let blocks =
            vec![Block::new(vec![0], is_isotropic, &dmatrix![2.0], &dmatrix![0.09]).unwrap()];
        let spreads =
            chain(Hyperprior { blocks, infers_strength: false }).map(|state| state.spread().ln());
        assert_follows(spreads.collect(), 0.3_f64.ln()..8_f64.ln(), |t| {
            log_likelihood(t.exp(), 4.0) + t - (2.0 * t).exp() / 4.0
        });
    }
    let excesses = chain(Hyperprior { blocks: Vec::new(), infers_strength: true })
        .map(|state| (state.dof() - 2.0).ln());
    assert_follows(excesses.collect(), 0.0..10_f64.ln(), |t| log_likelihood(0.5, 2.0 + t.exp()));
}

/// Drawing covariances from the prior and the typical one from them must keep its Wishart prior.
#[test]
fn a_full_typical_covariance_keeps_its_prior() {
    let mean = dmatrix![4.0, 1.5; 1.5, 1.0];
    let nothing = Matrix::zeros(2, 2);
    let blocks = vec![Block::new(vec![0, 1], false, &mean, &nothing).unwrap()];
    let hyperprior = Hyperprior { blocks, infers_strength: false };
    let mut stream = Stream::new(1);
    let mut state = InverseWishart::new(&mean, 3.0).unwrap();
    let mut forms = Vec::new();
    for step in 0..120_000 {
        let precision = state.draw(0.0, &nothing, &mut stream).unwrap().try_inverse().unwrap();
        hyperprior.update_typical(&mut state, &[precision], &mut stream).unwrap();
        let typical = state.typical();
        forms.extend((step % 20 == 0).then(|| typical.trace() - 2.0 * typical[(0, 1)]));
    }
    // Along (1, −1) the mean is 2, so the form is χ² with two degrees of freedom.
    assert_follows(forms, 0.0..40.0, |x| -x / 2.0);
}

/// With the typical covariance drawn from its prior and rows from that, a move must keep the prior.
#[test]
fn scaling_the_typical_covariance_keeps_its_prior() {
    let mean = Matrix::identity(5, 5) * 3.0;
    let nothing = Matrix::zeros(5, 5);
    let blocks = vec![
        Block::new(vec![0, 1], false, &mean, &nothing).unwrap(),
        Block::new(vec![2, 3, 4], true, &mean, &nothing).unwrap(),
    ];
    let hyperprior = Hyperprior { blocks, infers_strength: false };
    let mut stream = Stream::new(1);
    let mut traces = Vec::new();
    let mut variances = Vec::new();
    let mut travel = 0.0;
    for _ in 0..20_000 {
        let root = Matrix::from_fn(2, 2, |_, _| stream.normal());
        let mut typical = Matrix::identity(5, 5) * 3.0 * stream.normal().powi(2);
        typical.view_mut((0, 0), (2, 2)).copy_from(&(&root * root.transpose() * 1.5));
        let mut state = InverseWishart::new(&typical, 8.0).unwrap();
        let covariance = state.draw(0.0, &nothing, &mut stream).unwrap();
        let row =
            covariance.cholesky().unwrap().unpack() * Matrix::from_fn(5, 1, |_, _| stream.normal());
        let sums = [(1.0, &row * row.transpose())];
        block_on(hyperprior.update_collapsed(&mut state, &sums, &mut stream)).unwrap();
        let moved = state.typical();
        traces.push((moved[(0, 0)] + moved[(1, 1)]) / 1.5);
        variances.push((moved[(2, 2)] / 3.0).sqrt());
        travel += (moved[(2, 2)] / typical[(2, 2)]).ln().abs() / 20_000.0;
    }
    assert!(travel > 0.2, "{travel}");
    assert_follows(traces, 0.0..50.0, |x| x.ln() - x / 2.0);
    assert_follows(variances, 0.0..7.0, |z| -z * z / 2.0);
}

#[test]
fn the_marginal_likelihood_matches_quadrature_over_the_mean() {
    let prior = prior(0.05, 6.0);
    let truth = isotropic(&at(0.0, 0.0), 0.06);
    let data = draws(&truth, 12, 1);
    let mut terms = Vec::new();
    for cell in 0..100 * 100 {
        let offset = [cell / 100, cell % 100].map(|i| (f64::from(i) - 49.5) * 0.004);
        let given = moments(&isotropic(&truth.chart().exp(&offset).unwrap(), 1.0), &data);
        let log_area = 2.0 * 0.004_f64.ln() + truth.chart().log_jacobian(&offset).unwrap();
        terms.push(
            prior.covariance.log_marginal(12.0, &given.second()).unwrap() - given.log_jacobian
                + log_area
                - (4.0 * PI).ln(),
        );
    }
    let error = prior.log_marginal(&scatter(&truth, &data)).unwrap() - log_sum_exp(&terms);
    assert!(error.abs() < 0.02, "{error}");
}

/// The parts straddle the equator, where the tangent basis turns abruptly.
#[test]
fn merged_statistics_match_those_of_the_union() {
    let shape = dmatrix![0.004, 0.003; 0.003, 0.003];
    let normals = [normal(&at(1.5, 0.7), shape.clone()), normal(&at(1.68, 0.75), shape)];
    let parts = [draws(&normals[0], 300, 1), draws(&normals[1], 500, 2)];
    let merged = scatter(&normals[0], &parts[0])
        .merged(&*sphere(), &scatter(&normals[1], &parts[1]))
        .unwrap();
    let union = Dataset::new(sphere(), [parts[0].values(), parts[1].values()].concat()).unwrap();
    let exact = moments(&isotropic(merged.chart.origin(), 1.0), &union);
    assert!(exact.mean().norm() < 5e-4);
    assert!((merged.matrix - exact.second()).norm() < 0.005 * exact.second().norm());
}

#[test]
fn random_splits_have_the_probability_that_their_ratio_assumes() {
    let truth = isotropic(&at(0.0, 0.0), 0.1);
    let alpha = 1.5;
    let data = draws(&truth, 5, 1);
    let mut stream = Stream::new(2);
    let mut two_and_three = 0.0;
    for seed in 0..20_000 {
        let thinning = Some(stream.beta(alpha / 2.0, alpha / 2.0));
        let queries = [Query { thinning, ..Query::moments(0, truth.chart()) }];
        let sums = block_on(gather(&data, &[one_group(&data)], &queries, seed)).unwrap();
        two_and_three += f64::from([2.0, 3.0].contains(&sums[0].moments.count));
    }
    let probability = log_random_split(alpha, [2.0, 3.0]).exp();
    assert_binomial(two_and_three, 20_000.0, 10.0 * probability);
}

#[test]
fn the_second_pass_sums_the_gibbs_probabilities() {
    let gibbs_pair = [(0.6, isotropic(&at(0.0, 0.0), 0.2)), (0.3, isotropic(&at(0.4, 0.0), 0.1))];
    let data = draws(&gibbs_pair[0].1, 301, 1);
    let log_probabilities = data.rows().map(|point| {
        let scores = gibbs_pair
            .each_ref()
            .map(|(weight, normal)| f64::ln(*weight) + normal.log_density(point).unwrap());
        scores[0] - log_sum_exp(&scores)
    });
    let queries = [Query {
        gibbs_pair: Some(gibbs_pair.clone()),
        ..Query::moments(0, gibbs_pair[0].1.chart())
    }];
    let sums = block_on(gather(&data, &[one_group(&data)], &queries, 1)).unwrap();
    assert!((sums[0].log_gibbs_probability - log_probabilities.sum::<f64>()).abs() < 1e-7);
}
