//! The SIMD paths of SPD matrices: eight at a time, one in each lane.

use std::f64::consts::SQRT_2;

use super::one_by_one::MOST_CONDITION;
use crate::numerics::lanes::{self, Lanes, splat, squared_norm};
use crate::numerics::matrix::Matrix;
use crate::numerics::small_matrices::{cholesky, diagonalize, multiply, size_of};
use crate::numerics::tridiagonal::{eigenpairs, eigenvalues};

/// Up to this size, Jacobi's method is quicker than the QR algorithm.
pub const MOST_JACOBI_SIZE: usize = 3;
/// sinh δ / δ in powers of δ², for δ under a quarter.
const SINHC_SERIES: [f64; 5] = [1.0, 1. / 6., 1. / 120., 1. / 5040., 1. / 362_880.];

/// Calls `visit` with each coordinate's index, row, column and weight.
#[inline]
fn each_place(n: usize, mut visit: impl FnMut(usize, usize, usize, f64)) {
    for i in 0..n {
        for j in 0..=i {
            visit(i * (i + 1) / 2 + j, i, j, if i == j { 1.0 } else { SQRT_2 });
        }
    }
}

/// Multiplies G by a lower triangular matrix on the left. `is_lower` says that G is one too.
#[inline(never)]
fn premultiply<const N: usize>(lower: &Matrix, g: &mut [Lanes], is_lower: bool) {
    let n = size_of::<N>(lower.nrows());
    let lower = &lower.as_slice()[..n * n];
    for j in 0..n {
        let (column, first) = (&mut g[j * n..][..n], if is_lower { j } else { 0 });
        for i in (first..n).rev() {
            let mut sum = Lanes::ZERO;
            for k in first..i + 1 {
                sum += column[k] * splat(lower[k * n + i]);
            }
            column[i] = sum;
        }
    }
}

/// G with GGᵀ = the whitened point.
#[inline(never)]
fn whitened_factor<const N: usize>(whitener: &Matrix, point: &[Lanes], g: &mut [Lanes]) {
    g.copy_from_slice(point);
    cholesky::<N>(whitener.nrows(), g);
    premultiply::<N>(whitener, g, true);
}

#[inline]
fn scale_columns(n: usize, matrix: &[Lanes], factor: impl Fn(usize) -> Lanes, out: &mut [Lanes]) {
    for j in 0..n {
        let (column, out, factor) = (&matrix[j * n..][..n], &mut out[j * n..][..n], factor(j));
        for i in 0..n {
            out[i] = column[i] * factor;
        }
    }
}

/// The coordinates of A·Bᵀ, which must be symmetric.
#[inline(never)]
fn flatten_product<const N: usize>(
    size: usize,
    a: &[Lanes],
    b: &[Lanes],
    coordinates: &mut [Lanes],
) {
    let n = size_of::<N>(size);
    let (a, b) = (&a[..n * n], &b[..n * n]);
    for i in 0..n {
        for j in 0..i + 1 {
            let mut sum = Lanes::ZERO;
            for k in 0..n {
                sum += a[k * n + i] * b[k * n + j];
            }
            coordinates[i * (i + 1) / 2 + j] = if i == j { sum } else { sum * splat(SQRT_2) };
        }
    }
}

/// cosh δ and sinh δ / δ.
#[inline]
fn hyperbolic(delta: Lanes) -> [Lanes; 2] {
    let size = delta.abs().fast_min(splat(300.0));
    let (up, square) = (lanes::exp(size), size * size);
    let down = Lanes::ONE / up;
    let series = lanes::polynomial(square, &SINHC_SERIES);
    [
        (up + down) * splat(0.5),
        size.simd_lt(splat(0.25)).select(series, (up - down) / (size + size)),
    ]
}

/// Any factor of a point gives its Log. A hint is the one whose whitened columns were orthogonal
/// at the last origin, so that few rotations are left to do at the next.
pub fn logs<const N: usize>(
    [factor, whitener]: [&Matrix; 2],
    points: &[Lanes],
    coordinates: &mut [Lanes],
    mut log_jacobians: Option<&mut [Lanes]>,
    mut hints: Option<&mut Vec<Lanes>>,
) {
    let n = size_of::<N>(whitener.nrows());
    let mut scratch = vec![Lanes::ZERO; 2 * n * n + 3 * n];
    let (vectors, scratch) = scratch.split_at_mut(n * n);
    let (values, scaled) = scratch.split_at_mut(n);
    let is_warm = hints.as_ref().is_some_and(|hints| hints.len() == points.len());
    hints.iter_mut().for_each(|hints| hints.resize(points.len(), Lanes::ZERO));
    for (pack, (point, found)) in
        points.chunks_exact(n * n).zip(coordinates.chunks_exact_mut(n * (n + 1) / 2)).enumerate()
    {
        let hint = hints.as_deref_mut().map(|hints| &mut hints[pack * n * n..][..n * n]);
        if hint.is_some()
            || n <= MOST_JACOBI_SIZE
            || !by_qr(whitener, point, vectors, values, scaled)
        {
            match &hint {
                Some(hint) if is_warm => {
                    vectors.copy_from_slice(hint);
                    premultiply::<N>(whitener, vectors, false);
                }
                _ => whitened_factor::<N>(whitener, point, vectors),
            }
            diagonalize::<N>(n, vectors, values, scaled);
        }
        if let Some(hint) = hint {
            scale_columns(n, vectors, |j| values[j].sqrt(), hint);
            premultiply::<N>(factor, hint, false);
        }
        values.iter_mut().for_each(|value| *value = lanes::ln(*value));
        scale_columns(n, vectors, |j| values[j], scaled);
        flatten_product::<N>(n, scaled, vectors, found);
        if let Some(log_jacobians) = log_jacobians.as_deref_mut() {
            log_jacobians[pack] = log_jacobian(values, scaled);
        }
    }
}

/// The whitened point's eigenpairs by the QR algorithm. Gives false if any lane would lose digits.
#[inline(never)]
fn by_qr(
    whitener: &Matrix,
    point: &[Lanes],
    vectors: &mut [Lanes],
    values: &mut [Lanes],
    scratch: &mut [Lanes],
) -> bool {
    let n = whitener.nrows();
    let (whitened, scratch) = scratch.split_at_mut(n * n);
    whitened_factor::<0>(whitener, point, vectors);
    let trace = squared_norm(vectors);
    let unit = Lanes::ONE / trace;
    for j in 0..n {
        for i in j..n {
            let mut sum = Lanes::ZERO;
            for column in vectors.chunks_exact(n).take(j + 1) {
                sum += column[i] * column[j];
            }
            whitened[j * n + i] = sum * unit;
        }
    }
    let has_settled = eigenpairs(n, whitened, values, vectors, scratch);
    let largest = values.iter().fold(Lanes::ZERO, |largest, &value| largest.fast_max(value));
    let is_sound =
        has_settled && values.iter().all(|&value| (value * MOST_CONDITION).simd_gt(largest).all());
    values.iter_mut().for_each(|value| *value *= trace);
    is_sound
}

/// Σ ln(sinh δ / δ) over half the differences δ of `logs`. One exponential for each of those and
/// one logarithm in all take the place of one each for every pair.
#[inline(never)]
fn log_jacobian(logs: &[Lanes], scratch: &mut [Lanes]) -> Lanes {
    let (ups, downs) = scratch.split_at_mut(logs.len());
    for ((&log, up), down) in logs.iter().zip(&mut *ups).zip(&mut *downs) {
        *up = lanes::exp(
            ((log - logs[0]) * splat(0.5)).fast_max(splat(-170.0)).fast_min(splat(170.0)),
        );
        *down = Lanes::ONE / *up;
    }
    let (mut sum, mut product) = (Lanes::ZERO, Lanes::ONE);
    for i in 1..logs.len() {
        for j in 0..i {
            let gap = logs[i] - logs[j];
            let direct = (ups[i] * downs[j] - ups[j] * downs[i]) / gap;
            let series = lanes::polynomial(gap * gap * splat(0.25), &SINHC_SERIES);
            product *= gap.abs().simd_lt(splat(0.5)).select(series, direct.fast_max(Lanes::ONE));
            if product.simd_gt(splat(1e150)).any() {
                sum += lanes::ln(std::mem::replace(&mut product, Lanes::ONE));
            }
        }
    }
    sum + lanes::ln(product)
}

/// From eigenvalues alone. Gives false where those would lose digits: for points that nearly are
/// the origin, or whose whitened eigenvalues differ widely.
pub fn squared_distances(whitener: &Matrix, points: &[Lanes], squared: &mut [Lanes]) -> bool {
    let n = whitener.nrows();
    let mut scratch = vec![Lanes::ZERO; 2 * n * n + 3 * n];
    let (factor, scratch) = scratch.split_at_mut(n * n);
    let (whitened, scratch) = scratch.split_at_mut(n * n);
    let (values, scratch) = scratch.split_at_mut(n);
    points.chunks_exact(n * n).zip(squared).all(|(point, squared)| {
        whitened_factor::<0>(whitener, point, factor);
        let trace = squared_norm(factor);
        let unit = Lanes::ONE / trace;
        // GᵀG has the eigenvalues of GGᵀ, and its entries are products of whole columns.
        for j in 0..n {
            for i in j..n {
                let (a, b) = (&factor[i * n + i..][..n - i], &factor[j * n + i..][..n - i]);
                whitened[j * n + i] =
                    a.iter().zip(b).fold(Lanes::ZERO, |sum, (&a, &b)| sum + a * b) * unit;
            }
        }
        let is_sound = eigenvalues(n, whitened, values, scratch)
            && values.iter().all(|value| value.simd_gt(splat(1e-7)).all());
        values.iter_mut().for_each(|value| *value = lanes::ln(*value * trace));
        *squared = squared_norm(values);
        is_sound && squared.simd_gt(splat(1e-4)).all()
    })
}

/// In the eigenbasis of the velocity, Jacobi fields scale entry (i, j) of the residual by cosh δ
/// and sinh δ / δ, where δ is half the difference of eigenvalues i and j.
pub fn misfits<const N: usize>(
    whitener: &Matrix,
    velocities: &[Lanes],
    targets: &[Lanes],
    squared: &mut [Lanes],
    mut gradients: Option<&mut [Lanes]>,
) {
    let n = size_of::<N>(whitener.nrows());
    let dim = n * (n + 1) / 2;
    let mut scratch = vec![Lanes::ZERO; 5 * n * n + 2 * n];
    let (matrices, values) = scratch.split_at_mut(5 * n * n);
    let mut parts = matrices.chunks_exact_mut(n * n);
    let [axes, g, spare, by_origin, by_velocity] =
        std::array::from_fn(|_| parts.next().unwrap_or_default());
    let (rates, residuals) = values.split_at_mut(n);
    for (pack, (velocity, target)) in
        velocities.chunks_exact(dim).zip(targets.chunks_exact(n * n)).enumerate()
    {
        // A shift makes the velocity positive definite, and leaves its eigenvectors alone.
        let shift = squared_norm(velocity).sqrt() * splat(1.1) + splat(1e-30);
        each_place(n, |index, i, j, weight| {
            axes[j * n + i] = if i == j {
                velocity[index] + shift
            } else {
                velocity[index] * splat(1.0 / weight)
            };
        });
        cholesky::<N>(n, axes);
        diagonalize::<N>(n, axes, rates, spare);
        whitened_factor::<N>(whitener, target, spare);
        multiply::<N>(n, axes, true, spare, g);
        for (i, rate) in rates.iter().enumerate() {
            let back = lanes::exp(((shift - *rate) * splat(0.5)).fast_min(splat(150.0)));
            (0..n).for_each(|j| g[j * n + i] *= back);
        }
        diagonalize::<N>(n, g, residuals, spare);
        residuals.iter_mut().for_each(|value| *value = lanes::ln(*value));
        squared[pack] = squared_norm(residuals);

        let Some(gradients) = gradients.as_deref_mut() else { continue };
        each_place(n, |_, i, j, _| {
            let entry =
                (0..n).fold(Lanes::ZERO, |sum, k| sum - g[k * n + i] * g[k * n + j] * residuals[k]);
            let factors = if i == j {
                [Lanes::ONE; 2]
            } else {
                hyperbolic((rates[i] - rates[j]) * splat(0.5))
            };
            for (matrix, factor) in [&mut *by_origin, &mut *by_velocity].into_iter().zip(factors) {
                (matrix[j * n + i], matrix[i * n + j]) = (entry * factor, entry * factor);
            }
        });
        for (matrix, found) in [&*by_origin, &*by_velocity]
            .into_iter()
            .zip(gradients[2 * pack * dim..].chunks_exact_mut(dim))
        {
            multiply::<N>(n, axes, false, matrix, spare);
            flatten_product::<N>(n, spare, axes, found);
        }
    }
}
