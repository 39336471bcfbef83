//! Sub-labels in single precision. Sub-clusters only propose a split, so rounding errors of a few
//! in a million do no harm.

use wide::f32x8;

use crate::distributions::{Moments, WrappedNormal};
use crate::geometry::{RoughLog, Tile};
use crate::models::dp_tgmm::labelling::SubLabelScratch;
use crate::numerics::lanes::{narrow, single_gaussian};
use crate::numerics::random::Stream;

/// Sub-clusters narrower than about half a degree are left to double precision.
const LARGEST_ERROR: f64 = 0.01;

#[derive(Clone, Debug)]
pub struct RoughSubClusters {
    logs: [RoughLog; 2],
    /// Twice the log odds of the left peak against the right.
    twice_log_odds: f32,
}

impl RoughSubClusters {
    pub fn new([left, right]: &[WrappedNormal; 2], left_weight: f64) -> Option<Self> {
        let log = |side: &WrappedNormal| side.rough_log().filter(|log| log.error < LARGEST_ERROR);
        let log_odds =
            (left_weight / (1.0 - left_weight)).ln() + left.log_peak() - right.log_peak();
        Some(Self {
            logs: [log(left)?, log(right)?],
            twice_log_odds: (2.0 * log_odds).clamp(-1e9, 1e9) as f32,
        })
    }

    /// Adds each point to the moments of one side. Returns false, and adds none, if the Log of some
    /// point needs double precision.
    #[inline(never)]
    pub fn divide(
        &self,
        normals: &[WrappedNormal; 2],
        points: &Tile,
        SubLabelScratch { tile, images, members, .. }: &mut SubLabelScratch,
        stream: &mut Stream,
        moments: &mut [Moments; 2],
    ) -> bool {
        tile.load(points);
        self.logs[0].apply(tile, &mut images[0]);
        self.logs[1].apply(tile, &mut images[1]);
        // `members` first holds each side's unnormalised probability, and then its mask.
        let [left, right] = &*images;
        if tile.packs().any(|pack| (left.lost[pack] | right.lost[pack]).any()) {
            return false;
        }
        for pack in tile.packs() {
            let twice_log_odds_against =
                left.squared_length(pack) - right.squared_length(pack) - self.twice_log_odds;
            // The odds of the less likely side, which cannot overflow.
            let smaller_odds = single_gaussian(twice_log_odds_against.abs());
            let is_right_likelier = twice_log_odds_against.simd_gt(f32x8::ZERO);
            members[0][pack] =
                left.inverse_jacobians[pack] * is_right_likelier.select(smaller_odds, f32x8::ONE);
            members[1][pack] =
                right.inverse_jacobians[pack] * is_right_likelier.select(f32x8::ONE, smaller_odds);
        }
        for pack in tile.packs() {
            let left_mass = members[0][pack];
            let total_mass = left_mass + members[1][pack];
            let goes_left = (narrow(&stream.uniforms()) * total_mass).simd_le(left_mass);
            let is_real = narrow(&points.weights[pack]).simd_gt(f32x8::ZERO);
            members[0][pack] = is_real & goes_left;
            members[1][pack] = is_real & !goes_left;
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
