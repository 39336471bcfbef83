//! Matrix factorisations of eight small matrices at once, one in each lane.
//!
//! Matrices are stored by columns. `N` is their size, or zero if only `size` says it.

use super::lanes::{Lanes, splat};

const MAX_SWEEPS: usize = 30;

// The next three are squared cosines of the angle between two columns.

/// A pair below this is not rotated.
const ORTHOGONAL: f64 = 1e-30;
/// A sweep is the last if every pair was below this.
const TINY_OVERLAP: f64 = 1e-28;
/// It is also the last if every pair was below this, and every rotation below [`SMALL_ROTATION`].
const SMALL_OVERLAP: f64 = 1e-14;
/// The squared tangent of a rotation's angle.
const SMALL_ROTATION: f64 = 1e-10;

/// `N` if it is not zero, which lets the compiler unroll loops of that length, and otherwise
/// `size`.
#[inline]
pub fn size_of<const N: usize>(size: usize) -> usize {
    if N == 0 { size } else { N }
}

/// Replaces positive definite matrices by their lower Cholesky factors.
#[inline]
pub fn cholesky<const N: usize>(size: usize, matrix: &mut [Lanes]) {
    let n = size_of::<N>(size);
    let matrix = &mut matrix[..n * n];
    for j in 0..n {
        let (done, rest) = matrix.split_at_mut(j * n);
        let (above, column) = rest[..n].split_at_mut(j);
        // Rounding must not leave a pivot at or below zero.
        let least = column[0] * splat(f64::EPSILON);
        for earlier in done.chunks_exact(n) {
            for (entry, &other) in column.iter_mut().zip(&earlier[j..]) {
                *entry -= other * earlier[j];
            }
        }
        column[0] = column[0].fast_max(least);
        let inverse = Lanes::ONE / column[0].sqrt();
        column.iter_mut().for_each(|entry| *entry *= inverse);
        above.fill(Lanes::ZERO);
    }
}

/// Replaces G's columns by the unit eigenvectors of GGᵀ, and writes the eigenvalues, by one-sided
/// Jacobi sweeps. Repeated eigenvalues need no special case, and small ones keep their digits.
///
/// These are Gentleman's fast rotations, which leave out the multiplication by the cosine. So the
/// true column j is the stored one times `√scales[j]`.
#[inline(never)]
pub fn diagonalize<const N: usize>(
    size: usize,
    g: &mut [Lanes],
    values: &mut [Lanes],
    scales: &mut [Lanes],
) {
    let n = size_of::<N>(size);
    let g = &mut g[..n * n];
    let squared = &mut values[..n];
    let scales = &mut scales[..n];
    // The sweeps take fourth powers, which must stay in range.
    let trace = dot(n * n, g, g);
    scales.fill(Lanes::ONE / trace);
    for _ in 0..MAX_SWEEPS {
        for j in 0..n {
            squared[j] = scales[j] * dot(n, &g[j * n..], &g[j * n..]);
        }
        if sweep(n, g, squared, scales) {
            break;
        }
    }
    for j in 0..n {
        let column = &mut g[j * n..][..n];
        let length = dot(n, column, column) + splat(1e-300);
        let inverse = Lanes::ONE / length.sqrt();
        for entry in column {
            *entry *= inverse;
        }
        squared[j] = length * (scales[j] * trace) + splat(1e-300);
    }
}

/// Rotates each pair of columns once. Returns whether that left them orthogonal.
///
/// For true columns `a` and `b`, with `h = (‖b‖² − ‖a‖²) / 2`, the rotation's tangent is
/// `a·b / (h + sign(h) √(h² + (a·b)²))`. `squared` holds their squared lengths.
#[inline]
fn sweep(n: usize, g: &mut [Lanes], squared: &mut [Lanes], scales: &mut [Lanes]) -> bool {
    // What a sweep leaves behind is about each overlap times the largest angle.
    let mut overlaps_are_tiny = true;
    let mut both_are_small = true;
    for q in 1..n {
        let (earlier, rest) = g.split_at_mut(q * n);
        let second = &mut rest[..n];
        for p in 0..q {
            let first = &mut earlier[p * n..][..n];
            let overlap = dot(n, first, second);
            let first_overlap = overlap * scales[p];
            let second_overlap = overlap * scales[q];
            let squared_overlap = first_overlap * second_overlap;
            let lengths = squared[p] * squared[q];
            if !squared_overlap.simd_gt(lengths * splat(ORTHOGONAL)).any() {
                continue;
            }
            let gap = (squared[q] - squared[p]) * splat(0.5);
            let inverse = Lanes::ONE.flipsign(gap)
                / (gap.abs() + (gap * gap + squared_overlap).sqrt() + splat(1e-150));
            let first_multiplier = first_overlap * inverse;
            let second_multiplier = second_overlap * inverse;
            for i in 0..n {
                let (a, b) = (first[i], second[i]);
                first[i] = a - second_multiplier * b;
                second[i] = b + first_multiplier * a;
            }
            let squared_tangent = first_multiplier * second_multiplier;
            let squared_cosine = Lanes::ONE / (Lanes::ONE + squared_tangent);
            scales[p] *= squared_cosine;
            scales[q] *= squared_cosine;
            squared[p] -= squared_overlap * inverse;
            squared[q] += squared_overlap * inverse;
            overlaps_are_tiny =
                overlaps_are_tiny && !squared_overlap.simd_gt(lengths * splat(TINY_OVERLAP)).any();
            both_are_small = both_are_small
                && !(squared_overlap.simd_gt(lengths * splat(SMALL_OVERLAP))
                    | squared_tangent.simd_gt(splat(SMALL_ROTATION)))
                .any();
        }
    }
    overlaps_are_tiny || both_are_small
}

#[inline]
fn dot(n: usize, a: &[Lanes], b: &[Lanes]) -> Lanes {
    let a = &a[..n];
    let b = &b[..n];
    let mut sum = Lanes::ZERO;
    for i in 0..n {
        sum += a[i] * b[i];
    }
    sum
}

/// `out = a · b`, or with `transposed` `aᵀ · b`.
#[inline]
pub fn multiply<const N: usize>(
    size: usize,
    a: &[Lanes],
    transposed: bool,
    b: &[Lanes],
    out: &mut [Lanes],
) {
    let n = size_of::<N>(size);
    let a = &a[..n * n];
    for (out, column) in out[..n * n].chunks_exact_mut(n).zip(b.chunks_exact(n)) {
        for (i, entry) in out.iter_mut().enumerate() {
            let term = |k: usize| a[if transposed { i * n + k } else { k * n + i }] * column[k];
            *entry = (0..n).fold(Lanes::ZERO, |sum, k| sum + term(k));
        }
    }
}
