//! The textbook tests for the circle and the sphere.

mod correlation;
mod one_sample;
mod several_samples;
#[cfg(test)]
mod tests;

use schemars::JsonSchema;
use serde::Serialize;

pub use correlation::Correlation;
pub use one_sample::{Outcome, kuiper_and_watson, v_test};
pub use several_samples::{watson_two_sample, watson_williams};

/// A textbook test, beside the general one.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct NamedTest {
    /// Its name. Later releases may add others.
    #[schemars(extend("isOpen" = true, "enum" = [
        "watson-williams", "watson-f", "watson-u2", "jammalamadaka", "fisher-lee", "mardia"
    ]))]
    pub test: &'static str,
    /// The F ratio, U² or correlation, as the textbooks give it.
    pub statistic: f64,
    /// Its p-value.
    pub p_value: f64,
    /// Why that p-value cannot be trusted, if the points break the test's assumptions.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub caveat: Option<&'static str>,
}

/// The chance of a larger U² than this in a large sample: 2·Σ (−1)^(k−1)·exp(−2k²π²U²).
fn watson_tail(statistic: f64) -> f64 {
    // Below this the series is slow, and its sum is 1 to five digits.
    if statistic < 0.008 {
        return 1.0;
    }
    let rate = 2.0 * std::f64::consts::PI.powi(2) * statistic;
    let term = |k: i32| -2.0 * (-1f64).powi(k) * (-rate * f64::from(k * k)).exp();
    (1..=20).map(term).sum::<f64>().clamp(0.0, 1.0)
}
