//! Normal coordinates of frames and of subspaces: the entries of [A; B] below the diagonal, or of B.

use std::sync::OnceLock;

use super::lines::LineLogs;
use super::{Shape, horizontal};
use crate::error::{ErrorKind, Result, ensure};
use crate::geometry::chart::log_packs_plainly;
use crate::geometry::{Chart, Misfit, Ray};
use crate::numerics::algebra::{column_products, product, times_transpose};
use crate::numerics::lanes::Lanes;
use crate::numerics::matrix::{Matrix, Svd, row_major, spectrum};
use crate::numerics::reflections::Reflections;
use crate::numerics::special::sinc;
use crate::numerics::vector::dot;

/// Closer than this to a right angle, rounding decides the way between two subspaces.
const RIGHT_ANGLE_MARGIN: f64 = 1e-12;
/// The fast path of lines costs n² for each point.
const LONGEST_FAST_LINE: usize = 64;

#[derive(Debug)]
pub struct FrameChart {
    shape: Shape,
    /// Whether frames with one span are one point.
    spans: bool,
    origin: Vec<f64>,
    basis: Reflections,
    /// Made on first use, since many charts serve a single Log.
    lines: OnceLock<Result<LineLogs>>,
}

/// The way from the origin to another point.
pub struct FrameLog {
    /// [A; B]
    velocity: Matrix,
    /// For subspaces, what takes the geodesic's last frame to the one given.
    gauge: Option<Matrix>,
    unique: bool,
}

impl FrameChart {
    pub fn new(shape: Shape, spans: bool, origin: &[f64]) -> Self {
        let basis = Reflections::of(shape.read(origin)).0;
        Self { shape, spans, origin: origin.to_vec(), basis, lines: OnceLock::new() }
    }

    fn local(&self, values: &[f64]) -> Matrix {
        self.basis.undo(self.shape.read(values))
    }

    fn global(&self, matrix: Matrix) -> Vec<f64> {
        row_major(&self.basis.apply(matrix))
    }

    fn places(&self) -> impl Iterator<Item = (usize, usize)> {
        let (Shape { n, p }, spans) = (self.shape, self.spans);
        (0..p).flat_map(move |j| (if spans { p } else { j + 1 }..n).map(move |i| (i, j)))
    }

    fn velocity(&self, coordinates: &[f64]) -> Matrix {
        let mut velocity = Matrix::zeros(self.shape.n, self.shape.p);
        for ((i, j), &value) in self.places().zip(coordinates) {
            velocity[(i, j)] = value;
            if i < self.shape.p {
                velocity[(j, i)] = -value;
            }
        }
        velocity
    }

    fn entries(&self, velocity: &Matrix) -> Vec<f64> {
        self.places().map(|place| velocity[place]).collect()
    }

    /// The way to a frame that is given in the local basis.
    fn frame_log(&self, mut frame: Matrix) -> Result<FrameLog> {
        let p = self.shape.p;
        if !self.spans {
            return horizontal::log(&frame).map(|(velocity, unique)| FrameLog {
                velocity,
                gauge: None,
                unique,
            });
        }
        let Svd { left, values: cosines, right } = Svd::new(frame.rows(0, p).into())?;
        frame.rows_mut(0, p).fill(0.0);
        let mut away = product(&frame, &right);
        for (mut column, &cosine) in away.column_iter_mut().zip(&cosines) {
            let sine = column.norm();
            column *= if sine > 0.0 { sine.atan2(cosine) / sine } else { 1.0 };
        }
        let unique = cosines.min() > RIGHT_ANGLE_MARGIN;
        Ok(FrameLog {
            velocity: times_transpose(&away, &left),
            gauge: Some(times_transpose(&left, &right)),
            unique,
        })
    }

    fn unique_way(&self, point: &[f64]) -> Result<FrameLog> {
        let frame_log = self.frame_log(self.local(point))?;
        let reason =
            if self.spans { "a principal angle is π/2" } else { "a half turn can go either way" };
        ensure!(frame_log.unique, CutLocus, "no single geodesic is shortest, because {reason}");
        Ok(frame_log)
    }

    pub fn unique_log(&self, point: &[f64]) -> Result<Vec<f64>> {
        Ok(self.global(self.unique_way(point)?.velocity))
    }

    /// Carries tangent vectors by the rotation of Rⁿ that sweeps out the geodesic.
    pub fn transport(&self, point: &[f64], vectors: &mut [Vec<f64>]) -> Result<()> {
        let FrameLog { velocity, gauge, .. } = self.unique_way(point)?;
        let mut matrices: Vec<Matrix> = vectors.iter().map(|vector| self.local(vector)).collect();
        horizontal::rotate(&velocity, &mut matrices)?;
        for (vector, matrix) in vectors.iter_mut().zip(matrices) {
            *vector = self.global(if let Some(gauge) = &gauge {
                product(&matrix, gauge)
            } else {
                matrix
            });
        }
        Ok(())
    }

    /// Those principal angles that can differ from zero, largest first.
    fn angles(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        let (Shape { n, p }, velocity) = (self.shape, self.velocity(coordinates));
        let squared = spectrum(&column_products(&velocity))?;
        Ok(squared.iter().take(p.min(n - p)).map(|value| value.max(0.0).sqrt()).collect())
    }
}

/// The log Jacobian of the Grassmannian's Exp, at `stretch` times these principal angles.
fn log_jacobian_of_angles(Shape { n, p }: Shape, angles: &[f64], stretch: f64) -> f64 {
    let shrink = |angle: f64| sinc(stretch * angle).abs().max(1e-9);
    let each = angles.iter().enumerate().map(|(i, a)| {
        let pairs: f64 = angles[..i].iter().map(|b| shrink(a + b) * shrink(a - b)).product();
        pairs.max(1e-300).ln() + n.abs_diff(2 * p) as f64 * shrink(*a).ln()
    });
    each.sum()
}

impl Chart for FrameChart {
    fn origin(&self) -> &[f64] {
        &self.origin
    }

    fn dim(&self) -> usize {
        let Shape { n, p } = self.shape;
        (n - p) * p + if self.spans { 0 } else { p * (p - 1) / 2 }
    }

    fn log_into(&self, point: &[f64], coordinates: &mut [f64]) -> Result<()> {
        let velocity = self.frame_log(self.local(point))?.velocity;
        coordinates.iter_mut().zip(self.places()).for_each(|(slot, place)| *slot = velocity[place]);
        Ok(())
    }

    fn exp(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        let mut point = self.global(horizontal::exp(&self.velocity(coordinates))?);
        // Without this, rounding builds up over chained steps.
        self.shape.project(&mut point).map(|()| point)
    }

    fn coordinates(&self, tangent: &[f64]) -> Vec<f64> {
        self.entries(&self.local(tangent))
    }

    fn tangent(&self, coordinates: &[f64]) -> Vec<f64> {
        self.global(self.velocity(coordinates))
    }

    fn log_jacobian(&self, coordinates: &[f64]) -> Result<f64> {
        match self.spans {
            true => Ok(log_jacobian_of_angles(self.shape, &self.angles(coordinates)?, 1.0)),
            false => horizontal::log_jacobian(&self.velocity(coordinates)),
        }
    }

    fn misfit(&self, velocity: &[f64], target: &[f64]) -> Result<Misfit> {
        let velocity = self.velocity(velocity);
        let mut seen_from_end = [self.local(target)];
        horizontal::rotate(&-&velocity, &mut seen_from_end)?;
        let [seen_from_end] = seen_from_end;
        let miss = match self.frame_log(seen_from_end) {
            Ok(way) => way.velocity,
            // That happens only near the cut locus, where no good curve ends.
            Err(error) if error.kind() == ErrorKind::NotConverged => {
                return Ok(Misfit {
                    squared: f64::INFINITY,
                    ..Misfit::flat(vec![0.0; self.dim()])
                });
            }
            Err(error) => return Err(error),
        };
        let coordinates = self.entries(&miss);
        let [by_origin, by_velocity] =
            horizontal::pull_back(&velocity, -miss)?.map(|gradient| self.entries(&gradient));
        Ok(Misfit { squared: dot(&coordinates, &coordinates), by_origin, by_velocity })
    }

    fn log_packs(
        &self,
        points: &[Lanes],
        count: usize,
        coordinates: &mut [Lanes],
        log_jacobians: Option<&mut [Lanes]>,
    ) -> Result<()> {
        let is_line = self.spans && self.shape.p == 1 && self.shape.n <= LONGEST_FAST_LINE;
        match is_line.then(|| self.lines.get_or_init(|| LineLogs::new(self))) {
            Some(Ok(lines)) => lines.log_packs(points, count, coordinates, log_jacobians),
            _ => log_packs_plainly(self, points, count, coordinates, log_jacobians),
        }
    }

    fn ray(&self, direction: &[f64]) -> Result<Option<Ray>> {
        if !self.spans {
            return Ok(None);
        }
        let (shape, angles) = (self.shape, self.angles(direction)?);
        Ok(Some(Box::new(move |radius| {
            match radius * angles[0] <= std::f64::consts::FRAC_PI_2 * (1.0 + 1e-12) {
                true => log_jacobian_of_angles(shape, &angles, radius),
                false => f64::NEG_INFINITY,
            }
        })))
    }
}
