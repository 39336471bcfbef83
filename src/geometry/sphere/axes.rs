//! Lines through the origin: real projective space. Locally it is the sphere.

use std::f64::consts::FRAC_PI_2;
use std::fmt;
use std::sync::Arc;

use super::Sphere;
use super::chart::SphereChart;
use super::great_circles::{ANTIPODE_MARGIN, angle, nearer_end, snap_to_unit};
use crate::error::{Result, ensure};
use crate::geometry::{Manifold, SharedChart, Structure, Symmetry};
use crate::numerics::vector::{add_scaled, dot, norm, scale};

const MAX_POWER_ITERATIONS: usize = 12;
/// The power method has converged when the cosine between two iterates is this close to one.
const POWER_TOLERANCE: f64 = 1e-11;
/// The square of a length below this is close to underflow.
const MIN_LENGTH: f64 = 1e-150;

/// Unit vectors in Rᵈ⁺¹, where v and −v are one point. Distance is the acute angle between them.
///
/// With `s` the sign of `x·y`, the formulas are those of the [`Sphere`] from `x` to `s y`:
///
/// ```text
/// Exp_x(v)      = cos‖v‖ x + sin‖v‖ v / ‖v‖
/// d(x, y)       = θ = acos |x·y|
/// Log_x(y)      = (θ / sin θ) (s y − cos θ x)
/// transport(v)  = s times the sphere's transport of v from x to s y
/// Jacobian      = (sin r / r)ᵈ⁻¹ at distance r
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Axes {
    sphere: Sphere,
}

impl Axes {
    /// The axes whose vectors have `dim + 1` entries.
    pub fn new(dim: usize) -> Result<Self> {
        Sphere::new(dim).map(|sphere| Self { sphere })
    }
}

impl fmt::Display for Axes {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "axes({})", self.dim())
    }
}

/// [`nearer_end`], or an error if both ends are equally near.
fn unambiguous_end(x: &[f64], y: &[f64]) -> Result<Vec<f64>> {
    ensure!(
        dot(x, y).abs() > ANTIPODE_MARGIN,
        CutLocus,
        "the axes are perpendicular, so two ways between them are shortest"
    );
    Ok(nearer_end(x, y))
}

/// The first eigenvector of Σ w·xxᵀ, by the power method, on the side of the first vector.
pub fn principal_axis(vectors: &[(&[f64], f64)]) -> Option<Vec<f64>> {
    let first = vectors.first()?.0;
    let mut axis = first.to_vec();
    for _ in 0..MAX_POWER_ITERATIONS {
        let mut next = vec![0.0; axis.len()];
        for (x, weight) in vectors {
            add_scaled(&mut next, weight * dot(x, &axis), x);
        }
        let length = Some(norm(&next)).filter(|&length| length > MIN_LENGTH)?;
        scale(&mut next, length.recip());
        let has_converged = dot(&next, &axis) > 1.0 - POWER_TOLERANCE;
        axis = next;
        if has_converged {
            break;
        }
    }
    Some(axis)
}

impl Manifold for Axes {
    fn dim(&self) -> usize {
        self.sphere.dim()
    }

    fn point_len(&self) -> usize {
        self.sphere.point_len()
    }

    fn log(&self, x: &[f64], y: &[f64]) -> Result<Vec<f64>> {
        self.sphere.log(x, &unambiguous_end(x, y)?)
    }

    fn distance(&self, x: &[f64], y: &[f64]) -> Result<f64> {
        Ok(angle(x, &nearer_end(x, y)))
    }

    fn transport_all(&self, x: &[f64], y: &[f64], vectors: &mut [Vec<f64>]) -> Result<()> {
        self.sphere.transport_all(x, &nearer_end(x, y), vectors)?;
        vectors.iter_mut().for_each(|vector| scale(vector, dot(x, y).signum()));
        Ok(())
    }

    fn project(&self, values: &mut [f64]) -> Result<()> {
        self.sphere.project(values)
    }

    fn snap(&self, values: &mut [f64]) -> Result<()> {
        snap_to_unit(values, self)
    }

    fn project_tangent(&self, x: &[f64], v: &mut [f64]) {
        self.sphere.project_tangent(x, v);
    }

    fn chart(&self, x: &[f64]) -> Result<SharedChart> {
        Ok(Arc::new(SphereChart::of_axes(x)))
    }

    fn injectivity_radius(&self) -> f64 {
        FRAC_PI_2
    }

    fn diameter(&self) -> f64 {
        FRAC_PI_2
    }

    fn symmetry(&self) -> Symmetry {
        Symmetry::Isotropic
    }

    fn least_log_jacobian(&self, distance: f64) -> f64 {
        self.sphere.least_log_jacobian(distance.min(FRAC_PI_2))
    }

    fn log_volume(&self) -> Option<f64> {
        self.sphere.log_volume().map(|log_area| log_area - 2f64.ln())
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Axis
    }

    fn rough_mean(&self, points: &mut dyn Iterator<Item = (&[f64], f64)>) -> Option<Vec<f64>> {
        principal_axis(&points.collect::<Vec<_>>())
    }
}
