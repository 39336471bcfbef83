//! The distance correlation of all the rows, in memory that grows only with their number.

use crate::error::{Result, ensure};
use crate::fit::pause;
use crate::inference::pair_distances::{Block, PairDistances};
use crate::numerics::vector::{add_scaled, dot};

/// Székely, Rizzo and Bakirov's distance correlation, `√(⟨A, B⟩ / (‖A‖ ‖B‖))`. A and B are the two
/// matrices a and b of geodesic distances, after double centering.
///
/// They are never formed, since `⟨A, B⟩ = Σ aᵢⱼbᵢⱼ − (2/n) Σ aᵢ.bᵢ. + a..b.. / n²`, where a dot
/// stands for a sum.
pub async fn distance_correlation([first, second]: &[PairDistances; 2]) -> Result<f64> {
    let rows = first.row_count();
    // Over the pairs i < j.
    let mut sum_aa = 0.0;
    let mut sum_ab = 0.0;
    let mut sum_bb = 0.0;
    // Each row's sum of a, and of b.
    let mut margins = [vec![0.0; rows], vec![0.0; rows]];
    for block in Block::covering(0..rows, first.width().max(second.width())) {
        let a = first.geodesic(&block)?;
        let b = second.geodesic(&block)?;
        let ones = vec![1.0; block.columns.len()];
        for ((i, columns, a), (_, _, b)) in block.later_columns(&a).zip(block.later_columns(&b)) {
            sum_aa += dot(a, a);
            sum_ab += dot(a, b);
            sum_bb += dot(b, b);
            for (margins, distances) in margins.iter_mut().zip([a, b]) {
                margins[i] += dot(distances, &ones);
                add_scaled(&mut margins[columns.clone()], 1.0, distances);
            }
        }
        pause().await;
    }
    for (name, squares) in [("points", sum_aa), ("other points", sum_bb)] {
        ensure!(
            squares > 0.0,
            InvalidInput,
            "the {name} are all the same, so they depend on nothing"
        );
    }
    let count = rows as f64;
    let centered_product = |sum: f64, a: &[f64], b: &[f64]| {
        let totals = a.iter().sum::<f64>() * b.iter().sum::<f64>();
        2.0 * (sum - dot(a, b) / count) + totals / (count * count)
    };
    let [a, b] = &margins;
    let covariance = centered_product(sum_ab, a, b);
    let norms = centered_product(sum_aa, a, a).sqrt() * centered_product(sum_bb, b, b).sqrt();
    Ok((covariance / norms).clamp(0.0, 1.0).sqrt())
}
