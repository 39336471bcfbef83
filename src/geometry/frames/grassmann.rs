//! The Grassmann manifold of subspaces.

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

/// Above this n there is no rough mean, which takes an n×n eigendecomposition.
const MAX_PROJECTOR_SIZE: usize = 100;

/// p-dimensional subspaces of Rⁿ, each given by any frame that spans it.
///
/// Distance is the root sum of squared principal angles, and transport is parallel. A tangent
/// vector refers to the frame that it is given with.
///
/// With the SVDs `XᵀY = U cos Θ Vᵀ` and `Δ = Q S Wᵀ`:
///
/// ```text
/// Exp_X(Δ)      = (X W cos S + Q sin S) Wᵀ
/// Log_X(Y)      = (Y − XXᵀY) V (Θ / sin Θ) Uᵀ
/// d(X, Y)       = ‖Θ‖
/// transport(Ξ)  = exp(ΔXᵀ − XΔᵀ) Ξ U Vᵀ,  Δ = Log_X(Y)
/// Jacobian      = Π sinc(sᵢ)^|n − 2p| · Π_{i<j} sinc(sᵢ + sⱼ) sinc(sᵢ − sⱼ)
/// ```
///
/// The `sᵢ` are the largest min(p, n − p) entries of `S`, and `sinc s = sin s / s`. For the
/// geodesics, see Edelman, Arias and Smith, "The Geometry of Algorithms with Orthogonality
/// Constraints".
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

    fn chart_at(&self, x: &[f64]) -> FrameChart {
        FrameChart::of_subspaces(self.shape, x)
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
        self.chart_at(x).unique_log(y)
    }

    fn transport_all(&self, x: &[f64], y: &[f64], vectors: &mut [Vec<f64>]) -> Result<()> {
        self.chart_at(x).transport(y, vectors)
    }

    fn project(&self, values: &mut [f64]) -> Result<()> {
        self.shape.project(values)
    }

    fn snap(&self, values: &mut [f64]) -> Result<()> {
        self.shape.snap(values)
    }

    fn chart(&self, x: &[f64]) -> Result<SharedChart> {
        Ok(Arc::new(self.chart_at(x)))
    }

    fn project_tangent(&self, x: &[f64], v: &mut [f64]) {
        let frame = self.shape.read(x);
        let vector = self.shape.read(v);
        let within_span = product(&frame, &transpose_times(&frame, &vector));
        v.copy_from_slice(&row_major(&(&vector - within_span)));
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
        // The frames of one subspace differ by a p×p orthogonal matrix.
        let square = Shape { n: self.shape.p, p: self.shape.p };
        Some(self.shape.log_volume() - square.log_volume())
    }

    fn resolution(&self, _: &[f64]) -> f64 {
        1e-13 * self.shape.p as f64
    }

    fn harmonics(&self, points: &[&[f64]]) -> Vec<Harmonic> {
        vec![bingham(points, self.shape.n, self.shape.p)]
    }

    /// The leading eigenvectors of the mean projector, which does not depend on the frames chosen.
    fn rough_mean(&self, points: &mut dyn Iterator<Item = (&[f64], f64)>) -> Option<Vec<f64>> {
        let Shape { n, p } = self.shape;
        let all = points.collect::<Vec<_>>();
        if n > MAX_PROJECTOR_SIZE || all.len() == 1 {
            return None;
        }
        let mut projector = Matrix::zeros(n, n);
        for (point, weight) in all {
            let frame = self.shape.read(point);
            projector += row_products(&frame) * weight;
        }
        let eigenvectors = Eigen::new(&projector).ok()?.vectors;
        let mut mean = row_major(&eigenvectors.columns(0, p).into());
        self.project(&mut mean).ok()?;
        Some(mean)
    }
}

impl ChordalDistance for Grassmann {
    /// `‖sin Θ‖ = √(p − ‖XᵀY‖²)`, for the principal angles Θ.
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
