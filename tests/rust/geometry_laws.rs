//! The laws that every manifold obeys. A new manifold joins with one line at the bottom.

use std::sync::Arc;

use manifold_stats::geometry::*;
use manifold_stats::nalgebra::{DMatrix, DVector};
use manifold_stats::stats::{MeanOptions, frechet_mean};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use wide::f64x8;

struct Subject {
    manifold: SharedManifold,
    /// Test points lie within this distance of their base point.
    reach: f64,
    tolerance: f64,
    cases: u32,
    /// Makes a point from numbers between −1 and 1.
    point_from: fn(&dyn Manifold, Vec<f64>) -> Option<Vec<f64>>,
}

fn subject(manifold: manifold_stats::Result<impl Manifold + 'static>, reach: f64) -> Subject {
    Subject {
        manifold: Arc::new(manifold.unwrap()),
        reach,
        tolerance: 1e-9,
        cases: 100,
        point_from: |manifold, mut numbers| manifold.project(&mut numbers).ok().map(|()| numbers),
    }
}

/// A base point, two tangent vectors there, and the points that they lead to.
struct Scene<'a> {
    m: &'a SharedManifold,
    chart: SharedChart,
    coordinates: [Vec<f64>; 2],
    x: Vec<f64>,
    u: Vec<f64>,
    v: Vec<f64>,
    y: Vec<f64>,
    z: Vec<f64>,
    tolerance: f64,
}

impl Scene<'_> {
    #[track_caller]
    fn same(&self, a: f64, b: f64) {
        assert!((a - b).abs() <= self.tolerance * (1.0 + a.abs()), "{a} differs from {b}");
    }

    #[track_caller]
    fn same_vector(&self, a: &[f64], b: &[f64]) {
        assert_eq!(a.len(), b.len());
        a.iter().zip(b).for_each(|(a, b)| self.same(*a, *b));
    }

    fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        self.m.distance(a, b).unwrap()
    }

    fn inner(&self, at: &[f64], a: &[f64], b: &[f64]) -> f64 {
        self.m.inner(at, a, b).unwrap()
    }
}

fn check(subject: &Subject, law: fn(&Scene)) {
    let m = &subject.manifold;
    let point = vec(-1.0..1.0, m.point_len())
        .prop_filter_map("not a point", |numbers| (subject.point_from)(&**m, numbers));
    // Lengths of every order of magnitude, since short ones take different formulas.
    let length = prop_oneof![3 => 0.05..1.0, 1 => (-12.0..0.0).prop_map(|e: f64| 10f64.powf(e))];
    let offset =
        (vec(-1.0..1.0, m.dim()), length).prop_map(|(direction, length): (Vec<f64>, f64)| {
            Vec::from((DVector::from_vec(direction).normalize() * (length * subject.reach)).data)
        });
    let config = Config {
        cases: subject.cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    };
    let outcome =
        TestRunner::new(config).run(&(point, [offset.clone(), offset]), |(x, coordinates)| {
            let chart = m.chart(&x).unwrap();
            let [u, v] = coordinates.each_ref().map(|offset| chart.tangent(offset));
            let [y, z] = [&u, &v].map(|tangent| m.exp(&x, tangent).unwrap());
            law(&Scene { m, chart, coordinates, x, u, v, y, z, tolerance: subject.tolerance });
            Ok(())
        });
    outcome.unwrap();
}

fn exp_stays_on_the_manifold(s: &Scene) {
    let mut projected = s.y.clone();
    s.m.project(&mut projected).unwrap();
    s.same_vector(&projected, &s.y);
    assert_eq!(s.m.point("y", &projected).unwrap(), projected);
}

fn log_inverts_exp(s: &Scene) {
    let found = s.m.log(&s.x, &s.y).unwrap();
    s.same_vector(&found, &s.u);
    s.same_vector(&s.m.tangent("log", &s.x, &found).unwrap(), &found);
}

fn distance_is_a_metric(s: &Scene) {
    s.same(s.distance(&s.x, &s.x), 0.0);
    s.same(s.distance(&s.x, &s.y), s.inner(&s.x, &s.u, &s.u).sqrt());
    s.same(s.distance(&s.x, &s.y), s.distance(&s.y, &s.x));
    let detour = s.distance(&s.y, &s.x) + s.distance(&s.x, &s.z);
    assert!(s.distance(&s.y, &s.z) <= detour + s.tolerance * (1.0 + detour));
}

fn geodesics_have_constant_speed(s: &Scene) {
    let between = s.m.geodesic(&s.x, &s.y, 0.3).unwrap();
    let length = s.distance(&s.x, &s.y);
    s.same(s.distance(&s.x, &between), 0.3 * length);
    s.same(s.distance(&between, &s.y), 0.7 * length);
}

fn transport_is_an_isometry_that_the_way_back_undoes(s: &Scene) {
    let [u, v] = [&s.u, &s.v].map(|tangent| s.m.transport(&s.x, &s.y, tangent).unwrap());
    s.same_vector(&s.m.tangent("v", &s.y, &v).unwrap(), &v);
    s.same(s.inner(&s.y, &u, &v), s.inner(&s.x, &s.u, &s.v));
    s.same(s.inner(&s.y, &v, &v), s.inner(&s.x, &s.v, &s.v));
    s.same_vector(&s.m.transport(&s.y, &s.x, &v).unwrap(), &s.v);
}

fn charts_are_orthonormal_and_agree_with_the_manifold(s: &Scene) {
    let [a, b] = &s.coordinates;
    s.same(s.inner(&s.x, &s.u, &s.v), a.iter().zip(b).map(|(a, b)| a * b).sum());
    s.same_vector(&s.chart.coordinates(&s.u), a);
    s.same_vector(&s.chart.log(&s.y).unwrap(), a);
    s.same(s.distance(&s.chart.exp(a).unwrap(), &s.y), 0.0);
}

fn the_jacobian_matches_finite_differences(s: &Scene) {
    let dim = s.m.dim();
    let step = s.tolerance.sqrt();
    let there = s.m.chart(&s.y).unwrap();
    let image = |axis: usize, by: f64| {
        let mut moved = s.coordinates[0].clone();
        moved[axis] += by;
        DVector::from_vec(there.log(&s.chart.exp(&moved).unwrap()).unwrap())
    };
    let columns: Vec<_> =
        (0..dim).map(|axis| (image(axis, step) - image(axis, -step)) / (2.0 * step)).collect();
    let expected = DMatrix::from_columns(&columns).determinant().abs().ln();
    let found = s.chart.log_jacobian(&s.coordinates[0]).unwrap();
    assert!((found - expected).abs() < step, "{found} differs from {expected}");
    assert!(found >= s.m.least_log_jacobian(s.distance(&s.x, &s.y)) - s.tolerance);
}

fn the_simd_path_matches_the_plain_one(s: &Scene) {
    let points = [&s.x, &s.y, &s.z];
    let pack: Vec<f64x8> = (0..s.x.len())
        .map(|entry| f64x8::from_array(std::array::from_fn(|lane| points[lane.min(2)][entry])))
        .collect();
    let mut coordinates = vec![f64x8::ZERO; s.m.dim()];
    let mut log_jacobian = [f64x8::ZERO];
    s.chart.log_packs(&pack, 3, &mut coordinates, Some(&mut log_jacobian)).unwrap();
    for (lane, point) in points.iter().enumerate() {
        let plain = s.chart.log(point).unwrap();
        s.same_vector(
            &coordinates.iter().map(|lanes| lanes.to_array()[lane]).collect::<Vec<_>>(),
            &plain,
        );
        s.same(log_jacobian[0].to_array()[lane], s.chart.log_jacobian(&plain).unwrap());
    }

    let mut squared = [f64x8::ZERO];
    let others: Vec<f64x8> = pack.iter().map(|lanes| f64x8::splat(lanes.to_array()[1])).collect();
    if s.chart.squared_distance_packs(&others, &mut squared) {
        s.same(squared[0].to_array()[0].sqrt(), s.distance(&s.x, &s.y));
    }

    // Hints left by other origins change nothing.
    let mut again = coordinates.clone();
    let mut hints = Vec::new();
    for origin in [&s.y, &s.x] {
        let chart = s.m.chart(&s.m.geodesic(&s.x, origin, 0.02).unwrap()).unwrap();
        chart.log_packs_again(&pack, 3, &mut again, &mut hints).unwrap();
    }
    for (again, fresh) in again.iter().zip(&coordinates) {
        s.same_vector(&again.to_array()[..3], &fresh.to_array()[..3]);
    }
}

fn the_misfit_has_the_gradients_of_finite_differences(s: &Scene) {
    let velocity = &s.coordinates[0];
    if s.m.to_string().starts_with("learned") {
        return;
    }
    let misfit = s.chart.misfit(velocity, &s.z).unwrap();
    let apart = s.distance(&s.y, &s.z);
    s.same(misfit.squared, apart * apart);
    if apart > 0.95 * s.m.injectivity_radius() {
        return;
    }
    let step = 1e-5;
    for (axis, direction) in s.chart.basis().iter().enumerate() {
        let halves = |by: f64| {
            let shift: Vec<f64> = direction.iter().map(|entry| by * entry).collect();
            let origin = s.m.exp(&s.x, &shift).unwrap();
            let carried = s.m.transport(&s.x, &origin, &s.u).unwrap();
            let faster: Vec<f64> = s.u.iter().zip(&shift).map(|(u, shift)| u + shift).collect();
            [s.m.exp(&origin, &carried), s.m.exp(&s.x, &faster)]
                .map(|end| s.distance(&end.unwrap(), &s.z).powi(2) / 2.0)
        };
        let ahead = halves(step);
        let behind = halves(-step);
        for (which, found) in [misfit.by_origin[axis], misfit.by_velocity[axis]].iter().enumerate()
        {
            let expected = (ahead[which] - behind[which]) / (2.0 * step);
            assert!(
                (found - expected).abs() < 1e-4 * (1.0 + found.abs()),
                "{found} differs from {expected}"
            );
        }
    }
}

fn means_lie_on_geodesics(s: &Scene) {
    let mean = |values: Vec<f64>, weights| {
        let data = Dataset::new(s.m.clone(), values).unwrap();
        frechet_mean(&data, &MeanOptions { weights, ..Default::default() }).unwrap()
    };
    s.same(s.distance(&mean(s.y.clone(), None).point, &s.y), 0.0);
    let found = mean([&s.x[..], &s.y].concat(), Some(vec![3.0, 1.0]));
    assert!(found.converged);
    s.same(s.distance(&found.point, &s.m.geodesic(&s.x, &s.y, 0.25).unwrap()) / 10.0, 0.0);
    s.same(found.variance, 3.0 / 16.0 * s.distance(&s.x, &s.y).powi(2));
}

/// A metric learned from a noisy arc. Its solvers are iterative, and good to about 1%.
fn learned(dim: usize) -> Subject {
    let entry = |row: usize, axis: usize| {
        let angle = row as f64 / 60.0;
        let noise = 0.25 * (row as f64 * (1.7 + axis as f64 * 0.93)).sin();
        noise + [angle.cos(), angle.sin(), 0.0][axis] * 0.8
    };
    let points =
        Points::new((0..200 * dim).map(|i| entry(i / dim, i % dim)).collect(), dim).unwrap();
    let options = MetricOptions { sigma: Some(0.4), rho: Some(0.5), ..Default::default() };
    Subject { tolerance: 0.01, cases: 25, ..subject(LearnedMetric::new(points, options), 0.25) }
}

fn spd(size: usize) -> Subject {
    let point_from = |manifold: &dyn Manifold, mut numbers: Vec<f64>| {
        let size = numbers.len().isqrt();
        let identity: Vec<f64> = DMatrix::identity(size, size).data.into();
        manifold.project_tangent(&identity, &mut numbers);
        manifold.exp(&identity, &numbers).ok()
    };
    Subject { point_from, tolerance: 1e-8, ..subject(Spd::new(size), 3.0) }
}

fn log_euclidean(size: usize) -> Subject {
    Subject { manifold: Arc::new(LogEuclidean::new(size).unwrap()), ..spd(size) }
}

fn ball(dim: usize) -> Subject {
    let point_from = |manifold: &dyn Manifold, numbers: Vec<f64>| {
        manifold.exp(&vec![0.0; numbers.len()], &numbers).ok()
    };
    Subject { point_from, ..subject(Hyperbolic::new(dim), 4.0) }
}

macro_rules! laws {
    ($subject:expr; $($law:ident),+) => {$(
        #[test]
        fn $law() {
            check(&$subject, super::$law);
        }
    )+};
}

macro_rules! suite {
    ($($name:ident: $subject:expr;)+) => {$(
        mod $name {
            use super::*;
            laws!($subject;
                exp_stays_on_the_manifold,
                log_inverts_exp,
                distance_is_a_metric,
                geodesics_have_constant_speed,
                transport_is_an_isometry_that_the_way_back_undoes,
                charts_are_orthonormal_and_agree_with_the_manifold,
                the_jacobian_matches_finite_differences,
                the_simd_path_matches_the_plain_one,
                the_misfit_has_the_gradients_of_finite_differences,
                means_lie_on_geodesics
            );
        }
    )+};
}

suite! {
    line: subject(Euclidean::new(1), 10.0);
    euclidean_5: subject(Euclidean::new(5), 10.0);
    learned_2: learned(2);
    learned_3: learned(3);
    stiefel_3_1: subject(Stiefel::new(3, 1), 2.5);
    stiefel_3_2: subject(Stiefel::new(3, 2), 2.5);
    stiefel_4_4: subject(Stiefel::new(4, 4), 2.5);
    stiefel_5_3: subject(Stiefel::new(5, 3), 2.0);
    stiefel_9_3: subject(Stiefel::new(9, 3), 2.0);
    grassmann_3_1: subject(Grassmann::new(3, 1), 1.5);
    grassmann_5_2: subject(Grassmann::new(5, 2), 1.5);
    grassmann_6_4: subject(Grassmann::new(6, 4), 1.5);
    spd_1: spd(1);
    spd_2: spd(2);
    spd_3: spd(3);
    spd_6: spd(6);
    product: subject(Product::new(vec![Arc::new(Stiefel::new(4, 2).unwrap()), Arc::new(Euclidean::new(2).unwrap()), Arc::new(Sphere::new(2).unwrap())]), 2.0);
    circle: subject(Circle::new(std::f64::consts::TAU), 3.1);
    degrees: subject(Circle::new(360.0), 179.0);
    axes_1: subject(Axes::new(1), 1.5);
    axes_2: subject(Axes::new(2), 1.5);
    axes_7: subject(Axes::new(7), 1.5);
    rotation_matrices: subject(Ok(Rotations::new(RotationForm::Matrix)), 3.1);
    scalar_first: subject(Ok(Rotations::new(RotationForm::Wxyz)), 3.1);
    scalar_last: subject(Ok(Rotations::new(RotationForm::Xyzw)), 3.1);
    hyperbolic_1: ball(1);
    hyperbolic_2: ball(2);
    hyperbolic_9: ball(9);
    triangles: subject(PlanarShapes::new(3), 1.5);
    shapes_8: subject(PlanarShapes::new(8), 1.5);
    tetrahedra: subject(SpatialShapes::new(4), 0.1);
    spatial_shapes_9: subject(SpatialShapes::new(9), 0.4);
    log_euclidean_1: log_euclidean(1);
    log_euclidean_4: log_euclidean(4);
    sphere_1: subject(Sphere::new(1), 3.1);
    sphere_2: subject(Sphere::new(2), 3.1);
    sphere_19: subject(Sphere::new(19), 3.0);
}
