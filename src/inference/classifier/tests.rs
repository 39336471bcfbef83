//! Folds, calibration, features and logistic regression, each on its own.

use super::calibration::calibrate;
use super::folds::{assign_folds, missing_class};
use super::logistic::Logistic;
use super::*;
use crate::geometry::{Manifold, Sphere};
use crate::inference::testing::*;
use crate::numerics::random::Stream;
use crate::numerics::vector::squared_distance;

fn folds_of(labels: &[u32], subjects: Option<&[u32]>, folds: usize) -> Vec<usize> {
    let classes = rows_by_label("labels", labels, labels.len()).unwrap();
    assign_folds(&rows_by_subject(subjects, labels.len()).unwrap(), labels, &classes, folds)
}

#[test]
fn folds_differ_by_at_most_one_row_in_all_and_in_each_class() {
    let mut stream = Stream::new(1);
    for folds in 2..8 {
        // Two classes have the same size.
        let mut labels = [vec![0; 11], vec![1; 29], vec![2; 11], vec![3; 3]].concat();
        stream.shuffle(&mut labels);
        let fold_of = folds_of(&labels, None, folds);
        for classes in [0..1, 1..2, 2..3, 3..4, 0..4] {
            let mut sizes = vec![0; folds];
            let rows = (0..labels.len()).filter(|&row| classes.contains(&labels[row]));
            rows.for_each(|row| sizes[fold_of[row]] += 1);
            assert!(sizes.iter().max().unwrap() - sizes.iter().min().unwrap() <= 1, "{sizes:?}");
        }
    }
}

#[test]
fn subjects_stay_whole_and_are_spread_by_their_rarest_class() {
    // Subjects 0, 3 and 6 have the rare class. Taken in their order, they would share a fold.
    let subjects: Vec<u32> = (0..18).map(|row| row / 2).collect();
    let labels: Vec<u32> = (0..18).map(|row| u32::from(row % 6 == 1)).collect();
    let fold_of = folds_of(&labels, Some(&subjects), 3);
    assert!(fold_of.chunks(2).all(|pair| pair[0] == pair[1]));
    assert_eq!([fold_of[1], fold_of[7], fold_of[13]], [0, 1, 2]);
}

#[test]
fn a_class_is_missing_only_from_the_fold_that_holds_all_of_it() {
    let classes = Groups::new(&[0, 0, 1, 1], 2);
    assert_eq!(missing_class(&[0, 1, 1, 1], 0, &classes), None);
    assert_eq!(missing_class(&[0, 1, 1, 1], 1, &classes), Some(1));
}

#[test]
fn calibration_recovers_the_gain_and_shift_that_drew_the_labels() {
    let mut stream = Stream::new(2);
    let offsets = [0.0, 1.0, -0.5];
    let scores = Points::new((0..3 * 4000).map(|_| 5.0 * stream.normal()).collect(), 3).unwrap();
    let draw = |row: &[f64]| {
        stream.categorical(&[0, 1, 2].map(|class| (0.3 * row[class] + 0.8 * offsets[class]).exp()))
            as u32
    };
    let labels: Vec<u32> = scores.rows().map(draw).collect();
    let calibration = calibrate(&scores, &labels, &[1.0; 4000], &offsets);
    assert_near(calibration.gain, 0.3, 0.03);
    assert_near(calibration.shift, 0.8, 0.12);
}

#[test]
fn rows_that_are_all_right_get_laplaces_probability() {
    // The last two rows are wrong, but have no weight.
    let scores = Points::new([1.0, -1.0, -1.0, 1.0].repeat(5), 2).unwrap();
    let labels = [0, 1, 0, 1, 0, 1, 0, 1, 1, 0];
    let weights = [1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.0, 0.0];
    let gain = calibrate(&scores, &labels, &weights, &[0.0; 2]).gain;
    assert_near(1.0 / (1.0 + (-2.0 * gain).exp()), 9.0 / 10.0, 1e-6);
}

#[test]
fn the_logistic_fit_is_a_stationary_point_of_the_penalised_loss() {
    let mut stream = Stream::new(3);
    let labels: Vec<u32> = (0..45).map(|row| row % 3).collect();
    let point = |&label: &u32| [f64::from(label) + stream.normal(), 20.0 * stream.normal()];
    let features = Points::new(labels.iter().flat_map(point).collect(), 2).unwrap();
    let row_weights: Vec<f64> = (0..45).map(|row| f64::from(row % 4)).collect();
    let ridges = [2.0, 300.0];
    let loss = |coefficients: &[Vec<f64>]| {
        let mut loss = 0.0;
        for ((x, &label), weight) in features.rows().zip(&labels).zip(&row_weights) {
            let odds = |class: &Vec<f64>| (class[0] * x[0] + class[1] * x[1] + class[2]).exp();
            let total: f64 = coefficients.iter().map(odds).sum();
            loss -= weight * (odds(&coefficients[label as usize]) / total).ln();
        }
        let penalty =
            |class: &Vec<f64>| ridges[0] * class[0].powi(2) + ridges[1] * class[1].powi(2);
        loss + coefficients.iter().map(penalty).sum::<f64>() / 2.0
    };
    let (best, _) = block_on(Logistic::new(&features, &labels, 3, &ridges).fit(&row_weights, 1e-8));
    for entry in 0..9 {
        let moved = |step: f64| {
            let mut coefficients = best.clone();
            coefficients[entry / 3][entry % 3] += step;
            loss(&coefficients)
        };
        assert_near((moved(1e-6) - moved(-1e-6)) / 2e-6, 0.0, 1e-3);
    }
}

/// So the distance between two rows of features is the chord between their points.
#[test]
fn on_a_sphere_the_features_are_the_points_own_coordinates() {
    let sphere = Sphere::new(5).unwrap();
    let chart = sphere.chart(&[1.0, 0.0, 0.0, 0.0, 0.0, 0.0]).unwrap();
    let logs = Points::new(normals(&mut Stream::new(4), 5 * 8), 5).unwrap();
    let points: Vec<Vec<f64>> = logs.rows().map(|log| chart.exp(log).unwrap()).collect();
    let (features, _) = features::features(&sphere, &logs);
    for row in 1..8 {
        let expected = squared_distance(&points[row], &points[row - 1]);
        assert_near(squared_distance(features.row(row), features.row(row - 1)), expected, 1e-12);
    }
}

#[test]
fn the_nearest_means_sigma_is_that_of_gaussian_classes() {
    let mut stream = Stream::new(5);
    let labels: Vec<u32> = (0..3000).map(|row| row % 2).collect();
    let values: Vec<f64> =
        labels.iter().map(|&label| 5.0 * f64::from(label) + 3.0 * stream.normal()).collect();
    let options = ClassifierOptions { method: ClassifierMethod::NearestMean, ..Default::default() };
    let model = fit_classifier(flat(&values, 1), labels, options).unwrap().finish().unwrap();
    assert_near(model.sigma, 3.0, 0.2);
}
