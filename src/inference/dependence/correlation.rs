//! The distance correlation of all the rows, in memory that grows only with their number.

use crate::error::{Result, ensure};
use crate::fit::pause;
use crate::inference::separation::{Block, Separation};
use crate::numerics::vector::{add_scaled, dot};

/// The root of the cosine between the two matrices of geodesic distances, after double centering.
pub async fn distance_correlation([first, second]: &[Separation; 2]) -> Result<f64> {
    let rows = first.row_count();
    // Over the pairs, the sums of a², ab and b², and each row's sum of a and of b.
    let mut products = [0.0; 3];
    let mut margins = [vec![0.0; rows], vec![0.0; rows]];
    for block in Block::covering(0..rows, first.width().max(second.width())) {
        let (a, b) = (first.geodesic(&block)?, second.geodesic(&block)?);
        let ones = vec![1.0; block.columns.len()];
        for ((i, columns, a), (_, _, b)) in block.later_columns(&a).zip(block.later_columns(&b)) {
            add_scaled(&mut products, 1.0, &[dot(a, a), dot(a, b), dot(b, b)]);
            for (margins, distances) in margins.iter_mut().zip([a, b]) {
                margins[i] += dot(distances, &ones);
                add_scaled(&mut margins[columns.clone()], 1.0, distances);
            }
        }
        pause().await;
    }
    for (name, squares) in [("points", products[0]), ("other points", products[2])] {
        ensure!(
            squares > 0.0,
            InvalidInput,
            "the {name} are all the same, so they depend on nothing"
        );
    }
    let count = rows as f64;
    let inner = |first: usize, second: usize| {
        let (a, b) = (&margins[first], &margins[second]);
        let totals = a.iter().sum::<f64>() * b.iter().sum::<f64>();
        2.0 * (products[first + second] - dot(a, b) / count) + totals / (count * count)
    };
    Ok((inner(0, 1) / (inner(0, 0).sqrt() * inner(1, 1).sqrt())).clamp(0.0, 1.0).sqrt())
}
