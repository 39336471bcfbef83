//! The fast path of `grassmann(n, 1)`. A line's Log is that of its nearer end on the sphere.

use crate::error::Result;
use crate::geometry::{Chart, Manifold, SharedChart, Sphere};
use crate::numerics::lanes::{Lanes, splat};
use crate::numerics::matrix::Matrix;

#[derive(Debug)]
pub struct LineLogs {
    sphere: SharedChart,
    /// Takes coordinates in the sphere's chart to coordinates in the Grassmannian's.
    change_of_basis: Matrix,
}

impl LineLogs {
    pub fn new(chart: &dyn Chart) -> Result<Self> {
        let dim = chart.dim();
        let sphere = Sphere::new(dim)?.chart(chart.origin())?;
        let columns = sphere.basis().iter().flat_map(|axis| chart.coordinates(axis)).collect();
        Ok(Self { sphere, change_of_basis: Matrix::from_vec(dim, dim, columns) })
    }

    /// See [`Chart::log_packs`].
    pub fn log_packs(
        &self,
        points: &[Lanes],
        count: usize,
        coordinates: &mut [Lanes],
        log_jacobians: Option<&mut [Lanes]>,
    ) -> Result<()> {
        let origin = self.sphere.origin();
        let dim = self.sphere.dim();
        let mut ends = points.to_vec();
        for pack in ends.chunks_exact_mut(origin.len()) {
            let cosine = combination(pack, origin.iter());
            pack.iter_mut().for_each(|entry| *entry = entry.flipsign(cosine));
        }
        self.sphere.log_packs(&ends, count, coordinates, log_jacobians)?;
        for pack in coordinates.chunks_exact_mut(dim) {
            let on_sphere = &mut ends[..dim];
            on_sphere.copy_from_slice(pack);
            for (coordinate, row) in pack.iter_mut().zip(self.change_of_basis.row_iter()) {
                *coordinate = combination(on_sphere, row.iter());
            }
        }
        Ok(())
    }
}

/// `Σ factors[i] · pack[i]`
#[inline]
fn combination<'a>(pack: &[Lanes], factors: impl Iterator<Item = &'a f64>) -> Lanes {
    pack.iter().zip(factors).fold(Lanes::ZERO, |sum, (&entry, &factor)| sum + entry * splat(factor))
}
