//! The rows of a map, in boxes that are halved along their longer side.

use std::ops::Range;

use wide::f32x4;

const LEAF_ROWS: usize = 16;

pub struct Node {
    /// Places in the tree's order.
    pub span: Range<usize>,
    pub centroid: [f32; 2],
    pub squared_diagonal: f32,
    low: [f32; 2],
    high: [f32; 2],
    /// The first node after those below this one. A leaf's is the next.
    pub after: usize,
}

#[derive(Clone, Copy)]
pub struct Member {
    pub place: [f32; 2],
    pub row: u32,
}

pub struct Tree {
    /// The rows, box by box.
    pub members: Vec<Member>,
    /// In depth-first order.
    pub nodes: Vec<Node>,
    /// The sine and cosine of the angle by which places in the tree are turned from the map's.
    turn: (f32, f32),
}

impl Tree {
    pub fn new(rows: usize) -> Self {
        let members = (0..rows as u32).map(|row| Member { place: [0.0; 2], row }).collect();
        Self { members, nodes: Vec::new(), turn: (0.0, 1.0) }
    }

    /// The boxes lie at an `angle` to the map's axes.
    pub fn rebuild(&mut self, places: &[[f32; 2]], angle: f64) {
        let (sine, cosine) = (libm::sin(angle) as f32, libm::cos(angle) as f32);
        self.turn = (sine, cosine);
        for member in &mut self.members {
            let [x, y] = places[member.row as usize];
            member.place = [cosine * x - sine * y, sine * x + cosine * y];
        }
        self.nodes.clear();
        self.grow(0..places.len());
    }

    /// A vector of the tree, along the map's axes.
    #[inline]
    pub fn turned_back(&self, [x, y]: [f32; 2]) -> [f32; 2] {
        let (sine, cosine) = self.turn;
        [cosine * x + sine * y, cosine * y - sine * x]
    }

    /// Numbers the rows in the tree's order, and gives the number that each had before.
    pub fn renumber(&mut self) -> Vec<u32> {
        let numbered = self.members.iter_mut().zip(0..);
        numbered.map(|(member, row)| std::mem::replace(&mut member.row, row)).collect()
    }

    fn grow(&mut self, span: Range<usize>) {
        let members = &mut self.members[span.clone()];
        let node = Node::around(members, span.clone());
        let index = self.nodes.len();
        if node.is_leaf() {
            self.nodes.push(node);
        } else {
            let axis = usize::from(node.high[1] - node.low[1] > node.high[0] - node.low[0]);
            let below = partition(members, axis, node.middle()[axis]);
            let is_parted = below > 0 && below < members.len();
            let middle = span.start + if is_parted { below } else { members.len() / 2 };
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
        for &Member { place: [x, y], .. } in members {
            let lanes = f32x4::from_array([x, y, -x, -y]);
            most = most.fast_max(lanes);
            sum += lanes;
        }
        let [right, top, left, bottom] = most.to_array();
        let [x, y, ..] = (sum / members.len() as f32).to_array();
        Self {
            span,
            centroid: [x, y],
            squared_diagonal: (right + left) * (right + left) + (top + bottom) * (top + bottom),
            low: [-left, -bottom],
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

    /// The squared distance from the box to a place.
    #[inline]
    pub fn squared_gap(&self, place: [f32; 2]) -> f32 {
        let gap = |axis: usize| {
            larger(larger(self.low[axis] - place[axis], place[axis] - self.high[axis]), 0.0)
        };
        gap(0) * gap(0) + gap(1) * gap(1)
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
