//! Normal coordinates: the tangent space at one point, in an orthonormal basis.

use std::fmt::Debug;
use std::sync::Arc;

use super::RoughLog;
use crate::error::{Result, error};
use crate::numerics::lanes::{LANES, Lanes, lane_of};
use crate::numerics::matrix::Matrix;
use crate::numerics::vector::dot;

/// A chart that distributions can share.
pub type SharedChart = Arc<dyn Chart>;

/// The log Jacobian of Exp by distance along one direction, and −∞ past the cut locus.
pub type Ray = Box<dyn Fn(f64) -> f64>;

/// How far a geodesic ends from a target.
#[derive(Clone, Debug)]
pub struct Misfit {
    /// The squared distance.
    pub squared: f64,
    /// The gradient of half of it as the origin moves, with the velocity transported along.
    pub by_origin: Vec<f64>,
    /// Its gradient as the velocity changes.
    pub by_velocity: Vec<f64>,
}

impl Misfit {
    /// In flat space, where the geodesic ends `excess` past the target.
    pub(crate) fn flat(excess: Vec<f64>) -> Self {
        Self { squared: dot(&excess, &excess), by_origin: excess.clone(), by_velocity: excess }
    }
}

/// Normal coordinates about one point. A chart holds whatever makes many Logs from there cheap.
///
/// The Euclidean norm of a point's coordinates is its distance from the origin.
pub trait Chart: Debug + Send + Sync {
    /// The point of tangency.
    fn origin(&self) -> &[f64];

    /// The number of coordinates.
    fn dim(&self) -> usize;

    /// Writes the coordinates of `point`. Where shortest geodesics tie, any one of them serves.
    fn log_into(&self, point: &[f64], coordinates: &mut [f64]) -> Result<()>;

    /// The point with these coordinates.
    fn exp(&self, coordinates: &[f64]) -> Result<Vec<f64>>;

    /// The coordinates of a tangent vector at the origin.
    fn coordinates(&self, tangent: &[f64]) -> Vec<f64>;

    /// The tangent vector with these coordinates.
    fn tangent(&self, coordinates: &[f64]) -> Vec<f64>;

    /// The log of the factor by which Exp changes volume at these coordinates.
    fn log_jacobian(&self, coordinates: &[f64]) -> Result<f64>;

    /// The coordinates of `point`.
    fn log(&self, point: &[f64]) -> Result<Vec<f64>> {
        let mut coordinates = vec![0.0; self.dim()];
        self.log_into(point, &mut coordinates)?;
        Ok(coordinates)
    }

    /// The tangent vectors that the coordinates refer to.
    fn basis(&self) -> Vec<Vec<f64>> {
        let unit = |axis| (0..self.dim()).map(|i| f64::from(i == axis)).collect::<Vec<_>>();
        (0..self.dim()).map(|axis| self.tangent(&unit(axis))).collect()
    }

    /// A quick way to many Jacobians along a unit direction, if there is one.
    fn ray(&self, _direction: &[f64]) -> Result<Option<Ray>> {
        Ok(None)
    }

    /// What geodesic regression needs. A manifold that supports it gives this or `misfit_packs`.
    fn misfit(&self, _velocity: &[f64], _target: &[f64]) -> Result<Misfit> {
        Err(error!(
            InvalidInput,
            "regression needs geodesics in closed form, which a learned metric lacks; use `fit_smoother`, or regress on euclidean"
        ))
    }

    /// The fast path of `misfit`. Each pack of `gradients` is `by_origin`, then `by_velocity`.
    #[doc(hidden)]
    fn misfit_packs(
        &self,
        velocities: &[Lanes],
        targets: &[Lanes],
        count: usize,
        squared: &mut [Lanes],
        mut gradients: Option<&mut [Lanes]>,
    ) -> Result<()> {
        let (width, dim) = (self.origin().len(), self.dim());
        for (pack, lane) in (0..count).map(|row| (row / LANES, row % LANES)) {
            let found = self.misfit(
                &lane_of(&velocities[pack * dim..][..dim], lane),
                &lane_of(&targets[pack * width..][..width], lane),
            )?;
            squared[pack].as_mut_array()[lane] = found.squared;
            if let Some(gradients) = gradients.as_deref_mut() {
                let entries = found
                    .by_origin
                    .iter()
                    .chain(&found.by_velocity)
                    .zip(&mut gradients[2 * pack * dim..]);
                entries.for_each(|(entry, lanes)| lanes.as_mut_array()[lane] = *entry);
            }
        }
        Ok(())
    }

    /// The fast path: `log_into` and `log_jacobian` for `count` points in packs of eight.
    ///
    /// A pack holds one `Lanes` per entry of a point. Spare lanes must come out finite.
    #[doc(hidden)]
    fn log_packs(
        &self,
        points: &[Lanes],
        count: usize,
        coordinates: &mut [Lanes],
        log_jacobians: Option<&mut [Lanes]>,
    ) -> Result<()> {
        log_packs_plainly(self, points, count, coordinates, log_jacobians)
    }

    /// `log_packs` for points that are seen from one nearby origin after another. `hints` starts
    /// empty, and carries whatever shortens the work from each call to the next.
    #[doc(hidden)]
    fn log_packs_again(
        &self,
        points: &[Lanes],
        count: usize,
        coordinates: &mut [Lanes],
        _hints: &mut Vec<Lanes>,
    ) -> Result<()> {
        self.log_packs(points, count, coordinates, None)
    }

    /// The weighted sums of some points' Logs and of their squared lengths, if that is quicker
    /// point by point than in packs.
    #[doc(hidden)]
    fn sum_logs(
        &self,
        _points: &mut dyn Iterator<Item = (&[f64], f64)>,
    ) -> Option<(Vec<f64>, f64)> {
        None
    }

    /// The squared lengths of `log_packs`, if there is a quicker way to them. Says if there was.
    #[doc(hidden)]
    fn squared_distance_packs(&self, _points: &[Lanes], _squared: &mut [Lanes]) -> bool {
        false
    }

    /// A quick, rough way to the Logs after a linear map, if there is one.
    #[doc(hidden)]
    fn rough(&self, _map: &Matrix) -> Option<RoughLog> {
        None
    }
}

/// [`Chart::log_packs`], one point at a time.
#[inline(never)]
pub fn log_packs_plainly(
    chart: &(impl Chart + ?Sized),
    points: &[Lanes],
    count: usize,
    coordinates: &mut [Lanes],
    mut log_jacobians: Option<&mut [Lanes]>,
) -> Result<()> {
    let (width, dim) = (chart.origin().len(), chart.dim());
    let (mut point, mut found) = (vec![0.0; width], vec![0.0; dim]);
    coordinates.fill(Lanes::ZERO);
    for row in 0..count {
        let (pack, lane) = (row / LANES, row % LANES);
        for (entry, lanes) in point.iter_mut().zip(&points[pack * width..]) {
            *entry = lanes.as_array()[lane];
        }
        chart.log_into(&point, &mut found)?;
        for (entry, lanes) in found.iter().zip(&mut coordinates[pack * dim..]) {
            lanes.as_mut_array()[lane] = *entry;
        }
        if let Some(log_jacobians) = log_jacobians.as_deref_mut() {
            log_jacobians[pack].as_mut_array()[lane] = chart.log_jacobian(&found)?;
        }
    }
    Ok(())
}
