//! The Cayley retraction and lifting of Chakraborty and Vemuri, taken in the frame's own axes.
//!
//! The printed lifting depends on the coordinate axes. Here W = XCXᵀ + BXᵀ − XBᵀ with XᵀB = 0, and
//! the n×n matrix is never formed. The tangent vector is 2(XC + B), so both agree with Exp and Log
//! to second order.

use super::Stiefel;
use crate::error::{Result, error};
use crate::numerics::algebra::{column_products, product, transpose_times};
use crate::numerics::matrix::{Matrix, plus_identity, row_major};

impl Stiefel {
    /// Cay(W)·x for the W that the tangent vector `v` stands for: a quick stand-in for `exp`.
    pub fn retract(&self, x: &[f64], v: &[f64]) -> Result<Vec<f64>> {
        let (frame, half) = (self.shape.read(x), self.shape.read(v) / 2.0);
        let turn = transpose_times(&frame, &half);
        let away = half - product(&frame, &turn);
        let inverse = invert(plus_identity(column_products(&away) - turn, 1.0))?;
        let mut point = row_major(&(product(&(&frame + away), &inverse) * 2.0 - frame));
        self.shape.project(&mut point).map(|()| point)
    }

    /// The tangent vector that [`retract`](Self::retract) takes to `y`: a quick stand-in for `log`.
    pub fn lift(&self, x: &[f64], y: &[f64]) -> Result<Vec<f64>> {
        let (frame, target) = (self.shape.read(x), self.shape.read(y));
        let overlap = transpose_times(&frame, &target);
        let inverse = invert(plus_identity(overlap.clone(), 1.0))?;
        let turn = transpose_times(&inverse, &product(&(&overlap - overlap.transpose()), &inverse));
        let away = product(&(target - product(&frame, &overlap)), &inverse);
        Ok(row_major(&((product(&frame, &turn) + away) * 2.0)))
    }
}

fn invert(matrix: Matrix) -> Result<Matrix> {
    (matrix.lu().try_inverse().filter(|inverse| inverse.amax() < 1e10)).ok_or_else(|| {
        error!(CutLocus, "the Cayley lifting does not exist: the frames are a half turn apart")
    })
}
