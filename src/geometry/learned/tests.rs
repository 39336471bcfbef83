//! The solvers against closed forms, and the fields against Eq. 7.

use wide::f32x8;

use super::fast_paths::table::Table;
use super::field::{Field, MetricJet, Order};
use super::geodesics::flow::{Flow, transport};
use super::geodesics::relax::relax;
use super::geodesics::shooting::polish;
use super::kernel_sum::{KernelSum, Shortcuts};
use crate::fit::block_on;
use crate::geometry::Points;
use crate::numerics::lanes::Lanes;
use crate::numerics::random::Stream;
use crate::numerics::vector::{norm, squared_distance};

/// The flat plane in polar coordinates: diag(1, r²).
#[derive(Debug)]
struct Polar;

impl Field for Polar {
    fn dim(&self) -> usize {
        2
    }

    fn read(&self, point: &[f64], velocity: &[f64], order: Order, jet: &mut MetricJet) {
        jet.metric = vec![1.0, point[0] * point[0]];
        if order > Order::Metric {
            jet.force = vec![2.0 * point[0] * velocity[1] * velocity[1], 0.0];
            jet.drift = vec![0.0, 2.0 * point[0] * velocity[0]];
        }
    }

    fn ceiling(&self) -> f64 {
        f64::INFINITY
    }

    fn clearance(&self, _: &[f64]) -> f64 {
        0.0
    }
}

fn cartesian(polar: &[f64]) -> [f64; 2] {
    [polar[0] * polar[1].cos(), polar[0] * polar[1].sin()]
}

/// The paper's Eq. 3 conserves speed too, but fails this.
#[test]
fn geodesics_of_the_polar_metric_are_straight_lines() {
    let mut state = [2.0, 0.0, -1.5, 1.5];
    Flow::new(&Polar).run(&mut state, 1.0, 1e-9).unwrap();
    assert!(squared_distance(&cartesian(&state), &[0.5, 3.0]).sqrt() < 1e-7);

    let curve = relax(&Polar, &[2.0, 0.0, state[0], state[1]], 0.05);
    assert!(curve.converged);
    assert!((curve.length() - norm(&[1.5, 3.0])).abs() < 1e-3);
    for [x, y] in curve.nodes.chunks(2).map(cartesian) {
        assert!((2.0 * x + y - 4.0).abs() < 5e-3, "({x}, {y}) is off the line");
    }
    let velocity = polish(&Polar, &curve, 1e-9).unwrap();
    assert!(squared_distance(&velocity, &[-1.5, 1.5]).sqrt() < 1e-6, "{velocity:?}");
}

#[test]
fn transport_in_the_polar_metric_keeps_a_cartesian_vector() {
    let arc: Vec<f64> =
        (0..=40).flat_map(|i| [1.0 + f64::from(i) / 40.0, f64::from(i) / 40.0]).collect();
    let carried = transport(&Polar, &arc, &[1.0, 0.0]);
    assert!(squared_distance(&carried, &[1f64.cos(), -1f64.sin() / 2.0]).sqrt() < 1e-7);
}

fn assert_matches_eq_7(field: &dyn Field, points: &Points, tolerance: f64) {
    let dim = field.dim();
    let mut stream = Stream::new(2);
    let metric = |x: &[f64], d: usize| {
        let terms = points
            .rows()
            .map(|row| (-squared_distance(row, x) / 2.0).exp() * (row[d] - x[d]).powi(2));
        (terms.sum::<f64>() + 0.05).recip()
    };
    let mut jet = MetricJet::new(dim);
    for _ in 0..50 {
        let x = stream.normals(dim) * 2.0;
        let v = stream.normals(dim);
        field.read(x.as_slice(), v.as_slice(), Order::Drift, &mut jet);
        let slope = |d: usize, j: usize| {
            let at = |by: f64| {
                metric(
                    x.map_with_location(|i, _, entry| entry + by * f64::from(i == j)).as_slice(),
                    d,
                )
            };
            (at(1e-5) - at(-1e-5)) / 2e-5
        };
        let size = norm(&jet.metric) * (1.0 + v.norm_squared());
        for d in 0..dim {
            let error = (jet.metric[d] / metric(x.as_slice(), d) - 1.0).abs();
            assert!(error < tolerance, "{error} in {dim} dimensions, above {tolerance}");
            let force: f64 = (0..dim).map(|other| slope(other, d) * v[other] * v[other]).sum();
            let drift: f64 = (0..dim).map(|j| slope(d, j) * v[j]).sum();
            assert!((jet.force[d] - force).abs() < 2.0 * tolerance * size);
            assert!((jet.drift[d] - drift).abs() < 2.0 * tolerance * size);
        }
    }
}

#[test]
fn every_field_matches_the_plain_sum_and_its_derivatives() {
    for dim in [1, 2, 4, 6] {
        let points =
            Points::new((Stream::new(1).normals(1500 * dim) * 1.5).data.into(), dim).unwrap();
        let sum = |shortcuts| block_on(KernelSum::<Lanes>::new(&points, 0.05, shortcuts));
        assert_matches_eq_7(&sum(Shortcuts::NONE), &points, 1e-8);
        assert_matches_eq_7(&sum(Shortcuts::SLIGHT), &points, 0.03);
        assert_matches_eq_7(
            &block_on(KernelSum::<f32x8>::new(&points, 0.05, Shortcuts::NONE)),
            &points,
            1e-4,
        );
        assert_matches_eq_7(
            &block_on(KernelSum::<f32x8>::new(&points, 0.05, Shortcuts::BULK)),
            &points,
            0.25,
        );
        match block_on(Table::new(&points, 0.05)) {
            Some(table) => assert_matches_eq_7(&table, &points, 1e-3),
            None => assert_ne!(dim, 2),
        }
    }
}
