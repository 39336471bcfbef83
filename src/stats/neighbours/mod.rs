//! Nearest neighbours, on any manifold and among embeddings.
//!
//! A `ruler` gives rough lengths in bulk. Each query keeps a `shortlist` of the points that their
//! error leaves in doubt, and exact lengths settle it. `search` picks the pairs that are measured:
//! `all_pairs`, or only those in nearby `cells`.

mod all_pairs;
mod cells;
mod ruler;
mod search;
mod shortlist;
mod space;
#[cfg(test)]
mod tests;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use ruler::{Ruler, Side};
pub(crate) use search::Search;
pub(crate) use shortlist::{NeighbourMatch, NeighbourQuery};
pub use space::Space;
pub(crate) use space::{Metric, expect_width};

use crate::check;
use crate::dense::{RowSource, Vectors};
use crate::error::{Result, ensure};
use crate::fit::{Fit, Replicas, pause};
use crate::notes::{Note, Warned, impl_warned};

/// The neighbours of each row, unless the caller asks for another number.
const DEFAULT_COUNT: usize = 10;

/// Settings of [`nearest_neighbors`].
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct NeighborOptions {
    /// The neighbours of each row. If absent, 10, or as many as there are.
    pub k: Option<usize>,
    /// If false, each row is compared with a few thousand likely points, and may miss a neighbour.
    pub exact: bool,
    /// Move points onto the manifold however far off they are.
    pub project: bool,
}

impl Default for NeighborOptions {
    fn default() -> Self {
        Self { k: None, exact: true, project: false }
    }
}

/// Each query's nearest points, nearest first. Of points equally near, the earlier comes first.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Neighbors {
    /// The rows of the points, one query after another.
    #[serde(skip)]
    pub indices: Vec<u32>,
    /// The distance to each.
    #[serde(skip)]
    pub distances: Vec<f64>,
    /// The numbers of queries, and of neighbours for each.
    pub shape: (usize, usize),
    /// What the caller should know about the points.
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    pub notes: Vec<Note>,
}

impl_warned!(Neighbors);

/// Starts a search among `points`. Without `queries`, each point is a query, and is not counted as
/// its own neighbour. Progress is in percent, and a snapshot has no rows until the end.
pub fn nearest_neighbors(
    space: Space,
    points: Vectors,
    queries: Option<Vectors>,
    options: NeighborOptions,
) -> Result<Fit<Neighbors>> {
    let available = points.count() - usize::from(queries.is_none());
    ensure!(available > 0, InvalidInput, "one point has no neighbours; pass more, or queries");
    let count = options.k.unwrap_or(DEFAULT_COUNT.min(available));
    ensure!(
        (1..=available).contains(&count),
        InvalidOption,
        "k must be between 1 and {available}, the points that a row can have as neighbours, not {count}"
    );
    let query_count = queries.as_ref().unwrap_or(&points).count();
    check::table("neighbours", query_count, count)?;
    Ok(Fit::new(async move |replicas, reporter| {
        let (points, warnings) = space.admit(points, options.project).await?;
        let queries = match queries {
            Some(queries) => Some(
                admit_like(&space, queries, &points, options.project)
                    .await
                    .map_err(|error| error.at("queries"))?,
            ),
            None => None,
        };
        let metric = Metric::of(&space);
        let ruler = Ruler::new(&metric, &points, queries.as_ref().map(Vectors::source)).await?;
        let neighbour_query = NeighbourQuery { ruler: &ruler, count, is_rough: false };
        let mut search = Search::new(neighbour_query, options.exact, replicas).await?;
        let mut result = Neighbors { shape: (0, count), ..Neighbors::default() };
        result.warn_all(warnings);
        while let Some(share) = search.advance(replicas).await? {
            reporter.report(((99.0 * share) as usize, 100), (), || Ok(result.clone())).await;
        }
        for (query, list) in search.finish(replicas).await?.into_iter().enumerate() {
            for NeighbourMatch { row, length } in list {
                let pair =
                    || [ruler.rows(Side::Queries).row(query), points.source().row(row as usize)];
                result.indices.push(row);
                result.distances.push(metric.distance(length, pair));
            }
            pause().await;
        }
        result.shape.0 = query_count;
        reporter.report((100, 100), (), || Ok(result.clone())).await;
        Ok(result)
    }))
}

/// Checks rows that are to be compared with `points`.
pub(crate) async fn admit_like(
    space: &Space,
    rows: Vectors,
    points: &Vectors,
    project: bool,
) -> Result<Vectors> {
    expect_width(&rows, points.width())?;
    Ok(space.admit(rows, project).await?.0)
}

/// The `count` nearest points to each query, by a search that does not report.
pub(crate) async fn neighbours_of(
    neighbour_query: NeighbourQuery<'_>,
    replicas: &Replicas,
) -> Result<Vec<Vec<NeighbourMatch>>> {
    Search::new(neighbour_query, true, replicas).await?.finish(replicas).await
}
