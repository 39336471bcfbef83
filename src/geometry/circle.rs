//! Angles, bearings and times of day, in their own unit.

use std::f64::consts::TAU;
use std::fmt;
use std::sync::Arc;

use super::{Chart, Manifold, Misfit, SharedChart, Structure, Symmetry};
use crate::check;
use crate::error::{Result, ensure};
use crate::numerics::lanes::{Lanes, splat};

/// Within this share of the period from a half turn, two angles count as opposite.
const OPPOSITE_MARGIN: f64 = 1e-13;

/// Numbers that repeat after a period. Distances are in their unit, and points lie in [0, period).
///
/// With period `P`:
///
/// ```text
/// Exp_x(v)   = (x + v) mod P
/// Log_x(y)   = (y − x) − P round((y − x) / P)
/// d(x, y)    = |Log_x(y)|
/// transport  = the identity
/// Jacobian   = 1
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Circle {
    period: f64,
}

impl Circle {
    /// The period is 2π for radians, 360 for degrees and 24 for hours.
    pub fn new(period: f64) -> Result<Self> {
        check::within("period", period, 1e-30..=1e30)?;
        Ok(Self { period })
    }

    /// The same angle in [0, period).
    fn wrapped(self, angle: f64) -> f64 {
        // A tiny negative angle rounds up to the period. Adding zero turns −0 into 0.
        let remainder = angle.rem_euclid(self.period);
        if remainder < self.period { remainder + 0.0 } else { 0.0 }
    }

    /// The signed length of the shorter arc from `x` to `y`.
    fn signed_arc(self, x: f64, y: f64) -> f64 {
        (y - x) - self.period * ((y - x) / self.period).round_ties_even()
    }

    fn unit_vector(self, angle: f64) -> [f64; 2] {
        let (sine, cosine) = (TAU * angle / self.period).sin_cos();
        [cosine, sine]
    }

    fn angle_of(self, [x, y]: [f64; 2]) -> f64 {
        self.wrapped(y.atan2(x) / TAU * self.period)
    }
}

impl fmt::Display for Circle {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.period {
            TAU => write!(formatter, "circle()"),
            period => write!(formatter, "circle({{ period: {period} }})"),
        }
    }
}

impl Manifold for Circle {
    fn dim(&self) -> usize {
        1
    }

    fn point_len(&self) -> usize {
        1
    }

    fn log(&self, x: &[f64], y: &[f64]) -> Result<Vec<f64>> {
        let arc = self.signed_arc(x[0], y[0]);
        ensure!(
            arc.abs() < self.period * (0.5 - OPPOSITE_MARGIN),
            CutLocus,
            "the angles are opposite, so both ways between them are shortest"
        );
        Ok(vec![arc])
    }

    fn transport_all(&self, _: &[f64], _: &[f64], _: &mut [Vec<f64>]) -> Result<()> {
        Ok(())
    }

    fn project(&self, values: &mut [f64]) -> Result<()> {
        values[0] = self.wrapped(values[0]);
        Ok(())
    }

    fn snap(&self, values: &mut [f64]) -> Result<()> {
        self.project(values)
    }

    fn project_tangent(&self, _: &[f64], _: &mut [f64]) {}

    fn chart(&self, x: &[f64]) -> Result<SharedChart> {
        Ok(Arc::new(CircleChart { circle: *self, origin: [x[0]] }))
    }

    fn injectivity_radius(&self) -> f64 {
        self.period / 2.0
    }

    fn diameter(&self) -> f64 {
        self.period / 2.0
    }

    fn symmetry(&self) -> Symmetry {
        Symmetry::Isotropic
    }

    fn least_log_jacobian(&self, _: f64) -> f64 {
        0.0
    }

    fn log_volume(&self) -> Option<f64> {
        Some(self.period.ln())
    }

    fn uniform_point(&self, normal: &mut dyn FnMut() -> f64) -> Result<Vec<f64>> {
        Ok(vec![self.angle_of([normal(), normal()])])
    }

    fn resolution(&self, _: &[f64]) -> f64 {
        2e-15 * self.period
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Angle
    }

    /// The direction of the resultant, `Σ w (cos θ, sin θ)`.
    fn rough_mean(&self, points: &mut dyn Iterator<Item = (&[f64], f64)>) -> Option<Vec<f64>> {
        let resultant = points.fold([0.0; 2], |[x, y], (point, weight)| {
            let [cosine, sine] = self.unit_vector(point[0]);
            [x + weight * cosine, y + weight * sine]
        });
        Some(vec![self.angle_of(resultant)])
    }
}

#[derive(Debug)]
struct CircleChart {
    circle: Circle,
    origin: [f64; 1],
}

impl Chart for CircleChart {
    fn origin(&self) -> &[f64] {
        &self.origin
    }

    fn dim(&self) -> usize {
        1
    }

    fn log_into(&self, point: &[f64], coordinates: &mut [f64]) -> Result<()> {
        coordinates[0] = self.circle.signed_arc(self.origin[0], point[0]);
        Ok(())
    }

    fn exp(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        Ok(vec![self.circle.wrapped(self.origin[0] + coordinates[0])])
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
        Ok(Misfit::flat(vec![self.circle.signed_arc(target[0], self.origin[0] + velocity[0])]))
    }

    fn log_packs(
        &self,
        points: &[Lanes],
        _: usize,
        coordinates: &mut [Lanes],
        log_jacobians: Option<&mut [Lanes]>,
    ) -> Result<()> {
        log_jacobians.unwrap_or_default().fill(Lanes::ZERO);
        let period = splat(self.circle.period);
        let origin = splat(self.origin[0]);
        for (&point, arc) in points.iter().zip(coordinates) {
            // Both angles lie in [0, period), so at most one period has to be taken off.
            let difference = point - origin;
            let is_long = difference.abs().simd_gt(period * splat(0.5));
            *arc = difference - (period.flipsign(difference) & is_long);
        }
        Ok(())
    }
}
