//! Ward's agglomeration, along the edges of a graph.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::dense::{Packed, Source};
use crate::fit::pause;
use crate::stats::drop_unused_labels;

/// A cost below this share of the last join's is rounding.
const LEAST_COST_SHARE: f64 = 1e-9;

pub struct Dendrogram {
    /// The joins that take all the leaves to one group, in order. In each, the second joins the first.
    joins: Vec<[u32; 2]>,
    /// The most that any join so far has added to the sum of squares.
    heights: Vec<f64>,
}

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
        let mut heights: Vec<f64> = Vec::new();
        // Each group has one entry, for its cheapest join: the cost, the group and its partner, and
        // the joins made before it was priced.
        let mut heap: BinaryHeap<Reverse<(u64, [u32; 2], usize)>> = BinaryHeap::new();
        let (mut changed_at, mut unpriced) = (vec![0; leaves], Vec::from_iter(0..leaves as u32));
        while joins.len() + 1 < leaves {
            for a in std::mem::take(&mut unpriced) {
                let price = |&b: &u32| {
                    let (size, other) = (sizes[a as usize], sizes[b as usize]);
                    let squared =
                        centroids.squared_distance(a as usize, centroids.packs(b as usize));
                    Reverse((
                        (squared * size * other / (size + other)).to_bits(),
                        [a, b],
                        joins.len(),
                    ))
                };
                heap.extend(adjacent[a as usize].iter().map(price).max());
                pause().await;
            }
            let next = heap.pop();
            let Some(Reverse((cost, [a, b], priced_at))) =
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
            if changed_at[a as usize] > priced_at {
                continue;
            }
            if changed_at[b as usize] > priced_at {
                unpriced.push(a);
                continue;
            }
            joins.push([a, b]);
            heights.push(f64::from_bits(cost).max(heights.last().copied().unwrap_or(0.0)));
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
        Self { joins, heights }
    }

    /// The height of the join that ends `k` groups, over that of the join that made them.
    /// `k` is at least 2, and below the number of leaves.
    pub fn persistence(&self, k: usize) -> f64 {
        let made = self.heights.len() - k;
        let least = LEAST_COST_SHARE * self.heights[self.heights.len() - 1] + f64::MIN_POSITIVE;
        (self.heights[made + 1] + least) / (self.heights[made] + least)
    }

    /// Each leaf's group, when there are `k` of them, or as many as there are leaves.
    pub fn cut(&self, k: usize) -> Vec<u32> {
        let leaves = self.joins.len() + 1;
        let mut labels = Vec::from_iter(0..leaves as u32);
        for &[kept, gone] in self.joins[..leaves.saturating_sub(k)].iter().rev() {
            labels[gone as usize] = labels[kept as usize];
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
            (&points as &dyn Source).gather(rows).centered().values().iter().map(|x| x * x).sum()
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
