//! The Cayley retraction and lifting of Chakraborty and Vemuri, taken in the frame's own axes.
//!
//! The printed lifting depends on the coordinate axes. Here W = XCXᵀ + BXᵀ − XBᵀ with XᵀB = 0, and
//! the n×n matrix is never formed. The tangent vector is 2(XC + B), so both agree with Exp and Log
//! to second order.

use super::Stiefel;
use crate::error::{Result, error};
use crate::numerics::matrix::{Matrix, plus_identity, row_major};

impl Stiefel {
    /// Cay(W)·x for the W that the tangent vector `v` stands for: a quick stand-in for `exp`.
    pub fn retract(&self, x: &[f64], v: &[f64]) -> Result<Vec<f64>> {
        let (frame, half) = (self.shape.read(x), self.shape.read(v) / 2.0);
        let turn = frame.transpose() * &half;
        let away = half - &frame * &turn;
        let inverse = invert(plus_identity(away.transpose() * &away - turn, 1.0))?;
        let mut point = row_major(&((&frame + away) * inverse * 2.0 - frame));
        self.shape.project(&mut point).map(|()| point)
    }

    /// The tangent vector that [`retract`](Self::retract) takes to `y`: a quick stand-in for `log`.
    pub fn lift(&self, x: &[f64], y: &[f64]) -> Result<Vec<f64>> {
        let (frame, target) = (self.shape.read(x), self.shape.read(y));
        let overlap = frame.transpose() * &target;
        let inverse = invert(plus_identity(overlap.clone(), 1.0))?;
        let turn = inverse.transpose() * (&overlap - overlap.transpose()) * &inverse;
        Ok(row_major(&((&frame * turn + (target - &frame * overlap) * inverse) * 2.0)))
    }
}

fn invert(matrix: Matrix) -> Result<Matrix> {
    (matrix.lu().try_inverse().filter(|inverse| inverse.amax() < 1e10)).ok_or_else(|| {
        error!(CutLocus, "the Cayley lifting does not exist: the frames are a half turn apart")
    })
}
