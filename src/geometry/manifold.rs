//! What a space must supply for the estimators to work on it.

use std::f64::consts::PI;
use std::fmt::{Debug, Display};
use std::sync::Arc;

use nalgebra::DMatrix;

use super::harmonics::{self, Harmonic};
use super::{Chart, SharedChart};
use crate::check;
use crate::error::{Error, Result, ensure};
use crate::numerics::vector::{add_scaled, dot, norm, scale, squared_distance};

/// A point this close to its manifold is moved onto it. One further off is refused.
pub const SNAP_DISTANCE: f64 = 1e-3;

/// A manifold that data sets and models can share.
pub type SharedManifold = Arc<dyn Manifold>;

/// What the numbers of a point stand for.
///
/// Estimators use it to recognise rounded values and fill values, to find the global mean of
/// angles, and to add the classical tests for angles and directions.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Structure<'a> {
    /// None of the others. Every estimator works, through the geometry alone.
    General,
    /// Each number is a Euclidean coordinate, in a unit of its own.
    Coordinates,
    /// One angle, in the unit of distances. Its period is twice the [`Manifold::diameter`].
    Angle,
    /// A unit vector. Distances may be in any unit, but the angles in results, such as α95, are
    /// in radians.
    Direction,
    /// A unit vector that is the same point as its opposite.
    Axis,
    /// The points of these manifolds, one after another. So are the coordinates of a chart.
    Product(&'a [SharedManifold]),
}

/// How far a manifold looks the same everywhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Symmetry {
    /// It differs from point to point, as a learned metric does. It then has no Gaussian, whose
    /// normalising constant would depend on the mean.
    Inhomogeneous,
    /// It looks the same from every point, as SPD matrices do.
    Homogeneous,
    /// It also looks the same in every direction, as a sphere does. The Jacobian of Exp then
    /// depends on distance alone.
    Isotropic,
}

/// A straight-line distance that the manifold's symmetries keep. Maps and tests of uniformity use
/// it in place of a geodesic distance that is slow to find.
pub trait ChordalDistance {
    /// The length of the chord from `x` to `y`, or `None` if no path on the manifold joins them.
    fn chord(&self, x: &[f64], y: &[f64]) -> Option<f64>;
}

/// A Riemannian manifold whose points and tangent vectors are flat slices, matrices by rows.
///
/// The geometric methods trust their arguments, and may panic on a wrong length. Pass outside
/// values through [`point`](Self::point) and [`tangent`](Self::tangent) first. `Display` gives
/// the name used in messages, such as `sphere(2)`.
///
/// # Implementing it
///
/// 1. Write the eight required methods, and a [`Chart`].
/// 2. Override each of these facts whose default is untrue. The defaults describe an unbounded
///    homogeneous space, and **a wrong fact gives wrong densities, regions and p-values in silence**.
///
///    | If the manifold | Override |
///    |---|---|
///    | is bounded | [`injectivity_radius`](Self::injectivity_radius), [`diameter`](Self::diameter), [`log_volume`](Self::log_volume), and [`uniform_point`](Self::uniform_point) unless projected normal numbers are uniform |
///    | has negative curvature | [`volume_growth`](Self::volume_growth) |
///    | differs from point to point, or is isotropic | [`symmetry`](Self::symmetry) |
///    | holds angles, unit vectors or plain coordinates | [`structure`](Self::structure) |
///
/// 3. The rest are derived from those. Override one only for speed or accuracy. The exception is
///    [`harmonics`](Self::harmonics), without which most manifolds have no test of uniformity.
/// 4. Run [`check_manifold`](super::check_manifold) on a few points, in a test.
pub trait Manifold: Debug + Display + Send + Sync {
    // Required.

    /// The intrinsic dimension.
    fn dim(&self) -> usize;

    /// The count of numbers in a point or a tangent vector.
    fn point_len(&self) -> usize;

    /// Normal coordinates about `x`.
    fn chart(&self, x: &[f64]) -> Result<SharedChart>;

    /// The initial velocity of the shortest geodesic from `x` to `y`, which must be unique.
    fn log(&self, x: &[f64], y: &[f64]) -> Result<Vec<f64>>;

    /// Carries tangent vectors from `x` to `y`, keeping inner products. The way back undoes it.
    fn transport_all(&self, x: &[f64], y: &[f64], vectors: &mut [Vec<f64>]) -> Result<()>;

    /// Moves finite numbers to the nearest point. A point of the manifold keeps its bits.
    fn project(&self, values: &mut [f64]) -> Result<()>;

    /// Like `project`, but refuses numbers further off than [`SNAP_DISTANCE`].
    fn snap(&self, values: &mut [f64]) -> Result<()>;

    /// Removes the part of `v` that is not tangent at `x`.
    fn project_tangent(&self, x: &[f64], v: &mut [f64]);

    // Facts about the manifold.

    /// What the numbers of a point stand for.
    fn structure(&self) -> Structure<'_> {
        Structure::General
    }

    /// How far it looks the same everywhere.
    fn symmetry(&self) -> Symmetry {
        Symmetry::Homogeneous
    }

    /// Whether the coordinates of any one chart keep all distances. A circle is not flat in this
    /// sense, since a chart cuts it open.
    fn is_flat(&self) -> bool {
        false
    }

    /// Geodesics shorter than this are the only shortest ones between their ends.
    fn injectivity_radius(&self) -> f64 {
        f64::INFINITY
    }

    /// No two points are further apart than this.
    fn diameter(&self) -> f64 {
        f64::INFINITY
    }

    /// The distance beyond which its square stops being convex, if that is short of the cut locus.
    fn convex_radius(&self) -> f64 {
        f64::INFINITY
    }

    /// The log of the total volume, where that is finite.
    fn log_volume(&self) -> Option<f64> {
        None
    }

    /// A rate `c` for which the log Jacobian of Exp at distance `r` is at most `c r`.
    /// It is zero unless some curvature is negative.
    fn volume_growth(&self) -> f64 {
        0.0
    }

    /// A lower bound on the log Jacobian of Exp within `distance`. A tight one saves work.
    fn least_log_jacobian(&self, _distance: f64) -> f64 {
        f64::NEG_INFINITY
    }

    /// Distances from `x` below this are numerical noise.
    fn resolution(&self, _x: &[f64]) -> f64 {
        1e-14
    }

    /// The relative error of a chart's coordinates.
    fn accuracy(&self) -> f64 {
        1e-14
    }

    // Derived operations.

    /// The end of the geodesic that leaves `x` with velocity `v`, after unit time.
    fn exp(&self, x: &[f64], v: &[f64]) -> Result<Vec<f64>> {
        let chart = self.chart(x)?;
        chart.exp(&chart.coordinates(v))
    }

    /// The length of a shortest geodesic.
    fn distance(&self, x: &[f64], y: &[f64]) -> Result<f64> {
        Ok(norm(&self.chart(x)?.log(y)?))
    }

    /// The metric at `x`.
    fn inner(&self, x: &[f64], u: &[f64], v: &[f64]) -> Result<f64> {
        let chart = self.chart(x)?;
        Ok(dot(&chart.coordinates(u), &chart.coordinates(v)))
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

    /// A cheaper distance, if geodesics are slow to find.
    fn chordal_distance(&self) -> Option<&dyn ChordalDistance> {
        None
    }

    /// [`transport_all`](Self::transport_all) for one vector.
    fn transport(&self, x: &[f64], y: &[f64], v: &[f64]) -> Result<Vec<f64>> {
        let mut carried = v.to_vec();
        self.transport_all(x, y, std::slice::from_mut(&mut carried))?;
        Ok(carried)
    }

    /// Transport as an orthogonal matrix, from coordinates in one chart to coordinates in another.
    /// `None` stands for the identity, which saves multiplying by it.
    fn rotation_between(&self, from: &dyn Chart, to: &dyn Chart) -> Result<Option<DMatrix<f64>>> {
        let mut axes = from.basis();
        self.transport_all(from.origin(), to.origin(), &mut axes)?;
        let columns = axes.iter().flat_map(|axis| to.coordinates(axis)).collect();
        Ok(Some(DMatrix::from_vec(from.dim(), from.dim(), columns)))
    }

    /// A cheap start for the mean of points whose weights sum to one, if there is one. By default
    /// it is their projected average.
    fn rough_mean(&self, points: &mut dyn Iterator<Item = (&[f64], f64)>) -> Option<Vec<f64>> {
        projected_average(self, points)
    }

    /// On a manifold of finite volume, a uniform point made from standard normal numbers. By
    /// default they are projected, unless the point is an angle.
    fn uniform_point(&self, normal: &mut dyn FnMut() -> f64) -> Result<Vec<f64>> {
        let mut point: Vec<f64> = match self.structure() {
            Structure::Angle => vec![normal().atan2(normal()) / PI * self.diameter()],
            _ => (0..self.point_len()).map(|_| normal()).collect(),
        };
        self.project(&mut point)?;
        Ok(point)
    }

    /// The first one or two [`Harmonic`]s of some points, for the test of uniformity. Angles,
    /// directions and axes have them by default. Without any, the manifold has no such test.
    fn harmonics(&self, points: &[&[f64]]) -> Vec<Harmonic> {
        let width = self.point_len();
        match self.structure() {
            Structure::Angle => harmonics::of_angles(points, 2.0 * self.diameter()),
            Structure::Direction => harmonics::of_directions(points, width),
            Structure::Axis => vec![harmonics::bingham(points, width, 1)],
            _ => Vec::new(),
        }
    }

    /// Checks outside values as a point. `name` stands for them in an error.
    fn point(&self, name: &str, values: &[f64]) -> Result<Vec<f64>> {
        check::vector(name, values, self.point_len())?;
        let mut point = values.to_vec();
        // The usual advice is to project the dataset, but a call on a single point has none.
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

    /// The older form of [`symmetry`](Self::symmetry), which is the one to call and to override.
    /// It is `None` if the manifold is inhomogeneous. An override of it is still obeyed.
    fn is_isotropic(&self) -> Option<bool> {
        match self.symmetry() {
            Symmetry::Inhomogeneous => None,
            Symmetry::Homogeneous => Some(false),
            Symmetry::Isotropic => Some(true),
        }
    }
}

// These go through `is_isotropic`, since a manifold outside the crate may override only that.
impl dyn Manifold + '_ {
    /// Whether it looks the same from every point.
    pub(crate) fn is_homogeneous(&self) -> bool {
        self.is_isotropic().is_some()
    }

    /// Whether it looks the same in every direction.
    pub(crate) fn has_isotropy(&self) -> bool {
        self.is_isotropic() == Some(true)
    }
}

/// The weighted average of the points' numbers, moved onto the manifold.
pub fn projected_average(
    manifold: &(impl Manifold + ?Sized),
    points: &mut dyn Iterator<Item = (&[f64], f64)>,
) -> Option<Vec<f64>> {
    let mut average = vec![0.0; manifold.point_len()];
    for (point, weight) in points {
        add_scaled(&mut average, weight, point);
    }
    manifold.project(&mut average).ok()?;
    Some(average)
}
