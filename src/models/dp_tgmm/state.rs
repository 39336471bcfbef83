//! The chain's state: the rows of each cluster, and its parameters.

use schemars::JsonSchema;
use serde::Serialize;

use super::prior::Prior;
use crate::distributions::{TangentMixture, WrappedNormal};
use crate::error::Result;
use crate::geometry::{Dataset, Groups};
use crate::numerics::random::Stream;

/// The kinds of move that change the number of clusters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum MoveKind {
    /// A cluster became its two sub-clusters, or was divided by sequential allocation.
    Split,
    /// A cluster was divided by coin flips.
    RandomSplit,
    /// Two overlapping clusters became one.
    Merge,
    /// The reverse of a random split.
    RandomMerge,
}

/// An accepted move. It names only clusters that were there before its sweep, or are after it.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Move {
    /// Which move it was. The random kinds are the paper's, and are made only in burn-in.
    pub kind: MoveKind,
    /// The ids of the clusters that it ended. None, for a cluster that opened at a single row.
    pub from: Vec<u32>,
    /// The ids of those that it made.
    pub into: Vec<u32>,
}

impl Move {
    /// The net effect of a sweep's moves, given the ids before and after it.
    ///
    /// Clusters that began and ended within the sweep are left out. A new cluster that no move
    /// accounts for was born at one row, and is reported as a split of nothing.
    pub(super) fn net(mut moves: Vec<Self>, before: &[u32], after: &[u32]) -> Vec<Self> {
        for change in &mut moves {
            change.from.retain(|id| before.contains(id));
            change.into.retain(|id| after.contains(id));
        }
        moves.retain(|change| !change.from.is_empty() || !change.into.is_empty());
        for &id in after.iter().filter(|id| !before.contains(id)) {
            if !moves.iter().any(|change| change.into.contains(&id)) {
                // Ids rise with time, so they tell where the birth belongs.
                let is_later = |change: &Self| change.into.first().is_some_and(|&made| made > id);
                let position = moves.iter().position(is_later).unwrap_or(moves.len());
                let birth = Self { kind: MoveKind::Split, from: Vec::new(), into: vec![id] };
                moves.insert(position, birth);
            }
        }
        moves
    }
}

#[derive(Clone, Debug)]
pub struct Cluster {
    /// Never reused, so that a viewer can follow a cluster from sweep to sweep.
    pub id: u32,
    pub size: usize,
    /// Its weight in the label step. The weights need not sum to one.
    pub weight: f64,
    pub normal: WrappedNormal,
}

/// A cluster's label is its index in `clusters`.
pub struct State {
    pub data: Dataset,
    pub prior: Prior,
    pub alpha: f64,
    pub max_clusters: usize,
    pub clusters: Vec<Cluster>,
    /// Each block's rows by label.
    pub blocks: Vec<Groups>,
    next_id: u32,
}

impl State {
    pub fn without_clusters(data: Dataset, prior: Prior, alpha: f64, max_clusters: usize) -> Self {
        let blocks = data.blocks().map(|_| Groups::default()).collect();
        Self { data, prior, alpha, max_clusters, clusters: Vec::new(), blocks, next_id: 0 }
    }

    /// Whether another cluster may be opened.
    pub fn has_room(&self) -> bool {
        self.clusters.len() < self.max_clusters
    }

    pub fn occupied(&self) -> impl Iterator<Item = &Cluster> {
        self.clusters.iter().filter(|cluster| cluster.size > 0)
    }

    pub fn ids(&self) -> Vec<u32> {
        self.clusters.iter().map(|cluster| cluster.id).collect()
    }

    /// The clusters of at least `least_size` rows, weighted by their sizes.
    pub fn mixture(&self, least_size: usize) -> Result<TangentMixture> {
        let large = self.clusters.iter().filter(|cluster| cluster.size >= least_size);
        let (weights, normals) =
            large.map(|cluster| (cluster.size as f64, cluster.normal.clone())).unzip();
        TangentMixture::new(self.prior.manifold.clone(), weights, normals)
    }

    /// The rows of a cluster.
    pub fn members(&self, label: usize) -> Vec<u32> {
        let mut rows = Vec::with_capacity(self.clusters[label].size);
        self.blocks.iter().for_each(|block| rows.extend_from_slice(&block.0[label]));
        rows
    }

    /// The cluster must be occupied.
    pub fn random_member(&self, label: usize, stream: &mut Stream) -> u32 {
        let mut index = stream.below(self.clusters[label].size);
        let mut block = 0;
        while index >= self.blocks[block].0[label].len() {
            index -= self.blocks[block].0[label].len();
            block += 1;
        }
        self.blocks[block].0[label][index]
    }

    /// The label of a row, and its position in that label's part of its block.
    fn find(&self, row: u32) -> (usize, usize) {
        let groups = &self.blocks[Dataset::block_of(row as usize)].0;
        let place =
            |label: usize| Some((label, groups[label].iter().position(|&member| member == row)?));
        (0..groups.len()).find_map(place).unwrap_or_default()
    }

    pub fn label_of(&self, row: u32) -> usize {
        let (label, _) = self.find(row);
        label
    }

    pub fn labels(&self) -> Vec<u16> {
        let mut labels = vec![0; self.data.len()];
        for (rows, label) in self.blocks.iter().flat_map(|block| block.0.iter().zip(0..)) {
            rows.iter().for_each(|&row| labels[row as usize] = label);
        }
        labels
    }

    pub fn move_row(&mut self, row: u32, to: usize) {
        let (from, position) = self.find(row);
        let groups = &mut self.blocks[Dataset::block_of(row as usize)].0;
        groups[from].swap_remove(position);
        groups[to].push(row);
        self.clusters[from].size -= 1;
        self.clusters[to].size += 1;
    }

    /// Adds a cluster of rows that have no label, and returns its label.
    pub fn open(&mut self, normal: WrappedNormal, rows: &[u32]) -> usize {
        let label = self.clusters.len();
        let size = rows.len();
        self.clusters.push(Cluster { id: self.next_id, size, weight: 1.0, normal });
        self.next_id += 1;
        self.blocks.iter_mut().for_each(|block| block.0.push(Vec::new()));
        for &row in rows {
            self.blocks[Dataset::block_of(row as usize)].0[label].push(row);
        }
        label
    }

    /// Removes a cluster, which lowers every later label. Its rows are left with none.
    pub fn close(&mut self, label: usize) {
        self.clusters.remove(label);
        self.blocks.iter_mut().for_each(|block| drop(block.0.remove(label)));
    }

    /// Replaces the clusters whose ids are `from` by `parts`, which must hold the same rows.
    pub fn replace(
        &mut self,
        kind: MoveKind,
        from: Vec<u32>,
        parts: Vec<(WrappedNormal, Vec<u32>)>,
    ) -> Move {
        for label in (0..self.clusters.len()).rev() {
            if from.contains(&self.clusters[label].id) {
                self.close(label);
            }
        }
        let mut into = Vec::new();
        for (normal, rows) in parts {
            into.push(self.next_id);
            self.open(normal, &rows);
        }
        Move { kind, from, into }
    }
}
