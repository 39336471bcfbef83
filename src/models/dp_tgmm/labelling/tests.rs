//! Labels against their responsibilities, and the fast paths against the plain one.

use nalgebra::dmatrix;

use super::fast_paths::{Screen, Squeeze};
use super::*;
use crate::fit::block_on;
use crate::models::dp_tgmm::search::SubClusters;
use crate::models::dp_tgmm::tests::{at, draws, isotropic, normal, one_group, sphere};
use crate::numerics::special::log_sum_exp;
use crate::numerics::testing::assert_binomial;

fn three_clusters() -> Vec<Cluster> {
    let parts = [
        (0.5, normal(&at(0.1, 0.0), dmatrix![0.03, 0.01; 0.01, 0.02])),
        (0.2, isotropic(&at(0.6, 0.2), 0.15)),
        (0.3, isotropic(&at(1.9, 2.0), 0.7)),
    ];
    (0..).zip(parts).map(|(id, (weight, normal))| Cluster { id, size: 1, weight, normal }).collect()
}

fn with_squeezes<'a>(data: &'a Dataset, clusters: &'a [Cluster]) -> FastPaths<'a> {
    let squeezes = Some(block_on(Squeeze::all(&*sphere(), clusters)).unwrap());
    FastPaths { data, clusters, squeezes, screen: None }
}

/// The rows of each label, in order. All had the label `guess` before.
fn labels(fast_paths: FastPaths, guess: u32, seed: u64) -> Vec<Vec<u32>> {
    let labeller = Labeller { data: fast_paths.data, clusters: fast_paths.clusters, fast_paths };
    let rows = 0..labeller.data.len();
    let before = Groups::new(&vec![guess; rows.len()], labeller.clusters.len());
    let mut groups = block_on(labeller.draw(rows, &before, &mut Stream::new(seed))).unwrap().0;
    groups.iter_mut().for_each(|members| members.sort_unstable());
    groups
}

#[test]
fn labels_follow_their_responsibilities_whatever_the_guess() {
    const COPIES: usize = 100_000;
    let clusters = three_clusters();
    for point in [at(0.12, 0.1), at(0.37, 0.1), at(0.7, 0.5), at(2.5, 3.0)] {
        let score =
            |cluster: &Cluster| cluster.weight.ln() + cluster.normal.log_density(&point).unwrap();
        let scores: Vec<f64> = clusters.iter().map(score).collect();
        let data = Dataset::new(sphere(), point.repeat(COPIES)).unwrap();
        for guess in 0..3 {
            let groups = labels(
                FastPaths { screen: Screen::new(&clusters), ..with_squeezes(&data, &clusters) },
                guess,
                1,
            );
            for (members, score) in groups.iter().zip(&scores) {
                assert_binomial(
                    members.len() as f64,
                    COPIES as f64,
                    (score - log_sum_exp(&scores)).exp(),
                );
            }
        }
    }
}

#[test]
fn the_squeeze_changes_no_label() {
    let clusters = three_clusters();
    let data = draws(&isotropic(&at(0.3, 0.0), 0.5), 20_000, 1);
    for guess in 0..3 {
        let with = || with_squeezes(&data, &clusters);
        let never = Some(clusters.iter().map(|_| Squeeze::NEVER).collect());
        let plain = labels(FastPaths { squeezes: never, ..with() }, guess, 2);
        assert_eq!(labels(with(), guess, 2), plain);
        assert_eq!(labels(FastPaths { screen: Screen::new(&clusters), ..with() }, guess, 2), plain);
    }
}

/// Random clusters from 0.05° to 90° wide, thin and isotropic, with outliers and antipodes among the points.
#[test]
fn the_screen_changes_no_label_and_settles_most() {
    let mut stream = Stream::new(1);
    let mut rows = 0;
    let mut doubtful = 0;
    for case in 0..60 {
        let scale = 0.003 * 170_f64.powf(stream.uniform());
        let mut values = draws(&isotropic(&at(1.0, 1.0), 3.0), 500, case).values().to_vec();
        let mut clusters = Vec::new();
        for id in 0..2 + stream.below(7) as u32 {
            let [a, b] = [(); 2].map(|()| (0.3 * scale * 10_f64.powf(stream.uniform())).powi(2));
            let skew = 0.7 * stream.uniform() * (a * b).sqrt();
            let mean = isotropic(&at(1.0, 1.0), 2.0 * scale).draw(&mut stream).unwrap();
            let shape = normal(&mean, dmatrix![a, skew; skew, b]);
            values.extend(draws(&shape, 4000, stream.next_seed()).values());
            values.extend(mean.iter().map(|entry| -entry));
            clusters.push(Cluster { id, size: 1, weight: stream.uniform().powi(4), normal: shape });
        }
        let data = Dataset::new(sphere(), values).unwrap();
        let labeller =
            |screen| FastPaths { data: &data, clusters: &clusters, squeezes: None, screen };
        assert_eq!(
            labels(labeller(Screen::new(&clusters)), 0, case),
            labels(labeller(None), 0, case)
        );

        let all = Undecided::all(500..data.len(), &mut stream);
        let mut groups = vec![Vec::new(); clusters.len()];
        let left =
            Screen::new(&clusters).map(|screen| block_on(screen.sift(&data, &all, &mut groups)));
        rows += all.rows.len();
        doubtful += left.unwrap_or(all).rows.len();
    }
    assert!(doubtful < rows / 8, "{doubtful} of {rows}");
}

#[test]
fn rough_sub_clusters_have_the_moments_of_exact_ones() {
    let normals =
        [normal(&at(0.1, 0.0), dmatrix![0.03, 0.02; 0.02, 0.02]), isotropic(&at(0.9, 0.3), 0.4)];
    let data = draws(&isotropic(&at(0.5, 0.1), 0.4), 1003, 1);
    let sub_clusters = SubClusters::new(normals, 0.3);
    let mut tile = Tile::default();
    let mut scratch = SubLabelScratch::default();
    let [mut rough, mut exact] = [(); 2].map(|()| [Moments::zero(2), Moments::zero(2)]);
    for (seed, rows) in (0..).zip(Tile::cut(&data, data.all_rows())) {
        tile.load(&data, &rows);
        sub_clusters.divide(&tile, &mut scratch, &mut Stream::new(seed), &mut rough).unwrap();
        sub_clusters
            .divide_exactly(&tile, &mut scratch.logs, &mut Stream::new(seed), &mut exact)
            .unwrap();
    }
    for (rough, exact) in rough.iter().zip(&exact) {
        assert_eq!(rough.count, exact.count);
        assert!((rough.mean() - exact.mean()).norm() < 1e-6);
        assert!((rough.log_jacobian - exact.log_jacobian).abs() < 1e-5 * exact.count);
        // Not zero, or the rough path was never taken.
        let error = (rough.second() - exact.second()).norm() / exact.second().norm();
        assert!(1e-12 < error && error < 1e-5, "{error}");
    }
}

#[test]
fn sub_labels_follow_their_responsibilities() {
    let point = at(0.3, 0.1);
    let normals = [isotropic(&at(0.1, 0.0), 0.2), isotropic(&at(0.6, 0.3), 0.3)];
    let [left, right] = normals.each_ref().map(|half| half.log_density(&point).unwrap().exp());
    let sub_clusters = SubClusters::new(normals, 0.3);
    let clusters = [Cluster { id: 0, size: 1, weight: 1.0, normal: isotropic(&point, 0.4) }];
    let data = Dataset::new(sphere(), point.repeat(50_001)).unwrap();
    let labeller = block_on(Labeller::new(&data, &clusters)).unwrap();
    let moments = &block_on(labeller.sum_moments(
        &one_group(&data),
        &[Some(&sub_clusters)],
        &mut Stream::new(1),
    ))
    .unwrap()[0]
        .1;
    assert_eq!(moments.sub_clusters[0].count + moments.sub_clusters[1].count, 50_001.0);
    assert_binomial(
        moments.sub_clusters[0].count,
        50_001.0,
        0.3 * left / (0.3 * left + 0.7 * right),
    );
}
