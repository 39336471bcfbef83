//! Checks a new manifold's methods against one another.

use super::{Chart, Dataset, Manifold, Structure};
use crate::error::{Result, ensure};
use crate::numerics::matrix::Matrix;
use crate::numerics::vector::{difference, norm, scaled};

/// The pairs of rows that are tried.
const PAIRS: usize = 10;
/// The relative error that passes. Finite differences and iterative Logs stay well within it.
const TOLERANCE: f64 = 1e-3;
/// The step of a finite difference, as a share of the geodesic's length.
const STEP: f64 = 1e-5;
/// Test geodesics stay within this share of the injectivity radius.
const SHARE_OF_RADIUS: f64 = 0.9;
/// A test geodesic is doubled so often, in search of a cut locus that was not declared.
const DOUBLINGS: i32 = 8;
/// With no radius declared, the distance must keep this share of what it was before a doubling.
const MIN_DISTANCE_KEPT: f64 = 0.9;
/// Beyond this log volume, negative curvature takes points out of the range of double precision.
const MAX_LOG_GROWTH: f64 = 5.0;

/// Checks that the manifold of `data` obeys the laws of geometry, and that the facts which it states
/// are true. Call it in a test of any manifold that you write, on a few well-spread points.
///
/// Estimators trust a manifold, so a wrong [`diameter`](Manifold::diameter) or Jacobian gives wrong
/// answers with no warning. This follows geodesics between the first rows, and its error names the
/// method at fault. It compares `log_jacobian` and `misfit` with finite differences. It cannot
/// check the value of `log_volume`, or that `uniform_point` is uniform.
pub fn check_manifold(data: &Dataset) -> Result<()> {
    let manifold = &**data.manifold();
    let mut pairs = 0;
    for row in (1..data.len()).filter(|&row| data.row(row) != data.row(row - 1)).take(PAIRS) {
        check_pair(manifold, data.row(row - 1), data.row(row))
            .map_err(|error| error.at(format!("{manifold}, from row {} to row {row}", row - 1)))?;
        pairs += 1;
    }
    ensure!(pairs > 0, InvalidInput, "checking a manifold needs at least 2 different points");
    check_bounds(manifold).map_err(|error| error.at(manifold))
}

fn check_bounds(manifold: &dyn Manifold) -> Result<()> {
    let diameter = manifold.diameter();
    let radius = manifold.injectivity_radius();
    ensure!(radius <= diameter, InvalidInput, "`injectivity_radius` exceeds `diameter`");
    if !manifold.is_homogeneous() {
        return Ok(());
    }
    ensure!(
        diameter.is_finite() == manifold.log_volume().is_some(),
        InvalidInput,
        "a bounded manifold must give both its `diameter` and its `log_volume`"
    );
    if let Structure::Angle = manifold.structure() {
        ensure!(
            diameter.is_finite() && radius == diameter,
            InvalidInput,
            "an angle's `diameter` and `injectivity_radius` must both be half its period"
        );
    }
    Ok(())
}

fn check_pair(manifold: &dyn Manifold, x: &[f64], y: &[f64]) -> Result<()> {
    let chart = manifold.chart(x)?;
    let log = chart.log(y)?;
    let distance = norm(&log);
    agree("`distance` is not the length of the chart's Log", manifold.distance(x, y)?, distance)?;
    agree("`distance` is not symmetric", manifold.distance(y, x)?, distance)?;
    ensure!(
        distance <= manifold.diameter() * (1.0 + TOLERANCE),
        InvalidInput,
        "a distance of {distance} exceeds `diameter`"
    );
    let gap = manifold.distance(&chart.exp(&log)?, y)?;
    ensure!(gap <= TOLERANCE * distance, InvalidInput, "the chart's `exp` does not undo its Log");
    if manifold.is_homogeneous() {
        check_injectivity_radius(manifold, &*chart, &log)?;
    }

    // The rest needs a shortest geodesic that is unique.
    let reach = SHARE_OF_RADIUS * manifold.injectivity_radius();
    let velocity = scaled(&log, (reach / distance).min(1.0));
    check_log_and_transport(manifold, &*chart, &velocity)?;
    check_jacobian(manifold, &*chart, &velocity)?;
    check_misfit(manifold, &*chart, &velocity)
}

/// Within the injectivity radius, a geodesic's length is the distance between its ends.
fn check_injectivity_radius(manifold: &dyn Manifold, chart: &dyn Chart, log: &[f64]) -> Result<()> {
    let radius = manifold.injectivity_radius();
    let reach = (SHARE_OF_RADIUS * radius).min(MAX_LOG_GROWTH / manifold.volume_growth());
    let mut last_distance = 0.0;
    for doubling in 0..=DOUBLINGS {
        let length = (norm(log) * 2.0_f64.powi(doubling)).min(reach);
        // Double precision may not hold a point so far away, which is no fault.
        let Ok(end) = chart.exp(&scaled(log, length / norm(log))) else { break };
        let Ok(distance) = manifold.distance(chart.origin(), &end) else { break };
        // Far out in an unbounded space, rounding shortens distances too. But only a cut locus
        // brings the end back toward the start.
        let expected = if radius.is_finite() {
            length * (1.0 - TOLERANCE)
        } else {
            MIN_DISTANCE_KEPT * last_distance
        };
        ensure!(
            distance.is_nan() || distance >= expected,
            InvalidInput,
            "a geodesic of length {length} ends only {distance} away, so `injectivity_radius` must be less than that length"
        );
        last_distance = distance;
    }
    Ok(())
}

fn check_log_and_transport(
    manifold: &dyn Manifold,
    chart: &dyn Chart,
    velocity: &[f64],
) -> Result<()> {
    let x = chart.origin();
    let y = chart.exp(velocity)?;
    let log = chart.coordinates(&manifold.log(x, &y)?);
    agree_as_vectors(
        "`log` differs from the chart's Log, or `coordinates` is not its basis",
        &log,
        velocity,
    )?;
    let round_trip = chart.coordinates(&chart.tangent(velocity));
    agree_as_vectors("`coordinates` does not undo `tangent`", &round_trip, velocity)?;

    let end_chart = manifold.chart(&y)?;
    for axis in chart.basis() {
        let carried = manifold.transport(x, &y, &axis)?;
        agree("`transport_all` changes a length", norm(&end_chart.coordinates(&carried)), 1.0)?;
        let back = chart.coordinates(&manifold.transport(&y, x, &carried)?);
        agree_as_vectors(
            "`transport_all` is not undone by the way back",
            &back,
            &chart.coordinates(&axis),
        )?;
    }
    Ok(())
}

/// The Jacobian is the determinant of the derivative of Exp, read in the chart at its end.
fn check_jacobian(manifold: &dyn Manifold, chart: &dyn Chart, velocity: &[f64]) -> Result<()> {
    let end_chart = manifold.chart(&chart.exp(velocity)?)?;
    let step = STEP * norm(velocity);
    let mut derivative = Vec::new();
    for axis in 0..chart.dim() {
        let end_at = |change| end_chart.log(&chart.exp(&moved(velocity, axis, change))?);
        derivative.extend(scaled(&difference(&end_at(step)?, &end_at(-step)?), 0.5 / step));
    }
    let measured = Matrix::from_vec(chart.dim(), chart.dim(), derivative).determinant().abs();
    let log_jacobian = chart.log_jacobian(velocity)?;
    agree(
        "the exponential of `log_jacobian` is not the change of volume",
        log_jacobian.exp(),
        measured,
    )?;
    ensure!(
        !manifold.is_homogeneous()
            || log_jacobian <= manifold.volume_growth() * norm(velocity) + TOLERANCE,
        InvalidInput,
        "`log_jacobian` grows faster with distance than `volume_growth` says"
    );
    Ok(())
}

fn check_misfit(manifold: &dyn Manifold, chart: &dyn Chart, velocity: &[f64]) -> Result<()> {
    // A target off the geodesic, so that the gradients have parts both along and across it.
    let length = norm(velocity);
    let target = chart.exp(&moved(&scaled(velocity, 0.6), 0, 0.2 * length))?;
    // A manifold need not support regression.
    let Ok(misfit) = chart.misfit(velocity, &target) else { return Ok(()) };

    let x = chart.origin();
    let loss_at = |end: Vec<f64>| manifold.distance(&end, &target).map(|gap| gap * gap / 2.0);
    agree(
        "`misfit` has the wrong `squared`",
        misfit.squared / 2.0,
        loss_at(chart.exp(velocity)?)?,
    )?;
    let step = STEP * length;
    let mut by_velocity = Vec::new();
    let mut by_origin = Vec::new();
    for axis in 0..chart.dim() {
        let with_velocity = |change| loss_at(chart.exp(&moved(velocity, axis, change))?);
        by_velocity.push((with_velocity(step)? - with_velocity(-step)?) / (2.0 * step));
        let with_origin = |change| {
            let origin = chart.exp(&moved(&vec![0.0; chart.dim()], axis, change))?;
            let carried = manifold.transport(x, &origin, &chart.tangent(velocity))?;
            loss_at(manifold.exp(&origin, &carried)?)
        };
        by_origin.push((with_origin(step)? - with_origin(-step)?) / (2.0 * step));
    }
    agree_as_vectors("`misfit` has the wrong `by_velocity`", &misfit.by_velocity, &by_velocity)?;
    agree_as_vectors("`misfit` has the wrong `by_origin`", &misfit.by_origin, &by_origin)
}

fn moved(coordinates: &[f64], axis: usize, change: f64) -> Vec<f64> {
    let mut moved = coordinates.to_vec();
    moved[axis] += change;
    moved
}

fn agree(fault: &str, given: f64, expected: f64) -> Result<()> {
    ensure!(
        (given - expected).abs() <= TOLERANCE * expected.abs(),
        InvalidInput,
        "{fault}: it is {given}, where {expected} was expected"
    );
    Ok(())
}

fn agree_as_vectors(fault: &str, given: &[f64], expected: &[f64]) -> Result<()> {
    ensure!(
        given.len() == expected.len()
            && norm(&difference(given, expected)) <= TOLERANCE * norm(expected),
        InvalidInput,
        "{fault}: it is {given:?}, where {expected:?} was expected"
    );
    Ok(())
}
