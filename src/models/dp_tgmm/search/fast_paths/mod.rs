//! Sub-labels in single precision. The halves only propose a split, which their rounding errors,
//! a few in a million, do not sway.

use wide::f32x8;

use crate::distributions::{Moments, WrappedNormal};
use crate::geometry::{RoughLog, Tile};
use crate::models::dp_tgmm::labelling::HalvesScratch;
use crate::numerics::lanes::{narrow, single_gaussian};
use crate::numerics::random::Stream;

/// Halves narrower than about half a degree are left to double precision.
const LARGEST_ERROR: f64 = 0.01;

#[derive(Clone, Debug)]
pub struct RoughHalves {
    logs: [RoughLog; 2],
    /// Twice the log odds of the left peak against the right.
    head_start: f32,
}

impl RoughHalves {
    pub fn new([left, right]: &[WrappedNormal; 2], left_weight: f64) -> Option<Self> {
        let log = |half: &WrappedNormal| half.rough_log().filter(|log| log.error < LARGEST_ERROR);
        let log_odds =
            (left_weight / (1.0 - left_weight)).ln() + left.log_peak() - right.log_peak();
        Some(Self {
            logs: [log(left)?, log(right)?],
            head_start: (2.0 * log_odds).clamp(-1e9, 1e9) as f32,
        })
    }

    /// Adds each point to the moments of one half, unless a point is out of reach. Says if it did.
    #[inline(never)]
    pub fn divide(
        &self,
        normals: &[WrappedNormal; 2],
        points: &Tile,
        HalvesScratch { tile, images, members, .. }: &mut HalvesScratch,
        stream: &mut Stream,
        moments: &mut [Moments; 2],
    ) -> bool {
        tile.load(points);
        self.logs[0].apply(tile, &mut images[0]);
        self.logs[1].apply(tile, &mut images[1]);
        let [left, right] = &*images;
        if tile.packs().any(|pack| (left.lost[pack] | right.lost[pack]).any()) {
            return false;
        }
        for pack in tile.packs() {
            let lag = left.squared_length(pack) - right.squared_length(pack) - self.head_start;
            let (faint, is_behind) = (single_gaussian(lag.abs()), lag.simd_gt(f32x8::ZERO));
            members[0][pack] = left.inverse_jacobians[pack] * is_behind.select(faint, f32x8::ONE);
            members[1][pack] = right.inverse_jacobians[pack] * is_behind.select(f32x8::ONE, faint);
        }
        for pack in tile.packs() {
            let (own, both) = (members[0][pack], members[0][pack] + members[1][pack]);
            let goes_left = (narrow(&stream.uniforms()) * both).simd_le(own);
            let is_real = narrow(&points.weights[pack]).simd_gt(f32x8::ZERO);
            (members[0][pack], members[1][pack]) = (is_real & goes_left, is_real & !goes_left);
        }
        for side in 0..2 {
            moments[side].observe_roughly(
                &images[side],
                &members[side][tile.packs()],
                normals[side].factor(),
            );
        }
        true
    }
}
