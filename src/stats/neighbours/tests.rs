use std::sync::Arc;

use proptest::prelude::*;

use super::*;
use crate::fit::block_on;
use crate::geometry::{Euclidean, Points};
use crate::numerics::random::Stream;
use crate::numerics::vector::{argsort, squared_distance};

fn by_sorting(points: &Points, count: usize) -> Vec<u32> {
    let nearest = |(row, point)| {
        let lengths: Vec<f64> =
            points.rows().map(|other| squared_distance(point, other).sqrt()).collect();
        let others = argsort(&lengths).into_iter().filter(move |&other| other != row);
        others.take(count).map(|other| other as u32)
    };
    points.rows().enumerate().flat_map(nearest).collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 60,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// Coarse steps make ties and copies, and a far entry leaves the grid no digits for the rest.
    #[test]
    fn a_search_lists_what_a_full_sort_gives(
        seed: u64,
        rows in 2..400_usize,
        width in prop::sample::select(vec![1, 2, 5, 13, 40]),
        count in 1..40_usize,
        step in prop::sample::select(vec![1e-9, 0.5, 4.0]),
        first_entry in prop::sample::select(vec![0.0, 1e9]),
    ) {
        let normals = Stream::new(seed).normals(rows * width);
        let mut values: Vec<f64> = normals.iter().map(|z| (z / step).round() * step).collect();
        values[0] = first_entry;
        let points = Points::new(values, width).unwrap();
        let count = count.min(rows - 1);
        let space = Space::Manifold(Arc::new(Euclidean::new(width).unwrap()));
        let options = NeighborOptions { k: Some(count), ..NeighborOptions::default() };
        let search = nearest_neighbors(space, points.clone().into(), None, options).unwrap();
        prop_assert_eq!(search.finish().unwrap().indices, by_sorting(&points, count));
    }
}

#[test]
fn a_rough_length_is_within_the_stated_error() {
    let points = Points::new(Stream::new(1).normals(60 * 50).data.into(), 50).unwrap();
    let ruler = block_on(Ruler::new(&Metric::Euclidean, &points, None)).unwrap();
    let all = Vec::from_iter(0..60);
    let table = block_on(ruler.table(Side::Points, &all, &all)).unwrap();
    for (place, squared) in table.iter().enumerate() {
        let exact = ruler.exact(place / 60, place % 60).unwrap();
        assert!((squared.sqrt() - exact).abs() <= ruler.error(exact));
    }
    assert!(ruler.error(10.0) < 0.01);
}
