//! Turns a classifier's scores into probabilities that are right as often as they say.

use crate::geometry::Points;
use crate::numerics::matrix::{Matrix, Vector};
use crate::numerics::newton::{Cumulants, maximize_likelihood};
use crate::numerics::special::log_sum_exp;
use crate::numerics::vector::{dot, norm};

/// Scores that predict nothing keep this much spread, so that their order still picks a class.
const MIN_SPREAD: f64 = 1e-3;

/// A class's calibrated score is `gain` times its raw score, plus `shift` times its offset.
pub struct Calibration {
    pub gain: f64,
    pub shift: f64,
}

/// Platt's scaling of the scores that rows got while they were held out. A row that got none has
/// weight zero.
///
/// The model is `P(class k) ∝ exp(gain·scoreₖ + shift·offsetₖ)`. It is an exponential family, and
/// is fitted by weighted maximum likelihood, with neither `gain` nor `shift` below zero.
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
    let standardized = centered.divided_by(&[spread]);

    // The labels are smoothed by Laplace's rule of succession: n rows that were all right do not
    // show certainty.
    let used_rows = weights.iter().filter(|&&weight| weight > 0.0).count() as f64;
    let smoothing = (used_rows + 2.0).recip();
    // The sufficient statistics: the mean score and the mean offset of the true classes.
    let mut observed = Vector::zeros(2);
    for ((row, &label), weight) in standardized.rows().zip(labels).zip(weights) {
        for (statistic, values) in observed.iter_mut().zip([row, offsets]) {
            let of_label = values[label as usize];
            let of_others = (values.iter().sum::<f64>() - of_label) / (classes - 1.0);
            *statistic += weight / total * (of_label + smoothing * (of_others - of_label));
        }
    }
    let cumulants = |parameters: &Vector| {
        let mut sums = Cumulants {
            log_constant: 0.0,
            mean: Vector::zeros(2),
            covariance: Matrix::zeros(2, 2),
        };
        for (row, weight) in standardized.rows().zip(weights) {
            add_row_cumulants(&mut sums, weight / total, parameters, row, offsets);
        }
        sums
    };
    let best = maximize_likelihood(Vector::zeros(2), &observed, &cumulants).parameters;
    Calibration { gain: best[0].max(MIN_SPREAD) / spread, shift: best[1] }
}

/// Adds a `share` of one row's log normaliser, and of the mean and covariance of its score and
/// offset.
fn add_row_cumulants(
    sums: &mut Cumulants,
    share: f64,
    parameters: &Vector,
    scores: &[f64],
    offsets: &[f64],
) {
    let logit = |(score, offset): (&f64, &f64)| parameters[0] * score + parameters[1] * offset;
    let logits: Vec<f64> = scores.iter().zip(offsets).map(logit).collect();
    let log_total = log_sum_exp(&logits);
    let probabilities: Vec<f64> = logits.iter().map(|logit| (logit - log_total).exp()).collect();
    let means = [dot(&probabilities, scores), dot(&probabilities, offsets)];
    sums.log_constant += share * log_total;
    for (i, first) in [scores, offsets].into_iter().enumerate() {
        sums.mean[i] += share * means[i];
        for (j, second) in [scores, offsets].into_iter().enumerate() {
            let terms = probabilities.iter().zip(first).zip(second);
            let products = terms.map(|((p, a), b)| p * (a - means[i]) * (b - means[j]));
            sums.covariance[(i, j)] += share * products.sum::<f64>();
        }
    }
}
