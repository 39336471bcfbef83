//! Kendall's space of shapes in three dimensions: centered landmarks of size 1, up to a rotation.
//!
//! The rotations of a configuration X span its vertical space, {X·A : Aᵀ = −A}. Tangent vectors are
//! orthogonal to that, and a geodesic is a great circle between two configurations that were
//! rotated to fit each other (Dryden and Mardia, Statistical Shape Analysis, chapter 4).

use std::f64::consts::FRAC_PI_2;
use std::fmt;
use std::sync::Arc;

use nalgebra::{Matrix3, Vector3};

use super::chart::MIN_JACOBIAN_FACTOR;
use super::planar_shapes::{CENTROID_ROUNDING, MIN_RELATIVE_SIZE};
use super::sphere::{exp_on_sphere, exp_with_direction, project_to_unit};
use super::{Chart, Manifold, Misfit, SharedChart, Symmetry};
use crate::error::{Result, ensure};
use crate::numerics::matrix::{Matrix, Svd};
use crate::numerics::reflections::Reflections;
use crate::numerics::special::sinc;
use crate::numerics::vector::{add_scaled, dot, largest_magnitude, norm, orthonormalize, scaled};
use crate::{check, limits};

/// Three translations, the size and three rotations.
const IGNORED_MOTIONS: usize = 7;
/// Landmarks whose squared distances from one line sum to less than this are on it.
const COLLINEAR: f64 = 1e-12;
/// The floor on a 3×3 determinant in the Jacobian: the cube of [`MIN_JACOBIAN_FACTOR`].
const MIN_DETERMINANT: f64 = 1e-27;
const PROCRUSTES_ROUNDS: usize = 2;

/// k×3 landmarks, without their position, size and rotation. A mirror image is another shape.
///
/// Points are kept centered and of size 1, and tangent vectors refer to them in that form.
/// Transport keeps inner products, but is not parallel.
///
/// With `z` for `y` after the rotation that fits it best to `x`:
///
/// ```text
/// Exp_x(v)  = cos‖v‖ x + sin‖v‖ v / ‖v‖
/// d(x, y)   = θ = acos(x·z)
/// Log_x(y)  = (θ / sin θ) (z − cos θ x)
/// Jacobian  = (sin r / r)ᵈ⁻¹ |det G(x, e)| / √(det G(x, x) det G(e, e))
/// ```
///
/// Here `e` is the end of a geodesic of length `r`, `d = 3k − 7`, and
/// `G(x, y) = Σ (xⱼ·yⱼ) I − yⱼ xⱼᵀ` over the landmarks. Transport is the sphere's from `x` to `z`,
/// then the least rotation that makes vectors orthogonal to the rotations of `z`, and then the
/// rotation from `z` back to `y`.
#[derive(Clone, Copy, Debug)]
pub struct SpatialShapes {
    landmarks: usize,
}

impl SpatialShapes {
    /// Shapes of so many landmarks, which must be four or more.
    pub fn new(landmarks: usize) -> Result<Self> {
        ensure!(
            landmarks >= 4,
            InvalidOption,
            "a shape in space needs at least 4 landmarks, not {landmarks}"
        );
        check::at_most("the number of landmarks", landmarks, limits::POINT_LENGTH / 3)?;
        Ok(Self { landmarks })
    }
}

impl fmt::Display for SpatialShapes {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "spatialShapes({})", self.landmarks)
    }
}

fn landmarks(values: &[f64]) -> impl Iterator<Item = Vector3<f64>> {
    values.chunks_exact(3).map(Vector3::from_column_slice)
}

fn map_landmarks(values: &[f64], map: impl Fn(Vector3<f64>) -> Vector3<f64>) -> Vec<f64> {
    landmarks(values).flat_map(|landmark| <[f64; 3]>::from(map(landmark))).collect()
}

fn center(values: &mut [f64]) {
    let centroid = landmarks(values).sum::<Vector3<f64>>() / (values.len() / 3) as f64;
    for landmark in values.chunks_exact_mut(3) {
        add_scaled(landmark, -1.0, centroid.as_slice());
    }
}

/// Σ x·yᵀ over the landmarks.
fn cross_products(x: &[f64], y: &[f64]) -> Matrix3<f64> {
    landmarks(x).zip(landmarks(y)).map(|(x, y)| x * y.transpose()).sum()
}

/// `G(x, y)`: the inner products of the infinitesimal rotations of `x` about each axis with those
/// of `y`. `G(x, x)` is the inertia tensor.
fn rotation_products(x: &[f64], y: &[f64]) -> Matrix3<f64> {
    let products = cross_products(y, x);
    Matrix3::identity() * products.trace() - products
}

/// An orthonormal basis of the vertical space, one vector after another.
fn vertical_basis(x: &[f64]) -> Vec<f64> {
    let about_axis = |axis| map_landmarks(x, |landmark| Vector3::ith(axis, 1.0).cross(&landmark));
    let mut basis = [about_axis(0), about_axis(1), about_axis(2)].concat();
    orthonormalize(&mut basis, x.len());
    basis
}

/// The Procrustes fit of one shape to another, and the geodesic between them.
struct Alignment {
    /// The geodesic's initial direction. Its length is 1, unless the shapes are the same.
    direction: Vec<f64>,
    distance: f64,
    /// The rotation that fits the second configuration to the first.
    rotation: Matrix3<f64>,
    /// The sum of the two smaller signed singular values. It is zero if another rotation fits as
    /// well.
    margin: f64,
}

impl Alignment {
    /// Kabsch's solution: with `Σ xⱼ yⱼᵀ = U S Vᵀ`, the rotation is `U diag(1, 1, det UVᵀ) Vᵀ`.
    fn new(x: &[f64], y: &[f64]) -> Result<Self> {
        let svd = Svd::new(Matrix::from_column_slice(3, 3, cross_products(x, y).as_slice()))?;
        let mut left = Matrix3::from_column_slice(svd.left.as_slice());
        let right = Matrix3::from_column_slice(svd.right.as_slice());
        let handedness = (left.determinant() * right.determinant()).signum();
        left.column_mut(2).scale_mut(handedness);
        let rotation = left * right.transpose();

        let mut direction = map_landmarks(y, |landmark| rotation * landmark);
        let cosine = dot(x, &direction);
        add_scaled(&mut direction, -cosine, x);
        let sine = norm(&direction);
        Ok(Self {
            direction: scaled(&direction, sine.max(f64::MIN_POSITIVE).recip()),
            distance: sine.atan2(cosine),
            rotation,
            margin: svd.values[1] + handedness * svd.values[2],
        })
    }
}

impl Manifold for SpatialShapes {
    fn dim(&self) -> usize {
        self.point_len() - IGNORED_MOTIONS
    }

    fn point_len(&self) -> usize {
        3 * self.landmarks
    }

    fn log(&self, x: &[f64], y: &[f64]) -> Result<Vec<f64>> {
        let alignment = Alignment::new(x, y)?;
        ensure!(
            alignment.margin > COLLINEAR / 10.0,
            CutLocus,
            "the shapes are so unlike that several rotations fit one to the other equally"
        );
        Ok(scaled(&alignment.direction, alignment.distance))
    }

    fn distance(&self, x: &[f64], y: &[f64]) -> Result<f64> {
        Ok(Alignment::new(x, y)?.distance)
    }

    /// The sphere's transport, then the least rotation that takes one vertical space to the other.
    fn transport_all(&self, x: &[f64], y: &[f64], vectors: &mut [Vec<f64>]) -> Result<()> {
        let Alignment { direction, distance, rotation, .. } = Alignment::new(x, y)?;
        let fitted = map_landmarks(y, |landmark| rotation * landmark);
        let from = Matrix::from_vec(x.len(), 3, vertical_basis(x));
        let to = Matrix::from_vec(x.len(), 3, vertical_basis(&fitted));
        let svd = Svd::new(from.transpose() * &to)?;
        // The principal vectors of the two vertical spaces, whose cosines are the singular values.
        let (from, to) = (from * svd.left, to * svd.right);
        for vector in vectors {
            let along = dot(&direction, vector);
            add_scaled(vector, along * (distance.cos() - 1.0), &direction);
            add_scaled(vector, -along * distance.sin(), x);
            // Each pair of principal vectors spans a plane of its own.
            for (pair, cosine) in svd.values.iter().enumerate() {
                let amount = -dot(to.column(pair).as_slice(), vector) / (1.0 + cosine);
                add_scaled(vector, amount, from.column(pair).as_slice());
                add_scaled(vector, amount, to.column(pair).as_slice());
            }
            *vector = map_landmarks(vector, |landmark| rotation.transpose() * landmark);
        }
        Ok(())
    }

    fn project(&self, values: &mut [f64]) -> Result<()> {
        let size = largest_magnitude(values);
        let offset = landmarks(values).sum::<Vector3<f64>>().amax();
        // The second round removes what rounding left of a distant centroid.
        if offset > CENTROID_ROUNDING * size * values.len() as f64 {
            center(values);
            center(values);
        }
        ensure!(
            largest_magnitude(values) > MIN_RELATIVE_SIZE * size,
            OffManifold,
            "the landmarks all coincide, so they have no shape; leave this one out"
        );
        project_to_unit(values)?;
        ensure!(
            rotation_products(values, values).determinant() > COLLINEAR,
            OffManifold,
            "the landmarks lie on one line, so no rotation aligns them; leave this one out"
        );
        Ok(())
    }

    fn snap(&self, values: &mut [f64]) -> Result<()> {
        self.project(values)
    }

    fn project_tangent(&self, x: &[f64], v: &mut [f64]) {
        center(v);
        for normal in vertical_basis(x).chunks_exact(x.len()).chain([x]) {
            add_scaled(v, -dot(normal, v), normal);
        }
    }

    fn chart(&self, x: &[f64]) -> Result<SharedChart> {
        let translations = (0..3).flat_map(|axis| map_landmarks(x, |_| Vector3::ith(axis, 1.0)));
        let motions = translations.chain(x.iter().copied()).chain(vertical_basis(x)).collect();
        let (frame, _) = Reflections::of(Matrix::from_vec(x.len(), IGNORED_MOTIONS, motions));
        Ok(Arc::new(ShapeChart { origin: x.to_vec(), frame }))
    }

    /// That of most shapes. It shrinks to nothing as the landmarks near a line.
    fn injectivity_radius(&self) -> f64 {
        FRAC_PI_2
    }

    fn diameter(&self) -> f64 {
        FRAC_PI_2
    }

    fn symmetry(&self) -> Symmetry {
        Symmetry::Inhomogeneous
    }

    /// The full Procrustes mean after a few rounds, oriented as the first shape is.
    fn rough_mean(&self, points: &mut dyn Iterator<Item = (&[f64], f64)>) -> Option<Vec<f64>> {
        let all: Vec<_> = points.collect();
        let mut mean = all.first()?.0.to_vec();
        for _ in 0..PROCRUSTES_ROUNDS {
            let mut next = vec![0.0; mean.len()];
            for (point, weight) in &all {
                let rotation = Alignment::new(&mean, point).ok()?.rotation;
                let fitted = map_landmarks(point, |landmark| rotation * landmark);
                add_scaled(&mut next, weight * dot(&mean, &fitted), &fitted);
            }
            self.project(&mut next).ok()?;
            mean = next;
        }
        Some(mean)
    }
}

/// The first columns of `frame` span the ignored motions, and the others are the basis. Saved
/// covariances refer to it.
#[derive(Debug)]
struct ShapeChart {
    origin: Vec<f64>,
    frame: Reflections,
}

impl Chart for ShapeChart {
    fn origin(&self) -> &[f64] {
        &self.origin
    }

    fn dim(&self) -> usize {
        self.origin.len() - IGNORED_MOTIONS
    }

    fn log_into(&self, point: &[f64], coordinates: &mut [f64]) -> Result<()> {
        let Alignment { direction, distance, .. } = Alignment::new(&self.origin, point)?;
        coordinates.copy_from_slice(&scaled(&self.coordinates(&direction), distance));
        Ok(())
    }

    fn exp(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        Ok(exp_on_sphere(&self.origin, &self.tangent(coordinates)))
    }

    fn coordinates(&self, tangent: &[f64]) -> Vec<f64> {
        let image =
            self.frame.apply_transpose(Matrix::from_column_slice(tangent.len(), 1, tangent));
        image.as_slice()[IGNORED_MOTIONS..].to_vec()
    }

    fn tangent(&self, coordinates: &[f64]) -> Vec<f64> {
        let padded = [&[0.0; IGNORED_MOTIONS], coordinates].concat();
        self.frame.apply(Matrix::from_vec(padded.len(), 1, padded)).data.into()
    }

    /// The sphere's, times the cosines of the angles between the two vertical spaces.
    fn log_jacobian(&self, coordinates: &[f64]) -> Result<f64> {
        let end = self.exp(coordinates)?;
        let log_det = |x: &[f64], y: &[f64]| {
            rotation_products(x, y).determinant().abs().max(MIN_DETERMINANT).ln()
        };
        let normalizer = log_det(&self.origin, &self.origin) + log_det(&end, &end);
        let on_sphere =
            (self.dim() - 1) as f64 * sinc(norm(coordinates)).abs().max(MIN_JACOBIAN_FACTOR).ln();
        Ok(on_sphere + log_det(&self.origin, &end) - normalizer / 2.0)
    }

    /// The sphere's gradients. As the origin moves, transport also turns the velocity out of the
    /// new vertical space, which adds a term to the first.
    fn misfit(&self, velocity: &[f64], target: &[f64]) -> Result<Misfit> {
        let length = norm(velocity);
        let tangent = self.tangent(velocity);
        let (end, end_direction) = exp_with_direction(&self.origin, &tangent);
        let Alignment { direction, distance, .. } = Alignment::new(&end, target)?;
        let mut across = scaled(&direction, distance);
        let along = dot(&end_direction, &across);
        add_scaled(&mut across, -along, &end_direction);
        let gradient = |jacobi_factor: f64| {
            let mut gradient = scaled(&across, -jacobi_factor);
            add_scaled(&mut gradient, -along / length.max(f64::MIN_POSITIVE), &tangent);
            gradient
        };
        let mut by_origin = gradient(length.cos());
        let by_velocity = gradient(sinc(length));

        // That term is ω × v at each landmark, where G(x, x) ω = Σ xⱼ × (the gradient by
        // velocity)ⱼ.
        let forces = landmarks(&self.origin).zip(landmarks(&by_velocity));
        let torque: Vector3<f64> = forces.map(|(landmark, force)| landmark.cross(&force)).sum();
        let inertia = rotation_products(&self.origin, &self.origin);
        let angular_velocity = inertia.try_inverse().unwrap_or_default() * torque;
        add_scaled(
            &mut by_origin,
            1.0,
            &map_landmarks(&tangent, |motion| angular_velocity.cross(&motion)),
        );
        Ok(Misfit {
            squared: distance * distance,
            by_origin: self.coordinates(&by_origin),
            by_velocity: self.coordinates(&by_velocity),
        })
    }
}
