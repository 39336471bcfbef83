//! Bounding boxes in two levels, which find the packs of blobs near a point.

use super::precision::Pack;
use crate::numerics::lanes::LANES;

/// Each level holds, eight boxes at a time and for each axis, their middles and half-widths.
#[derive(Debug)]
pub struct Boxes<P> {
    packs: usize,
    /// One box for each pack.
    inner: Vec<[P; 2]>,
    /// One for each eight of those.
    outer: Vec<[P; 2]>,
}

impl<P: Pack> Boxes<P> {
    /// `bounds` holds the lowest and highest value of each pack along each axis.
    pub fn new(bounds: &[[f64; 2]], dim: usize) -> Self {
        let level = |bounds: &[[f64; 2]]| {
            let mut packed = Vec::new();
            let mut unions = Vec::new();
            for eight in bounds.chunks(LANES * dim) {
                for d in 0..dim {
                    let mut middles = [0.0; LANES];
                    let mut half_widths = [0.0; LANES];
                    let mut union = eight[d];
                    for lane in 0..LANES {
                        let [low, high] = eight[lane.min(eight.len() / dim - 1) * dim + d];
                        middles[lane] = (high + low) / 2.0;
                        half_widths[lane] = (high - low) / 2.0;
                        union = [union[0].min(low), union[1].max(high)];
                    }
                    packed.push([P::of(middles), P::of(half_widths)]);
                    unions.push(union);
                }
            }
            (packed, unions)
        };
        let (inner, unions) = level(bounds);
        let (outer, _) = level(&unions);
        Self { packs: bounds.len() / dim, inner, outer }
    }

    /// Lists at least the packs whose squared distance is within `cutoff` of the nearest one's.
    /// `scratch` needs an entry for every 64 packs.
    #[inline]
    pub fn select(&self, point: &[P], cutoff: f64, scratch: &mut [P], nearby: &mut Vec<usize>) {
        let squared = &mut scratch[..self.packs.div_ceil(LANES * LANES)];
        let mut nearest_squared = f64::INFINITY;
        let mut nearest_index = 0;
        for (index, squared) in squared.iter_mut().enumerate() {
            *squared = squared_gaps(&self.outer, index, point);
            let least = squared.least_lane();
            if least < nearest_squared {
                nearest_squared = least;
                nearest_index = index;
            }
        }
        // The nearest pack in the nearest outer box sets the limit.
        let nearest_lanes = squared[nearest_index].within(P::all(nearest_squared));
        let nearest_group = nearest_index * LANES + nearest_lanes.trailing_zeros() as usize % LANES;
        let limit = P::all(squared_gaps(&self.inner, nearest_group, point).least_lane() + cutoff);

        nearby.clear();
        for (index, squared) in squared.iter().enumerate() {
            let mut groups =
                squared.within(limit) & first_bits(self.packs.div_ceil(LANES) - index * LANES);
            while groups != 0 {
                let group = index * LANES + groups.trailing_zeros() as usize;
                groups &= groups - 1;
                let mut packs = squared_gaps(&self.inner, group, point).within(limit)
                    & first_bits(self.packs - group * LANES);
                while packs != 0 {
                    nearby.push(group * LANES + packs.trailing_zeros() as usize);
                    packs &= packs - 1;
                }
            }
        }
    }
}

/// A mask of the lanes that hold one of `count` boxes. Spare lanes repeat the last.
#[inline]
fn first_bits(count: usize) -> u32 {
    (1 << count.min(LANES)) - 1
}

/// The squared distances from a point to eight boxes of a level.
#[inline]
fn squared_gaps<P: Pack>(level: &[[P; 2]], index: usize, point: &[P]) -> P {
    let boxes = &level[index * point.len()..][..point.len()];
    let mut sum = P::zeroed();
    for d in 0..point.len() {
        let gap = (boxes[d][0] - point[d]).excess(boxes[d][1]);
        sum += gap * gap;
    }
    sum
}
