//! The first pass of a sweep: draw every label (Eq. 15) and sub-label, and sum what they imply.
//!
//! `fast_paths` settles most labels first, each as scoring in full would.

mod fast_paths;
#[cfg(test)]
mod tests;
mod undecided;

use std::ops::Range;

use wide::f32x8;

use super::state::Cluster;
use crate::distributions::{Moments, Scores};
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::{Dataset, Groups, RoughImages, RoughTile, Rows, Tile, TileLogs};
use crate::numerics::random::Stream;
use fast_paths::FastPaths;
use undecided::Undecided;

/// The points of one cluster and of its halves, each summed in the chart at its own mean.
#[derive(Clone, Debug)]
pub struct ClusterMoments {
    pub whole: Moments,
    pub halves: [Moments; 2],
}

impl ClusterMoments {
    pub fn zero(dim: usize) -> Self {
        Self { whole: Moments::zero(dim), halves: [Moments::zero(dim), Moments::zero(dim)] }
    }

    pub fn add(&mut self, other: &Self) {
        self.whole.add(1.0, &other.whole);
        self.halves.iter_mut().zip(&other.halves).for_each(|(own, other)| own.add(1.0, other));
    }
}

/// A cluster's sub-clusters, whose labels are drawn while its rows are in the cache.
pub trait Halves {
    /// Puts each point of the tile in a half, and adds it to that half's moments.
    fn divide(
        &self,
        tile: &Tile,
        scratch: &mut HalvesScratch,
        stream: &mut Stream,
        moments: &mut [Moments; 2],
    ) -> Result<()>;
}

/// One tile's work, in double and in single precision.
#[derive(Default)]
pub struct HalvesScratch {
    pub logs: [TileLogs; 2],
    pub tile: RoughTile,
    pub images: [RoughImages; 2],
    pub members: [[f32x8; Tile::MOST_PACKS]; 2],
}

/// What is the same for every block of a sweep.
pub struct Labeller<'a> {
    data: &'a Dataset,
    clusters: &'a [Cluster],
    fast_paths: FastPaths<'a>,
}

impl<'a> Labeller<'a> {
    pub async fn new(data: &'a Dataset, clusters: &'a [Cluster]) -> Result<Self> {
        Ok(Self { data, clusters, fast_paths: FastPaths::new(data, clusters).await? })
    }

    /// Draws new labels for a block's `rows`, which `before` holds by their last label.
    pub async fn draw(
        &self,
        rows: Range<usize>,
        before: &Groups,
        stream: &mut Stream,
    ) -> Result<Groups> {
        let mut groups = vec![Vec::new(); self.clusters.len()];
        for (guess, members) in before.0.iter().enumerate() {
            groups[guess].reserve(members.len() + members.len() / 8);
        }
        let undecided = self.fast_paths.settle(rows, before, stream, &mut groups).await?;
        self.score_in_full(&undecided, &mut groups).await?;
        Ok(Groups(groups))
    }

    async fn score_in_full(&self, undecided: &Undecided, groups: &mut [Vec<u32>]) -> Result<()> {
        let (mut tile, mut scores, mut done) = (Tile::default(), Scores::default(), 0);
        let components = Vec::from_iter(self.clusters.iter().map(|one| (one.weight, &one.normal)));
        for rows in undecided.rows.chunks(Tile::rows_for(self.data)) {
            tile.load(self.data, &Rows::Listed(rows));
            let (_, _, [guess, ..]) = undecided.pack(done);
            scores.compute_for_draws(&components, *guess as usize, &tile).await?;
            for pack in 0..tile.packs() {
                let (rows, uniforms, firsts) = undecided.pack(done + pack);
                let labels = scores.draw_labels(pack, *uniforms, firsts.map(f64::from).into());
                rows.iter().zip(labels).for_each(|(&row, label)| groups[label].push(row));
            }
            done += tile.packs();
        }
        Ok(())
    }

    /// Draws the sub-labels, and gives a tally for each cluster that has rows in `groups`.
    pub async fn tally(
        &self,
        groups: &Groups,
        halves: &[Option<&dyn Halves>],
        stream: &mut Stream,
    ) -> Result<Vec<(usize, ClusterMoments)>> {
        let (data, clusters, mut tile) = (self.data, self.clusters, Tile::default());
        let (mut scratch, mut tallies) = (Box::<HalvesScratch>::default(), Vec::new());
        for (label, cluster) in
            clusters.iter().enumerate().filter(|(label, _)| groups.get(*label).len() > 0)
        {
            let mut tally = ClusterMoments::zero(data.manifold().dim());
            for rows in Tile::cut(data, groups.get(label)) {
                tile.load(data, &rows);
                scratch.logs[0].compute_with_jacobians(&**cluster.normal.chart(), &tile)?;
                tally.whole.observe(&scratch.logs[0], &tile.weights);
                if let Some(Some(halves)) = halves.get(label) {
                    halves.divide(&tile, &mut scratch, stream, &mut tally.halves)?;
                }
                pause().await;
            }
            tallies.push((label, tally));
        }
        Ok(tallies)
    }
}
