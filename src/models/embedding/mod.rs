//! Clusters of embeddings.
//!
//! The method is this project's own heuristic. `clustering` runs its steps on a sample of the rows:
//!
//! 1. `near_copies` drops the rows that nearly repeat another.
//! 2. `smoothing` averages each row with its neighbours.
//! 3. `ward` and `partition` give a partition into any number of clusters, and `selection` picks that number.
//! 4. `significance` tests the clusters against unclustered `reference` clouds.
//! 5. `islands` separates small topics, and `refit` keeps to an earlier model.
//! 6. `prototypes` extends the result to every row, and to new ones.

mod clustering;
mod islands;
mod labels;
mod level;
mod model;
mod near_copies;
mod outliers;
mod partition;
mod prototypes;
mod reference;
mod refit;
mod selection;
mod significance;
mod smoothing;
#[cfg(test)]
mod tests;
mod ward;

use schemars::JsonSchema;
use serde::Deserialize;

#[cfg(feature = "wasm")]
pub(crate) use labels::nearest_directions;
pub use level::DirectionComponent;
pub use model::{EmbeddingClusters, EmbeddingDiagnostics};
pub(crate) use refit::Previous;
pub(crate) use {level::Level, outliers::KeptRows};

use crate::dense::{DistinctRows, RowSource, Selection, Vectors};
use crate::error::Result;
use crate::fit::{Fit, Replicas, block_on};
use crate::notes::Warned;
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::stats::neighbours::{Metric, NeighbourQuery, Ruler, Search, Space};
use crate::stats::unoccupied_warning;
use crate::{check, limits};
use clustering::Clustering;
use near_copies::{LISTED_NEIGHBOURS, NeighbourLists};
use prototypes::Prototypes;

/// The most rows in the sample. The search for neighbours costs the square of this.
const SAMPLE_ROWS: usize = 15_000;
/// The percents of progress at which the search for neighbours ends, and that for the clusters.
const NEIGHBOURS_END: usize = 50;
const CLUSTERS_END: usize = 90;

/// Settings of [`fit_embedding_clusters`].
#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
#[serde(default)]
pub struct EmbeddingOptions {
    /// The number of clusters. If absent, it is inferred.
    pub k: Option<usize>,
    /// Drawn and reported if absent.
    pub seed: Option<u64>,
}

/// Starts the fit. Only the rows' directions count, so they may have any lengths.
pub fn fit_embedding_clusters(
    points: Vectors,
    options: EmbeddingOptions,
) -> Result<Fit<EmbeddingClusters>> {
    start(points, None, options)
}

/// Starts a fit whose clusters keep the numbers that they have in `previous`.
pub fn refit_embedding_clusters(
    points: Vectors,
    previous: &EmbeddingClusters,
    options: EmbeddingOptions,
) -> Result<Fit<EmbeddingClusters>> {
    start(points, Some(previous.to_previous()?), options)
}

pub(crate) fn start(
    points: Vectors,
    previous: Option<Previous>,
    options: EmbeddingOptions,
) -> Result<Fit<EmbeddingClusters>> {
    check::count("k", options.k.unwrap_or(1), limits::CLUSTERS)?;
    if let Some(previous) = &previous {
        previous.check(points.width())?;
    }
    let seed = seed_or_fresh(options.seed)?;
    Ok(Fit::new(async move |replicas, reporter| {
        let (points, warnings) = Space::Cosine.admit(points, true).await?;
        let points = points.source();
        let previous = previous.as_ref();
        let report = async |percent: usize, prototypes: &Prototypes| {
            let snapshot = || {
                let solo = Replicas::solo();
                let model = block_on(EmbeddingClusters::new(points, prototypes, previous, &solo))?;
                Ok(EmbeddingClusters { seed, ..model })
            };
            reporter.report((percent, 100), (), snapshot).await;
        };

        let rows = sample_rows(points, seed).await;
        let mut neighbours = vec![Vec::new()];
        if rows.len() > 1 {
            let one_cluster = Prototypes::single(points.gather(&rows[..1]));
            let selection = Selection { source: points, rows: &rows };
            let ruler = Ruler::new(&Metric::Cosine, &selection, None).await?;
            let neighbour_query = NeighbourQuery {
                ruler: &ruler,
                count: LISTED_NEIGHBOURS.min(rows.len() - 1),
                is_rough: true,
            };
            let mut search = Search::new(neighbour_query, true, replicas).await?;
            while let Some(share) = search.advance(replicas).await? {
                report((share * NEIGHBOURS_END as f64) as usize, &one_cluster).await;
            }
            neighbours = search.finish(replicas).await?;
        }
        let lists = NeighbourLists { rows, neighbours };
        let clustering =
            Clustering::find(points, lists, previous, options.k, seed, replicas).await?;
        report(CLUSTERS_END, &clustering.prototypes).await;

        let mut model =
            EmbeddingClusters::new(points, &clustering.prototypes, previous, replicas).await?;
        model.seed = seed;
        model.warn_all(warnings);
        clustering.describe(&mut model, replicas).await?;
        let occupied = model.components.iter().filter(|component| component.weight > 0.0).count();
        model.warn_all(options.k.and_then(|k| unoccupied_warning(occupied, k)));
        reporter.report((100, 100), (), || Ok(model.clone())).await;
        Ok(model)
    }))
}

/// The sample: rows of which no two are the same, in no special order.
async fn sample_rows(points: &dyn RowSource, seed: u64) -> Vec<u32> {
    let rows = DistinctRows::of(points).await.rows;
    if rows.len() <= SAMPLE_ROWS {
        return rows;
    }
    let chosen = Stream::new(seed).subset(rows.len(), SAMPLE_ROWS);
    chosen.into_iter().map(|index| rows[index]).collect()
}
