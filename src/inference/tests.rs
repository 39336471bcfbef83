//! The pieces that the tests and regions share, each against a closed form or a naive computation.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use super::average_region::AverageRegion;
use super::center::Center;
use super::groups::argsort_pairs;
use super::hessian::{InverseHessian, inverse_hessian, row_curvatures};
use super::pair_distances::Block;
use super::permutation::{PermutationTest, Permutations};
use super::sampling::{SubjectSample, skewness_allowance};
use super::screening::{label_autocorrelation, serial_correlation};
use super::testing::*;
use super::whitening::whitened;
use super::*;
use crate::fit::{Fit, block_on};
use crate::geometry::{Dataset, Euclidean, Hyperbolic, Points};
use crate::numerics::matrix::{Matrix, Vector};
use crate::numerics::random::Stream;
use crate::numerics::testing::assert_binomial;
use crate::numerics::vector::{norm, scaled};

/// The statistic is the sum of the first three values.
struct FirstThree {
    values: Vec<f64>,
    cost: usize,
}

impl PermutationTest for FirstThree {
    fn observed(&self) -> Vec<f64> {
        vec![self.values[..3].iter().sum()]
    }

    fn draw(&self, stream: &mut Stream) -> Vec<f64> {
        vec![stream.subset(self.values.len(), 3).iter().map(|&index| self.values[index]).sum()]
    }

    fn cost(&self) -> usize {
        self.cost
    }
}

/// The p-value, and the number of permutations.
fn permute(test: FirstThree, permutations: Option<usize>) -> (f64, usize) {
    let permutations =
        Permutations::new(ComparisonOptions { permutations, seed: Some(1) }).unwrap();
    let fit = Fit::new(async move |replicas, reporter| {
        permutations.run(&test, replicas, reporter, &|p_values, done| (p_values[0], done)).await
    });
    fit.finish().unwrap()
}

#[test]
fn a_p_value_is_the_share_of_all_subsets_with_ties_counted() {
    let tenths = [4, 8, 1, 2, 3, 5, 6, 7];
    let subsets = (0..256_u32).filter(|bits| bits.count_ones() == 3);
    let sum = |bits: u32| (0..8).filter(|i| bits >> i & 1 == 1).map(|i| tenths[i]).sum::<i32>();
    let exact = subsets.filter(|&bits| sum(bits) >= 13).count() as f64 / 56.0;
    // As floats, some of the tied sums fall below the observed one.
    let values = tenths.map(|tenth| f64::from(tenth) / 10.0).to_vec();
    let (p_value, _) = permute(FirstThree { values, cost: 1 }, Some(19_999));
    assert_binomial(p_value * 20_000.0, 20_000.0, exact);
}

#[test]
fn p_values_run_from_one_in_b_plus_one_to_one() {
    // The count is no multiple of a batch, and takes two reports.
    let rising = FirstThree { values: (0..400).map(f64::from).collect(), cost: 1 };
    let falling = FirstThree { values: scaled(&rising.values, -1.0), cost: 1 };
    assert_eq!(permute(rising, Some(1033)), (1.0, 1033));
    assert_eq!(permute(falling, Some(1033)), (1.0 / 1034.0, 1033));
}

#[test]
fn the_default_number_of_permutations_falls_from_9999_to_999() {
    for (cost, expected) in [(0, 9999), (100_000, 4999), (1_000_000_000, 999)] {
        let (_, done) = permute(FirstThree { values: vec![1.0; 3], cost }, None);
        assert_eq!(done, expected);
    }
}

#[test]
fn blocks_cover_each_pair_once() {
    for (rows, width) in [(3..30, 1000), (0..16, 512), (5..6, 1)] {
        let mut pairs = Vec::new();
        for block in Block::covering(rows.clone(), width) {
            let entries =
                block.rows.clone().flat_map(|i| block.columns.clone().map(move |j| 100 * i + j));
            let values: Vec<f64> = entries.map(|entry| entry as f64).collect();
            for (i, columns, line) in block.later_columns(&values) {
                assert_eq!(line, Vec::from_iter(columns.clone().map(|j| (100 * i + j) as f64)));
                pairs.extend(columns.map(|j| (i, j)));
            }
        }
        let sorted: Vec<_> = argsort_pairs(&pairs).into_iter().map(|index| pairs[index]).collect();
        let all = rows.clone().flat_map(|i| (i + 1..rows.end).map(move |j| (i, j)));
        assert_eq!(sorted, Vec::from_iter(all));
    }
}

fn center_of(data: &Dataset) -> Center {
    block_on(Center::of(data, &vec![1.0 / data.len() as f64; data.len()])).unwrap()
}

/// For a sample that is worth `count` rows, and whose average Log is known to within 0.03.
fn inverse_hessian_at(center: &Center, count: f64) -> InverseHessian {
    let dim = center.logs.width();
    let shape = Matrix::identity(dim, dim) * 0.03 * 0.03;
    let average = AverageRegion { shape, is_ball: false, warnings: Vec::new() };
    block_on(inverse_hessian(center, count, &average)).unwrap()
}

/// The Hessian of half the squared distance r in a plane of constant curvature. It is 1 toward the
/// point, and `across(r)` across.
fn exact_hessian(log: &[f64], across: fn(f64) -> f64) -> Matrix {
    let direction = Vector::from_row_slice(log).normalize();
    let radial = &direction * direction.transpose();
    (Matrix::identity(2, 2) - &radial) * across(norm(log)) + radial
}

#[track_caller]
fn assert_hessian(data: &Dataset, across: fn(f64) -> f64, tolerance: f64) {
    let center = center_of(data);
    let sum: Matrix = center.logs.rows().map(|log| exact_hessian(log, across)).sum();
    let exact = sum / data.len() as f64;
    let identity = Matrix::identity(2, 2);
    assert!((&exact - &identity).amax() > 10.0 * tolerance, "the data are nearly flat");
    let inverse = inverse_hessian_at(&center, 1e12);
    assert_near((inverse.conservative * exact - identity).amax(), 0.0, tolerance);
    assert!(inverse.flat_near_cut.is_none());
}

#[test]
fn the_hessian_on_a_sphere_is_r_cot_r_across_each_geodesic() {
    assert_hessian(&on_sphere(&mut Stream::new(1), 15, 1.0, 0.35), |r| r / r.tan(), 1e-4);
}

#[test]
fn the_hessian_in_hyperbolic_space_is_r_coth_r_across_each_geodesic() {
    let values = vec![0.6, 0.3, -0.5, -0.4, 0.1, -0.2, 0.4, 0.5, -0.7, -0.1];
    let data = Dataset::new(Arc::new(Hyperbolic::new(2).unwrap()), values).unwrap();
    assert_hessian(&data, |r| r / r.tanh(), 0.01);
}

/// It is 1 − 2π f, where f is the density opposite the mean.
#[test]
fn the_hessian_on_a_circle_loses_the_density_at_the_cut_locus() {
    let angles: Vec<f64> = (0..2000).map(|step| (f64::from(step) + 0.5) / 2000.0 * TAU).collect();
    for amplitude in [0.3, 0.7] {
        let weight = |angle: &f64| (1.0 + amplitude * angle.cos()) / 2000.0;
        let weights: Vec<f64> = angles.iter().map(weight).collect();
        let center = block_on(Center::of(&on_circle(&angles), &weights)).unwrap();
        let inverse = inverse_hessian_at(&center, 1e5);
        assert_near(1.0 / inverse.conservative[(0, 0)], amplitude, 0.02);
        assert_eq!(inverse.flat_near_cut, Some(Matrix::identity(1, 1)));
    }
}

#[test]
fn a_rows_curvatures_are_the_diagonal_of_its_hessian() {
    let data = on_sphere(&mut Stream::new(2), 10, 1.0, 0.5);
    let center = center_of(&data);
    let chart = data.manifold().chart(&center.mean.point).unwrap();
    let axes = Matrix::from_row_slice(2, 2, &[0.6, -0.8, 0.8, 0.6]);
    let curvatures = block_on(row_curvatures(&data, &*chart, &center.logs, Some(&axes), 1e15));
    for (found, log) in curvatures.unwrap().rows().zip(center.logs.rows()) {
        let exact = axes.transpose() * exact_hessian(log, |r| r / r.tan()) * &axes;
        assert_near(found[0], exact[(0, 0)], 1e-4);
        assert_near(found[1], exact[(1, 1)], 1e-4);
    }
}

fn whiten(rows: &Points) -> Points {
    block_on(whitened(&Euclidean::new(rows.width()).unwrap(), rows, rows.len())).unwrap()
}

/// Pairs of standard normals with this correlation.
fn correlated(seed: u64, count: usize, correlation: f64) -> Points {
    let mut rows = Points::new(normals(&mut Stream::new(seed), 2 * count), 2).unwrap();
    for row in rows.rows_mut() {
        row[1] = correlation * row[0] + (1.0 - correlation * correlation).sqrt() * row[1];
    }
    rows
}

#[test]
fn whitening_decorrelates_the_bulk_whatever_a_few_outliers_do() {
    for seed in 0..5 {
        let mut rows = correlated(seed, 500, 0.9);
        rows.rows_mut().take(3).for_each(|row| row.copy_from_slice(&[30.0, -30.0]));
        let bulk = whiten(&rows).select(&Vec::from_iter(3..500));
        assert_near(correlation(&bulk.column(0), &bulk.column(1)), 0.0, 0.15);
        assert_near(variance(&bulk.column(0)) / variance(&bulk.column(1)), 1.0, 0.2);
    }
}

#[test]
fn whitening_does_not_depend_on_the_units_of_the_columns() {
    let rows = correlated(1, 60, 0.8);
    let rescaled = whiten(&rows.divided_by(&[1e-6, 1e5]));
    for (found, expected) in rescaled.values().iter().zip(whiten(&rows).values()) {
        assert_near(*found, *expected, 1e-8);
    }
}

#[test]
fn whitening_mostly_leaves_isotropic_data_unrotated() {
    let is_only_rescaled = |&seed: &u64| {
        let rows = Points::new(normals(&mut Stream::new(seed), 60 * 6), 6).unwrap();
        correlation(&rows.column(0), &whiten(&rows).column(0)) > 1.0 - 1e-12
    };
    assert!((0..30).filter(is_only_rescaled).count() >= 20);
}

#[test]
fn whitening_turns_a_constant_column_into_zeros() {
    let values = correlated(1, 40, 0.9).rows().flat_map(|row| [row[0], 0.1, row[1]]).collect();
    let rows = whiten(&Points::new(values, 3).unwrap());
    assert_near(norm(&rows.column(1)), 0.0, 1e-12);
    assert!(variance(&rows.column(0)) > 0.1);
}

fn standard_error(values: &[f64], sampling: &Sampling) -> f64 {
    let sample = SubjectSample::new(&flat(values, 1), sampling).unwrap();
    let center: f64 = values.iter().zip(&sample.weights).map(|(x, weight)| x * weight).sum();
    let residuals: Vec<f64> = values.iter().map(|value| value - center).collect();
    norm(sample.errors(&column(&residuals)).values())
}

#[test]
fn the_standard_error_for_equal_subjects_is_that_of_their_means() {
    let values = normals(&mut Stream::new(1), 12);
    let sampling = Sampling { subjects: Some((0..12).map(|row| row / 3).collect()), weights: None };
    let means: Vec<f64> = values.chunks(3).map(mean).collect();
    assert_near(standard_error(&values, &sampling), (variance(&means) / 4.0).sqrt(), 1e-12);
    assert_eq!(SubjectSample::new(&flat(&values, 1), &sampling).unwrap().freedom(), 3.0);
}

/// The mean of a quadratic form in standard normals is the sum of its values at the unit vectors.
#[test]
fn the_squared_standard_error_is_unbiased_under_unequal_weights() {
    let weights = [0.5, 0.3, 0.15, 0.05];
    let sampling = Sampling { subjects: None, weights: Some(weights.to_vec()) };
    let at_unit_vector = |row: usize| {
        standard_error(&[0, 1, 2, 3].map(|index| f64::from(index == row)), &sampling).powi(2)
    };
    assert_near((0..4).map(at_unit_vector).sum(), norm(&weights).powi(2), 1e-12);
}

/// For Student's statistic at the normal quantile x, it is 1 + γ²(x⁴ + 2x² − 3) / 9n, where γ is
/// the skewness.
#[test]
fn the_allowance_for_skewness_is_edgeworths_on_a_line() {
    let count = 1000.0;
    // Bernoulli trials with the chance 0.1.
    let residuals: Vec<f64> = (0..1000).map(|row| f64::from(row % 10 == 0) - 0.1).collect();
    let skewness: f64 = 0.8 / 0.3;
    let x: f64 = 1.959_964;
    let expected = skewness.powi(2) * (x.powi(4) + 2.0 * x * x - 3.0) / (9.0 * count);
    let errors = column(&scaled(&residuals, 1.0 / norm(&residuals)));
    assert_near((skewness_allowance(&errors, count - 1.0, 0.95) - 1.0) / expected, 1.0, 0.01);
}

#[test]
fn the_region_of_symmetric_numbers_is_students_interval() {
    let values = [-3.0, -1.0, 0.0, 1.0, 3.0];
    let region = mean_confidence(flat(&values, 1), Default::default()).unwrap().finish().unwrap();
    assert_near(region.semi_axes[0], 2.776_445 * (variance(&values) / 5.0).sqrt(), 1e-5);
}

#[test]
fn the_cone_of_concentrated_points_is_fishers() {
    let data = on_sphere(&mut Stream::new(1), 10, 1.0, 0.1);
    let resultant = 10.0 * norm(&data.column_moments().0);
    let cosine = 1.0 - (10.0 - resultant) / resultant * (20_f64.powf(1.0 / 9.0) - 1.0);
    let fit = fit_von_mises_fisher(data).unwrap().finish().unwrap();
    assert_near(fit.alpha95, cosine.acos(), 1e-6);
    assert_near(fit.fisher_k, 9.0 / (10.0 - resultant), 1e-8);
}

#[test]
fn the_bandwidth_maximises_the_leave_one_out_likelihood() {
    let mut values = normals(&mut Stream::new(1), 60);
    values[..30].iter_mut().for_each(|value| *value += 5.0);
    let log_likelihood = |bandwidth: f64| -> f64 {
        let kernel = |gap: f64| (-0.5 * (gap / bandwidth).powi(2)).exp() / bandwidth;
        let density =
            |x: &f64| values.iter().filter(|y| *y != x).map(|y| kernel(x - y)).sum::<f64>();
        values.iter().map(|x| density(x).ln()).sum()
    };
    let grid = (10..200).map(|step| f64::from(step) / 100.0);
    let best = grid.max_by(|&a, &b| log_likelihood(a).total_cmp(&log_likelihood(b))).unwrap();
    let fit = kernel_density(flat(&values, 1), Default::default()).unwrap().finish().unwrap();
    assert_near(fit.bandwidth / best, 1.0, 0.05);
}

#[test]
fn serial_correlation_is_the_coefficient_of_an_autoregression() {
    for (coefficient, tolerance) in [(0.0, 0.0), (0.6, 0.06)] {
        let mut series = normals(&mut Stream::new(1), 3000);
        (1..3000).for_each(|time| series[time] += coefficient * series[time - 1]);
        assert_near(block_on(serial_correlation(&flat(&series, 1))), coefficient, tolerance);
    }
}

#[test]
fn sorted_angles_are_not_serially_correlated() {
    let angles: Vec<f64> =
        (0..100).map(|step| (f64::from(step) / 100.0).powi(2) * 1.9 * PI).collect();
    assert_eq!(block_on(serial_correlation(&on_circle(&angles))), 0.0);
}

#[test]
fn labels_that_alternate_or_come_in_runs_have_the_extreme_autocorrelations() {
    let labels = |label_of: fn(u32) -> u32| Vec::from_iter((0..1000).map(label_of));
    assert_near(label_autocorrelation(&labels(|row| row % 2)), -1.0, 1e-9);
    assert_near(label_autocorrelation(&labels(|row| row / 500)), 1.0 - 2.0 / 999.0, 1e-9);
}
