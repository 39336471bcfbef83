//! Distances from a few centers to many points.

use crate::error::{Result, ensure};
use crate::fit::{block_on, pause};
use crate::geometry::{Dataset, Tile, TileLogs};
use crate::numerics::lanes::{Lanes, flatten, splat};

/// The index of the center nearest to each point.
pub fn nearest_centers(centers: &Dataset, data: &Dataset) -> Result<Vec<u32>> {
    data.expect_on(&**centers.manifold())?;
    let (labels, _) = block_on(assign(data, centers.rows()))?;
    Ok(labels)
}

/// The squared distance from `center` to each point.
pub async fn squared_distances(data: &Dataset, center: &[f64]) -> Result<Vec<f64>> {
    let (_, squared) = assign(data, [center].into_iter()).await?;
    Ok(squared)
}

/// Each point's nearest center, and its squared distance from that. A distance within the
/// manifold's resolution counts as zero, and a tie goes to the earlier center.
pub async fn assign(
    data: &Dataset,
    centers: impl Iterator<Item = &[f64]>,
) -> Result<(Vec<u32>, Vec<f64>)> {
    let manifold = data.manifold();
    let prepare = |center| Ok((manifold.chart(center)?, manifold.resolution(center).powi(2)));
    let charts = centers.map(prepare).collect::<Result<Vec<_>>>()?;
    ensure!(!charts.is_empty(), InvalidInput, "there are no centers");
    let mut labels = Vec::with_capacity(data.len());
    let mut squared = Vec::with_capacity(data.len());
    let mut tile = Tile::default();
    let mut logs = TileLogs::default();
    for rows in Tile::cut(data, data.all_rows()) {
        tile.load(data, &rows);
        let mut least = [splat(f64::INFINITY); Tile::MAX_PACKS];
        let mut nearest = [Lanes::ZERO; Tile::MAX_PACKS];
        for (index, (chart, squared_resolution)) in charts.iter().enumerate() {
            for (pack, &distance) in logs.measure(&**chart, &tile)?.iter().enumerate() {
                let distance = distance & distance.simd_gt(splat(*squared_resolution));
                let closer = distance.simd_lt(least[pack]);
                least[pack] = closer.select(distance, least[pack]);
                nearest[pack] = closer.select(splat(index as f64), nearest[pack]);
            }
            pause().await;
        }
        labels.extend(flatten(&nearest)[..rows.len()].iter().map(|&label| label as u32));
        squared.extend(&flatten(&least)[..rows.len()]);
    }
    Ok((labels, squared))
}
