//! Matrix factorisations of eight small matrices at once, one in each lane.
//!
//! Matrices are stored by columns. `N` is their size, or zero if only `size` says it.

use super::lanes::{Lanes, splat};

const MOST_SWEEPS: usize = 30;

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
        let least = column[0] * splat(f64::EPSILON);
        for earlier in done.chunks_exact(n) {
            column
                .iter_mut()
                .zip(&earlier[j..])
                .for_each(|(entry, &other)| *entry -= other * earlier[j]);
        }
        column[0] = column[0].fast_max(least);
        let inverse = Lanes::ONE / column[0].sqrt();
        column.iter_mut().for_each(|entry| *entry *= inverse);
        above.fill(Lanes::ZERO);
    }
}

/// Makes G's columns the unit eigenvectors of GGᵀ, and gives the eigenvalues, by one-sided Jacobi
/// sweeps. Rotations need no special case for repeated eigenvalues, and small ones keep their digits.
///
/// These are Gentleman's fast rotations: each leaves out its cosine, and the square of what a column
/// lacks is kept in `scales`.
#[inline(never)]
pub fn diagonalize<const N: usize>(
    size: usize,
    g: &mut [Lanes],
    values: &mut [Lanes],
    scales: &mut [Lanes],
) {
    let n = size_of::<N>(size);
    let (g, squared, scales) = (&mut g[..n * n], &mut values[..n], &mut scales[..n]);
    // The sweeps take fourth powers, which must stay in range.
    let unit = product(n * n, g, g);
    scales.fill(Lanes::ONE / unit);
    for _ in 0..MOST_SWEEPS {
        for j in 0..n {
            squared[j] = scales[j] * product(n, &g[j * n..], &g[j * n..]);
        }
        if sweep(n, g, squared, scales) {
            break;
        }
    }
    for j in 0..n {
        let column = &mut g[j * n..][..n];
        let length = product(n, column, column) + splat(1e-300);
        let inverse = Lanes::ONE / length.sqrt();
        for entry in column {
            *entry *= inverse;
        }
        squared[j] = length * (scales[j] * unit) + splat(1e-300);
    }
}

/// Rotates each pair of columns once. Says whether that left them orthogonal.
#[inline]
fn sweep(n: usize, g: &mut [Lanes], squared: &mut [Lanes], scales: &mut [Lanes]) -> bool {
    // What a sweep leaves behind is about each overlap times the largest angle.
    let (mut overlaps_are_tiny, mut both_are_small) = (true, true);
    for q in 1..n {
        let (earlier, rest) = g.split_at_mut(q * n);
        let second = &mut rest[..n];
        for p in 0..q {
            let first = &mut earlier[p * n..][..n];
            let overlap = product(n, first, second);
            let (by_first, by_second) = (overlap * scales[p], overlap * scales[q]);
            let (square, lengths) = (by_first * by_second, squared[p] * squared[q]);
            if !square.simd_gt(lengths * splat(1e-30)).any() {
                continue;
            }
            let gap = (squared[q] - squared[p]) * splat(0.5);
            let inverse = Lanes::ONE.flipsign(gap)
                / (gap.abs() + (gap * gap + square).sqrt() + splat(1e-150));
            let (of_first, of_second) = (by_first * inverse, by_second * inverse);
            for i in 0..n {
                let (a, b) = (first[i], second[i]);
                (first[i], second[i]) = (a - of_second * b, b + of_first * a);
            }
            let squared_tangent = of_first * of_second;
            let squared_cosine = Lanes::ONE / (Lanes::ONE + squared_tangent);
            (scales[p], scales[q]) = (scales[p] * squared_cosine, scales[q] * squared_cosine);
            (squared[p], squared[q]) =
                (squared[p] - square * inverse, squared[q] + square * inverse);
            overlaps_are_tiny = overlaps_are_tiny && !square.simd_gt(lengths * splat(1e-28)).any();
            both_are_small = both_are_small
                && !(square.simd_gt(lengths * splat(1e-14))
                    | squared_tangent.simd_gt(splat(1e-10)))
                .any();
        }
    }
    overlaps_are_tiny || both_are_small
}

#[inline]
fn product(n: usize, a: &[Lanes], b: &[Lanes]) -> Lanes {
    let (a, b, mut sum) = (&a[..n], &b[..n], Lanes::ZERO);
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
