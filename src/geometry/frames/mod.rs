//! Manifolds whose points are n×p matrices with orthonormal columns.

mod cayley;
mod chart;
mod grassmann;
mod horizontal;
mod lines;
mod stiefel;

pub use grassmann::Grassmann;
pub use stiefel::Stiefel;

use super::SNAP_DISTANCE;
use crate::error::{Error, Result, ensure};
use crate::numerics::algebra::{column_products, product};
use crate::numerics::matrix::{Matrix, plus_identity, polar_factor, row_major};
use crate::numerics::special::ln_sphere_area;
use crate::{check, limits};

/// An entry of XᵀX − I up to this times √n is only rounding.
const ROUNDING_DEFECT: f64 = 2e-15;

/// The size of a frame: p vectors in Rⁿ.
#[derive(Clone, Copy, Debug)]
struct Shape {
    n: usize,
    p: usize,
}

impl Shape {
    fn new(n: usize, p: usize) -> Result<Self> {
        check::count("p", p, limits::MATRIX_SIZE)?;
        check::at_most("n × p", n.saturating_mul(p), limits::POINT_LENGTH)?;
        ensure!(
            p <= n && n >= 2,
            InvalidOption,
            "n must be at least 2 and at least p, but n is {n} and p is {p}"
        );
        Ok(Self { n, p })
    }

    fn read(self, values: &[f64]) -> Matrix {
        Matrix::from_row_slice(self.n, self.p, values)
    }

    /// The largest entry of XᵀX − I.
    fn defect(self, frame: &Matrix) -> f64 {
        plus_identity(column_products(frame), -1.0).amax()
    }

    /// Replaces X by the nearest frame, its polar factor `X (XᵀX)^(−1/2)`.
    fn project(self, values: &mut [f64]) -> Result<()> {
        let frame = self.read(values);
        if self.defect(&frame) > ROUNDING_DEFECT * (self.n as f64).sqrt() {
            let mut nearest = polar_factor(&frame)?;
            // A Newton step removes the last rounding, so that projecting again changes nothing.
            let correction = plus_identity(column_products(&nearest) * -0.5, 1.5);
            nearest = product(&nearest, &correction);
            values.copy_from_slice(&row_major(&nearest));
        }
        Ok(())
    }

    fn snap(self, values: &mut [f64]) -> Result<()> {
        let defect = self.defect(&self.read(values));
        let is_near = defect <= 2.0 * SNAP_DISTANCE;
        if !is_near {
            let fault =
                format!("the columns are not orthonormal: XᵀX is {defect:.3e} from the identity; ");
            return Err(Error::needs_projection(fault, " to take the nearest frame"));
        }
        self.project(values)
    }

    /// The log volume of all frames under the canonical metric, both components included.
    fn log_volume(self) -> f64 {
        (1..=self.p).map(|column| ln_sphere_area(self.n - column)).sum()
    }
}
