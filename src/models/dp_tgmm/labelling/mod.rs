//! The first pass of a sweep: draws every label (Eq. 15) and sub-label, and sums the clusters' moments.
//!
//! ```text
//! P(z_i = k) ∝ π_k f(x_i | μ_k, Σ_k)
//! ```
//!
//! `fast_paths` finds most labels cheaply, with the result that scoring every cluster would give.
//! The rows that it leaves `undecided` are scored in full.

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

/// The points of one cluster and of its sub-clusters, each summed in the chart at its own mean.
#[derive(Clone, Debug)]
pub struct ClusterMoments {
    pub whole: Moments,
    pub sub_clusters: [Moments; 2],
}

impl ClusterMoments {
    pub fn zero(dim: usize) -> Self {
        Self { whole: Moments::zero(dim), sub_clusters: [Moments::zero(dim), Moments::zero(dim)] }
    }

    pub fn add(&mut self, other: &Self) {
        self.whole.add(1.0, &other.whole);
        self.sub_clusters
            .iter_mut()
            .zip(&other.sub_clusters)
            .for_each(|(sum, other)| sum.add(1.0, other));
    }
}

/// A cluster's sub-clusters, whose labels are drawn while its rows are in the cache.
pub trait SubLabeller {
    /// Puts each point of the tile in a sub-cluster, and adds it to that one's moments.
    fn divide(
        &self,
        tile: &Tile,
        scratch: &mut SubLabelScratch,
        stream: &mut Stream,
        moments: &mut [Moments; 2],
    ) -> Result<()>;
}

/// Buffers for one tile, in double and in single precision.
#[derive(Default)]
pub struct SubLabelScratch {
    pub logs: [TileLogs; 2],
    pub tile: RoughTile,
    pub images: [RoughImages; 2],
    pub members: [[f32x8; Tile::MAX_PACKS]; 2],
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
        let mut tile = Tile::default();
        let mut scores = Scores::default();
        let mut packs_done = 0;
        let components =
            Vec::from_iter(self.clusters.iter().map(|cluster| (cluster.weight, &cluster.normal)));
        for rows in undecided.rows.chunks(Tile::rows_for(self.data)) {
            tile.load(self.data, &Rows::Listed(rows));
            let (_, _, [guess, ..]) = undecided.pack(packs_done);
            scores.compute_for_draws(&components, *guess as usize, &tile).await?;
            for pack in 0..tile.packs() {
                let (rows, uniforms, firsts) = undecided.pack(packs_done + pack);
                let labels = scores.draw_labels(pack, *uniforms, firsts.map(f64::from).into());
                rows.iter().zip(labels).for_each(|(&row, label)| groups[label].push(row));
            }
            packs_done += tile.packs();
        }
        Ok(())
    }

    /// Draws the sub-labels, and returns the label and moments of each cluster with rows in `groups`.
    pub async fn sum_moments(
        &self,
        groups: &Groups,
        sub_clusters: &[Option<&dyn SubLabeller>],
        stream: &mut Stream,
    ) -> Result<Vec<(usize, ClusterMoments)>> {
        let Self { data, clusters, .. } = *self;
        let mut tile = Tile::default();
        let mut scratch = Box::<SubLabelScratch>::default();
        let mut cluster_moments = Vec::new();
        for (label, cluster) in
            clusters.iter().enumerate().filter(|(label, _)| groups.get(*label).len() > 0)
        {
            let mut moments = ClusterMoments::zero(data.manifold().dim());
            for rows in Tile::cut(data, groups.get(label)) {
                tile.load(data, &rows);
                scratch.logs[0].compute_with_jacobians(&**cluster.normal.chart(), &tile)?;
                moments.whole.observe(&scratch.logs[0], &tile.weights);
                if let Some(Some(sub_clusters)) = sub_clusters.get(label) {
                    sub_clusters.divide(&tile, &mut scratch, stream, &mut moments.sub_clusters)?;
                }
                pause().await;
            }
            cluster_moments.push((label, moments));
        }
        Ok(cluster_moments)
    }
}
