//! Draws labels from single-precision densities, without changing a single one.
//!
//! A label is where a uniform number falls in a cumulative distribution. Only the few numbers that
//! fall within the rounding error of a boundary have to wait for double precision.

use bytemuck::cast;
use wide::{f32x8, i32x8};

use crate::fit::pause;
use crate::geometry::{Points, RoughImages, RoughLog, RoughTile, Rows, Tile};
use crate::models::dp_tgmm::labelling::undecided::Undecided;
use crate::models::dp_tgmm::state::Cluster;
use crate::numerics::lanes::{LANES, Lanes, narrow, single_gaussian};

/// Clusters so thin that the error is larger would leave too much undecided.
const LARGEST_ERROR: f64 = 0.1;
/// Below this share of the highest peak, the bound on the error does not hold.
const MIN_DENSITY: f32 = 1e-9;
/// The floor of a log peak, relative to the highest. It keeps products clear of slow subnormal
/// numbers.
const MIN_LOG_PEAK: f64 = -40.0;

pub struct Screen {
    /// Each cluster's whitened Log, and its weight × peak density over the highest.
    clusters: Vec<(RoughLog, f32)>,
    /// A bound on the relative error of any cluster's density.
    error: f32,
}

/// Buffers for one tile.
#[derive(Default)]
struct Scratch {
    tile: RoughTile,
    images: RoughImages,
    /// Entry k is the total density of the first k clusters.
    sums: Vec<[f32x8; Tile::MAX_PACKS]>,
}

impl Screen {
    pub fn new(clusters: &[Cluster]) -> Option<Self> {
        let log_peak = |cluster: &Cluster| cluster.weight.ln() + cluster.normal.log_peak();
        let highest = clusters.iter().map(log_peak).fold(f64::NEG_INFINITY, f64::max);
        let mut screen = Self { clusters: Vec::new(), error: 0.0 };
        for cluster in clusters {
            let log = cluster.normal.rough_log().filter(|log| log.error < LARGEST_ERROR)?;
            screen.error = screen.error.max(log.error as f32);
            let relative_peak = (log_peak(cluster) - highest).max(MIN_LOG_PEAK).exp();
            screen.clusters.push((log, relative_peak as f32));
        }
        Some(screen)
    }

    /// Adds the rows that it is sure of to `groups`, and returns the others.
    pub async fn sift(
        &self,
        data: &Points,
        rows: &Undecided,
        groups: &mut [Vec<u32>],
    ) -> Undecided {
        let mut undecided = Undecided::default();
        let mut tile = Tile::default();
        let mut scratch = Box::<Scratch>::default();
        scratch.sums.resize(self.clusters.len() + 1, Default::default());
        for (index, members) in rows.rows.chunks(Tile::MAX_PACKS * LANES).enumerate() {
            tile.load(data, &Rows::Listed(members));
            scratch.tile.load(&tile);
            self.accumulate(&mut scratch);
            self.distribute(&scratch, rows, index * Tile::MAX_PACKS, groups, &mut undecided);
            pause().await;
        }
        undecided
    }

    /// Fills in the cumulative densities. They are NaN for a point whose Log needs double precision.
    #[inline(never)]
    fn accumulate(&self, Scratch { tile, images, sums }: &mut Scratch) {
        for (index, (log, peak)) in self.clusters.iter().enumerate() {
            log.apply(tile, images);
            let (earlier, later) = sums.split_at_mut(index + 1);
            let before = &earlier[index];
            let after = &mut later[0];
            for pack in tile.packs() {
                let factor = (images.inverse_jacobians[pack] * *peak) | images.lost[pack];
                after[pack] = before[pack] + factor * single_gaussian(images.squared_length(pack));
            }
        }
    }

    /// Adds each row of a tile to its label's group if that label is sure, and else to `undecided`.
    #[inline(never)]
    fn distribute(
        &self,
        scratch: &Scratch,
        rows: &Undecided,
        first_pack: usize,
        groups: &mut [Vec<u32>],
        undecided: &mut Undecided,
    ) {
        for pack in scratch.tile.packs() {
            let (members, uniforms, firsts) = rows.pack(first_pack + pack);
            let (labels, sure) = self.invert(&scratch.sums, pack, uniforms, firsts);
            let label = |lane: usize| labels.as_array()[lane] as usize;
            let alike = labels.simd_eq(i32x8::splat(label(0) as i32)).to_bitmask();
            // A whole pack often has one label.
            if let (Some(eight), 0xFF) = (members.first_chunk::<LANES>(), sure & alike) {
                groups[label(0)].extend(*eight);
                continue;
            }
            for lane in 0..members.len() {
                if sure & (1 << lane) != 0 {
                    groups[label(lane)].push(members[lane]);
                } else {
                    undecided.push(members[lane], uniforms.as_array()[lane], firsts[lane]);
                }
            }
        }
    }

    /// One pack's labels, taking the clusters in a cycle from `firsts`, and a bit for each sure one.
    #[inline]
    fn invert(
        &self,
        sums: &[[f32x8; Tile::MAX_PACKS]],
        pack: usize,
        uniforms: &Lanes,
        firsts: &[u32; LANES],
    ) -> (i32x8, u32) {
        let total = sums[sums.len() - 1][pack];
        let mut threshold = total * narrow(uniforms);
        if cast::<_, i32x8>(*firsts).simd_gt(i32x8::ZERO).any() {
            let skipped = |lane: usize| sums[firsts[lane] as usize][pack].as_array()[lane];
            threshold += f32x8::from_array(std::array::from_fn(skipped));
            threshold -= total & threshold.simd_gt(total);
        }
        // The label is the number of sums below the threshold. A true comparison is −1 as an integer.
        let mut labels = i32x8::ZERO;
        // The distance from the threshold to the nearest boundary between two labels.
        let mut clearance = threshold;
        for sum in &sums[1..] {
            labels -= cast::<_, i32x8>(sum[pack].simd_lt(threshold));
            clearance = clearance.fast_min((sum[pack] - threshold).abs());
        }
        let sure = clearance.simd_gt(total * self.error) & total.simd_gt(f32x8::splat(MIN_DENSITY));
        (labels, sure.to_bitmask())
    }
}
