//! From the summary partition to components that are fitted to all the rows.

use crate::distributions::{Moments, Scatter, TangentMixture};
use crate::error::Result;
use crate::fit::{Replicas, pause};
use crate::geometry::{Dataset, Rows, Tile, TileLogs};
use crate::models::dp_tgmm::prior::Prior;
use crate::models::dp_tgmm::start::scatter_of;
use crate::models::expectation::expect;

/// Steps of expectation-maximisation. They bring in the rows that the chain did not see, and are
/// too few to carry a component away from its cluster.
const REFINEMENTS: usize = 2;
/// A component whose responsibilities sum to no more than this is dropped.
const MIN_EXPECTED_ROWS: f64 = 0.01;

/// The scatter of rows that are weighted by `shares`.
pub async fn weighted_scatter(data: &Dataset, rows: &[u32], shares: &[f64]) -> Result<Scatter> {
    let chart = scatter_of(data, Rows::Listed(rows)).await?.chart;
    let mut tile = Tile::default();
    let mut logs = TileLogs::default();
    let mut moments = Moments::zero(chart.dim());
    let size = Tile::rows_for(data);
    for (rows, shares) in rows.chunks(size).zip(shares.chunks(size)) {
        tile.load(data, &Rows::Listed(rows));
        tile.set_weights(shares.iter().copied());
        logs.compute_with_jacobians(&*chart, &tile)?;
        moments.observe(&logs, &tile.weights);
        pause().await;
    }
    Scatter::new(&**data.manifold(), &*chart, &moments)
}

/// The M-step: each cluster's point estimate, weighted by its size.
pub fn mixture_of(scatters: &[Scatter], prior: &Prior) -> Result<TangentMixture> {
    let normals = scatters.iter().map(|scatter| prior.estimate(scatter)).collect::<Result<_>>()?;
    let weights = scatters.iter().map(|scatter| scatter.count).collect();
    TangentMixture::new(prior.manifold.clone(), weights, normals)
}

/// The E-step: each component's scatter, with the rows weighted by its responsibilities. A component
/// with next to no rows is left out.
pub async fn expected_scatters(
    mixture: &TangentMixture,
    data: &Dataset,
    replicas: &Replicas,
) -> Result<Vec<Scatter>> {
    let (_, moments) = expect(data, mixture, replicas).await?;
    (mixture.components().iter().zip(&moments))
        .filter(|(_, moments)| moments.count > MIN_EXPECTED_ROWS)
        .map(|(normal, moments)| Scatter::new(&**data.manifold(), &**normal.chart(), moments))
        .collect()
}

/// The clusters of the summary, fitted to all the rows.
pub async fn refine(
    scatters: &[Scatter],
    prior: &Prior,
    data: &Dataset,
    replicas: &Replicas,
) -> Result<TangentMixture> {
    let mut mixture = mixture_of(scatters, prior)?;
    for _ in 0..REFINEMENTS {
        mixture = mixture_of(&expected_scatters(&mixture, data, replicas).await?, prior)?;
    }
    Ok(mixture)
}
