//! The rows of a map, in boxes that are halved along their longer side.

use std::ops::Range;

use wide::f32x4;

/// The most rows in a box that is not halved.
const LEAF_ROWS: usize = 16;

/// The bounding box of some rows.
pub struct Node {
    /// Its rows, as a range of the tree's `members`.
    pub span: Range<usize>,
    pub centroid: [f32; 2],
    pub squared_diagonal: f32,
    /// The corner with the least coordinates, and that with the greatest.
    low: [f32; 2],
    high: [f32; 2],
    /// The first node after this one's descendants. A leaf's is the next.
    pub after: usize,
}

#[derive(Clone, Copy)]
pub struct Member {
    pub position: [f32; 2],
    pub row: u32,
}

pub struct Tree {
    /// The rows, box by box.
    pub members: Vec<Member>,
    /// In depth-first order.
    pub nodes: Vec<Node>,
    /// Of the angle by which positions in the tree are rotated from the map's.
    sine: f32,
    cosine: f32,
}

impl Tree {
    pub fn new(rows: usize) -> Self {
        let members = (0..rows as u32).map(|row| Member { position: [0.0; 2], row }).collect();
        Self { members, nodes: Vec::new(), sine: 0.0, cosine: 1.0 }
    }

    /// The boxes lie at an `angle` to the map's axes.
    pub fn rebuild(&mut self, positions: &[[f32; 2]], angle: f64) {
        self.sine = libm::sin(angle) as f32;
        self.cosine = libm::cos(angle) as f32;
        let Self { sine, cosine, .. } = *self;
        for member in &mut self.members {
            let [x, y] = positions[member.row as usize];
            member.position = [cosine * x - sine * y, sine * x + cosine * y];
        }
        self.nodes.clear();
        self.grow(0..positions.len());
    }

    /// A vector of the tree, along the map's axes.
    #[inline]
    pub fn rotated_back(&self, [x, y]: [f32; 2]) -> [f32; 2] {
        let Self { sine, cosine, .. } = *self;
        [cosine * x + sine * y, cosine * y - sine * x]
    }

    /// Numbers the rows in the tree's order, and gives the number that each had before.
    pub fn renumber(&mut self) -> Vec<u32> {
        let numbered = self.members.iter_mut().zip(0..);
        numbered.map(|(member, row)| std::mem::replace(&mut member.row, row)).collect()
    }

    /// Adds the box of these members, and its descendants.
    fn grow(&mut self, span: Range<usize>) {
        let members = &mut self.members[span.clone()];
        let node = Node::around(members, span.clone());
        let index = self.nodes.len();
        if node.is_leaf() {
            self.nodes.push(node);
        } else {
            let longer_axis = usize::from(node.high[1] - node.low[1] > node.high[0] - node.low[0]);
            let below = partition(members, longer_axis, node.middle()[longer_axis]);
            // Rows that coincide are split by their number.
            let is_split = below > 0 && below < members.len();
            let middle = span.start + if is_split { below } else { members.len() / 2 };
            self.nodes.push(node);
            self.grow(span.start..middle);
            self.grow(middle..span.end);
        }
        self.nodes[index].after = self.nodes.len();
    }

    /// The largest boxes of at most so many rows, in order. Together they hold every row.
    pub fn branches(&self, most_rows: usize) -> Vec<usize> {
        let mut branches = Vec::new();
        let mut index = 0;
        while let Some(node) = self.nodes.get(index) {
            if node.span.len() <= most_rows || node.is_leaf() {
                branches.push(index);
                index = node.after;
            } else {
                index += 1;
            }
        }
        branches
    }
}

impl Node {
    fn around(members: &[Member], span: Range<usize>) -> Self {
        // The lanes are x, y, −x and −y.
        let mut most = f32x4::splat(f32::MIN);
        let mut sum = f32x4::ZERO;
        for &Member { position: [x, y], .. } in members {
            let lanes = f32x4::from_array([x, y, -x, -y]);
            most = most.fast_max(lanes);
            sum += lanes;
        }
        let [right, top, minus_left, minus_bottom] = most.to_array();
        let width = right + minus_left;
        let height = top + minus_bottom;
        let [x, y, ..] = (sum / members.len() as f32).to_array();
        Self {
            span,
            centroid: [x, y],
            squared_diagonal: width * width + height * height,
            low: [-minus_left, -minus_bottom],
            high: [right, top],
            after: 0,
        }
    }

    #[inline]
    pub fn is_leaf(&self) -> bool {
        self.span.end - self.span.start <= LEAF_ROWS
    }

    #[inline]
    pub fn middle(&self) -> [f32; 2] {
        [(self.low[0] + self.high[0]) / 2.0, (self.low[1] + self.high[1]) / 2.0]
    }

    /// The squared distance from the box to a position.
    #[inline]
    pub fn squared_gap(&self, position: [f32; 2]) -> f32 {
        let gap = |axis: usize| {
            larger(larger(self.low[axis] - position[axis], position[axis] - self.high[axis]), 0.0)
        };
        gap(0) * gap(0) + gap(1) * gap(1)
    }
}

/// Moves the members that lie below `middle` to the front, and counts them.
fn partition(members: &mut [Member], axis: usize, middle: f32) -> usize {
    let mut below = 0;
    for index in 0..members.len() {
        if members[index].position[axis] < middle {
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
