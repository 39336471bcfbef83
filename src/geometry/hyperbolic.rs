//! Hyperbolic space, as the Poincaré ball.
//!
//! Near the boundary the usual Möbius formulas subtract nearly equal numbers. These are arranged
//! so that only differences of points, and 1 − |x|², are ever small.

use std::fmt;
use std::sync::Arc;

use super::{Chart, Manifold, Misfit, SharedChart, Symmetry};
use crate::error::{Error, Result, ensure};
use crate::numerics::special::ln_sinhc;
use crate::numerics::vector::{add_scaled, difference, dot, norm, scale, scaled, squared_distance};
use crate::{check, limits};

/// A point whose [`depth`] is below this is too near the boundary to have any digits left.
const MIN_DEPTH: f64 = 1e-14;
/// Where `project` puts a point that lies on or outside the boundary.
const PROJECTED_NORM: f64 = 1.0 - 1e-5;

/// Vectors shorter than 1, with curvature −1. Transport is parallel.
///
/// With `δ_x = 1 − |x|²`, the metric is `(2 / δ_x)² u·v`. In `n` dimensions:
///
/// ```text
/// Exp_x(v)   = x + δ_x (s + |s|² x) / (|s + x|² + δ_x δ_s),  s = tanh(|v| / δ_x) v / |v|
/// d(x, y)    = 2 asinh(|y − x| / √(δ_x δ_y))
/// Log_x(y)   = ½ δ_x d(x, y) u,  u the unit vector along δ_x (y − x) − |y − x|² x
/// transport  = (δ_y / δ_x) H(w) H(u − w),  w the same unit vector from y to x
/// Jacobian   = (sinh r / r)ⁿ⁻¹ at distance r
/// ```
///
/// `H(m)` is the reflection `I − 2 m mᵀ / |m|²`.
#[derive(Clone, Copy, Debug)]
pub struct Hyperbolic {
    dim: usize,
}

impl Hyperbolic {
    /// The ball of `dim` coordinates.
    pub fn new(dim: usize) -> Result<Self> {
        check::count("the dimension", dim, limits::POINT_LENGTH)?;
        Ok(Self { dim })
    }
}

impl fmt::Display for Hyperbolic {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "hyperbolic({})", self.dim)
    }
}

/// `δ_x = 1 − |x|²`, which is zero on the boundary.
fn depth(x: &[f64]) -> f64 {
    1.0 - dot(x, x)
}

/// The unit vector in which the geodesic to `y` leaves `x`, and the geodesic's length.
fn direction_and_distance(x: &[f64], y: &[f64]) -> (Vec<f64>, f64) {
    let chord = difference(y, x);
    let mut direction = scaled(&chord, depth(x));
    add_scaled(&mut direction, -dot(&chord, &chord), x);
    let length = norm(&direction).max(f64::MIN_POSITIVE);
    scale(&mut direction, length.recip());
    let distance = 2.0 * (norm(&chord) / (depth(x) * depth(y)).sqrt()).asinh();
    (direction, distance)
}

impl Manifold for Hyperbolic {
    fn dim(&self) -> usize {
        self.dim
    }

    fn point_len(&self) -> usize {
        self.dim
    }

    fn log(&self, x: &[f64], y: &[f64]) -> Result<Vec<f64>> {
        let (direction, distance) = direction_and_distance(x, y);
        Ok(scaled(&direction, distance * depth(x) / 2.0))
    }

    /// The ball is conformal, so transport rotates the geodesic's first direction onto its last,
    /// and rescales.
    fn transport_all(&self, x: &[f64], y: &[f64], vectors: &mut [Vec<f64>]) -> Result<()> {
        let (leaving, _) = direction_and_distance(x, y);
        let (returning, _) = direction_and_distance(y, x);
        let mirrors = [difference(&leaving, &returning), returning];
        for vector in vectors {
            for mirror in &mirrors {
                let along = dot(mirror, vector) / dot(mirror, mirror).max(f64::MIN_POSITIVE);
                add_scaled(vector, -2.0 * along, mirror);
            }
            scale(vector, depth(y) / depth(x));
        }
        Ok(())
    }

    fn project(&self, values: &mut [f64]) -> Result<()> {
        if depth(values) < MIN_DEPTH {
            scale(values, PROJECTED_NORM / norm(values));
        }
        Ok(())
    }

    fn snap(&self, values: &mut [f64]) -> Result<()> {
        let is_inside = depth(values) >= MIN_DEPTH;
        if !is_inside {
            let fault = format!("a point of {self} is shorter than 1, not {:?}; ", norm(values));
            return Err(Error::needs_projection(
                fault,
                &format!(" to pull it in to {PROJECTED_NORM}"),
            ));
        }
        Ok(())
    }

    fn project_tangent(&self, _: &[f64], _: &mut [f64]) {}

    fn chart(&self, x: &[f64]) -> Result<SharedChart> {
        Ok(Arc::new(BallChart { origin: x.to_vec(), depth: depth(x) }))
    }

    fn volume_growth(&self) -> f64 {
        (self.dim - 1) as f64
    }

    fn symmetry(&self) -> Symmetry {
        Symmetry::Isotropic
    }

    fn least_log_jacobian(&self, _: f64) -> f64 {
        0.0
    }

    fn resolution(&self, x: &[f64]) -> f64 {
        8.0 * f64::EPSILON * norm(x) / depth(x)
    }

    /// The average on the hyperboloid, scaled back onto it.
    fn rough_mean(&self, points: &mut dyn Iterator<Item = (&[f64], f64)>) -> Option<Vec<f64>> {
        let mut height = 0.0;
        let mut sum = vec![0.0; self.dim];
        for (point, weight) in points {
            height += weight * (2.0 / depth(point) - 1.0);
            add_scaled(&mut sum, weight * 2.0 / depth(point), point);
        }
        let minkowski_norm = ((height - norm(&sum)) * (height + norm(&sum))).max(1.0).sqrt();
        let mean = scaled(&sum, (height + minkowski_norm).recip());
        (depth(&mean) >= MIN_DEPTH).then_some(mean)
    }
}

/// The basis is the coordinate axes, scaled to unit length under the metric.
#[derive(Debug)]
struct BallChart {
    origin: Vec<f64>,
    depth: f64,
}

impl Chart for BallChart {
    fn origin(&self) -> &[f64] {
        &self.origin
    }

    fn dim(&self) -> usize {
        self.origin.len()
    }

    fn log_into(&self, point: &[f64], coordinates: &mut [f64]) -> Result<()> {
        let (direction, distance) = direction_and_distance(&self.origin, point);
        coordinates.copy_from_slice(&scaled(&direction, distance));
        Ok(())
    }

    /// The Möbius sum of the origin and a step `s`, whose depth is `1 / cosh²(distance / 2)`.
    fn exp(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        let distance = norm(coordinates).max(f64::MIN_POSITIVE);
        let step_depth = (distance / 2.0).cosh().powi(-2);
        let mut sum = scaled(coordinates, (distance / 2.0).tanh() / distance);
        add_scaled(&mut sum, 1.0, &self.origin);
        let factor = self.depth / (dot(&sum, &sum) + self.depth * step_depth);
        add_scaled(&mut sum, -step_depth, &self.origin);
        let mut point = self.origin.clone();
        add_scaled(&mut point, factor, &sum);
        ensure!(
            depth(&point) >= MIN_DEPTH,
            IllConditioned,
            "the point is too near the boundary for double precision: the step or sigma is too large"
        );
        Ok(point)
    }

    fn coordinates(&self, tangent: &[f64]) -> Vec<f64> {
        scaled(tangent, 2.0 / self.depth)
    }

    fn tangent(&self, coordinates: &[f64]) -> Vec<f64> {
        scaled(coordinates, self.depth / 2.0)
    }

    fn log_jacobian(&self, coordinates: &[f64]) -> Result<f64> {
        Ok((self.dim() - 1) as f64 * ln_sinhc(norm(coordinates)))
    }

    /// Solves the triangle of origin, end and target by the law of haversines. The end itself is
    /// never formed, since it may lie too near the boundary.
    ///
    /// With sides `a` to the end and `b` to the target, and the angle `γ` between them:
    ///
    /// ```text
    /// sinh²(d / 2) = sinh²((a − b) / 2) + sinh a sinh b (1 − cos γ) / 2
    /// ```
    ///
    /// Across the geodesic, the Jacobi fields scale the residual by `cosh a` and `sinh a / a`.
    fn misfit(&self, velocity: &[f64], target: &[f64]) -> Result<Misfit> {
        let (to_target, target_distance) = direction_and_distance(&self.origin, target);
        let length = norm(velocity);
        let to_end =
            if length > 0.0 { scaled(velocity, length.recip()) } else { to_target.clone() };
        let versine = squared_distance(&to_end, &to_target) / 2.0;
        let radial_term = ((length - target_distance) / 2.0).sinh().powi(2);
        let angular_term = length.sinh() * target_distance.sinh() * versine / 2.0;
        let distance = 2.0 * (radial_term + angular_term).sqrt().asinh();

        // The residual is the Log from the end to the target, transported back to the origin. It is
        // split into its parts along and across the geodesic.
        let distance_over_sinh = (-ln_sinhc(distance)).exp();
        let along = distance_over_sinh
            * ((target_distance - length).sinh()
                - target_distance.sinh() * length.cosh() * versine);
        let mut across = difference(&to_target, &to_end);
        add_scaled(&mut across, versine, &to_end);
        let gradient = |jacobi_factor: f64| {
            let mut gradient =
                scaled(&across, -jacobi_factor * distance_over_sinh * target_distance.sinh());
            add_scaled(&mut gradient, -along, &to_end);
            gradient
        };
        Ok(Misfit {
            squared: distance * distance,
            by_origin: gradient(length.cosh()),
            by_velocity: gradient(ln_sinhc(length).exp()),
        })
    }
}
