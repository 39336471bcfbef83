//! Chooses the number of clusters.

use super::partition::{EmbeddingSample, Partition};
use crate::error::Result;
use crate::fit::Replicas;
use crate::limits;
use crate::numerics::vector::argmax;

/// The counts are divided into brackets, each of which starts this many times as high as the last.
const BRACKET_RATIO: f64 = 1.2;
/// Persistence up to this comes by chance, so the score takes anything less as this.
const CHANCE_PERSISTENCE: f64 = 1.4;
/// The score takes anything more as this, or a coarse split could hide a finer one that is also
/// real.
const FULL_PERSISTENCE: f64 = 2.0;

/// The largest count that is tried.
pub fn most_clusters(rows: usize) -> usize {
    (rows / 3).min(6 * rows.isqrt()).clamp(2, limits::CLUSTERS)
}

/// The most persistent count of each bracket, so that the number of distinct clusters is never skipped.
pub fn counts_to_try(sample: &EmbeddingSample) -> Vec<usize> {
    let most = most_clusters(sample.len());
    let mut counts = Vec::new();
    let mut first = 2;
    while first <= most {
        let end = ((first as f64 * BRACKET_RATIO) as usize).clamp(first + 1, most + 1);
        counts.push(first + argmax((first..end).map(|k| sample.dendrogram.persistence(k))));
        first = end;
    }
    counts
}

/// The partition at the count with the best [`score`].
pub async fn best_partition(
    sample: &EmbeddingSample,
    counts: &[usize],
    replicas: &Replicas,
) -> Result<Partition> {
    let run = async |task: usize| Ok(sample.partition(counts[task]).await);
    let mut tried = replicas.collect(counts.len(), run).await?;
    let best = argmax(tried.iter().map(|partition| score(sample, partition)));
    Ok(tried.swap_remove(best))
}

/// quality × persistence × (1 − 1/k)
///
/// Quality varies so little with k that chance would pick among the counts. Persistence marks those
/// at which the rows really separate. Any elongated cloud halves well, so the last factor penalises
/// small counts.
fn score(sample: &EmbeddingSample, partition: &Partition) -> f64 {
    let persistence = sample.dendrogram.persistence(partition.k);
    partition.quality()
        * persistence.clamp(CHANCE_PERSISTENCE, FULL_PERSISTENCE)
        * (1.0 - 1.0 / partition.k as f64)
}
