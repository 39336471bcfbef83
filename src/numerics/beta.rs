//! The beta, F and χ² distributions.

use super::special::ln_gamma;

const MAX_FRACTION_TERMS: u32 = 200_000;
/// The continued fraction has converged when a term changes it by less than this share.
const FRACTION_TOLERANCE: f64 = 1e-15;
/// Lentz's method puts this in place of a zero that it would divide by.
const TINY: f64 = 1e-300;
const BISECTIONS: usize = 64;

/// The probability that a Beta(a, b) variable is below `x`.
pub fn beta_cdf(x: f64, a: f64, b: f64) -> f64 {
    if x <= 0.0 || x >= 1.0 {
        return x.clamp(0.0, 1.0);
    }
    // The fraction converges quickly only below this point, so the other tail is mirrored.
    if x > (a + 1.0) / (a + b + 2.0) {
        return 1.0 - incomplete_beta(1.0 - x, b, a);
    }
    incomplete_beta(x, a, b)
}

/// The regularised incomplete beta function, by Lentz's evaluation of its continued fraction:
///
/// ```text
/// I_x(a, b) = xᵃ (1 − x)ᵇ / (a B(a, b)) / (1 + d₁ / (1 + d₂ / (1 + …)))
/// d_{2m}    = m (b − m) x / ((a + 2m − 1)(a + 2m))
/// d_{2m+1}  = −(a + m)(a + b + m) x / ((a + 2m)(a + 2m + 1))
/// ```
fn incomplete_beta(x: f64, a: f64, b: f64) -> f64 {
    let nonzero = |value: f64| if value.abs() < TINY { TINY } else { value };
    let mut fraction = 1.0;
    // With the nth convergent written Aₙ / Bₙ, these are Aₙ / Aₙ₋₁ and Bₙ₋₁ / Bₙ.
    let mut numerator_ratio = 1.0;
    let mut denominator_ratio = 0.0;
    for step in 1..MAX_FRACTION_TERMS {
        let m = f64::from(step / 2);
        let term = match step % 2 {
            0 => m * (b - m) * x / ((a + 2.0 * m - 1.0) * (a + 2.0 * m)),
            _ => -(a + m) * (a + b + m) * x / ((a + 2.0 * m) * (a + 2.0 * m + 1.0)),
        };
        denominator_ratio = nonzero(1.0 + term * denominator_ratio).recip();
        numerator_ratio = nonzero(1.0 + term / numerator_ratio);
        let change = numerator_ratio * denominator_ratio;
        fraction *= change;
        if (change - 1.0).abs() < FRACTION_TOLERANCE {
            break;
        }
    }
    let log_prefactor = ln_gamma(a + b) - ln_gamma(a) - ln_gamma(b) + a * x.ln() + b * (-x).ln_1p();
    log_prefactor.exp() / (a * fraction)
}

/// The probability that an F(d₁, d₂) variable exceeds `f`: `I_x(d₂/2, d₁/2)` at
/// `x = d₂ / (d₂ + d₁ f)`.
pub fn f_tail(f: f64, numerator_dof: f64, denominator_dof: f64) -> f64 {
    beta_cdf(
        denominator_dof / (denominator_dof + numerator_dof * f.max(0.0)),
        denominator_dof / 2.0,
        numerator_dof / 2.0,
    )
}

/// The probability that a χ² variable exceeds `x`.
///
/// That is the regularised upper incomplete gamma function `Q(s, z)`, at `s = dof / 2` and
/// `z = x / 2`. With `P = zˢ e⁻ᶻ / Γ(s)`, it comes from the series or from Legendre's continued
/// fraction:
///
/// ```text
/// z < s + 1:  1 − (P / s) (1 + z / (s + 1) (1 + z / (s + 2) (1 + …)))
/// otherwise:  P / (z + 1 − s + 1 (s − 1) / (z + 3 − s + 2 (s − 2) / (z + 5 − s + …)))
/// ```
pub fn chi_squared_tail(x: f64, dof: f64) -> f64 {
    let shape = dof / 2.0;
    let z = x / 2.0;
    if z <= 0.0 {
        return 1.0;
    }
    let prefactor = (shape * z.ln() - z - ln_gamma(shape)).exp();
    // Both expansions need a number of terms that grows as √s.
    let terms = (1..=100 + 10 * shape.sqrt() as u32).rev().map(f64::from);
    if z < shape + 1.0 {
        let series = terms.fold(1.0, |sum, k| 1.0 + sum * z / (shape + k));
        return (1.0 - prefactor * series / shape).clamp(0.0, 1.0);
    }
    let fraction = terms.fold(0.0, |rest, k| k * (shape - k) / (z + 2.0 * k + 1.0 - shape + rest));
    prefactor / (z + 1.0 - shape + fraction)
}

/// The value that an F variable with these degrees of dof exceeds with this probability.
pub fn f_critical(probability: f64, numerator_dof: f64, denominator_dof: f64) -> f64 {
    solve_increasing(|f| probability - f_tail(f, numerator_dof, denominator_dof), 1e-30, 1e30)
}

/// The value that Hotelling's T² exceeds with this probability, in p = `dim` dimensions, if its
/// covariance has m = `dof` degrees of dof. `T² (m + 1 − p) / (p m)` is F(p, m + 1 − p).
pub fn hotelling_critical(probability: f64, dim: f64, dof: f64) -> f64 {
    let denominator_dof = dof + 1.0 - dim;
    dim * dof / denominator_dof * f_critical(probability, dim, denominator_dof)
}

/// The root of an increasing function between two positive bounds, by bisection of the logarithm.
pub fn solve_increasing(function: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> f64 {
    for _ in 0..BISECTIONS {
        let middle = (low * high).sqrt();
        if function(middle) < 0.0 {
            low = middle;
        } else {
            high = middle;
        }
    }
    high
}

/// Paulson's approximate normal score of an F(d₁, d₂) value. With `a = 2 / (9 d₁)` and
/// `b = 2 / (9 d₂)`, it is `((1 − b) ∛f − (1 − a)) / √(a + b ∛f²)`.
pub fn f_score(f: f64, numerator_dof: f64, denominator_dof: f64) -> f64 {
    let root = f.cbrt();
    let a = 2.0 / (9.0 * numerator_dof);
    let b = 2.0 / (9.0 * denominator_dof);
    ((1.0 - b) * root - (1.0 - a)) / (a + b * root * root).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn closed_forms_and_table_values_are_met() {
        for x in [1e-9, 0.1, 0.5, 0.93] {
            let arcsine = 2.0 * f64::sqrt(x).asin() / std::f64::consts::PI;
            assert!((beta_cdf(x, 0.5, 0.5) / arcsine - 1.0).abs() < 1e-12);
            assert!((beta_cdf(x, 7.0, 1.0) / x.powi(7) - 1.0).abs() < 1e-12);
        }
        for denominator_dof in [2.0, 36.0, 2e6] {
            let exact = denominator_dof / 2.0 * (2.0 / denominator_dof * 20f64.ln()).exp_m1();
            assert!((f_critical(0.05, 2.0, denominator_dof) / exact - 1.0).abs() < 1e-7);
        }
        for x in [0.1, 1.9, 4.1, 30.0, 900.0_f64] {
            assert!((chi_squared_tail(x, 2.0) / (-x / 2.0).exp() - 1.0).abs() < 1e-11);
            assert!((chi_squared_tail(x, 1.0) / libm::erfc((x / 2.0).sqrt()) - 1.0).abs() < 1e-10);
        }
        assert!((chi_squared_tail(1074.679, 1000.0) - 0.05).abs() < 1e-5);
        assert!((f_score(f_critical(0.05, 5.0, 20.0), 5.0, 20.0) - 1.645).abs() < 0.01);
    }
}
