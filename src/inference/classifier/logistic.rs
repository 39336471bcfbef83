//! Multinomial logistic regression with a ridge penalty.

use crate::diagnostics::Convergence;
use crate::fit::pause;
use crate::geometry::Points;
use crate::numerics::lbfgs::minimize;
use crate::numerics::special::log_sum_exp;
use crate::numerics::vector::{add_scaled, dot, scaled};

const MOST_ITERATIONS: usize = 2000;

/// Each class's score. A line has a weight for each feature, followed by an intercept.
pub fn scores(lines: &[Vec<f64>], features: &[f64]) -> impl Iterator<Item = f64> {
    lines.iter().map(|line| dot(line, features) + line[features.len()])
}

/// The penalty is half of each feature's ridge times its squared weights, against the summed log loss.
pub struct Logistic<'a> {
    /// The search runs on standardised columns, where it is far better conditioned.
    standard: Points,
    scales: Vec<f64>,
    labels: &'a [u32],
    classes: usize,
    ridges: &'a [f64],
}

impl<'a> Logistic<'a> {
    pub fn new(features: &Points, labels: &'a [u32], classes: usize, ridges: &'a [f64]) -> Self {
        let count = features.len() as f64;
        let scale = |(spread, ridge): (f64, &f64)| (spread * spread + 4.0 * ridge / count).sqrt();
        let scales: Vec<f64> =
            features.column_moments().1.into_iter().zip(ridges).map(scale).collect();
        Self { standard: features.divided_by(&scales), scales, labels, classes, ridges }
    }

    /// The line of each class, with each row's loss counting as its weight says.
    pub async fn fit(&self, row_weights: &[f64], tolerance: f64) -> (Vec<Vec<f64>>, Convergence) {
        let width = self.scales.len() + 1;
        let mut weights = vec![0.0; self.classes * width];
        let objective = async |weights: &[f64]| self.objective(weights, row_weights).await;
        let (iterations, converged) =
            minimize(&mut weights, objective, tolerance, MOST_ITERATIONS).await;
        let restore = |line: &[f64]| {
            let scales = self.scales.iter().chain(&[1.0]);
            line.iter().zip(scales).map(|(weight, scale)| weight / scale).collect()
        };
        (weights.chunks_exact(width).map(restore).collect(), Convergence { converged, iterations })
    }

    /// The penalised loss for each row, and its gradient.
    async fn objective(&self, weights: &[f64], row_weights: &[f64]) -> (f64, Vec<f64>) {
        let (dim, count) = (self.scales.len(), self.standard.len() as f64);
        let mut loss = 0.0;
        let mut gradient = vec![0.0; weights.len()];
        let mut scores = vec![0.0; self.classes];
        for (index, &row_weight) in
            row_weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0)
        {
            let (row, label) = (self.standard.row(index), self.labels[index] as usize);
            for (score, line) in scores.iter_mut().zip(weights.chunks_exact(dim + 1)) {
                *score = dot(line, row) + line[dim];
            }
            let total = log_sum_exp(&scores);
            loss += row_weight * (total - scores[label]);
            for (class, line) in gradient.chunks_exact_mut(dim + 1).enumerate() {
                let excess =
                    row_weight * ((scores[class] - total).exp() - f64::from(class == label));
                if excess.abs() > 1e-12 {
                    add_scaled(line, excess, row);
                    line[dim] += excess;
                }
            }
            if index % 64 == 0 {
                pause().await;
            }
        }
        for (line, slopes) in weights.chunks_exact(dim + 1).zip(gradient.chunks_exact_mut(dim + 1))
        {
            let columns = self.scales.iter().zip(self.ridges);
            for ((weight, slope), (scale, ridge)) in line.iter().zip(slopes).zip(columns) {
                loss += ridge * (weight / scale).powi(2) / 2.0;
                *slope += ridge * weight / (scale * scale);
            }
        }
        (loss / count, scaled(&gradient, count.recip()))
    }
}
