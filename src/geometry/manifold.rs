//! What a space must supply for the estimators to work on it.

use std::fmt::{Debug, Display};
use std::sync::Arc;

use super::harmonics::Harmonic;
use super::{Chart, Factor, FactorKind, SharedChart};
use crate::check;
use crate::error::{Error, Result, ensure};
use crate::numerics::matrix::Matrix;
use crate::numerics::vector::{add_scaled, dot, norm, scale, squared_distance};

/// A point this close to its manifold is moved onto it. One further off is refused.
pub const SNAP_DISTANCE: f64 = 1e-3;

/// A manifold that data sets and models can share.
pub type SharedManifold = Arc<dyn Manifold>;

/// A Riemannian manifold whose points and tangent vectors are flat slices, matrices by rows.
///
/// The geometric methods trust their arguments, and may panic on a wrong length. Pass outside
/// values through [`point`](Self::point) and [`tangent`](Self::tangent) first. `Display` gives
/// the name used in messages, such as `sphere(2)`.
pub trait Manifold: Debug + Display + Send + Sync {
    /// The intrinsic dimension.
    fn dim(&self) -> usize;

    /// The count of numbers in a point or a tangent vector.
    fn point_len(&self) -> usize;

    /// The end of the geodesic that leaves `x` with velocity `v`, after unit time.
    fn exp(&self, x: &[f64], v: &[f64]) -> Result<Vec<f64>> {
        let chart = self.chart(x)?;
        chart.exp(&chart.coordinates(v))
    }

    /// The initial velocity of the shortest geodesic from `x` to `y`, which must be unique.
    fn log(&self, x: &[f64], y: &[f64]) -> Result<Vec<f64>>;

    /// The length of a shortest geodesic.
    fn distance(&self, x: &[f64], y: &[f64]) -> Result<f64> {
        Ok(norm(&self.chart(x)?.log(y)?))
    }

    /// The metric at `x`.
    fn inner(&self, x: &[f64], u: &[f64], v: &[f64]) -> Result<f64> {
        let chart = self.chart(x)?;
        Ok(dot(&chart.coordinates(u), &chart.coordinates(v)))
    }

    /// Carries tangent vectors from `x` to `y`, keeping inner products. The way back undoes it.
    fn transport_all(&self, x: &[f64], y: &[f64], vectors: &mut [Vec<f64>]) -> Result<()>;

    /// [`transport_all`](Self::transport_all) for one vector.
    fn transport(&self, x: &[f64], y: &[f64], v: &[f64]) -> Result<Vec<f64>> {
        let mut carried = v.to_vec();
        self.transport_all(x, y, std::slice::from_mut(&mut carried)).map(|()| carried)
    }

    /// The orthogonal matrix that transports coordinates in one chart to coordinates in another.
    /// Nothing stands for the identity.
    #[doc(hidden)]
    fn rotation_between(&self, from: &dyn Chart, to: &dyn Chart) -> Result<Option<Matrix>> {
        let mut axes = from.basis();
        self.transport_all(from.origin(), to.origin(), &mut axes)?;
        let columns = axes.iter().flat_map(|axis| to.coordinates(axis)).collect();
        Ok(Some(Matrix::from_vec(from.dim(), from.dim(), columns)))
    }

    /// Moves finite numbers to the nearest point. A point of the manifold keeps its bits.
    fn project(&self, values: &mut [f64]) -> Result<()>;

    /// Like `project`, but refuses numbers further off than [`SNAP_DISTANCE`].
    fn snap(&self, values: &mut [f64]) -> Result<()>;

    /// Removes the part of `v` that is not tangent at `x`.
    fn project_tangent(&self, x: &[f64], v: &mut [f64]);

    /// Normal coordinates about `x`.
    fn chart(&self, x: &[f64]) -> Result<SharedChart>;

    /// Geodesics shorter than this are the only shortest ones between their ends.
    fn injectivity_radius(&self) -> f64 {
        f64::INFINITY
    }

    /// The length of a chart's coordinates over the injectivity radius. On a product, each factor
    /// is held to its own radius.
    #[doc(hidden)]
    fn share_of_radius(&self, coordinates: &[f64]) -> f64 {
        norm(coordinates) / self.injectivity_radius()
    }

    /// No two points are further apart than this.
    fn diameter(&self) -> f64 {
        f64::INFINITY
    }

    /// The distance beyond which its square stops being convex, if that is short of the cut locus.
    fn convex_radius(&self) -> f64 {
        f64::INFINITY
    }

    /// An upper bound on how fast the log Jacobian of Exp grows with distance.
    fn volume_growth(&self) -> f64 {
        0.0
    }

    /// Whether the Jacobian of Exp is the same in every direction. Nothing, if it also differs
    /// from point to point.
    fn is_isotropic(&self) -> Option<bool> {
        Some(false)
    }

    /// A lower bound on the log Jacobian of Exp within `distance`. A tight one saves work.
    fn least_log_jacobian(&self, _distance: f64) -> f64 {
        f64::NEG_INFINITY
    }

    /// The log of the total volume, where that is finite.
    fn log_volume(&self) -> Option<f64> {
        None
    }

    /// On a manifold of finite volume, a uniform point made from standard normal numbers. By
    /// default they are projected.
    fn uniform_point(&self, normal: &mut dyn FnMut() -> f64) -> Result<Vec<f64>> {
        let mut point: Vec<f64> = (0..self.point_len()).map(|_| normal()).collect();
        self.project(&mut point).map(|()| point)
    }

    /// What tests of uniformity look at.
    #[doc(hidden)]
    fn harmonics(&self, _points: &[&[f64]]) -> Vec<Harmonic> {
        Vec::new()
    }

    /// Whether the coordinates of any one chart keep all distances.
    fn is_flat(&self) -> bool {
        false
    }

    /// Distances from `x` below this are numerical noise.
    fn resolution(&self, _x: &[f64]) -> f64 {
        1e-14
    }

    /// The relative error of a chart's coordinates.
    fn accuracy(&self) -> f64 {
        1e-14
    }

    /// The parts that it is a product of.
    #[doc(hidden)]
    fn factors(&self) -> Vec<Factor> {
        Factor::alone(FactorKind::Curved, self.point_len(), self.dim())
    }

    /// The manifold of each of its factors, or nothing if it is no product.
    #[doc(hidden)]
    fn parts(&self) -> Vec<SharedManifold> {
        Vec::new()
    }

    /// For frames, whose geodesics are slow to find: a straight-line distance that their symmetries
    /// keep. Nothing for any other manifold, or if no path joins the points.
    #[doc(hidden)]
    fn chord(&self, _x: &[f64], _y: &[f64]) -> Option<f64> {
        None
    }

    /// A cheap start for the mean of points whose weights sum to one, if there is one.
    fn rough_mean(&self, points: &mut dyn Iterator<Item = (&[f64], f64)>) -> Option<Vec<f64>> {
        projected_average(self, points)
    }

    /// The point a fraction `t` along the shortest geodesic from `x` to `y`.
    fn geodesic(&self, x: &[f64], y: &[f64], t: f64) -> Result<Vec<f64>> {
        let mut velocity = self.log(x, y)?;
        scale(&mut velocity, t);
        self.exp(x, &velocity)
    }

    /// A cheaper curve from `x` to `y` that agrees with the geodesic for nearby points.
    fn quick_geodesic(&self, x: &[f64], y: &[f64], t: f64) -> Result<Vec<f64>> {
        self.geodesic(x, y, t)
    }

    /// Checks outside values as a point. `name` stands for them in an error.
    fn point(&self, name: &str, values: &[f64]) -> Result<Vec<f64>> {
        check::vector(name, values, self.point_len())?;
        let mut point = values.to_vec();
        // The calls that take single points make no dataset.
        let advise = |error: Error| {
            error.with_projection_advice("pass it through the manifold's project").at(name)
        };
        self.snap(&mut point).map_err(advise)?;
        Ok(point)
    }

    /// Checks outside values as a tangent vector at `x`.
    fn tangent(&self, name: &str, x: &[f64], values: &[f64]) -> Result<Vec<f64>> {
        check::vector(name, values, self.point_len())?;
        let mut tangent = values.to_vec();
        self.project_tangent(x, &mut tangent);
        let gap = squared_distance(values, &tangent).sqrt();
        ensure!(
            gap <= SNAP_DISTANCE * norm(values).max(norm(x)),
            OffManifold,
            "{name} is not tangent to {self} at this point: its normal part has length {gap:.3e}"
        );
        Ok(tangent)
    }
}

pub fn projected_average(
    manifold: &(impl Manifold + ?Sized),
    points: &mut dyn Iterator<Item = (&[f64], f64)>,
) -> Option<Vec<f64>> {
    let mut average = vec![0.0; manifold.point_len()];
    points.for_each(|(point, weight)| add_scaled(&mut average, weight, point));
    manifold.project(&mut average).ok().map(|()| average)
}

/// The diameter of each factor.
pub fn factor_diameters(manifold: &dyn Manifold) -> Vec<f64> {
    let parts = manifold.parts();
    if parts.is_empty() {
        vec![manifold.diameter()]
    } else {
        parts.iter().map(|part| part.diameter()).collect()
    }
}
