//! Logs on the 2-sphere in single precision, which is enough to decide most labels of a mixture.

use std::ops::Range;

use wide::f32x8;

use crate::geometry::Tile;
use crate::numerics::lanes::{narrow, polynomial};

/// A Chebyshev fit of acos(t) / √(1 − t²) on [0, 1], constant term first, good to 3e-6.
/// At t = cos(θ/2), dividing it by t gives θ / sin θ.
const SMOOTH_STRETCH: [f32; 7] = [
    1.570_791_7,
    -0.999_542_4,
    0.777_722_4,
    -0.616_057_2,
    0.417_915_6,
    -0.192_474_87,
    0.041_647_166,
];
/// Below this cos²(θ/2), which is 7° from the antipode, too few digits are left.
const NEAR_ANTIPODE: f32 = 4e-3;

/// A chart's Log, followed by a linear map.
#[derive(Clone, Debug)]
pub struct RoughLog {
    half_origin: [f32x8; 3],
    /// The map's rows, as tangent vectors.
    axes: [[f32x8; 3]; 2],
    /// A bound on the error of exp(−½ |image|²) / Jacobian, relative to any value above 1e-9.
    pub(crate) error: f64,
    is_axial: bool,
}

/// A tile's points in single precision.
#[derive(Default)]
pub struct RoughTile {
    points: [[f32x8; 3]; Tile::MAX_PACKS],
    packs: usize,
}

/// The images of a tile's points under a [`RoughLog`].
#[derive(Default)]
pub struct RoughImages {
    pub coordinates: [[f32x8; 2]; Tile::MAX_PACKS],
    /// θ / sin θ
    pub inverse_jacobians: [f32x8; Tile::MAX_PACKS],
    /// A mask of the points too near the antipode, for which the other fields mean nothing.
    pub lost: [f32x8; Tile::MAX_PACKS],
}

impl RoughTile {
    #[inline(never)]
    pub fn load(&mut self, tile: &Tile) {
        self.packs = tile.packs();
        for (single, double) in self.points.as_flattened_mut().iter_mut().zip(&tile.entries) {
            *single = narrow(double);
        }
    }

    #[inline]
    pub fn packs(&self) -> Range<usize> {
        0..self.packs.min(Tile::MAX_PACKS)
    }
}

impl RoughImages {
    #[inline]
    pub fn squared_length(&self, pack: usize) -> f32x8 {
        let [x, y] = self.coordinates[pack];
        x * x + y * y
    }
}

impl RoughLog {
    /// `gain` is the norm of the linear map, by which it can magnify an error.
    pub(super) fn new(origin: &[f64], axes: [&[f64]; 2], gain: f64, is_axial: bool) -> Self {
        let splat = |vector: &[f64], factor: f64| {
            std::array::from_fn(|i| f32x8::splat((vector[i] * factor) as f32))
        };
        Self {
            half_origin: splat(origin, 0.5),
            axes: axes.map(|axis| splat(axis, 1.0)),
            error: 2e-3 + 4e-5 * gain,
            is_axial,
        }
    }

    /// Each coordinate is `(θ / sin θ) axis·point`, where θ is the point's angle from the origin.
    #[inline(never)]
    pub(crate) fn apply(&self, tile: &RoughTile, images: &mut RoughImages) {
        let RoughImages { coordinates, inverse_jacobians: stretches, lost } = images;
        // Short loops, because one long chain of dependent steps leaves the processor idle.
        for pack in tile.packs() {
            let half_cosine = dot(&tile.points[pack], &self.half_origin);
            // cos²(θ/2) = (cos θ + 1) / 2
            let squared_cosine = if self.is_axial { half_cosine.abs() } else { half_cosine } + 0.5;
            lost[pack] = squared_cosine.simd_lt(f32x8::splat(NEAR_ANTIPODE));
            stretches[pack] = squared_cosine.sqrt();
        }
        for pack in tile.packs() {
            stretches[pack] =
                polynomial(stretches[pack], &SMOOTH_STRETCH) * (f32x8::ONE / stretches[pack]);
        }
        for pack in tile.packs() {
            let point = &tile.points[pack];
            let mut stretch = stretches[pack];
            if self.is_axial {
                stretch = stretch.flipsign(dot(point, &self.half_origin));
            }
            coordinates[pack] =
                [dot(point, &self.axes[0]) * stretch, dot(point, &self.axes[1]) * stretch];
        }
    }
}

#[inline]
fn dot(a: &[f32x8; 3], b: &[f32x8; 3]) -> f32x8 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}
