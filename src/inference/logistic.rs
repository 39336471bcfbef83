//! Multinomial logistic regression with a ridge penalty.

use crate::fit::pause;
use crate::geometry::Points;
use crate::numerics::lbfgs::minimize;
use crate::numerics::special::log_sum_exp;
use crate::numerics::vector::{add_scaled, dot, scaled};
use crate::stats::Convergence;

const TOLERANCE: f64 = 1e-6;
const MOST_ITERATIONS: usize = 2000;

/// Each class's weights, followed by its intercept. The penalty is half of each feature's ridge times its
/// squared weights, against the summed log loss.
pub async fn fit(
    features: &Points,
    labels: &[u32],
    classes: usize,
    ridges: &[f64],
) -> (Vec<Vec<f64>>, Convergence) {
    let (dim, count) = (features.width(), features.len() as f64);
    // The search runs on standardised columns, where it is far better conditioned.
    let scales: Vec<f64> = features
        .column_moments()
        .1
        .iter()
        .zip(ridges)
        .map(|(spread, ridge)| (spread * spread + 4.0 * ridge / count).sqrt())
        .collect();
    let standard = features.divided_by(&scales);
    let objective = async |weights: &[f64]| {
        let (mut loss, mut gradient) = (0.0, vec![0.0; weights.len()]);
        let mut scores = vec![0.0; classes];
        for (index, (row, &label)) in standard.rows().zip(labels).enumerate() {
            let lines = weights.chunks_exact(dim + 1);
            scores
                .iter_mut()
                .zip(lines)
                .for_each(|(score, line)| *score = dot(line, row) + line[dim]);
            let total = log_sum_exp(&scores);
            loss += total - scores[label as usize];
            for (class, line) in gradient.chunks_exact_mut(dim + 1).enumerate() {
                let excess = (scores[class] - total).exp() - f64::from(class == label as usize);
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
            for ((weight, slope), (scale, ridge)) in
                line.iter().zip(slopes).zip(scales.iter().zip(ridges))
            {
                loss += ridge * (weight / scale).powi(2) / 2.0;
                *slope += ridge * weight / (scale * scale);
            }
        }
        (loss / count, scaled(&gradient, count.recip()))
    };
    let mut weights = vec![0.0; classes * (dim + 1)];
    let (iterations, converged) =
        minimize(&mut weights, objective, TOLERANCE, MOST_ITERATIONS).await;
    let restore = |line: &[f64]| {
        line.iter().zip(scales.iter().chain(&[1.0])).map(|(weight, scale)| weight / scale).collect()
    };
    (weights.chunks_exact(dim + 1).map(restore).collect(), Convergence { converged, iterations })
}
