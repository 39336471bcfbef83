//! Dense matrix helpers over nalgebra.

use nalgebra::{DMatrix, DVector};

use crate::error::{Result, ensure, error};

pub type Matrix = DMatrix<f64>;
pub type Vector = DVector<f64>;

#[cfg_attr(not(feature = "wasm"), expect(dead_code))]
pub fn row_major(matrix: &Matrix) -> Vec<f64> {
    matrix.transpose().data.into()
}

pub fn symmetrized(matrix: &Matrix) -> Matrix {
    Matrix::from_fn(matrix.nrows(), matrix.ncols(), |i, j| (matrix[(i, j)] + matrix[(j, i)]) / 2.0)
}

/// `a * b * aᵀ` for symmetric `b`.
pub fn congruence(a: &Matrix, b: &Matrix) -> Matrix {
    symmetrized(&(a * b * a.transpose()))
}

pub fn plus_identity(mut matrix: Matrix, amount: f64) -> Matrix {
    for i in 0..matrix.nrows() {
        matrix[(i, i)] += amount;
    }
    matrix
}

/// The lower Cholesky factor, if the matrix is positive definite.
pub fn cholesky(matrix: &Matrix) -> Option<Matrix> {
    let factor = matrix.clone().cholesky()?.unpack();
    factor.diagonal().iter().all(|pivot| pivot.is_normal()).then_some(factor)
}

/// The Cholesky factor of a matrix that is positive definite but for rounding.
pub fn forgiving_cholesky(matrix: &Matrix) -> Result<Matrix> {
    let nudged = |ridge: f64| cholesky(&plus_identity(matrix.clone(), ridge * matrix.trace()));
    cholesky(matrix).or_else(|| nudged(1e-14)).or_else(|| nudged(1e-10)).ok_or_else(|| {
        error!(IllConditioned, "a covariance is singular to double precision; rescale the data")
    })
}

/// The log determinant of `factor * factorᵀ`.
pub fn log_det_from_factor(factor: &Matrix) -> f64 {
    2.0 * factor.diagonal().iter().map(|pivot| pivot.ln()).sum::<f64>()
}

/// A symmetric matrix's eigenvalues, largest first, and its eigenvectors as columns.
#[derive(Clone, Debug)]
pub struct Eigen {
    pub values: Vector,
    pub vectors: Matrix,
}

impl Eigen {
    pub fn new(matrix: &Matrix) -> Result<Self> {
        let size = matrix.nrows();
        let finite = matrix.iter().all(|value| value.is_finite());
        ensure!(finite, IllConditioned, "a matrix overflows double precision");
        let found = (matrix.clone().try_symmetric_eigen(f64::EPSILON, 100 * size))
            .ok_or_else(|| error!(NotConverged, "an eigendecomposition did not converge"))?;
        let mut order: Vec<usize> = (0..size).collect();
        order.sort_by(|&a, &b| found.eigenvalues[b].total_cmp(&found.eigenvalues[a]));
        Ok(Self {
            values: Vector::from_fn(size, |i, _| found.eigenvalues[order[i]]),
            vectors: Matrix::from_fn(size, size, |i, j| found.eigenvectors[(i, order[j])]),
        })
    }
}
