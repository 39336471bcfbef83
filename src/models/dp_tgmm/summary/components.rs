//! From the summary partition to components that are fitted to all the rows.

use crate::distributions::{Moments, Scatter, TangentMixture};
use crate::error::Result;
use crate::fit::{Replicas, pause};
use crate::geometry::{Dataset, Rows, Tile, TileLogs};
use crate::models::dp_tgmm::prior::Prior;
use crate::models::dp_tgmm::sample::Sample;
use crate::models::dp_tgmm::start::scatter_of;
use crate::models::expectation::expect;
use crate::numerics::vector::rising_order;
use crate::stats::drop_unused_labels;

/// Steps of expectation-maximisation. They bring in the rows that the chain did not see, and are
/// too few to carry a component away from its cluster.
const REFINEMENTS: usize = 2;

/// The statistics of rows that each belong with some share.
pub async fn weighted_scatter(data: &Dataset, rows: &[u32], shares: &[f64]) -> Result<Scatter> {
    let chart = scatter_of(data, Rows::Listed(rows)).await?.chart;
    let (mut tile, mut logs) = (Tile::default(), TileLogs::default());
    let (mut moments, size) = (Moments::zero(chart.dim()), Tile::rows_for(data));
    for (rows, shares) in rows.chunks(size).zip(shares.chunks(size)) {
        tile.load(data, &Rows::Listed(rows));
        tile.weigh(shares.iter().copied());
        logs.compute_with_jacobians(&*chart, &tile)?;
        moments.observe(&logs, &tile.weights);
        pause().await;
    }
    Scatter::new(&**data.manifold(), &*chart, &moments)
}

/// The components, largest first, and each row's most probable one. Groups of strays get their
/// own, up to `most` in all.
pub async fn fit_to_all_rows(
    mut scatters: Vec<Scatter>,
    prior: &Prior,
    sample: &Sample,
    most: usize,
    replicas: &Replicas,
) -> Result<(TangentMixture, Vec<u32>)> {
    let mixture_of = |scatters: &[Scatter]| {
        let normals = scatters.iter().map(|one| prior.estimate(one)).collect::<Result<_>>()?;
        let weights = scatters.iter().map(|one| one.count).collect();
        TangentMixture::new(prior.manifold.clone(), weights, normals)
    };
    for _ in 0..REFINEMENTS {
        let mixture = mixture_of(&scatters)?;
        let (_, moments) = expect(&sample.kept, &mixture, replicas).await?;
        scatters = (mixture.components().iter().zip(&moments))
            .filter(|(_, moments)| moments.count > 0.01)
            .map(|(normal, moments)| Scatter::new(&*prior.manifold, &**normal.chart(), moments))
            .collect::<Result<_>>()?;
    }
    for group in sample.strays.iter().take(most.saturating_sub(scatters.len())) {
        let group = sample.data.subset(group);
        scatters.push(scatter_of(&group, group.all_rows()).await?);
    }
    let picked = |scatters: &[Scatter], order: Vec<usize>| -> Vec<Scatter> {
        order.into_iter().map(|index| scatters[index].clone()).collect()
    };
    let smallness: Vec<f64> = scatters.iter().map(|scatter| -scatter.count).collect();
    let scatters = picked(&scatters, rising_order(&smallness));

    let (data, mixture) = (&sample.data, mixture_of(&scatters)?);
    let mut labels = Vec::with_capacity(data.len());
    let predict = async |block| mixture.predict_rows(data, data.block(block).into()).await;
    replicas.spread(data.blocks(), predict, |block: Vec<u32>| labels.extend(block)).await?;
    // Dropping a component that is nowhere the most probable changes no label.
    let used = picked(&scatters, drop_unused_labels(&mut labels, scatters.len()));
    Ok((mixture_of(&used)?, labels))
}
