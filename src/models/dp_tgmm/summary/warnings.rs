//! Reasons to doubt a summary of the chain, and what the caller should know of the rows.

use super::draws::Consensus;
use crate::distributions::TangentMixture;
use crate::error::Result;
use crate::models::dp_tgmm::sample::Sample;
use crate::stats::stray_warning;

const LEAST_SWEEPS: usize = 15;
/// Sampled rows for each cluster.
const LEAST_SAMPLE: usize = 30;
const LEAST_AGREEMENT: f64 = 0.7;
/// For one cluster, which half of any draw matches, and for several.
const LEAST_STABILITY: [f64; 2] = [0.72, 0.6];
/// A component of no more rows than this, and under a fiftieth of all, holds strays.
const MOST_STRAY_ROWS: usize = 3;

/// Why the partition cannot be trusted, if it cannot.
pub fn doubt(kept_sweeps: usize, sample: &Sample, consensus: &Consensus) -> Option<String> {
    let Consensus { agreement, stability, scatters } = consensus;
    if kept_sweeps < LEAST_SWEEPS {
        Some(format!(
            "The sweeps after burn-in ({kept_sweeps}) are too few to judge convergence. Raise sweeps."
        ))
    } else if sample.is_partial() && sample.len() < LEAST_SAMPLE * scatters.len() {
        Some(format!(
            "A sample of {} rows is too small to show the clusters. Raise sampleSize.",
            sample.len()
        ))
    } else if *agreement < LEAST_AGREEMENT {
        Some(format!(
            "The earlier and the later sweeps give different partitions (adjusted Rand index {agreement:.2}). \
             Raise sweeps, or report the groups of coarsen(), which are steadier."
        ))
    } else if *stability < LEAST_STABILITY[usize::from(scatters.len() > 1)] {
        Some(format!(
            "The data leave the partition uncertain: a cluster and its match in a draw share only {:.0}% of their rows. \
             Clusters overlap or are not Gaussian, or there are too few rows. Add rows, report the groups of \
             coarsen(), or fix the count with fitFiniteTgmm.",
            100.0 * stability
        ))
    } else {
        None
    }
}

pub fn capped(max_clusters: usize) -> String {
    format!(
        "The chain reached maxClusters ({max_clusters}), so further splits were refused. \
         Raise maxClusters, or lower alpha."
    )
}

/// Names the rows that were set aside, and those that ended in components of their own.
pub fn strays(sample: &Sample, labels: &[u32], components: usize) -> Option<String> {
    let mut sizes = vec![0; components];
    labels.iter().for_each(|&label| sizes[label as usize] += 1);
    let is_tiny = |size: usize| size <= MOST_STRAY_ROWS && 50 * size < labels.len();
    let mut is_stray: Vec<bool> =
        labels.iter().map(|&label| is_tiny(sizes[label as usize])).collect();
    sample.strays.iter().flatten().for_each(|&row| is_stray[row] = true);
    stray_warning(&is_stray)
}

/// Says so if many of the components only describe the shape of a cluster.
pub async fn shared_modes(mixture: &TangentMixture, rows: usize) -> Result<Option<String>> {
    let (count, groups) =
        (mixture.components().len(), mixture.groups(None, Some(rows)).await?.len());
    Ok((count >= (groups + 2).max(3 * groups / 2)).then(|| {
        format!(
            "Valleys of the density part the {count} components into only {groups}. \
             If your clusters need not be Gaussian, use the groups of coarsen()."
        )
    }))
}

pub fn categories(sample: &Sample) -> Option<String> {
    let columns: Vec<String> = sample.jitter.categorical.iter().map(usize::to_string).collect();
    (!columns.is_empty()).then(|| {
        format!(
            "Most rows have one of a few values in column {}, counting from 0, which a Gaussian describes poorly. \
             Leave out columns of categories. To make each value a cluster, set resolution to 0; to blur them, give \
             each column's step.",
            columns.join(", ")
        )
    })
}

pub fn repeats(sample: &Sample) -> Option<String> {
    (10 * sample.repeated > sample.len()).then(|| {
        "Many rows are exact copies of others, and each was counted once in choosing the clusters. \
         If the values were rounded, give the step as resolution. To count every copy, set it to 0."
            .into()
    })
}
