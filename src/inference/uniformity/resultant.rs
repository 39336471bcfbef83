//! The law of the resultant of uniform unit vectors.

use crate::distributions::concentration;
use crate::numerics::bessel::scaled_log_and_ratio;
use crate::numerics::beta::chi_squared_tail;
use crate::numerics::special::ln_gamma;

/// Up to so many angles, the tail is exact. With more, the saddlepoint is within about 1%.
const MAX_EXACT_ROWS: f64 = 12.0;
/// Kluyver's integral is a difference from 1, so it has no digits of a smaller chance.
const MIN_EXACT_CHANCE: f64 = 1e-4;
/// The grid of that integral.
const KLUYVER_STEP: f64 = 0.02;
const KLUYVER_STEPS: u32 = 3000;

/// The chance that the mean of `count` uniform vectors of `size` entries has a greater squared length.
pub fn resultant_tail(squared_length: f64, count: f64, size: usize) -> f64 {
    let length = squared_length.sqrt().min(1.0 - 1e-12);
    let chance = saddlepoint_tail(length, count, size);
    let is_exact = size == 2 && count <= MAX_EXACT_ROWS && chance > MIN_EXACT_CHANCE;
    if is_exact { kluyver_tail(count * length, count).clamp(chance / 2.0, 1.0) } else { chance }
}

/// The tail for a mean resultant length R̄ of n vectors with p entries, by a saddlepoint.
///
/// Let n·w be twice the log likelihood ratio of the best von Mises-Fisher law to the uniform one.
/// It has the density of χ²(p), times a factor c. Referring `n·w − 2 ln c` to χ²(p) allows for
/// that.
///
/// ```text
/// w = 2 (κR̄ − ln(Γ(ν + 1) (2/κ)^ν I_ν(κ)))       c = (κR̄ / w)^ν · √(R̄ / κv)
/// ```
///
/// Here ν = p/2 − 1, κ is the estimate of the concentration, and v the variance of a cosine at that
/// κ.
fn saddlepoint_tail(length: f64, count: f64, size: usize) -> f64 {
    let entries = size as f64;
    // Here Rayleigh's χ² approximation is off by less than the rounding error of the Bessel
    // functions.
    if length < 1e-3 {
        return chi_squared_tail(count * entries * length * length, entries);
    }
    let order = entries / 2.0 - 1.0;
    let kappa = concentration(size, 1.0 - length);
    // ln I_ν(κ) − κ.
    let (scaled_log_bessel, _) = scaled_log_and_ratio(order, kappa);
    let log_ratio = 2.0
        * (order * (kappa / 2.0).ln()
            - ln_gamma(order + 1.0)
            - scaled_log_bessel
            - kappa * (1.0 - length));
    // The variance of a cosine, whose exact form cancels to nothing for a long resultant.
    let variance = match length {
        ..0.999 => 1.0 - length * length - (entries - 1.0) * length / kappa,
        _ => (1.0 - length) / kappa,
    };
    let log_factor =
        order * (length * kappa / log_ratio).ln() + (length / (kappa * variance)).ln() / 2.0;
    chi_squared_tail(count * log_ratio - 2.0 * log_factor, entries)
}

/// Kluyver's chance that the sum of n uniform unit vectors in the plane is longer than r:
/// 1 − r·∫ J₁(rt)·J₀(t)ⁿ dt, by the trapezoid rule with its correction at zero.
fn kluyver_tail(resultant: f64, count: f64) -> f64 {
    let integrand = |step: u32| {
        let t = f64::from(step) * KLUYVER_STEP;
        libm::j1(resultant * t) * libm::j0(t).powi(count as i32)
    };
    let sum: f64 = (1..KLUYVER_STEPS).map(integrand).sum();
    1.0 - resultant * KLUYVER_STEP * (sum + resultant * KLUYVER_STEP / 24.0)
}
