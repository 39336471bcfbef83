//! The fitted clusters of embeddings.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::labels::{label_count, nearest_centers, nearest_directions, numbered_by_size};
use super::level::{Cells, DirectionComponent, Level};
use super::outliers::KeptRows;
use super::prototypes::Prototypes;
use super::refit::Previous;
use crate::dense::{RowSource, Vectors};
use crate::error::{Result, ensure};
use crate::fit::Replicas;
use crate::geometry::Points;
use crate::notes::{Note, impl_warned};
use crate::numerics::vector::scaled;
use crate::stats::drop_unused_labels;

/// Clusters of embeddings, the largest first. After a refit they are in the earlier order.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(remote = "Self", rename_all = "camelCase")]
#[schemars(!remote)]
#[non_exhaustive]
pub struct EmbeddingClusters {
    /// The cluster of each fitted row, as `predict` gives it.
    #[serde(skip)]
    pub labels: Vec<u32>,
    /// Each cluster as a von Mises-Fisher distribution. One that has gone keeps its place, with no weight.
    pub components: Vec<DirectionComponent>,
    /// For each cluster, up to five different rows that are nearest its mean, nearest first.
    pub exemplars: Vec<Vec<usize>>,
    /// The labels of nested partitions, from coarse to fine. One of them is `labels`.
    #[serde(skip)]
    pub levels: Vec<Vec<u32>>,
    /// Unit vectors, a few for each cluster. A row goes with the nearest.
    #[serde(skip)]
    pub prototypes: Points,
    /// The cluster of each prototype.
    pub prototype_labels: Vec<u32>,
    /// The mean cosine distance from a fitted row to its cluster's mean.
    pub typical_distance: f64,
    /// After a refit, the clusters that the previous model did not have.
    #[serde(default)]
    pub new_clusters: Vec<u32>,
    /// After a refit, the previous model's clusters that now have no row. Their numbers are not used again.
    #[serde(default)]
    pub gone_clusters: Vec<u32>,
    /// How clear the clusters are.
    pub diagnostics: EmbeddingDiagnostics,
    /// The seed that gives this fit again.
    pub seed: u64,
    /// What the caller should know about this fit.
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    pub notes: Vec<Note>,
    /// One for each of `levels`.
    #[serde(skip)]
    pub(crate) level_details: Vec<Level>,
    #[serde(skip)]
    pub(crate) kept_rows: Option<KeptRows>,
}

impl_warned!(EmbeddingClusters);

/// How clear clusters of embeddings are.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct EmbeddingDiagnostics {
    /// False only in a snapshot: the search has a fixed number of steps.
    pub converged: bool,
    /// Whether the rows cluster better than one Gaussian cloud with their covariance does.
    pub structured: bool,
    /// The p-value of that test. The level is 0.001 from 300 rows on, and rises to 0.015 at 20.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub p_value: Option<f64>,
    /// The mean silhouette under cosine distance. Sentence embeddings give 0.05 to 0.4.
    pub silhouette: f64,
    /// The share of neighbours that are in the same cluster, beyond chance.
    pub modularity: f64,
    /// The different rows that the clusters were sought among.
    pub sample_size: usize,
    /// The rows that were left out of that sample as near-copies of others. They get labels all the same.
    #[serde(default)]
    pub near_copies: usize,
}

impl EmbeddingClusters {
    /// Assigns every row to its nearest prototype, and describes the clusters at each level.
    pub(super) async fn new(
        points: &dyn RowSource,
        prototypes: &Prototypes,
        previous: Option<&Previous>,
        replicas: &Replicas,
    ) -> Result<Self> {
        let mut cell_of = nearest_centers(points, &prototypes.centers, replicas).await?;
        // The prototypes that have a row. Each of them is a cell.
        let used = drop_unused_labels(&mut cell_of, prototypes.centers.len());
        let cells = Cells::new(points, cell_of).await;
        // A grouping has the cluster of each cell.
        let grouping_of = |prototype_labels: &[u32]| {
            let clusters: Vec<u32> = used.iter().map(|&index| prototype_labels[index]).collect();
            numbered_by_size(&clusters, &cells.cell_of)
        };

        let chosen = grouping_of(&prototypes.clusters);
        let mut groupings: Vec<Vec<u32>> =
            prototypes.levels.iter().map(|level| grouping_of(level)).collect();
        groupings.dedup();
        let chosen_level = match groupings.iter().position(|grouping| *grouping == chosen) {
            Some(level) => level,
            None => {
                groupings.insert(0, chosen.clone());
                0
            }
        };
        if let Some(previous) = previous {
            let is_new =
                |cell: &usize| prototypes.new_clusters.contains(&prototypes.clusters[used[*cell]]);
            let new: Vec<u32> = (0..used.len()).filter(is_new).map(|cell| chosen[cell]).collect();
            let numbers = previous.numbers(points, &cells.labels(&chosen), &new, replicas).await?;
            groupings[chosen_level] =
                chosen.iter().map(|&cluster| numbers[cluster as usize]).collect();
        }

        let earlier_count = previous.map_or(0, |previous| previous.weights.len());
        let mut model = Self::without_clusters(prototypes.centers.select(&used));
        for (level, clusters) in groupings.into_iter().enumerate() {
            // Clusters that have gone keep their places.
            let least_count = if level == chosen_level { earlier_count } else { 0 };
            let count = label_count(&clusters).max(least_count);
            model.levels.push(cells.labels(&clusters));
            model.level_details.push(cells.level(clusters, count).await);
        }
        if let Some(previous) = previous {
            model.record_changes(chosen_level, previous);
        }
        model.show_level(chosen_level);
        Ok(model)
    }

    fn without_clusters(prototypes: Points) -> Self {
        Self {
            labels: Vec::new(),
            components: Vec::new(),
            exemplars: Vec::new(),
            levels: Vec::new(),
            prototypes,
            prototype_labels: Vec::new(),
            typical_distance: 0.0,
            new_clusters: Vec::new(),
            gone_clusters: Vec::new(),
            diagnostics: EmbeddingDiagnostics::default(),
            seed: 0,
            warnings: Vec::new(),
            notes: Vec::new(),
            level_details: Vec::new(),
            kept_rows: None,
        }
    }

    /// Lists the clusters that have come and gone. One that has gone keeps its last mean.
    fn record_changes(&mut self, level: usize, previous: &Previous) {
        for (component, number) in self.level_details[level].components.iter_mut().zip(0..) {
            match previous.weights.get(number as usize) {
                None => self.new_clusters.push(number),
                Some(&weight) if component.weight == 0.0 => {
                    component.mean = previous.means.row(number as usize).to_vec();
                    self.gone_clusters.extend((weight > 0.0).then_some(number));
                }
                Some(_) => {}
            }
        }
    }

    /// Fills the public fields from one level.
    pub(super) fn show_level(&mut self, index: usize) {
        let level = self.level_details[index].clone();
        self.labels = self.levels[index].clone();
        self.components = level.components;
        self.exemplars = level.exemplars;
        self.prototype_labels = level.prototype_labels;
        self.typical_distance = level.typical_distance;
        self.diagnostics.silhouette = level.silhouette;
        self.diagnostics.modularity = level.modularity;
    }

    /// The same model, with the clusters of `levels[index]`.
    pub fn at_level(&self, index: usize) -> Result<Self> {
        let count = self.levels.len().min(self.level_details.len());
        ensure!(index < count, InvalidInput, "there is no level {index} among {count}");
        let mut model = self.clone();
        if self.levels[index] != self.labels {
            model.new_clusters.clear();
            model.gone_clusters.clear();
        }
        model.show_level(index);
        Ok(model)
    }

    /// The cluster of each row.
    pub fn predict(&self, points: Vectors) -> Result<Vec<u32>> {
        let (cells, _) = nearest_directions(&self.prototypes, points)?;
        Ok(cells.into_iter().map(|cell| self.prototype_labels[cell as usize]).collect())
    }

    /// Each row's mean cosine distance to its nearest fitted rows, over that of a typical one.
    /// After a fit to 20 rows or fewer, it is the distance to the nearest cluster's mean.
    pub fn outlier_scores(&self, points: Vectors) -> Result<Vec<f64>> {
        if let Some(kept) = &self.kept_rows {
            return kept.outlier_scores(points);
        }
        let (_, distances) = nearest_directions(&self.means(|weight| weight > 0.0)?, points)?;
        Ok(scaled(&distances, self.typical_distance.recip()))
    }

    /// The means of the clusters whose weights pass a test.
    fn means(&self, is_wanted: fn(f64) -> bool) -> Result<Points> {
        let wanted = self.components.iter().filter(|component| is_wanted(component.weight));
        let values = wanted.flat_map(|component| &component.mean).copied().collect();
        Points::new(values, self.prototypes.width())
    }

    pub(super) fn to_previous(&self) -> Result<Previous> {
        Ok(Previous {
            prototypes: self.prototypes.clone(),
            prototype_labels: self.prototype_labels.clone(),
            weights: self.components.iter().map(|component| component.weight).collect(),
            means: self.means(|_| true)?,
            rows: self.kept_rows.as_ref().map(|kept| kept.rows.clone()),
        })
    }
}
