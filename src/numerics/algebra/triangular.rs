//! Cholesky factors and forward substitution, four rows at a time. All but the 4×4 blocks on the
//! diagonal is the product's kernel.

use wide::f64x4;

use super::panels::{Panels, Slice, WIDTH, store, tile};
use super::{MIN_PANELLED, Matrix};

/// The lower triangular L with LLᵀ = `matrix`, if that is positive definite. Only its lower
/// triangle is read.
pub fn cholesky_factor(matrix: &Matrix) -> Option<Matrix> {
    let size = matrix.nrows();
    if size < MIN_PANELLED {
        return Some(matrix.clone().cholesky()?.unpack());
    }
    let mut rows = Panels::of_rows(matrix);
    let mut reciprocals = Vec::with_capacity(size);
    let mut factor = vec![0.0; size * size];
    for panel in 0..rows.count() {
        let (earlier, current) = rows.up_to(panel);
        for (block, lower) in earlier.chunks_exact(size).enumerate() {
            substitute(current, lower, &reciprocals, 0, block * WIDTH);
        }
        let first = panel * WIDTH;
        factor_diagonal_block(current, first, &mut reciprocals)?;
        for (column, slice) in factor.chunks_exact_mut(size).zip(&current[..reciprocals.len()]) {
            store(&mut column[first..], *slice);
        }
    }
    Some(Matrix::from_vec(size, size, factor))
}

/// Finishes a panel whose columns before `first` are done, and adds its pivots' reciprocals.
fn factor_diagonal_block(
    panel: &mut [Slice],
    first: usize,
    reciprocals: &mut Vec<f64>,
) -> Option<()> {
    let (done, block) = panel.split_at_mut(first);
    let known = tile(done, done);
    for j in 0..block.len().min(WIDTH) {
        let mut column = f64x4::from_array(block[j]) - known[j];
        for earlier in &block[..j] {
            column -= f64x4::from_array(*earlier) * earlier[j];
        }
        let pivot = Some(column.to_array()[j]).filter(|&square| square > 0.0)?.sqrt();
        reciprocals.push(pivot.recip());
        block[j] = (column * pivot.recip()).to_array();
        block[j][j] = pivot;
        block[j].iter_mut().take(j).for_each(|above| *above = 0.0);
    }
    Some(())
}

/// L⁻¹B, for a lower triangular L.
pub fn solve_lower(lower: &Matrix, b: &Matrix) -> Matrix {
    let size = lower.nrows();
    if size < MIN_PANELLED {
        return lower.solve_lower_triangular_unchecked(b);
    }
    let rows = Panels::of_rows(lower);
    let mut columns = Panels::of_columns(b);
    let reciprocals: Vec<f64> = (0..size).map(|i| lower[(i, i)].recip()).collect();
    for panel in 0..columns.count() {
        // Zeros at the top of B stay zeros.
        let first_block = columns.span(panel).start / WIDTH;
        let (_, sides) = columns.up_to(panel);
        for block in first_block..rows.count() {
            substitute(sides, rows.panel(block), &reciprocals, first_block * WIDTH, block * WIDTH);
        }
    }
    columns.to_columns()
}

/// The inverse of a lower triangular matrix.
pub fn invert_lower(lower: &Matrix) -> Matrix {
    let size = lower.nrows();
    let mut identity = Matrix::from_vec(size, size, vec![0.0; size * size]);
    identity.fill_diagonal(1.0);
    solve_lower(lower, &identity)
}

/// Solves for entries `first` to `first + 4` of four right-hand sides, whose earlier entries are
/// solved already, and zero before `start`. `lower` is the panel of L with those rows.
#[inline]
fn substitute(
    sides: &mut [Slice],
    lower: &[Slice],
    reciprocals: &[f64],
    start: usize,
    first: usize,
) {
    let (done, block) = sides.split_at_mut(first);
    let mut known = tile(&done[start..], &lower[start..first]);
    let lower = &lower[first..];
    let reciprocals = &reciprocals[first..];
    for j in 0..WIDTH {
        let Some(entries) = block.get_mut(j) else { return };
        let solved = (f64x4::from_array(*entries) - known[j]) * reciprocals[j];
        *entries = solved.to_array();
        for later in j + 1..WIDTH {
            known[later] += solved * lower[j][later];
        }
    }
}
