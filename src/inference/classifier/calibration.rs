//! Turns a classifier's scores into probabilities that are right as often as they say.

use crate::geometry::Points;
use crate::numerics::matrix::{Matrix, Vector};
use crate::numerics::newton::{Cumulants, maximize_likelihood};
use crate::numerics::special::log_sum_exp;
use crate::numerics::vector::{dot, norm};

/// Scores that predict nothing keep this much spread, so that their order still picks a class.
const LEAST_SPREAD: f64 = 1e-3;

/// A class's calibrated score is `gain` times its own, plus `shift` times its offset.
pub struct Calibration {
    pub gain: f64,
    pub shift: f64,
}

/// Platt's scaling of the scores that rows got while they were held out, by weighted likelihood.
/// A row that got none has weight zero.
pub fn calibrate(scores: &Points, labels: &[u32], weights: &[f64], offsets: &[f64]) -> Calibration {
    let classes = scores.width() as f64;
    let total: f64 = weights.iter().sum();
    let mut centered = scores.clone();
    for row in centered.rows_mut() {
        let average = row.iter().sum::<f64>() / classes;
        row.iter_mut().for_each(|score| *score -= average);
    }
    let spread = norm(centered.values()) / (centered.values().len() as f64).sqrt();
    if total == 0.0 || spread == 0.0 {
        return Calibration { gain: 1.0, shift: 0.0 };
    }
    let standard = centered.divided_by(&[spread]);

    // Laplace's rule of succession: n rows that were all right do not show certainty.
    let doubt = (weights.iter().filter(|&&weight| weight > 0.0).count() as f64 + 2.0).recip();
    let mut observed = Vector::zeros(2);
    for ((row, &label), weight) in standard.rows().zip(labels).zip(weights) {
        for (statistic, values) in observed.iter_mut().zip([row, offsets]) {
            let right = values[label as usize];
            let wrong = (values.iter().sum::<f64>() - right) / (classes - 1.0);
            *statistic += weight / total * (right + doubt * (wrong - right));
        }
    }
    let cumulants = |at: &Vector| {
        let mut sums = Cumulants {
            log_constant: 0.0,
            mean: Vector::zeros(2),
            covariance: Matrix::zeros(2, 2),
        };
        for (row, weight) in standard.rows().zip(weights) {
            let logits: Vec<f64> =
                row.iter().zip(offsets).map(|(s, o)| at[0] * s + at[1] * o).collect();
            let (log_total, share) = (log_sum_exp(&logits), weight / total);
            let chances: Vec<f64> = logits.iter().map(|logit| (logit - log_total).exp()).collect();
            let means = [dot(&chances, row), dot(&chances, offsets)];
            sums.log_constant += share * log_total;
            for (i, first) in [row, offsets].into_iter().enumerate() {
                sums.mean[i] += share * means[i];
                for (j, second) in [row, offsets].into_iter().enumerate() {
                    let terms = chances.iter().zip(first).zip(second);
                    let products = terms.map(|((p, a), b)| p * (a - means[i]) * (b - means[j]));
                    sums.covariance[(i, j)] += share * products.sum::<f64>();
                }
            }
        }
        sums
    };
    let found = maximize_likelihood(Vector::zeros(2), &observed, &cumulants).parameters;
    Calibration { gain: found[0].max(LEAST_SPREAD) / spread, shift: found[1] }
}
