//! The eigenvalues alone of eight symmetric matrices at once, one in each lane. Without the
//! eigenvectors this is several times quicker than Jacobi's rotations, but small ones lose digits.

use super::lanes::{Lanes, splat};

const MOST_STEPS: usize = 40;
const TINY: f64 = 1e-280;

/// `matrix` has its lower triangle by columns, and is overwritten. Its entries must be of order one.
/// Gives false if an eigenvalue did not settle.
pub fn eigenvalues(
    n: usize,
    matrix: &mut [Lanes],
    values: &mut [Lanes],
    scratch: &mut [Lanes],
) -> bool {
    let (couplings, work) = scratch.split_at_mut(n);
    reduce(n, matrix, &mut values[..n], couplings, &mut work[..n]);
    (2..=n).rev().all(|size| deflate(&mut values[..size], &mut couplings[..size - 1]))
}

/// Householder's reduction. `couplings` gets the squares of the entries beside the diagonal.
#[inline(never)]
fn reduce(
    n: usize,
    matrix: &mut [Lanes],
    diagonal: &mut [Lanes],
    couplings: &mut [Lanes],
    work: &mut [Lanes],
) {
    for k in 0..n {
        let (done, rest) = matrix[..n * n].split_at_mut((k + 1) * n);
        diagonal[k] = done[k * n + k];
        let mirror = &mut done[k * n + k + 1..];
        let size = mirror.len();
        couplings[k] = mirror.iter().fold(Lanes::ZERO, |sum, &entry| sum + entry * entry);
        if size < 2 {
            continue;
        }
        let length = couplings[k].sqrt().flipsign(mirror[0]);
        let inverse = Lanes::ONE / (couplings[k] + length * mirror[0] + TINY);
        mirror[0] += length;
        let image = &mut work[..size];
        image.fill(Lanes::ZERO);
        for j in 0..size {
            let (column, own) = (&rest[j * n + k + 1 + j..][..size - j], mirror[j]);
            let mut sum = column[0] * own;
            let below = column[1..].iter().zip(&mirror[j + 1..]).zip(&mut image[j + 1..]);
            for ((&entry, &other), target) in below {
                sum += entry * other;
                *target += entry * own;
            }
            image[j] = (image[j] + sum) * inverse;
        }
        let overlap = image.iter().zip(&*mirror).fold(Lanes::ZERO, |sum, (&a, &b)| sum + a * b);
        let half = overlap * inverse * 0.5;
        image.iter_mut().zip(&*mirror).for_each(|(own, &entry)| *own -= half * entry);
        for j in 0..size {
            let (column, a, b) = (&mut rest[j * n + k + 1 + j..][..size - j], mirror[j], image[j]);
            for ((entry, &v), &w) in column.iter_mut().zip(&mirror[j..]).zip(&image[j..]) {
                *entry -= v * b + w * a;
            }
        }
    }
}

/// Shifted QR steps without square roots (Pal, Walker and Kahan), until the last entry is an eigenvalue.
#[inline(never)]
fn deflate(diagonal: &mut [Lanes], couplings: &mut [Lanes]) -> bool {
    let last = couplings.len();
    for _ in 0..MOST_STEPS {
        let (coupling, corner) = (couplings[last - 1], diagonal[last]);
        if coupling.simd_le(corner * corner * 1e-26 + 1e-34).all() {
            return true;
        }
        let gap = (diagonal[last - 1] - corner) * 0.5;
        let shift = corner - coupling / (gap + (gap * gap + coupling + TINY).sqrt().flipsign(gap));
        let (mut cosine, mut sine) = (Lanes::ONE, Lanes::ZERO);
        let mut pivot = diagonal[0] - shift;
        let mut squared = pivot * pivot;
        for i in 0..last {
            // A pivot of exactly zero is nudged, by far less than rounding does.
            let is_zero = squared.simd_lt(splat(1e-100));
            if is_zero.any() {
                pivot = is_zero.select(cosine.sqrt() * 1e-50, pivot);
                squared = squared.fast_max(splat(1e-100));
            }
            let sum = squared + couplings[i];
            if i > 0 {
                couplings[i - 1] = sine * sum;
            }
            let (inverse, secant) = (Lanes::ONE / sum, sum / squared);
            (cosine, sine) = (squared * inverse, couplings[i] * inverse);
            let next = cosine * (diagonal[i + 1] - shift) - sine * pivot;
            diagonal[i] = pivot + (diagonal[i + 1] - next);
            (pivot, squared) = (next, next * next * secant);
        }
        couplings[last - 1] = sine * squared;
        diagonal[last] = shift + pivot;
    }
    false
}
