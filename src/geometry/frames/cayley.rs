//! The Cayley retraction and lifting of Chakraborty and Vemuri, "Statistics on the (compact)
//! Stiefel manifold: Theory and Applications", taken in the frame's own axes.
//!
//! The printed lifting depends on the coordinate axes. Here W = XCXᵀ + BXᵀ − XBᵀ with C skew and
//! XᵀB = 0, and the n×n matrix is never formed. The tangent vector is 2(XC + B), so both maps agree
//! with Exp and Log to second order.

use super::Stiefel;
use crate::error::{Result, error};
use crate::numerics::algebra::{column_products, product, transpose_times};
use crate::numerics::matrix::{Matrix, plus_identity, row_major};

/// A matrix whose inverse has an entry this large counts as singular.
const MAX_INVERSE_ENTRY: f64 = 1e10;

impl Stiefel {
    /// Cay(W)·x for the W that the tangent vector `v` stands for: a quick approximation of `exp`.
    ///
    /// With `v = 2(XC + B)`, it is `2 (X + B)(I + BᵀB − C)⁻¹ − X`.
    pub fn retract(&self, x: &[f64], v: &[f64]) -> Result<Vec<f64>> {
        let frame = self.shape.read(x);
        let half = self.shape.read(v) / 2.0;
        let skew = transpose_times(&frame, &half);
        let normal = half - product(&frame, &skew);
        let inverse = invert(plus_identity(column_products(&normal) - skew, 1.0))?;
        let mut point = row_major(&(product(&(&frame + normal), &inverse) * 2.0 - frame));
        self.shape.project(&mut point)?;
        Ok(point)
    }

    /// The tangent vector that [`retract`](Self::retract) takes to `y`: a quick approximation of
    /// `log`.
    ///
    /// With `U = XᵀY` and `S = (I + U)⁻¹`, it is `2(XC + B)` for `C = Sᵀ(U − Uᵀ)S` and
    /// `B = (Y − XU)S`.
    pub fn lift(&self, x: &[f64], y: &[f64]) -> Result<Vec<f64>> {
        let frame = self.shape.read(x);
        let target = self.shape.read(y);
        let overlap = transpose_times(&frame, &target);
        let inverse = invert(plus_identity(overlap.clone(), 1.0))?;
        let asymmetry = &overlap - overlap.transpose();
        let skew = transpose_times(&inverse, &product(&asymmetry, &inverse));
        let normal = product(&(target - product(&frame, &overlap)), &inverse);
        Ok(row_major(&((product(&frame, &skew) + normal) * 2.0)))
    }
}

fn invert(matrix: Matrix) -> Result<Matrix> {
    let inverse = matrix.lu().try_inverse().filter(|inverse| inverse.amax() < MAX_INVERSE_ENTRY);
    inverse.ok_or_else(|| {
        error!(CutLocus, "the Cayley lifting does not exist: the frames are a half turn apart")
    })
}
