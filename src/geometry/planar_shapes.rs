//! Kendall's space of shapes in the plane (Dryden and Mardia, "Statistical Shape Analysis").
//!
//! A landmark is a complex number, so a rotation is a multiplication by a phase.

use std::f64::consts::{FRAC_PI_2, PI};
use std::fmt;
use std::sync::Arc;

use nalgebra::Complex;

use super::chart::MIN_JACOBIAN_FACTOR;
use super::harmonics::{Harmonic, HarmonicTest, squared_scatter};
use super::sphere::{exp_on_sphere, exp_with_direction, project_to_unit};
use super::{Chart, Manifold, Misfit, SharedChart, Symmetry};
use crate::error::{Result, ensure};
use crate::numerics::special::{ln_gamma, sinc};
use crate::numerics::vector::{largest_magnitude, norm, scale, scaled};
use crate::{check, limits};

type Number = Complex<f64>;

/// Within this many radians of the diameter, rounding decides which rotation fits best.
const CUT_LOCUS_MARGIN: f64 = 1e-12;
/// A sum of landmarks below this share of the largest entry, for each entry, is only rounding.
pub(super) const CENTROID_ROUNDING: f64 = 4e-16;
/// Landmarks coincide if centering leaves less than this share of their largest entry.
pub(super) const MIN_RELATIVE_SIZE: f64 = 1e-14;
const POWER_ITERATIONS: usize = 4;

/// k×2 landmarks, without their position, size and turn. A mirror image is another shape.
///
/// Points are kept centered and of size 1, and tangent vectors refer to them in that form.
/// Transport is parallel.
///
/// Read as complex vectors, two shapes have the product `⟨x, y⟩ = Σ conj(xⱼ) yⱼ`, with phase `φ`:
///
/// ```text
/// Exp_x(v)      = cos‖v‖ x + sin‖v‖ v / ‖v‖
/// d(x, y)       = θ = acos |⟨x, y⟩|
/// Log_x(y)      = θ u,  u = conj(φ) (y − ⟨x, y⟩ x) / sin θ
/// transport(v)  = φ (v + ⟨u, v⟩ ((cos θ − 1) u − sin θ x))
/// Jacobian      = (sin r / r)ᵈ⁻¹ cos r at distance r, in d = 2k − 4 dimensions
/// ```
#[derive(Clone, Copy, Debug)]
pub struct PlanarShapes {
    landmarks: usize,
}

impl PlanarShapes {
    /// Shapes of so many landmarks, which must be three or more.
    pub fn new(landmarks: usize) -> Result<Self> {
        ensure!(
            landmarks >= 3,
            InvalidOption,
            "a shape needs at least 3 landmarks, not {landmarks}"
        );
        check::at_most("the number of landmarks", landmarks, limits::POINT_LENGTH / 2)?;
        Ok(Self { landmarks })
    }
}

impl fmt::Display for PlanarShapes {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "planarShapes({})", self.landmarks)
    }
}

fn complex_entries(values: &[f64]) -> impl Iterator<Item = Number> {
    values.chunks_exact(2).map(|pair| Number::new(pair[0], pair[1]))
}

/// Σ conj(a)·b
fn hermitian(a: &[f64], b: &[f64]) -> Number {
    complex_entries(a).zip(complex_entries(b)).map(|(a, b)| a.conj() * b).sum()
}

/// `target += factor * source`
fn add_multiple(target: &mut [f64], factor: Number, source: &[f64]) {
    for (pair, term) in target.chunks_exact_mut(2).zip(complex_entries(source).map(|z| z * factor))
    {
        pair[0] += term.re;
        pair[1] += term.im;
    }
}

fn times(factor: Number, values: &[f64]) -> Vec<f64> {
    complex_entries(values).map(|z| z * factor).flat_map(|z| [z.re, z.im]).collect()
}

/// `z / |z|`, and 1 at zero.
fn phase(number: Number) -> Number {
    let length = number.re.hypot(number.im);
    if length > 0.0 { number / length } else { Number::new(1.0, 0.0) }
}

fn center(values: &mut [f64]) {
    let centroid = complex_entries(values).sum::<Number>() / (values.len() / 2) as f64;
    for pair in values.chunks_exact_mut(2) {
        pair[0] -= centroid.re;
        pair[1] -= centroid.im;
    }
}

/// The Procrustes fit of one shape to another, and the geodesic between them.
struct Alignment {
    /// The geodesic's initial direction. Its length is 1, unless the shapes are the same.
    direction: Vec<f64>,
    distance: f64,
    /// The phase that rotates the second shape to fit the first.
    rotation: Number,
}

impl Alignment {
    fn new(x: &[f64], y: &[f64]) -> Self {
        let overlap = hermitian(x, y);
        let rotation = phase(overlap).conj();
        let mut orthogonal = y.to_vec();
        add_multiple(&mut orthogonal, -overlap, x);
        let sine = norm(&orthogonal);
        let cosine = (overlap * rotation).re;
        let direction = times(rotation / sine.max(f64::MIN_POSITIVE), &orthogonal);
        Self { direction, distance: sine.atan2(cosine), rotation }
    }
}

fn log_jacobian(dim: usize, distance: f64) -> f64 {
    let floored_log = |factor: f64| factor.abs().max(MIN_JACOBIAN_FACTOR).ln();
    (dim - 1) as f64 * floored_log(sinc(distance)) + floored_log(distance.cos())
}

impl Manifold for PlanarShapes {
    fn dim(&self) -> usize {
        2 * self.landmarks - 4
    }

    fn point_len(&self) -> usize {
        2 * self.landmarks
    }

    fn log(&self, x: &[f64], y: &[f64]) -> Result<Vec<f64>> {
        let Alignment { direction, distance, .. } = Alignment::new(x, y);
        ensure!(
            distance < FRAC_PI_2 - CUT_LOCUS_MARGIN,
            CutLocus,
            "the shapes are as unlike as can be, so every turn fits one to the other equally"
        );
        Ok(scaled(&direction, distance))
    }

    fn distance(&self, x: &[f64], y: &[f64]) -> Result<f64> {
        Ok(Alignment::new(x, y).distance)
    }

    fn transport_all(&self, x: &[f64], y: &[f64], vectors: &mut [Vec<f64>]) -> Result<()> {
        let Alignment { direction, distance, rotation } = Alignment::new(x, y);
        for vector in vectors {
            let along = hermitian(&direction, vector);
            add_multiple(vector, along * (distance.cos() - 1.0), &direction);
            add_multiple(vector, -along * distance.sin(), x);
            *vector = times(rotation.conj(), vector);
        }
        Ok(())
    }

    fn project(&self, values: &mut [f64]) -> Result<()> {
        let size = largest_magnitude(values);
        let sum = complex_entries(values).sum::<Number>();
        // The second round removes what rounding left of a distant centroid.
        if sum.re.abs() + sum.im.abs() > CENTROID_ROUNDING * size * values.len() as f64 {
            center(values);
            center(values);
        }
        ensure!(
            largest_magnitude(values) > MIN_RELATIVE_SIZE * size,
            OffManifold,
            "the landmarks all coincide, so they have no shape; leave this one out"
        );
        project_to_unit(values)
    }

    fn snap(&self, values: &mut [f64]) -> Result<()> {
        self.project(values)
    }

    fn project_tangent(&self, x: &[f64], v: &mut [f64]) {
        center(v);
        add_multiple(v, -hermitian(x, v), x);
    }

    fn chart(&self, x: &[f64]) -> Result<SharedChart> {
        Ok(Arc::new(ShapeChart::new(x)))
    }

    fn injectivity_radius(&self) -> f64 {
        FRAC_PI_2
    }

    fn diameter(&self) -> f64 {
        FRAC_PI_2
    }

    fn symmetry(&self) -> Symmetry {
        Symmetry::Isotropic
    }

    fn least_log_jacobian(&self, distance: f64) -> f64 {
        log_jacobian(self.dim(), distance.min(FRAC_PI_2))
    }

    /// The volume is `πᵐ / m!`, with m = k − 2.
    fn log_volume(&self) -> Option<f64> {
        let half = (self.landmarks - 2) as f64;
        Some(half * PI.ln() - ln_gamma(half + 1.0))
    }

    /// Bingham's, from the mean of `zz*`. The real projector onto `z` and `iz` stands in for that
    /// matrix, and has twice its squared norm.
    fn harmonics(&self, points: &[&[f64]]) -> Vec<Harmonic> {
        let frame = |point: &&[f64]| {
            complex_entries(point).flat_map(|z| [z.re, -z.im, z.im, z.re]).collect()
        };
        let frames: Vec<Vec<f64>> = points.iter().map(frame).collect();
        let count = points.len() as f64;
        let rank = self.landmarks - 1;
        let squared = squared_scatter(&frames, self.point_len(), 2) / (2.0 * count * count);
        let squared_resultant = (squared * rank as f64 - 1.0).max(0.0) / (rank - 1) as f64;
        vec![Harmonic { test: HarmonicTest::Bingham, squared_resultant, freedom: rank * rank - 1 }]
    }

    /// The full Procrustes mean, which is the leading eigenvector of `Σ w zz*`, by the power
    /// method. It is oriented as the first shape is.
    fn rough_mean(&self, points: &mut dyn Iterator<Item = (&[f64], f64)>) -> Option<Vec<f64>> {
        let all: Vec<_> = points.collect();
        let mut mean = all.first()?.0.to_vec();
        for _ in 0..POWER_ITERATIONS {
            let mut next = vec![0.0; mean.len()];
            for (point, weight) in &all {
                add_multiple(&mut next, hermitian(point, &mean) * weight, point);
            }
            self.project(&mut next).ok()?;
            mean = next;
        }
        Some(mean)
    }
}

/// Two reflections take the translations to the last landmark, and the origin to the one before.
/// The other landmarks are then the coordinates. Saved covariances refer to this basis.
#[derive(Debug)]
struct ShapeChart {
    origin: Vec<f64>,
    mirrors: [Vec<f64>; 2],
}

fn reflect(vector: &mut [f64], mirror: &[f64]) {
    add_multiple(vector, -hermitian(mirror, vector), mirror);
}

/// The m for which I − mm* takes a unit vector to a multiple of one landmark's axis.
fn mirror_onto(mut unit: Vec<f64>, landmark: usize) -> Vec<f64> {
    let pole = phase(Number::new(unit[2 * landmark], unit[2 * landmark + 1]));
    add_multiple(&mut unit[2 * landmark..], pole, &[1.0, 0.0]);
    let length = norm(&unit);
    scale(&mut unit, 2f64.sqrt() / length);
    unit
}

impl ShapeChart {
    fn new(origin: &[f64]) -> Self {
        let landmarks = origin.len() / 2;
        let translation = [(landmarks as f64).sqrt().recip(), 0.0].repeat(landmarks);
        let translation_mirror = mirror_onto(translation, landmarks - 1);
        let mut image = origin.to_vec();
        reflect(&mut image, &translation_mirror);
        let origin_mirror = mirror_onto(image, landmarks - 2);
        Self { origin: origin.to_vec(), mirrors: [translation_mirror, origin_mirror] }
    }
}

impl Chart for ShapeChart {
    fn origin(&self) -> &[f64] {
        &self.origin
    }

    fn dim(&self) -> usize {
        self.origin.len() - 4
    }

    fn log_into(&self, point: &[f64], coordinates: &mut [f64]) -> Result<()> {
        let Alignment { direction, distance, .. } = Alignment::new(&self.origin, point);
        coordinates.copy_from_slice(&scaled(&self.coordinates(&direction), distance));
        Ok(())
    }

    fn exp(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        Ok(exp_on_sphere(&self.origin, &self.tangent(coordinates)))
    }

    fn coordinates(&self, tangent: &[f64]) -> Vec<f64> {
        let mut image = tangent.to_vec();
        self.mirrors.iter().for_each(|mirror| reflect(&mut image, mirror));
        image.truncate(self.dim());
        image
    }

    fn tangent(&self, coordinates: &[f64]) -> Vec<f64> {
        let mut tangent = [coordinates, &[0.0; 4]].concat();
        self.mirrors.iter().rev().for_each(|mirror| reflect(&mut tangent, mirror));
        tangent
    }

    fn log_jacobian(&self, coordinates: &[f64]) -> Result<f64> {
        Ok(log_jacobian(self.dim(), norm(coordinates)))
    }

    /// The curvature is 4 in the plane of the velocity and i times it, and 1 in the other planes
    /// through it. So the Jacobi fields are the sphere's, at twice the length in that one plane.
    fn misfit(&self, velocity: &[f64], target: &[f64]) -> Result<Misfit> {
        let length = norm(velocity);
        let (end, end_direction) = exp_with_direction(&self.origin, &self.tangent(velocity));
        let Alignment { direction: to_target, distance, .. } = Alignment::new(&end, target);
        let mut across = scaled(&to_target, distance);
        let along = hermitian(&end_direction, &across);
        add_multiple(&mut across, -along, &end_direction);
        let across = self.coordinates(&across);
        let direction = scaled(velocity, length.max(f64::MIN_POSITIVE).recip());
        let gradient = |jacobi_field: fn(f64) -> f64| {
            let mut gradient = scaled(&across, -jacobi_field(length));
            let in_plane = Number::new(along.re, along.im * jacobi_field(2.0 * length));
            add_multiple(&mut gradient, -in_plane, &direction);
            gradient
        };
        Ok(Misfit {
            squared: distance * distance,
            by_origin: gradient(f64::cos),
            by_velocity: gradient(sinc),
        })
    }
}
