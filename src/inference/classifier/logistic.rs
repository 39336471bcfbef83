//! Multinomial logistic regression with a ridge penalty.

use crate::diagnostics::Convergence;
use crate::fit::pause;
use crate::geometry::Points;
use crate::numerics::lbfgs::minimize;
use crate::numerics::special::log_sum_exp;
use crate::numerics::vector::{add_scaled, dot, scaled};

const MAX_ITERATIONS: usize = 2000;
/// A row whose weighted residual is no larger than this is left out of a class's gradient.
const NEGLIGIBLE_RESIDUAL: f64 = 1e-12;
const ROWS_PER_PAUSE: usize = 64;

/// Each class's score. A class's coefficients are a weight for each feature, followed by an
/// intercept.
pub fn scores(coefficients: &[Vec<f64>], features: &[f64]) -> impl Iterator<Item = f64> {
    coefficients.iter().map(|class| dot(class, features) + class[features.len()])
}

/// The problem of minimising, over each class k's weights βₖ and intercept αₖ,
///
/// ```text
/// Σᵢ wᵢ (ln Σₖ exp(sᵢₖ) − sᵢ,label) + ½ Σₖ Σⱼ λⱼ βₖⱼ²,   where sᵢₖ = βₖ·xᵢ + αₖ.
/// ```
///
/// Row i has the features xᵢ and the weight wᵢ, and feature j has the ridge λⱼ.
pub struct Logistic<'a> {
    /// The features over their `scales`. The search runs on these, where it is far better
    /// conditioned.
    standardized: Points,
    scales: Vec<f64>,
    labels: &'a [u32],
    classes: usize,
    ridges: &'a [f64],
}

impl<'a> Logistic<'a> {
    pub fn new(features: &Points, labels: &'a [u32], classes: usize, ridges: &'a [f64]) -> Self {
        let count = features.len() as f64;
        let (_, deviations) = features.column_moments();
        let scale =
            |(deviation, ridge): (f64, &f64)| (deviation * deviation + 4.0 * ridge / count).sqrt();
        let scales: Vec<f64> = deviations.into_iter().zip(ridges).map(scale).collect();
        Self { standardized: features.divided_by(&scales), scales, labels, classes, ridges }
    }

    /// The coefficients of each class, by L-BFGS.
    pub async fn fit(&self, row_weights: &[f64], tolerance: f64) -> (Vec<Vec<f64>>, Convergence) {
        let width = self.scales.len() + 1;
        let mut parameters = vec![0.0; self.classes * width];
        let objective = async |parameters: &[f64]| self.objective(parameters, row_weights).await;
        let (iterations, converged) =
            minimize(&mut parameters, objective, tolerance, MAX_ITERATIONS).await;
        let unstandardize = |class: &[f64]| {
            let scales = self.scales.iter().chain(&[1.0]);
            class.iter().zip(scales).map(|(weight, scale)| weight / scale).collect()
        };
        let coefficients = parameters.chunks_exact(width).map(unstandardize).collect();
        (coefficients, Convergence { converged, iterations })
    }

    /// The penalised loss over the number of rows, and its gradient. The `parameters` are each
    /// class's coefficients of the standardised features, one class after another.
    async fn objective(&self, parameters: &[f64], row_weights: &[f64]) -> (f64, Vec<f64>) {
        let dim = self.scales.len();
        let count = self.standardized.len() as f64;
        let mut loss = 0.0;
        let mut gradient = vec![0.0; parameters.len()];
        let mut scores = vec![0.0; self.classes];
        let used_rows = row_weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0);
        for (index, &row_weight) in used_rows {
            let row = self.standardized.row(index);
            let label = self.labels[index] as usize;
            for (score, coefficients) in scores.iter_mut().zip(parameters.chunks_exact(dim + 1)) {
                *score = dot(coefficients, row) + coefficients[dim];
            }
            let log_total = log_sum_exp(&scores);
            loss += row_weight * (log_total - scores[label]);
            for (class, slopes) in gradient.chunks_exact_mut(dim + 1).enumerate() {
                let probability = (scores[class] - log_total).exp();
                let residual = row_weight * (probability - f64::from(class == label));
                if residual.abs() > NEGLIGIBLE_RESIDUAL {
                    add_scaled(slopes, residual, row);
                    slopes[dim] += residual;
                }
            }
            if index % ROWS_PER_PAUSE == 0 {
                pause().await;
            }
        }
        let by_class = parameters.chunks_exact(dim + 1).zip(gradient.chunks_exact_mut(dim + 1));
        for (coefficients, slopes) in by_class {
            let columns = self.scales.iter().zip(self.ridges);
            for ((weight, slope), (scale, ridge)) in coefficients.iter().zip(slopes).zip(columns) {
                loss += ridge * (weight / scale).powi(2) / 2.0;
                *slope += ridge * weight / (scale * scale);
            }
        }
        (loss / count, scaled(&gradient, count.recip()))
    }
}
