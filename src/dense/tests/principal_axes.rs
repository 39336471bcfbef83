//! The leading axes are those of a full eigendecomposition.

use super::*;

/// Compares three axes with nalgebra's eigendecomposition of the whole scatter matrix.
fn assert_axes_match(points: &Points, is_single: bool, tolerance: f64) {
    let center = vec![0.25 * points.values()[0]; points.width()];
    let centered = Matrix::from_fn(points.len(), points.width(), |row, column| {
        points.row(row)[column] - center[column]
    });
    let scatter = centered.transpose() * &centered;
    let eigen = (&scatter / scatter.trace()).symmetric_eigen();
    let mut order = Vec::from_iter(0..points.width());
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));

    let axes = block_on(leading_axes(points, &center, 3, is_single, 1e-9, &Replicas::solo()));
    let Axes { pairs, total } = axes.unwrap();
    assert!(pairs.converged);
    assert!((total / scatter.trace() - 1.0).abs() < 1e-12);
    for (rank, &index) in order[..3].iter().enumerate() {
        let ratio = pairs.values[rank] / total / eigen.eigenvalues[index];
        assert!((ratio - 1.0).abs() < tolerance, "eigenvalue {rank}: {ratio}");
        let cosine = naive_dot(&pairs.vectors[rank], eigen.eigenvectors.column(index).as_slice());
        assert!((cosine.abs() - 1.0).abs() < tolerance, "eigenvector {rank}: {cosine}");
    }
}

/// Normal rows whose last three columns have these standard deviations, and the others 1.
fn spiked_rows(count: usize, width: usize, spikes: [f64; 3]) -> Points {
    let mut points = normal_rows(count, width, &mut Stream::new(1));
    for row in points.rows_mut() {
        row[width - 3..].iter_mut().zip(spikes).for_each(|(entry, spike)| *entry *= spike);
    }
    points
}

#[test]
fn they_are_the_leading_eigenvectors_of_the_scatter_matrix() {
    // 515 rows make two tasks.
    for (count, width) in [(7, 64), (130, 61), (515, 59)] {
        let points = spiked_rows(count, width, [20.0, 10.0, 5.0]);
        assert_axes_match(&points, false, 1e-10);
        assert_axes_match(&points, true, 1e-4);
    }
}

#[test]
fn single_precision_serves_in_units_beyond_its_range() {
    let points = spiked_rows(50, 61, [20.0, 10.0, 5.0]);
    for unit in [1e-60, 1e60] {
        assert_axes_match(&mapped(&points, |value| value * unit), true, 1e-4);
    }
}

#[test]
fn small_eigenvalues_get_double_precision() {
    assert_axes_match(&spiked_rows(50, 61, [1e3, 10.0, 5.0]), true, 1e-9);
}
