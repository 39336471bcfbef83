//! From rows and their neighbours to the clusters that they have, if any.

use super::islands::with_islands_apart;
use super::labels::label_count;
use super::model::{EmbeddingClusters, EmbeddingDiagnostics};
use super::near_copies::NeighbourLists;
use super::outliers::KeptRows;
use super::partition::{EmbeddingSample, MAX_NEIGHBOURS, Partition};
use super::prototypes::Prototypes;
use super::refit::Previous;
use super::selection::{best_partition, counts_to_try, most_clusters};
use super::significance::{level, p_value};
use crate::dense::{Packed, RowSource, Selection};
use crate::error::Result;
use crate::fit::Replicas;
use crate::notes::{Warned, Warning};
use crate::stats::drop_unused_labels;

/// Fewer different rows than this cannot be tested.
const MIN_ROWS: usize = 4;
/// If there are at most so many different rows, and each occurs at least so often on average, then
/// the repeats are the clusters.
const MAX_REPEATED_ROWS: usize = 20;
const MIN_REPEATS: usize = 4;

pub struct Clustering {
    pub prototypes: Prototypes,
    diagnostics: EmbeddingDiagnostics,
    warning: Option<Warning>,
    /// The sample, and the number of each of its rows. Absent if there were too few rows to search
    /// among.
    sample: Option<(EmbeddingSample, Vec<u32>)>,
}

/// Whether so many `rows` are mere repeats of a few `distinct` ones.
fn are_repeats(distinct: usize, rows: usize) -> bool {
    distinct <= MAX_REPEATED_ROWS && rows >= MIN_REPEATS * distinct
}

impl Clustering {
    /// `distinct` is a sample of the `points` without exact copies.
    pub async fn find(
        points: &dyn RowSource,
        distinct: NeighbourLists,
        previous: Option<&Previous>,
        k: Option<usize>,
        seed: u64,
        replicas: &Replicas,
    ) -> Result<Self> {
        let distinct_count = distinct.rows.len();
        let thinned =
            distinct.clone().without_near_copies(points, MAX_NEIGHBOURS, replicas).await?;
        let remaining = thinned.rows.len();
        let are_copies_needed =
            are_repeats(remaining, distinct_count) || k.is_some_and(|k| k > remaining);
        let NeighbourLists { rows, neighbours } =
            if are_copies_needed { distinct } else { thinned };

        let mut clustering = Self {
            prototypes: Prototypes::single(points.gather(&rows[..1])),
            diagnostics: EmbeddingDiagnostics {
                converged: true,
                sample_size: rows.len(),
                near_copies: distinct_count - rows.len(),
                ..EmbeddingDiagnostics::default()
            },
            warning: None,
            sample: None,
        };
        let is_repeated = k.is_none() && are_repeats(rows.len(), points.count());
        let is_each_row_a_cluster = match k {
            Some(k) => k >= rows.len(),
            None => is_repeated && rows.len() < MIN_ROWS,
        };
        if is_each_row_a_cluster {
            return Ok(clustering.with_each_row_alone(points, &rows));
        }
        if k.is_none() && rows.len() < MIN_ROWS {
            if let Some(previous) = previous {
                let mut prototypes = Prototypes::single(previous.prototypes.clone());
                prototypes.clusters.clone_from(&previous.prototype_labels);
                return Ok(Self {
                    prototypes,
                    warning: Some(Warning::NoStructureInRefit),
                    ..clustering
                });
            }
            return Ok(Self { warning: Some(Warning::TooFewDistinctRows), ..clustering });
        }

        let packed = Packed::of(&Selection { source: points, rows: &rows }).await;
        let sample = EmbeddingSample::new(packed, &neighbours, k).await;
        let mut partition = clustering.choose(&sample, k, seed, replicas).await?;
        if is_repeated && !clustering.diagnostics.structured {
            return Ok(clustering.with_each_row_alone(points, &rows));
        }
        let mut new_clusters = Vec::new();
        if let Some(previous) = previous {
            (partition, new_clusters) = previous.carry(&sample, partition, k, replicas).await?;
        }
        clustering.warning = warning_for(&partition, k, clustering.diagnostics.structured);
        clustering.prototypes = Prototypes::new(&sample, &partition, new_clusters).await;
        Ok(Self { sample: Some((sample, rows)), ..clustering })
    }

    fn with_each_row_alone(mut self, points: &dyn RowSource, rows: &[u32]) -> Self {
        self.prototypes = Prototypes::single(points.gather(rows));
        self.diagnostics.structured = rows.len() > 1;
        self.diagnostics.p_value = None;
        self
    }

    /// Picks the partition, and records its test. Without a `k`, rows that show no structure stay
    /// in one cluster.
    async fn choose(
        &mut self,
        sample: &EmbeddingSample,
        k: Option<usize>,
        seed: u64,
        replicas: &Replicas,
    ) -> Result<Partition> {
        let counts = k.map_or_else(|| counts_to_try(sample), |k| vec![k]);
        let best = match k {
            Some(k) => sample.partition(k).await,
            None => best_partition(sample, &counts, replicas).await?,
        };
        if sample.len() >= MIN_ROWS {
            let p_value = p_value(sample, &best, counts.len(), k, seed, replicas).await?;
            self.diagnostics.p_value = Some(p_value);
            self.diagnostics.structured = p_value < level(sample.len());
        }
        if k.is_some() {
            return Ok(sample.polished(best).await);
        }
        if !self.diagnostics.structured {
            return Ok(Partition::whole(sample.len()));
        }
        Ok(with_islands_apart(sample, sample.polished(best).await).await)
    }

    /// Adds to the finished model what comes from the sample: its diagnostics, and the rows that it
    /// keeps.
    pub async fn describe(self, model: &mut EmbeddingClusters, replicas: &Replicas) -> Result<()> {
        model.diagnostics = self.diagnostics;
        model.warn_all(self.warning);
        let Some((sample, rows)) = self.sample else { return Ok(()) };
        model.kept_rows = KeptRows::of(&sample.points, replicas).await?;
        for index in 0..model.levels.len() {
            let all_labels = &model.levels[index];
            let mut labels: Vec<u32> = rows.iter().map(|&row| all_labels[row as usize]).collect();
            drop_unused_labels(&mut labels, label_count(all_labels));
            let partition = sample.assess(labels).await;
            model.level_details[index].silhouette = partition.silhouette;
            model.level_details[index].modularity = partition.modularity();
            if *all_labels == model.labels {
                model.show_level(index);
            }
        }
        Ok(())
    }
}

/// The warning that a partition calls for. `k` is the number of clusters that the caller asked for.
fn warning_for(partition: &Partition, k: Option<usize>, is_structured: bool) -> Option<Warning> {
    let most = most_clusters(partition.labels.len());
    // Over three quarters of the largest count that was tried.
    let is_near_limit = most > 12 && 4 * partition.k > 3 * most;
    match (k, is_structured) {
        (None, false) if partition.k > 1 => Some(Warning::NoStructureInRefit),
        (None, false) => Some(Warning::NoStructure),
        (Some(2..), false) => Some(Warning::NoStructureAtK),
        (None, true) if is_near_limit => Some(Warning::CountNearLimit { most }),
        _ => None,
    }
}
