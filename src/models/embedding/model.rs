//! The fitted clusters of embeddings.

use schemars::JsonSchema;
use serde::Serialize;

use super::prototypes::Prototypes;
use crate::dense::{Source, Vectors, nearest_rows};
use crate::distributions::concentration;
use crate::error::{Result, ensure};
use crate::fit::{Replicas, block_on};
use crate::geometry::{Groups, Points};
use crate::notes::{Note, impl_warned};
use crate::numerics::vector::{add_scaled, norm, rising_order, scaled, squared_distance};

/// Rows that one task labels.
const TASK_ROWS: usize = 1536;
const EXEMPLARS: usize = 5;
/// A cosine distance below this is lost to single precision.
const LEAST_DISTANCE: f64 = 1e-14;

/// Clusters of embeddings, the largest first.
#[derive(Clone, Debug, JsonSchema)]
#[cfg_attr(feature = "wasm", derive(Serialize))]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct EmbeddingClusters {
    /// The cluster of each fitted row, as `predict` gives it.
    #[serde(skip)]
    pub labels: Vec<u32>,
    /// Each cluster as a von Mises-Fisher distribution.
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
    /// How clear the clusters are.
    pub diagnostics: EmbeddingDiagnostics,
    /// The seed that gives this fit again.
    pub seed: u64,
    /// What the caller should know about this fit.
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    pub notes: Vec<Note>,
}

impl_warned!(EmbeddingClusters);

/// A cluster of unit vectors.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DirectionComponent {
    /// Its share of the rows.
    pub weight: f64,
    /// Its mean direction.
    pub mean: Vec<f64>,
    /// Its concentration.
    pub kappa: f64,
}

/// How clear clusters of embeddings are.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct EmbeddingDiagnostics {
    /// False only in a snapshot: the search has a fixed number of steps.
    pub converged: bool,
    /// Whether the rows cluster better than one Gaussian cloud with their covariance does.
    pub structured: bool,
    /// The mean silhouette under cosine distance. Sentence embeddings give 0.05 to 0.4.
    pub silhouette: f64,
    /// The share of neighbours that are in the same cluster, beyond chance.
    pub modularity: f64,
    /// The different rows that the clusters were sought among.
    pub sample_size: usize,
}

impl EmbeddingClusters {
    pub(super) async fn new(
        points: &dyn Source,
        prototypes: &Prototypes,
        replicas: &Replicas,
    ) -> Result<Self> {
        let cells = nearest(points, &prototypes.centers, replicas).await?;
        let mut used = vec![false; prototypes.centers.len()];
        cells.iter().for_each(|&cell| used[cell as usize] = true);
        let used: Vec<usize> = (0..used.len()).filter(|&cell| used[cell]).collect();
        let labels_by = |groups: &[u32]| cells.iter().map(|&cell| groups[cell as usize]).collect();
        let clusters = by_size(&prototypes.clusters, &cells);
        let labels: Vec<u32> = labels_by(&clusters);
        let mut levels: Vec<Vec<u32>> =
            prototypes.levels.iter().map(|level| labels_by(&by_size(level, &cells))).collect();
        levels.dedup();
        if levels.first().is_none_or(|first| count_of(first) > count_of(&labels)) {
            levels.insert(0, labels.clone());
        }

        let (mut parts, mut exemplars, mut total) = (Vec::new(), Vec::new(), 0.0);
        let groups = Groups::new(&labels, count_of(&labels));
        for members in groups.occupied() {
            let (mut sum, mut distances) = (vec![0.0; points.width()], Vec::new());
            points.each(members.iter(), |_, row| add_scaled(&mut sum, 1.0, row)).await;
            let mean = if norm(&sum) > 1e-9 {
                scaled(&sum, norm(&sum).recip())
            } else {
                points.row(members.get(0))
            };
            points
                .each(members.iter(), |_, row| distances.push(squared_distance(row, &mean) / 2.0))
                .await;
            let mut chosen: Vec<(usize, Vec<f64>)> = Vec::new();
            for row in
                rising_order(&distances).into_iter().map(|place| members.get(place)).take(1000)
            {
                let point = points.row(row);
                if chosen.len() < EXEMPLARS
                    && chosen.iter().all(|own| squared_distance(&own.1, &point) > LEAST_DISTANCE)
                {
                    chosen.push((row, point));
                }
            }
            exemplars.push(chosen.into_iter().map(|own| own.0).collect());
            let shortfall: f64 = distances.iter().sum();
            total += shortfall;
            parts.push((members.len() as f64, mean, shortfall));
        }
        let typical_distance = (total / labels.len() as f64).max(LEAST_DISTANCE);
        // A lone row has no spread of its own, so it takes that of the others.
        let component = |(size, mean, shortfall): (f64, Vec<f64>, f64)| {
            let own = if size > 1.0 { shortfall / size } else { typical_distance };
            let kappa = concentration(points.width(), own.max(LEAST_DISTANCE));
            DirectionComponent { weight: size / labels.len() as f64, mean, kappa }
        };
        Ok(Self {
            components: parts.into_iter().map(component).collect(),
            prototypes: prototypes.centers.select(&used),
            prototype_labels: used.iter().map(|&cell| clusters[cell]).collect(),
            labels,
            exemplars,
            levels,
            typical_distance,
            diagnostics: EmbeddingDiagnostics::default(),
            seed: 0,
            warnings: Vec::new(),
            notes: Vec::new(),
        })
    }

    /// The cluster of each row.
    pub fn predict(&self, points: Vectors) -> Result<Vec<u32>> {
        let cells = nearest_directions(&self.prototypes, points)?.0;
        Ok(cells.into_iter().map(|cell| self.prototype_labels[cell as usize]).collect())
    }

    /// Each row's cosine distance to the nearest cluster's mean, over the typical one.
    pub fn outlier_scores(&self, points: Vectors) -> Result<Vec<f64>> {
        let means = self.components.iter().flat_map(|own| &own.mean).copied().collect();
        let distances =
            nearest_directions(&Points::new(means, self.prototypes.width())?, points)?.1;
        Ok(scaled(&distances, self.typical_distance.recip()))
    }
}

/// For each row, of any length, the nearest of some unit vectors and the cosine distance to it.
pub(crate) fn nearest_directions(
    centers: &Points,
    points: Vectors,
) -> Result<(Vec<u32>, Vec<f64>)> {
    let (found, width) = (points.width(), centers.width());
    ensure!(found == width, InvalidInput, "points: a row has {found} entries; expected {width}");
    block_on(async {
        let points = points.into_directions(true).await?;
        let (labels, mut distances) =
            (nearest(&points, centers, &Replicas::solo()).await?, Vec::new());
        let measure = |row: usize, point: &mut [f64]| {
            distances.push(squared_distance(point, centers.row(labels[row] as usize)) / 2.0);
        };
        points.source().each(0..labels.len(), measure).await;
        Ok((labels, distances))
    })
}

async fn nearest(points: &dyn Source, centers: &Points, replicas: &Replicas) -> Result<Vec<u32>> {
    let (rows, mut labels) = (points.count(), Vec::new());
    let run = async |task: usize| {
        Ok(nearest_rows(points, task * TASK_ROWS..rows.min((task + 1) * TASK_ROWS), centers).await)
    };
    replicas.spread(0..rows.div_ceil(TASK_ROWS), run, |own| labels.extend(own)).await?;
    Ok(labels)
}

pub(crate) fn count_of(labels: &[u32]) -> usize {
    labels.iter().max().map_or(0, |&most| most as usize + 1)
}

/// The cells' groups, numbered from the one with the most rows. Ties go by their first row.
fn by_size(groups: &[u32], cells: &[u32]) -> Vec<u32> {
    let mut keys = vec![0.0; count_of(groups)];
    for (row, &cell) in cells.iter().enumerate() {
        let key = &mut keys[groups[cell as usize] as usize];
        *key -= if *key == 0.0 { 2.0 - row as f64 / cells.len() as f64 } else { 1.0 };
    }
    let mut ranks = vec![0; keys.len()];
    rising_order(&keys).into_iter().zip(0..).for_each(|(group, rank)| ranks[group] = rank);
    groups.iter().map(|&group| ranks[group as usize]).collect()
}
