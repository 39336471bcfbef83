//! The distance correlation and its kernels, against whole matrices and all pairings.

use super::*;
use crate::fit::block_on;
use crate::inference::testing::*;
use crate::numerics::matrix::Matrix;

fn distances_of(values: &[f64]) -> PairDistances {
    block_on(PairDistances::new(&flat(values, 1))).unwrap()
}

fn kernels_of(values: &[f64]) -> [Kernel; 2] {
    block_on(Kernel::both_of(&distances_of(values))).unwrap()
}

/// The rows fill more than one block.
#[test]
fn the_distance_correlation_is_that_of_the_double_centered_matrices() {
    let mut stream = Stream::new(1);
    let x = normals(&mut stream, 270);
    let y: Vec<f64> = x.iter().map(|x| x * x + stream.normal()).collect();
    let double_centered = |values: &[f64]| {
        let table = Matrix::from_fn(270, 270, |i, j| (values[i] - values[j]).abs());
        let means = table.column_mean();
        let grand_mean = table.mean();
        Matrix::from_fn(270, 270, |i, j| table[(i, j)] - means[i] - means[j] + grand_mean)
            .normalize()
    };
    let found = block_on(distance_correlation(&[distances_of(&x), distances_of(&y)])).unwrap();
    assert_near(found, double_centered(&x).dot(&double_centered(&y)).sqrt(), 1e-10);
}

#[test]
fn over_all_pairings_the_alignment_has_mean_zero_and_variance_one() {
    let mut stream = Stream::new(2);
    let first = kernels_of(&normals(&mut stream, 5));
    let second = kernels_of(&normals(&mut stream, 5));
    let sequences =
        (0..5_u32.pow(5)).map(|code| [0, 1, 2, 3, 4].map(|digit| code / 5_u32.pow(digit) % 5));
    let pairings: Vec<[u32; 5]> =
        sequences.filter(|order| (0..5).all(|row| order.contains(&row))).collect();
    for (a, b) in first.iter().zip(&second) {
        let scores: Vec<f64> = pairings.iter().map(|order| a.alignment(b, order)).collect();
        assert_near(mean(&scores), 0.0, 1e-12);
        assert_near(variance(&scores) * 119.0 / 120.0, 1.0, 1e-12);
    }
}

/// The centered squared distances of numbers x are a multiple of xxᵀ, so their alignment is r².
#[test]
fn from_landmarks_the_squared_distances_still_give_pearsons_correlation() {
    let mut stream = Stream::new(3);
    let x = normals(&mut stream, 1001);
    let y: Vec<f64> = x.iter().map(|x| x + stream.normal()).collect();
    let [_, first] = kernels_of(&x);
    let [_, second] = kernels_of(&y);
    assert!(matches!(first, Kernel::Features(_)));
    let score = first.alignment(&second, &Vec::from_iter(0..1001));
    let cosine = score / (1001.0 * 998.0 / 2.0_f64).sqrt();
    assert_near(cosine, correlation(&x, &y).powi(2), 0.01);
}
