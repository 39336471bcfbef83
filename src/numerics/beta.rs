//! The beta, F and χ² distributions.

use super::special::ln_gamma;

/// The chance that a Beta(a, b) variable is below `x`, by Lentz's evaluation of the continued fraction.
pub fn beta_cdf(x: f64, a: f64, b: f64) -> f64 {
    if x <= 0.0 || x >= 1.0 {
        return x.clamp(0.0, 1.0);
    }
    // The fraction converges quickly only on the near side of the mean.
    if x > (a + 1.0) / (a + b + 2.0) {
        return 1.0 - near_tail(1.0 - x, b, a);
    }
    near_tail(x, a, b)
}

fn near_tail(x: f64, a: f64, b: f64) -> f64 {
    let nonzero = |value: f64| if value.abs() < 1e-300 { 1e-300 } else { value };
    let (mut fraction, mut numerators, mut denominators) = (1.0, 1.0, 0.0);
    for step in 1..200_000 {
        let m = f64::from(step / 2);
        let term = match step % 2 {
            0 => m * (b - m) * x / ((a + 2.0 * m - 1.0) * (a + 2.0 * m)),
            _ => -(a + m) * (a + b + m) * x / ((a + 2.0 * m) * (a + 2.0 * m + 1.0)),
        };
        denominators = nonzero(1.0 + term * denominators).recip();
        numerators = nonzero(1.0 + term / numerators);
        fraction *= numerators * denominators;
        if (numerators * denominators - 1.0).abs() < 1e-15 {
            break;
        }
    }
    let log_front = ln_gamma(a + b) - ln_gamma(a) - ln_gamma(b) + a * x.ln() + b * (-x).ln_1p();
    log_front.exp() / (a * fraction)
}

/// The chance that an F variable with these degrees of freedom exceeds `f`.
pub fn f_tail(f: f64, top: f64, bottom: f64) -> f64 {
    beta_cdf(bottom / (bottom + top * f.max(0.0)), bottom / 2.0, top / 2.0)
}

/// The chance that a χ² variable exceeds `x`, by the series of the incomplete gamma function below
/// its mean, and by Legendre's continued fraction above.
pub fn chi_squared_tail(x: f64, freedom: f64) -> f64 {
    let (shape, x) = (freedom / 2.0, x / 2.0);
    if x <= 0.0 {
        return 1.0;
    }
    let front = (shape * x.ln() - x - ln_gamma(shape)).exp();
    // Either needs a few standard deviations' worth of terms.
    let terms = (1..=100 + 10 * shape.sqrt() as u32).rev().map(f64::from);
    if x < shape + 1.0 {
        let series = terms.fold(1.0, |sum, k| 1.0 + sum * x / (shape + k));
        return (1.0 - front * series / shape).clamp(0.0, 1.0);
    }
    let fraction = terms.fold(0.0, |rest, k| k * (shape - k) / (x + 2.0 * k + 1.0 - shape + rest));
    front / (x + 1.0 - shape + fraction)
}

/// The value that an F variable with these degrees of freedom exceeds with this chance.
pub fn f_critical(chance: f64, top: f64, bottom: f64) -> f64 {
    solve_rising(|f| chance - f_tail(f, top, bottom), 1e-30, 1e30)
}

/// The value that Hotelling's T² exceeds with this chance, if its covariance has `freedom` degrees.
pub fn hotelling_critical(chance: f64, dim: f64, freedom: f64) -> f64 {
    let bottom = freedom + 1.0 - dim;
    dim * freedom / bottom * f_critical(chance, dim, bottom)
}

/// Where a rising function of a positive number crosses zero, by bisection of the logarithm.
pub fn solve_rising(function: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> f64 {
    for _ in 0..64 {
        let middle = (low * high).sqrt();
        *(if function(middle) < 0.0 { &mut low } else { &mut high }) = middle;
    }
    high
}

/// Paulson's normal score of an F value.
pub fn f_score(f: f64, top: f64, bottom: f64) -> f64 {
    let (root, a, b) = (f.cbrt(), 2.0 / (9.0 * top), 2.0 / (9.0 * bottom));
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
        for bottom in [2.0, 36.0, 2e6] {
            let exact = bottom / 2.0 * (2.0 / bottom * 20f64.ln()).exp_m1();
            assert!((f_critical(0.05, 2.0, bottom) / exact - 1.0).abs() < 1e-7);
        }
        for x in [0.1, 1.9, 4.1, 30.0, 900.0_f64] {
            assert!((chi_squared_tail(x, 2.0) / (-x / 2.0).exp() - 1.0).abs() < 1e-11);
            assert!((chi_squared_tail(x, 1.0) / libm::erfc((x / 2.0).sqrt()) - 1.0).abs() < 1e-10);
        }
        assert!((chi_squared_tail(1074.679, 1000.0) - 0.05).abs() < 1e-5);
        assert!((f_score(f_critical(0.05, 5.0, 20.0), 5.0, 20.0) - 1.645).abs() < 0.01);
    }
}
