//! Whether the rows have any structure: a Monte Carlo test against Gaussian clouds with their
//! covariance. It is this project's own.
//!
//! There are two statistics. Separation detects a few clusters, however uneven. Closeness detects
//! many topics, however much they overlap. Each gets a one-sided p-value from Student's t, as one
//! more draw beside those of the clouds. Bonferroni's rule allows for the two, and for the m counts
//! that were tried: `p = 2·min(p_closeness, m·p_separation)`.

use serde::{Deserialize, Serialize};

use super::partition::{EmbeddingSample, Partition};
use super::reference::{ReferenceCloud, offsets_from_mean};
use crate::dense::{Packed, RowSource, Selection};
use crate::error::Result;
use crate::fit::Replicas;
use crate::numerics::beta::f_tail;
use crate::numerics::random::Stream;
use crate::numerics::vector::quantile;
use crate::stats::neighbours::{Metric, NeighbourMatch, NeighbourQuery, Ruler, neighbours_of};

/// The level is this over the number of rows, within these bounds. More rows can afford a stricter one.
const LEVEL_ROWS: f64 = 0.3;
const MIN_LEVEL: f64 = 0.001;
const MAX_LEVEL: f64 = 0.015;
/// The most rows in a cloud. Larger clouds are less well separated by chance, so this limit makes
/// the test conservative.
const CLOUD_ROWS: usize = 400;
/// The first draws have about so many rows in all, within these counts of draws.
const FIRST_ROWS: usize = 2400;
const FIRST_DRAWS: std::ops::RangeInclusive<usize> = 6..=48;
/// The draws are doubled up to so many times, while either t statistic is promising.
const DOUBLINGS: usize = 3;
const PROMISING_T: f64 = 2.5;
/// The most neighbours that closeness averages over.
const CLOSE_NEIGHBOURS: usize = 10;
/// Each row's closeness is capped at this quantile over the rows, so a few loose copies are no
/// structure.
const CAP_QUANTILE: f64 = 0.9;
/// The statistics come from quantised rows, so a smaller standard deviation is rounding error.
const MIN_DEVIATION: f64 = 1e-5;

#[derive(Serialize, Deserialize)]
struct Statistics {
    separation: f64,
    closeness: f64,
}

/// So many rows have structure if the p-value is below this.
pub fn level(rows: usize) -> f64 {
    (LEVEL_ROWS / rows as f64).clamp(MIN_LEVEL, MAX_LEVEL)
}

/// `partition` is the best of so many that were `tried`, or has the `given_k`.
pub async fn p_value(
    sample: &EmbeddingSample,
    partition: &Partition,
    tried: usize,
    given_k: Option<usize>,
    seed: u64,
    replicas: &Replicas,
) -> Result<f64> {
    let first_rows = Vec::from_iter(0..sample.len().min(CLOUD_ROWS) as u32);
    let rows = Selection { source: &sample.points, rows: &first_rows };
    let observed =
        Statistics { separation: separation(partition), closeness: closeness(&rows).await? };
    let cloud = ReferenceCloud::like(&rows).await;
    // The clusters of a cloud are as large as the sample's, or else as many, if they then have 8
    // rows each.
    let k_at_same_size = (partition.k * rows.count()).div_ceil(sample.len());
    let k = k_at_same_size.max(partition.k.min(rows.count() / 8));
    let measure = async |draw: usize| {
        let points = cloud.draw(&mut Stream::for_task(seed, draw)).await;
        let closeness = closeness(&points).await?;
        let partition =
            EmbeddingSample::of_cloud(points, given_k.and(Some(k))).await?.partition(k).await;
        Ok(Statistics { separation: separation(&partition), closeness })
    };

    let first_draws = (FIRST_ROWS / rows.count()).clamp(*FIRST_DRAWS.start(), *FIRST_DRAWS.end());
    let mut draws: Vec<Statistics> = Vec::new();
    loop {
        let done = draws.len();
        let more = async |draw: usize| measure(done + draw).await;
        draws.extend(replicas.collect(done.max(first_draws), more).await?);
        let t_separation = t_statistic(&observed, &draws, |draw| draw.separation);
        let t_closeness = t_statistic(&observed, &draws, |draw| draw.closeness);
        let p_separation = t_tail(t_separation, draws.len() - 1);
        let p_closeness = t_tail(t_closeness, draws.len() - 1);
        let p_value = (2.0 * p_closeness.min(tried as f64 * p_separation)).min(1.0);
        let is_hopeless = t_separation < PROMISING_T && t_closeness < PROMISING_T;
        if p_value < level(sample.len()) || is_hopeless || draws.len() >= first_draws << DOUBLINGS {
            return Ok(p_value);
        }
    }
}

/// −ln(1 − silhouette) × assortativity. Neither factor is held down by uneven sizes.
fn separation(partition: &Partition) -> f64 {
    -(1.0 - partition.silhouette).max(1e-9).ln() * partition.assortativity()
}

/// The mean cosine between a row and its nearest neighbours, after the mean of all is subtracted.
async fn closeness(points: &dyn RowSource) -> Result<f64> {
    let mut directions = offsets_from_mean(points).await;
    let zero: Packed = Packed::zeros(1, points.width());
    (0..points.count()).for_each(|row| directions.normalize(row, zero.packs(0)));
    let ruler = Ruler::new(&Metric::Cosine, &directions, None).await?;
    let count = (points.count() / 8).clamp(2, CLOSE_NEIGHBOURS);
    let neighbour_query = NeighbourQuery { ruler: &ruler, count, is_rough: true };
    let lists = neighbours_of(neighbour_query, &Replicas::solo()).await?;
    let mean_cosine = |list: &Vec<NeighbourMatch>| {
        list.iter().map(|found| 1.0 - found.length.powi(2) / 2.0).sum::<f64>() / count as f64
    };
    let cosines: Vec<f64> = lists.iter().map(mean_cosine).collect();
    let most = quantile(&cosines, CAP_QUANTILE);
    Ok(cosines.iter().map(|cosine| cosine.min(most)).sum::<f64>() / cosines.len() as f64)
}

/// `(x − mean) / (s √(1 + 1/B))`, for the observed value x of one `statistic`. The mean and the
/// standard deviation s are those of its B draws.
fn t_statistic(
    observed: &Statistics,
    draws: &[Statistics],
    statistic: fn(&Statistics) -> f64,
) -> f64 {
    let count = draws.len() as f64;
    let mean = draws.iter().map(statistic).sum::<f64>() / count;
    let squares: f64 = draws.iter().map(|draw| (statistic(draw) - mean).powi(2)).sum();
    let deviation = (squares / (count - 1.0) * (1.0 + 1.0 / count)).sqrt();
    (statistic(observed) - mean) / deviation.max(MIN_DEVIATION)
}

/// The upper tail of Student's t. Any value below the median counts as the median.
fn t_tail(t: f64, freedom: usize) -> f64 {
    if t > 0.0 { f_tail(t * t, 1.0, freedom as f64) / 2.0 } else { 0.5 }
}
