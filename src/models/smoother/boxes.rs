//! Bounding boxes of rows of covariates, and a k-d tree that finds the rows near a query.

use std::ops::Range;

use super::window::{MAX_COVARIATES, Window};
use crate::geometry::Points;
use crate::numerics::vector::argmax;

/// How far along its side a box is cut. It is a little off the middle, so that rounding never
/// decides the side of a row that lies on a grid.
const CUT_POSITION: f64 = 0.487_659_3;
const LEAF_ROWS: usize = 8;

/// The smallest box that holds some rows.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    low: [f64; MAX_COVARIATES],
    high: [f64; MAX_COVARIATES],
}

impl Bounds {
    pub fn of(x: &Points, rows: &[u32]) -> Self {
        let mut low = [f64::MAX; MAX_COVARIATES];
        let mut high = [f64::MIN; MAX_COVARIATES];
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
        let low = self.low[covariate];
        let high = self.high[covariate];
        let cut = low + CUT_POSITION * (high - low);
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

    /// From `query` to the nearest point of the box, in bandwidths.
    fn squared_distance(&self, window: &Window, query: &[f64]) -> f64 {
        let squared_gap = |(covariate, &value): (usize, &f64)| {
            let low = self.low[covariate];
            let high = self.high[covariate];
            if (low..=high).contains(&value) {
                return 0.0;
            }
            window.gap(covariate, value, low).min(window.gap(covariate, value, high)).powi(2)
        };
        query.iter().enumerate().map(squared_gap).sum()
    }
}

#[derive(Clone, Debug)]
struct Node {
    bounds: Bounds,
    /// Its range in the tree's list of rows.
    span: Range<usize>,
    /// The second child comes right after it. A leaf has none.
    first_child: Option<usize>,
}

/// A row near a query.
pub struct Neighbour {
    pub row: usize,
    /// In bandwidths.
    pub squared_distance: f64,
}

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

    /// The rows that are nearer to `query` than `radius`. The tree must have been built from `x`.
    pub fn within(
        &self,
        x: &Points,
        window: &Window,
        query: &[f64],
        radius: f64,
    ) -> Vec<Neighbour> {
        let mut neighbours = Vec::with_capacity(64);
        let mut pending = vec![0];
        while let Some(index) = pending.pop() {
            let node = &self.nodes[index];
            if node.bounds.squared_distance(window, query) >= radius * radius {
                continue;
            }
            if let Some(child) = node.first_child {
                pending.extend([child + 1, child]);
                continue;
            }
            for &row in &self.rows[node.span.clone()] {
                let row = row as usize;
                let squared_distance = window.squared_distance(query, x.row(row));
                if squared_distance < radius * radius {
                    neighbours.push(Neighbour { row, squared_distance });
                }
            }
        }
        neighbours
    }
}
