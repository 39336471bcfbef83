//! The unit sphere.

mod chart;
mod rough;

use std::f64::consts::PI;
use std::fmt;
use std::sync::Arc;

pub use rough::{RoughImages, RoughLog, RoughTile};

use super::{Factor, FactorKind, Manifold, SNAP_DISTANCE, SharedChart};
use crate::error::{Result, ensure};
use crate::numerics::special::{ln_sphere_area, sinc};
use crate::numerics::vector::{
    add_scaled, dot, largest_magnitude, norm, scale, scaled, squared_distance,
};
use crate::{check, limits};

/// Closer than this to the antipode, rounding decides the direction of a geodesic.
const ANTIPODE_MARGIN: f64 = 1e-12;

/// Unit vectors in Rᵈ⁺¹. Distance is the angle between them, and transport is parallel.
#[derive(Clone, Copy, Debug)]
pub struct Sphere {
    dim: usize,
}

impl Sphere {
    /// The sphere whose points have `dim + 1` entries.
    pub fn new(dim: usize) -> Result<Self> {
        check::count("the dimension", dim, limits::POINT_LENGTH - 1)?;
        Ok(Self { dim })
    }
}

impl fmt::Display for Sphere {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "sphere({})", self.dim)
    }
}

impl Manifold for Sphere {
    fn dim(&self) -> usize {
        self.dim
    }

    fn point_len(&self) -> usize {
        self.dim + 1
    }

    fn exp(&self, x: &[f64], v: &[f64]) -> Result<Vec<f64>> {
        Ok(walk(x, v))
    }

    fn log(&self, x: &[f64], y: &[f64]) -> Result<Vec<f64>> {
        let angle = unambiguous_angle(x, y)?;
        let mut direction = short_chord(x, y);
        self.project_tangent(x, &mut direction);
        let sine = norm(&direction);
        scale(&mut direction, if sine > 0.0 { angle / sine } else { 1.0 });
        Ok(direction)
    }

    fn distance(&self, x: &[f64], y: &[f64]) -> Result<f64> {
        Ok(angle(x, y))
    }

    fn inner(&self, _: &[f64], u: &[f64], v: &[f64]) -> Result<f64> {
        Ok(dot(u, v))
    }

    fn transport_all(&self, x: &[f64], y: &[f64], vectors: &mut [Vec<f64>]) -> Result<()> {
        // A reflection in the plane normal to x + y.
        let sum: Vec<f64> = x.iter().zip(y).map(|(x, y)| x + y).collect();
        let squared = dot(&sum, &sum);
        if squared < ANTIPODE_MARGIN {
            unambiguous_angle(x, y)?;
        }
        vectors.iter_mut().for_each(|v| {
            let along = dot(&sum, v);
            add_scaled(v, -2.0 * along / squared, &sum);
        });
        Ok(())
    }

    fn project(&self, values: &mut [f64]) -> Result<()> {
        if !is_unit(values) {
            let largest = largest_magnitude(values);
            ensure!(largest > 0.0, OffManifold, "the zero vector has no direction");
            // Dividing first keeps the squares of tiny entries from vanishing.
            values.iter_mut().for_each(|value| *value /= largest);
            scale(values, norm(values).recip());
        }
        Ok(())
    }

    fn snap(&self, values: &mut [f64]) -> Result<()> {
        if is_unit(values) {
            return Ok(());
        }
        let length = norm(values);
        ensure!(
            (length - 1.0).abs() <= SNAP_DISTANCE || largest_magnitude(values) == 0.0,
            OffManifold,
            "a point of {self} has length 1, not {length:?}; normalise it, or set project: true"
        );
        self.project(values)
    }

    fn project_tangent(&self, x: &[f64], v: &mut [f64]) {
        add_scaled(v, -dot(x, v), x);
    }

    fn chart(&self, x: &[f64]) -> Result<SharedChart> {
        Ok(Arc::new(chart::SphereChart::new(x)))
    }

    fn injectivity_radius(&self) -> f64 {
        PI
    }

    fn diameter(&self) -> f64 {
        PI
    }

    fn is_isotropic(&self) -> Option<bool> {
        Some(true)
    }

    fn least_log_jacobian(&self, distance: f64) -> f64 {
        log_jacobian(self.dim, distance.min(PI))
    }

    fn factors(&self) -> Vec<Factor> {
        Factor::alone(FactorKind::Direction, self.dim + 1, self.dim)
    }

    fn log_volume(&self) -> Option<f64> {
        Some(ln_sphere_area(self.dim))
    }
}

/// Whether the length is one but for rounding.
#[inline]
fn is_unit(values: &[f64]) -> bool {
    (dot(values, values) - 1.0).powi(2) <= 4e-30 * values.len() as f64
}

fn log_jacobian(dim: usize, angle: f64) -> f64 {
    // Volume shrinks to nothing at the antipode. The floor keeps densities finite there.
    (dim - 1) as f64 * sinc(angle).abs().max(1e-9).ln()
}

/// Unlike the arccosine of the dot product, this keeps full precision near 0 and π.
fn angle(x: &[f64], y: &[f64]) -> f64 {
    let squared_sum: f64 = x.iter().zip(y).map(|(x, y)| (x + y) * (x + y)).sum();
    2.0 * squared_distance(x, y).sqrt().atan2(squared_sum.sqrt())
}

fn unambiguous_angle(x: &[f64], y: &[f64]) -> Result<f64> {
    let angle = angle(x, y);
    ensure!(
        angle < PI - ANTIPODE_MARGIN,
        CutLocus,
        "the points are antipodal, so every direction is a shortest way between them"
    );
    Ok(angle)
}

/// y − x or y + x, whichever is shorter. Both have y's tangent part, without cancellation.
fn short_chord(x: &[f64], y: &[f64]) -> Vec<f64> {
    let mut chord = y.to_vec();
    add_scaled(&mut chord, -dot(x, y).signum(), x);
    chord
}

fn walk(x: &[f64], v: &[f64]) -> Vec<f64> {
    let angle = norm(v);
    if angle == 0.0 {
        return x.to_vec();
    }
    let mut end = scaled(x, angle.cos());
    add_scaled(&mut end, sinc(angle), v);
    // Without this, rounding builds up over chained steps.
    let length = norm(&end);
    scale(&mut end, length.recip());
    end
}
