//! How the pull of the points on their mean changes as the mean moves. On a sphere it changes less
//! than in flat space, so the mean is less certain than the spread suggests.

use crate::error::Result;
use crate::geometry::{Chart, Dataset, Rows};
use crate::numerics::matrix::{Eigen, Matrix, symmetrized};
use crate::numerics::random::Stream;
use crate::numerics::vector::{add_scaled, dot, scaled};

/// In more dimensions, the Hessian is taken to be round, since each axis costs two passes over the data.
pub const MOST_HESSIAN_AXES: usize = 40;
/// A Hessian with an eigenvalue below this leaves the mean free to move that way.
const FLAT_HESSIAN: f64 = 0.02;

/// The Hessian of half the variance of some rows at their mean, by central differences.
pub struct Hessian<'a> {
    pub data: &'a Dataset,
    pub rows: Rows<'a>,
    /// At the mean.
    pub chart: &'a dyn Chart,
    pub standard_error: f64,
}

impl Hessian<'_> {
    pub async fn inverse(&self) -> Result<Matrix> {
        let dim = self.chart.dim();
        let axes = Matrix::identity(dim, dim);
        if dim > MOST_HESSIAN_AXES || self.data.manifold().is_flat() {
            return Ok(axes / self.typical().await?);
        }
        let mut columns = Vec::new();
        for axis in axes.column_iter() {
            columns.extend(self.along(axis.as_slice()).await?);
        }
        Ok(Eigen::new(&symmetrized(&Matrix::from_vec(dim, dim, columns)))?
            .map(|value| value.max(FLAT_HESSIAN).recip()))
    }

    /// Its value along a random direction.
    pub async fn typical(&self) -> Result<f64> {
        if self.data.manifold().is_flat() {
            return Ok(1.0);
        }
        let direction = Stream::new(0).normals(self.chart.dim()).normalize();
        Ok(dot(&self.along(direction.as_slice()).await?, direction.as_slice()).max(FLAT_HESSIAN))
    }

    /// A step as long as the mean's error feels the points that cross the cut locus, as a tiny one would not.
    async fn along(&self, direction: &[f64]) -> Result<Vec<f64>> {
        let (manifold, origin) = (self.data.manifold(), self.chart.origin());
        let step = (2.0 * self.standard_error)
            .max(1e5 * manifold.resolution(origin))
            .min(manifold.injectivity_radius() / 4.0)
            .min(0.3 / manifold.volume_growth());
        let mut change = vec![0.0; direction.len()];
        for sign in [1.0, -1.0] {
            let there = manifold.chart(&self.chart.exp(&scaled(direction, sign * step))?)?;
            let pull = self.data.logs(&*there, self.rows.clone()).await?.column_moments().0;
            let back = manifold.transport(there.origin(), origin, &there.tangent(&pull))?;
            add_scaled(&mut change, -sign / (2.0 * step), &self.chart.coordinates(&back));
        }
        Ok(change)
    }
}
