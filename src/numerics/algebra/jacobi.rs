//! The SVD by one-sided Jacobi rotations, which keep the digits of small singular values (Demmel
//! and Veselić, "Jacobi's method is more accurate than QR").

use wide::f64x4;

use super::Matrix;

const MAX_SWEEPS: usize = 60;
/// Two columns count as orthogonal if their squared cosine is at most this times their length in
/// rows.
const TOLERANCE_PER_ROW: f64 = 1e-31;

/// AV with orthogonal columns, and the orthogonal V. A's entries must be of order one at most.
///
/// A sweep rotates each pair of columns `a` and `b` by the angle that makes them orthogonal. With
/// `h = (‖b‖² − ‖a‖²) / 2`, its tangent is `a·b / (h + sign(h) √(h² + (a·b)²))`.
pub fn orthogonalize_columns(matrix: &Matrix) -> [Matrix; 2] {
    let (rows, count) = matrix.shape();
    // Each column of A is stored with the same column of V below it, in chunks of four numbers.
    let upper = rows.div_ceil(4);
    let height = rows.div_ceil(4) + count.div_ceil(4);
    let mut columns = vec![[0.0; 4]; height * count];
    for (j, column) in columns.chunks_exact_mut(height).enumerate() {
        let column = column.as_flattened_mut();
        column[..rows].copy_from_slice(&matrix.as_slice()[j * rows..][..rows]);
        column[4 * upper + j] = 1.0;
    }
    let tolerance = TOLERANCE_PER_ROW * rows as f64;
    for _ in 0..MAX_SWEEPS {
        let mut has_converged = true;
        for q in 1..count {
            let (earlier, rest) = columns.split_at_mut(q * height);
            let second = &mut rest[..height];
            for first in earlier.chunks_exact_mut(height) {
                let [overlap, first_squared, second_squared] = products(&first[..upper], second);
                if overlap * overlap <= tolerance * first_squared * second_squared {
                    continue;
                }
                let gap = (second_squared - first_squared) / 2.0;
                let tangent =
                    overlap / (gap + (gap * gap + overlap * overlap).sqrt().copysign(gap));
                let cosine = (1.0 + tangent * tangent).sqrt().recip();
                rotate(first, second, cosine, cosine * tangent);
                has_converged = false;
            }
        }
        if has_converged {
            break;
        }
    }
    let entry = |row: usize, column: usize| columns[column * height + row / 4][row % 4];
    [
        Matrix::from_fn(rows, count, entry),
        Matrix::from_fn(count, count, |row, column| entry(4 * upper + row, column)),
    ]
}

/// a·b, a·a and b·b.
#[inline]
fn products(a: &[[f64; 4]], b: &[[f64; 4]]) -> [f64; 3] {
    let [mut ab, mut aa, mut bb] = [f64x4::ZERO; 3];
    for (&a, &b) in a.iter().zip(b) {
        let (a, b) = (f64x4::from_array(a), f64x4::from_array(b));
        ab += a * b;
        aa += a * a;
        bb += b * b;
    }
    [total(ab), total(aa), total(bb)]
}

#[inline]
fn total(sums: f64x4) -> f64 {
    let [p, q, r, s] = sums.to_array();
    (p + r) + (q + s)
}

#[inline]
fn rotate(first: &mut [[f64; 4]], second: &mut [[f64; 4]], cosine: f64, sine: f64) {
    for (first, second) in first.iter_mut().zip(second) {
        let (a, b) = (f64x4::from_array(*first), f64x4::from_array(*second));
        *first = (a * cosine - b * sine).to_array();
        *second = (b * cosine + a * sine).to_array();
    }
}
