//! Matrices and their factorisations, as the estimators use them. The kernels are in `algebra`.

use nalgebra::DVector;

use super::algebra::{self, column_products, orthogonalize_columns, product, symmetric_product};
pub use super::algebra::{Matrix, invert_lower};
use super::reflections::Reflections;
use super::vector::{argsort, norm, scale, scaled};
use crate::error::{Error, Result, ensure, error};

pub type Vector = DVector<f64>;

/// What is added to the diagonal, in turn, if a Cholesky factorisation fails. Shares of the trace.
const SMALL_RIDGE: f64 = 1e-14;
const LARGE_RIDGE: f64 = 1e-10;
/// Columns are dependent if the least eigenvalue of their Gram matrix is below this share of the
/// largest.
const MIN_GRAM_RATIO: f64 = 1e-13;

pub fn row_major(matrix: &Matrix) -> Vec<f64> {
    matrix.transpose().data.into()
}

/// `(A + Aᵀ) / 2`
pub fn symmetrized(matrix: &Matrix) -> Matrix {
    let mut symmetric = matrix.clone();
    let size = matrix.nrows();
    for j in 1..size {
        let (earlier, rest) = symmetric.as_mut_slice().split_at_mut(j * size);
        for (above, column) in rest.iter_mut().zip(earlier.chunks_exact_mut(size)) {
            *above = (*above + column[j]) / 2.0;
            column[j] = *above;
        }
    }
    symmetric
}

/// `a * b * aᵀ` for symmetric `b`.
pub fn congruence(a: &Matrix, b: &Matrix) -> Matrix {
    symmetric_product(&product(a, b), a)
}

/// `A + amount · I`
pub fn plus_identity(mut matrix: Matrix, amount: f64) -> Matrix {
    for i in 0..matrix.nrows() {
        matrix[(i, i)] += amount;
    }
    matrix
}

/// The lower Cholesky factor, if the matrix is positive definite.
pub fn cholesky(matrix: &Matrix) -> Option<Matrix> {
    let factor = algebra::cholesky_factor(matrix)?;
    (0..factor.nrows()).all(|i| factor[(i, i)].is_normal()).then_some(factor)
}

/// The Cholesky factor of a matrix that is positive definite but for rounding.
pub fn cholesky_with_ridge(matrix: &Matrix) -> Result<Matrix> {
    let with_ridge = |ridge: f64| cholesky(&plus_identity(matrix.clone(), ridge * matrix.trace()));
    cholesky(matrix)
        .or_else(|| with_ridge(SMALL_RIDGE))
        .or_else(|| with_ridge(LARGE_RIDGE))
        .ok_or_else(|| {
            error!(IllConditioned, "a covariance is singular to double precision; rescale the data")
        })
}

/// The log determinant of `factor * factorᵀ`.
pub fn log_det_from_factor(factor: &Matrix) -> f64 {
    2.0 * factor.diagonal().iter().map(|pivot| pivot.ln()).sum::<f64>()
}

/// The nearest matrix with orthonormal columns, `A (AᵀA)^(−1/2)`. The columns must be independent.
pub fn polar_factor(matrix: &Matrix) -> Result<Matrix> {
    let mut frame = matrix / matrix.amax();
    // Squaring the matrix costs half its digits, and a second round restores them.
    for _ in 0..2 {
        let gram = Eigen::new(&column_products(&frame)).ok();
        let gram = gram.filter(|gram| gram.values.min() > MIN_GRAM_RATIO * gram.values[0]);
        let gram = gram.ok_or_else(|| error!(OffManifold, "the columns are linearly dependent"))?;
        frame = product(&frame, &gram.map(|value| value.sqrt().recip()));
        // Well-conditioned columns lost little, and need no second round.
        if gram.values.min() > 0.5 * gram.values[0] {
            break;
        }
    }
    Ok(frame)
}

/// A symmetric matrix's eigenvalues, largest first, and its eigenvectors as columns.
#[derive(Clone, Debug)]
pub struct Eigen {
    pub values: Vector,
    pub vectors: Matrix,
}

impl Eigen {
    pub fn new(matrix: &Matrix) -> Result<Self> {
        expect_finite(matrix)?;
        let (values, vectors) = eigenpairs(matrix).ok_or_else(not_converged)?;
        let order = argsort(&scaled(&values, -1.0));
        Ok(Self {
            values: Vector::from_vec(order.iter().map(|&index| values[index]).collect()),
            vectors: columns_in_order(&vectors, &order),
        })
    }

    /// `V diag(f(λ)) Vᵀ`: the matrix with `function` applied to each eigenvalue.
    pub fn map(&self, function: impl Fn(f64) -> f64) -> Matrix {
        let mut weighted = self.vectors.clone();
        let size = self.vectors.nrows();
        for (index, &value) in self.values.iter().enumerate() {
            scale(&mut weighted.as_mut_slice()[index * size..][..size], function(value));
        }
        symmetric_product(&weighted, &self.vectors)
    }
}

/// On a few rows nalgebra is quicker, since it allocates less.
fn eigenpairs(matrix: &Matrix) -> Option<(Vec<f64>, Matrix)> {
    if matrix.nrows() >= algebra::MIN_PANELLED {
        return algebra::eigenpairs(matrix);
    }
    let eigen = matrix.clone().try_symmetric_eigen(f64::EPSILON, 100 * matrix.nrows())?;
    Some((eigen.eigenvalues.data.into(), eigen.eigenvectors))
}

/// A symmetric matrix's eigenvalues, largest first, at a fraction of the cost of its eigenvectors.
pub fn spectrum(matrix: &Matrix) -> Result<Vector> {
    expect_finite(matrix)?;
    let values = algebra::eigenvalues(matrix).ok_or_else(not_converged)?;
    Ok(Vector::from_vec(argsort(&values).iter().rev().map(|&index| values[index]).collect()))
}

pub fn expect_finite(matrix: &Matrix) -> Result<()> {
    let is_finite = matrix.as_slice().iter().all(|value| value.is_finite());
    ensure!(is_finite, IllConditioned, "a matrix overflows double precision");
    Ok(())
}

fn not_converged() -> Error {
    error!(NotConverged, "an eigendecomposition did not converge")
}

fn columns_in_order(matrix: &Matrix, order: &[usize]) -> Matrix {
    let rows = matrix.nrows();
    let mut values = Vec::with_capacity(matrix.len());
    for &column in order {
        values.extend_from_slice(&matrix.as_slice()[column * rows..][..rows]);
    }
    Matrix::from_vec(rows, order.len(), values)
}

/// matrix = left · diag(values) · rightᵀ, with the largest value first.
pub struct Svd {
    pub left: Matrix,
    pub values: Vector,
    pub right: Matrix,
}

impl Svd {
    /// For a square matrix, by one-sided Jacobi rotations, which keep small values accurate.
    pub fn new(matrix: Matrix) -> Result<Self> {
        expect_finite(&matrix)?;
        let size = matrix.nrows();
        let largest = matrix.amax().max(f64::MIN_POSITIVE);
        let [orthogonal, right] = orthogonalize_columns(&(matrix / largest));
        let lengths: Vec<f64> = orthogonal.as_slice().chunks_exact(size).map(norm).collect();
        let order = argsort(&scaled(&lengths, -1.0));
        // Reflections normalise the columns, and fill in those of length zero.
        let (reflections, _) = Reflections::of(columns_in_order(&orthogonal, &order));
        Ok(Self {
            left: reflections.apply(Matrix::identity(size, size)),
            values: Vector::from_fn(size, |i, _| lengths[order[i]] * largest),
            right: columns_in_order(&right, &order),
        })
    }
}
