//! The eigenproblems of eight symmetric matrices at once, one in each lane, by the QR algorithm.
//! It is several times quicker than Jacobi's rotations, but small eigenvalues lose digits.

use super::lanes::{Lanes, splat, squared_norm};

const MAX_STEPS: usize = 40;
/// A squared length below this is taken for zero.
const TINY: f64 = 1e-280;

// An off-diagonal entry is negligible if its square is at most the relative tolerance times the
// square of the diagonal entry, plus the absolute one.
const VALUES_RELATIVE_TOLERANCE: f64 = 1e-26;
const VALUES_ABSOLUTE_TOLERANCE: f64 = 1e-34;
const VECTORS_RELATIVE_TOLERANCE: f64 = 1e-31;
const VECTORS_ABSOLUTE_TOLERANCE: f64 = 1e-42;

/// The eigenvalues, in no order. Returns false if one did not converge.
///
/// `matrix` has its lower triangle by columns, and is overwritten. Its entries must be of order
/// one. `scratch` needs 2n entries.
pub fn eigenvalues(
    n: usize,
    matrix: &mut [Lanes],
    values: &mut [Lanes],
    scratch: &mut [Lanes],
) -> bool {
    let (couplings, work) = scratch.split_at_mut(n);
    reduce(n, matrix, &mut values[..n], couplings, &mut work[..n]);
    couplings.iter_mut().for_each(|coupling| *coupling *= *coupling);
    (2..=n).rev().all(|size| deflate(&mut values[..size], &mut couplings[..size - 1]))
}

/// The same, with the eigenvectors as the columns of `vectors`.
pub fn eigenpairs(
    n: usize,
    matrix: &mut [Lanes],
    values: &mut [Lanes],
    vectors: &mut [Lanes],
    scratch: &mut [Lanes],
) -> bool {
    let (couplings, work) = scratch.split_at_mut(n);
    reduce(n, matrix, &mut values[..n], couplings, &mut work[..n]);
    multiply_reflections(n, matrix, vectors);
    (2..=n).rev().all(|size| {
        deflate_with_vectors(&mut values[..size], &mut couplings[..size - 1], n, vectors)
    })
}

/// Householder's reduction to tridiagonal form. `couplings` gets the entries beside the diagonal.
///
/// Reflection k is I − βvvᵀ. It leaves β on the diagonal of `matrix`, and v below that. The rest of
/// the matrix becomes `A − vwᵀ − wvᵀ`, where `p = βAv` and `w = p − ½ β (p·v) v`.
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
        let (beta, mirror) = done[k * n + k..].split_at_mut(1);
        let size = mirror.len();
        if size < 2 {
            couplings[k] = mirror.first().copied().unwrap_or(Lanes::ZERO);
            continue;
        }
        let squared = squared_norm(mirror);
        let length = squared.sqrt().flipsign(mirror[0]);
        let inverse = (Lanes::ONE / (squared + length * mirror[0])) & squared.simd_gt(splat(TINY));
        couplings[k] = -length;
        beta[0] = inverse;
        mirror[0] += length;
        // This holds p, and then w.
        let image = &mut work[..size];
        image.fill(Lanes::ZERO);
        for j in 0..size {
            let column = &rest[j * n + k + 1 + j..][..size - j];
            let v_j = mirror[j];
            let mut sum = column[0] * v_j;
            let below = column[1..].iter().zip(&mirror[j + 1..]).zip(&mut image[j + 1..]);
            for ((&entry, &other), target) in below {
                sum += entry * other;
                *target += entry * v_j;
            }
            image[j] = (image[j] + sum) * inverse;
        }
        let overlap = image.iter().zip(&*mirror).fold(Lanes::ZERO, |sum, (&a, &b)| sum + a * b);
        let half = overlap * inverse * 0.5;
        for (w, &v) in image.iter_mut().zip(&*mirror) {
            *w -= half * v;
        }
        for j in 0..size {
            let column = &mut rest[j * n + k + 1 + j..][..size - j];
            let v_j = mirror[j];
            let w_j = image[j];
            for ((entry, &v), &w) in column.iter_mut().zip(&mirror[j..]).zip(&image[j..]) {
                *entry -= v * w_j + w * v_j;
            }
        }
    }
}

/// The eigenvalue of the last 2×2 block that is nearer to its `corner`.
#[inline]
fn wilkinson_shift(before: Lanes, corner: Lanes, squared_coupling: Lanes) -> Lanes {
    let gap = (before - corner) * 0.5;
    corner - squared_coupling / (gap + (gap * gap + squared_coupling + TINY).sqrt().flipsign(gap))
}

/// Shifted QR steps without square roots (Pal, Walker and Kahan), until the last entry is an
/// eigenvalue. `couplings` holds the squares of the entries beside the diagonal.
#[inline(never)]
fn deflate(diagonal: &mut [Lanes], couplings: &mut [Lanes]) -> bool {
    let last = couplings.len();
    for _ in 0..MAX_STEPS {
        let coupling = couplings[last - 1];
        let corner = diagonal[last];
        let negligible = corner * corner * VALUES_RELATIVE_TOLERANCE + VALUES_ABSOLUTE_TOLERANCE;
        if coupling.simd_le(negligible).all() {
            return true;
        }
        let shift = wilkinson_shift(diagonal[last - 1], corner, coupling);
        let mut squared_cosine = Lanes::ONE;
        let mut squared_sine = Lanes::ZERO;
        let mut pivot = diagonal[0] - shift;
        let mut squared = pivot * pivot;
        for i in 0..last {
            // A pivot of exactly zero is nudged, by far less than rounding does.
            let is_zero = squared.simd_lt(splat(1e-100));
            if is_zero.any() {
                pivot = is_zero.select(squared_cosine.sqrt() * 1e-50, pivot);
                squared = squared.fast_max(splat(1e-100));
            }
            let sum = squared + couplings[i];
            if i > 0 {
                couplings[i - 1] = squared_sine * sum;
            }
            let inverse = Lanes::ONE / sum;
            let squared_secant = sum / squared;
            squared_cosine = squared * inverse;
            squared_sine = couplings[i] * inverse;
            let next = squared_cosine * (diagonal[i + 1] - shift) - squared_sine * pivot;
            diagonal[i] = pivot + (diagonal[i + 1] - next);
            pivot = next;
            squared = next * next * squared_secant;
        }
        couplings[last - 1] = squared_sine * squared;
        diagonal[last] = shift + pivot;
    }
    false
}

/// The product of the reflections that `reduce` left. From the last to the first, each touches
/// only a corner.
#[inline(never)]
fn multiply_reflections(n: usize, reflections: &[Lanes], product: &mut [Lanes]) {
    let product = &mut product[..n * n];
    product.fill(Lanes::ZERO);
    product.iter_mut().step_by(n + 1).for_each(|entry| *entry = Lanes::ONE);
    for k in (0..n.saturating_sub(2)).rev() {
        let beta = reflections[k * n + k];
        let mirror = &reflections[k * n + k + 1..(k + 1) * n];
        for column in product.chunks_exact_mut(n).skip(k + 1) {
            let column = &mut column[k + 1..];
            let overlap = column.iter().zip(mirror).fold(Lanes::ZERO, |sum, (&a, &b)| sum + a * b);
            let factor = overlap * beta;
            column.iter_mut().zip(mirror).for_each(|(entry, &v)| *entry -= factor * v);
        }
    }
}

/// Shifted QR steps that rotate the columns of `vectors` too, until the last entry is an
/// eigenvalue. The shift is explicit, so a zero coupling in one lane needs no special case.
#[inline(never)]
fn deflate_with_vectors(
    diagonal: &mut [Lanes],
    couplings: &mut [Lanes],
    n: usize,
    vectors: &mut [Lanes],
) -> bool {
    let last = couplings.len();
    for _ in 0..MAX_STEPS {
        let squared = couplings[last - 1] * couplings[last - 1];
        let corner = diagonal[last];
        let negligible = corner * corner * VECTORS_RELATIVE_TOLERANCE + VECTORS_ABSOLUTE_TOLERANCE;
        if squared.simd_le(negligible).all() {
            return true;
        }
        let shift = wilkinson_shift(diagonal[last - 1], corner, squared);
        let mut cosine = Lanes::ONE;
        let mut sine = Lanes::ZERO;
        let mut pivot = diagonal[0] - shift;
        for i in 0..last {
            // A pivot of exactly zero is nudged, by far less than rounding does.
            pivot += splat(1e-100).flipsign(pivot);
            let rotated_coupling = cosine * couplings[i];
            let rotated_pivot = cosine * pivot;
            let radius = (pivot * pivot + couplings[i] * couplings[i]).sqrt();
            if i > 0 {
                couplings[i - 1] = sine * radius;
            }
            let inverse = Lanes::ONE / radius;
            let next = diagonal[i + 1] - shift;
            cosine = pivot * inverse;
            sine = couplings[i] * inverse;
            pivot = cosine * next - sine * rotated_coupling;
            diagonal[i] = rotated_pivot + sine * (cosine * rotated_coupling + sine * next) + shift;
            let (first, second) = vectors[i * n..][..2 * n].split_at_mut(n);
            rotate(first, second, cosine, sine);
        }
        couplings[last - 1] = sine * pivot;
        diagonal[last] = cosine * pivot + shift;
    }
    false
}

#[inline(never)]
fn rotate(first: &mut [Lanes], second: &mut [Lanes], cosine: Lanes, sine: Lanes) {
    for (a, b) in first.iter_mut().zip(second) {
        (*a, *b) = (cosine * *a + sine * *b, cosine * *b - sine * *a);
    }
}
