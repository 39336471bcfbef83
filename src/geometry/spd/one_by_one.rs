//! The Logs of large SPD matrices, one matrix at a time.
//!
//! The QR algorithm takes a fraction of the arithmetic of Jacobi's method, but its errors are
//! relative to the largest eigenvalue. So a point that would lose digits is left to Jacobi's.

use super::coordinates::{log_jacobian_of, lower_triangle};
use crate::numerics::algebra::{product, row_products};
use crate::numerics::lanes::{LANES, Lanes, flatten_mut, lane_of};
use crate::numerics::matrix::{Eigen, Matrix, cholesky};

/// Below this size, eight matrices at once are quicker.
const MIN_SIZE: usize = 48;
/// Up to this condition number, QR errs by less than the quick logarithm's 1e-12. The log-Euclidean
/// metric needs that, since it subtracts the Logs of nearly equal points.
pub const MAX_CONDITION: f64 = 1e3;

/// The eigenpairs of the whitened point, unless the small ones would lose digits.
pub fn whitened_eigen(whitener: &Matrix, point: &Matrix) -> Option<Eigen> {
    let whitened = row_products(&product(whitener, &cholesky(point)?));
    let eigen = Eigen::new(&whitened).ok()?;
    let least = eigen.values[eigen.values.len() - 1];
    (least * MAX_CONDITION > eigen.values[0] && least.is_normal()).then_some(eigen)
}

/// As [`Chart::log_packs`](crate::geometry::Chart::log_packs). Returns `None` if the matrices are
/// small, or if any of them would lose digits.
pub fn logs(
    whitener: &Matrix,
    points: &[Lanes],
    count: usize,
    coordinates: &mut [Lanes],
    log_jacobians: Option<&mut [Lanes]>,
) -> Option<()> {
    let size = whitener.nrows();
    if size < MIN_SIZE {
        return None;
    }
    let width = size * size;
    let dim = size * (size + 1) / 2;
    let log_jacobians = flatten_mut(log_jacobians.unwrap_or_default());
    log_jacobians.fill(0.0);
    coordinates.fill(Lanes::ZERO);
    for row in 0..count {
        let (pack, lane) = (row / LANES, row % LANES);
        let point = Matrix::from_vec(size, size, lane_of(&points[pack * width..][..width], lane));
        let mut eigen = whitened_eigen(whitener, &point)?;
        eigen.values.apply(|value| *value = value.ln());
        let log = eigen.map(|value| value);
        for ((i, j, weight), lanes) in lower_triangle(size).zip(&mut coordinates[pack * dim..]) {
            lanes.as_mut_array()[lane] = weight * log[(j, i)];
        }
        if let Some(log_jacobian) = log_jacobians.get_mut(row) {
            *log_jacobian = log_jacobian_of(eigen.values.as_slice(), 1.0);
        }
    }
    Some(())
}
