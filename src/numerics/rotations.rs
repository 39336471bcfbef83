//! The exponential and logarithm between skew and orthogonal matrices, by symmetric eigenproblems.

use std::f64::consts::PI;

use super::algebra::{column_products, product, times_transpose};
use super::matrix::{Eigen, Matrix, symmetrized};
use super::special::sinc;
use crate::error::Result;

/// Closer than this to a half turn, rounding decides which way it goes.
const HALF_TURN_MARGIN: f64 = 1e-8;

/// `(A − Aᵀ) / 2`
pub fn skew_part(matrix: &Matrix) -> Matrix {
    (matrix - matrix.transpose()) / 2.0
}

/// The rotations exp(tΩ) of one skew matrix Ω.
pub struct OneParameterGroup {
    /// Of −Ω², whose eigenvalues are the squared angles.
    eigen: Eigen,
    /// Ω times the eigenvectors.
    skew_times_vectors: Matrix,
}

impl OneParameterGroup {
    pub fn new(skew: &Matrix) -> Result<Self> {
        let eigen = Eigen::new(&column_products(skew))?;
        Ok(Self { skew_times_vectors: product(skew, &eigen.vectors), eigen })
    }

    /// With `−Ω² = V Θ² Vᵀ`, `exp(tΩ) = (V cos tΘ + Ω V sin(tΘ) / Θ) Vᵀ`.
    pub fn at(&self, time: f64) -> Matrix {
        let mut rotated = self.eigen.vectors.clone();
        for (j, squared) in self.eigen.values.iter().enumerate() {
            let angle = time * squared.max(0.0).sqrt();
            rotated.column_mut(j).axpy(
                time * sinc(angle),
                &self.skew_times_vectors.column(j),
                angle.cos(),
            );
        }
        times_transpose(&rotated, &self.eigen.vectors)
    }
}

/// The logarithm of a rotation R, and whether it is the only one of its length.
///
/// With `(R + Rᵀ) / 2 = V cos Θ Vᵀ`, it is `½ (R − Rᵀ) V (Θ / sin Θ) Vᵀ`.
pub fn log_rotation(rotation: &Matrix) -> Result<(Matrix, bool)> {
    let eigen = Eigen::new(&symmetrized(rotation))?;
    let mut skew_times_vectors = product(&skew_part(rotation), &eigen.vectors);
    let mut half_turns = Vec::new();
    for (j, &cosine) in eigen.values.iter().enumerate() {
        let sine = skew_times_vectors.column(j).norm();
        if sine < HALF_TURN_MARGIN && cosine < 0.0 {
            half_turns.push(j);
        } else if sine > 0.0 {
            skew_times_vectors.column_mut(j).scale_mut(sine.atan2(cosine) / sine);
        }
    }
    // The skew part says nothing of a half turn, so any pairing of those eigenvectors serves.
    for &[a, b] in half_turns.as_chunks().0 {
        skew_times_vectors.set_column(a, &(eigen.vectors.column(b) * PI));
        skew_times_vectors.set_column(b, &(eigen.vectors.column(a) * -PI));
    }
    Ok((skew_part(&times_transpose(&skew_times_vectors, &eigen.vectors)), half_turns.is_empty()))
}
