//! Matrix products. Zeros at either end of a row or column cost nothing.

use super::Matrix;
use super::panels::{Panels, WIDTH, store, tile};

/// With fewer multiplications than this, rearranging the factors costs more than it saves.
const MIN_PANELLED_WORK: usize = 150;

/// AB
pub fn product(a: &Matrix, b: &Matrix) -> Matrix {
    dot_products(Lines::Rows(a), Lines::Columns(b), Part::Whole)
}

/// ABᵀ
pub fn times_transpose(a: &Matrix, b: &Matrix) -> Matrix {
    dot_products(Lines::Rows(a), Lines::Rows(b), Part::Whole)
}

/// AᵀB
pub fn transpose_times(a: &Matrix, b: &Matrix) -> Matrix {
    dot_products(Lines::Columns(a), Lines::Columns(b), Part::Whole)
}

/// ABᵀ, where that is known to be symmetric. It comes out exactly so.
pub fn symmetric_product(a: &Matrix, b: &Matrix) -> Matrix {
    dot_products(Lines::Rows(a), Lines::Rows(b), Part::Lower)
}

/// AAᵀ
pub fn row_products(a: &Matrix) -> Matrix {
    dot_products(Lines::Rows(a), Lines::Rows(a), Part::Lower)
}

/// AᵀA
pub fn column_products(a: &Matrix) -> Matrix {
    dot_products(Lines::Columns(a), Lines::Columns(a), Part::Lower)
}

/// A factor, as the vectors whose dot products are taken.
#[derive(Clone, Copy)]
enum Lines<'a> {
    Rows(&'a Matrix),
    Columns(&'a Matrix),
}

impl<'a> Lines<'a> {
    /// Their number, and their length.
    #[inline]
    fn shape(self) -> (usize, usize) {
        match self {
            Self::Rows(matrix) => (matrix.nrows(), matrix.ncols()),
            Self::Columns(matrix) => (matrix.ncols(), matrix.nrows()),
        }
    }

    /// The entries, with the step from line to line, and the step along a line.
    #[inline]
    fn layout(self) -> (&'a [f64], usize, usize) {
        match self {
            Self::Rows(matrix) => (matrix.as_slice(), 1, matrix.nrows()),
            Self::Columns(matrix) => (matrix.as_slice(), matrix.nrows(), 1),
        }
    }

    /// Whether both are the same lines of the same matrix, so that one set of panels serves.
    fn is_same_as(self, other: Self) -> bool {
        match (self, other) {
            (Self::Rows(a), Self::Rows(b)) | (Self::Columns(a), Self::Columns(b)) => {
                std::ptr::eq(a, b)
            }
            _ => false,
        }
    }

    fn panels(self) -> Panels {
        match self {
            Self::Rows(matrix) => Panels::of_rows(matrix),
            Self::Columns(matrix) => Panels::of_columns(matrix),
        }
    }
}

/// What is computed of a product.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    Whole,
    /// The rest is its mirror image.
    Lower,
}

/// Entry (i, j) is the dot product of the left's line i with the right's line j.
#[inline(never)]
fn dot_products(left: Lines, right: Lines, part: Part) -> Matrix {
    let (rows, depth) = left.shape();
    let (columns, right_depth) = right.shape();
    assert_eq!(depth, right_depth, "the factors' sizes do not match");
    let mut values = if (rows * columns).saturating_mul(depth) < MIN_PANELLED_WORK {
        entry_by_entry(left, right)
    } else if left.is_same_as(right) {
        let panels = left.panels();
        tile_by_tile(&panels, &panels, part)
    } else {
        tile_by_tile(&left.panels(), &right.panels(), part)
    };
    if part == Part::Lower {
        mirror_lower(&mut values, rows);
    }
    Matrix::from_vec(rows, columns, values)
}

#[inline]
fn entry_by_entry(left: Lines, right: Lines) -> Vec<f64> {
    let (rows, depth) = left.shape();
    let (columns, _) = right.shape();
    let (a, a_across, a_along) = left.layout();
    let (b, b_across, b_along) = right.layout();
    let mut values = Vec::with_capacity(rows * columns);
    for j in 0..columns {
        for i in 0..rows {
            let mut sum = 0.0;
            for k in 0..depth {
                sum += a[i * a_across + k * a_along] * b[j * b_across + k * b_along];
            }
            values.push(sum);
        }
    }
    values
}

#[inline(never)]
fn tile_by_tile(left: &Panels, right: &Panels, part: Part) -> Vec<f64> {
    let rows = left.lines;
    let columns = right.lines;
    let mut values = vec![0.0; rows * columns];
    for j in 0..right.count() {
        let right_span = right.span(j);
        let right_panel = right.panel(j);
        let block = &mut values[j * WIDTH * rows..columns.min((j + 1) * WIDTH) * rows];
        let first = if part == Part::Lower { j } else { 0 };
        for i in first..left.count() {
            let left_span = left.span(i);
            let shared = left_span.start.max(right_span.start)..left_span.end.min(right_span.end);
            if shared.is_empty() {
                continue;
            }
            let sums = tile(&left.panel(i)[shared.clone()], &right_panel[shared]);
            for (line, sums) in sums.iter().enumerate() {
                if let Some(target) = block.get_mut(line * rows + i * WIDTH..(line + 1) * rows) {
                    store(target, sums.to_array());
                }
            }
        }
    }
    values
}

/// Copies the lower triangle onto the upper.
fn mirror_lower(values: &mut [f64], size: usize) {
    for j in 1..size {
        let (earlier, rest) = values.split_at_mut(j * size);
        for (entry, column) in rest.iter_mut().zip(earlier.chunks_exact(size)) {
            *entry = column[j];
        }
    }
}
