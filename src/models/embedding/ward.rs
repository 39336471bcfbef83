//! Ward's agglomeration, along the edges of a graph.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::dense::{Packed, Source};
use crate::fit::pause;
use crate::stats::drop_unused_labels;

/// The joins that take all the leaves to one group, in order. In each, the second joins the first.
pub struct Dendrogram(Vec<[u32; 2]>);

impl Dendrogram {
    /// Only adjacent groups join, until none are adjacent or `freed_at` are left. Then any may.
    pub async fn new(
        mut centroids: Packed,
        mut sizes: Vec<f64>,
        mut adjacent: Vec<Vec<u32>>,
        freed_at: usize,
    ) -> Self {
        let leaves = centroids.count();
        let (mut joins, mut is_free) = (Vec::new(), false);
        // Each entry has its cost, its ends, and the joins made before it was priced.
        let mut heap: BinaryHeap<Reverse<(u64, [u32; 2], usize)>> = BinaryHeap::new();
        let (mut changed_at, mut unpriced) = (vec![0; leaves], Vec::from_iter(0..leaves as u32));
        while joins.len() + 1 < leaves {
            let is_all = unpriced.len() > 1;
            for a in std::mem::take(&mut unpriced) {
                for &b in adjacent[a as usize].iter().filter(|&&b| !is_all || a < b) {
                    let (own, other) = (sizes[a as usize], sizes[b as usize]);
                    let squared =
                        centroids.squared_distance(a as usize, centroids.packs(b as usize));
                    let cost = squared * own * other / (own + other);
                    heap.push(Reverse((cost.to_bits(), [a, b], joins.len())));
                }
                pause().await;
            }
            let is_current = |&Reverse((_, ends, at)): &Reverse<(u64, [u32; 2], usize)>| {
                ends.iter().all(|&end| changed_at[end as usize] <= at)
            };
            let next = std::iter::from_fn(|| heap.pop()).find(is_current);
            let Some(Reverse((_, [a, b], _))) =
                next.filter(|_| is_free || leaves - joins.len() > freed_at)
            else {
                unpriced = (0..leaves as u32)
                    .filter(|&own| changed_at[own as usize] < usize::MAX)
                    .collect();
                for &own in &unpriced {
                    adjacent[own as usize] =
                        unpriced.iter().copied().filter(|&other| other != own).collect();
                }
                (heap, is_free) = (BinaryHeap::new(), true);
                continue;
            };
            joins.push([a, b]);
            let (kept, gone) = (a as usize, b as usize);
            (changed_at[kept], changed_at[gone]) = (joins.len(), usize::MAX);
            let (total, joined) = (sizes[kept] + sizes[gone], centroids.packs(gone).to_vec());
            centroids.scale(kept, sizes[kept] / total);
            centroids.add(kept, sizes[gone] / total, &joined);
            sizes[kept] = total;
            for other in std::mem::take(&mut adjacent[gone]) {
                adjacent[other as usize].retain(|&own| own != b);
                if other != a && !is_free && !adjacent[other as usize].contains(&a) {
                    adjacent[other as usize].push(a);
                    adjacent[kept].push(other);
                }
            }
            unpriced.push(a);
        }
        Self(joins)
    }

    /// Each leaf's group, when there are `k` of them, or as many as there are leaves.
    pub fn cut(&self, k: usize) -> Vec<u32> {
        let leaves = self.0.len() + 1;
        let mut labels = Vec::from_iter(0..leaves as u32);
        for &[kept, gone] in self.0[..leaves.saturating_sub(k)].iter().rev() {
            labels[gone as usize] = labels[kept as usize];
        }
        drop_unused_labels(&mut labels, leaves);
        labels
    }
}
