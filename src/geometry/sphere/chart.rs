//! Normal coordinates on the sphere.

use super::great_circles::{angle, log_jacobian, nearer_end, short_chord, walk, walk_with_heading};
use super::rough::RoughLog;
use crate::error::Result;
use crate::geometry::Tile;
use crate::geometry::chart::{Chart, Misfit, log_packs_plainly};
use crate::numerics::lanes::{self, LANES, Lanes, polynomial, set_bits, splat};
use crate::numerics::matrix::Matrix;
use crate::numerics::small_matrices::size_of;
use crate::numerics::special::sinc;
use crate::numerics::vector::{add_scaled, dot, norm, scale, scaled, squared_distance};

/// Below this cos²(θ/2), the SIMD path would lose digits.
const NEAR_ANTIPODE: f64 = 1e-5;

/// From this length, eight points overflow the first-level cache.
const LONG_POINT: usize = 256;
/// Past this, a chord tells too few digits of its angle.
const LONGEST_HALF_CHORD: f64 = 0.99;

/// The rational interpolant of acos(t) / √(1 − t²) at ten Chebyshev nodes of [0, 1], constant
/// terms first. Its relative error is below 4e-13.
const NUMERATOR: [f64; 5] =
    [765.6018420484592, 1330.9391477919894, 724.353708019654, 132.7284973931031, 5.571431079879529];
const DENOMINATOR: [f64; 6] = [
    487.39727040928454,
    1157.5889166037152,
    954.3832514815274,
    320.14018180628466,
    38.68500603230886,
    1.0,
];

/// Up to this sin²(θ/2), which is 41°, short polynomials in it do without a root or a division.
const NEARBY: f64 = 0.125;
/// Chebyshev fits of (θ / sin θ − 1) / u and ln(θ / sin θ) / u in u = sin²(θ/2), good to 1e-11.
const NEARBY_STRETCH: [f64; 8] = [
    0.6666666666658159,
    0.5333333342036876,
    0.45714271161763587,
    0.406358434235136,
    0.3691227919470448,
    0.3457439666616054,
    0.27529252757823436,
    0.4923969115443994,
];
const NEARBY_LOG: [f64; 7] = [
    0.6666666666728066,
    0.3111111063028791,
    0.20035334556752005,
    0.14699036844917804,
    0.11646659327145438,
    0.08804154099013183,
    0.12064182515960259,
];

/// The basis is the Householder reflection that takes the last axis to ± the origin, applied to
/// the other axes. Using it costs O(d), with no matrix. Saved covariances refer to this basis.
#[derive(Debug)]
pub struct SphereChart {
    origin: Vec<f64>,
    /// The reflection is I − mirror·mirrorᵀ.
    mirror: Vec<f64>,
    /// `mirror` is the origin plus `pole` times the last axis, all times `mirror_scale`.
    pole: f64,
    mirror_scale: f64,
    /// Whether each point stands for the nearer of itself and its negative.
    is_axial: bool,
}

impl SphereChart {
    pub fn new(origin: &[f64]) -> Self {
        let last = origin.len() - 1;
        let pole = if origin[last] < 0.0 { -1.0 } else { 1.0 };
        let mirror_scale = (1.0 + origin[last].abs()).sqrt().recip();
        let mut mirror = origin.to_vec();
        mirror[last] += pole;
        scale(&mut mirror, mirror_scale);
        Self { origin: origin.to_vec(), mirror, pole, mirror_scale, is_axial: false }
    }

    pub fn of_axes(origin: &[f64]) -> Self {
        Self { is_axial: true, ..Self::new(origin) }
    }

    /// `WIDTH` is the length of a point, or zero if it is known only at run time.
    #[inline]
    fn log_packs_of_width<const WIDTH: usize>(
        &self,
        points: &[Lanes],
        coordinates: &mut [Lanes],
        mut log_jacobians: Option<&mut [Lanes]>,
    ) -> Result<()> {
        let width = size_of::<WIDTH>(self.origin.len());
        let (origin, mirror) = (&self.origin[..width], &self.mirror[..width]);
        let (packs, power) =
            ((points.len() / width).min(Tile::MOST_PACKS), splat(2.0 - width as f64));
        let [mut cosines, mut stretches] = [[Lanes::ZERO; Tile::MOST_PACKS]; 2];
        // Short loops, because one long chain of dependent steps leaves the processor idle.
        for index in 0..packs {
            let pack = &points[index * width..][..width];
            let mut cosine = pack[0] * splat(origin[0]);
            for i in 1..width {
                cosine += pack[i] * splat(origin[i]);
            }
            cosines[index] = cosine;
        }
        let (mut far, mut near_antipode) = (0_u32, 0_u32);
        for index in 0..packs {
            let cosine = if self.is_axial { cosines[index].abs() } else { cosines[index] };
            let u = splat(0.5) - cosine * splat(0.5);
            if u.simd_le(splat(NEARBY)).all() {
                stretches[index] = Lanes::ONE + u * polynomial(u, &NEARBY_STRETCH);
                if let Some(log_jacobians) = log_jacobians.as_deref_mut() {
                    log_jacobians[index] = power * u * polynomial(u, &NEARBY_LOG);
                }
            } else {
                far |= 1 << index;
                near_antipode |= u32::from(u.simd_gt(splat(1.0 - NEAR_ANTIPODE)).any()) << index;
                stretches[index] = (Lanes::ONE - u).sqrt();
            }
        }
        if far != 0 {
            finish_far(far, &mut stretches, power, log_jacobians.as_deref_mut());
        }
        if self.is_axial {
            (0..packs)
                .for_each(|index| stretches[index] = stretches[index].flipsign(cosines[index]));
        }
        for index in 0..packs {
            let (pack, stretch) = (&points[index * width..][..width], stretches[index]);
            let reflected =
                (cosines[index] + pack[width - 1] * splat(self.pole)) * splat(self.mirror_scale);
            let found = &mut coordinates[index * (width - 1)..][..width - 1];
            for i in 0..width - 1 {
                found[i] = (pack[i] - reflected * splat(mirror[i])) * stretch;
            }
        }
        for index in set_bits(near_antipode.into()) {
            let (pack, found) = (&points[index * width..], &mut coordinates[index * (width - 1)..]);
            let log_jacobian = log_jacobians.as_deref_mut().map(|all| &mut all[index..]);
            log_packs_plainly(self, pack, LANES, &mut found[..width - 1], log_jacobian)?;
        }
        Ok(())
    }
}

/// θ / sin θ from cos θ, which must not be near −1.
#[inline]
pub fn angle_over_sine(cosine: Lanes) -> Lanes {
    let u = splat(0.5) - cosine * splat(0.5);
    if u.simd_le(splat(NEARBY)).all() {
        return Lanes::ONE + u * polynomial(u, &NEARBY_STRETCH);
    }
    far_stretch((Lanes::ONE - u).sqrt())
}

#[inline]
fn far_stretch(t: Lanes) -> Lanes {
    polynomial(t, &NUMERATOR) / (polynomial(t, &DENOMINATOR) * t)
}

/// Turns t = cos(θ/2) into θ / sin θ, which is smooth in t once a factor 1/t is taken out.
#[inline(never)]
fn finish_far(
    packs: u32,
    stretches: &mut [Lanes],
    power: Lanes,
    log_jacobians: Option<&mut [Lanes]>,
) {
    for index in set_bits(packs.into()) {
        stretches[index] = far_stretch(stretches[index]);
    }
    let Some(log_jacobians) = log_jacobians else { return };
    for index in set_bits(packs.into()) {
        log_jacobians[index] = power * lanes::ln(stretches[index]);
    }
}

impl Chart for SphereChart {
    fn origin(&self) -> &[f64] {
        &self.origin
    }

    fn dim(&self) -> usize {
        self.origin.len() - 1
    }

    fn log_into(&self, point: &[f64], coordinates: &mut [f64]) -> Result<()> {
        let end = self.is_axial.then(|| nearer_end(&self.origin, point));
        let point = end.as_deref().unwrap_or(point);
        coordinates.copy_from_slice(&self.coordinates(&short_chord(&self.origin, point)));
        let (angle, sine) = (angle(&self.origin, point), norm(coordinates));
        if sine > 0.0 {
            scale(coordinates, angle / sine);
        } else {
            coordinates[0] = angle;
        }
        Ok(())
    }

    fn exp(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        Ok(walk(&self.origin, &self.tangent(coordinates)))
    }

    fn coordinates(&self, tangent: &[f64]) -> Vec<f64> {
        let mut coordinates = tangent[..self.dim()].to_vec();
        add_scaled(&mut coordinates, -dot(&self.mirror, tangent), &self.mirror);
        coordinates
    }

    fn tangent(&self, coordinates: &[f64]) -> Vec<f64> {
        let mut tangent = [coordinates, &[0.0]].concat();
        add_scaled(&mut tangent, -dot(&self.mirror, coordinates), &self.mirror);
        tangent
    }

    fn log_jacobian(&self, coordinates: &[f64]) -> Result<f64> {
        Ok(log_jacobian(self.dim(), norm(coordinates)))
    }

    /// Jacobi fields: along the geodesic nothing shrinks, and across it they go as cos and sin.
    fn misfit(&self, velocity: &[f64], target: &[f64]) -> Result<Misfit> {
        let (turn, tangent) = (norm(velocity), self.tangent(velocity));
        let (end, heading) = walk_with_heading(&self.origin, &tangent);
        let end = Self { is_axial: self.is_axial, ..Self::new(&end) };
        let miss = end.tangent(&end.log(target)?);
        // Back at the origin, the part along the geodesic is told by the velocity at its end.
        let along = dot(&miss, &heading);
        let mut across = miss.clone();
        add_scaled(&mut across, -along, &heading);
        let gradient = |shrink: f64| {
            let mut gradient = scaled(&self.coordinates(&across), -shrink);
            add_scaled(&mut gradient, -along / turn.max(1e-300), velocity);
            gradient
        };
        Ok(Misfit {
            squared: dot(&miss, &miss),
            by_origin: gradient(turn.cos()),
            by_velocity: gradient(sinc(turn)),
        })
    }

    fn rough(&self, map: &Matrix) -> Option<RoughLog> {
        let axis = |row: usize| self.tangent(&[map[(row, 0)], map[(row, 1)]]);
        (self.dim() == 2)
            .then(|| RoughLog::new(&self.origin, [&axis(0), &axis(1)], map.norm(), self.is_axial))
    }

    fn sum_logs(&self, points: &mut dyn Iterator<Item = (&[f64], f64)>) -> Option<(Vec<f64>, f64)> {
        if self.is_axial || self.origin.len() < LONG_POINT {
            return None;
        }
        let (mut sum, mut squares) = (vec![0.0; self.origin.len()], 0.0);
        for (point, weight) in points {
            let half_chord = squared_distance(&self.origin, point).sqrt() / 2.0;
            if half_chord > LONGEST_HALF_CHORD {
                return None;
            }
            let angle = 2.0 * half_chord.asin();
            add_scaled(&mut sum, weight / sinc(angle), point);
            squares += weight * angle * angle;
        }
        // Coordinates have no part along the origin.
        Some((self.coordinates(&sum), squares))
    }

    fn log_packs(
        &self,
        points: &[Lanes],
        _: usize,
        coordinates: &mut [Lanes],
        log_jacobians: Option<&mut [Lanes]>,
    ) -> Result<()> {
        match self.origin.len() {
            3 => self.log_packs_of_width::<3>(points, coordinates, log_jacobians),
            _ => self.log_packs_of_width::<0>(points, coordinates, log_jacobians),
        }
    }
}
