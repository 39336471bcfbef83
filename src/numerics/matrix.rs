//! Dense matrix helpers over nalgebra.

use nalgebra::{DMatrix, DVector};

use super::reflections::Reflections;
use super::vector::{dot, norm, rising_order};
use crate::error::{Result, ensure, error};

pub type Matrix = DMatrix<f64>;
pub type Vector = DVector<f64>;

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

/// The inverse of a Cholesky factor.
pub fn invert_lower(factor: &Matrix) -> Matrix {
    let mut inverse = Matrix::identity(factor.nrows(), factor.nrows());
    factor.solve_lower_triangular_unchecked_mut(&mut inverse);
    inverse
}

/// The log determinant of `factor * factorᵀ`.
pub fn log_det_from_factor(factor: &Matrix) -> f64 {
    2.0 * factor.diagonal().iter().map(|pivot| pivot.ln()).sum::<f64>()
}

/// The nearest matrix with orthonormal columns. The columns given must be independent.
pub fn polar_factor(matrix: &Matrix) -> Result<Matrix> {
    let mut frame = matrix / matrix.amax();
    // Squaring the matrix costs half its digits, and a second round restores them.
    for _ in 0..2 {
        let gram = Eigen::new(&(frame.transpose() * &frame)).ok();
        let gram = gram.filter(|gram| gram.values.min() > 1e-13 * gram.values[0]);
        let gram = gram.ok_or_else(|| error!(OffManifold, "the columns are linearly dependent"))?;
        frame *= gram.map(|value| value.sqrt().recip());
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
        let size = matrix.nrows();
        let finite = matrix.iter().all(|value| value.is_finite());
        ensure!(finite, IllConditioned, "a matrix overflows double precision");
        let found = (matrix.clone().try_symmetric_eigen(f64::EPSILON, 100 * size))
            .ok_or_else(|| error!(NotConverged, "an eigendecomposition did not converge"))?;
        let order = rising_order((-&found.eigenvalues).as_slice());
        Ok(Self {
            values: Vector::from_fn(size, |i, _| found.eigenvalues[order[i]]),
            vectors: Matrix::from_fn(size, size, |i, j| found.eigenvectors[(i, order[j])]),
        })
    }

    /// The matrix with `function` applied to each eigenvalue.
    pub fn map(&self, function: impl Fn(f64) -> f64) -> Matrix {
        let mut scaled = self.vectors.clone();
        scaled
            .column_iter_mut()
            .zip(&self.values)
            .for_each(|(mut column, &value)| column *= function(value));
        symmetrized(&(scaled * self.vectors.transpose()))
    }
}

/// matrix = left · diag(values) · rightᵀ, with the largest value first.
pub struct Svd {
    pub left: Matrix,
    pub values: Vector,
    pub right: Matrix,
}

impl Svd {
    /// For a square matrix, by one-sided Jacobi rotations, which keep small values accurate.
    pub fn new(mut matrix: Matrix) -> Result<Self> {
        let size = matrix.nrows();
        ensure!(
            matrix.iter().all(|value| value.is_finite()),
            IllConditioned,
            "a matrix overflows double precision"
        );
        let unit = matrix.amax().max(f64::MIN_POSITIVE);
        matrix /= unit;
        let mut right = Matrix::identity(size, size);
        for _ in 0..60 {
            let mut settled = true;
            for (p, q) in (1..size).flat_map(|q| (0..q).map(move |p| (p, q))) {
                let [a, b] = [p, q].map(|index| &matrix.as_slice()[index * size..][..size]);
                let (overlap, first, second) = (dot(a, b), dot(a, a), dot(b, b));
                if overlap * overlap <= 1e-31 * size as f64 * first * second {
                    continue;
                }
                let gap = (second - first) / 2.0;
                let tangent =
                    overlap * gap.signum() / (gap.abs() + (gap * gap + overlap * overlap).sqrt());
                let cosine = (1.0 + tangent * tangent).sqrt().recip();
                for target in [&mut matrix, &mut right] {
                    let (earlier, later) = target.as_mut_slice().split_at_mut(q * size);
                    for (a, b) in earlier[p * size..][..size].iter_mut().zip(later) {
                        (*a, *b) = (cosine * (*a - tangent * *b), cosine * (tangent * *a + *b));
                    }
                }
                settled = false;
            }
            if settled {
                break;
            }
        }
        let lengths: Vec<f64> =
            matrix.as_slice().chunks_exact(size).map(|column| -norm(column)).collect();
        let order = rising_order(&lengths);
        let sorted = |matrix: &Matrix| Matrix::from_fn(size, size, |i, j| matrix[(i, order[j])]);
        // Reflections normalise the columns, and fill in those of length zero.
        let left = Reflections::of(sorted(&matrix)).0.apply(Matrix::identity(size, size));
        Ok(Self {
            left,
            values: Vector::from_fn(size, |i, _| -lengths[order[i]] * unit),
            right: sorted(&right),
        })
    }
}
