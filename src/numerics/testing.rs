//! Statistical assertions for unit tests.

use std::ops::Range;

/// A Kolmogorov-Smirnov test at level 0.001 against an unnormalised density, by quadrature.
#[track_caller]
pub fn assert_follows(mut draws: Vec<f64>, support: Range<f64>, log_density: impl Fn(f64) -> f64) {
    const CELLS: usize = 2_000;
    let step = (support.end - support.start) / CELLS as f64;
    let logs: Vec<f64> =
        (0..CELLS).map(|cell| log_density(support.start + (cell as f64 + 0.5) * step)).collect();
    let total = super::special::log_sum_exp(&logs);
    draws.sort_by(f64::total_cmp);
    let mut mass = 0.0;
    let mut gap = 0.0_f64;
    for (cell, log) in logs.iter().enumerate() {
        mass += (log - total).exp();
        let edge = support.start + (cell + 1) as f64 * step;
        let below = draws.partition_point(|&draw| draw <= edge);
        gap = gap.max((below as f64 / draws.len() as f64 - mass).abs());
    }
    // √(ln(2 / 0.001) / 2) is 1.95.
    let critical = 1.95 / (draws.len() as f64).sqrt();
    assert!(gap < critical, "the distributions differ by {gap}; chance explains {critical}");
}

/// Asserts that a count of successes is within four standard errors of its expectation.
#[track_caller]
pub fn assert_binomial(successes: f64, trials: f64, probability: f64) {
    let error = (trials * probability * (1.0 - probability)).sqrt();
    let expected = trials * probability;
    assert!((successes - expected).abs() <= 4.0 * error, "{successes}, expected {expected}");
}
