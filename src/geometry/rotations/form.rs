//! The ways to write a rotation down.

use nalgebra::{Matrix3, Quaternion, Vector3};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::quaternion::{Versor, matrix_of, of_matrix};

/// How a rotation is written. A quaternion and its negative are one rotation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum RotationForm {
    /// A 3×3 matrix.
    #[default]
    Matrix,
    /// A unit quaternion with its scalar part first, as in MATLAB.
    Wxyz,
    /// One with its scalar part last, as in SciPy, ROS and the coefficients that Eigen stores.
    Xyzw,
}

impl RotationForm {
    /// Where w, x, y and z stand in a quaternion.
    pub(super) fn indices(self) -> [usize; 4] {
        if self == Self::Xyzw { [3, 0, 1, 2] } else { [0, 1, 2, 3] }
    }

    fn read_quaternion(self, values: &[f64]) -> Quaternion<f64> {
        let [w, x, y, z] = self.indices().map(|index| values[index]);
        Quaternion::new(w, x, y, z)
    }

    fn write_quaternion(self, q: &Quaternion<f64>) -> Vec<f64> {
        if self == Self::Xyzw { vec![q.i, q.j, q.k, q.w] } else { vec![q.w, q.i, q.j, q.k] }
    }

    pub(super) fn read(self, point: &[f64]) -> Versor {
        match self {
            Self::Matrix => of_matrix(point),
            _ => Versor::new_unchecked(self.read_quaternion(point)),
        }
    }

    pub(super) fn write(self, rotation: &Versor) -> Vec<f64> {
        let rotation = Versor::new_normalize(**rotation);
        match self {
            Self::Matrix => matrix_of(&rotation).transpose().as_slice().into(),
            _ => self.write_quaternion(&rotation),
        }
    }

    /// The angular velocity that a tangent vector stands for, in the rotation's own frame. It is
    /// `2 Im(q* v)` for a quaternion, and the skew part of `RᵀV` for a matrix.
    pub(super) fn angular_velocity(self, rotation: &Versor, tangent: &[f64]) -> Vector3<f64> {
        if self != Self::Matrix {
            return (*rotation.conjugate() * self.read_quaternion(tangent)).imag() * 2.0;
        }
        let skew = matrix_of(rotation).transpose() * Matrix3::from_row_slice(tangent);
        Vector3::new(skew.m32 - skew.m23, skew.m13 - skew.m31, skew.m21 - skew.m12) / 2.0
    }

    /// The inverse of [`angular_velocity`](Self::angular_velocity): `q ω / 2`, or `R ω^`.
    pub(super) fn tangent(self, rotation: &Versor, velocity: Vector3<f64>) -> Vec<f64> {
        match self {
            Self::Matrix => {
                (matrix_of(rotation) * velocity.cross_matrix()).transpose().as_slice().into()
            }
            _ => self.write_quaternion(&(**rotation * Quaternion::from_imag(velocity / 2.0))),
        }
    }
}
