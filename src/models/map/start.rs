//! The first layout, which decides where the clusters lie among each other.
//!
//! It is classical scaling from the distances to a few pivots, which needs no coordinates. The
//! table of those distances is centered by rows and by columns, and each row is projected on its
//! first two principal axes. Among flat points this approximates their own first two principal
//! components.

use crate::error::Result;
use crate::geometry::Points;
use crate::numerics::matrix::Eigen;
use crate::numerics::random::Stream;
use crate::numerics::vector::{
    add_scaled, dot, largest_magnitude, quantile, scale, with_positive_sign,
};
use crate::stats::neighbours::{Ruler, Side};

const PIVOTS: usize = 96;
/// The rows that the two axes are found from.
const SAMPLE_ROWS: usize = 1500;
/// The other rows are projected so many at a time.
const BLOCK_ROWS: usize = 480;
/// The upper quartile of the distance from the median, along the first axis. It is small, so that
/// every row interacts with every other at first.
const SIZE: f64 = 1e-2;
/// No row starts more than so many times as far out.
const FURTHEST: f64 = 10.0;
/// Noise, as a share of the size. It separates rows that the pivots cannot tell apart.
const JITTER: f64 = 0.01;

/// The rows must be in no special order, since the first serve as pivots.
pub async fn first_positions(ruler: &Ruler<'_>, stream: &mut Stream) -> Result<Vec<[f32; 2]>> {
    let all = Vec::from_iter(0..ruler.rows(Side::Points).count() as u32);
    let pivots = &all[..PIVOTS.min(all.len())];
    let (sample, rest) = all.split_at(SAMPLE_ROWS.min(all.len()));

    let mut table = ruler.table(Side::Points, sample, pivots).await?;
    let unit = largest_magnitude(&table).max(f64::MIN_POSITIVE);
    center_rows(&mut table, pivots.len(), unit);
    let profiles = Points::from_computed(table.clone(), pivots.len());
    let eigen = Eigen::new(&profiles.centered().second_moments().await)?;
    let axis =
        |index: usize| with_positive_sign(eigen.vectors.column(index).iter().copied().collect());
    let axes = [axis(0), axis(1)];

    let mut scores = [Vec::new(), Vec::new()];
    let mut blocks = rest.chunks(BLOCK_ROWS);
    loop {
        for (scores, axis) in scores.iter_mut().zip(&axes) {
            scores.extend(table.chunks_exact(pivots.len()).map(|profile| dot(profile, axis)));
        }
        let Some(block) = blocks.next() else { break };
        table = ruler.table(Side::Points, block, pivots).await?;
        center_rows(&mut table, pivots.len(), unit);
    }

    for scores in &mut scores {
        let median = quantile(&scores[..sample.len()], 0.5);
        scores.iter_mut().for_each(|score| *score -= median);
    }
    let offsets: Vec<f64> = scores[0][..sample.len()].iter().map(|score| score.abs()).collect();
    let typical = quantile(&offsets, 0.75).max(f64::MIN_POSITIVE);
    let mut coordinate = |score: f64| {
        let standardized = (score / typical).clamp(-FURTHEST, FURTHEST);
        (SIZE * (standardized + JITTER * stream.normal())) as f32
    };
    Ok(scores[0].iter().zip(&scores[1]).map(|(&x, &y)| [coordinate(x), coordinate(y)]).collect())
}

/// Divides the table by the `unit`, and subtracts from each row its mean.
fn center_rows(table: &mut [f64], width: usize, unit: f64) {
    let ones = vec![1.0; width];
    scale(table, unit.recip());
    for row in table.chunks_exact_mut(width) {
        let mean = dot(row, &ones) / width as f64;
        add_scaled(row, -mean, &ones);
    }
}
