//! Small cells of each cluster. A row belongs to the cell whose mean direction is nearest, so clusters
//! need not be round, and every level is a way of grouping the cells.

use super::partition::{EmbeddingSample, Partition, averages, directions};
use super::ward::Dendrogram;
use crate::geometry::{Groups, Points};
use crate::stats::drop_unused_labels;

/// The cells aimed at, unless clusters are so many that two each are more.
const CELLS: usize = 256;
/// The mean rows in a cell, and the fewest.
const CELL_ROWS: (usize, usize) = (6, 3);
/// Levels to each side of the chosen one. Each has about twice the clusters of the last.
const LEVELS: i32 = 3;

pub struct Prototypes {
    pub centers: Points,
    /// The cluster of each.
    pub clusters: Vec<u32>,
    /// The same at other levels.
    pub levels: Vec<Vec<u32>>,
    /// In a refit, the clusters that can be none of the earlier ones.
    pub new_clusters: Vec<u32>,
}

impl Prototypes {
    /// One cluster for each of these rows.
    pub fn single(centers: Points) -> Self {
        let clusters = (0..centers.len() as u32).collect();
        Self { centers, clusters, levels: Vec::new(), new_clusters: Vec::new() }
    }

    pub async fn new(
        sample: &EmbeddingSample,
        partition: &Partition,
        new_clusters: Vec<u32>,
    ) -> Self {
        let (labels, k) = (&partition.labels, partition.k);
        let count = (labels.len() / CELL_ROWS.0).clamp(1, CELLS.max(2 * k));
        let fine = sample.dendrogram.cut(count);
        let (mut cells, mut clusters) = (Groups::default(), Vec::new());
        for (members, label) in Groups::new(labels, k).0.into_iter().zip(0..) {
            let mut parts: Vec<u32> = members.iter().map(|&row| fine[row as usize]).collect();
            let used = drop_unused_labels(&mut parts, count).len();
            let mut own = Groups::new(&parts, used).0;
            own.iter_mut().flatten().for_each(|place| *place = members[*place as usize]);
            own.retain(|rows| rows.len() >= CELL_ROWS.1);
            if own.len() < 2 {
                own = vec![members];
            }
            clusters.extend(own.iter().map(|_| label));
            cells.0.extend(own);
        }
        let siblings = |cell: usize| {
            let others = (0..clusters.len())
                .filter(|&other| other != cell && clusters[other] == clusters[cell]);
            others.map(|other| other as u32).collect()
        };
        let dendrogram = Dendrogram::new(
            averages(&sample.smoothed, &cells).await,
            cells.0.iter().map(|rows| rows.len() as f64).collect(),
            (0..clusters.len()).map(siblings).collect(),
            0,
        )
        .await;
        let counts = (-LEVELS..=LEVELS).map(|step| (k as f64 * 2f64.powi(step)).round() as usize);
        let levels =
            counts.filter(|&count| count >= 2).map(|count| dendrogram.cut(count)).collect();
        let centers = directions(&sample.points, &cells).await.unit_rows();
        Self { centers, clusters, levels, new_clusters }
    }
}
