//! Points of a circle or a sphere as unit vectors, which the textbook statistics are made from.

use std::f64::consts::{PI, TAU};

use crate::geometry::{Dataset, FactorKind, Points, squared_scatter};
use crate::numerics::beta::chi_squared_tail;
use crate::numerics::vector::{add_scaled, dot, norm, scaled, squared_distance};

/// Isotropy is judged on about so many rows, evenly spaced.
const MAX_SHAPE_ROWS: usize = 300;
/// John's statistic for variances in the ratio 1 to 4, where a circular 95% cone covers 93%.
const HARMFUL_OVALNESS: f64 = 0.36;
/// The level of John's test.
const OVALNESS_LEVEL: f64 = 0.01;
/// Points whose circular variance is no larger than this have a clear direction, however few they
/// are.
const CONCENTRATED_VARIANCE: f64 = 0.3;

/// The points as unit vectors, if they are on a circle or a sphere.
pub fn unit_vectors(data: &Dataset) -> Option<Points> {
    let half_turn = data.manifold().diameter();
    match data.manifold().factors()[..] {
        [ref factor] if factor.kind == FactorKind::Angle => {
            let unit_vector = |angle: &f64| {
                let (sine, cosine) = (angle / half_turn * PI).sin_cos();
                [cosine, sine]
            };
            let values = data.values().iter().flat_map(unit_vector);
            Some(Points::from_computed(values.collect(), 2))
        }
        [ref factor] if factor.kind == FactorKind::Direction => Some(Points::clone(data)),
        _ => None,
    }
}

/// The angle of a vector in the plane, as a share of a turn from 0 to 1.
pub fn turn_of(vector: &[f64]) -> f64 {
    let turn = (vector[1].atan2(vector[0]) / TAU).rem_euclid(1.0);
    // A tiny negative angle rounds up to a whole turn. Adding zero turns −0 into 0.
    if turn < 1.0 { turn + 0.0 } else { 0.0 }
}

/// The weighted mean of unit vectors.
pub struct Resultant {
    /// The mean direction. If the mean is zero, it is the first vector.
    pub direction: Vec<f64>,
    /// The mean resultant length R̄.
    pub length: f64,
    /// 1 − R̄, computed without cancellation.
    pub circular_variance: f64,
    /// The variance of the cosines between the vectors and the direction.
    cosine_variance: f64,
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
        // 1 − cos θ is half the squared chord.
        let versines: Vec<f64> =
            vectors.rows().map(|x| squared_distance(x, &direction) / 2.0).collect();
        let circular_variance = dot(&versines, weights);
        let squares = (versines.iter().zip(weights))
            .map(|(versine, weight)| weight * (versine - circular_variance).powi(2));
        Self {
            direction,
            length: length.min(1.0),
            circular_variance,
            cosine_variance: squares.sum(),
        }
    }

    /// Whether `count` points that are uniform, or as bipolar as these, could well have this
    /// length.
    ///
    /// For uniform vectors of p entries, a cosine has the variance 1/p, and Rayleigh's `n p R̄²` is
    /// χ²(p). Bipolar vectors have a larger variance, which then takes the place of 1/p. The
    /// direction is weak if the statistic is less than two standard deviations above its mean.
    pub fn is_weak(&self, count: f64) -> bool {
        let entries = self.direction.len() as f64;
        let rayleigh = count * self.length.powi(2) / self.cosine_variance.max(entries.recip());
        let critical = entries + 2.0 * (2.0 * entries).sqrt();
        rayleigh < critical && self.circular_variance > CONCENTRATED_VARIANCE
    }

    /// Whether the scatter about the direction is significantly and harmfully far from isotropic.
    ///
    /// John's statistic of sphericity is `U = d·tr(S²) / (tr S)² − 1`, where S is the scatter
    /// matrix in the d tangent dimensions. With ν degrees of freedom, `ν d U / 2` is χ²((d + 2)(d −
    /// 1) / 2).
    pub fn is_oval(&self, vectors: &Points) -> bool {
        let tangent_part = |x: &[f64]| {
            let mut tangent = x.to_vec();
            add_scaled(&mut tangent, -dot(x, &self.direction), &self.direction);
            tangent
        };
        let stride = vectors.len().div_ceil(MAX_SHAPE_ROWS);
        let tangents: Vec<Vec<f64>> = vectors.rows().step_by(stride).map(tangent_part).collect();
        let dim = (vectors.width() - 1) as f64;
        let freedom = (tangents.len() - 1) as f64;
        let trace: f64 = tangents.iter().map(|tangent| dot(tangent, tangent)).sum();
        let ovalness = dim * squared_scatter(&tangents, vectors.width(), 1) / (trace * trace) - 1.0;
        let null_mean = (dim + 2.0) * (dim - 1.0) / (dim * freedom);
        let statistic = freedom * dim * ovalness / 2.0;
        ovalness - null_mean > HARMFUL_OVALNESS
            && chi_squared_tail(statistic, (dim + 2.0) * (dim - 1.0) / 2.0) < OVALNESS_LEVEL
    }
}
