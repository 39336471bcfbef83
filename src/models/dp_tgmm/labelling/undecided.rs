//! Rows that still need a label. Each keeps its uniform number from one attempt to the next, so
//! the label does not depend on which attempt finds it.

use std::ops::Range;

use crate::numerics::lanes::{LANES, Lanes};
use crate::numerics::random::Stream;

#[derive(Default)]
pub struct Undecided {
    pub rows: Vec<u32>,
    uniforms: Vec<Lanes>,
    /// The cluster that comes first in each row's cumulative distribution.
    firsts: Vec<[u32; LANES]>,
}

impl Undecided {
    pub fn all(rows: Range<usize>, stream: &mut Stream) -> Self {
        let packs = rows.len().div_ceil(LANES);
        Self {
            rows: (rows.start as u32..rows.end as u32).collect(),
            uniforms: (0..packs).map(|_| stream.uniforms()).collect(),
            firsts: vec![[0; LANES]; packs],
        }
    }

    #[inline]
    pub fn push(&mut self, row: u32, uniform: f64, first: u32) {
        let pack = self.rows.len() / LANES;
        let lane = self.rows.len() % LANES;
        if lane == 0 {
            self.uniforms.push(Lanes::ZERO);
            self.firsts.push([0; LANES]);
        }
        self.rows.push(row);
        self.uniforms[pack].as_mut_array()[lane] = uniform;
        self.firsts[pack][lane] = first;
    }

    /// One pack's rows, with their uniforms and first clusters.
    #[inline]
    pub fn pack(&self, index: usize) -> (&[u32], &Lanes, &[u32; LANES]) {
        let rows = &self.rows[index * LANES..self.rows.len().min((index + 1) * LANES)];
        (rows, &self.uniforms[index], &self.firsts[index])
    }
}
