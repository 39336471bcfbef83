//! A matrix rearranged for the one kernel that products and triangular solves share
//! (Goto and van de Geijn, "Anatomy of high-performance matrix multiplication").
//!
//! A line is a row or a column. A panel is four lines, stored as one [`Slice`] for each position
//! along them.

use std::ops::Range;

use wide::f64x4;

use super::Matrix;

/// The lines in a panel. A tile's 16 sums and their operands fit the registers that wasm gets on
/// x86.
pub const WIDTH: usize = 4;

/// One entry from each line of a panel.
pub type Slice = [f64; WIDTH];

/// The products of two panels' lines: one vector over the left's lines for each of the right's.
pub type Tile = [f64x4; WIDTH];

/// The rows or the columns of a matrix, interleaved four at a time. Spare lines are zero.
pub struct Panels {
    slices: Vec<Slice>,
    /// For each panel, where it is not zero. This halves the work on a triangular matrix.
    spans: Vec<Range<usize>>,
    /// The number of lines.
    pub lines: usize,
    /// The length of a line.
    pub depth: usize,
}

impl Panels {
    #[inline(never)]
    pub fn of_rows(matrix: &Matrix) -> Self {
        let (lines, depth) = matrix.shape();
        let mut slices = Vec::with_capacity(lines.div_ceil(WIDTH) * depth);
        for first in (0..lines).step_by(WIDTH) {
            let columns = matrix.as_slice().chunks_exact(lines);
            slices.extend(columns.map(|column| padded(&column[first..])));
        }
        Self::new(slices, lines, depth)
    }

    #[inline(never)]
    pub fn of_columns(matrix: &Matrix) -> Self {
        let (depth, lines) = matrix.shape();
        let mut slices = vec![[0.0; WIDTH]; lines.div_ceil(WIDTH) * depth];
        for line in 0..lines {
            let column = &matrix.as_slice()[line * depth..][..depth];
            for (slice, &entry) in slices[line / WIDTH * depth..].iter_mut().zip(column) {
                slice[line % WIDTH] = entry;
            }
        }
        Self::new(slices, lines, depth)
    }

    fn new(slices: Vec<Slice>, lines: usize, depth: usize) -> Self {
        let span = |panel: usize| {
            let panel = &slices[panel * depth..][..depth];
            let is_used = |slice: &Slice| f64x4::from_array(*slice).simd_ne(f64x4::ZERO).any();
            let end = panel.iter().rposition(is_used).map_or(0, |last| last + 1);
            panel[..end].iter().position(is_used).unwrap_or(0)..end
        };
        let spans = (0..lines.div_ceil(WIDTH)).map(span).collect();
        Self { slices, spans, lines, depth }
    }

    /// The number of panels.
    pub fn count(&self) -> usize {
        self.spans.len()
    }

    #[inline]
    pub fn span(&self, panel: usize) -> Range<usize> {
        self.spans[panel].clone()
    }

    #[inline]
    pub fn panel(&self, panel: usize) -> &[Slice] {
        &self.slices[panel * self.depth..][..self.depth]
    }

    /// The panels before this one, and this one. Its span no longer holds once it is changed.
    #[inline]
    pub fn up_to(&mut self, panel: usize) -> (&[Slice], &mut [Slice]) {
        let (earlier, rest) = self.slices.split_at_mut(panel * self.depth);
        (earlier, &mut rest[..self.depth])
    }

    /// The matrix whose columns these lines are.
    pub fn to_columns(&self) -> Matrix {
        let mut values = Vec::with_capacity(self.lines * self.depth);
        for line in 0..self.lines {
            values.extend(self.panel(line / WIDTH).iter().map(|slice| slice[line % WIDTH]));
        }
        Matrix::from_vec(self.depth, self.lines, values)
    }
}

/// The first entries, with zeros for any that are missing.
#[inline]
fn padded(entries: &[f64]) -> Slice {
    match *entries {
        [a, b, c, d, ..] => [a, b, c, d],
        [a, b, c] => [a, b, c, 0.0],
        [a, b] => [a, b, 0.0, 0.0],
        [a] => [a, 0.0, 0.0, 0.0],
        [] => [0.0; WIDTH],
    }
}

/// Writes as many of the values as `target` has room for.
#[inline]
pub fn store(target: &mut [f64], values: Slice) {
    match target.first_chunk_mut() {
        Some(whole) => *whole = values,
        None => target.iter_mut().zip(values).for_each(|(entry, value)| *entry = value),
    }
}

/// The dot product of each line of one panel with each line of another.
#[inline(never)]
pub fn tile(left: &[Slice], right: &[Slice]) -> Tile {
    let mut sums = [f64x4::ZERO; WIDTH];
    for (left, right) in left.iter().zip(right) {
        let left = f64x4::from_array(*left);
        for line in 0..WIDTH {
            sums[line] += left * f64x4::splat(right[line]);
        }
    }
    sums
}
