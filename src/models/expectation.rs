//! The expectation step of a tangent mixture.

use crate::distributions::{Moments, Scores, TangentMixture};
use crate::error::Result;
use crate::fit::{Replicas, pause};
use crate::geometry::{Dataset, Rows, Tile, TileLogs};
use crate::numerics::lanes::{Lanes, total};

/// The log likelihood, and each component's moments about its mean, weighted by responsibility.
pub async fn expect(
    data: &Dataset,
    mixture: &TangentMixture,
    replicas: &Replicas,
) -> Result<(f64, Vec<Moments>)> {
    let components = mixture.components();
    let blank = || (0.0, vec![Moments::zero(data.manifold().dim()); components.len()]);
    let of_block = async |block: usize| {
        let (mut log_likelihood, mut moments) = blank();
        let (mut tile, mut scores, mut logs) =
            (Tile::default(), Scores::default(), TileLogs::default());
        for rows in Tile::cut(data, Rows::Range(data.block(block))) {
            tile.load(data, &rows);
            scores.compute(mixture.weights().iter().copied().zip(components), &tile).await?;
            log_likelihood += scores
                .normalize()
                .iter()
                .zip(&tile.weights)
                .map(|(&log, &real)| total(log * real))
                .sum::<f64>();
            for ((normal, moments), shares) in
                components.iter().zip(&mut moments).zip(scores.by_component())
            {
                if shares.iter().all(|share| share.simd_eq(Lanes::ZERO).all()) {
                    continue;
                }
                let weights: Vec<_> =
                    shares.iter().zip(&tile.weights).map(|(&share, &real)| share * real).collect();
                logs.compute_with_jacobians(&**normal.chart(), &tile)?;
                moments.observe(&logs, &weights);
                pause().await;
            }
        }
        Ok((log_likelihood, moments))
    };
    let mut sums = blank();
    replicas
        .spread(data.blocks(), of_block, |(log_likelihood, moments): (f64, Vec<Moments>)| {
            sums.0 += log_likelihood;
            sums.1.iter_mut().zip(&moments).for_each(|(sum, part)| sum.add(1.0, part));
        })
        .await?;
    Ok(sums)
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
