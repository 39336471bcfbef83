//! Normal coordinates of frames and of subspaces.
//!
//! In the local basis, whose first p axes are the origin's columns, a tangent vector is `[A; B]`
//! with A skew. A frame's coordinates are the entries below the diagonal, by columns. For a
//! subspace A is zero, and the coordinates are the entries of B.

use std::f64::consts::FRAC_PI_2;
use std::sync::OnceLock;

use super::lines::LineLogs;
use super::{Shape, horizontal};
use crate::error::{ErrorKind, Result, ensure};
use crate::geometry::chart::{MIN_JACOBIAN_FACTOR, log_packs_plainly};
use crate::geometry::{Chart, Misfit, Ray};
use crate::numerics::algebra::{column_products, product, times_transpose};
use crate::numerics::lanes::Lanes;
use crate::numerics::matrix::{Matrix, Svd, row_major, spectrum};
use crate::numerics::reflections::Reflections;
use crate::numerics::special::sinc;
use crate::numerics::vector::dot;

/// Closer than this to a right angle, rounding decides the way between two subspaces.
const RIGHT_ANGLE_MARGIN: f64 = 1e-12;
/// The largest n at which lines take their fast path, which costs n² for each point.
const LONGEST_FAST_LINE: usize = 64;

#[derive(Debug)]
pub struct FrameChart {
    shape: Shape,
    /// Whether frames with the same span are the same point.
    is_subspace: bool,
    origin: Vec<f64>,
    /// The orthogonal matrix whose columns are the local basis.
    basis: Reflections,
    /// Made on first use, since many charts serve a single Log.
    lines: OnceLock<Result<LineLogs>>,
}

/// The Log of a point, in the local basis.
pub struct FrameLog {
    /// `[A; B]`
    velocity: Matrix,
    /// For subspaces, the p×p matrix that takes the geodesic's last frame to the one given.
    gauge: Option<Matrix>,
    /// Whether no other geodesic is as short.
    unique: bool,
}

impl FrameChart {
    /// A chart of the Stiefel manifold.
    pub fn of_frames(shape: Shape, origin: &[f64]) -> Self {
        let (basis, _) = Reflections::of(shape.read(origin));
        Self { shape, is_subspace: false, origin: origin.to_vec(), basis, lines: OnceLock::new() }
    }

    /// A chart of the Grassmann manifold.
    pub fn of_subspaces(shape: Shape, origin: &[f64]) -> Self {
        Self { is_subspace: true, ..Self::of_frames(shape, origin) }
    }

    /// A point or a tangent vector in the local basis.
    fn local(&self, values: &[f64]) -> Matrix {
        self.basis.apply_transpose(self.shape.read(values))
    }

    /// The inverse of [`local`](Self::local).
    fn global(&self, matrix: Matrix) -> Vec<f64> {
        row_major(&self.basis.apply(matrix))
    }

    /// Each coordinate's row and column in `[A; B]`.
    fn positions(&self) -> impl Iterator<Item = (usize, usize)> {
        let Shape { n, p } = self.shape;
        let is_subspace = self.is_subspace;
        (0..p).flat_map(move |j| {
            let first_row = if is_subspace { p } else { j + 1 };
            (first_row..n).map(move |i| (i, j))
        })
    }

    /// The `[A; B]` with these coordinates.
    fn velocity(&self, coordinates: &[f64]) -> Matrix {
        let mut velocity = Matrix::zeros(self.shape.n, self.shape.p);
        for ((i, j), &value) in self.positions().zip(coordinates) {
            velocity[(i, j)] = value;
            if i < self.shape.p {
                velocity[(j, i)] = -value;
            }
        }
        velocity
    }

    /// The coordinates of `[A; B]`.
    fn entries(&self, velocity: &Matrix) -> Vec<f64> {
        self.positions().map(|position| velocity[position]).collect()
    }

    /// The Log of a frame that is given in the local basis.
    fn frame_log(&self, mut frame: Matrix) -> Result<FrameLog> {
        let p = self.shape.p;
        if !self.is_subspace {
            let (velocity, unique) = horizontal::log(&frame)?;
            return Ok(FrameLog { velocity, gauge: None, unique });
        }
        // The top block is XᵀY, whose singular values are the cosines of the principal angles.
        let Svd { left, values: cosines, right } = Svd::new(frame.rows(0, p).into())?;
        frame.rows_mut(0, p).fill(0.0);
        let mut normal = product(&frame, &right);
        for (mut column, &cosine) in normal.column_iter_mut().zip(&cosines) {
            let sine = column.norm();
            column *= if sine > 0.0 { sine.atan2(cosine) / sine } else { 1.0 };
        }
        let unique = cosines.min() > RIGHT_ANGLE_MARGIN;
        Ok(FrameLog {
            velocity: times_transpose(&normal, &left),
            gauge: Some(times_transpose(&left, &right)),
            unique,
        })
    }

    fn unique_frame_log(&self, point: &[f64]) -> Result<FrameLog> {
        let frame_log = self.frame_log(self.local(point))?;
        let reason = if self.is_subspace {
            "a principal angle is π/2"
        } else {
            "a half turn can go either way"
        };
        ensure!(frame_log.unique, CutLocus, "no single geodesic is shortest, because {reason}");
        Ok(frame_log)
    }

    pub fn unique_log(&self, point: &[f64]) -> Result<Vec<f64>> {
        Ok(self.global(self.unique_frame_log(point)?.velocity))
    }

    /// Carries tangent vectors by the rotation of Rⁿ that sweeps out the geodesic.
    pub fn transport(&self, point: &[f64], vectors: &mut [Vec<f64>]) -> Result<()> {
        let FrameLog { velocity, gauge, .. } = self.unique_frame_log(point)?;
        let mut matrices: Vec<Matrix> = vectors.iter().map(|vector| self.local(vector)).collect();
        horizontal::rotate(&velocity, &mut matrices)?;
        for (vector, matrix) in vectors.iter_mut().zip(matrices) {
            let transported = match &gauge {
                Some(gauge) => product(&matrix, gauge),
                None => matrix,
            };
            *vector = self.global(transported);
        }
        Ok(())
    }

    /// Those principal angles that can differ from zero, largest first.
    fn angles(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        let Shape { n, p } = self.shape;
        let velocity = self.velocity(coordinates);
        let squared = spectrum(&column_products(&velocity))?;
        Ok(squared.iter().take(p.min(n - p)).map(|value| value.max(0.0).sqrt()).collect())
    }
}

/// The log Jacobian of the Grassmannian's Exp, at `radius` times these principal angles.
/// The formula is with [`Grassmann`](super::Grassmann).
fn log_jacobian_of_angles(Shape { n, p }: Shape, angles: &[f64], radius: f64) -> f64 {
    let factor = |angle: f64| sinc(radius * angle).abs().max(MIN_JACOBIAN_FACTOR);
    let terms = angles.iter().enumerate().map(|(i, a)| {
        let pairs: f64 = angles[..i].iter().map(|b| factor(a + b) * factor(a - b)).product();
        pairs.max(1e-300).ln() + n.abs_diff(2 * p) as f64 * factor(*a).ln()
    });
    terms.sum()
}

impl Chart for FrameChart {
    fn origin(&self) -> &[f64] {
        &self.origin
    }

    fn dim(&self) -> usize {
        let Shape { n, p } = self.shape;
        (n - p) * p + if self.is_subspace { 0 } else { p * (p - 1) / 2 }
    }

    fn log_into(&self, point: &[f64], coordinates: &mut [f64]) -> Result<()> {
        let velocity = self.frame_log(self.local(point))?.velocity;
        for (coordinate, position) in coordinates.iter_mut().zip(self.positions()) {
            *coordinate = velocity[position];
        }
        Ok(())
    }

    fn exp(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        let mut point = self.global(horizontal::exp(&self.velocity(coordinates))?);
        // Without this, rounding builds up over chained steps.
        self.shape.project(&mut point)?;
        Ok(point)
    }

    fn coordinates(&self, tangent: &[f64]) -> Vec<f64> {
        self.entries(&self.local(tangent))
    }

    fn tangent(&self, coordinates: &[f64]) -> Vec<f64> {
        self.global(self.velocity(coordinates))
    }

    fn log_jacobian(&self, coordinates: &[f64]) -> Result<f64> {
        if self.is_subspace {
            Ok(log_jacobian_of_angles(self.shape, &self.angles(coordinates)?, 1.0))
        } else {
            horizontal::log_jacobian(&self.velocity(coordinates))
        }
    }

    fn misfit(&self, velocity: &[f64], target: &[f64]) -> Result<Misfit> {
        let velocity = self.velocity(velocity);
        // Rotating back along the geodesic takes its end to the origin, where Logs are known.
        let mut target = self.local(target);
        horizontal::rotate(&-&velocity, std::slice::from_mut(&mut target))?;
        let residual = match self.frame_log(target) {
            Ok(log) => log.velocity,
            // That happens only near the cut locus, where no good curve ends.
            Err(error) if error.kind() == ErrorKind::NotConverged => {
                return Ok(Misfit {
                    squared: f64::INFINITY,
                    ..Misfit::flat(vec![0.0; self.dim()])
                });
            }
            Err(error) => return Err(error),
        };
        let coordinates = self.entries(&residual);
        let [by_origin, by_velocity] =
            horizontal::pull_back(&velocity, -residual)?.map(|gradient| self.entries(&gradient));
        Ok(Misfit { squared: dot(&coordinates, &coordinates), by_origin, by_velocity })
    }

    fn log_packs(
        &self,
        points: &[Lanes],
        count: usize,
        coordinates: &mut [Lanes],
        log_jacobians: Option<&mut [Lanes]>,
    ) -> Result<()> {
        let is_line = self.is_subspace && self.shape.p == 1 && self.shape.n <= LONGEST_FAST_LINE;
        match is_line.then(|| self.lines.get_or_init(|| LineLogs::new(self))) {
            Some(Ok(lines)) => lines.log_packs(points, count, coordinates, log_jacobians),
            _ => log_packs_plainly(self, points, count, coordinates, log_jacobians),
        }
    }

    fn ray(&self, direction: &[f64]) -> Result<Option<Ray>> {
        if !self.is_subspace {
            return Ok(None);
        }
        let shape = self.shape;
        let angles = self.angles(direction)?;
        Ok(Some(Box::new(move |radius| {
            // The cut locus is where the largest principal angle is a right angle.
            if radius * angles[0] <= FRAC_PI_2 * (1.0 + RIGHT_ANGLE_MARGIN) {
                log_jacobian_of_angles(shape, &angles, radius)
            } else {
                f64::NEG_INFINITY
            }
        })))
    }
}
