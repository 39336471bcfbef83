//! Subspaces.

use std::f64::consts::PI;
use std::fmt;
use std::sync::Arc;

use super::Shape;
use super::chart::FrameChart;
use crate::error::{Result, ensure};
use crate::geometry::harmonics::{Harmonic, bingham};
use crate::geometry::{ChordalDistance, Manifold, SharedChart, Structure};
use crate::numerics::algebra::{product, row_products, transpose_times};
use crate::numerics::matrix::{Eigen, Matrix, row_major};
use crate::numerics::special::sinc;

/// p-dimensional subspaces of Rⁿ, each given by any frame that spans it.
///
/// Distance is the root sum of squared principal angles, and transport is parallel. A tangent
/// vector refers to the frame that it is given with.
#[derive(Clone, Copy, Debug)]
pub struct Grassmann {
    shape: Shape,
}

impl Grassmann {
    /// Subspaces of dimension `p` in Rⁿ.
    pub fn new(n: usize, p: usize) -> Result<Self> {
        ensure!(p < n, InvalidOption, "p must be below n, but n is {n} and p is {p}");
        Shape::new(n, p).map(|shape| Self { shape })
    }

    fn at(&self, x: &[f64]) -> FrameChart {
        FrameChart::new(self.shape, true, x)
    }
}

impl fmt::Display for Grassmann {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "grassmann({}, {})", self.shape.n, self.shape.p)
    }
}

impl Manifold for Grassmann {
    fn dim(&self) -> usize {
        let Shape { n, p } = self.shape;
        (n - p) * p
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
            &(&vector - product(&frame, &transpose_times(&frame, &vector))),
        ));
    }

    fn structure(&self) -> Structure<'_> {
        if self.shape.p == 1 { Structure::Axis } else { Structure::General }
    }

    fn chordal_distance(&self) -> Option<&dyn ChordalDistance> {
        Some(self)
    }

    fn injectivity_radius(&self) -> f64 {
        PI / 2.0
    }

    fn diameter(&self) -> f64 {
        PI / 2.0 * (self.shape.p.min(self.shape.n - self.shape.p) as f64).sqrt()
    }

    fn least_log_jacobian(&self, distance: f64) -> f64 {
        match self.shape.p {
            1 => (self.shape.n - 2) as f64 * sinc(distance.min(PI / 2.0)).ln(),
            _ => f64::NEG_INFINITY,
        }
    }

    fn log_volume(&self) -> Option<f64> {
        Some(self.shape.log_volume() - Shape { n: self.shape.p, ..self.shape }.log_volume())
    }

    fn resolution(&self, _: &[f64]) -> f64 {
        1e-13 * self.shape.p as f64
    }

    fn harmonics(&self, points: &[&[f64]]) -> Vec<Harmonic> {
        vec![bingham(points, self.shape.n, self.shape.p)]
    }

    /// The leading eigenvectors of the mean projector, which does not depend on the frames chosen.
    fn rough_mean(&self, points: &mut dyn Iterator<Item = (&[f64], f64)>) -> Option<Vec<f64>> {
        let (Shape { n, p }, all) = (self.shape, points.collect::<Vec<_>>());
        if n > 100 || all.len() == 1 {
            return None;
        }
        let mut projector = Matrix::zeros(n, n);
        for (point, weight) in all {
            let frame = self.shape.read(point);
            projector += row_products(&frame) * weight;
        }
        let mut mean = row_major(&Eigen::new(&projector).ok()?.vectors.columns(0, p).into());
        self.project(&mut mean).ok().map(|()| mean)
    }
}

impl ChordalDistance for Grassmann {
    /// The root sum of the squared sines of the principal angles.
    fn chord(&self, x: &[f64], y: &[f64]) -> Option<f64> {
        let p = self.shape.p;
        let overlap = |entry: usize| -> f64 {
            let rows = x.chunks_exact(p).zip(y.chunks_exact(p));
            rows.map(|(x, y)| x[entry / p] * y[entry % p]).sum()
        };
        let squared_cosines: f64 = (0..p * p).map(|entry| overlap(entry).powi(2)).sum();
        Some((p as f64 - squared_cosines).max(0.0).sqrt())
    }
}
