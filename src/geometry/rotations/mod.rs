//! Rotations in space.

mod chart;
mod form;
mod quaternion;

use std::f64::consts::PI;
use std::fmt;
use std::sync::Arc;

use nalgebra::{Matrix3, Quaternion, Vector3};

pub use form::RotationForm;

use super::harmonics::{Harmonic, rayleigh};
use super::sphere::{principal_axis, project_to_unit, snap_to_unit};
use super::{Manifold, SNAP_DISTANCE, SharedChart, Symmetry, manifold};
use crate::error::{Error, Result, ensure};
use crate::numerics::matrix::{Matrix, polar_factor};
use chart::RotationChart;
use quaternion::Versor;

/// Within this many radians of a half turn, rounding decides which way is shorter.
const HALF_TURN_MARGIN: f64 = 1e-12;

// A matrix's defect is XᵀX − I. These bound its largest entry.

/// Above this, Newton's method starts from the polar factor, not from the matrix itself.
const MAX_NEWTON_DEFECT: f64 = 0.1;
/// Up to this, the defect is only rounding.
const ROUNDING_DEFECT: f64 = 4e-15;
const MAX_NEWTON_STEPS: usize = 6;

/// SO(3). Distance is the angle of the turn from one rotation to the other, and transport is
/// parallel.
///
/// A tangent vector at `R` is `R ω^`, where `ω` is an angular velocity in `R`'s own frame, and `ω^`
/// is the matrix of the cross product with it. With `a^ = log(RᵀS)`:
///
/// ```text
/// Exp_R(R ω^)      = R exp(ω^)
/// Log_R(S)         = R a^
/// d(R, S)          = ‖a‖
/// transport(R ω^)  = S (exp(−a^ / 2) ω)^
/// Jacobian         = (sin(r/2) / (r/2))² at distance r
/// ```
///
/// Every form is converted to unit quaternions, except in the SIMD Log of matrices.
#[derive(Clone, Copy, Debug)]
pub struct Rotations {
    form: RotationForm,
}

impl Rotations {
    /// Rotations that are written in this form.
    pub fn new(form: RotationForm) -> Self {
        Self { form }
    }
}

impl fmt::Display for Rotations {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.form {
            RotationForm::Matrix => write!(formatter, "rotations()"),
            RotationForm::Wxyz => write!(formatter, "rotations({{ as: \"wxyz\" }})"),
            RotationForm::Xyzw => write!(formatter, "rotations({{ as: \"xyzw\" }})"),
        }
    }
}

/// Moves a matrix to the nearest rotation, unless an entry of XᵀX − I is above `tolerance`.
fn orthonormalize(values: &mut [f64], tolerance: f64) -> Result<()> {
    // Read by columns, this is the transpose, which serves as well.
    let mut matrix = Matrix3::from_column_slice(values);
    let defect_of = |matrix: &Matrix3<f64>| matrix.tr_mul(matrix) - Matrix3::identity();
    let mut defect = defect_of(&matrix);
    let is_near = defect.amax() <= tolerance;
    if !is_near {
        let fault = format!(
            "the columns are not orthonormal: XᵀX is {:.3e} from the identity; ",
            defect.amax()
        );
        return Err(Error::needs_projection(fault, " to take the nearest rotation"));
    }
    if defect.amax() > MAX_NEWTON_DEFECT {
        matrix.copy_from(&polar_factor(&Matrix::from_column_slice(3, 3, values))?);
        defect = defect_of(&matrix);
    }
    ensure!(
        matrix.determinant() > 0.0,
        OffManifold,
        "the matrix is a reflection, with a negative determinant; change the sign of one axis"
    );
    // Newton's steps, each of which squares the defect.
    for _ in 0..MAX_NEWTON_STEPS {
        if defect.amax() <= ROUNDING_DEFECT {
            break;
        }
        matrix -= matrix * defect / 2.0;
        defect = defect_of(&matrix);
    }
    values.copy_from_slice(matrix.as_slice());
    Ok(())
}

impl Manifold for Rotations {
    fn dim(&self) -> usize {
        3
    }

    fn point_len(&self) -> usize {
        if self.form == RotationForm::Matrix { 9 } else { 4 }
    }

    fn log(&self, x: &[f64], y: &[f64]) -> Result<Vec<f64>> {
        let rotation_vector = RotationChart::new(self.form, x).rotation_vector_to(y);
        ensure!(
            rotation_vector.norm() < PI - HALF_TURN_MARGIN,
            CutLocus,
            "the rotations are half a turn apart, so both ways between them are shortest"
        );
        Ok(self.form.tangent(&self.form.read(x), rotation_vector))
    }

    fn transport_all(&self, x: &[f64], y: &[f64], vectors: &mut [Vec<f64>]) -> Result<()> {
        let half_back =
            quaternion::exp(RotationChart::new(self.form, x).rotation_vector_to(y) / -2.0);
        let from = self.form.read(x);
        let to = self.form.read(y);
        for vector in vectors {
            let velocity: Vector3<f64> = half_back * self.form.angular_velocity(&from, vector);
            *vector = self.form.tangent(&to, velocity);
        }
        Ok(())
    }

    fn project(&self, values: &mut [f64]) -> Result<()> {
        match self.form {
            RotationForm::Matrix => orthonormalize(values, f64::INFINITY),
            _ => project_to_unit(values),
        }
    }

    fn snap(&self, values: &mut [f64]) -> Result<()> {
        match self.form {
            RotationForm::Matrix => orthonormalize(values, 2.0 * SNAP_DISTANCE),
            _ => snap_to_unit(values, self),
        }
    }

    fn project_tangent(&self, x: &[f64], v: &mut [f64]) {
        let rotation = self.form.read(x);
        let velocity = self.form.angular_velocity(&rotation, v);
        v.copy_from_slice(&self.form.tangent(&rotation, velocity));
    }

    fn chart(&self, x: &[f64]) -> Result<SharedChart> {
        Ok(Arc::new(RotationChart::new(self.form, x)))
    }

    fn injectivity_radius(&self) -> f64 {
        PI
    }

    fn diameter(&self) -> f64 {
        PI
    }

    fn symmetry(&self) -> Symmetry {
        Symmetry::Isotropic
    }

    fn least_log_jacobian(&self, distance: f64) -> f64 {
        chart::log_jacobian(distance.min(PI))
    }

    fn log_volume(&self) -> Option<f64> {
        Some((8.0 * PI * PI).ln())
    }

    fn uniform_point(&self, normal: &mut dyn FnMut() -> f64) -> Result<Vec<f64>> {
        let quaternion = Quaternion::new(normal(), normal(), normal(), normal());
        Ok(self.form.write(&Versor::new_normalize(quaternion)))
    }

    /// Rayleigh's, of the nine entries of each matrix, whose squares sum to 3.
    fn harmonics(&self, points: &[&[f64]]) -> Vec<Harmonic> {
        let matrix = |point: &&[f64]| RotationForm::Matrix.write(&self.form.read(point));
        vec![rayleigh(points.iter().map(matrix), 9, 3.0)]
    }

    /// The chordal mean.
    fn rough_mean(&self, points: &mut dyn Iterator<Item = (&[f64], f64)>) -> Option<Vec<f64>> {
        match self.form {
            RotationForm::Matrix => manifold::projected_average(self, points),
            _ => principal_axis(&points.collect::<Vec<_>>()),
        }
    }
}
