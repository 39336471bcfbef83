//! Flat space.

use std::fmt;
use std::sync::Arc;

use super::{Chart, Manifold, Misfit, SharedChart, Structure, Symmetry};
use crate::error::Result;
use crate::numerics::lanes::{Lanes, splat};
use crate::numerics::matrix::Matrix;
use crate::numerics::vector::{difference, dot, norm, squared_distance};
use crate::{check, limits};

/// Rᵈ with the usual inner product.
///
/// ```text
/// Exp_x(v)   = x + v
/// Log_x(y)   = y − x
/// d(x, y)    = ‖y − x‖
/// transport  = the identity
/// Jacobian   = 1
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Euclidean {
    dim: usize,
}

impl Euclidean {
    /// The space of `dim` coordinates.
    pub fn new(dim: usize) -> Result<Self> {
        check::count("the dimension", dim, limits::POINT_LENGTH)?;
        Ok(Self { dim })
    }
}

impl fmt::Display for Euclidean {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "euclidean({})", self.dim)
    }
}

impl Manifold for Euclidean {
    fn dim(&self) -> usize {
        self.dim
    }

    fn point_len(&self) -> usize {
        self.dim
    }

    fn exp(&self, x: &[f64], v: &[f64]) -> Result<Vec<f64>> {
        Ok(translated(x, v))
    }

    fn log(&self, x: &[f64], y: &[f64]) -> Result<Vec<f64>> {
        Ok(difference(y, x))
    }

    fn distance(&self, x: &[f64], y: &[f64]) -> Result<f64> {
        Ok(squared_distance(x, y).sqrt())
    }

    fn inner(&self, _: &[f64], u: &[f64], v: &[f64]) -> Result<f64> {
        Ok(dot(u, v))
    }

    fn transport_all(&self, _: &[f64], _: &[f64], _: &mut [Vec<f64>]) -> Result<()> {
        Ok(())
    }

    fn rotation_between(&self, _: &dyn Chart, _: &dyn Chart) -> Result<Option<Matrix>> {
        Ok(None)
    }

    fn symmetry(&self) -> Symmetry {
        Symmetry::Isotropic
    }

    fn is_flat(&self) -> bool {
        true
    }

    fn project(&self, _: &mut [f64]) -> Result<()> {
        Ok(())
    }

    fn snap(&self, _: &mut [f64]) -> Result<()> {
        Ok(())
    }

    fn project_tangent(&self, _: &[f64], _: &mut [f64]) {}

    fn chart(&self, x: &[f64]) -> Result<SharedChart> {
        Ok(Arc::new(EuclideanChart { origin: x.to_vec() }))
    }

    fn least_log_jacobian(&self, _: f64) -> f64 {
        0.0
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Coordinates
    }

    fn resolution(&self, x: &[f64]) -> f64 {
        4.0 * f64::EPSILON * norm(x)
    }
}

fn translated(x: &[f64], v: &[f64]) -> Vec<f64> {
    x.iter().zip(v).map(|(x, v)| x + v).collect()
}

#[derive(Debug)]
struct EuclideanChart {
    origin: Vec<f64>,
}

impl Chart for EuclideanChart {
    fn origin(&self) -> &[f64] {
        &self.origin
    }

    fn dim(&self) -> usize {
        self.origin.len()
    }

    fn log_into(&self, point: &[f64], coordinates: &mut [f64]) -> Result<()> {
        for ((coordinate, entry), origin) in coordinates.iter_mut().zip(point).zip(&self.origin) {
            *coordinate = entry - origin;
        }
        Ok(())
    }

    fn exp(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        Ok(translated(&self.origin, coordinates))
    }

    fn coordinates(&self, tangent: &[f64]) -> Vec<f64> {
        tangent.to_vec()
    }

    fn tangent(&self, coordinates: &[f64]) -> Vec<f64> {
        coordinates.to_vec()
    }

    fn log_jacobian(&self, _: &[f64]) -> Result<f64> {
        Ok(0.0)
    }

    fn misfit(&self, velocity: &[f64], target: &[f64]) -> Result<Misfit> {
        Ok(Misfit::flat(difference(&translated(&self.origin, velocity), target)))
    }

    fn log_packs(
        &self,
        points: &[Lanes],
        _: usize,
        coordinates: &mut [Lanes],
        log_jacobians: Option<&mut [Lanes]>,
    ) -> Result<()> {
        log_jacobians.unwrap_or_default().fill(Lanes::ZERO);
        let dim = self.dim();
        for (pack, logs) in points.chunks_exact(dim).zip(coordinates.chunks_exact_mut(dim)) {
            for ((coordinate, &entry), &origin) in logs.iter_mut().zip(pack).zip(&self.origin) {
                *coordinate = entry - splat(origin);
            }
        }
        Ok(())
    }
}
