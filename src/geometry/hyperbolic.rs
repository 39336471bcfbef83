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

/// Closer to the boundary than this in 1 − |x|², a point has no digits left.
const LEAST_DEPTH: f64 = 1e-14;
/// Where `project` puts a point that lies on or outside the boundary.
const PROJECTED_NORM: f64 = 1.0 - 1e-5;

/// Vectors shorter than 1, with curvature −1. Transport is parallel.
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

fn depth(x: &[f64]) -> f64 {
    1.0 - dot(x, x)
}

/// The unit vector in which the geodesic to `y` leaves `x`, and its length.
fn heading(x: &[f64], y: &[f64]) -> (Vec<f64>, f64) {
    let chord = difference(y, x);
    let mut direction = scaled(&chord, depth(x));
    add_scaled(&mut direction, -dot(&chord, &chord), x);
    let length = norm(&direction).max(f64::MIN_POSITIVE);
    scale(&mut direction, length.recip());
    (direction, 2.0 * (norm(&chord) / (depth(x) * depth(y)).sqrt()).asinh())
}

impl Manifold for Hyperbolic {
    fn dim(&self) -> usize {
        self.dim
    }

    fn point_len(&self) -> usize {
        self.dim
    }

    fn log(&self, x: &[f64], y: &[f64]) -> Result<Vec<f64>> {
        let (direction, distance) = heading(x, y);
        Ok(scaled(&direction, distance * depth(x) / 2.0))
    }

    /// The ball is conformal, so transport is the turn from the first heading to the last.
    fn transport_all(&self, x: &[f64], y: &[f64], vectors: &mut [Vec<f64>]) -> Result<()> {
        let (leaving, returning) = (heading(x, y).0, heading(y, x).0);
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
        if depth(values) < LEAST_DEPTH {
            scale(values, PROJECTED_NORM / norm(values));
        }
        Ok(())
    }

    fn snap(&self, values: &mut [f64]) -> Result<()> {
        let is_inside = depth(values) >= LEAST_DEPTH;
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
        let (mut height, mut sum) = (0.0, vec![0.0; self.dim]);
        for (point, weight) in points {
            height += weight * (2.0 / depth(point) - 1.0);
            add_scaled(&mut sum, weight * 2.0 / depth(point), point);
        }
        let length = ((height - norm(&sum)) * (height + norm(&sum))).max(1.0).sqrt();
        Some(scaled(&sum, (height + length).recip())).filter(|mean| depth(mean) >= LEAST_DEPTH)
    }
}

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
        let (direction, distance) = heading(&self.origin, point);
        coordinates.copy_from_slice(&scaled(&direction, distance));
        Ok(())
    }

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
            depth(&point) >= LEAST_DEPTH,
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
    fn misfit(&self, velocity: &[f64], target: &[f64]) -> Result<Misfit> {
        let (bearing, range) = heading(&self.origin, target);
        let length = norm(velocity);
        let course = if length > 0.0 { scaled(velocity, length.recip()) } else { bearing.clone() };
        let versine = squared_distance(&course, &bearing) / 2.0;
        let haversine =
            ((length - range) / 2.0).sinh().powi(2) + length.sinh() * range.sinh() * versine / 2.0;
        let distance = 2.0 * haversine.sqrt().asinh();

        // The Log from the end to the target, carried back to the origin, along and across the course.
        let shrink = (-ln_sinhc(distance)).exp();
        let along = shrink * ((range - length).sinh() - range.sinh() * length.cosh() * versine);
        let mut across = difference(&bearing, &course);
        add_scaled(&mut across, versine, &course);
        let gradient = |stretch: f64| {
            let mut gradient = scaled(&across, -stretch * shrink * range.sinh());
            add_scaled(&mut gradient, -along, &course);
            gradient
        };
        Ok(Misfit {
            squared: distance * distance,
            by_origin: gradient(length.cosh()),
            by_velocity: gradient(ln_sinhc(length).exp()),
        })
    }
}
