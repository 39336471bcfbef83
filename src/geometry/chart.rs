//! Normal coordinates: the tangent space at one point, in an orthonormal basis.

use std::fmt::Debug;
use std::sync::Arc;

use super::Manifold;
use crate::error::Result;
use crate::numerics::lanes::{LANES, Lanes};
use crate::numerics::matrix::Matrix;

/// A chart that distributions can share.
pub type SharedChart = Arc<dyn Chart>;

/// Normal coordinates about one point. A chart holds whatever makes many Logs from there cheap.
///
/// The Euclidean norm of a point's coordinates is its distance from the origin.
pub trait Chart: Debug + Send + Sync {
    /// The point of tangency.
    fn origin(&self) -> &[f64];

    /// The number of coordinates.
    fn dim(&self) -> usize;

    /// Writes the coordinates of `point`. Where shortest geodesics tie, any one of them serves.
    fn log_into(&self, point: &[f64], coordinates: &mut [f64]) -> Result<()>;

    /// The point with these coordinates.
    fn exp(&self, coordinates: &[f64]) -> Result<Vec<f64>>;

    /// The coordinates of a tangent vector at the origin.
    fn coordinates(&self, tangent: &[f64]) -> Vec<f64>;

    /// The tangent vector with these coordinates.
    fn tangent(&self, coordinates: &[f64]) -> Vec<f64>;

    /// The log of the factor by which Exp changes volume at these coordinates.
    fn log_jacobian(&self, coordinates: &[f64]) -> Result<f64>;

    /// The coordinates of `point`.
    fn log(&self, point: &[f64]) -> Result<Vec<f64>> {
        let mut coordinates = vec![0.0; self.dim()];
        self.log_into(point, &mut coordinates)?;
        Ok(coordinates)
    }

    /// The tangent vectors that the coordinates refer to.
    fn basis(&self) -> Vec<Vec<f64>> {
        let unit = |axis| (0..self.dim()).map(|i| f64::from(i == axis)).collect::<Vec<_>>();
        (0..self.dim()).map(|axis| self.tangent(&unit(axis))).collect()
    }

    /// The fast path: `log_into` and `log_jacobian` for `count` points in packs of eight.
    ///
    /// A pack holds one `Lanes` per entry of a point. Spare lanes must come out finite.
    #[doc(hidden)]
    fn log_packs(
        &self,
        points: &[Lanes],
        count: usize,
        coordinates: &mut [Lanes],
        log_jacobians: Option<&mut [Lanes]>,
    ) -> Result<()> {
        log_packs_plainly(self, points, count, coordinates, log_jacobians)
    }
}

/// [`Chart::log_packs`], one point at a time.
#[inline(never)]
pub fn log_packs_plainly(
    chart: &(impl Chart + ?Sized),
    points: &[Lanes],
    count: usize,
    coordinates: &mut [Lanes],
    mut log_jacobians: Option<&mut [Lanes]>,
) -> Result<()> {
    let (width, dim) = (chart.origin().len(), chart.dim());
    let (mut point, mut found) = (vec![0.0; width], vec![0.0; dim]);
    coordinates.fill(Lanes::ZERO);
    for row in 0..count {
        let (pack, lane) = (row / LANES, row % LANES);
        for (entry, lanes) in point.iter_mut().zip(&points[pack * width..]) {
            *entry = lanes.as_array()[lane];
        }
        chart.log_into(&point, &mut found)?;
        for (entry, lanes) in found.iter().zip(&mut coordinates[pack * dim..]) {
            lanes.as_mut_array()[lane] = *entry;
        }
        if let Some(log_jacobians) = log_jacobians.as_deref_mut() {
            log_jacobians[pack].as_mut_array()[lane] = chart.log_jacobian(&found)?;
        }
    }
    Ok(())
}

/// The orthogonal matrix that transports coordinates in one chart to coordinates in another.
pub fn transport_matrix(
    manifold: &dyn Manifold,
    from: &dyn Chart,
    to: &dyn Chart,
) -> Result<Matrix> {
    let mut columns = Vec::with_capacity(from.dim() * from.dim());
    for axis in from.basis() {
        columns.extend(to.coordinates(&manifold.transport(from.origin(), to.origin(), &axis)?));
    }
    Ok(Matrix::from_vec(from.dim(), from.dim(), columns))
}
