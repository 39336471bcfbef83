//! Greedy births, at rows that a new cluster would explain better than the existing ones do.

use crate::distributions::WrappedNormal;
use crate::error::Result;
use crate::geometry::Dataset;
use crate::models::dp_tgmm::state::State;
use crate::numerics::vector::argsort;

/// The most clusters that are opened at once.
const MAX_OPENED: usize = 5;
/// The most rows that are considered for them.
const MAX_CANDIDATES: usize = 100;

/// The rows of `data` for which `N p(x) < min(α, 1) H(x)`, the worst explained first.
///
/// p is the mixture of the clusters that have at least `least_size` rows, or else of the largest.
/// The prior on means, H, stands in for the density of a row in a new cluster.
pub async fn unexplained_rows(
    state: &State,
    data: &Dataset,
    least_size: usize,
) -> Result<Vec<usize>> {
    let sizes = state.clusters.iter().map(|cluster| cluster.size);
    let least_size = least_size.min(sizes.clone().max().unwrap_or(0));
    let log_odds = (sizes.sum::<usize>() as f64 / state.alpha.min(1.0)).ln();
    let mixture = state.mixture(least_size)?;
    let mut rows = Vec::new();
    let mut margins = Vec::new();
    for block in data.blocks().map(|block| data.block(block)) {
        let log_existing = mixture.log_density_of_rows(data, block.clone().into()).await?;
        let log_new = state.prior.mean.log_density_of_rows(data, block.clone().into()).await?;
        for ((row, log_existing), log_new) in block.zip(log_existing).zip(log_new) {
            if log_odds + log_existing < log_new {
                rows.push(row);
                margins.push(log_existing - log_new);
            }
        }
    }
    Ok(argsort(&margins).into_iter().map(|index| rows[index]).collect())
}

/// Opens a cluster at each of a few unexplained rows that lie far apart. A label step must follow.
pub async fn open_at_unexplained_rows(state: &mut State) -> Result<()> {
    let first = state.clusters.len();
    // A row is far from a new cluster if the log density there is this much below the peak.
    let least_drop = 2.0 * state.prior.manifold.dim() as f64 + 10.0;
    for row in unexplained_rows(state, &state.data, 1).await?.into_iter().take(MAX_CANDIDATES) {
        let point = state.data.row(row);
        let mut is_apart = true;
        for opened in &state.clusters[first..] {
            is_apart &= opened.normal.log_peak() - opened.normal.log_density(point)? > least_drop;
        }
        if is_apart && state.has_room() && state.clusters.len() < first + MAX_OPENED {
            let chart = state.prior.manifold.chart(point)?;
            let typical = state.prior.covariance_at(&*chart).typical();
            let label = state.open(WrappedNormal::in_chart(chart, typical)?, &[]);
            state.clusters[label].size = 1;
        }
    }
    Ok(())
}
