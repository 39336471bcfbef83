//! A manifold from outside the crate can say what it is, and is then treated as the crate's own.

use std::fmt;
use std::sync::Arc;

use manifold_stats::distributions::Gaussian;
use manifold_stats::geometry::*;
use manifold_stats::inference::{Sampling, describe_angles, uniformity_test};
use manifold_stats::stats::frechet_mean;
use manifold_stats::{NoteCode, Result};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::every_model::directions;

/// Hours on a clock. It borrows the circle's geometry, and states its facts itself.
#[derive(Debug)]
struct Clock {
    circle: Circle,
    structure: Structure<'static>,
    /// What a manifold that was written before `symmetry` would answer.
    is_isotropic: Option<bool>,
    diameter: f64,
    injectivity_radius: f64,
}

fn clock(structure: Structure<'static>) -> Clock {
    Clock {
        circle: Circle::new(24.0).unwrap(),
        structure,
        is_isotropic: Some(true),
        diameter: 12.0,
        injectivity_radius: 12.0,
    }
}

impl fmt::Display for Clock {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "the clock")
    }
}

impl Manifold for Clock {
    fn dim(&self) -> usize {
        1
    }

    fn point_len(&self) -> usize {
        1
    }

    fn chart(&self, x: &[f64]) -> Result<SharedChart> {
        self.circle.chart(x)
    }

    fn log(&self, x: &[f64], y: &[f64]) -> Result<Vec<f64>> {
        self.circle.log(x, y)
    }

    fn transport_all(&self, _: &[f64], _: &[f64], _: &mut [Vec<f64>]) -> Result<()> {
        Ok(())
    }

    fn project(&self, values: &mut [f64]) -> Result<()> {
        self.circle.project(values)
    }

    fn snap(&self, values: &mut [f64]) -> Result<()> {
        self.project(values)
    }

    fn project_tangent(&self, _: &[f64], _: &mut [f64]) {}

    fn structure(&self) -> Structure<'_> {
        self.structure
    }

    fn injectivity_radius(&self) -> f64 {
        self.injectivity_radius
    }

    fn diameter(&self) -> f64 {
        self.diameter
    }

    fn log_volume(&self) -> Option<f64> {
        Some(24.0_f64.ln())
    }

    fn is_isotropic(&self) -> Option<bool> {
        self.is_isotropic
    }
}

const BEDTIMES: [f64; 9] = [22.1, 23.3, 23.6, 0.4, 1.2, 2.1, 23.9, 21.7, 0.8];

fn bedtimes_on(manifold: impl Manifold + 'static) -> Dataset {
    Dataset::new(Arc::new(manifold), BEDTIMES.to_vec()).unwrap()
}

#[test]
fn an_angle_gets_the_circles_summary_and_classical_tests() {
    let answers = |data: Dataset| {
        let summary = describe_angles(data.clone(), &Sampling::default(), Default::default());
        let tests = uniformity_test(data).unwrap().finish().unwrap().tests;
        let tests = Vec::from_iter(tests.iter().map(|test| (test.test, test.statistic)));
        (summary.unwrap().finish().unwrap().mean, tests)
    };
    let (mean, tests) = answers(bedtimes_on(clock(Structure::Angle)));
    let (circle_mean, circle_tests) = answers(bedtimes_on(Circle::new(24.0).unwrap()));
    assert!((mean - circle_mean).abs() < 1e-12);
    assert_eq!(tests[0].0, "rayleigh");
    assert_eq!(tests.len(), circle_tests.len());
    for ((name, statistic), (circle_name, expected)) in tests.into_iter().zip(circle_tests) {
        assert_eq!(name, circle_name);
        assert!((statistic - expected).abs() < 1e-9, "{name}: {statistic} is not {expected}");
    }
    let refusal = uniformity_test(bedtimes_on(clock(Structure::General))).err().unwrap();
    assert!(refusal.to_string().contains("`structure`"), "{refusal}");
}

#[test]
fn a_fill_value_is_noticed_among_angles_even_within_a_product() {
    let warns = |structure| {
        let factors: Vec<SharedManifold> =
            vec![Arc::new(Euclidean::new(1).unwrap()), Arc::new(clock(structure))];
        let mut values: Vec<f64> = BEDTIMES.iter().flat_map(|&hour| [1.0, hour]).collect();
        values[1] = -999.0;
        let data = Dataset::new(Arc::new(Product::new(factors).unwrap()), values).unwrap();
        let mean = frechet_mean(&data, &Default::default()).unwrap();
        mean.notes.iter().any(|note| note.code == NoteCode::OutOfRange)
    };
    assert!(warns(Structure::Angle));
    assert!(!warns(Structure::General));
}

#[test]
fn the_uniform_points_of_an_angle_go_evenly_round_its_period() {
    let clock = clock(Structure::Angle);
    let mut hours = [0; 24];
    for step in 0..240 {
        // Normal pairs have a uniform direction, so evenly spaced directions stand in for them.
        let turn = (f64::from(step) + 0.5) / 240.0 * std::f64::consts::TAU;
        let mut pair = [turn.sin(), turn.cos()].into_iter();
        hours[clock.uniform_point(&mut || pair.next().unwrap()).unwrap()[0] as usize] += 1;
    }
    assert_eq!(hours, [10; 24]);
}

#[test]
fn an_override_of_the_released_is_isotropic_is_obeyed() {
    let has_gaussian = |is_isotropic| {
        let manifold = Clock { is_isotropic, ..clock(Structure::Angle) };
        Gaussian::new(Arc::new(manifold), &[0.0], 1.0).is_ok()
    };
    assert!(has_gaussian(Some(true)));
    assert!(!has_gaussian(None));
}

#[test]
fn the_released_is_isotropic_still_describes_the_crates_manifolds() {
    assert_eq!(Sphere::new(2).unwrap().is_isotropic(), Some(true));
    assert_eq!(Spd::new(2).unwrap().is_isotropic(), Some(false));
    assert_eq!(SpatialShapes::new(4).unwrap().is_isotropic(), None);
}

#[test]
fn uniformity_is_tested_at_its_level_with_neither_isotropy_nor_chords() {
    let p_value = |hours: Vec<f64>| {
        let manifold = Clock { is_isotropic: Some(false), ..clock(Structure::Angle) };
        let data = Dataset::new(Arc::new(manifold), hours).unwrap();
        let tests = uniformity_test(data).unwrap().finish().unwrap().tests;
        tests.iter().find(|test| test.test == "close-pairs").unwrap().p_value
    };
    assert!(p_value(BEDTIMES.to_vec()) < 0.01);

    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut uniform_hours = || Vec::from_iter((0..30).map(|_| 24.0 * random.random::<f64>()));
    let rejections = (0..400).filter(|_| p_value(uniform_hours()) < 0.05).count();
    // 20 are expected, with a standard deviation of 4.4.
    assert!((7..=33).contains(&rejections), "{rejections} of 400");
}

#[test]
fn an_angle_with_no_diameter_is_refused() {
    let unbounded = Clock { diameter: f64::INFINITY, ..clock(Structure::Angle) };
    let error = Dataset::new(Arc::new(unbounded), BEDTIMES.to_vec()).unwrap_err();
    assert!(error.to_string().contains("`diameter`"), "{error}");
}

#[test]
fn the_check_names_a_wrong_fact() {
    let fault = |diameter, injectivity_radius, structure| {
        let manifold = Clock { diameter, injectivity_radius, ..clock(structure) };
        check_manifold(&bedtimes_on(manifold)).unwrap_err().to_string()
    };
    check_manifold(&bedtimes_on(clock(Structure::Angle))).unwrap();
    assert!(fault(24.0, 12.0, Structure::Angle).contains("half its period"));
    assert!(fault(24.0, 24.0, Structure::Angle).contains("`injectivity_radius` must be less"));
    assert!(fault(12.0, f64::INFINITY, Structure::General).contains("`injectivity_radius`"));
    assert!(fault(1.0, 1.0, Structure::General).contains("exceeds `diameter`"));
    assert!(fault(f64::INFINITY, 12.0, Structure::General).contains("its `log_volume`"));
}

/// The sphere's chart, with the Jacobian or the regression gradient of flat space.
#[derive(Debug)]
struct FlattenedChart {
    chart: SharedChart,
    has_flat_jacobian: bool,
}

impl Chart for FlattenedChart {
    fn origin(&self) -> &[f64] {
        self.chart.origin()
    }

    fn dim(&self) -> usize {
        2
    }

    fn log_into(&self, point: &[f64], coordinates: &mut [f64]) -> Result<()> {
        self.chart.log_into(point, coordinates)
    }

    fn exp(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        self.chart.exp(coordinates)
    }

    fn coordinates(&self, tangent: &[f64]) -> Vec<f64> {
        self.chart.coordinates(tangent)
    }

    fn tangent(&self, coordinates: &[f64]) -> Vec<f64> {
        self.chart.tangent(coordinates)
    }

    fn log_jacobian(&self, coordinates: &[f64]) -> Result<f64> {
        if self.has_flat_jacobian { Ok(0.0) } else { self.chart.log_jacobian(coordinates) }
    }

    fn misfit(&self, velocity: &[f64], target: &[f64]) -> Result<Misfit> {
        let misfit = self.chart.misfit(velocity, target)?;
        Ok(Misfit { by_origin: misfit.by_velocity.clone(), ..misfit })
    }
}

#[derive(Debug)]
struct FlattenedSphere {
    sphere: Sphere,
    has_flat_jacobian: bool,
}

impl fmt::Display for FlattenedSphere {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "the globe")
    }
}

impl Manifold for FlattenedSphere {
    fn dim(&self) -> usize {
        2
    }

    fn point_len(&self) -> usize {
        3
    }

    fn chart(&self, x: &[f64]) -> Result<SharedChart> {
        let chart = self.sphere.chart(x)?;
        Ok(Arc::new(FlattenedChart { chart, has_flat_jacobian: self.has_flat_jacobian }))
    }

    fn log(&self, x: &[f64], y: &[f64]) -> Result<Vec<f64>> {
        self.sphere.log(x, y)
    }

    fn transport_all(&self, x: &[f64], y: &[f64], vectors: &mut [Vec<f64>]) -> Result<()> {
        self.sphere.transport_all(x, y, vectors)
    }

    fn project(&self, values: &mut [f64]) -> Result<()> {
        self.sphere.project(values)
    }

    fn snap(&self, values: &mut [f64]) -> Result<()> {
        self.sphere.snap(values)
    }

    fn project_tangent(&self, x: &[f64], v: &mut [f64]) {
        self.sphere.project_tangent(x, v);
    }

    fn injectivity_radius(&self) -> f64 {
        std::f64::consts::PI
    }
}

#[test]
fn the_check_names_a_wrong_jacobian_or_gradient() {
    let fault = |has_flat_jacobian| {
        let globe = FlattenedSphere { sphere: Sphere::new(2).unwrap(), has_flat_jacobian };
        let data = Dataset::new(Arc::new(globe), directions().values().to_vec()).unwrap();
        check_manifold(&data).unwrap_err().to_string()
    };
    assert!(fault(true).contains("`log_jacobian`"), "{}", fault(true));
    assert!(fault(false).contains("`by_origin`"), "{}", fault(false));
}

#[test]
fn the_crates_own_manifolds_pass_the_check() {
    let identity = vec![1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0];
    let frame = vec![1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0];
    let tetrahedron = [&[0.0; 3], &identity[..]].concat();
    let circle: SharedManifold = Arc::new(Circle::new(360.0).unwrap());
    let sphere: SharedManifold = Arc::new(Sphere::new(2).unwrap());
    let manifolds: Vec<(SharedManifold, Vec<f64>)> = vec![
        (circle.clone(), vec![10.0]),
        (sphere.clone(), identity[..3].to_vec()),
        (Arc::new(Axes::new(2).unwrap()), identity[..3].to_vec()),
        (Arc::new(Euclidean::new(3).unwrap()), identity[..3].to_vec()),
        (Arc::new(Hyperbolic::new(2).unwrap()), vec![0.1, 0.2]),
        (Arc::new(Rotations::new(RotationForm::default())), identity.clone()),
        (Arc::new(Spd::new(3).unwrap()), identity.clone()),
        (Arc::new(LogEuclidean::new(3).unwrap()), identity.clone()),
        (Arc::new(Stiefel::new(4, 2).unwrap()), frame.clone()),
        (Arc::new(Grassmann::new(4, 2).unwrap()), frame.clone()),
        (Arc::new(PlanarShapes::new(4).unwrap()), frame),
        (Arc::new(SpatialShapes::new(4).unwrap()), tetrahedron),
        (Arc::new(Product::new(vec![circle, sphere]).unwrap()), vec![10.0, 0.0, 0.0, 1.0]),
    ];
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for (manifold, center) in manifolds {
        let chart = manifold.chart(&manifold.point("center", &center).unwrap()).unwrap();
        for spread in [0.01, 0.1, 0.3] {
            let mut nearby = || {
                let offset =
                    (0..manifold.dim()).map(|_| spread * (2.0 * random.random::<f64>() - 1.0));
                chart.exp(&Vec::from_iter(offset)).unwrap()
            };
            let points = (0..11).flat_map(|_| nearby()).collect();
            check_manifold(&Dataset::new(manifold.clone(), points).unwrap()).unwrap();
        }
    }
}
