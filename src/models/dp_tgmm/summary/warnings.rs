//! Reasons to doubt a summary of the chain, and what the caller should know of the rows.

use crate::error::Result;
use crate::models::dp_tgmm::sample::ChainRows;
use crate::notes::Warning;
use crate::scores::adjusted_rand_index;

/// Sweeps after burn-in, and sampled rows for each cluster, that are too few to judge by.
const LEAST_SWEEPS: usize = 15;
const LEAST_SAMPLE: usize = 30;
/// Between the partitions of two chains.
const LEAST_AGREEMENT: f64 = 0.9;
const LEAST_STABILITY: f64 = 0.6;
/// Half of any draw matches a single cluster.
const LEAST_STABILITY_OF_ONE: f64 = 0.72;

/// What is known of a summary's worth.
pub struct Evidence<'a> {
    /// The number of clusters at each sweep after burn-in, in each of the two chains.
    pub counts: [&'a [usize]; 2],
    pub components: usize,
    pub agreement: f64,
    pub group_agreement: f64,
    pub stability: f64,
}

/// Why the partition cannot be trusted, if it cannot.
pub fn doubt(evidence: &Evidence, sample: &ChainRows) -> Option<Warning> {
    let &Evidence { counts: [counts, others], components, agreement, group_agreement, stability } =
        evidence;
    let share_a_count = counts.iter().any(|count| others.contains(count));
    let least_stability = if components > 1 { LEAST_STABILITY } else { LEAST_STABILITY_OF_ONE };
    if counts.len() < LEAST_SWEEPS {
        Some(Warning::TooFewSweeps { kept_sweeps: counts.len() })
    } else if sample.is_partial() && sample.len() < LEAST_SAMPLE * components {
        Some(Warning::SmallSample { rows: sample.len() })
    } else if agreement < LEAST_AGREEMENT || !share_a_count {
        Some(match group_agreement < LEAST_AGREEMENT {
            true => Warning::StartsDisagree { agreement, group_agreement },
            false => Warning::OnlyGroupsAgree { agreement, group_agreement },
        })
    } else if stability < least_stability {
        Some(Warning::PartitionUncertain { stability })
    } else {
        None
    }
}

/// Two chains can agree on the components, and still differ over a valley that is barely evident.
pub fn uncertain_groups(&Evidence { group_agreement, .. }: &Evidence) -> Option<Warning> {
    (group_agreement < LEAST_AGREEMENT).then_some(Warning::GroupsUncertain { group_agreement })
}

/// The adjusted Rand index. Against one cluster that is always zero, so there it is the share of
/// pairs that the other partition keeps together.
pub fn agreement(first: &[u32], second: &[u32]) -> Result<f64> {
    let together = |labels: &[u32]| {
        let mut shares = vec![0.0; labels.iter().max().map_or(0, |&last| last as usize + 1)];
        labels.iter().for_each(|&label| shares[label as usize] += 1.0 / labels.len() as f64);
        shares.iter().map(|share| share * share).sum::<f64>()
    };
    Ok(adjusted_rand_index(first, second)?.max(together(first) * together(second)).min(1.0))
}

/// Says so if many of the components only describe the shape of a cluster.
pub fn shared_modes(components: usize, groups: usize) -> Option<Warning> {
    (components >= (groups + 2).max(3 * groups / 2))
        .then_some(Warning::SharedModes { components, groups })
}

pub fn categories(sample: &ChainRows) -> Option<Warning> {
    let columns = sample.blur.categorical.clone();
    (!columns.is_empty()).then_some(Warning::CategoricalColumns { columns })
}

pub fn copies(sample: &ChainRows) -> Option<Warning> {
    (10 * sample.copies > sample.len()).then_some(Warning::RepeatedRows)
}
