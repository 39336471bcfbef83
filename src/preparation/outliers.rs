//! Fill values, and other rows so distant that they would set the scale of the whole fit.
//!
//! Rows are sorted by their distance from the center: in each flat column, and on the curved
//! factors together. Outliers are the rows after a jump in that distance. After a jump by a factor
//! of r there may be at most log₂ r distinct distances, held by at most a quarter of the rows. Any
//! more are a cluster.

use super::ties::{Level, tally};
use crate::fit::pause;
use crate::geometry::{Dataset, FactorKind};
use crate::numerics::vector::{argmax, quantile, squared_distance};

/// The nearest outlier is over this many times as far from the center as any inlier.
const MIN_JUMP: f64 = 4.0;
/// With fewer inliers than this, a jump can be chance.
const MIN_INLIERS: usize = 9;

/// Whether each row is an outlier. `probe` is a random sample of the rows.
pub async fn find(data: &Dataset, probe: &Dataset) -> Vec<bool> {
    let mut is_outlier = vec![false; data.len()];
    let mut mark = |distances: &[f64], typical: f64| {
        let limit = limit_of_inliers(distances, typical);
        for (is_outlier, &distance) in is_outlier.iter_mut().zip(distances) {
            *is_outlier |= distance > limit;
        }
    };
    for factor in data.manifold().factors() {
        if factor.kind != FactorKind::Flat {
            continue;
        }
        for entry in factor.entries {
            // Only distinct values count, so that a fill value counts once however many rows hold it.
            let values = distinct_values(&probe.column(entry));
            let median = quantile(&values, 0.5);
            let deviation = |value: f64| (value - median).abs();
            if values.len() > 3 {
                let typical = quantile(&Vec::from_iter(values.into_iter().map(deviation)), 0.5);
                mark(&Vec::from_iter(data.rows().map(|point| deviation(point[entry]))), typical);
            }
            pause().await;
        }
    }
    if let Some(distances) = curved_distances(data, probe).await {
        let spaced = distances.iter().copied().step_by(data.len().div_ceil(probe.len()));
        let values = distinct_values(&Vec::from_iter(spaced));
        if values.len() > MIN_INLIERS {
            mark(&distances, quantile(&values, 0.5));
        }
    }
    let inliers = is_outlier.iter().filter(|&&is_outlier| !is_outlier).count();
    if inliers < MIN_INLIERS { vec![false; data.len()] } else { is_outlier }
}

fn distinct_values(values: &[f64]) -> Vec<f64> {
    tally(values, None).into_iter().map(|level| level.value).collect()
}

/// A distance that separates the inliers from the outliers, or infinity if there are no outliers.
/// `typical` is the median of the distinct distances.
fn limit_of_inliers(distances: &[f64], typical: f64) -> f64 {
    // No jump can end nearer than this, so only the few distances beyond it are sorted.
    let is_far = |distance: f64| distance > MIN_JUMP * typical;
    let far: Vec<f64> = distances.iter().copied().filter(|&distance| is_far(distance)).collect();
    let near = distances.iter().copied().filter(|&distance| !is_far(distance));
    let mut limit = near.fold(typical, f64::max);
    let mut rows_beyond = far.len();
    let far_levels = tally(&far, None);
    for (index, &Level { value: distance, count: rows }) in far_levels.iter().enumerate() {
        let jump = distance / limit;
        let are_few_values = (far_levels.len() - index) as f64 <= jump.log2();
        let are_few_rows = 4 * rows_beyond <= distances.len();
        if jump > MIN_JUMP && are_few_values && are_few_rows {
            // Halfway, since `distance` stands for all that differ from it by rounding.
            return (limit + distance) / 2.0;
        }
        limit = distance;
        rows_beyond -= rows;
    }
    f64::INFINITY
}

/// Each row's distance from a central one, on the factors that are not flat. `None` if there
/// are none or if it cannot be measured.
async fn curved_distances(data: &Dataset, probe: &Dataset) -> Option<Vec<f64>> {
    let mut curved = data.manifold().factors();
    curved.retain(|factor| factor.kind != FactorKind::Flat);
    if curved.is_empty() {
        return None;
    }
    // The center is the medoid of a few random rows, which is not an outlier.
    let few: Vec<&[f64]> = probe.rows().take(MIN_INLIERS).collect();
    let total_distance = |point: &&[f64]| -> f64 {
        let squared_chord = |other: &[f64]| -> f64 {
            let entries = curved.iter().map(|factor| factor.entries.clone());
            entries.map(|range| squared_distance(&point[range.clone()], &other[range])).sum()
        };
        few.iter().map(|other| squared_chord(other).sqrt()).sum()
    };
    let center = few[argmax(few.iter().map(|point| -total_distance(point)))];
    let chart = data.manifold().chart(center).ok()?;
    let mut distances = Vec::with_capacity(data.len());
    for rows in data.all_rows().chunks(256) {
        for log in data.logs(&*chart, rows).await.ok()?.rows() {
            let entries = curved.iter().flat_map(|factor| &log[factor.axes.clone()]);
            distances.push(entries.map(|entry| entry * entry).sum::<f64>().sqrt());
        }
    }
    Some(distances)
}
