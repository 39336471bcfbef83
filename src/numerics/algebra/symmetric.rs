//! The eigenvalues and eigenvectors of a symmetric matrix. Each value errs by a few roundings of
//! the largest.

use std::ops::Range;

use bytemuck::cast_slice_mut;
use wide::{f64x2, f64x8};

use super::Matrix;
use super::qr_steps::{Rotation, diagonalize};
use super::tridiagonal::Tridiagonal;

/// The eigenvectors are built so many at a time, which stay in registers.
const STRIP: usize = 8;

/// The eigenvalues of a finite matrix, in no order, from its lower triangle.
pub fn eigenvalues(matrix: &Matrix) -> Option<Vec<f64>> {
    let Reduced { mut tridiagonal, unit, .. } = Reduced::of(matrix);
    diagonalize(&mut tridiagonal.diagonal, &mut tridiagonal.couplings, &mut |_, _| ())?;
    Some(tridiagonal.diagonal.iter().map(|value| value * unit).collect())
}

/// The same, with an eigenvector for each as a column.
pub fn eigenpairs(matrix: &Matrix) -> Option<(Vec<f64>, Matrix)> {
    let size = matrix.nrows();
    if size == 0 {
        return Some((Vec::new(), matrix.clone()));
    }
    let Reduced { mut tridiagonal, unit, order } = Reduced::of(matrix);
    let mut steps = Vec::with_capacity(3 * size);
    let mut rotations = Vec::with_capacity(size * (size + 2));
    let mut record = |first: usize, step_rotations: &[Rotation]| {
        steps.push(Step {
            first,
            rotations: rotations.len()..rotations.len() + step_rotations.len(),
        });
        rotations.extend_from_slice(step_rotations);
    };
    diagonalize(&mut tridiagonal.diagonal, &mut tridiagonal.couplings, &mut record)?;

    // Each eigenvector is an axis, taken back through the rotations and then the reflections.
    let mut vectors = vec![0.0; size * size];
    let mut strip = vec![f64x8::ZERO; size];
    for (first, columns) in (0..size).step_by(STRIP).zip(vectors.chunks_mut(STRIP * size)) {
        strip.fill(f64x8::ZERO);
        for (lane, row) in strip[first..].iter_mut().take(STRIP).enumerate() {
            row.as_mut_array()[lane] = 1.0;
        }
        // The steps that were made after these eigenvalues had converged do not reach their axes.
        let relevant_steps =
            steps.partition_point(|step| step.first + step.rotations.len() >= first);
        for step in steps[..relevant_steps].iter().rev() {
            rotate_back(&mut strip[step.first..], &rotations[step.rotations.clone()]);
        }
        for (row, mirror) in tridiagonal.reflections().rev() {
            reflect(&mut strip[row..], mirror);
        }
        for (lane, column) in columns.chunks_exact_mut(size).enumerate() {
            for (&row, entries) in order.iter().zip(&strip) {
                column[row] = entries.as_array()[lane % STRIP];
            }
        }
    }
    let values = tridiagonal.diagonal.iter().map(|value| value * unit).collect();
    Some((values, Matrix::from_vec(size, size, vectors)))
}

/// The determinant of a positive semi-definite matrix plus any multiple of the identity. It costs
/// half as much to prepare as the eigenvalues do, and then linear time for each multiple.
pub struct ShiftedDeterminant {
    diagonal: Vec<f64>,
    /// Entry k joins rows k − 1 and k.
    couplings: Vec<f64>,
}

impl ShiftedDeterminant {
    pub fn of(matrix: &Matrix) -> Self {
        let Reduced { tridiagonal, unit, .. } = Reduced::of(matrix);
        let couplings = [0.0].iter().chain(&tridiagonal.couplings);
        Self {
            diagonal: tridiagonal.diagonal.iter().map(|value| value * unit).collect(),
            couplings: couplings.map(|value| value * unit).collect(),
        }
    }

    /// The pivots of the shifted matrix, whose product is its determinant. `shift` must be
    /// positive.
    ///
    /// For diagonal entries `aₖ` and couplings `bₖ`, they are `dₖ = shift + aₖ − bₖ² / dₖ₋₁`.
    pub fn pivots(&self, shift: f64) -> impl Iterator<Item = f64> {
        let mut pivot = shift;
        self.diagonal.iter().zip(&self.couplings).map(move |(entry, coupling)| {
            // Only rounding could take it below the shift.
            pivot = shift + (entry - coupling * (coupling / pivot)).max(0.0);
            pivot
        })
    }
}

/// One step of the QR algorithm.
struct Step {
    /// The first row that it rotated.
    first: usize,
    /// Its place in the list of all rotations.
    rotations: Range<usize>,
}

/// A matrix that has been scaled, permuted and reduced to tridiagonal form.
struct Reduced {
    /// Of the matrix over `unit`, with its rows and columns in `order`.
    tridiagonal: Tridiagonal,
    unit: f64,
    order: Vec<usize>,
}

impl Reduced {
    #[inline(never)]
    fn of(matrix: &Matrix) -> Self {
        let size = matrix.nrows();
        let values = matrix.as_slice();
        let order = by_decreasing_diagonal(matrix);
        let largest = values.iter().map(|value| value.abs().to_bits()).max().unwrap_or(0);
        // Clearing the mantissa leaves a power of two, which divides exactly.
        let unit = f64::from_bits(largest & f64::INFINITY.to_bits()).max(f64::MIN_POSITIVE);
        let stride = size.next_multiple_of(2);
        let scale = unit.recip();
        let mut columns = vec![f64x2::ZERO; stride * stride / 2];
        let entries: &mut [f64] = cast_slice_mut(&mut columns);
        for (j, &column) in order.iter().enumerate() {
            let top = j / 2 * 2;
            for (entry, &row) in entries[j * stride + top..].iter_mut().zip(&order[top..]) {
                *entry = values[row.min(column) * size + row.max(column)] * scale;
            }
        }
        Self { tridiagonal: Tridiagonal::reduce(columns, size), unit, order }
    }
}

/// With the largest entries first, a covariance of unlike units keeps its small eigenvalues.
fn by_decreasing_diagonal(matrix: &Matrix) -> Vec<usize> {
    let magnitude = |index: usize| matrix[(index, index)].abs();
    let mut order: Vec<usize> = Vec::with_capacity(matrix.nrows());
    for index in 0..matrix.nrows() {
        let place = order.partition_point(|&other| magnitude(other) >= magnitude(index));
        order.insert(place, index);
    }
    order
}

/// Multiplies by I − vvᵀ.
#[inline(never)]
fn reflect(rows: &mut [f64x8], mirror: &[f64]) {
    let mut overlap = f64x8::ZERO;
    for (&row, &entry) in rows.iter().zip(mirror) {
        overlap += row * f64x8::splat(entry);
    }
    for (row, &entry) in rows.iter_mut().zip(mirror) {
        *row -= overlap * f64x8::splat(entry);
    }
}

/// Undoes the rotations of each row with the next, from the last to the first.
#[inline(never)]
fn rotate_back(rows: &mut [f64x8], rotations: &[Rotation]) {
    let rows = &mut rows[..=rotations.len()];
    let mut carried = rows[rotations.len()];
    for (k, rotation) in rotations.iter().enumerate().rev() {
        let cosine = f64x8::splat(rotation.cosine);
        let sine = f64x8::splat(rotation.sine);
        let above = rows[k];
        rows[k + 1] = sine * above + cosine * carried;
        carried = cosine * above - sine * carried;
    }
    rows[0] = carried;
}
