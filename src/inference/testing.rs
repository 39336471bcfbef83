//! Data and assertions for the unit tests of inference.

use std::f64::consts::TAU;
use std::sync::Arc;

use crate::geometry::{Circle, Dataset, Euclidean, Points, Sphere};
use crate::numerics::random::Stream;

pub fn normals(stream: &mut Stream, count: usize) -> Vec<f64> {
    (0..count).map(|_| stream.normal()).collect()
}

pub fn flat(values: &[f64], dim: usize) -> Dataset {
    Dataset::new(Arc::new(Euclidean::new(dim).unwrap()), values.to_vec()).unwrap()
}

pub fn on_circle(radians: &[f64]) -> Dataset {
    Dataset::new(Arc::new(Circle::new(TAU).unwrap()), radians.to_vec()).unwrap()
}

/// Normal vectors with this standard deviation about `(0, 0, height)`, projected on the sphere.
pub fn on_sphere(stream: &mut Stream, count: usize, height: f64, deviation: f64) -> Dataset {
    let values =
        (0..count).flat_map(|_| [0.0, 0.0, height].map(|x| x + deviation * stream.normal()));
    Dataset::projected(Arc::new(Sphere::new(2).unwrap()), values.collect()).unwrap()
}

pub fn column(values: &[f64]) -> Points {
    Points::new(values.to_vec(), 1).unwrap()
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// With the divisor n − 1.
pub fn covariance(a: &[f64], b: &[f64]) -> f64 {
    let mean_a = mean(a);
    let mean_b = mean(b);
    a.iter().zip(b).map(|(a, b)| (a - mean_a) * (b - mean_b)).sum::<f64>() / (a.len() - 1) as f64
}

pub fn variance(values: &[f64]) -> f64 {
    covariance(values, values)
}

pub fn correlation(a: &[f64], b: &[f64]) -> f64 {
    covariance(a, b) / (variance(a) * variance(b)).sqrt()
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found}, expected {expected} ± {tolerance}");
}
