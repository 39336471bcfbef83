//! The steps of the clustering, each against a naive computation or a known truth.

use super::islands::with_islands_apart;
use super::labels::{label_count, numbered_by_size};
use super::outliers::KeptRows;
use super::partition::{EmbeddingSample, MAX_NEIGHBOURS};
use super::smoothing::Graph;
use super::ward::Dendrogram;
use super::*;
use crate::dense::Packed;
use crate::geometry::neighbours::NeighbourGraph;
use crate::geometry::{Groups, Points};
use crate::numerics::vector::{add_scaled, argmax, argsort, dot, norm, scaled, squared_distance};
use crate::stats::neighbours::NeighbourMatch;

const WIDTH: usize = 24;

fn unit(vector: &[f64]) -> Vec<f64> {
    scaled(vector, norm(vector).recip())
}

/// Unit vectors, of which `sizes[t]` lie about axis t, and the topic t of each.
fn topics(seed: u64, sizes: &[usize], noise: f64) -> (Points, Vec<u32>) {
    let mut stream = Stream::new(seed);
    let labels: Vec<u32> = (0..).zip(sizes).flat_map(|(topic, &size)| vec![topic; size]).collect();
    let mut values = Vec::new();
    for &topic in &labels {
        let entry = |axis: usize| f64::from(axis == topic as usize) + noise * stream.normal();
        values.extend(unit(&Vec::from_iter((0..WIDTH).map(entry))));
    }
    (Points::new(values, WIDTH).unwrap(), labels)
}

fn sample_of(points: &Points) -> EmbeddingSample {
    block_on(EmbeddingSample::of_cloud(block_on(Packed::of(points)), None)).unwrap()
}

/// Whether rows that share a `fine` label always share a `coarse` one.
fn refines(fine: &[u32], coarse: &[u32]) -> bool {
    let groups = Groups::new(fine, label_count(fine));
    groups.occupied().all(|rows| rows.iter().all(|row| coarse[row] == coarse[rows.get(0)]))
}

#[track_caller]
fn assert_same_partition(first: &[u32], second: &[u32]) {
    assert!(refines(first, second) && refines(second, first), "{first:?}\n{second:?}");
}

/// The rise in the weighted sum of squares if two groups of rows are joined.
fn joining_cost(points: &Points, weights: &[f64], first: &[usize], second: &[usize]) -> f64 {
    let squares = |rows: &[usize]| -> f64 {
        let total: f64 = rows.iter().map(|&row| weights[row]).sum();
        let mut mean = vec![0.0; points.width()];
        rows.iter().for_each(|&row| add_scaled(&mut mean, weights[row] / total, points.row(row)));
        rows.iter().map(|&row| weights[row] * squared_distance(points.row(row), &mean)).sum()
    };
    squares(&[first, second].concat()) - squares(first) - squares(second)
}

/// The graph is a path through the rows in their order, so groups are runs until the graph is
/// dropped.
#[test]
fn ward_joins_the_cheapest_adjacent_groups_and_then_the_cheapest_of_all() {
    const ROWS: usize = 30;
    const FREED_AT: usize = 8;
    for seed in 0..5 {
        let mut stream = Stream::new(seed);
        let points = Points::new(stream.normals(ROWS * 3).data.into(), 3).unwrap();
        let weights: Vec<f64> = (0..ROWS).map(|_| 1.0 + stream.below(4) as f64).collect();
        let beside = |row: u32| (0..ROWS as u32).filter(|other| other.abs_diff(row) == 1).collect();
        let path = (0..ROWS as u32).map(beside).collect();
        let leaves = block_on(Packed::of(&points));
        let dendrogram = block_on(Dendrogram::new(leaves, weights.clone(), path, FREED_AT));

        let mut groups: Vec<Vec<usize>> = (0..ROWS).map(|row| vec![row]).collect();
        while groups.len() > 1 {
            let pairs = (0..groups.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
            let allowed: Vec<_> =
                pairs.filter(|&(i, j)| j == i + 1 || groups.len() <= FREED_AT).collect();
            let cost =
                |&(i, j): &(usize, usize)| joining_cost(&points, &weights, &groups[i], &groups[j]);
            let (kept, absorbed) = allowed[argmax(allowed.iter().map(|pair| -cost(pair)))];
            let rows = groups.remove(absorbed);
            groups[kept].extend(rows);

            let group_of =
                |row: usize| groups.iter().position(|rows| rows.contains(&row)).unwrap() as u32;
            assert_same_partition(
                &dendrogram.cut(groups.len()),
                &Vec::from_iter((0..ROWS).map(group_of)),
            );
        }
    }
}

#[test]
fn persistence_is_the_ratio_of_consecutive_costs() {
    // The joins cost 1²/2, 2²/2 and 10.5².
    let points = Points::new(vec![0.0, 1.0, 10.0, 12.0], 1).unwrap();
    let leaves = block_on(Packed::of(&points));
    let dendrogram = block_on(Dendrogram::new(leaves, vec![1.0; 4], vec![Vec::new(); 4], 0));
    assert!((dendrogram.persistence(3) - 4.0).abs() < 1e-4);
    assert!((dendrogram.persistence(2) - 110.25 / 2.0).abs() < 1e-4);
}

#[test]
fn an_edge_weighs_by_its_rank_at_each_end() {
    let (points, _) = topics(1, &[1, 1, 1, 1], 0.0);
    let lists = vec![vec![1, 2], vec![0, 3], vec![3, 1], vec![0, 2]];
    let graph = block_on(Graph::new(&NeighbourGraph::new(lists)));
    let smoothed = block_on(graph.smooth(&block_on(Packed::of(&points)), 1)).unit_rows();
    // Rows 0 and 1 are each other's first. Row 2 is the second of row 0, which is the first of row
    // 3.
    let second = 0.5 / 2_f64.sqrt();
    assert!(squared_distance(&smoothed.row(0)[..4], &unit(&[0.7, 1.0, second, 0.5])) < 1e-12);
    let coverage = (3.0 * 0.5 + second) / (4.0 * 0.5 + 4.0 * second);
    assert!((graph.coverage(&[0, 0, 1, 1]) - coverage).abs() < 1e-6);
}

#[test]
fn the_silhouette_is_that_of_all_pairs() {
    let (points, mut labels) = topics(2, &[20, 12, 7, 1], 0.2);
    labels[0] = 1;
    let mut expected = 0.0;
    // The last row is alone, and counts as zero.
    for row in 0..39 {
        let mean_distance = |label: u32| {
            let others = (0..40).filter(|&other| other != row && labels[other] == label);
            let distances: Vec<f64> =
                others.map(|other| 1.0 - dot(points.row(row), points.row(other))).collect();
            distances.iter().sum::<f64>() / distances.len() as f64
        };
        let inside = mean_distance(labels[row]);
        let outside =
            (0..4).filter(|&label| label != labels[row]).map(mean_distance).fold(2.0, f64::min);
        expected += (outside - inside) / inside.max(outside) / 40.0;
    }
    let found = block_on(sample_of(&points).assess(labels)).silhouette;
    assert!((found - expected).abs() < 1e-3, "{found}, expected {expected}");
}

/// The rows that are left, from exact lists of neighbours.
fn without_near_copies(points: &Points) -> Vec<u32> {
    let list = |row: usize| {
        let length = |other: &[f64]| squared_distance(points.row(row), other).sqrt();
        let lengths: Vec<f64> = points.rows().map(length).collect();
        let others = argsort(&lengths).into_iter().filter(|&other| other != row);
        let found = |other: usize| NeighbourMatch { row: other as u32, length: lengths[other] };
        others.take(LISTED_NEIGHBOURS).map(found).collect()
    };
    let rows = (0..points.len() as u32).collect();
    let lists = NeighbourLists { rows, neighbours: (0..points.len()).map(list).collect() };
    let left =
        block_on(lists.without_near_copies(points, MAX_NEIGHBOURS, &Replicas::solo())).unwrap();
    for (list, &row) in left.neighbours.iter().zip(&left.rows) {
        assert!(list.len() >= MAX_NEIGHBOURS);
        for found in list {
            let neighbour = points.row(left.rows[found.row as usize] as usize);
            let length = squared_distance(points.row(row as usize), neighbour).sqrt();
            assert!(length > 0.0 && (found.length - length).abs() < 1e-3);
        }
    }
    left.rows
}

/// The points, followed by a noisy copy of each of these rows.
fn with_copies(points: &Points, rows: &[usize], noise: f64) -> Points {
    let mut stream = Stream::new(9);
    let mut values = points.values().to_vec();
    for &row in rows {
        let copy = points.row(row).iter().map(|entry| entry + noise * stream.normal());
        values.extend(unit(&Vec::from_iter(copy)));
    }
    Points::new(values, WIDTH).unwrap()
}

#[test]
fn only_the_first_of_each_set_of_near_copies_is_kept() {
    let (points, _) = topics(3, &[40, 40], 0.2);
    let copied = with_copies(&points, &[3, 3, 3, 17, 50, 50, 79], 0.01);
    assert_eq!(without_near_copies(&copied), Vec::from_iter(0..80));
}

#[test]
fn a_crowd_of_copies_longer_than_the_lists_counts_once() {
    let (points, _) = topics(4, &[40, 40], 0.2);
    assert_eq!(without_near_copies(&with_copies(&points, &[5; 100], 1e-4)), Vec::from_iter(0..80));
}

#[test]
fn tight_groups_are_no_copies_when_they_are_the_rule() {
    let (points, _) = topics(5, &[6; 12], 0.01);
    assert_eq!(without_near_copies(&points).len(), 72);
}

#[test]
fn a_small_topic_is_taken_out_of_the_cluster_that_swallowed_it() {
    let (points, truth) = topics(6, &[50, 50, 9], 0.1);
    let sample = sample_of(&points);
    let merged = block_on(sample.assess(truth.iter().map(|topic| topic % 2).collect()));
    assert_same_partition(&block_on(with_islands_apart(&sample, merged)).labels, &truth);
}

#[test]
fn prototypes_give_back_their_clusters_in_levels_that_are_nested() {
    let (points, truth) = topics(7, &[70, 50, 40, 20], 0.1);
    let sample = sample_of(&points);
    let partition = block_on(sample.assess(truth.clone()));
    let prototypes = block_on(Prototypes::new(&sample, &partition, Vec::new()));
    for (point, &topic) in points.rows().zip(&truth) {
        let nearest = argmax(prototypes.centers.rows().map(|center| dot(center, point)));
        assert_eq!(prototypes.clusters[nearest], topic);
    }
    let counts: Vec<usize> = prototypes.levels.iter().map(|level| label_count(level)).collect();
    assert_eq!(counts[..4], [2, 4, 8, 16]);
    assert_same_partition(&prototypes.levels[1], &prototypes.clusters);
    assert!(prototypes.levels.windows(2).all(|pair| refines(&pair[1], &pair[0])));
}

#[test]
fn clusters_are_numbered_by_size_and_then_by_their_first_row() {
    // Cluster 4 has three rows. Clusters 2 and 0 have two each, and cluster 2 comes first.
    let clusters = [0, 2, 4, 4, 1];
    assert_eq!(numbered_by_size(&clusters, &[4, 1, 0, 0, 2, 1, 3, 3]), [2, 1, 0, 0, 3]);
}

#[test]
fn an_outlier_score_is_the_mean_distance_to_the_nearest_rows_but_one() {
    let (points, _) = topics(8, &[20, 20], 0.2);
    let (queries, _) = topics(9, &[1, 1, 1], 0.2);
    let mean_distance = |query: &[f64]| {
        let distances: Vec<f64> = points.rows().map(|row| 1.0 - dot(row, query)).collect();
        // Forty rows have five neighbours each.
        argsort(&distances)[1..=5].iter().map(|&row| distances[row]).sum::<f64>() / 5.0
    };
    let typical = points.rows().map(mean_distance).sum::<f64>() / 40.0;
    let kept = block_on(KeptRows::of(&points, &Replicas::solo())).unwrap().unwrap();
    let scores = kept.outlier_scores(queries.clone().into()).unwrap();
    for (score, query) in scores.into_iter().zip(queries.rows()) {
        assert!((score - mean_distance(query) / typical).abs() < 1e-4);
    }
}

/// A model with one prototype on each of the first axes, and with these weights.
fn previous(weights: &[f64]) -> Previous {
    let (axes, prototype_labels) = topics(0, &vec![1; weights.len()], 0.0);
    let sizes: Vec<usize> = weights.iter().map(|weight| (100.0 * weight) as usize).collect();
    let (rows, _) = topics(10, &sizes, 0.1);
    let rows = Some(rows.into());
    Previous {
        prototypes: axes.clone(),
        prototype_labels,
        weights: weights.to_vec(),
        means: axes,
        rows,
    }
}

#[test]
fn an_earlier_number_goes_to_the_cluster_that_shares_most_rows_and_is_not_used_again() {
    let (points, _) = topics(11, &[5, 0, 4, 2], 0.05);
    // Topic 0 has split into clusters 0 and 2. Cluster 1 is topic 2, and cluster 3 is topic 3.
    let labels = [0, 0, 2, 2, 2, 1, 1, 1, 1, 3, 3];
    let previous = previous(&[0.25; 4]);
    let numbers =
        |new: &[u32]| block_on(previous.numbers(&points, &labels, new, &Replicas::solo())).unwrap();
    assert_eq!(numbers(&[]), [4, 2, 0, 3]);
    assert_eq!(numbers(&[3]), [4, 2, 0, 5]);
}

#[test]
fn a_refit_drops_the_topic_that_has_gone_and_adds_the_one_that_has_come() {
    let (points, truth) = topics(12, &[30, 0, 45, 35], 0.1);
    let sample = sample_of(&points);
    let fresh = block_on(sample.partition(3));
    let previous = previous(&[0.4, 0.3, 0.3]);
    let solo = Replicas::solo();
    let (carried, new) = block_on(previous.carry(&sample, fresh, None, &solo)).unwrap();
    let prototypes = block_on(Prototypes::new(&sample, &carried, new));
    let model =
        block_on(EmbeddingClusters::new(&points, &prototypes, Some(&previous), &solo)).unwrap();
    assert_eq!(model.labels, truth);
    assert_eq!(model.new_clusters, [3]);
    assert_eq!(model.gone_clusters, [1]);
    assert_eq!(model.components[1].mean, previous.means.row(1));
}
