//! The distinct values of a column, and the gaps between them.

use crate::numerics::vector::{argsort, quantile};

/// The distinct values in order, each with its count. Values within `noise` are one. By default
/// that is their own floating-point error.
pub fn tally(values: &[f64], noise: Option<f64>) -> Vec<(f64, usize)> {
    let mut distinct: Vec<(f64, usize)> = Vec::new();
    // Adding zero makes −0 and 0 one value.
    for value in argsort(values).into_iter().map(|index| values[index] + 0.0) {
        let noise = noise.unwrap_or(4.0 * f64::EPSILON * value.abs());
        match distinct.last_mut() {
            Some((last, count)) if value - *last <= noise => *count += 1,
            _ => distinct.push((value, 1)),
        }
    }
    distinct
}

/// About a standard deviation for one cluster, but blind to ties and to the gaps between clusters.
/// Nothing, if the values are all one.
pub fn spacing_scale(values: &[f64]) -> Option<f64> {
    let gaps = gaps(&tally(values, None));
    (!gaps.is_empty()).then(|| quantile(&gaps, 0.5) * gaps.len() as f64 / 2.5)
}

pub fn gaps(distinct: &[(f64, usize)]) -> Vec<f64> {
    distinct.windows(2).map(|pair| pair[1].0 - pair[0].0).collect()
}
