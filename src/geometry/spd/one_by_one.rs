//! The Logs of large SPD matrices, one matrix at a time.
//!
//! The QR algorithm takes a fraction of the arithmetic of Jacobi's method, but its errors are
//! relative to the largest eigenvalue. So it declines points that it would lose digits of.

use super::coordinates::{log_jacobian_of, places};
use crate::numerics::algebra::{product, row_products};
use crate::numerics::lanes::{LANES, Lanes, flatten_mut, lane_of};
use crate::numerics::matrix::{Eigen, Matrix, cholesky};

/// Below this size, eight matrices at once are quicker.
const LEAST_SIZE: usize = 48;
/// Up to this condition number, QR errs by less than the quick logarithm's 1e-12. The log-Euclidean
/// metric needs that, since it subtracts the Logs of nearly equal points.
pub const MOST_CONDITION: f64 = 1e3;

/// The eigenpairs of the whitened point, unless the small ones would lose digits.
pub fn whitened_eigen(whitener: &Matrix, point: &Matrix) -> Option<Eigen> {
    let whitened = row_products(&product(whitener, &cholesky(point)?));
    let eigen = Eigen::new(&whitened).ok()?;
    let least = eigen.values[eigen.values.len() - 1];
    (least * MOST_CONDITION > eigen.values[0] && least.is_normal()).then_some(eigen)
}

/// As [`Chart::log_packs`](crate::geometry::Chart::log_packs). Gives nothing if the matrices are
/// small, or if it declines any of them.
pub fn logs(
    whitener: &Matrix,
    points: &[Lanes],
    count: usize,
    coordinates: &mut [Lanes],
    log_jacobians: Option<&mut [Lanes]>,
) -> Option<()> {
    let size = Some(whitener.nrows()).filter(|&size| size >= LEAST_SIZE)?;
    let (width, dim) = (size * size, size * (size + 1) / 2);
    let log_jacobians = flatten_mut(log_jacobians.unwrap_or_default());
    log_jacobians.fill(0.0);
    coordinates.fill(Lanes::ZERO);
    for row in 0..count {
        let (pack, lane) = (row / LANES, row % LANES);
        let point = Matrix::from_vec(size, size, lane_of(&points[pack * width..][..width], lane));
        let mut eigen = whitened_eigen(whitener, &point)?;
        eigen.values.apply(|value| *value = value.ln());
        let log = eigen.map(|value| value);
        for ((i, j, weight), lanes) in places(size).zip(&mut coordinates[pack * dim..]) {
            lanes.as_mut_array()[lane] = weight * log[(j, i)];
        }
        if let Some(log_jacobian) = log_jacobians.get_mut(row) {
            *log_jacobian = log_jacobian_of(eigen.values.as_slice(), 1.0);
        }
    }
    Some(())
}
