//! Orthonormal frames.

use std::f64::consts::PI;
use std::fmt;
use std::sync::Arc;

use super::Shape;
use super::chart::FrameChart;
use crate::error::Result;
use crate::geometry::harmonics::{Harmonic, bingham, rayleigh};
use crate::geometry::{ChordalDistance, Manifold, SharedChart, Structure};
use crate::numerics::algebra::{product, transpose_times};
use crate::numerics::matrix::{row_major, symmetrized};
use crate::numerics::vector::{scaled, squared_distance};

/// n×p frames under the canonical metric tr Uᵀ(I − ½XXᵀ)V.
///
/// Parallel transport has no closed form here. `transport` applies the rotation of Rⁿ that sweeps
/// out the geodesic, which keeps inner products and carries the velocity along. Past the
/// injectivity radius, `log` finds a geodesic that is short but not surely the shortest.
#[derive(Clone, Copy, Debug)]
pub struct Stiefel {
    pub(super) shape: Shape,
}

impl Stiefel {
    /// Frames of `p` vectors in Rⁿ.
    pub fn new(n: usize, p: usize) -> Result<Self> {
        Shape::new(n, p).map(|shape| Self { shape })
    }

    fn at(&self, x: &[f64]) -> FrameChart {
        FrameChart::new(self.shape, false, x)
    }
}

impl fmt::Display for Stiefel {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "stiefel({}, {})", self.shape.n, self.shape.p)
    }
}

impl Manifold for Stiefel {
    fn dim(&self) -> usize {
        let Shape { n, p } = self.shape;
        n * p - p * (p + 1) / 2
    }

    fn point_len(&self) -> usize {
        self.shape.n * self.shape.p
    }

    fn log(&self, x: &[f64], y: &[f64]) -> Result<Vec<f64>> {
        self.at(x).unique_log(y)
    }

    fn transport_all(&self, x: &[f64], y: &[f64], vectors: &mut [Vec<f64>]) -> Result<()> {
        self.at(x).transport(y, vectors)
    }

    fn project(&self, values: &mut [f64]) -> Result<()> {
        self.shape.project(values)
    }

    fn snap(&self, values: &mut [f64]) -> Result<()> {
        self.shape.snap(values)
    }

    fn chart(&self, x: &[f64]) -> Result<SharedChart> {
        Ok(Arc::new(self.at(x)))
    }

    fn project_tangent(&self, x: &[f64], v: &mut [f64]) {
        let (frame, vector) = (self.shape.read(x), self.shape.read(v));
        v.copy_from_slice(&row_major(
            &(&vector - product(&frame, &symmetrized(&transpose_times(&frame, &vector)))),
        ));
    }

    fn quick_geodesic(&self, x: &[f64], y: &[f64], t: f64) -> Result<Vec<f64>> {
        self.retract(x, &scaled(&self.lift(x, y)?, t))
    }

    fn structure(&self) -> Structure<'_> {
        if self.shape.p == 1 { Structure::Direction } else { Structure::General }
    }

    fn chordal_distance(&self) -> Option<&dyn ChordalDistance> {
        Some(self)
    }

    /// Rentmeesters's lower bound.
    fn injectivity_radius(&self) -> f64 {
        0.8_f64.sqrt() * PI
    }

    fn diameter(&self) -> f64 {
        PI * (self.shape.p as f64).sqrt()
    }

    fn log_volume(&self) -> Option<f64> {
        Some(self.shape.log_volume())
    }

    fn resolution(&self, _: &[f64]) -> f64 {
        1e-13 * self.shape.p as f64
    }

    fn accuracy(&self) -> f64 {
        1e-11
    }

    fn harmonics(&self, points: &[&[f64]]) -> Vec<Harmonic> {
        let Shape { n, p } = self.shape;
        // The turns of the plane span only two of their four entries.
        let freedom = if (n, p) == (2, 2) { 2 } else { n * p };
        let spans = (p < n).then(|| bingham(points, n, p));
        [rayleigh(points.iter(), freedom, p as f64)].into_iter().chain(spans).collect()
    }

    /// The average of square frames can project into the other component, so they have none.
    fn rough_mean(&self, points: &mut dyn Iterator<Item = (&[f64], f64)>) -> Option<Vec<f64>> {
        (self.shape.n > self.shape.p)
            .then(|| crate::geometry::manifold::projected_average(self, points))?
    }
}

impl ChordalDistance for Stiefel {
    fn chord(&self, x: &[f64], y: &[f64]) -> Option<f64> {
        let is_proper = |frame| self.shape.read(frame).determinant() > 0.0;
        let is_joined = self.shape.p < self.shape.n || is_proper(x) == is_proper(y);
        is_joined.then(|| squared_distance(x, y).sqrt())
    }
}
