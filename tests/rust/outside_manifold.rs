//! A manifold from outside the crate can say what it is, and is then treated as the crate's own.

use std::fmt;
use std::sync::Arc;

use manifold_stats::distributions::Gaussian;
use manifold_stats::geometry::*;
use manifold_stats::inference::{Sampling, describe_angles, uniformity_test};
use manifold_stats::stats::frechet_mean;
use manifold_stats::{NoteCode, Result};

/// Hours on a clock. It borrows the circle's geometry, and states its facts itself.
#[derive(Debug)]
struct Clock {
    circle: Circle,
    structure: Structure<'static>,
    /// What a manifold that was written before `symmetry` would answer.
    is_isotropic: Option<bool>,
}

fn clock(structure: Structure<'static>) -> Clock {
    Clock { circle: Circle::new(24.0).unwrap(), structure, is_isotropic: Some(true) }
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
        12.0
    }

    fn diameter(&self) -> f64 {
        12.0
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
    assert!(uniformity_test(bedtimes_on(clock(Structure::General))).is_err());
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
