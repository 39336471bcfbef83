//! Points of a circle or a sphere as unit vectors, which the textbook statistics are made from.

use std::f64::consts::{PI, TAU};

use crate::geometry::{Dataset, FactorKind, Points, squared_scatter};
use crate::numerics::beta::chi_squared_tail;
use crate::numerics::vector::{add_scaled, dot, norm, scaled, squared_distance};

/// Roundness is judged on about so many rows, evenly spaced.
const MOST_SHAPE_ROWS: usize = 300;
/// John's statistic for variances in the ratio 1 to 4, where a round 95% cone covers 93%.
const HARMFUL_OVALNESS: f64 = 0.36;
const OVALNESS_LEVEL: f64 = 0.01;

/// Nothing, unless the points are on a circle or a sphere.
pub fn unit_vectors(data: &Dataset) -> Option<Points> {
    let half_turn = data.manifold().diameter();
    match data.manifold().factors()[..] {
        [ref factor] if factor.kind == FactorKind::Angle => {
            let vector = |angle: &f64| <[f64; 2]>::from((angle / half_turn * PI).sin_cos());
            let values = data.values().iter().map(vector).flat_map(|[sine, cosine]| [cosine, sine]);
            Some(Points::from_computed(values.collect(), 2))
        }
        [ref factor] if factor.kind == FactorKind::Direction => Some(Points::clone(data)),
        _ => None,
    }
}

/// The angle of a vector in the plane, as a share of a turn from 0 to 1.
pub fn turn_of(vector: &[f64]) -> f64 {
    let turn = (vector[1].atan2(vector[0]) / TAU).rem_euclid(1.0);
    if turn < 1.0 { turn + 0.0 } else { 0.0 }
}

/// The weighted mean of unit vectors.
pub struct Resultant {
    /// The first vector, if the mean is zero.
    pub direction: Vec<f64>,
    pub length: f64,
    /// One less the length, with all its digits.
    pub shortfall: f64,
    /// Of the vectors along the direction.
    variance: f64,
}

impl Resultant {
    pub fn of(vectors: &Points) -> Self {
        Self::weighted(vectors, &vec![(vectors.len() as f64).recip(); vectors.len()])
    }

    /// `weights` sum to one.
    pub fn weighted(vectors: &Points, weights: &[f64]) -> Self {
        let mut sum = vec![0.0; vectors.width()];
        vectors.rows().zip(weights).for_each(|(x, &weight)| add_scaled(&mut sum, weight, x));
        let length = norm(&sum);
        let direction =
            if length < 1e-14 { vectors.row(0).to_vec() } else { scaled(&sum, length.recip()) };
        let drops: Vec<f64> =
            vectors.rows().map(|x| squared_distance(x, &direction) / 2.0).collect();
        let shortfall = dot(&drops, weights);
        let squares =
            drops.iter().zip(weights).map(|(drop, weight)| weight * (drop - shortfall).powi(2));
        Self { variance: squares.sum(), direction, length: length.min(1.0), shortfall }
    }

    /// Whether the length is within two standard deviations of what chance gives so many points that
    /// are uniform, or as bipolar as these.
    pub fn is_weak(&self, count: f64) -> bool {
        let size = self.direction.len() as f64;
        let rayleigh = count * self.length.powi(2) / self.variance.max(size.recip());
        rayleigh < size + 2.0 * (2.0 * size).sqrt() && self.shortfall > 0.3
    }

    /// Whether the scatter about the direction is clearly and harmfully far from round, by John's test.
    pub fn is_oval(&self, vectors: &Points) -> bool {
        let across = |x: &[f64]| {
            let mut part = x.to_vec();
            add_scaled(&mut part, -dot(x, &self.direction), &self.direction);
            part
        };
        let stride = vectors.len().div_ceil(MOST_SHAPE_ROWS);
        let parts: Vec<Vec<f64>> = vectors.rows().step_by(stride).map(across).collect();
        let (dim, freedom) = ((vectors.width() - 1) as f64, (parts.len() - 1) as f64);
        let trace: f64 = parts.iter().map(|part| dot(part, part)).sum();
        let ovalness = dim * squared_scatter(&parts, vectors.width(), 1) / (trace * trace) - 1.0;
        let by_chance = (dim + 2.0) * (dim - 1.0) / (dim * freedom);
        let statistic = freedom * dim * ovalness / 2.0;
        ovalness - by_chance > HARMFUL_OVALNESS
            && chi_squared_tail(statistic, (dim + 2.0) * (dim - 1.0) / 2.0) < OVALNESS_LEVEL
    }
}
