//! The unit sphere.

mod axes;
mod chart;
mod great_circles;
mod rough;
mod stretch;

use std::f64::consts::PI;
use std::fmt;
use std::sync::Arc;

pub use axes::{Axes, principal_axis};
pub use great_circles::{exp_on_sphere, exp_with_direction, project_to_unit, snap_to_unit};
pub use rough::{RoughImages, RoughLog, RoughTile};
pub use stretch::angle_over_sine;

use super::{Manifold, SharedChart, Structure, Symmetry};
use crate::error::Result;
use crate::numerics::special::ln_sphere_area;
use crate::numerics::vector::{add_scaled, dot, norm, scale};
use crate::{check, limits};
use great_circles::{ANTIPODE_MARGIN, angle, log_jacobian, short_chord, unambiguous_angle};

/// Unit vectors in Rᵈ⁺¹. Distance is the angle between them, and transport is parallel.
///
/// ```text
/// Exp_x(v)      = cos‖v‖ x + sin‖v‖ v / ‖v‖
/// d(x, y)       = θ = 2 atan2(‖x − y‖, ‖x + y‖)
/// Log_x(y)      = (θ / sin θ) (y − cos θ x)
/// transport(v)  = v − 2 (s·v) s / ‖s‖²,  s = x + y
/// Jacobian      = (sin r / r)ᵈ⁻¹ at distance r
/// ```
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
        Ok(exp_on_sphere(x, v))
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
        for vector in vectors {
            let along = dot(&sum, vector);
            add_scaled(vector, -2.0 * along / squared, &sum);
        }
        Ok(())
    }

    fn project(&self, values: &mut [f64]) -> Result<()> {
        project_to_unit(values)
    }

    fn snap(&self, values: &mut [f64]) -> Result<()> {
        snap_to_unit(values, self)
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

    fn convex_radius(&self) -> f64 {
        if self.dim() > 1 { PI / 2.0 } else { f64::INFINITY }
    }

    fn symmetry(&self) -> Symmetry {
        Symmetry::Isotropic
    }

    fn least_log_jacobian(&self, distance: f64) -> f64 {
        log_jacobian(self.dim, distance.min(PI))
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Direction
    }

    fn log_volume(&self) -> Option<f64> {
        Some(ln_sphere_area(self.dim))
    }
}
