//! Small topics that are labelled as part of a cluster, but have no neighbours in it.
//!
//! Ward's method splits a large topic before it separates a few rows from it, and smoothing merges
//! small topics. An island is a connected component of the mutual nearest-neighbour graph, which
//! joins two rows only if each is among the other's nearest.

use super::partition::{EmbeddingSample, Partition, averages};
use crate::geometry::Groups;
use crate::geometry::neighbours::NeighbourGraph;
use crate::stats::drop_unused_labels;

/// The neighbours of each row that count for that graph.
const NEAREST: usize = 8;
/// Fewer rows than this are often cut off by chance.
const MIN_ROWS: usize = 6;
/// A topic's mean cosine distance to the rest of its cluster is at least this share of that between
/// any two rows.
const MIN_DISTANCE_SHARE: f64 = 0.75;
/// The mean distance within a topic is at most this share of its distance to the rest.
const MAX_INNER_SHARE: f64 = 0.6;

/// Makes a cluster of each island that is under half of its present one, and unlike the rest of it.
pub async fn with_islands_apart(sample: &EmbeddingSample, partition: Partition) -> Partition {
    let clusters = Groups::new(&partition.labels, partition.k);
    let cluster_means = averages(&sample.points, &clusters).await;
    let mean_distance = mean_distance(sample).await;
    let islands = islands_of(&sample.neighbours, sample.len());
    let island_means = averages(&sample.points, &islands).await;

    let mut labels = partition.labels.clone();
    let mut count = partition.k;
    for (index, island) in islands.0.iter().enumerate() {
        let cluster_of = |row: u32| partition.labels[row as usize] as usize;
        let cluster = cluster_of(island[0]);
        let share = island.len() as f64 / clusters.0[cluster].len() as f64;
        if share >= 0.5 || island.iter().any(|&row| cluster_of(row) != cluster) {
            continue;
        }
        let with_itself = island_means.dot(index, island_means.packs(index));
        let with_cluster = island_means.dot(index, cluster_means.packs(cluster));
        let cosine_with_rest = (with_cluster - share * with_itself) / (1.0 - share);
        if is_distinct_topic(island.len(), with_itself, cosine_with_rest, mean_distance) {
            island.iter().for_each(|&row| labels[row as usize] = count as u32);
            count += 1;
        }
    }
    if count == partition.k {
        return partition;
    }
    drop_unused_labels(&mut labels, count);
    sample.assess(labels).await
}

/// The mean cosine distance between any two rows.
pub async fn mean_distance(sample: &EmbeddingSample) -> f64 {
    let mean = averages(&sample.points, &Groups::new(&vec![0; sample.len()], 1)).await;
    1.0 - mean.dot(0, mean.packs(0))
}

/// Whether a group of so many `rows` is tight, and far from the rest of its cluster.
///
/// The mean cosine between two sets of unit vectors is the dot product of their averages.
/// `with_itself` is that of the group's average with itself, and `with_rest` with that of the rest.
pub fn is_distinct_topic(
    rows: usize,
    with_itself: f64,
    with_rest: f64,
    mean_distance: f64,
) -> bool {
    let within = (1.0 - with_itself) * rows as f64 / (rows as f64 - 1.0);
    let between = 1.0 - with_rest;
    rows >= MIN_ROWS
        && within <= MAX_INNER_SHARE * between
        && between >= MIN_DISTANCE_SHARE * mean_distance
}

/// By breadth-first search. Islands that are too small are left out.
fn islands_of(graph: &NeighbourGraph, rows: usize) -> Groups {
    let nearest = |row: u32| graph.neighbours_of(row as usize).iter().take(NEAREST);
    let mut islands = Groups::default();
    let mut is_seen = vec![false; rows];
    for first in 0..rows {
        if std::mem::replace(&mut is_seen[first], true) {
            continue;
        }
        let mut island = vec![first as u32];
        let mut visited = 0;
        while let Some(&row) = island.get(visited) {
            for &other in nearest(row) {
                if !is_seen[other as usize] && nearest(other).any(|&back| back == row) {
                    is_seen[other as usize] = true;
                    island.push(other);
                }
            }
            visited += 1;
        }
        if island.len() >= MIN_ROWS {
            islands.0.push(island);
        }
    }
    islands
}
