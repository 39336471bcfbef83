//! Lays groups over one another, so that their spreads can be compared by permutation.

use super::survey::Survey;
use crate::error::{Result, ensure};
use crate::fit::pause;
use crate::geometry::Dataset;
use crate::numerics::vector::{quantile, scaled};
use crate::stats::{MeanOptions, frechet_median, transport_groups};

const MEDIAN_TOLERANCE: f64 = 1e-3;

/// The groups, each transported so that its median is at `target`. Centering on their means would
/// blur the edge of a skewed law, and so make its spread seem steadier than it is (Brown and
/// Forsythe).
pub async fn overlaid(data: &Dataset, survey: &Survey, target: &[f64]) -> Result<Dataset> {
    let has_spread =
        survey.variances.iter().sum::<f64>().sqrt() > data.manifold().resolution(target);
    ensure!(
        has_spread,
        InvalidInput,
        "the points of each group are all the same, so they have no spread"
    );
    let mut medians = Vec::new();
    for (rows, mean) in survey.groups.occupied().zip(&survey.means) {
        let members = data.subset(&Vec::from_iter(rows.iter()));
        let mut median = Vec::new();
        // Factor by factor, so that their units do not matter.
        for (factor, factor_data) in members.by_factor() {
            median.extend(median_near(&factor_data, &mean[factor.entries]).await?);
        }
        medians.push(median);
    }
    let carried = transport_groups(data, &survey.groups, &medians, Some(target.to_vec())).await?;
    Ok(Dataset::from_computed(data.manifold().clone(), carried))
}

async fn median_near(data: &Dataset, mean: &[f64]) -> Result<Vec<f64>> {
    if data.manifold().dim() > 1 {
        let start = Some(mean.to_vec());
        let options = MeanOptions { start, tolerance: MEDIAN_TOLERANCE, ..MeanOptions::default() };
        pause().await;
        return Ok(frechet_median(data, &options)?.point);
    }
    // Of an even number, the median is halfway between the two middle rows. A descent would stop at
    // the one that is nearer the mean.
    let chart = data.manifold().chart(mean)?;
    let logs = data.logs(&*chart, data.all_rows()).await?.into_values();
    let upper_middle = quantile(&logs, 0.5);
    let lower_middle = -quantile(&scaled(&logs, -1.0), 0.5);
    chart.exp(&[(upper_middle + lower_middle) / 2.0])
}
