//! The exponential and logarithm between skew and orthogonal matrices, by symmetric eigenproblems.

use std::f64::consts::PI;

use super::algebra::{column_products, product, times_transpose};
use super::matrix::{Eigen, Matrix, symmetrized};
use super::special::sinc;
use crate::error::Result;

/// Closer than this to a half turn, rounding decides which way it goes.
const HALF_TURN_MARGIN: f64 = 1e-8;

pub fn skew_part(matrix: &Matrix) -> Matrix {
    (matrix - matrix.transpose()) / 2.0
}

/// The rotations exp(tΩ) of one skew matrix Ω.
pub struct OneParameterGroup {
    /// Of −Ω², whose eigenvalues are the squared angles.
    eigen: Eigen,
    /// Ω times the eigenvectors.
    turned: Matrix,
}

impl OneParameterGroup {
    pub fn new(skew: &Matrix) -> Result<Self> {
        let eigen = Eigen::new(&column_products(skew))?;
        Ok(Self { turned: product(skew, &eigen.vectors), eigen })
    }

    pub fn at(&self, time: f64) -> Matrix {
        let mut moved = self.eigen.vectors.clone();
        for (j, squared) in self.eigen.values.iter().enumerate() {
            let angle = time * squared.max(0.0).sqrt();
            moved.column_mut(j).axpy(time * sinc(angle), &self.turned.column(j), angle.cos());
        }
        times_transpose(&moved, &self.eigen.vectors)
    }
}

/// The logarithm of a rotation, and whether it is the only one of its length.
pub fn log_rotation(rotation: &Matrix) -> Result<(Matrix, bool)> {
    let eigen = Eigen::new(&symmetrized(rotation))?;
    let mut turned = product(&skew_part(rotation), &eigen.vectors);
    let mut half_turns = Vec::new();
    for (j, &cosine) in eigen.values.iter().enumerate() {
        let sine = turned.column(j).norm();
        if sine < HALF_TURN_MARGIN && cosine < 0.0 {
            half_turns.push(j);
        } else if sine > 0.0 {
            turned.column_mut(j).scale_mut(sine.atan2(cosine) / sine);
        }
    }
    for &[a, b] in half_turns.as_chunks().0 {
        turned.set_column(a, &(eigen.vectors.column(b) * PI));
        turned.set_column(b, &(eigen.vectors.column(a) * -PI));
    }
    Ok((skew_part(&times_transpose(&turned, &eigen.vectors)), half_turns.is_empty()))
}
