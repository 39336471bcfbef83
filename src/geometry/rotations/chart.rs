//! Normal coordinates of rotations: the rotation vector in the origin's own frame.

use nalgebra::Vector3;

use super::form::RotationForm;
use super::quaternion::{Versor, exp, log, relative};
use crate::error::Result;
use crate::geometry::chart::{Chart, Misfit, log_packs_plainly};
use crate::geometry::sphere::angle_over_sine;
use crate::numerics::lanes::{self, LANES, Lanes, splat};
use crate::numerics::special::sinc;
use crate::numerics::vector::norm;

/// Nearer than this to a half turn, a matrix's skew part has too few digits of the axis.
const LEAST_COSINE: f64 = -0.999;

#[derive(Debug)]
pub struct RotationChart {
    form: RotationForm,
    origin: Vec<f64>,
    rotation: Versor,
}

pub fn log_jacobian(angle: f64) -> f64 {
    2.0 * sinc(angle / 2.0).abs().max(1e-9).ln()
}

impl RotationChart {
    pub fn new(form: RotationForm, origin: &[f64]) -> Self {
        Self { form, origin: origin.to_vec(), rotation: form.read(origin) }
    }

    pub fn turn_to(&self, point: &[f64]) -> Vector3<f64> {
        log(&(self.rotation.conjugate() * self.form.read(point)))
    }

    /// The rotation vectors of eight quaternions, and θ/2 over its sine.
    #[inline]
    fn quaternion_logs(&self, pack: &[Lanes]) -> ([Lanes; 3], Lanes) {
        let places = self.form.places();
        let [w, x, y, z] =
            relative(places.map(|at| splat(self.origin[at])), places.map(|at| pack[at]));
        let stretch = angle_over_sine(w.abs());
        let factor = (stretch + stretch).flipsign(w);
        ([x * factor, y * factor, z * factor], stretch)
    }

    /// The same of eight matrices, unless one is nearly a half turn away.
    #[inline]
    fn matrix_logs(&self, pack: &[Lanes]) -> Option<([Lanes; 3], Lanes)> {
        let (origin, pack) = (&self.origin[..9], &pack[..9]);
        let entry = |i: usize, j: usize| {
            pack[j] * origin[i] + pack[3 + j] * origin[3 + i] + pack[6 + j] * origin[6 + i]
        };
        let cosine = (entry(0, 0) + entry(1, 1) + entry(2, 2) - 1.0) * 0.5;
        if cosine.simd_lt(splat(LEAST_COSINE)).any() {
            return None;
        }
        let factor = angle_over_sine(cosine) * 0.5;
        let skew = |i: usize, j: usize| (entry(i, j) - entry(j, i)) * factor;
        Some(([skew(2, 1), skew(0, 2), skew(1, 0)], factor * (cosine + cosine + 2.0).sqrt()))
    }
}

impl Chart for RotationChart {
    fn origin(&self) -> &[f64] {
        &self.origin
    }

    fn dim(&self) -> usize {
        3
    }

    fn log_into(&self, point: &[f64], coordinates: &mut [f64]) -> Result<()> {
        coordinates.copy_from_slice(self.turn_to(point).as_slice());
        Ok(())
    }

    fn exp(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        Ok(self.form.write(&(self.rotation * exp(Vector3::from_row_slice(coordinates)))))
    }

    fn coordinates(&self, tangent: &[f64]) -> Vec<f64> {
        self.form.angular_velocity(&self.rotation, tangent).as_slice().into()
    }

    fn tangent(&self, coordinates: &[f64]) -> Vec<f64> {
        self.form.change(&self.rotation, Vector3::from_row_slice(coordinates))
    }

    fn log_jacobian(&self, coordinates: &[f64]) -> Result<f64> {
        Ok(log_jacobian(norm(coordinates)))
    }

    /// The curvature is ¼, so across the geodesic Jacobi fields go as cos and sin of half the turn.
    fn misfit(&self, velocity: &[f64], target: &[f64]) -> Result<Misfit> {
        let velocity = Vector3::from_row_slice(velocity);
        let miss = log(&((self.rotation * exp(velocity)).conjugate() * self.form.read(target)));
        let (carried_back, turn) = (exp(velocity / 2.0) * miss, velocity.norm());
        let heading = velocity / turn.max(1e-300);
        let along = heading * heading.dot(&carried_back);
        let gradient = |shrink: f64| (-along - (carried_back - along) * shrink).as_slice().into();
        Ok(Misfit {
            squared: miss.norm_squared(),
            by_origin: gradient((turn / 2.0).cos()),
            by_velocity: gradient(sinc(turn / 2.0)),
        })
    }

    fn log_packs(
        &self,
        points: &[Lanes],
        _: usize,
        coordinates: &mut [Lanes],
        mut log_jacobians: Option<&mut [Lanes]>,
    ) -> Result<()> {
        let packs = points.chunks_exact(self.origin.len()).zip(coordinates.chunks_exact_mut(3));
        for (index, (pack, found)) in packs.enumerate() {
            let logs = match self.form {
                RotationForm::Matrix => self.matrix_logs(pack),
                _ => Some(self.quaternion_logs(pack)),
            };
            let log_jacobian = log_jacobians.as_deref_mut().map(|all| &mut all[index..]);
            let Some((turns, stretch)) = logs else {
                log_packs_plainly(self, pack, LANES, found, log_jacobian)?;
                continue;
            };
            found.copy_from_slice(&turns);
            if let Some(log_jacobian) = log_jacobian {
                log_jacobian[0] = lanes::ln(stretch) * -2.0;
            }
        }
        Ok(())
    }
}
