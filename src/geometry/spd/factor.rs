//! From a point's numbers to its matrix and Cholesky factor.

use crate::limits;
use crate::numerics::matrix::{Matrix, cholesky};

/// A matrix whose correlations have a squared Cholesky pivot below this is singular but for
/// rounding.
const MIN_PIVOT: f64 = 1e-14;

pub fn read(size: usize, values: &[f64]) -> Matrix {
    Matrix::from_column_slice(size, size, values)
}

/// The Cholesky factor, if it can be trusted. The test does not depend on the variables' units.
pub fn reliable_factor(matrix: &Matrix) -> Option<Matrix> {
    let is_reliable = |factor: &Matrix, i: usize| {
        factor[(i, i)].powi(2) > MIN_PIVOT * matrix[(i, i)]
            && matrix[(i, i)] > limits::MAGNITUDE.recip()
    };
    cholesky(matrix).filter(|factor| (0..matrix.nrows()).all(|i| is_reliable(factor, i)))
}
