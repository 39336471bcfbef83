//! Each conditional update against its exact distribution.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use nalgebra::dmatrix;

use super::chain::{Chain, WeightPrior};
use super::cluster::{Cluster, Nursery};
use super::evidence::{Question, gather};
use super::labelling::Labeller;
use super::mean_update::MeanProposal;
use super::moves::Judge;
use super::prior::{Hyperprior, MeanPrior, Prior, Spectrum};
use super::screen::Screen;
use super::shortcut::Shortcut;
use super::sub_clusters::SubClusters;
use super::undecided::Undecided;
use super::*;
use crate::distributions::{InverseWishart, Moments, Scatter, WrappedNormal};
use crate::fit::{Team, block_on};
use crate::geometry::{Groups, SharedManifold, Sphere, Tile};
use crate::numerics::matrix::{Matrix, plus_identity};
use crate::numerics::random::Stream;
use crate::numerics::special::log_sum_exp;
use crate::numerics::testing::{assert_binomial, assert_follows};

fn sphere() -> SharedManifold {
    Arc::new(Sphere::new(2).unwrap())
}

fn at(colatitude: f64, longitude: f64) -> Vec<f64> {
    let radius = colatitude.sin();
    vec![radius * longitude.cos(), radius * longitude.sin(), colatitude.cos()]
}

fn normal(mean: &[f64], covariance: Matrix) -> WrappedNormal {
    WrappedNormal::new(&*sphere(), mean, &covariance).unwrap()
}

fn round(mean: &[f64], spread: f64) -> WrappedNormal {
    normal(mean, Matrix::identity(2, 2) * spread * spread)
}

fn prior(spread: f64, dof: f64) -> Prior {
    let mean = MeanPrior::Uniform { log_volume: (4.0 * PI).ln() };
    Prior { manifold: sphere(), mean, covariance: InverseWishart::with_spread(2, spread, dof) }
}

fn draws(from: &WrappedNormal, count: usize, seed: u64) -> Dataset {
    let mut stream = Stream::new(seed);
    Dataset::new(sphere(), (0..count).flat_map(|_| from.draw(&mut stream).unwrap()).collect())
        .unwrap()
}

fn moments(normal: &WrappedNormal, data: &Dataset) -> Moments {
    block_on(Moments::of_rows(&**normal.chart(), data, data.all_rows())).unwrap()
}

fn scatter(near: &WrappedNormal, data: &Dataset) -> Scatter {
    Scatter::new(&*sphere(), &**near.chart(), &moments(near, data)).unwrap()
}

fn one_group(data: &Dataset) -> Groups {
    Groups::new(&vec![0; data.len()], 1)
}

fn three_clusters() -> Vec<Cluster> {
    let mut nursery = Nursery::default();
    let parts = [
        (0.5, normal(&at(0.1, 0.0), dmatrix![0.03, 0.01; 0.01, 0.02])),
        (0.2, round(&at(0.6, 0.2), 0.15)),
        (0.3, round(&at(1.9, 2.0), 0.7)),
    ];
    parts.map(|(weight, normal)| Cluster { weight, ..nursery.cluster(normal) }).into()
}

fn with_shortcuts<'a>(
    data: &'a Dataset,
    clusters: &'a [Cluster],
    guesses: &'a [usize],
) -> Labeller<'a> {
    let shortcuts = Some(block_on(Shortcut::all(&*sphere(), clusters)).unwrap());
    Labeller { data, clusters, guesses, shortcuts, screen: None }
}

/// The rows of each label, in order.
fn labels(labeller: &Labeller, seed: u64) -> Vec<Vec<u32>> {
    let (before, rows) = (one_group(labeller.data), 0..labeller.data.len());
    let mut groups = block_on(labeller.draw(rows, &before, &mut Stream::new(seed))).unwrap().0;
    groups.iter_mut().for_each(|members| members.sort_unstable());
    groups
}

#[test]
fn labels_follow_their_responsibilities_whatever_the_guess() {
    const COPIES: usize = 100_000;
    let clusters = three_clusters();
    for point in [at(0.12, 0.1), at(0.37, 0.1), at(0.7, 0.5), at(2.5, 3.0)] {
        let score = |one: &Cluster| one.weight.ln() + one.normal.log_density(&point).unwrap();
        let scores: Vec<f64> = clusters.iter().map(score).collect();
        let data = Dataset::new(sphere(), point.repeat(COPIES)).unwrap();
        for guess in 0..3 {
            let guesses = [guess];
            let groups = labels(
                &Labeller {
                    screen: Screen::new(&clusters),
                    ..with_shortcuts(&data, &clusters, &guesses)
                },
                1,
            );
            for (members, score) in groups.iter().zip(&scores) {
                assert_binomial(
                    members.len() as f64,
                    COPIES as f64,
                    (score - log_sum_exp(&scores)).exp(),
                );
            }
        }
    }
}

#[test]
fn the_shortcut_changes_no_label() {
    let clusters = three_clusters();
    let data = draws(&round(&at(0.3, 0.0), 0.5), 20_000, 1);
    for guess in [[0], [1], [2]] {
        let with = || with_shortcuts(&data, &clusters, &guess);
        let never = Some(clusters.iter().map(|_| Shortcut::NEVER).collect());
        let plain = labels(&Labeller { shortcuts: never, ..with() }, 2);
        assert_eq!(labels(&with(), 2), plain);
        assert_eq!(labels(&Labeller { screen: Screen::new(&clusters), ..with() }, 2), plain);
    }
}

/// Random clusters from 0.05° to 90° wide, thin and round, with outliers and antipodes among the points.
#[test]
fn the_screen_changes_no_label_and_settles_most() {
    let mut stream = Stream::new(1);
    let (mut rows, mut doubtful) = (0, 0);
    for case in 0..60 {
        let (scale, mut nursery) = (0.003 * 170_f64.powf(stream.uniform()), Nursery::default());
        let mut values = draws(&round(&at(1.0, 1.0), 3.0), 500, case).values().to_vec();
        let mut clusters = Vec::new();
        for _ in 0..2 + stream.below(7) {
            let [a, b] = [(); 2].map(|()| (0.3 * scale * 10_f64.powf(stream.uniform())).powi(2));
            let skew = 0.7 * stream.uniform() * (a * b).sqrt();
            let mean = round(&at(1.0, 1.0), 2.0 * scale).draw(&mut stream).unwrap();
            let shape = normal(&mean, dmatrix![a, skew; skew, b]);
            values.extend(draws(&shape, 4000, stream.next_seed()).values());
            values.extend(mean.iter().map(|entry| -entry));
            clusters.push(Cluster { weight: stream.uniform().powi(4), ..nursery.cluster(shape) });
        }
        let data = Dataset::new(sphere(), values).unwrap();
        let labeller = |screen| Labeller {
            data: &data,
            clusters: &clusters,
            guesses: &[0],
            shortcuts: None,
            screen,
        };
        assert_eq!(labels(&labeller(Screen::new(&clusters)), case), labels(&labeller(None), case));

        let (all, mut groups) =
            (Undecided::all(500..data.len(), &mut stream), vec![Vec::new(); clusters.len()]);
        let left =
            Screen::new(&clusters).map(|screen| block_on(screen.sift(&data, &all, &mut groups)));
        rows += all.rows.len();
        doubtful += left.unwrap_or(all).rows.len();
    }
    assert!(doubtful < rows / 8, "{doubtful} of {rows}");
}

#[test]
fn rough_halves_have_the_moments_of_exact_ones() {
    let normals =
        [normal(&at(0.1, 0.0), dmatrix![0.03, 0.02; 0.02, 0.02]), round(&at(0.9, 0.3), 0.4)];
    let (data, halves) =
        (draws(&round(&at(0.5, 0.1), 0.4), 1003, 1), SubClusters::new(normals, 0.3));
    let (mut tile, mut logs, mut room) = (Tile::default(), Default::default(), Box::default());
    let [mut rough, mut exact] = [(); 2].map(|()| [Moments::zero(2), Moments::zero(2)]);
    for (seed, rows) in (0..).zip(Tile::cut(&data, data.all_rows())) {
        tile.load(&data, &rows);
        halves.divide(&tile, (&mut logs, &mut room), &mut Stream::new(seed), &mut rough).unwrap();
        halves.divide_exactly(&tile, &mut logs, &mut Stream::new(seed), &mut exact).unwrap();
    }
    for (rough, exact) in rough.iter().zip(&exact) {
        assert_eq!(rough.count, exact.count);
        assert!((rough.mean() - exact.mean()).norm() < 1e-6);
        assert!((rough.log_jacobian - exact.log_jacobian).abs() < 1e-5 * exact.count);
        // Not zero, or the rough path was never taken.
        let error = (rough.second() - exact.second()).norm() / exact.second().norm();
        assert!(1e-12 < error && error < 1e-5, "{error}");
    }
}

#[test]
fn sub_labels_follow_their_responsibilities() {
    let (point, normals) = (at(0.3, 0.1), [round(&at(0.1, 0.0), 0.2), round(&at(0.6, 0.3), 0.3)]);
    let [left, right] = normals.each_ref().map(|half| half.log_density(&point).unwrap().exp());
    let halves = SubClusters::new(normals, 0.3);
    let clusters =
        [Cluster { halves: Some(halves), ..Nursery::default().cluster(round(&point, 0.4)) }];
    let data = Dataset::new(sphere(), point.repeat(50_001)).unwrap();
    let labeller = with_shortcuts(&data, &clusters, &[]);
    let tally = &block_on(labeller.tally(&one_group(&data), &mut Stream::new(1))).unwrap()[0].1;
    assert_eq!(tally.halves[0].count + tally.halves[1].count, 50_001.0);
    assert_binomial(tally.halves[0].count, 50_001.0, 0.3 * left / (0.3 * left + 0.7 * right));
}

/// Few, widely spread points, so that curvature and the Jacobians matter.
#[test]
fn the_mean_update_leaves_its_posterior_invariant() {
    let (prior, spread) = (prior(0.5, 4.0), 0.8);
    let data = draws(&round(&at(1.5, PI), spread), 4, 1);
    let (mut current, mut stream) = (round(&at(1.0, 2.0), spread), Stream::new(2));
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
    let mut chain =
        block_on(Chain::start(data.clone(), &options, WeightPrior::Finite(1), 2)).unwrap();
    // The cluster is so small that space is flat, and Σ is IW(Δ + S, ν + n − 1) with μ integrated out.
    let centered = chain.scatters[0].clone().unwrap();
    let psi = plus_identity(centered.matrix, 5e-4);
    let mut ratios = Vec::new();
    for sweep in 0..15_000 {
        block_on(chain.sweep(&Team::solo())).unwrap();
        let sigma = chain.prior.moved(&chain.clusters[0].normal, centered.chart.origin()).unwrap();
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
        let mut chain = block_on(Chain::start(data.clone(), &options, weight_prior, 1)).unwrap();
        let small = usize::from(chain.clusters[1].normal.mean()[2] > 0.9);
        let weights = (0..10_000).map(|_| {
            chain.draw_weights();
            chain.clusters[small].weight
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
        let each =
            partitions_of_four.map(|(ways, sizes)| ways * prior.log_partition(1.7, sizes).exp());
        assert!((each.iter().sum::<f64>() - 1.0).abs() < 1e-12);
    }
}

/// In one dimension a cluster's marginal is an integral over the variance, done here by quadrature.
#[test]
fn hyperparameters_follow_their_conditionals() {
    let clusters = [(5.0, 0.8), (3.0, 4.0), (9.0, 2.5)];
    let spectra = clusters.map(|(count, sum)| Spectrum::new(count, &dmatrix![sum]).unwrap());
    let log_likelihood = |spread: f64, dof: f64| -> f64 {
        let integral = |count: f64, sum: f64| {
            let log_variances = (-400..600).map(|i| f64::from(i) * 0.04);
            let term =
                |t: f64| -(dof + count) * t / 2.0 - (spread * spread * dof + sum) / (2.0 * t.exp());
            log_sum_exp(&log_variances.map(term).collect::<Vec<_>>())
        };
        clusters.iter().map(|&(count, sum)| integral(count, sum) - integral(0.0, 0.0)).sum()
    };
    let chain = |fixed: PriorOptions| {
        let (hyperprior, mut stream) = (Hyperprior::new(fixed, 1, 0.05..=5.0), Stream::new(1));
        let (mut state, spectra) = (InverseWishart::with_spread(1, 0.5, 4.0), &spectra);
        let states = std::iter::repeat_with(move || {
            hyperprior.update(&mut state, spectra, &mut stream);
            state
        });
        states.step_by(3).take(8_000)
    };
    let spreads =
        chain(PriorOptions { spread: None, strength: Some(4.0) }).map(|state| state.spread().ln());
    assert_follows(spreads.collect(), 0.05_f64.ln()..5_f64.ln(), |t| log_likelihood(t.exp(), 4.0));
    let excesses = chain(PriorOptions { spread: Some(0.5), strength: None })
        .map(|state| (state.dof - 2.0).ln());
    assert_follows(excesses.collect(), 0.0..10_f64.ln(), |t| log_likelihood(0.5, 2.0 + t.exp()));
}

#[test]
fn the_marginal_likelihood_matches_quadrature_over_the_mean() {
    let (prior, truth) = (prior(0.05, 6.0), round(&at(0.0, 0.0), 0.06));
    let data = draws(&truth, 12, 1);
    let mut terms = Vec::new();
    for cell in 0..100 * 100 {
        let offset = [cell / 100, cell % 100].map(|i| (f64::from(i) - 49.5) * 0.004);
        let given = moments(&round(&truth.chart().exp(&offset).unwrap(), 1.0), &data);
        let log_det = plus_identity(given.second(), prior.covariance.scale).determinant().ln();
        let log_area = 2.0 * 0.004_f64.ln() + truth.chart().log_jacobian(&offset).unwrap();
        terms.push(
            prior.covariance.log_marginal(12.0, log_det) - given.log_jacobian + log_area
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
    let exact = moments(&round(merged.chart.origin(), 1.0), &union);
    assert!(exact.mean().norm() < 5e-4);
    assert!((merged.matrix - exact.second()).norm() < 0.005 * exact.second().norm());
}

#[test]
fn random_splits_have_the_probability_that_their_ratio_assumes() {
    let (truth, alpha) = (round(&at(0.0, 0.0), 0.1), 1.5);
    let (data, mut stream) = (draws(&truth, 5, 1), Stream::new(2));
    let mut two_and_three = 0.0;
    for seed in 0..20_000 {
        let thinning = Some(stream.beta(alpha / 2.0, alpha / 2.0));
        let questions = [Question { thinning, ..Question::moments(0, truth.chart()) }];
        let answers =
            block_on(gather(&data, &[one_group(&data)], &questions, seed, &Team::solo())).unwrap();
        two_and_three += f64::from([2.0, 3.0].contains(&answers[0].moments.count));
    }
    let parts = [2.0, 3.0].map(|count| Scatter { count, ..scatter(&truth, &data) });
    let each = Judge { prior: &prior(0.1, 4.0), alpha }.log_random_split(parts.each_ref()).exp();
    assert_binomial(two_and_three, 20_000.0, 10.0 * each);
}

#[test]
fn the_second_pass_sums_the_gibbs_probabilities() {
    let contest = [(0.6, round(&at(0.0, 0.0), 0.2)), (0.3, round(&at(0.4, 0.0), 0.1))];
    let data = draws(&contest[0].1, 301, 1);
    let each = data.rows().map(|point| {
        let scores = contest
            .each_ref()
            .map(|(weight, normal)| f64::ln(*weight) + normal.log_density(point).unwrap());
        scores[0] - log_sum_exp(&scores)
    });
    let questions =
        [Question { contest: Some(contest.clone()), ..Question::moments(0, contest[0].1.chart()) }];
    let answers =
        block_on(gather(&data, &[one_group(&data)], &questions, 1, &Team::solo())).unwrap();
    assert!((answers[0].log_wins - each.sum::<f64>()).abs() < 1e-7);
}
