//! Special functions.

use std::f64::consts::PI;

pub use libm::lgamma as ln_gamma;

/// The log of the multivariate gamma function, `Γ_d(x) = π^(d(d−1)/4) Π_{j<d} Γ(x − j/2)`.
pub fn ln_multivariate_gamma(dim: usize, x: f64) -> f64 {
    let terms: f64 = (0..dim).map(|j| ln_gamma(x - j as f64 / 2.0)).sum();
    (dim * (dim - 1)) as f64 / 4.0 * PI.ln() + terms
}

/// The log of the area of the unit sphere of dimension `dim`: `2 πʰ / Γ(h)`, with
/// `h = (dim + 1) / 2`.
pub fn ln_sphere_area(dim: usize) -> f64 {
    let half = (dim + 1) as f64 / 2.0;
    2f64.ln() + half * PI.ln() - ln_gamma(half)
}

/// `ln Σ exp(xᵢ)`, without overflow.
pub fn log_sum_exp(values: &[f64]) -> f64 {
    let largest = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    if largest.is_infinite() {
        return largest;
    }
    largest + values.iter().map(|value| (value - largest).exp()).sum::<f64>().ln()
}

/// sin(x) / x
pub fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { x.sin() / x }
}

/// ln(sinh x / x) for x ≥ 0.
pub fn ln_sinhc(x: f64) -> f64 {
    // Near zero the first term of the series serves. Elsewhere, ln sinh x is
    // x + ln((1 − e⁻²ˣ) / 2), which cannot overflow.
    if x < 5e-5 { x * x / 6.0 } else { x + (-(-2.0 * x).exp_m1() / (2.0 * x)).ln() }
}
