//! The modified Bessel function I, for any order and argument, without overflow.

use std::f64::consts::TAU;

/// From this order on, four terms of Debye's expansion are good to 1e-11.
const DEBYE_ORDER: f64 = 60.0;

/// `ln I_ν(x) − x` by Debye's expansion in the order ν. With `r = √(ν² + x²)`:
///
/// ```text
/// I_ν(x) ≈ exp(r − ν asinh(ν / x)) / √(2π r) · (1 + Σ_{k=1..4} uₖ(t) / rᵏ),  t = ν² / r²
/// ```
///
/// `terms` holds the polynomials `uₖ(t)`.
fn debye(order: f64, x: f64) -> f64 {
    let radius = order.hypot(x);
    let t = (order / radius).powi(2);
    let inverse_radius = radius.recip();
    let terms = [
        (3.0 - 5.0 * t) / 24.0,
        (81.0 + t * (385.0 * t - 462.0)) / 1152.0,
        (30375.0 + t * (t * (765_765.0 - 425_425.0 * t) - 369_603.0)) / 414_720.0,
        (4_465_125.0
            + t * (t * (349_922_430.0 + t * (185_910_725.0 * t - 446_185_740.0)) - 94_121_676.0))
            / 39_813_120.0,
    ];
    let series = terms.iter().rev().fold(0.0, |sum, term| (sum + term) * inverse_radius);
    // r − x is written as ν² / (r + x), which does not cancel.
    let exponent = order * (order / (radius + x) - (order / x).asinh());
    exponent - (TAU * radius).ln() / 2.0 + series.ln_1p()
}

/// `ln I_ν(x) − x` and `I_{ν+1}(x) / I_ν(x)`, for x > 0.
///
/// Low orders come down from a high one by the recurrence `I_{ν−1} = I_{ν+1} + (2ν / x) I_ν`, which
/// is stable in that direction.
pub fn scaled_log_and_ratio(order: f64, x: f64) -> (f64, f64) {
    let steps = (DEBYE_ORDER - order).ceil().max(0.0);
    let mut log = debye(order + steps, x);
    let mut ratio = (debye(order + steps + 1.0, x) - log).exp();
    for step in (1..=steps as u32).rev() {
        ratio = (2.0 * (order + f64::from(step)) / x + ratio).recip();
        log -= ratio.ln();
    }
    (log, ratio)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn order_one_half_has_its_closed_form() {
        for x in [1e-3, 0.7, 12.0, 300.0, 1e6_f64] {
            let (log, ratio) = scaled_log_and_ratio(0.5, x);
            assert!((log - (-(-2.0 * x).exp_m1() / (TAU * x).sqrt()).ln()).abs() < 1e-10, "{x}");
            assert!((ratio - (x.tanh().recip() - x.recip())).abs() < 1e-11, "{x}");
        }
    }
}
