//! Finds rows that a new cluster would explain better than all those that exist.

use crate::distributions::WrappedNormal;
use crate::error::Result;
use crate::geometry::Dataset;
use crate::models::dp_tgmm::state::State;
use crate::numerics::vector::argsort;

const MOST_OPENED: usize = 5;

/// Such rows of `data`, the most novel first. Clusters below `least_size` rows do not count.
pub async fn novel_rows(state: &State, data: &Dataset, least_size: usize) -> Result<Vec<usize>> {
    let sizes = state.clusters.iter().map(|cluster| cluster.size);
    let least_size = least_size.min(sizes.clone().max().unwrap_or(0));
    let log_odds = (sizes.sum::<usize>() as f64 / state.alpha.min(1.0)).ln();
    let mixture = state.mixture(least_size)?;
    let (mut rows, mut margins) = (Vec::new(), Vec::new());
    for block in data.blocks().map(|block| data.block(block)) {
        let old = mixture.log_density_of_rows(data, block.clone().into()).await?;
        let new = state.prior.mean.log_density_of_rows(data, block.clone().into()).await?;
        for ((row, old), new) in block.zip(old).zip(new) {
            if log_odds + old < new {
                rows.push(row);
                margins.push(old - new);
            }
        }
    }
    Ok(argsort(&margins).into_iter().map(|index| rows[index]).collect())
}

/// Opens a cluster at each of a few novel rows that lie apart. A label step must follow.
pub async fn open_for_novel_rows(state: &mut State) -> Result<()> {
    let (first, dim) = (state.clusters.len(), state.prior.manifold.dim() as f64);
    for row in novel_rows(state, &state.data, 1).await?.into_iter().take(100) {
        let (point, mut is_apart) = (state.data.row(row), true);
        for opened in &state.clusters[first..] {
            is_apart &=
                opened.normal.log_peak() - opened.normal.log_density(point)? > 2.0 * dim + 10.0;
        }
        if is_apart && state.has_room() && state.clusters.len() < first + MOST_OPENED {
            let chart = state.prior.manifold.chart(point)?;
            let typical = state.prior.covariance_at(&*chart).typical();
            let label = state.open(WrappedNormal::in_chart(chart, typical)?, &[]);
            state.clusters[label].size = 1;
        }
    }
    Ok(())
}
