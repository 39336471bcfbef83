//! What every way to an SPD Log shares: the order of its coordinates, and the Jacobian of Exp.

use std::f64::consts::SQRT_2;

use crate::numerics::special::ln_sinhc;

/// Each coordinate's row, column and weight. An entry off the diagonal stands for two, so its
/// weight is √2.
#[inline]
pub fn lower_triangle(size: usize) -> impl Iterator<Item = (usize, usize, f64)> {
    (0..size).flat_map(|i| (0..=i).map(move |j| (i, j, if i == j { 1.0 } else { SQRT_2 })))
}

/// `Σ_{i<j} ln(sinh δ / δ)`, with `δ = radius |λᵢ − λⱼ| / 2` for these eigenvalues λ.
pub fn log_jacobian_of(eigenvalues: &[f64], radius: f64) -> f64 {
    let term = |gap: f64| ln_sinhc(gap / 2.0);
    (1..eigenvalues.len())
        .flat_map(|i| (0..i).map(move |j| term(radius * (eigenvalues[i] - eigenvalues[j]).abs())))
        .sum()
}
