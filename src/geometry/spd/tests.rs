//! Every way to a Log against points whose Logs are known, on both sides of each switch of method.

use std::f64::consts::SQRT_2;

use super::Spd;
use super::coordinates::lower_triangle;
use crate::geometry::{Manifold, Points, Rows, Tile, TileLogs, transport_matrix};
use crate::numerics::lanes::{LANES, flatten, lane_of};
use crate::numerics::matrix::{Matrix, Vector, congruence};
use crate::numerics::random::Stream;
use crate::numerics::vector::{difference, norm};

const SIZES: [usize; 7] = [2, 3, 4, 8, 21, 47, 48];

fn random_matrix(size: usize, stream: &mut Stream) -> Matrix {
    Matrix::from_fn(size, size, |_, _| stream.normal())
}

/// A well-conditioned Cholesky factor, whose variables differ in their units.
fn random_factor(size: usize, stream: &mut Stream) -> Matrix {
    let lower = random_matrix(size, stream).lower_triangle() * (0.2 / size as f64);
    let units = Vector::from_fn(size, |_, _| (5.0 * stream.normal()).exp());
    Matrix::from_diagonal(&units) * (lower + Matrix::identity(size, size))
}

/// The point whose whitened eigenvalues have these logarithms, and its coordinates.
fn point_with(logs: &Vector, factor: &Matrix, stream: &mut Stream) -> (Vec<f64>, Vec<f64>) {
    let axes = random_matrix(logs.len(), stream).qr().q();
    let point = congruence(&(factor * &axes), &Matrix::from_diagonal(&logs.map(f64::exp)));
    let log = &axes * Matrix::from_diagonal(logs) * axes.transpose();
    (
        point.data.into(),
        lower_triangle(logs.len()).map(|(i, j, weight)| weight * log[(i, j)]).collect(),
    )
}

fn log_jacobian(logs: &Vector) -> f64 {
    let halves = logs.iter().flat_map(|a| logs.iter().map(move |b| (a - b) / 2.0));
    halves.filter(|&half| half > 0.0).map(|half| (half.sinh() / half).ln()).sum()
}

/// Checks the plain Log and that of a tile, each to within `tolerance`.
fn assert_logs(spectra: &[Vector], tolerance: f64, stream: &mut Stream) {
    let size = spectra[0].len();
    let factor = random_factor(size, stream);
    let chart = Spd::new(size).unwrap().chart((&factor * factor.transpose()).as_slice()).unwrap();
    let (points, expected): (Vec<_>, Vec<_>) =
        spectra.iter().map(|logs| point_with(logs, &factor, stream)).unzip();
    let mut tile = Tile::default();
    let mut logs = TileLogs::default();
    tile.load(&Points::from_computed(points.concat(), size * size), &Rows::Range(0..points.len()));
    logs.compute_with_jacobians(&*chart, &tile).unwrap();
    assert!(flatten(&logs.coordinates).iter().all(|entry| entry.is_finite()));
    for (row, expected) in expected.iter().enumerate() {
        let packed = lane_of(logs.packs().nth(row / LANES).unwrap(), row % LANES);
        for found in [packed, chart.log(&points[row]).unwrap()] {
            let error = norm(&difference(&found, expected));
            assert!(error <= tolerance, "size {size}, row {row}: off by {error}, over {tolerance}");
        }
        let error = flatten(&logs.log_jacobians)[row] - log_jacobian(&spectra[row]);
        assert!(error.abs() < size as f64 * (tolerance + 1e-9), "size {size}: Jacobian {error}");
    }
}

#[test]
fn logs_are_as_accurate_as_the_rounding_of_their_points_allows() {
    let mut stream = Stream::new(1);
    for size in SIZES {
        for condition in [1.0 + 1e-9, 1.5, 1e2, 0.9e3, 1.1e3, 1e5, 1e9_f64] {
            let mut spectrum = || {
                let share = |i: usize| if i < 2 { i as f64 } else { stream.uniform() };
                Vector::from_iterator(size, (0..size).map(share)) * condition.ln()
            };
            let spectra: Vec<Vector> = (0..11).map(|_| spectrum()).collect();
            let series_error = 1e-12 * condition.ln().min(1.0);
            let tolerance = size as f64 * (series_error + 8.0 * f64::EPSILON * condition);
            assert_logs(&spectra, tolerance, &mut stream);
        }
    }
}

#[test]
fn repeated_eigenvalues_share_a_pack_with_distinct_ones() {
    let mut stream = Stream::new(2);
    for size in SIZES {
        let with_levels = |levels: usize| Vector::from_fn(size, |i, _| (i % levels) as f64 / 2.0);
        assert_logs(&Vec::from_iter((1..10).map(with_levels)), 1e-11, &mut stream);
    }
}

/// Such points lose nothing to rounding, so here the QR algorithm alone would be far off.
#[test]
fn graded_points_keep_their_smallest_eigenvalue() {
    let mut stream = Stream::new(3);
    for size in SIZES {
        let correlated = random_matrix(size, &mut stream);
        let correlated = &correlated * correlated.transpose() + Matrix::identity(size, size);
        let powers = Vector::from_fn(size, |i, _| 30.0 * i as f64 / size as f64);
        let point = correlated.map_with_location(|i, j, x| x * (powers[i] + powers[j]).exp());
        let chart = Spd::new(size).unwrap().chart(Matrix::identity(size, size).as_slice()).unwrap();
        let mut tile = Tile::default();
        let mut logs = TileLogs::default();
        tile.load(&Points::from_computed(point.as_slice().into(), size * size), &Rows::Range(0..1));
        logs.compute(&*chart, &tile).unwrap();
        for log in [lane_of(&logs.coordinates, 0), chart.log(point.as_slice()).unwrap()] {
            let diagonal =
                lower_triangle(size).zip(log).filter(|((.., weight), _)| *weight != SQRT_2);
            let trace: f64 = diagonal.map(|(_, entry)| entry).sum();
            let expected = correlated.determinant().ln() + 2.0 * powers.sum();
            assert!((trace - expected).abs() < 1e-9, "size {size}: {trace}, not {expected}");
        }
    }
}

#[test]
fn the_rotation_between_charts_is_that_of_transporting_each_axis() {
    let mut stream = Stream::new(4);
    for size in [1, 2, 3, 8] {
        let manifold = Spd::new(size).unwrap();
        let factor = random_factor(size, &mut stream);
        let [from, to] = [(); 2].map(|()| {
            let (point, _) = point_with(&stream.normals(size), &factor, &mut stream);
            manifold.chart(&point).unwrap()
        });
        let rotation = transport_matrix(&manifold, &*from, &*to).unwrap();
        for (axis, column) in from.basis().iter().zip(rotation.column_iter()) {
            let carried = manifold.transport(from.origin(), to.origin(), axis).unwrap();
            assert!(norm(&difference(&to.coordinates(&carried), column.as_slice())) < 1e-11);
        }
    }
}
