//! The distinct values of a column, and the gaps between them.

use crate::numerics::vector::{argsort, quantile};

/// For a normal sample of n distinct values, n times the median gap is roughly this many standard
/// deviations.
const SPAN_IN_DEVIATIONS: f64 = 2.5;

/// One distinct value.
#[derive(Clone, Copy)]
pub struct Level {
    pub value: f64,
    /// The rows that have it.
    pub count: usize,
}

/// The distinct values in ascending order. Values within `noise` of each other count as one. By
/// default that is their floating-point error.
pub fn tally(values: &[f64], noise: Option<f64>) -> Vec<Level> {
    let mut levels: Vec<Level> = Vec::new();
    // Adding zero makes −0 and 0 one value.
    for value in argsort(values).into_iter().map(|index| values[index] + 0.0) {
        let noise = noise.unwrap_or(4.0 * f64::EPSILON * value.abs());
        match levels.last_mut() {
            Some(last) if value - last.value <= noise => last.count += 1,
            _ => levels.push(Level { value, count: 1 }),
        }
    }
    levels
}

/// The median gap between distinct values, times the number of gaps, over 2.5.
///
/// It is about the standard deviation of a single cluster, but ignores ties and the gaps between
/// clusters. `None` if the values are all equal.
pub fn spacing_scale(values: &[f64]) -> Option<f64> {
    let gaps = gaps(&tally(values, None));
    (!gaps.is_empty()).then(|| quantile(&gaps, 0.5) * gaps.len() as f64 / SPAN_IN_DEVIATIONS)
}

pub fn gaps(levels: &[Level]) -> Vec<f64> {
    levels.windows(2).map(|pair| pair[1].value - pair[0].value).collect()
}
