//! Normal coordinates of rotations: the rotation vector in the origin's own frame.

use nalgebra::Vector3;

use super::form::RotationForm;
use super::quaternion::{Versor, exp, log, relative};
use crate::error::Result;
use crate::geometry::chart::{Chart, MIN_JACOBIAN_FACTOR, Misfit, log_packs_plainly};
use crate::geometry::sphere::angle_over_sine;
use crate::numerics::lanes::{self, LANES, Lanes, splat};
use crate::numerics::special::sinc;
use crate::numerics::vector::norm;

/// Below this cos θ, near a half turn, a matrix's skew part has too few digits of the axis.
const MIN_COSINE: f64 = -0.999;

#[derive(Debug)]
pub struct RotationChart {
    form: RotationForm,
    origin: Vec<f64>,
    rotation: Versor,
}

/// `2 ln(sin(θ/2) / (θ/2))`, the log Jacobian of Exp at the angle θ.
pub fn log_jacobian(angle: f64) -> f64 {
    2.0 * sinc(angle / 2.0).abs().max(MIN_JACOBIAN_FACTOR).ln()
}

impl RotationChart {
    pub fn new(form: RotationForm, origin: &[f64]) -> Self {
        Self { form, origin: origin.to_vec(), rotation: form.read(origin) }
    }

    pub fn rotation_vector_to(&self, point: &[f64]) -> Vector3<f64> {
        log(&(self.rotation.conjugate() * self.form.read(point)))
    }

    /// The rotation vectors of eight quaternions, and the stretch `(θ/2) / sin(θ/2)` of each.
    #[inline]
    fn quaternion_logs(&self, pack: &[Lanes]) -> ([Lanes; 3], Lanes) {
        let indices = self.form.indices();
        let [w, x, y, z] = relative(
            indices.map(|index| splat(self.origin[index])),
            indices.map(|index| pack[index]),
        );
        let stretch = angle_over_sine(w.abs());
        let factor = (stretch + stretch).flipsign(w);
        ([x * factor, y * factor, z * factor], stretch)
    }

    /// The same for eight matrices, unless one is nearly a half turn away.
    ///
    /// With `M = RᵀS`, `cos θ = (tr M − 1) / 2` and `log M = (θ / sin θ) (M − Mᵀ) / 2`.
    #[inline]
    fn matrix_logs(&self, pack: &[Lanes]) -> Option<([Lanes; 3], Lanes)> {
        let origin = &self.origin[..9];
        let pack = &pack[..9];
        let entry = |i: usize, j: usize| {
            pack[j] * origin[i] + pack[3 + j] * origin[3 + i] + pack[6 + j] * origin[6 + i]
        };
        let cosine = (entry(0, 0) + entry(1, 1) + entry(2, 2) - 1.0) * 0.5;
        if cosine.simd_lt(splat(MIN_COSINE)).any() {
            return None;
        }
        let factor = angle_over_sine(cosine) * 0.5;
        let skew = |i: usize, j: usize| (entry(i, j) - entry(j, i)) * factor;
        let stretch = factor * (cosine + cosine + 2.0).sqrt();
        Some(([skew(2, 1), skew(0, 2), skew(1, 0)], stretch))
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
        coordinates.copy_from_slice(self.rotation_vector_to(point).as_slice());
        Ok(())
    }

    fn exp(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        Ok(self.form.write(&(self.rotation * exp(Vector3::from_row_slice(coordinates)))))
    }

    fn coordinates(&self, tangent: &[f64]) -> Vec<f64> {
        self.form.angular_velocity(&self.rotation, tangent).as_slice().into()
    }

    fn tangent(&self, coordinates: &[f64]) -> Vec<f64> {
        self.form.tangent(&self.rotation, Vector3::from_row_slice(coordinates))
    }

    fn log_jacobian(&self, coordinates: &[f64]) -> Result<f64> {
        Ok(log_jacobian(norm(coordinates)))
    }

    /// The curvature is ¼. So across a geodesic of length r, the Jacobi fields scale the residual
    /// by `cos(r/2)` and `sin(r/2) / (r/2)`.
    fn misfit(&self, velocity: &[f64], target: &[f64]) -> Result<Misfit> {
        let velocity = Vector3::from_row_slice(velocity);
        let end = self.rotation * exp(velocity);
        let residual = log(&(end.conjugate() * self.form.read(target)));
        let transported = exp(velocity / 2.0) * residual;
        let length = velocity.norm();
        let direction = velocity / length.max(1e-300);
        let along = direction * direction.dot(&transported);
        let across = transported - along;
        let gradient = |jacobi_factor: f64| (-along - across * jacobi_factor).as_slice().into();
        Ok(Misfit {
            squared: residual.norm_squared(),
            by_origin: gradient((length / 2.0).cos()),
            by_velocity: gradient(sinc(length / 2.0)),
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
        for (index, (pack, output)) in packs.enumerate() {
            let logs = match self.form {
                RotationForm::Matrix => self.matrix_logs(pack),
                _ => Some(self.quaternion_logs(pack)),
            };
            let log_jacobian = log_jacobians.as_deref_mut().map(|all| &mut all[index..]);
            let Some((rotation_vectors, stretch)) = logs else {
                log_packs_plainly(self, pack, LANES, output, log_jacobian)?;
                continue;
            };
            output.copy_from_slice(&rotation_vectors);
            if let Some(log_jacobian) = log_jacobian {
                log_jacobian[0] = lanes::ln(stretch) * -2.0;
            }
        }
        Ok(())
    }
}
