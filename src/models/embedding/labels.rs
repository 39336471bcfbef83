//! Labels rows by their nearest center, and numbers the labels.

use crate::dense::{RowSource, Vectors, nearest_rows};
use crate::error::{Result, ensure};
use crate::fit::{Replicas, block_on};
use crate::geometry::Points;
use crate::numerics::vector::{argsort, squared_distance};

/// Rows that one task labels.
const TASK_ROWS: usize = 1536;

/// For each row, of any length, the nearest of some unit vectors and the cosine distance to it.
pub fn nearest_directions(centers: &Points, points: Vectors) -> Result<(Vec<u32>, Vec<f64>)> {
    let found = points.width();
    let width = centers.width();
    ensure!(found == width, InvalidInput, "points: a row has {found} entries; expected {width}");
    block_on(async {
        let points = points.into_directions(true).await?;
        let labels = nearest_centers(&points, centers, &Replicas::solo()).await?;
        let mut distances = Vec::new();
        let measure = |row: usize, point: &mut [f64]| {
            distances.push(squared_distance(point, centers.row(labels[row] as usize)) / 2.0);
        };
        points.source().each(0..labels.len(), measure).await;
        Ok((labels, distances))
    })
}

/// The index of each row's nearest center.
pub async fn nearest_centers(
    points: &dyn RowSource,
    centers: &Points,
    replicas: &Replicas,
) -> Result<Vec<u32>> {
    let rows = points.count();
    let run = async |task: usize| {
        Ok(nearest_rows(points, task * TASK_ROWS..rows.min((task + 1) * TASK_ROWS), centers).await)
    };
    let mut labels = Vec::new();
    replicas.spread(0..rows.div_ceil(TASK_ROWS), run, |of_task| labels.extend(of_task)).await?;
    Ok(labels)
}

/// One more than the largest label.
pub fn label_count(labels: &[u32]) -> usize {
    labels.iter().max().map_or(0, |&most| most as usize + 1)
}

/// Renumbers the `clusters` of the cells, so that the one with the most rows is 0. Ties go by their
/// first row. `cell_of` has the cell of each row, and every cell must have one.
pub fn numbered_by_size(clusters: &[u32], cell_of: &[u32]) -> Vec<u32> {
    let mut sizes = vec![0_u32; label_count(clusters)];
    let mut by_first_row = Vec::new();
    for &cell in cell_of {
        let cluster = clusters[cell as usize] as usize;
        if sizes[cluster] == 0 {
            by_first_row.push(cluster);
        }
        sizes[cluster] += 1;
    }
    let negated_sizes: Vec<f64> =
        by_first_row.iter().map(|&cluster| -f64::from(sizes[cluster])).collect();
    let mut numbers = vec![0; sizes.len()];
    for (index, number) in argsort(&negated_sizes).into_iter().zip(0..) {
        numbers[by_first_row[index]] = number;
    }
    clusters.iter().map(|&cluster| numbers[cluster as usize]).collect()
}
