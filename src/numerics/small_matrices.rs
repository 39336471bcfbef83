//! Matrix factorisations of eight small matrices at once, one in each lane.
//!
//! Matrices are stored by columns. `N` is their size, or zero if only `size` says it.

use super::lanes::{Lanes, splat};

const MOST_SWEEPS: usize = 30;

#[inline(always)]
pub fn size_of<const N: usize>(size: usize) -> usize {
    if N == 0 { size } else { N }
}

/// Replaces positive definite matrices by their lower Cholesky factors.
#[inline(always)]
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

/// Rotates the columns of G until they are orthogonal, by one-sided Jacobi sweeps, and gives their
/// squared lengths. Then they are the eigenvectors of GGᵀ, times the roots of those eigenvalues.
///
/// Rotations need no special case for repeated eigenvalues, and small ones keep their digits.
#[inline(always)]
pub fn orthogonalize<const N: usize>(size: usize, g: &mut [Lanes], squared: &mut [Lanes]) {
    let n = size_of::<N>(size);
    let (g, squared) = (&mut g[..n * n], &mut squared[..n]);
    let product =
        |a: &[Lanes], b: &[Lanes]| a.iter().zip(b).fold(Lanes::ZERO, |sum, (&a, &b)| sum + a * b);
    let mut last_sweep = false;
    for _ in 0..MOST_SWEEPS {
        squared
            .iter_mut()
            .zip(g.chunks_exact(n))
            .for_each(|(length, column)| *length = product(column, column));
        if std::mem::replace(&mut last_sweep, true) {
            return;
        }
        for q in 1..n {
            let (earlier, rest) = g.split_at_mut(q * n);
            let second = &mut rest[..n];
            for (p, first) in earlier.chunks_exact_mut(n).enumerate() {
                let overlap = product(first, second);
                let (square, scale) = (overlap * overlap, squared[p] * squared[q]);
                if !square.simd_gt(scale * splat(1e-30)).any() {
                    continue;
                }
                let gap = (squared[q] - squared[p]) * splat(0.5);
                let tangent = overlap.flipsign(gap)
                    / (gap.abs() + (gap * gap + square).sqrt() + splat(1e-300));
                // What a sweep leaves behind is about each overlap times the largest angle.
                last_sweep &= !(square.simd_gt(scale * splat(1e-20))).any();
                let cosine = Lanes::ONE / (Lanes::ONE + tangent * tangent).sqrt();
                let sine = cosine * tangent;
                for (a, b) in first.iter_mut().zip(second.iter_mut()) {
                    (*a, *b) = (cosine * *a - sine * *b, sine * *a + cosine * *b);
                }
                squared[p] -= tangent * overlap;
                squared[q] += tangent * overlap;
            }
        }
    }
}

/// `out = a · b`, or with `transposed` `aᵀ · b`.
#[inline(always)]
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
