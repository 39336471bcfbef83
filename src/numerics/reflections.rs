//! An n×n orthogonal matrix held as Householder reflections, so that it costs O(np) to apply.

use nalgebra::DMatrix;

use super::vector::{add_scaled, dot, norm, scale};

/// The Q of a QR decomposition whose R has no negative diagonal entry.
/// If the columns are orthonormal, they are the first columns of Q.
#[derive(Clone, Debug)]
pub struct Reflections {
    /// Each is a vector m and a sign. Reflection j is I − m·mᵀ on rows j and later, and then row j
    /// is multiplied by the sign.
    mirrors: Vec<(Vec<f64>, f64)>,
}

impl Reflections {
    /// The QR decomposition of a matrix. R has no more rows than columns.
    pub fn of(mut matrix: DMatrix<f64>) -> (Self, DMatrix<f64>) {
        let rows = matrix.nrows();
        let count = matrix.nrows().min(matrix.ncols());
        let mut mirrors = Vec::with_capacity(count);
        for j in 0..count {
            let mut mirror = matrix.as_slice()[j * rows + j..(j + 1) * rows].to_vec();
            let sign = if mirror[0] < 0.0 { -1.0 } else { 1.0 };
            mirror[0] += sign * norm(&mirror);
            let length = norm(&mirror);
            if length < 1e-150 {
                // The column is as good as zero, so any reflection serves.
                mirror[0] = std::f64::consts::SQRT_2;
            } else {
                scale(&mut mirror, std::f64::consts::SQRT_2 / length);
            }
            for column in matrix.as_mut_slice().chunks_exact_mut(rows).skip(j) {
                reflect(&mut column[j..], &mirror);
                column[j] *= -sign;
            }
            mirrors.push((mirror, -sign));
        }
        (Self { mirrors }, matrix.rows(0, count).into())
    }

    /// Qᵀ times the matrix.
    pub fn apply_transpose(&self, mut matrix: DMatrix<f64>) -> DMatrix<f64> {
        let rows = matrix.nrows().max(1);
        for column in matrix.as_mut_slice().chunks_exact_mut(rows) {
            for (j, (mirror, sign)) in self.mirrors.iter().enumerate() {
                reflect(&mut column[j..], mirror);
                column[j] *= sign;
            }
        }
        matrix
    }

    /// Q times the matrix.
    pub fn apply(&self, mut matrix: DMatrix<f64>) -> DMatrix<f64> {
        let rows = matrix.nrows().max(1);
        for column in matrix.as_mut_slice().chunks_exact_mut(rows) {
            for (j, (mirror, sign)) in self.mirrors.iter().enumerate().rev() {
                column[j] *= sign;
                reflect(&mut column[j..], mirror);
            }
        }
        matrix
    }
}

#[inline]
fn reflect(column: &mut [f64], mirror: &[f64]) {
    add_scaled(column, -dot(column, mirror), mirror);
}
