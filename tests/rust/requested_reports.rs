//! Reports that are asked for during a first run are true, and change no result.

use std::sync::Arc;

use manifold_stats::features::{NmfOptions, fit_nmf};
use manifold_stats::fit::{Fit, Step};
use manifold_stats::geometry::{Dataset, Euclidean, Points, Sphere};
use manifold_stats::models::dp_mglm::{DpMglmOptions, fit_dp_mglm};
use manifold_stats::models::dp_tgmm::{SyntheticOptions, synthetic_clusters};
use manifold_stats::models::gmm::{GmmOptions, fit_gmm};
use manifold_stats::stats::{KMeansOptions, fit_kmeans};

fn clusters(dim: usize) -> Dataset {
    let options = SyntheticOptions { k: 3, seed: Some(1), ..Default::default() };
    let truth = synthetic_clusters(Arc::new(Sphere::new(dim - 1).unwrap()), 400, &options).unwrap();
    Dataset::new(Arc::new(Euclidean::new(dim).unwrap()), truth.data.values().to_vec()).unwrap()
}

/// Asks for a report at every step. Gives each report's iteration and snapshot, and the result.
fn pester<M: 'static, D: 'static>(mut fit: Fit<M, D>) -> (Vec<(usize, M)>, M) {
    let mut reports = Vec::new();
    loop {
        fit.request_report();
        match fit.step().unwrap() {
            Step::Done(model) => return (reports, model),
            Step::Progress(progress) => reports.push((progress.iteration, fit.snapshot().unwrap())),
            _ => {}
        }
    }
}

fn interim<M>(reports: Vec<(usize, M)>) -> Vec<M> {
    let models = Vec::from_iter(
        reports.into_iter().filter_map(|(iteration, model)| (iteration == 0).then_some(model)),
    );
    assert!(models.len() > 1);
    models
}

fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum()
}

#[test]
fn kmeans_on_short_and_long_rows() {
    for data in [clusters(3), clusters(20)] {
        let options = KMeansOptions { k: 7, restarts: 2, seed: Some(5), ..Default::default() };
        let start = || fit_kmeans(data.clone(), options.clone()).unwrap();
        let (reports, model) = pester(start());
        assert_eq!(model.centers.values(), start().finish().unwrap().centers.values());
        for glimpse in interim(reports) {
            let to_nearest = |row| {
                let squared = glimpse.centers.rows().map(|center| squared_distance(row, center));
                squared.fold(f64::INFINITY, f64::min)
            };
            let inertia: f64 = data.rows().map(to_nearest).sum();
            assert!((glimpse.inertia / inertia - 1.0).abs() < 1e-9);
            assert_eq!((glimpse.centers.len(), glimpse.seed, glimpse.converged), (7, 5, false));
        }
    }
}

#[test]
fn gaussian_mixture() {
    let data = clusters(3);
    let options = GmmOptions { k: 6, seed: Some(5), ..Default::default() };
    let start = || fit_gmm(Points::clone(&data), options.clone()).unwrap();
    let (reports, model) = pester(start());
    assert_eq!(model.criteria.log_likelihood, start().finish().unwrap().criteria.log_likelihood);
    for glimpse in interim(reports) {
        let total: f64 = glimpse.mixture.log_density(&data).unwrap().iter().sum();
        assert!((glimpse.criteria.log_likelihood - total).abs() < 1e-6);
    }
}

#[test]
fn non_negative_factors() {
    let values = Vec::from_iter(clusters(5).values().iter().map(|value| value.abs()));
    let rows = Points::new(values, 5).unwrap();
    let options = NmfOptions { components: 2, seed: Some(5), ..Default::default() };
    let start = || fit_nmf(rows.clone(), options.clone()).unwrap();
    let (reports, model) = pester(start());
    assert_eq!(model.factors.values(), start().finish().unwrap().factors.values());
    let energy: f64 = rows.values().iter().map(|value| value * value).sum();
    for glimpse in interim(reports) {
        let first = glimpse.factors.row(0);
        let second = glimpse.factors.row(1);
        let residual = |(row, weights): (&[f64], &[f64])| {
            let rebuilt =
                Vec::from_iter((0..5).map(|i| weights[0] * first[i] + weights[1] * second[i]));
            squared_distance(row, &rebuilt)
        };
        let error: f64 = rows.rows().zip(glimpse.coefficients.rows()).map(residual).sum();
        assert!((glimpse.relative_error - (error / energy).sqrt()).abs() < 1e-9);
    }
}

#[test]
fn the_first_sweeps_of_a_regression() {
    let x = Points::new((0..400).map(f64::from).collect(), 1).unwrap();
    let options = DpMglmOptions { sweeps: 25, seed: Some(5), ..Default::default() };
    let start = || fit_dp_mglm(x.clone(), clusters(3), options.clone()).unwrap();
    let (reports, model) = pester(start());
    let iterations = Vec::from_iter(reports.iter().map(|&(iteration, _)| iteration));
    assert_eq!(iterations, Vec::from_iter((1..=10).chain([20, 25])));
    assert_eq!(model.labels, start().finish().unwrap().labels);
}
