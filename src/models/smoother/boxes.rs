//! Boxes round rows of covariates, and a tree of them that finds the rows near a place.

use std::ops::Range;

use super::window::{MOST_COVARIATES, Window};
use crate::geometry::Points;
use crate::numerics::vector::argmax;

/// A box is cut a little off its middle, so that rounding never decides the side of a row on a grid.
const CUT: f64 = 0.487_659_3;
const LEAF_ROWS: usize = 8;

/// The least box that holds some rows.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    low: [f64; MOST_COVARIATES],
    high: [f64; MOST_COVARIATES],
}

impl Bounds {
    pub fn of(x: &Points, rows: &[u32]) -> Self {
        let (mut low, mut high) = ([f64::MAX; MOST_COVARIATES], [f64::MIN; MOST_COVARIATES]);
        for &row in rows {
            for (covariate, &value) in x.row(row as usize).iter().enumerate() {
                low[covariate] = low[covariate].min(value);
                high[covariate] = high[covariate].max(value);
            }
        }
        Self { low, high }
    }

    /// The covariate along which it is longest in these units, and that length.
    pub fn longest_side(&self, units: &[f64]) -> (usize, f64) {
        let side =
            |covariate: usize| (self.high[covariate] - self.low[covariate]) / units[covariate];
        let longest = argmax((0..units.len()).map(side));
        (longest, side(longest))
    }

    /// Moves the rows of the lower half to the front, and counts them. If the side has any length,
    /// neither half is empty.
    pub fn bisect(&self, x: &Points, rows: &mut [u32], covariate: usize) -> usize {
        let (low, high) = (self.low[covariate], self.high[covariate]);
        let cut = low + CUT * (high - low);
        let mut lower = 0;
        for position in 0..rows.len() {
            let value = x.row(rows[position] as usize)[covariate];
            if value <= cut && value < high {
                rows.swap(lower, position);
                lower += 1;
            }
        }
        lower
    }

    fn squared_distance(&self, window: &Window, place: &[f64]) -> f64 {
        let gap = |(covariate, &value): (usize, &f64)| {
            let (low, high) = (self.low[covariate], self.high[covariate]);
            if (low..=high).contains(&value) {
                return 0.0;
            }
            window.gap(covariate, value, low).min(window.gap(covariate, value, high)).powi(2)
        };
        place.iter().enumerate().map(gap).sum()
    }
}

#[derive(Clone, Debug)]
struct Node {
    bounds: Bounds,
    /// Its part of the tree's rows.
    span: Range<usize>,
    /// The second child comes right after it. A leaf has none.
    first_child: Option<usize>,
}

/// A row, and its squared distance from some place.
pub type Neighbour = (usize, f64);

#[derive(Clone, Debug)]
pub struct BoxTree {
    rows: Vec<u32>,
    nodes: Vec<Node>,
}

impl BoxTree {
    pub fn new(x: &Points, window: &Window) -> Self {
        let mut rows: Vec<u32> = (0..x.len() as u32).collect();
        let leaf = |rows: &[u32], span: Range<usize>| Node {
            bounds: Bounds::of(x, &rows[span.clone()]),
            span,
            first_child: None,
        };
        let mut nodes = vec![leaf(&rows, 0..x.len())];
        let mut next = 0;
        while let Some(Node { bounds, span, .. }) = nodes.get(next).cloned() {
            let (covariate, length) = bounds.longest_side(&window.bandwidths);
            if span.len() > LEAF_ROWS && length > 0.0 {
                let middle = span.start + bounds.bisect(x, &mut rows[span.clone()], covariate);
                nodes[next].first_child = Some(nodes.len());
                nodes.push(leaf(&rows, span.start..middle));
                nodes.push(leaf(&rows, middle..span.end));
            }
            next += 1;
        }
        Self { rows, nodes }
    }

    /// The rows of `x`, from which it was made, that are nearer to `place` than `radius`.
    pub fn within(
        &self,
        x: &Points,
        window: &Window,
        place: &[f64],
        radius: f64,
    ) -> Vec<Neighbour> {
        let (mut found, mut pending) = (Vec::with_capacity(64), vec![0]);
        while let Some(index) = pending.pop() {
            let node = &self.nodes[index];
            if node.bounds.squared_distance(window, place) >= radius * radius {
                continue;
            }
            if let Some(child) = node.first_child {
                pending.extend([child + 1, child]);
                continue;
            }
            for &row in &self.rows[node.span.clone()] {
                let squared = window.squared_distance(place, x.row(row as usize));
                if squared < radius * radius {
                    found.push((row as usize, squared));
                }
            }
        }
        found
    }
}
