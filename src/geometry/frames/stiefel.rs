//! The Stiefel manifold of orthonormal frames.

use std::f64::consts::PI;
use std::fmt;
use std::sync::Arc;

use super::Shape;
use super::chart::FrameChart;
use crate::error::Result;
use crate::geometry::harmonics::{Harmonic, bingham, rayleigh};
use crate::geometry::manifold::projected_average;
use crate::geometry::{ChordalDistance, Manifold, SharedChart, Structure};
use crate::numerics::algebra::{product, transpose_times};
use crate::numerics::matrix::{row_major, symmetrized};
use crate::numerics::vector::{scaled, squared_distance};

/// n×p frames under the canonical metric tr Uᵀ(I − ½XXᵀ)V.
///
/// Parallel transport has no closed form here. `transport` applies the rotation of Rⁿ that sweeps
/// out the geodesic, which keeps inner products and carries the velocity along. Past the
/// injectivity radius, `log` finds a geodesic that is short but not surely the shortest.
///
/// A tangent vector is `V = XA + N`, with `A` skew and `XᵀN = 0`. With `Ω = XAXᵀ + NXᵀ − XNᵀ`:
///
/// ```text
/// Exp_X(V)      = exp(Ω) X
/// Log_X(Y)      = the V with exp(Ω) X = Y, by Zimmermann's iteration
/// d(X, Y)       = √(½ ‖A‖² + ‖N‖²),  for V = Log_X(Y)
/// transport(W)  = exp(Ω) W,          for V = Log_X(Y)
/// Jacobian      = |det of W ↦ ∫₀¹ exp(−tΩ) Ω(W) exp(tΩ) X dt|, by quadrature
/// ```
///
/// `Ω(W)` is made of `W` as `Ω` is of `V`. For the metric and its geodesics, see Edelman, Arias and
/// Smith, "The Geometry of Algorithms with Orthogonality Constraints".
#[derive(Clone, Copy, Debug)]
pub struct Stiefel {
    pub(super) shape: Shape,
}

impl Stiefel {
    /// Frames of `p` vectors in Rⁿ.
    pub fn new(n: usize, p: usize) -> Result<Self> {
        Shape::new(n, p).map(|shape| Self { shape })
    }

    fn chart_at(&self, x: &[f64]) -> FrameChart {
        FrameChart::of_frames(self.shape, x)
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
        let normal = product(&frame, &symmetrized(&transpose_times(&frame, &vector)));
        v.copy_from_slice(&row_major(&(&vector - normal)));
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
        // The 2×2 rotations span only two of their four dimensions.
        let freedom = if (n, p) == (2, 2) { 2 } else { n * p };
        let mut harmonics = vec![rayleigh(points.iter(), freedom, p as f64)];
        if p < n {
            harmonics.push(bingham(points, n, p));
        }
        harmonics
    }

    /// The average of square frames can project into the other component, so they have none.
    fn rough_mean(&self, points: &mut dyn Iterator<Item = (&[f64], f64)>) -> Option<Vec<f64>> {
        if self.shape.n > self.shape.p { projected_average(self, points) } else { None }
    }
}

impl ChordalDistance for Stiefel {
    /// `‖X − Y‖`. No path joins square frames whose determinants differ in sign.
    fn chord(&self, x: &[f64], y: &[f64]) -> Option<f64> {
        let is_proper = |frame| self.shape.read(frame).determinant() > 0.0;
        let is_joined = self.shape.p < self.shape.n || is_proper(x) == is_proper(y);
        is_joined.then(|| squared_distance(x, y).sqrt())
    }
}
