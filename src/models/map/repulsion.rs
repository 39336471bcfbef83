//! The push of all rows on each, by Barnes and Hut's method: a distant box of rows acts as one
//! heavy row at its centroid. The rows of a leaf share one list of such sources.

use std::ops::Range;

use wide::f32x4;

use super::affinities::sum_of;

const LEAF_ROWS: usize = 32;
/// A box is distant if its diagonal is less than this times its centroid's distance from the leaf.
const OPENING_RATIO: f32 = 0.8;

struct Node {
    /// Places in the tree's order.
    span: Range<usize>,
    centroid: [f32; 2],
    low: [f32; 2],
    high: [f32; 2],
    /// Nearer than this, squared, the box must be opened.
    squared_reach: f32,
    /// The first node after those below this one. A leaf's is the next.
    after: usize,
}

#[derive(Clone, Copy)]
struct Member {
    place: [f32; 2],
    row: u32,
}

/// Boxes that are halved along their longer side, in depth-first order.
pub struct Tree {
    members: Vec<Member>,
    nodes: Vec<Node>,
    leaves: Vec<usize>,
}

/// With wᵢⱼ = 1 / (1 + |yᵢ − yⱼ|²), sums over all other rows j.
pub struct Repulsion {
    /// Σ wᵢⱼ² (yᵢ − yⱼ)
    pub push: [f32; 2],
    /// Σ wᵢⱼ
    pub kernel_sum: f32,
}

/// What acts on the rows of one leaf.
#[derive(Default)]
pub struct Sources {
    xs: Vec<f32>,
    ys: Vec<f32>,
    masses: Vec<f32>,
}

impl Tree {
    pub fn new(rows: usize) -> Self {
        let members = (0..rows as u32).map(|row| Member { place: [0.0; 2], row }).collect();
        Self { members, nodes: Vec::new(), leaves: Vec::new() }
    }

    /// The last order is nearly right, which makes this quick.
    pub fn rebuild(&mut self, places: &[[f32; 2]]) {
        for member in &mut self.members {
            member.place = places[member.row as usize];
        }
        self.nodes.clear();
        self.leaves.clear();
        self.grow(0..places.len());
    }

    fn grow(&mut self, span: Range<usize>) {
        let members = &mut self.members[span.clone()];
        let node = Node::around(members, span.clone());
        let index = self.nodes.len();
        if members.len() <= LEAF_ROWS {
            self.nodes.push(node);
            self.leaves.push(index);
        } else {
            let axis = usize::from(node.high[1] - node.low[1] > node.high[0] - node.low[0]);
            let below = partition(members, axis, (node.low[axis] + node.high[axis]) / 2.0);
            let is_parted = below > 0 && below < members.len();
            let middle = span.start + if is_parted { below } else { members.len() / 2 };
            self.nodes.push(node);
            self.grow(span.start..middle);
            self.grow(middle..span.end);
        }
        self.nodes[index].after = self.nodes.len();
    }

    pub fn leaf_count(&self) -> usize {
        self.leaves.len()
    }

    pub fn rows_of(&self, leaves: Range<usize>) -> impl Iterator<Item = usize> {
        let first = self.nodes[self.leaves[leaves.start]].span.start;
        let end = self.nodes[self.leaves[leaves.end - 1]].span.end;
        self.members[first..end].iter().map(|member| member.row as usize)
    }

    #[inline(never)]
    pub fn list_sources(&self, leaf: usize, sources: &mut Sources) {
        let Node { low, high, .. } = &self.nodes[self.leaves[leaf]];
        sources.clear();
        let mut index = 0;
        while let Some(node) = self.nodes.get(index) {
            let gap = |axis: usize| {
                let centroid = node.centroid[axis];
                larger(larger(low[axis] - centroid, centroid - high[axis]), 0.0)
            };
            if gap(0) * gap(0) + gap(1) * gap(1) > node.squared_reach {
                sources.push(node.centroid, node.span.len() as f32);
                index = node.after;
                continue;
            }
            index += 1;
            if node.after == index {
                sources.push_each(&self.members[node.span.clone()]);
            }
        }
        while !sources.masses.len().is_multiple_of(4) {
            sources.push(*low, 0.0);
        }
    }
}

impl Node {
    fn around(members: &[Member], span: Range<usize>) -> Self {
        // The lanes are x, y, −x and −y.
        let mut most = f32x4::splat(f32::MIN);
        let mut sum = f32x4::ZERO;
        for &Member { place: [x, y], .. } in members {
            let lanes = f32x4::from_array([x, y, -x, -y]);
            most = most.fast_max(lanes);
            sum += lanes;
        }
        let [right, top, left, bottom] = most.to_array();
        let [x, y, ..] = (sum / members.len() as f32).to_array();
        let squared_diagonal = (right + left) * (right + left) + (top + bottom) * (top + bottom);
        Self {
            span,
            centroid: [x, y],
            low: [-left, -bottom],
            high: [right, top],
            squared_reach: squared_diagonal / (OPENING_RATIO * OPENING_RATIO),
            after: 0,
        }
    }
}

/// Moves the members that lie below `middle` to the front, and counts them.
fn partition(members: &mut [Member], axis: usize, middle: f32) -> usize {
    let mut below = 0;
    for index in 0..members.len() {
        if members[index].place[axis] < middle {
            members.swap(below, index);
            below += 1;
        }
    }
    below
}

/// In wasm `max` is a call.
#[inline]
fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

impl Sources {
    fn clear(&mut self) {
        self.xs.clear();
        self.ys.clear();
        self.masses.clear();
    }

    #[inline]
    fn push(&mut self, [x, y]: [f32; 2], mass: f32) {
        self.xs.push(x);
        self.ys.push(y);
        self.masses.push(mass);
    }

    #[inline]
    fn push_each(&mut self, members: &[Member]) {
        self.xs.extend(members.iter().map(|member| member.place[0]));
        self.ys.extend(members.iter().map(|member| member.place[1]));
        self.masses.resize(self.xs.len(), 1.0);
    }

    /// `place` is that of one of the leaf's own rows.
    #[inline(never)]
    pub fn repel(&self, place: [f32; 2]) -> Repulsion {
        let x = f32x4::splat(place[0]);
        let y = f32x4::splat(place[1]);
        let mut push_x = f32x4::ZERO;
        let mut push_y = f32x4::ZERO;
        let mut kernel_sum = f32x4::ZERO;
        let places = self.xs.as_chunks().0.iter().zip(self.ys.as_chunks().0);
        for ((&xs, &ys), &masses) in places.zip(self.masses.as_chunks().0) {
            let gap_x = x - f32x4::from_array(xs);
            let gap_y = y - f32x4::from_array(ys);
            let kernel = f32x4::ONE / (f32x4::ONE + gap_x * gap_x + gap_y * gap_y);
            let weighted = f32x4::from_array(masses) * kernel;
            let strength = weighted * kernel;
            kernel_sum += weighted;
            push_x += strength * gap_x;
            push_y += strength * gap_y;
        }
        // The row is among its own sources.
        Repulsion { push: [sum_of(push_x), sum_of(push_y)], kernel_sum: sum_of(kernel_sum) - 1.0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::random::Stream;

    #[test]
    fn the_tree_is_within_three_percent_of_the_sum_over_all_pairs() {
        let mut stream = Stream::new(1);
        let mut places: Vec<[f32; 2]> =
            (0..3000).map(|_| [0, 1].map(|_| 20.0 * stream.normal() as f32)).collect();
        places[..100].fill([1.0, 2.0]);
        let mut tree = Tree::new(places.len());
        tree.rebuild(&places);
        let mut sources = Sources::default();
        let (mut squared_error, mut squared_push, mut rows) = (0.0, 0.0, 0);
        let mut sums = [0.0; 2];
        for leaf in 0..tree.leaf_count() {
            tree.list_sources(leaf, &mut sources);
            for row in tree.rows_of(leaf..leaf + 1) {
                let (mut push, mut kernel_sum) = ([0.0; 2], -1.0);
                for other in &places {
                    let gap = [places[row][0] - other[0], places[row][1] - other[1]];
                    let kernel = 1.0 / (1.0 + gap[0] * gap[0] + gap[1] * gap[1]);
                    kernel_sum += kernel;
                    (0..2).for_each(|axis| push[axis] += kernel * kernel * gap[axis]);
                }
                let found = sources.repel(places[row]);
                sums[0] += found.kernel_sum;
                sums[1] += kernel_sum;
                squared_error +=
                    (found.push[0] - push[0]).powi(2) + (found.push[1] - push[1]).powi(2);
                squared_push += push[0].powi(2) + push[1].powi(2);
                rows += 1;
            }
        }
        assert!((sums[0] / sums[1] - 1.0).abs() < 0.03, "{sums:?}");
        assert_eq!(rows, places.len());
        assert!((squared_error / squared_push).sqrt() < 0.03);
    }
}
