//! Fill values, and other rows so distant that they would set the scale of the whole fit.
//!
//! Rows are ranked by their distance from the middle: in each flat column, and on the curved
//! factors together. Outliers are those beyond a leap in that distance. The wider the leap, the more
//! different values may lie beyond it. Any more are a cluster.

use super::ties::tally;
use crate::fit::pause;
use crate::geometry::{Dataset, FactorKind};
use crate::numerics::vector::{argmax, quantile, squared_distance};

/// The nearest outlier is at least so many times as far out as any other row.
const LEAST_LEAP: f64 = 4.0;
/// With fewer different values on the near side, a leap can be chance.
const LEAST_INLIERS: usize = 9;

/// Whether each row is an outlier. `probe` is a random sample of the rows.
pub async fn find(data: &Dataset, probe: &Dataset) -> Vec<bool> {
    let mut is_outlier = vec![false; data.len()];
    let mut mark = |distances: &[f64], typical: f64| {
        let limit = limit_of_inliers(distances, typical);
        is_outlier.iter_mut().zip(distances).for_each(|(flag, &far)| *flag |= far > limit);
    };
    for factor in data.manifold().factors() {
        if factor.kind != FactorKind::Flat {
            continue;
        }
        for entry in factor.entries {
            // Of different values, so that a fill value counts once however many rows hold it.
            let values = different(&probe.column(entry));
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
        let values = different(&Vec::from_iter(spaced));
        if values.len() > LEAST_INLIERS {
            mark(&distances, quantile(&values, 0.5));
        }
    }
    let inliers = is_outlier.iter().filter(|&&flag| !flag).count();
    if inliers < LEAST_INLIERS { vec![false; data.len()] } else { is_outlier }
}

fn different(values: &[f64]) -> Vec<f64> {
    tally(values, None).into_iter().map(|(value, _)| value).collect()
}

/// The greatest distance short of the first leap that has only outliers beyond it.
fn limit_of_inliers(distances: &[f64], typical: f64) -> f64 {
    // No leap can end nearer than this, so only the few distances beyond it are sorted.
    let is_far = |distance: f64| distance > LEAST_LEAP * typical;
    let far: Vec<f64> = distances.iter().copied().filter(|&distance| is_far(distance)).collect();
    let near = distances.iter().copied().filter(|&distance| !is_far(distance));
    let mut limit = near.fold(typical, f64::max);
    let mut rows_beyond = far.len();
    let far = tally(&far, None);
    for (index, &(distance, rows)) in far.iter().enumerate() {
        let leap = distance / limit;
        let are_few_values = (far.len() - index) as f64 <= leap.log2();
        if leap > LEAST_LEAP && are_few_values && 4 * rows_beyond <= distances.len() {
            // Halfway, since `distance` stands for all that differ from it by rounding.
            return (limit + distance) / 2.0;
        }
        limit = distance;
        rows_beyond -= rows;
    }
    f64::INFINITY
}

/// Each row's distance from a central one, on the factors that are not flat. Nothing, if there
/// are none or if it cannot be measured.
async fn curved_distances(data: &Dataset, probe: &Dataset) -> Option<Vec<f64>> {
    let mut curved = data.manifold().factors();
    curved.retain(|factor| factor.kind != FactorKind::Flat);
    if curved.is_empty() {
        return None;
    }
    // Of a few random rows, the one nearest to the others is no outlier.
    let few: Vec<&[f64]> = probe.rows().take(LEAST_INLIERS).collect();
    let remoteness = |point: &&[f64]| -> f64 {
        let gap = |other: &[f64]| -> f64 {
            let entries = curved.iter().map(|factor| factor.entries.clone());
            entries.map(|part| squared_distance(&point[part.clone()], &other[part])).sum()
        };
        few.iter().map(|other| gap(other).sqrt()).sum()
    };
    let center = few[argmax(few.iter().map(|point| -remoteness(point)))];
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
