//! Outlier scores: a row's mean cosine distance to its nearest fitted rows, over that of a typical
//! fitted row.

use crate::dense::{RowSource, Selection, Vectors};
use crate::error::Result;
use crate::fit::{Replicas, block_on};
use crate::numerics::vector::scaled;
use crate::stats::neighbours::{
    Metric, NeighbourMatch, NeighbourQuery, Ruler, Space, admit_like, neighbours_of,
};

/// The rows that a model keeps, unless they would have more numbers than this.
const MAX_ROWS: usize = 2048;
const MAX_VALUES: usize = 3_200_000;
/// With fewer rows, neighbours say less than the clusters' means do.
const MIN_ROWS: usize = 21;
/// The neighbours that count if all rows are kept. If only a share is kept, it is that share of
/// them.
const NEIGHBOURS: usize = 10;
const MIN_NEIGHBOURS: usize = 3;
/// The rows that the typical distance is taken from.
const TYPICAL_ROWS: usize = 512;

/// A sample of the fitted rows.
#[derive(Clone, Debug)]
pub struct KeptRows {
    pub rows: Vectors,
    /// How many of them a row's score rests on.
    pub neighbours: usize,
    /// The mean cosine distance from a fitted row to those.
    pub typical_distance: f64,
}

impl KeptRows {
    /// From unit vectors in no special order, none of which is a copy.
    pub(super) async fn of(sample: &dyn RowSource, replicas: &Replicas) -> Result<Option<Self>> {
        let count = sample.count().min(MAX_ROWS).min(MAX_VALUES / sample.width());
        if count < MIN_ROWS {
            return Ok(None);
        }
        let first = Vec::from_iter(0..count as u32);
        let rows = Vectors::copy_of(&Selection { source: sample, rows: &first }, true).await;
        let neighbours = (NEIGHBOURS * count / sample.count()).min(count / 8).max(MIN_NEIGHBOURS);
        let subsample = Selection { source: &rows, rows: &first[..count.min(TYPICAL_ROWS)] };
        let distances = mean_distances(&rows, &subsample, neighbours, replicas).await?;
        let typical_distance = distances.iter().sum::<f64>() / distances.len() as f64;
        Ok(Some(Self { rows, neighbours, typical_distance: typical_distance.max(1e-14) }))
    }

    pub fn outlier_scores(&self, points: Vectors) -> Result<Vec<f64>> {
        block_on(async {
            let points = admit_like(&Space::Cosine, points, &self.rows, true).await?;
            let distances =
                mean_distances(&self.rows, &points, self.neighbours, &Replicas::solo()).await?;
            Ok(scaled(&distances, self.typical_distance.recip()))
        })
    }
}

/// Each point's mean cosine distance to so many of its nearest `kept` rows. The very nearest is
/// left out, as it may be the point itself. So fitted rows and new ones score alike.
async fn mean_distances(
    kept: &dyn RowSource,
    points: &dyn RowSource,
    neighbours: usize,
    replicas: &Replicas,
) -> Result<Vec<f64>> {
    let ruler = Ruler::new(&Metric::Cosine, kept, Some(points)).await?;
    let neighbour_query = NeighbourQuery { ruler: &ruler, count: neighbours + 1, is_rough: false };
    let mean = |list: &Vec<NeighbourMatch>| {
        list[1..].iter().map(|found| found.length.powi(2) / 2.0).sum::<f64>() / neighbours as f64
    };
    Ok(neighbours_of(neighbour_query, replicas).await?.iter().map(mean).collect())
}
