//! Reasons to doubt a summary of the chain, and what the caller should know of the rows.

use super::draws::Consensus;
use crate::distributions::TangentMixture;
use crate::error::Result;
use crate::models::dp_tgmm::sample::Sample;
use crate::notes::Warning;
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
pub fn doubt(kept_sweeps: usize, sample: &Sample, consensus: &Consensus) -> Option<Warning> {
    let Consensus { agreement, stability, scatters } = consensus;
    if kept_sweeps < LEAST_SWEEPS {
        Some(Warning::TooFewSweeps { kept_sweeps })
    } else if sample.is_partial() && sample.len() < LEAST_SAMPLE * scatters.len() {
        Some(Warning::SmallSample { rows: sample.len() })
    } else if *agreement < LEAST_AGREEMENT {
        Some(Warning::PartitionDrifts { agreement: *agreement })
    } else if *stability < LEAST_STABILITY[usize::from(scatters.len() > 1)] {
        Some(Warning::PartitionUncertain { stability: *stability })
    } else {
        None
    }
}

/// Names the rows that were set aside, and those that ended in components of their own.
pub fn strays(sample: &Sample, labels: &[u32], components: usize) -> Option<Warning> {
    let mut sizes = vec![0; components];
    labels.iter().for_each(|&label| sizes[label as usize] += 1);
    let is_tiny = |size: usize| size <= MOST_STRAY_ROWS && 50 * size < labels.len();
    let mut is_stray: Vec<bool> =
        labels.iter().map(|&label| is_tiny(sizes[label as usize])).collect();
    sample.strays.iter().flatten().for_each(|&row| is_stray[row] = true);
    stray_warning(&is_stray)
}

/// Says so if many of the components only describe the shape of a cluster.
pub async fn shared_modes(mixture: &TangentMixture, rows: usize) -> Result<Option<Warning>> {
    let (count, groups) =
        (mixture.components().len(), mixture.groups(None, Some(rows)).await?.len());
    Ok((count >= (groups + 2).max(3 * groups / 2))
        .then_some(Warning::SharedModes { components: count, groups }))
}

pub fn categories(sample: &Sample) -> Option<Warning> {
    let columns = sample.jitter.categorical.clone();
    (!columns.is_empty()).then_some(Warning::CategoricalColumns { columns })
}

pub fn repeats(sample: &Sample) -> Option<Warning> {
    (10 * sample.repeated > sample.len()).then_some(Warning::RepeatedRows)
}
