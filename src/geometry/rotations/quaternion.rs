//! Rotations as unit quaternions, and the other ways to write them.

use std::ops::{Add, Mul, Sub};

use nalgebra::{Matrix3, Quaternion, UnitQuaternion, Vector3};

use crate::numerics::special::sinc;

pub type Versor = UnitQuaternion<f64>;

/// The rotation about this vector by its length θ: `(cos(θ/2), sin(θ/2) axis)`.
pub fn exp(rotation_vector: Vector3<f64>) -> Versor {
    let half_angle = rotation_vector.norm() / 2.0;
    Versor::new_unchecked(Quaternion::from_parts(
        half_angle.cos(),
        rotation_vector * (sinc(half_angle) / 2.0),
    ))
}

/// The shortest rotation vector, whose length is `2 atan2(‖Im q‖, |Re q|)`. Unlike an arccosine,
/// this keeps full precision near 0 and π.
pub fn log(rotation: &Versor) -> Vector3<f64> {
    let sine = rotation.imag().norm();
    let factor = if sine > 0.0 { 2.0 * sine.atan2(rotation.w.abs()) / sine } else { 0.0 };
    rotation.imag() * factor.copysign(rotation.w)
}

pub fn of_matrix(rows: &[f64]) -> Versor {
    let matrix = nalgebra::Rotation3::from_matrix_unchecked(Matrix3::from_row_slice(rows));
    Versor::new_normalize(*Versor::from_rotation_matrix(&matrix))
}

pub fn matrix_of(rotation: &Versor) -> Matrix3<f64> {
    rotation.to_rotation_matrix().into_inner()
}

/// The conjugate of `a` times `b`, both as [w, x, y, z], for numbers or for lanes of them.
#[inline]
pub fn relative<T>([aw, ax, ay, az]: [T; 4], [bw, bx, by, bz]: [T; 4]) -> [T; 4]
where
    T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T>,
{
    [
        aw * bw + ax * bx + ay * by + az * bz,
        aw * bx - ax * bw - ay * bz + az * by,
        aw * by - ay * bw - az * bx + ax * bz,
        aw * bz - az * bw - ax * by + ay * bx,
    ]
}
