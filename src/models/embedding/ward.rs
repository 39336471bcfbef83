//! Ward's agglomeration, along the edges of a graph.
//!
//! Each step joins the two adjacent groups that add the least to the sum of squares within groups.
//! For sizes m and n, and centroids a and b, that cost is `|a − b|² · mn / (m + n)`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::dense::{Packed, RowSource};
use crate::fit::pause;
use crate::stats::drop_unused_labels;

/// A cost below this share of the last join's is rounding error.
const MIN_COST_SHARE: f64 = 1e-9;
/// In `changed_at`, this marks a group that has joined another.
const ABSORBED: usize = usize::MAX;

pub struct Dendrogram {
    /// The joins that take all the leaves to one group, in order. In each, the second joins the first.
    joins: Vec<[u32; 2]>,
    /// The most that any join so far has added to the sum of squares.
    heights: Vec<f64>,
}

/// A group's cheapest join. Candidates are ordered by their fields in turn.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// Floats that are not negative have the same order as their bits.
    cost_bits: u64,
    group: u32,
    partner: u32,
    /// The number of joins when the cost was found. It is stale if either group has changed since.
    priced_at: usize,
}

/// The groups so far. Each has the number of one of its leaves.
struct Agglomeration {
    centroids: Packed,
    sizes: Vec<f64>,
    adjacent: Vec<Vec<u32>>,
    /// The number of joins when each group last grew, or [`ABSORBED`].
    changed_at: Vec<usize>,
    /// Whether all groups have been made adjacent.
    is_complete: bool,
}

impl Agglomeration {
    fn cheapest_join(&self, group: u32, priced_at: usize) -> Option<Candidate> {
        let size = self.sizes[group as usize];
        let candidate = |&partner: &u32| {
            let partner_size = self.sizes[partner as usize];
            let partner_centroid = self.centroids.packs(partner as usize);
            let squared = self.centroids.squared_distance(group as usize, partner_centroid);
            let cost = squared * size * partner_size / (size + partner_size);
            Candidate { cost_bits: cost.to_bits(), group, partner, priced_at }
        };
        self.adjacent[group as usize].iter().map(candidate).min()
    }

    /// Makes all remaining groups adjacent, and lists them.
    fn connect_all(&mut self) -> Vec<u32> {
        let all = 0..self.sizes.len() as u32;
        let remaining: Vec<u32> =
            all.filter(|&group| self.changed_at[group as usize] != ABSORBED).collect();
        for &group in &remaining {
            self.adjacent[group as usize] =
                remaining.iter().copied().filter(|&other| other != group).collect();
        }
        self.is_complete = true;
        remaining
    }

    /// The `group` absorbs its `partner`, and inherits its edges. That makes `join_count` joins.
    fn join(&mut self, group: u32, partner: u32, join_count: usize) {
        let kept = group as usize;
        let absorbed = partner as usize;
        self.changed_at[kept] = join_count;
        self.changed_at[absorbed] = ABSORBED;

        let total = self.sizes[kept] + self.sizes[absorbed];
        let absorbed_centroid = self.centroids.packs(absorbed).to_vec();
        self.centroids.scale(kept, self.sizes[kept] / total);
        self.centroids.add(kept, self.sizes[absorbed] / total, &absorbed_centroid);
        self.sizes[kept] = total;

        for other in std::mem::take(&mut self.adjacent[absorbed]) {
            let edges = &mut self.adjacent[other as usize];
            edges.retain(|&neighbour| neighbour != partner);
            if other != group && !self.is_complete && !edges.contains(&group) {
                edges.push(group);
                self.adjacent[kept].push(other);
            }
        }
    }
}

impl Dendrogram {
    /// Only adjacent groups join, until none are adjacent or `freed_at` are left. Then any may.
    pub async fn new(
        centroids: Packed,
        sizes: Vec<f64>,
        adjacent: Vec<Vec<u32>>,
        freed_at: usize,
    ) -> Self {
        let leaves = centroids.count();
        let changed_at = vec![0; leaves];
        let mut groups =
            Agglomeration { centroids, sizes, adjacent, changed_at, is_complete: false };
        let mut joins = Vec::new();
        let mut heights: Vec<f64> = Vec::new();
        // Each group has a candidate in the heap, or is waiting for one. Stale candidates are found
        // out only when they come to the top.
        let mut heap = BinaryHeap::new();
        let mut unpriced = Vec::from_iter(0..leaves as u32);
        while joins.len() + 1 < leaves {
            for group in std::mem::take(&mut unpriced) {
                heap.extend(groups.cheapest_join(group, joins.len()).map(Reverse));
                pause().await;
            }
            let keeps_its_edges = groups.is_complete || leaves - joins.len() > freed_at;
            let Some(Reverse(cheapest)) = heap.pop().filter(|_| keeps_its_edges) else {
                unpriced = groups.connect_all();
                heap.clear();
                continue;
            };
            let Candidate { cost_bits, group, partner, priced_at } = cheapest;
            if groups.changed_at[group as usize] > priced_at {
                continue;
            }
            if groups.changed_at[partner as usize] <= priced_at {
                joins.push([group, partner]);
                heights.push(f64::from_bits(cost_bits).max(heights.last().copied().unwrap_or(0.0)));
                groups.join(group, partner, joins.len());
            }
            unpriced.push(group);
        }
        Self { joins, heights }
    }

    /// The height of the join that ends `k` groups, over that of the join that made them.
    /// `k` is at least 2, and below the number of leaves.
    pub fn persistence(&self, k: usize) -> f64 {
        let made = self.heights.len() - k;
        let least = MIN_COST_SHARE * self.heights[self.heights.len() - 1] + f64::MIN_POSITIVE;
        (self.heights[made + 1] + least) / (self.heights[made] + least)
    }

    /// Each leaf's group, when there are `k` of them, or as many as there are leaves.
    pub fn cut(&self, k: usize) -> Vec<u32> {
        let leaves = self.joins.len() + 1;
        let mut labels = Vec::from_iter(0..leaves as u32);
        for &[kept, absorbed] in self.joins[..leaves.saturating_sub(k)].iter().rev() {
            labels[absorbed as usize] = labels[kept as usize];
        }
        drop_unused_labels(&mut labels, leaves);
        labels
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fit::block_on;
    use crate::geometry::{Groups, Points};
    use crate::numerics::random::Stream;

    #[test]
    fn each_join_adds_the_least_to_the_sum_of_squares() {
        let points = Points::new(Stream::new(1).normals(40 * 3).data.into(), 3).unwrap();
        let leaves = block_on(Packed::of(&points));
        let tree = block_on(Dendrogram::new(leaves, vec![1.0; 40], vec![Vec::new(); 40], 0));
        let squares = |rows: &[u32]| -> f64 {
            (&points as &dyn RowSource).gather(rows).centered().values().iter().map(|x| x * x).sum()
        };
        let total =
            |k| Groups::new(&tree.cut(k), k).0.iter().map(|rows| squares(rows)).sum::<f64>();
        for k in 2..=40 {
            let groups = Groups::new(&tree.cut(k), k).0;
            let mut least = f64::INFINITY;
            for (index, first) in groups.iter().enumerate() {
                for second in &groups[..index] {
                    let joined = squares(&[&first[..], second].concat());
                    least = least.min(joined - squares(first) - squares(second));
                }
            }
            assert!((total(k - 1) - total(k) - least).abs() < 1e-4);
        }
    }
}
