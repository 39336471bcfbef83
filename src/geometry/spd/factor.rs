//! From a point's numbers to its matrix and Cholesky factor.

use crate::limits;
use crate::numerics::matrix::{Matrix, cholesky};

/// A matrix whose correlations have a Cholesky pivot below this is singular but for rounding.
const LEAST_PIVOT: f64 = 1e-14;

pub fn read(size: usize, values: &[f64]) -> Matrix {
    Matrix::from_column_slice(size, size, values)
}

/// The Cholesky factor, if it can be trusted. The test does not depend on the variables' units.
pub fn sound_factor(matrix: &Matrix) -> Option<Matrix> {
    let sound = |factor: &Matrix, i: usize| {
        factor[(i, i)].powi(2) > LEAST_PIVOT * matrix[(i, i)]
            && matrix[(i, i)] > limits::MAGNITUDE.recip()
    };
    cholesky(matrix).filter(|factor| (0..matrix.nrows()).all(|i| sound(factor, i)))
}
