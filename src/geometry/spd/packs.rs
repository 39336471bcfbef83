//! The SIMD paths of SPD matrices: eight at a time, one in each lane.

use std::f64::consts::SQRT_2;

use crate::numerics::lanes::{self, Lanes, splat, squared_norm};
use crate::numerics::matrix::Matrix;
use crate::numerics::small_matrices::{cholesky, multiply, orthogonalize, size_of};

/// Calls `visit` with each coordinate's index, row, column and weight.
#[inline(always)]
fn each_place(n: usize, mut visit: impl FnMut(usize, usize, usize, f64)) {
    for i in 0..n {
        for j in 0..=i {
            visit(i * (i + 1) / 2 + j, i, j, if i == j { 1.0 } else { SQRT_2 });
        }
    }
}

/// G with GGᵀ = the whitened point.
#[inline(never)]
fn whitened_factor<const N: usize>(whitener: &Matrix, point: &[Lanes], g: &mut [Lanes]) {
    let n = size_of::<N>(whitener.nrows());
    let (g, whitener) = (&mut g[..n * n], &whitener.as_slice()[..n * n]);
    g.copy_from_slice(&point[..n * n]);
    cholesky::<N>(n, g);
    for (j, column) in g.chunks_exact_mut(n).enumerate() {
        for i in (j..n).rev() {
            column[i] =
                (j..=i).fold(Lanes::ZERO, |sum, k| sum + column[k] * splat(whitener[k * n + i]));
        }
    }
}

/// Makes G's columns the unit eigenvectors of GGᵀ, and gives the eigenvalues.
#[inline(never)]
fn diagonalize<const N: usize>(size: usize, g: &mut [Lanes], values: &mut [Lanes]) {
    let n = size_of::<N>(size);
    // The sweeps take fourth powers, which must stay in range.
    let unit = squared_norm(&g[..n * n]);
    let shrink = Lanes::ONE / unit.sqrt();
    g[..n * n].iter_mut().for_each(|entry| *entry *= shrink);
    orthogonalize::<N>(n, g, values);
    for (column, value) in g.chunks_exact_mut(n).zip(&mut values[..n]) {
        let inverse = Lanes::ONE / (*value + splat(1e-300)).sqrt();
        column.iter_mut().for_each(|entry| *entry *= inverse);
        *value = *value * unit + splat(1e-300);
    }
}

/// The coordinates of A·Bᵀ, which must be symmetric.
#[inline(always)]
fn flatten_product(n: usize, a: &[Lanes], b: &[Lanes], coordinates: &mut [Lanes]) {
    let (a, b) = (&a[..n * n], &b[..n * n]);
    each_place(n, |index, i, j, weight| {
        coordinates[index] =
            (0..n).fold(Lanes::ZERO, |sum, k| sum + a[k * n + i] * b[k * n + j]) * splat(weight);
    });
}

/// cosh δ and sinh δ / δ.
#[inline(always)]
fn hyperbolic(delta: Lanes) -> [Lanes; 2] {
    let size = delta.abs().fast_min(splat(300.0));
    let (up, square) = (lanes::exp(size), size * size);
    let down = Lanes::ONE / up;
    let series = lanes::polynomial(square, &[1.0, 1. / 6., 1. / 120., 1. / 5040., 1. / 362_880.]);
    [
        (up + down) * splat(0.5),
        size.simd_lt(splat(0.25)).select(series, (up - down) / (size + size)),
    ]
}

pub fn logs<const N: usize>(
    whitener: &Matrix,
    points: &[Lanes],
    coordinates: &mut [Lanes],
    mut log_jacobians: Option<&mut [Lanes]>,
) {
    let n = size_of::<N>(whitener.nrows());
    let mut room = vec![Lanes::ZERO; 2 * n * n + n];
    let (vectors, room) = room.split_at_mut(n * n);
    let (scaled, values) = room.split_at_mut(n * n);
    for (pack, (point, found)) in
        points.chunks_exact(n * n).zip(coordinates.chunks_exact_mut(n * (n + 1) / 2)).enumerate()
    {
        whitened_factor::<N>(whitener, point, vectors);
        diagonalize::<N>(n, vectors, values);
        values.iter_mut().for_each(|value| *value = lanes::ln(*value));
        (0..n * n).for_each(|index| scaled[index] = vectors[index] * values[index / n]);
        flatten_product(n, scaled, vectors, found);
        if let Some(log_jacobians) = log_jacobians.as_deref_mut() {
            let pairs = (1..n).flat_map(|i| (0..i).map(move |j| (i, j)));
            log_jacobians[pack] = pairs.fold(Lanes::ZERO, |sum, (i, j)| {
                sum + lanes::ln(hyperbolic((values[i] - values[j]) * splat(0.5))[1])
            });
        }
    }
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
    let mut room = vec![Lanes::ZERO; 5 * n * n + 2 * n];
    let (matrices, values) = room.split_at_mut(5 * n * n);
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
        diagonalize::<N>(n, axes, rates);
        whitened_factor::<N>(whitener, target, spare);
        multiply::<N>(n, axes, true, spare, g);
        for (i, rate) in rates.iter().enumerate() {
            let back = lanes::exp(((shift - *rate) * splat(0.5)).fast_min(splat(150.0)));
            (0..n).for_each(|j| g[j * n + i] *= back);
        }
        diagonalize::<N>(n, g, residuals);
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
            flatten_product(n, spare, axes, found);
        }
    }
}
