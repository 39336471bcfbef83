//! Normal coordinates on the sphere.

use super::great_circles::{
    angle, exp_on_sphere, exp_with_direction, log_jacobian, nearer_end, short_chord,
};
use super::rough::RoughLog;
use super::stretch::{NEARBY, NEARBY_LOG, NEARBY_STRETCH, far_stretch};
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

/// From this length, eight points overflow the first-level cache, so `sum_logs` takes one at a
/// time.
const LONG_POINT: usize = 256;
/// Past this sin(θ/2), the arcsine keeps too few digits of θ.
const LONGEST_HALF_CHORD: f64 = 0.99;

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

    /// A point's coordinates are the first entries of its reflection, times the stretch θ / sin θ.
    ///
    /// `WIDTH` is the length of a point, or zero if it is known only at run time.
    #[inline]
    fn log_packs_of_width<const WIDTH: usize>(
        &self,
        points: &[Lanes],
        coordinates: &mut [Lanes],
        mut log_jacobians: Option<&mut [Lanes]>,
    ) -> Result<()> {
        let width = size_of::<WIDTH>(self.origin.len());
        let origin = &self.origin[..width];
        let mirror = &self.mirror[..width];
        let packs = (points.len() / width).min(Tile::MAX_PACKS);
        // The Jacobian is the stretch to the power 1 − dim.
        let power = splat(2.0 - width as f64);
        let mut cosines = [Lanes::ZERO; Tile::MAX_PACKS];
        let mut stretches = [Lanes::ZERO; Tile::MAX_PACKS];
        // Short loops, because one long chain of dependent steps leaves the processor idle.
        for index in 0..packs {
            let pack = &points[index * width..][..width];
            let mut cosine = pack[0] * splat(origin[0]);
            for i in 1..width {
                cosine += pack[i] * splat(origin[i]);
            }
            cosines[index] = cosine;
        }
        // These have one bit for each pack.
        let mut far = 0_u32;
        let mut near_antipode = 0_u32;
        for index in 0..packs {
            let cosine = if self.is_axial { cosines[index].abs() } else { cosines[index] };
            // u = sin²(θ/2)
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
            for index in 0..packs {
                stretches[index] = stretches[index].flipsign(cosines[index]);
            }
        }
        for index in 0..packs {
            let pack = &points[index * width..][..width];
            let stretch = stretches[index];
            // mirror·point, from the cosine that is already known.
            let along_mirror =
                (cosines[index] + pack[width - 1] * splat(self.pole)) * splat(self.mirror_scale);
            let logs = &mut coordinates[index * (width - 1)..][..width - 1];
            for i in 0..width - 1 {
                logs[i] = (pack[i] - along_mirror * splat(mirror[i])) * stretch;
            }
        }
        for index in set_bits(near_antipode.into()) {
            let pack = &points[index * width..];
            let logs = &mut coordinates[index * (width - 1)..];
            let log_jacobian = log_jacobians.as_deref_mut().map(|all| &mut all[index..]);
            log_packs_plainly(self, pack, LANES, &mut logs[..width - 1], log_jacobian)?;
        }
        Ok(())
    }
}

/// For the packs whose bits are set, turns cos(θ/2) into θ / sin θ, and writes the log Jacobians.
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
        let angle = angle(&self.origin, point);
        let sine = norm(coordinates);
        if sine > 0.0 {
            scale(coordinates, angle / sine);
        } else {
            // The point is the origin or its antipode, so any direction serves.
            coordinates[0] = angle;
        }
        Ok(())
    }

    fn exp(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        Ok(exp_on_sphere(&self.origin, &self.tangent(coordinates)))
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

    /// Each gradient is minus the residual, which is the Log from the end to the target,
    /// transported back. Across a geodesic of length r, the Jacobi fields scale it by `cos r` and
    /// `sin r / r`.
    fn misfit(&self, velocity: &[f64], target: &[f64]) -> Result<Misfit> {
        let length = norm(velocity);
        let (end, end_direction) = exp_with_direction(&self.origin, &self.tangent(velocity));
        let end_chart = Self { is_axial: self.is_axial, ..Self::new(&end) };
        let residual = end_chart.tangent(&end_chart.log(target)?);
        // Transport takes the part along `end_direction` to the velocity, and leaves the rest
        // alone.
        let along = dot(&residual, &end_direction);
        let mut across = residual.clone();
        add_scaled(&mut across, -along, &end_direction);
        let gradient = |jacobi_factor: f64| {
            let mut gradient = scaled(&self.coordinates(&across), -jacobi_factor);
            add_scaled(&mut gradient, -along / length.max(1e-300), velocity);
            gradient
        };
        Ok(Misfit {
            squared: dot(&residual, &residual),
            by_origin: gradient(length.cos()),
            by_velocity: gradient(sinc(length)),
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
        let mut sum = vec![0.0; self.origin.len()];
        let mut squares = 0.0;
        for (point, weight) in points {
            let half_chord = squared_distance(&self.origin, point).sqrt() / 2.0;
            if half_chord > LONGEST_HALF_CHORD {
                return None;
            }
            let angle = 2.0 * half_chord.asin();
            add_scaled(&mut sum, weight / sinc(angle), point);
            squares += weight * angle * angle;
        }
        // The sum's part along the origin drops out of its coordinates.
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
