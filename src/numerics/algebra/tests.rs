//! Each kernel against nalgebra's, or against its definition, at every size about a panel's width.

use proptest::prelude::*;

use super::*;

/// Entries in [−1, 1) that depend on the seed alone.
fn noise(rows: usize, columns: usize, seed: u64) -> Matrix {
    let mut state = seed;
    Matrix::from_fn(rows, columns, |_, _| {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 11) as f64 / (1_u64 << 52) as f64 - 1.0
    })
}

fn positive_definite(size: usize, seed: u64) -> Matrix {
    let root = noise(size, size + 2, seed);
    &root * root.transpose() + Matrix::identity(size, size)
}

#[track_caller]
fn assert_close(found: &Matrix, expected: &Matrix) {
    assert_eq!(found.shape(), expected.shape());
    let error = (found - expected).norm();
    assert!(error <= 2e-13 * expected.norm(), "off by {error} at {:?}", found.shape());
}

#[track_caller]
fn assert_diagonalizes(matrix: &Matrix) {
    let (values, vectors) = eigenpairs(matrix).unwrap();
    assert_eq!(eigenvalues(matrix).unwrap(), values);
    assert_close(&(vectors.transpose() * &vectors), &Matrix::identity(values.len(), values.len()));
    let unit = matrix.amax().max(f64::MIN_POSITIVE);
    let diagonal = Matrix::from_diagonal(&values.into()) / unit;
    assert_close(&(&vectors * diagonal * vectors.transpose()), &(matrix / unit));
}

fn seeded() -> ProptestConfig {
    ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn products_match_nalgebra(rows in 0..14_usize, depth in 0..14_usize, columns in 0..14_usize, seed: u64) {
        let full = noise(rows, depth, seed);
        let b = noise(depth, columns, !seed);
        let band = Matrix::from_fn(rows, depth, |i, j| full[(i, j)] * f64::from(i.abs_diff(j) < 2));
        for a in [full, band] {
            assert_close(&product(&a, &b), &(&a * &b));
            assert_close(&times_transpose(&a, &b.transpose()), &(&a * &b));
            assert_close(&transpose_times(&a.transpose(), &b), &(&a * &b));
            assert_close(&row_products(&a), &(&a * a.transpose()));
            assert_close(&column_products(&a), &(a.transpose() * &a));
        }
    }

    #[test]
    fn a_symmetric_product_is_exactly_symmetric(size in 1..20_usize, seed: u64) {
        let a = noise(size, size, seed);
        let middle = positive_definite(size, !seed);
        let found = symmetric_product(&product(&a, &middle), &a);
        assert_eq!(found, found.transpose());
        assert_close(&found, &(&a * middle * a.transpose()));
    }

    #[test]
    fn factors_and_solutions_match_nalgebra(size in 1..40_usize, sides in 1..10_usize, seed: u64) {
        let matrix = positive_definite(size, seed);
        let lower = cholesky_factor(&matrix.lower_triangle()).unwrap();
        assert_close(&lower, &matrix.cholesky().unwrap().unpack());
        assert_eq!(lower, lower.lower_triangle());
        let b = noise(size, sides, !seed);
        assert_close(&solve_lower(&lower, &b), &lower.solve_lower_triangular(&b).unwrap());
        assert_close(&(invert_lower(&lower) * &lower), &Matrix::identity(size, size));
    }

    #[test]
    fn shifted_determinants_match_nalgebra(size in 1..30_usize, rank in 0..35_usize, power in -9..9_i32, seed: u64) {
        let root = noise(size, rank, seed);
        let unit = 10_f64.powi(power);
        let matrix = &root * root.transpose();
        let prepared = ShiftedDeterminant::of(&(&matrix * unit));
        for shift in [1e-3, 1.0, 1e3] {
            let found: f64 = prepared.pivots(shift * unit).map(|pivot| pivot / unit).product();
            let expected = (&matrix + Matrix::identity(size, size) * shift).determinant();
            assert!((found / expected - 1.0).abs() < 1e-9, "{found}, not {expected}");
        }
    }

    #[test]
    fn an_indefinite_matrix_has_no_factor(size in 1..20_usize, place: usize, seed: u64) {
        for entry in [-1e-9, 0.0, f64::NAN] {
            let mut matrix = positive_definite(size, seed);
            matrix[(place % size, place % size)] = entry;
            assert!(cholesky_factor(&matrix).is_none());
        }
    }

    #[test]
    fn eigenpairs_rebuild_a_matrix_of_any_rank_and_scale(
        size in 1..30_usize, rank in 0..30_usize, power in -290..290, seed: u64,
    ) {
        let (a, b) = (noise(size, rank, seed), noise(size, rank, !seed));
        assert_diagonalizes(&((&a * b.transpose() + &b * a.transpose()) * 10_f64.powi(power)));
    }

    #[test]
    fn rotations_leave_orthogonal_columns(size in 1..20_usize, seed: u64) {
        let matrix = noise(size, size, seed);
        let [turned, rotation] = orthogonalize_columns(&matrix);
        assert_close(&(rotation.transpose() * &rotation), &Matrix::identity(size, size));
        assert_close(&turned, &(matrix * rotation));
        let products = turned.transpose() * turned;
        assert_close(&products, &Matrix::from_diagonal(&products.diagonal()));
    }
}

#[test]
fn repeated_paired_and_graded_eigenvalues_settle() {
    for size in [2, 7, 21, 64, 131] {
        let of = |entry: &dyn Fn(usize, usize) -> f64| Matrix::from_fn(size, size, entry);
        let wilkinson = |i: usize, j: usize| match i.abs_diff(j) {
            0 => i.abs_diff(size / 2) as f64,
            apart => f64::from(apart == 1),
        };
        assert_diagonalizes(&Matrix::identity(size, size));
        assert_diagonalizes(&of(&|_, _| 1.0));
        assert_diagonalizes(&of(&wilkinson));
        assert_diagonalizes(&of(&|i, j| f64::from(i + j + 1 == size)));
        assert_diagonalizes(&of(&|i, j| 1.0 / (i + j + 1) as f64));
        assert_diagonalizes(&of(&|i, j| 0.01_f64.powi((i + j) as i32) * (1.0 + f64::from(i == j))));
    }
}

#[test]
fn the_second_difference_has_its_known_eigenvalues() {
    let size = 50;
    let entry = |i: usize, j: usize| [2.0, -1.0].get(i.abs_diff(j)).copied().unwrap_or(0.0);
    let mut values = eigenvalues(&Matrix::from_fn(size, size, entry)).unwrap();
    values.sort_by(f64::total_cmp);
    for (k, value) in values.iter().enumerate() {
        let angle = (k + 1) as f64 * std::f64::consts::PI / (size + 1) as f64;
        assert!((value - (2.0 - 2.0 * angle.cos())).abs() < 1e-14, "value {k}");
    }
}

/// The determinant is known from the units, and it takes every eigenvalue to get it right.
#[test]
fn a_covariance_of_unlike_units_keeps_its_small_eigenvalues() {
    for seed in 0..50 {
        let correlated = positive_definite(9, seed);
        let powers = noise(9, 1, !seed) * 12.0;
        let scaled = correlated.map_with_location(|i, j, x| x * (powers[i] + powers[j]).exp());
        let found: f64 = eigenvalues(&scaled).unwrap().iter().map(|value| value.ln()).sum();
        let expected = correlated.determinant().ln() + 2.0 * powers.sum();
        assert!((found - expected).abs() < 1e-8, "seed {seed}: {found}, not {expected}");
    }
}
