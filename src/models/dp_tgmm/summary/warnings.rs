//! Reasons to doubt a summary of the chain, and what the caller should know of the rows.

use crate::error::Result;
use crate::models::dp_tgmm::chain_rows::ChainRows;
use crate::notes::Warning;
use crate::scores::adjusted_rand_index;

/// The fewest sweeps after burn-in that convergence can be judged by.
const MIN_SWEEPS: usize = 15;
/// The fewest rows for each component that a subsample should have.
const MIN_SAMPLE: usize = 30;
/// The least adjusted Rand index between the partitions of the two chains.
const MIN_AGREEMENT: f64 = 0.9;
/// The least mean Jaccard index between the summary's clusters and their matches in the draws.
const MIN_STABILITY: f64 = 0.6;
/// The same for a single cluster. It is higher, since even a draw that halves it scores 0.5.
const MIN_STABILITY_OF_ONE: f64 = 0.72;

/// What convergence is judged by. See `DpTgmmDiagnostics` for the last three.
pub struct ConvergenceChecks<'a> {
    /// The number of clusters at each sweep of the main chain after burn-in.
    pub main_counts: &'a [usize],
    /// The same for the second chain.
    pub check_counts: &'a [usize],
    pub components: usize,
    pub agreement: f64,
    pub group_agreement: f64,
    pub stability: f64,
}

/// Why the partition cannot be trusted, if it cannot.
pub fn non_convergence(checks: &ConvergenceChecks, chain_rows: &ChainRows) -> Option<Warning> {
    let &ConvergenceChecks {
        main_counts,
        check_counts,
        components,
        agreement,
        group_agreement,
        stability,
    } = checks;
    let share_a_count = main_counts.iter().any(|count| check_counts.contains(count));
    let least_stability = if components > 1 { MIN_STABILITY } else { MIN_STABILITY_OF_ONE };
    if main_counts.len() < MIN_SWEEPS {
        Some(Warning::TooFewSweeps { kept_sweeps: main_counts.len() })
    } else if chain_rows.is_partial() && chain_rows.len() < MIN_SAMPLE * components {
        Some(Warning::SmallSample { rows: chain_rows.len() })
    } else if agreement < MIN_AGREEMENT || !share_a_count {
        Some(match group_agreement < MIN_AGREEMENT {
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
pub fn uncertain_groups(
    &ConvergenceChecks { group_agreement, .. }: &ConvergenceChecks,
) -> Option<Warning> {
    (group_agreement < MIN_AGREEMENT).then_some(Warning::GroupsUncertain { group_agreement })
}

/// The adjusted Rand index. Against one cluster that is always zero, so there it is the share of
/// pairs that the other partition keeps together.
pub fn agreement(first: &[u32], second: &[u32]) -> Result<f64> {
    let share_of_pairs_together = |labels: &[u32]| {
        let mut shares = vec![0.0; labels.iter().max().map_or(0, |&last| last as usize + 1)];
        labels.iter().for_each(|&label| shares[label as usize] += 1.0 / labels.len() as f64);
        shares.iter().map(|share| share * share).sum::<f64>()
    };
    Ok(adjusted_rand_index(first, second)?
        .max(share_of_pairs_together(first) * share_of_pairs_together(second))
        .min(1.0))
}

/// Says so if many of the components only describe the shape of a cluster.
pub fn components_share_modes(components: usize, groups: usize) -> Option<Warning> {
    (components >= (groups + 2).max(3 * groups / 2))
        .then_some(Warning::SharedModes { components, groups })
}

/// Names the columns that look categorical.
pub fn categorical_columns(chain_rows: &ChainRows) -> Option<Warning> {
    let columns = chain_rows.jitter.categorical.clone();
    (!columns.is_empty()).then_some(Warning::CategoricalColumns { columns })
}

/// Warns if the dropped copies number over a tenth of the chain's rows.
pub fn repeated_rows(chain_rows: &ChainRows) -> Option<Warning> {
    (10 * chain_rows.copies > chain_rows.len()).then_some(Warning::RepeatedRows)
}
