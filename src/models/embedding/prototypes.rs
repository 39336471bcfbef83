//! Each cluster is cut into small cells, whose mean directions are the prototypes. A row belongs to
//! the cell of the nearest prototype, so clusters can have any shape. Every level is a grouping of
//! the cells.

use super::partition::{EmbeddingSample, Partition, averages, directions};
use super::ward::Dendrogram;
use crate::geometry::{Groups, Points};
use crate::stats::drop_unused_labels;

/// The number of cells that is aimed at, unless two for each cluster are more.
const CELLS: usize = 256;
/// A small sample gets fewer cells, so that they have so many rows on average.
const MEAN_CELL_ROWS: usize = 6;
/// A smaller cell is dropped.
const MIN_CELL_ROWS: usize = 3;
/// Levels to each side of the chosen one. Each has about twice the clusters of the last.
const LEVELS: i32 = 3;

pub struct Prototypes {
    pub centers: Points,
    /// The cluster of each center.
    pub clusters: Vec<u32>,
    /// The same at each level, from coarse to fine.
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
        let (cells, clusters) = cut_into_cells(sample, partition);
        // Cells of one cluster are adjacent, so they all join before any two clusters do.
        let siblings = |cell: usize| {
            let others = (0..clusters.len())
                .filter(|&other| other != cell && clusters[other] == clusters[cell]);
            others.map(|other| other as u32).collect()
        };
        let centroids = averages(&sample.smoothed, &cells).await;
        let sizes = cells.0.iter().map(|rows| rows.len() as f64).collect();
        let adjacency = (0..clusters.len()).map(siblings).collect();
        let dendrogram = Dendrogram::new(centroids, sizes, adjacency, 0).await;

        let count_at = |step: i32| (partition.k as f64 * 2f64.powi(step)).round() as usize;
        let counts = (-LEVELS..=LEVELS).map(count_at).filter(|&count| count >= 2);
        let levels = counts.map(|count| dendrogram.cut(count)).collect();
        let centers = directions(&sample.points, &cells).await.unit_rows();
        Self { centers, clusters, levels, new_clusters }
    }
}

/// Intersects the clusters with a fine cut of the sample's dendrogram. Gives the rows of each cell,
/// and its cluster. A cluster that would have fewer than two cells is one cell.
fn cut_into_cells(sample: &EmbeddingSample, partition: &Partition) -> (Groups, Vec<u32>) {
    let Partition { labels, k, .. } = partition;
    let fine_count = (labels.len() / MEAN_CELL_ROWS).clamp(1, CELLS.max(2 * k));
    let fine_labels = sample.dendrogram.cut(fine_count);
    let mut cells = Groups::default();
    let mut clusters = Vec::new();
    for (members, cluster) in Groups::new(labels, *k).0.into_iter().zip(0..) {
        let mut piece_of: Vec<u32> = members.iter().map(|&row| fine_labels[row as usize]).collect();
        let piece_count = drop_unused_labels(&mut piece_of, fine_count).len();
        let Groups(mut pieces) = Groups::new(&piece_of, piece_count);
        // From positions among the members to rows of the sample.
        pieces.iter_mut().flatten().for_each(|index| *index = members[*index as usize]);
        pieces.retain(|rows| rows.len() >= MIN_CELL_ROWS);
        if pieces.len() < 2 {
            pieces = vec![members];
        }
        clusters.extend(pieces.iter().map(|_| cluster));
        cells.0.extend(pieces);
    }
    (cells, clusters)
}
