//! Arithmetic on unit vectors.

use std::f64::consts::PI;
use std::fmt::Display;

use crate::error::{Error, Result, ensure};
use crate::geometry::SNAP_DISTANCE;
use crate::geometry::chart::MIN_JACOBIAN_FACTOR;
use crate::numerics::special::sinc;
use crate::numerics::vector::{
    add_scaled, dot, largest_magnitude, norm, scale, scaled, squared_distance,
};

/// Closer than this to the antipode, rounding decides the direction of a geodesic.
pub const ANTIPODE_MARGIN: f64 = 1e-12;
/// The squared error in ‖x‖² that rounding explains, for each entry of a unit vector.
const SQUARED_ROUNDING_PER_ENTRY: f64 = 4e-30;

/// Divides a vector by its length. A unit vector keeps its bits.
pub fn project_to_unit(values: &mut [f64]) -> Result<()> {
    if !is_unit(values) {
        let largest = largest_magnitude(values);
        ensure!(largest > 0.0, OffManifold, "the zero vector has no direction; leave it out");
        // Dividing first keeps the squares of tiny entries from vanishing.
        values.iter_mut().for_each(|value| *value /= largest);
        scale(values, norm(values).recip());
    }
    Ok(())
}

/// The same, but refuses a length further than [`SNAP_DISTANCE`] from one.
pub fn snap_to_unit(values: &mut [f64], manifold: &dyn Display) -> Result<()> {
    if is_unit(values) {
        return Ok(());
    }
    let length = norm(values);
    // The zero vector is let through, since `project_to_unit` has the better error for it.
    let is_near = (length - 1.0).abs() <= SNAP_DISTANCE || largest_magnitude(values) == 0.0;
    if !is_near {
        let fault =
            format!("a point of {manifold} has length 1, not {length:?}; normalise it, or ");
        return Err(Error::needs_projection(fault, ""));
    }
    project_to_unit(values)
}

/// Whether the length is one but for rounding.
#[inline]
fn is_unit(values: &[f64]) -> bool {
    (dot(values, values) - 1.0).powi(2) <= SQUARED_ROUNDING_PER_ENTRY * values.len() as f64
}

/// `(dim − 1) ln(sin θ / θ)`, the log Jacobian of Exp at the angle θ.
pub fn log_jacobian(dim: usize, angle: f64) -> f64 {
    (dim - 1) as f64 * sinc(angle).abs().max(MIN_JACOBIAN_FACTOR).ln()
}

/// `2 atan2(‖x − y‖, ‖x + y‖)`. Unlike `acos(x·y)`, this keeps full precision near 0 and π.
pub fn angle(x: &[f64], y: &[f64]) -> f64 {
    let squared_sum: f64 = x.iter().zip(y).map(|(x, y)| (x + y) * (x + y)).sum();
    2.0 * squared_distance(x, y).sqrt().atan2(squared_sum.sqrt())
}

/// The angle, or an error if the points are antipodal.
pub fn unambiguous_angle(x: &[f64], y: &[f64]) -> Result<f64> {
    let angle = angle(x, y);
    ensure!(
        angle < PI - ANTIPODE_MARGIN,
        CutLocus,
        "the points are antipodal, so every direction is a shortest way between them"
    );
    Ok(angle)
}

/// y − x or y + x, whichever is shorter. Both have y's tangent part, without cancellation.
pub fn short_chord(x: &[f64], y: &[f64]) -> Vec<f64> {
    let mut chord = y.to_vec();
    add_scaled(&mut chord, -dot(x, y).signum(), x);
    chord
}

/// `Exp_x(v) = cos‖v‖ x + sin‖v‖ v / ‖v‖`
pub fn exp_on_sphere(x: &[f64], v: &[f64]) -> Vec<f64> {
    let angle = norm(v);
    if angle == 0.0 {
        return x.to_vec();
    }
    let mut end = scaled(x, angle.cos());
    add_scaled(&mut end, sinc(angle), v);
    // Without this, rounding builds up over chained steps.
    let length = norm(&end);
    scale(&mut end, length.recip());
    end
}

/// `Exp_x(v)`, and the geodesic's unit direction there, which is zero if `v` is.
pub fn exp_with_direction(x: &[f64], v: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let angle = norm(v);
    let mut direction = scaled(v, angle.cos() / angle.max(1e-300));
    add_scaled(&mut direction, -angle.sin(), x);
    (exp_on_sphere(x, v), direction)
}

/// `y` or its negative, whichever is nearer to `x`.
pub fn nearer_end(x: &[f64], y: &[f64]) -> Vec<f64> {
    scaled(y, dot(x, y).signum())
}
