//! The von Mises-Fisher distribution, on spheres from the circle up.

use std::f64::consts::TAU;

use crate::error::Result;
use crate::geometry::{Dataset, Manifold, Points, Sphere};
use crate::numerics::bessel::scaled_log_and_ratio;
use crate::numerics::beta::solve_increasing;
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::numerics::special::ln_sphere_area;
use crate::numerics::vector::{norm, scale, squared_distance};
use crate::{check, limits};

/// A smaller κ is taken as zero.
const MIN_KAPPA: f64 = 1e-12;
/// The upper end of the search for κ.
const MAX_KAPPA: f64 = 1e13;
/// If the mean cosine is nearer to 1 than this, the ratio of Bessel functions has fewer correct
/// digits than the first term of its asymptotic series.
const ASYMPTOTIC_SHORTFALL: f64 = 1e-7;

/// The density ∝ exp(κ·⟨mean, x⟩), per unit of the sphere's area.
#[derive(Clone, Debug)]
pub struct VonMisesFisher {
    sphere: Sphere,
    mean: Vec<f64>,
    kappa: f64,
}

/// The log density at the mean, among unit vectors of p = `length` entries.
///
/// That density is `κ^(p/2 − 1)·e^κ / ((2π)^(p/2)·I(κ))`, for the Bessel function I of order p/2 − 1.
pub fn log_peak(length: usize, kappa: f64) -> f64 {
    if kappa < MIN_KAPPA {
        return -ln_sphere_area(length - 1);
    }
    let half = length as f64 / 2.0;
    let (scaled_log_bessel, _) = scaled_log_and_ratio(half - 1.0, kappa);
    (half - 1.0) * kappa.ln() - half * TAU.ln() - scaled_log_bessel
}

/// The κ at which the mean cosine falls short of 1 by `shortfall`, which must be positive.
///
/// The mean cosine is the ratio of the Bessel functions I(κ) of orders p/2 and p/2 − 1. Given one
/// less the mean resultant length, this is the κ of greatest likelihood.
pub fn concentration(length: usize, shortfall: f64) -> f64 {
    if shortfall < ASYMPTOTIC_SHORTFALL {
        return (length - 1) as f64 / (2.0 * shortfall);
    }
    if shortfall > 1.0 - 1e-12 {
        return 0.0;
    }
    let order = length as f64 / 2.0 - 1.0;
    let excess_cosine = |kappa| {
        let (_, mean_cosine) = scaled_log_and_ratio(order, kappa);
        mean_cosine - (1.0 - shortfall)
    };
    solve_increasing(excess_cosine, MIN_KAPPA, MAX_KAPPA)
}

impl VonMisesFisher {
    /// `mean` is a unit vector of two or more entries. A `kappa` of zero gives the uniform law.
    pub fn new(mean: &[f64], kappa: f64) -> Result<Self> {
        let sphere = Sphere::new(mean.len().saturating_sub(1))?;
        check::within("kappa", kappa, 0.0..=limits::MAGNITUDE)?;
        Ok(Self { mean: sphere.point("mean", mean)?, sphere, kappa })
    }

    /// The mean direction, a unit vector.
    pub fn mean(&self) -> &[f64] {
        &self.mean
    }

    /// The concentration.
    pub fn kappa(&self) -> f64 {
        self.kappa
    }

    /// The log density at each point.
    pub fn log_density(&self, data: &Dataset) -> Result<Vec<f64>> {
        data.expect_on(&self.sphere)?;
        let peak = log_peak(self.mean.len(), self.kappa);
        Ok(data.rows().map(|x| peak - self.kappa * squared_distance(x, &self.mean) / 2.0).collect())
    }

    /// Draws `count` points, by the rejection sampler of Wood, "Simulation of the von Mises Fisher
    /// distribution".
    pub fn sample(&self, count: usize, seed: Option<u64>) -> Result<Points> {
        check::table("draws", count, self.mean.len())?;
        let chart = self.sphere.chart(&self.mean)?;
        let dim = self.sphere.dim();
        let mut stream = Stream::new(seed_or_fresh(seed)?);
        let mut values = Vec::with_capacity(count * self.mean.len());
        for _ in 0..count {
            let angle = self.draw_angle(&mut stream);
            let mut direction: Vec<f64> = stream.normals(dim).data.into();
            let length = norm(&direction).max(f64::MIN_POSITIVE);
            scale(&mut direction, angle / length);
            values.extend(chart.exp(&direction)?);
        }
        Ok(Points::from_computed(values, self.mean.len()))
    }

    /// Draws the angle θ from the mean. It works with 1 − cos θ, which keeps its digits when κ is
    /// large.
    ///
    /// On a sphere of dimension d, the proposal is `1 − cos θ = 2bz / (1 − (1 − b)·z)`, where
    /// `z ~ Beta(d/2, d/2)` and `b = d / (2κ + √(4κ² + d²))`.
    fn draw_angle(&self, stream: &mut Stream) -> f64 {
        let dim = self.sphere.dim() as f64;
        let kappa = self.kappa;
        let b = dim / (2.0 * kappa + dim.hypot(2.0 * kappa));
        loop {
            let z = stream.beta(dim / 2.0, dim / 2.0);
            let denominator = 1.0 - (1.0 - b) * z;
            let shortfall = 2.0 * b * z / denominator;
            let log_ratio = kappa * (2.0 * b / (1.0 + b) - shortfall)
                + dim * ((1.0 + b) / (2.0 * denominator)).ln();
            if stream.accepts(log_ratio) {
                return 2.0 * (shortfall / 2.0).min(1.0).sqrt().asin();
            }
        }
    }
}
