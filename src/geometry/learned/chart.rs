//! Normal coordinates under a learned metric. One search of the graph serves every Log.

use super::geodesics::graph::Tree;
use super::space::converged;
use super::{LearnedMetric, Manifold};
use crate::error::{Result, error};
use crate::geometry::{Chart, Misfit};
use crate::numerics::matrix::Matrix;
use crate::numerics::vector::norm;

/// The step of the Jacobian's finite differences, as a share of the coordinates' length.
const RELATIVE_STEP: f64 = 1e-4;
/// The floor on that length.
const MIN_STEP_SCALE: f64 = 1e-2;
/// The floor on the Jacobian, which keeps its logarithm finite.
const MIN_JACOBIAN: f64 = 1e-12;

#[derive(Debug)]
pub struct LearnedChart {
    metric: LearnedMetric,
    origin: Vec<f64>,
    tree: Tree,
    /// `√M_d` at the origin: the length of a unit step along each of the caller's axes.
    stretch: Vec<f64>,
}

impl LearnedChart {
    pub fn new(metric: &LearnedMetric, origin: &[f64]) -> Self {
        Self {
            metric: metric.clone(),
            origin: origin.to_vec(),
            tree: metric.space().tree(&metric.units().reduce(origin)),
            stretch: metric.tensor(origin).iter().map(|weight| weight.sqrt()).collect(),
        }
    }
}

impl Chart for LearnedChart {
    fn origin(&self) -> &[f64] {
        &self.origin
    }

    fn dim(&self) -> usize {
        self.origin.len()
    }

    fn log_into(&self, point: &[f64], coordinates: &mut [f64]) -> Result<()> {
        let space = self.metric.space();
        let units = self.metric.units();
        let target = units.reduce(point);
        let route = space.route(&self.tree, &target, &space.links(&target));
        let curve = converged(space.follow(&self.tree, &route, &target))?;
        coordinates.copy_from_slice(&self.coordinates(&units.restore_vector(&curve.velocity)));
        Ok(())
    }

    fn exp(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        self.metric.exp(&self.origin, &self.tangent(coordinates))
    }

    fn coordinates(&self, tangent: &[f64]) -> Vec<f64> {
        tangent.iter().zip(&self.stretch).map(|(entry, stretch)| entry * stretch).collect()
    }

    fn tangent(&self, coordinates: &[f64]) -> Vec<f64> {
        coordinates.iter().zip(&self.stretch).map(|(entry, stretch)| entry / stretch).collect()
    }

    /// By finite differences, since no formula exists.
    fn log_jacobian(&self, coordinates: &[f64]) -> Result<f64> {
        let dim = self.dim();
        let end = self.exp(coordinates)?;
        let scale = norm(coordinates) + 1e3 * self.metric.resolution(&self.origin);
        let step = RELATIVE_STEP * scale.max(MIN_STEP_SCALE);
        let tensor = self.metric.tensor(&end);
        let mut columns = Vec::with_capacity(dim * dim);
        for axis in 0..dim {
            let mut perturbed = coordinates.to_vec();
            perturbed[axis] += step;
            let moved = self.exp(&perturbed)?;
            columns.extend((0..dim).map(|d| (moved[d] - end[d]) * tensor[d].sqrt() / step));
        }
        Ok(Matrix::from_vec(dim, dim, columns).lu().determinant().abs().max(MIN_JACOBIAN).ln())
    }

    fn misfit(&self, _velocity: &[f64], _target: &[f64]) -> Result<Misfit> {
        Err(error!(
            InvalidInput,
            "regression needs geodesics in closed form, which a learned metric lacks; use `fit_smoother`, or regress on euclidean"
        ))
    }
}
