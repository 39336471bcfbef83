//! The SIMD paths of SPD matrices: eight at a time, one in each lane.
//!
//! Matrices are stored by columns. `N` is their size, or zero if it is known only at run time. The
//! origin is LLᵀ, `whitener` is L⁻¹, and a point Y is whitened to L⁻¹YL⁻ᵀ = GGᵀ.

use std::f64::consts::SQRT_2;

use super::one_by_one::MAX_CONDITION;
use crate::numerics::lanes::{self, Lanes, splat, squared_norm};
use crate::numerics::matrix::Matrix;
use crate::numerics::small_matrices::{cholesky, diagonalize, multiply, size_of};
use crate::numerics::tridiagonal::{eigenpairs, eigenvalues};

/// Up to this size, Jacobi's method is quicker than the QR algorithm.
pub const MAX_JACOBI_SIZE: usize = 3;
/// Below this δ, sinh δ / δ comes from its series.
const SERIES_LIMIT: f64 = 0.25;
/// The running product of a Jacobian's factors is moved into a logarithm above this, before it
/// can overflow.
const MAX_PRODUCT: f64 = 1e150;
/// Distances come from the QR algorithm only if each eigenvalue is above this share of the trace,
/// and the squared distance is above [`MIN_SQUARED_DISTANCE`].
const MIN_SHARE_OF_TRACE: f64 = 1e-7;
const MIN_SQUARED_DISTANCE: f64 = 1e-4;
/// sinh δ / δ in powers of δ².
const SINHC_SERIES: [f64; 5] = [1.0, 1. / 6., 1. / 120., 1. / 5040., 1. / 362_880.];

/// Calls `visit` with each coordinate's index, row, column and weight.
#[inline]
fn for_each_coordinate(n: usize, mut visit: impl FnMut(usize, usize, usize, f64)) {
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
        let column = &mut g[j * n..][..n];
        let first = if is_lower { j } else { 0 };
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
        let column = &matrix[j * n..][..n];
        let out = &mut out[j * n..][..n];
        let factor = factor(j);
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
fn cosh_and_sinhc(delta: Lanes) -> [Lanes; 2] {
    // The cap keeps the exponential finite.
    let magnitude = delta.abs().fast_min(splat(300.0));
    let growth = lanes::exp(magnitude);
    let decay = Lanes::ONE / growth;
    let series = lanes::polynomial(magnitude * magnitude, &SINHC_SERIES);
    let cosh = (growth + decay) * splat(0.5);
    let direct = (growth - decay) / (magnitude + magnitude);
    [cosh, magnitude.simd_lt(splat(SERIES_LIMIT)).select(series, direct)]
}

/// The coordinates of `log(GGᵀ) = U ln(Λ) Uᵀ`, from the eigenpairs of each whitened point.
///
/// Jacobi's method can start from any factor of a point. A hint is the factor whose whitened
/// columns were orthogonal at the last origin, so that few rotations are left to do at the next.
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
    let packs = points.chunks_exact(n * n).zip(coordinates.chunks_exact_mut(n * (n + 1) / 2));
    for (pack, (point, output)) in packs.enumerate() {
        let hint = hints.as_deref_mut().map(|hints| &mut hints[pack * n * n..][..n * n]);
        let tries_qr = hint.is_none() && n > MAX_JACOBI_SIZE;
        let is_solved = tries_qr && eigenpairs_by_qr(whitener, point, vectors, values, scaled);
        if !is_solved {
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
            // The next hint is L U Λ^(1/2).
            scale_columns(n, vectors, |j| values[j].sqrt(), hint);
            premultiply::<N>(factor, hint, false);
        }
        values.iter_mut().for_each(|value| *value = lanes::ln(*value));
        scale_columns(n, vectors, |j| values[j], scaled);
        flatten_product::<N>(n, scaled, vectors, output);
        if let Some(log_jacobians) = log_jacobians.as_deref_mut() {
            log_jacobians[pack] = log_jacobian(values, scaled);
        }
    }
}

/// The whitened point's eigenpairs by the QR algorithm. Gives false if any lane would lose digits.
#[inline(never)]
fn eigenpairs_by_qr(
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
    let inverse_trace = Lanes::ONE / trace;
    for j in 0..n {
        for i in j..n {
            let mut sum = Lanes::ZERO;
            for column in vectors.chunks_exact(n).take(j + 1) {
                sum += column[i] * column[j];
            }
            whitened[j * n + i] = sum * inverse_trace;
        }
    }
    let has_converged = eigenpairs(n, whitened, values, vectors, scratch);
    let largest = values.iter().fold(Lanes::ZERO, |largest, &value| largest.fast_max(value));
    let is_accurate =
        has_converged && values.iter().all(|&value| (value * MAX_CONDITION).simd_gt(largest).all());
    values.iter_mut().for_each(|value| *value *= trace);
    is_accurate
}

/// `Σ_{i<j} ln(sinh δ / δ)`, with `δ = (logs[i] − logs[j]) / 2`.
///
/// It takes one exponential for each entry of `logs` and one logarithm in all, not one of each for
/// every pair.
#[inline(never)]
fn log_jacobian(logs: &[Lanes], scratch: &mut [Lanes]) -> Lanes {
    let (growths, decays) = scratch.split_at_mut(logs.len());
    for ((&log, growth), decay) in logs.iter().zip(&mut *growths).zip(&mut *decays) {
        // The bounds keep the products below finite.
        let exponent = (log - logs[0]) * splat(0.5);
        *growth = lanes::exp(exponent.fast_max(splat(-170.0)).fast_min(splat(170.0)));
        *decay = Lanes::ONE / *growth;
    }
    let mut sum = Lanes::ZERO;
    let mut product = Lanes::ONE;
    for i in 1..logs.len() {
        for j in 0..i {
            let gap = logs[i] - logs[j];
            let direct = (growths[i] * decays[j] - growths[j] * decays[i]) / gap;
            let series = lanes::polynomial(gap * gap * splat(0.25), &SINHC_SERIES);
            let is_small = gap.abs().simd_lt(splat(2.0 * SERIES_LIMIT));
            product *= is_small.select(series, direct.fast_max(Lanes::ONE));
            if product.simd_gt(splat(MAX_PRODUCT)).any() {
                sum += lanes::ln(std::mem::replace(&mut product, Lanes::ONE));
            }
        }
    }
    sum + lanes::ln(product)
}

/// `Σ ln² λ` over the eigenvalues of each whitened point, with no eigenvectors.
///
/// Returns false where that would lose digits: for points that nearly are the origin, or whose
/// whitened eigenvalues differ widely.
pub fn squared_distances(whitener: &Matrix, points: &[Lanes], squared: &mut [Lanes]) -> bool {
    let n = whitener.nrows();
    let mut scratch = vec![Lanes::ZERO; 2 * n * n + 3 * n];
    let (factor, scratch) = scratch.split_at_mut(n * n);
    let (whitened, scratch) = scratch.split_at_mut(n * n);
    let (values, scratch) = scratch.split_at_mut(n);
    points.chunks_exact(n * n).zip(squared).all(|(point, squared)| {
        whitened_factor::<0>(whitener, point, factor);
        let trace = squared_norm(factor);
        let inverse_trace = Lanes::ONE / trace;
        // GᵀG has the eigenvalues of GGᵀ, and its entries are products of whole columns.
        for j in 0..n {
            for i in j..n {
                let (a, b) = (&factor[i * n + i..][..n - i], &factor[j * n + i..][..n - i]);
                whitened[j * n + i] =
                    a.iter().zip(b).fold(Lanes::ZERO, |sum, (&a, &b)| sum + a * b) * inverse_trace;
            }
        }
        let is_accurate = eigenvalues(n, whitened, values, scratch)
            && values.iter().all(|value| value.simd_gt(splat(MIN_SHARE_OF_TRACE)).all());
        values.iter_mut().for_each(|value| *value = lanes::ln(*value * trace));
        *squared = squared_norm(values);
        is_accurate && squared.simd_gt(splat(MIN_SQUARED_DISTANCE)).all()
    })
}

/// See [`Chart::misfit_packs`](crate::geometry::Chart::misfit_packs).
///
/// In the eigenbasis of the whitened velocity, whose eigenvalues are λ, and with GGᵀ the whitened
/// target in that basis:
///
/// ```text
/// R                 = log(exp(−Λ/2) GGᵀ exp(−Λ/2)), the residual transported to the origin
/// squared distance  = ‖R‖²
/// by origin         = −Rᵢⱼ cosh δ,  δ = (λᵢ − λⱼ) / 2
/// by velocity       = −Rᵢⱼ sinh δ / δ
/// ```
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
    let [eigenvectors, g, temporary, by_origin, by_velocity] =
        std::array::from_fn(|_| parts.next().unwrap_or_default());
    let (shifted_values, residual_values) = values.split_at_mut(n);
    let packs = velocities.chunks_exact(dim).zip(targets.chunks_exact(n * n));
    for (pack, (velocity, target)) in packs.enumerate() {
        // A shift makes the velocity positive definite, and leaves its eigenvectors alone.
        let shift = squared_norm(velocity).sqrt() * splat(1.1) + splat(1e-30);
        for_each_coordinate(n, |index, i, j, weight| {
            eigenvectors[j * n + i] = if i == j {
                velocity[index] + shift
            } else {
                velocity[index] * splat(1.0 / weight)
            };
        });
        cholesky::<N>(n, eigenvectors);
        diagonalize::<N>(n, eigenvectors, shifted_values, temporary);

        // The target's factor, in that eigenbasis and whitened by the end of the geodesic.
        whitened_factor::<N>(whitener, target, temporary);
        multiply::<N>(n, eigenvectors, true, temporary, g);
        for (i, shifted_value) in shifted_values.iter().enumerate() {
            let contraction =
                lanes::exp(((shift - *shifted_value) * splat(0.5)).fast_min(splat(150.0)));
            (0..n).for_each(|j| g[j * n + i] *= contraction);
        }
        diagonalize::<N>(n, g, residual_values, temporary);
        residual_values.iter_mut().for_each(|value| *value = lanes::ln(*value));
        squared[pack] = squared_norm(residual_values);

        let Some(gradients) = gradients.as_deref_mut() else { continue };
        for_each_coordinate(n, |_, i, j, _| {
            let entry = (0..n)
                .fold(Lanes::ZERO, |sum, k| sum - g[k * n + i] * g[k * n + j] * residual_values[k]);
            let factors = if i == j {
                [Lanes::ONE; 2]
            } else {
                cosh_and_sinhc((shifted_values[i] - shifted_values[j]) * splat(0.5))
            };
            for (matrix, factor) in [&mut *by_origin, &mut *by_velocity].into_iter().zip(factors) {
                let scaled = entry * factor;
                matrix[j * n + i] = scaled;
                matrix[i * n + j] = scaled;
            }
        });
        // Back from the eigenbasis to the chart's coordinates.
        let outputs = gradients[2 * pack * dim..].chunks_exact_mut(dim);
        for (matrix, output) in [&*by_origin, &*by_velocity].into_iter().zip(outputs) {
            multiply::<N>(n, eigenvectors, false, matrix, temporary);
            flatten_product::<N>(n, temporary, eigenvectors, output);
        }
    }
}
