//! Whether the rows have any structure: a test against shapeless clouds with their covariance.
//!
//! Two figures are compared. Separation sees a few clusters, however uneven. Closeness sees many
//! topics, however much they overlap. Each gets a one-sided p-value from Student's t, as a new draw
//! beside those of the clouds, and Bonferroni's rule joins the two.

use super::partition::{EmbeddingSample, Partition};
use super::reference::{ReferenceCloud, offsets_from_mean};
use crate::dense::{Packed, Selection, Source};
use crate::error::Result;
use crate::fit::Replicas;
use crate::numerics::beta::f_tail;
use crate::numerics::random::Stream;
use crate::numerics::vector::quantile;
use crate::stats::neighbours::{Found, Metric, Ruler, Sought, neighbours_of};

/// The level is this over the number of rows, within these bounds. More rows can afford a stricter one.
const LEVEL_ROWS: f64 = 0.3;
const LEAST_LEVEL: f64 = 0.001;
const MOST_LEVEL: f64 = 0.015;
/// The most rows in a cloud. Chance parts more rows less well, so the test errs toward none.
const CLOUD_ROWS: usize = 400;
/// The first draws have about so many rows in all, within these counts of draws.
const FIRST_ROWS: usize = 2400;
const FIRST_DRAWS: std::ops::RangeInclusive<usize> = 6..=48;
/// The draws are doubled so many times, while a figure's lead is at least so many standard deviations.
const DOUBLINGS: usize = 3;
const PROMISING_LEAD: f64 = 2.5;
const CLOSE_NEIGHBOURS: usize = 10;
/// No row counts as closer than this quantile of them, so a few loose copies are no structure.
const CAPPED_FROM: f64 = 0.9;

/// So many rows have structure if the p-value is below this.
pub fn level(rows: usize) -> f64 {
    (LEVEL_ROWS / rows as f64).clamp(LEAST_LEVEL, MOST_LEVEL)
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
    let observed = [separation(partition), closeness(&rows).await?];
    let cloud = ReferenceCloud::like(&rows).await;
    let k =
        (partition.k * rows.count()).div_ceil(sample.len()).max(partition.k.min(rows.count() / 8));
    let measure = async |draw: usize| {
        let points = cloud.draw(&mut Stream::for_task(seed, draw)).await;
        let closeness = closeness(&points).await?;
        let partition =
            EmbeddingSample::of_cloud(points, given_k.and(Some(k))).await?.partition(k).await;
        Ok(vec![separation(&partition), closeness])
    };

    let first_draws = (FIRST_ROWS / rows.count()).clamp(*FIRST_DRAWS.start(), *FIRST_DRAWS.end());
    let mut draws: Vec<Vec<f64>> = Vec::new();
    loop {
        let done = draws.len();
        let more = async |draw: usize| measure(done + draw).await;
        draws.extend(replicas.collect(done.max(first_draws), more).await?);
        let leads = [0, 1].map(|figure| lead(observed[figure], &draws, figure));
        let [of_separation, of_closeness] = leads.map(|lead| t_tail(lead, draws.len() - 1));
        let p_value = (2.0 * of_closeness.min(tried as f64 * of_separation)).min(1.0);
        let is_hopeless = leads.iter().all(|&lead| lead < PROMISING_LEAD);
        if p_value < level(sample.len()) || is_hopeless || draws.len() >= first_draws << DOUBLINGS {
            return Ok(p_value);
        }
    }
}

/// −ln(1 − silhouette) × assortativity. Neither factor is held down by uneven sizes.
fn separation(partition: &Partition) -> f64 {
    -(1.0 - partition.silhouette).max(1e-9).ln() * partition.assortativity()
}

/// The mean cosine between a row and its nearest neighbours, as seen from the mean of all.
async fn closeness(points: &dyn Source) -> Result<f64> {
    let mut directions = offsets_from_mean(points).await;
    let nowhere: Packed = Packed::zeros(1, points.width());
    (0..points.count()).for_each(|row| directions.normalize(row, nowhere.packs(0)));
    let ruler = Ruler::new(&Metric::Cosine, &directions, None).await?;
    let count = (points.count() / 8).clamp(2, CLOSE_NEIGHBOURS);
    let sought = Sought { ruler: &ruler, count, is_rough: true };
    let lists = neighbours_of(sought, &Replicas::solo()).await?;
    let mean_cosine = |list: &Vec<Found>| {
        list.iter().map(|found| 1.0 - found.length.powi(2) / 2.0).sum::<f64>() / count as f64
    };
    let cosines: Vec<f64> = lists.iter().map(mean_cosine).collect();
    let most = quantile(&cosines, CAPPED_FROM);
    Ok(cosines.iter().map(|cosine| cosine.min(most)).sum::<f64>() / cosines.len() as f64)
}

/// (x − mean) / (s √(1 + 1/B)) among B draws.
fn lead(observed: f64, draws: &[Vec<f64>], figure: usize) -> f64 {
    let count = draws.len() as f64;
    let mean = draws.iter().map(|draw| draw[figure]).sum::<f64>() / count;
    let squares: f64 = draws.iter().map(|draw| (draw[figure] - mean).powi(2)).sum();
    // The figures come from rounded rows, so a smaller difference is noise.
    (observed - mean) / (squares / (count - 1.0) * (1.0 + 1.0 / count)).sqrt().max(1e-5)
}

/// Any value below the median counts as the median.
fn t_tail(t: f64, freedom: usize) -> f64 {
    if t > 0.0 { f_tail(t * t, 1.0, freedom as f64) / 2.0 } else { 0.5 }
}
