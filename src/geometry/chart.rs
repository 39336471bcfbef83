//! Normal coordinates: the tangent space at one point, in an orthonormal basis.

use std::fmt::Debug;
use std::sync::Arc;

use super::RoughLog;
use crate::error::{Result, error};
use crate::numerics::lanes::{LANES, Lanes, lane_of};
use crate::numerics::matrix::Matrix;
use crate::numerics::vector::dot;

/// The floor on each factor of a Jacobian. Exp shrinks volume to nothing at a conjugate point, such
/// as a sphere's antipode, and the floor keeps densities finite there.
pub const MIN_JACOBIAN_FACTOR: f64 = 1e-9;

/// A chart that distributions can share.
pub type SharedChart = Arc<dyn Chart>;

/// The log Jacobian of Exp as a function of distance along one direction. It is −∞ past the cut
/// locus, where the geodesic stops being a shortest one.
pub type Ray = Box<dyn Fn(f64) -> f64>;

/// The loss of geodesic regression for one observation, with its gradients.
///
/// For a chart at `x`, a velocity `v` and a target `y`, the loss is `E = ½ d(Exp_x(v), y)²`. Both
/// gradients are in that chart's coordinates. In flat space both are `x + v − y`.
///
/// Where the curvature is constant, let `r` be the Log from the geodesic's end to `y`, transported
/// back to `x`. Split it into `r∥` along `v` and `r⊥` across it. On a sphere of radius `R`, with
/// `θ = |v| / R`:
///
/// ```text
/// by_origin   = −r∥ − cos θ · r⊥
/// by_velocity = −r∥ − (sin θ / θ) · r⊥
/// ```
///
/// Negative curvature has `cosh` and `sinh` there. [`check_manifold`](super::check_manifold) tests
/// any gradients against finite differences.
#[derive(Clone, Debug)]
pub struct Misfit {
    /// The squared distance from the end of the geodesic to the target, which is `2 E`.
    pub squared: f64,
    /// The gradient of `E` as `x` moves, while the manifold's transport carries `v` along.
    pub by_origin: Vec<f64>,
    /// The gradient of `E` with respect to `v`.
    pub by_velocity: Vec<f64>,
}

impl Misfit {
    /// In flat space, where `residual` is the end of the geodesic minus the target.
    pub(crate) fn flat(residual: Vec<f64>) -> Self {
        let squared = dot(&residual, &residual);
        Self { squared, by_origin: residual.clone(), by_velocity: residual }
    }
}

/// Normal coordinates about one point. A chart holds whatever makes many Logs from there cheap.
///
/// Let `x` be the origin, and `e₁, …, e_d` a basis of its tangent space that is orthonormal under
/// the manifold's metric. Then the methods are:
///
/// ```text
/// tangent(c)       = Σ cᵢ eᵢ
/// coordinates(v)   = (⟨e₁, v⟩, …, ⟨e_d, v⟩)
/// exp(c)           = Exp_x(tangent(c))
/// log(y)           = coordinates(Log_x(y))
/// log_jacobian(c)  = ln |det of the derivative of exp at c|
/// ```
///
/// So the Euclidean norm of a point's coordinates is its distance from the origin.
///
/// # Implementing it
///
/// - Write the seven required methods, and return the chart from
///   [`Manifold::chart`](super::Manifold::chart). Add [`misfit`](Self::misfit) for regression, and
///   [`ray`](Self::ray) only for speed.
/// - Any orthonormal basis serves, but **the same origin must always give the same basis**, because
///   covariances are stored in it. It need not vary smoothly with the origin.
/// - Points and tangent vectors have [`point_len`](super::Manifold::point_len) numbers, and
///   coordinates have [`dim`](Self::dim). The methods may trust those lengths, and that points lie
///   on the manifold.
///
/// For example, the positive numbers with the distance `|ln y − ln x|` have the basis `e₁ = x`:
///
/// ```
/// use manifold_stats::Result;
/// use manifold_stats::geometry::Chart;
///
/// #[derive(Debug)]
/// struct RatioChart {
///     origin: [f64; 1],
/// }
///
/// impl Chart for RatioChart {
///     fn origin(&self) -> &[f64] {
///         &self.origin
///     }
///     fn dim(&self) -> usize {
///         1
///     }
///     fn log_into(&self, point: &[f64], coordinates: &mut [f64]) -> Result<()> {
///         coordinates[0] = (point[0] / self.origin[0]).ln();
///         Ok(())
///     }
///     fn exp(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
///         Ok(vec![self.origin[0] * coordinates[0].exp()])
///     }
///     fn coordinates(&self, tangent: &[f64]) -> Vec<f64> {
///         vec![tangent[0] / self.origin[0]]
///     }
///     fn tangent(&self, coordinates: &[f64]) -> Vec<f64> {
///         vec![coordinates[0] * self.origin[0]]
///     }
///     fn log_jacobian(&self, _coordinates: &[f64]) -> Result<f64> {
///         Ok(0.0) // The space is flat.
///     }
/// }
///
/// let chart = RatioChart { origin: [2.0] };
/// let back = chart.exp(&chart.log(&[6.0]).unwrap()).unwrap();
/// assert!((back[0] - 6.0).abs() < 1e-12);
/// ```
pub trait Chart: Debug + Send + Sync {
    /// The point of tangency, whose coordinates are zero.
    fn origin(&self) -> &[f64];

    /// The number of coordinates, which is the manifold's dimension.
    fn dim(&self) -> usize;

    /// Writes the coordinates of `point`, over whatever the slice held.
    ///
    /// Where shortest geodesics tie, any one of them serves. Unlike
    /// [`Manifold::log`](super::Manifold::log), this should not fail there, since that would stop a
    /// fit.
    fn log_into(&self, point: &[f64], coordinates: &mut [f64]) -> Result<()>;

    /// The point with these coordinates, which may reach past the cut locus. It should fail if
    /// double precision cannot hold the point.
    fn exp(&self, coordinates: &[f64]) -> Result<Vec<f64>>;

    /// The coordinates of a tangent vector at the origin.
    fn coordinates(&self, tangent: &[f64]) -> Vec<f64>;

    /// The tangent vector with these coordinates. It is the inverse of
    /// [`coordinates`](Self::coordinates).
    fn tangent(&self, coordinates: &[f64]) -> Vec<f64>;

    /// The log of the factor by which Exp changes volume at these coordinates.
    ///
    /// Volume on the manifold is that of its metric, not of the numbers that write a point. So this
    /// is zero at the origin and in flat space, and `(d − 1) ln(sin r / r)` at distance `r` on the
    /// unit sphere. Keep it finite: floor a factor that can reach zero.
    fn log_jacobian(&self, coordinates: &[f64]) -> Result<f64>;

    /// The coordinates of `point`.
    fn log(&self, point: &[f64]) -> Result<Vec<f64>> {
        let mut coordinates = vec![0.0; self.dim()];
        self.log_into(point, &mut coordinates)?;
        Ok(coordinates)
    }

    /// The orthonormal tangent vectors that the coordinates refer to.
    fn basis(&self) -> Vec<Vec<f64>> {
        let unit = |axis| (0..self.dim()).map(|i| f64::from(i == axis)).collect::<Vec<_>>();
        (0..self.dim()).map(|axis| self.tangent(&unit(axis))).collect()
    }

    /// The function `r ↦ log_jacobian(r · direction)` for coordinates of length one, if many values
    /// of it can share their work. It must give −∞ past the cut locus.
    ///
    /// With `None`, callers use [`log_jacobian`](Self::log_jacobian), and find the cut locus by
    /// testing whether Log undoes Exp.
    fn ray(&self, _direction: &[f64]) -> Result<Option<Ray>> {
        Ok(None)
    }

    /// The [`Misfit`] between `exp(velocity)` and the point `target`. `velocity` is in coordinates.
    ///
    /// Only geodesic regression needs it. By default it is an error, and so is that regression.
    fn misfit(&self, _velocity: &[f64], _target: &[f64]) -> Result<Misfit> {
        Err(error!(
            InvalidInput,
            "geodesic regression needs `Chart::misfit`, which this manifold lacks; implement it, or use `fit_smoother`"
        ))
    }

    /// The fast path of `misfit`, for `count` rows in packs of eight.
    ///
    /// Each pack of `gradients` is `by_origin`, then `by_velocity`.
    #[doc(hidden)]
    fn misfit_packs(
        &self,
        velocities: &[Lanes],
        targets: &[Lanes],
        count: usize,
        squared: &mut [Lanes],
        mut gradients: Option<&mut [Lanes]>,
    ) -> Result<()> {
        let width = self.origin().len();
        let dim = self.dim();
        for row in 0..count {
            let (pack, lane) = (row / LANES, row % LANES);
            let velocity = lane_of(&velocities[pack * dim..][..dim], lane);
            let target = lane_of(&targets[pack * width..][..width], lane);
            let misfit = self.misfit(&velocity, &target)?;
            squared[pack].as_mut_array()[lane] = misfit.squared;
            if let Some(gradients) = gradients.as_deref_mut() {
                let entries = misfit.by_origin.iter().chain(&misfit.by_velocity);
                for (entry, lanes) in entries.zip(&mut gradients[2 * pack * dim..]) {
                    lanes.as_mut_array()[lane] = *entry;
                }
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

    /// Writes the points' squared distances, if there is a quicker way to them than `log_packs`.
    /// Returns whether it did.
    #[doc(hidden)]
    fn squared_distance_packs(&self, _points: &[Lanes], _squared: &mut [Lanes]) -> bool {
        false
    }

    /// A single-precision approximation of `y ↦ map · log(y)`, if there is one.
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
    let width = chart.origin().len();
    let dim = chart.dim();
    let mut point = vec![0.0; width];
    let mut log = vec![0.0; dim];
    coordinates.fill(Lanes::ZERO);
    for row in 0..count {
        let (pack, lane) = (row / LANES, row % LANES);
        for (entry, lanes) in point.iter_mut().zip(&points[pack * width..]) {
            *entry = lanes.as_array()[lane];
        }
        chart.log_into(&point, &mut log)?;
        for (entry, lanes) in log.iter().zip(&mut coordinates[pack * dim..]) {
            lanes.as_mut_array()[lane] = *entry;
        }
        if let Some(log_jacobians) = log_jacobians.as_deref_mut() {
            log_jacobians[pack].as_mut_array()[lane] = chart.log_jacobian(&log)?;
        }
    }
    Ok(())
}
