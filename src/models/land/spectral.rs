//! A starting partition that follows chains of neighbours, by spectral clustering.

use std::sync::Arc;

use crate::error::Result;
use crate::fit::pause;
use crate::geometry::{Dataset, Euclidean, Points};
use crate::numerics::matrix::{Matrix, forgiving_cholesky};
use crate::numerics::random::Stream;
use crate::numerics::vector::{
    argmax, norm, orthonormalize, rising_order, scale, squared_distance,
};
use crate::stats::{KMeansOptions, kmeans_run};

/// Only so many of the points are embedded. The others take their nearest one's label.
const MOST_POINTS: usize = 400;
const NEIGHBOURS: usize = 10;
/// A point's own scale is the distance to this neighbour (Zelnik-Manor and Perona).
const SCALE_NEIGHBOUR: usize = 4;
const SHIFT: f64 = 1e-4;
const INVERSE_ITERATIONS: usize = 25;

/// `points` are in random order.
pub async fn spectral_labels(points: &Points, k: usize, stream: &mut Stream) -> Result<Vec<u32>> {
    let count = points.len().min(MOST_POINTS);
    let k = k.min(count);
    let squared_to = |point: &[f64]| -> Vec<f64> {
        points.rows().take(count).map(|other| squared_distance(point, other)).collect()
    };
    let mut neighbours = Vec::new();
    for point in points.rows().take(count) {
        let squared = squared_to(point);
        neighbours.push(
            rising_order(&squared)
                .iter()
                .take(NEIGHBOURS + 1)
                .map(|&other| (other, squared[other]))
                .collect::<Vec<_>>(),
        );
        pause().await;
    }
    let reach = |row: usize| neighbours[row][SCALE_NEIGHBOUR.min(count - 1)].1.sqrt().max(1e-6);
    let mut affinity = Matrix::zeros(count, count);
    for (row, near) in neighbours.iter().enumerate() {
        for &(other, squared) in near {
            // The floor ties outliers to their neighbours, or each would be a cluster.
            let weight = (-squared / (reach(row) * reach(other))).exp() + 1e-3;
            (affinity[(row, other)], affinity[(other, row)]) = (weight, weight);
        }
    }
    let roots: Vec<f64> = affinity.column_iter().map(|column| column.sum().sqrt()).collect();
    let laplacian = affinity.map_with_location(|i, j, weight| {
        f64::from(i == j) * (1.0 + SHIFT) - weight / (roots[i] * roots[j])
    });
    let factor = forgiving_cholesky(&laplacian)?;

    let mut modes = Matrix::from_fn(count, k, |_, _| stream.normal());
    for _ in 0..INVERSE_ITERATIONS {
        pause().await;
        factor.solve_lower_triangular_unchecked_mut(&mut modes);
        factor.tr_solve_lower_triangular_unchecked_mut(&mut modes);
        orthonormalize(modes.as_mut_slice(), count);
    }
    let mut embedding: Vec<f64> = modes.transpose().data.into();
    embedding.chunks_exact_mut(k).for_each(|row| scale(row, norm(row).max(1e-150).recip()));
    let embedded =
        Dataset::from_computed(Arc::new(Euclidean::new(k)?), Points::from_computed(embedding, k));
    let labels = kmeans_run(
        &embedded,
        &KMeansOptions { k, ..Default::default() },
        Stream::new(stream.next_seed()),
    )
    .await?
    .labels;
    Ok(points
        .rows()
        .map(|point| labels[argmax(squared_to(point).iter().map(|squared| -squared))])
        .collect())
}
