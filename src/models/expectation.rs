//! The expectation step of a tangent mixture.

use crate::distributions::{Moments, Scores, TangentMixture};
use crate::error::Result;
use crate::fit::{Replicas, pause};
use crate::geometry::{Dataset, Rows, Tile, TileLogs};
use crate::numerics::lanes::{Lanes, total};

/// The log likelihood `Σᵢ ln Σₖ πₖ pₖ(xᵢ)`, and each component's moments of the Logs at its mean.
/// In those, row `i` is weighted by the responsibility `πₖ pₖ(xᵢ) / Σₗ πₗ pₗ(xᵢ)`.
pub async fn expect(
    data: &Dataset,
    mixture: &TangentMixture,
    replicas: &Replicas,
) -> Result<(f64, Vec<Moments>)> {
    let components = mixture.components();
    let zero_moments = || vec![Moments::zero(data.manifold().dim()); components.len()];
    let expect_block = async |block: usize| {
        let mut log_likelihood = 0.0;
        let mut moments = zero_moments();
        let mut tile = Tile::default();
        let mut scores = Scores::default();
        let mut logs = TileLogs::default();
        for rows in Tile::cut(data, Rows::Range(data.block(block))) {
            tile.load(data, &rows);
            scores.compute(mixture.weights().iter().copied().zip(components), &tile).await?;
            // The tile's weights are zero in the lanes that only pad it.
            log_likelihood += (scores.normalize().iter().zip(&tile.weights))
                .map(|(&log_density, &row_weight)| total(log_density * row_weight))
                .sum::<f64>();
            for ((component, moments), responsibilities) in
                components.iter().zip(&mut moments).zip(scores.by_component())
            {
                if responsibilities.iter().all(|pack| pack.simd_eq(Lanes::ZERO).all()) {
                    continue;
                }
                let weights: Vec<_> = (responsibilities.iter().zip(&tile.weights))
                    .map(|(&responsibility, &row_weight)| responsibility * row_weight)
                    .collect();
                logs.compute_with_jacobians(&**component.chart(), &tile)?;
                moments.observe(&logs, &weights);
                pause().await;
            }
        }
        Ok((log_likelihood, moments))
    };

    let mut log_likelihood = 0.0;
    let mut moments = zero_moments();
    let add_block = |(block_log_likelihood, block_moments): (f64, Vec<Moments>)| {
        log_likelihood += block_log_likelihood;
        for (sum, term) in moments.iter_mut().zip(&block_moments) {
            sum.add(1.0, term);
        }
    };
    replicas.spread(data.blocks(), expect_block, add_block).await?;
    Ok((log_likelihood, moments))
}

/// The most probable component of each row.
pub async fn label_rows(
    data: &Dataset,
    mixture: &TangentMixture,
    replicas: &Replicas,
) -> Result<Vec<u32>> {
    let mut labels = Vec::with_capacity(data.len());
    let predict = async |block| mixture.predict_rows(data, data.block(block).into()).await;
    replicas.spread(data.blocks(), predict, |block: Vec<u32>| labels.extend(block)).await?;
    Ok(labels)
}
