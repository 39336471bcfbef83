//! Kent's distribution: an oval cloud of directions on the ordinary sphere.
//!
//! In Lambert's equal-area coordinates (u, v) about the mean, which fill a disc of radius 2, its log
//! density is −(κ/2 − β)·u² − (κ/2 + β)·v² − β·(u⁴ − v⁴)/4, up to a constant.

use std::f64::consts::TAU;

use crate::error::Result;
use crate::geometry::{Dataset, Points, Sphere};
use crate::numerics::bessel::scaled_log_and_ratio;
use crate::numerics::matrix::{Matrix, Vector};
use crate::numerics::newton::{Cumulants, Maximum, maximize_likelihood};
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::numerics::vector::{add_scaled, dot, scaled, squared_distance};
use crate::{check, limits};

/// The quadrature runs over the logit of (1 − cos θ) / 2, in steps of this size.
const LOGIT_STEP: f64 = 0.25;
/// It starts this far below the logit of the peak, and ends this far past the equator.
const LOGIT_MARGIN: f64 = 28.0;
/// Below this argument, Bessel functions are replaced by their Taylor series.
const SMALL_ARGUMENT: f64 = 1e-6;
/// Above this, by their asymptotic series, since their ratio has too few digits of its distance
/// from 1.
const LARGE_ARGUMENT: f64 = 1e3;

/// The density ∝ exp(κ·⟨mean, x⟩ + β·(⟨major, x⟩² − ⟨minor, x⟩²)), per unit of the sphere's area.
#[derive(Clone, Debug)]
pub struct Kent {
    mean: Vec<f64>,
    major: Vec<f64>,
    minor: Vec<f64>,
    kappa: f64,
    beta: f64,
}

impl Kent {
    /// `directions` are the major and the minor axis. For one mode, β is at most κ / 2.
    pub fn new(mean: &[f64], directions: &[Vec<f64>], kappa: f64, beta: f64) -> Result<Self> {
        let frame = [&[mean.to_vec()], directions].concat();
        check::orthonormal("the mean and the directions", &frame, 3)?;
        check::within("kappa", kappa, 0.0..=limits::CONCENTRATION)?;
        check::within("beta", beta, 0.0..=kappa / 2.0)?;
        let major = directions[0].clone();
        let minor = directions[1].clone();
        Ok(Self { mean: mean.to_vec(), major, minor, kappa, beta })
    }

    /// The log density at each point.
    pub fn log_density(&self, data: &Dataset) -> Result<Vec<f64>> {
        data.expect_on(&Sphere::new(2)?)?;
        let log_constant = cumulants(self.kappa / 2.0 - self.beta, self.beta).log_constant;
        let exponent = |x: &[f64]| {
            let ovalness = dot(&self.major, x).powi(2) - dot(&self.minor, x).powi(2);
            self.beta * ovalness - self.kappa * squared_distance(x, &self.mean) / 2.0
        };
        Ok(data.rows().map(|x| exponent(x) - log_constant).collect())
    }

    /// Draws `count` points, by rejection in the equal-area coordinates.
    pub fn sample(&self, count: usize, seed: Option<u64>) -> Result<Points> {
        check::table("draws", count, 3)?;
        let mut stream = Stream::new(seed_or_fresh(seed)?);
        let mut values = Vec::with_capacity(3 * count);
        while values.len() < 3 * count {
            let u = self.draw_along_major(&mut stream);
            let v = self.draw_along_minor(&mut stream);
            let squared_radius = u * u + v * v;
            if squared_radius < 4.0 {
                // The inverse of Lambert's projection.
                let shrinking = (1.0 - squared_radius / 4.0).sqrt();
                let mut point = scaled(&self.mean, 1.0 - squared_radius / 2.0);
                add_scaled(&mut point, u * shrinking, &self.major);
                add_scaled(&mut point, v * shrinking, &self.minor);
                values.extend(point);
            }
        }
        Ok(Points::from_computed(values, 3))
    }

    /// Draws u. The normal envelope uses β·u⁴/4 ≥ √β·u²/2 − 1/4.
    fn draw_along_major(&self, stream: &mut Stream) -> f64 {
        let root = self.beta.sqrt();
        let precision = self.kappa - 2.0 * self.beta + root;
        draw_within_disc(precision, |u| -(root * u * u - 1.0).powi(2) / 4.0, stream)
    }

    /// Draws v. The normal envelope uses v⁴ ≤ 4·v².
    fn draw_along_minor(&self, stream: &mut Stream) -> f64 {
        draw_within_disc(self.kappa, |v| self.beta * v * v * (v * v / 4.0 - 1.0), stream)
    }
}

/// From the density ∝ exp(−`precision`·x²/2 + `log_ratio`(x)) on (−2, 2). The ratio is at most 1.
fn draw_within_disc(precision: f64, log_ratio: impl Fn(f64) -> f64, stream: &mut Stream) -> f64 {
    loop {
        // A wide normal would seldom land inside.
        let (x, log_weight) = if precision > 1.0 {
            (stream.normal() / precision.sqrt(), 0.0)
        } else {
            let x = 4.0 * stream.uniform() - 2.0;
            (x, -precision * x * x / 2.0)
        };
        if x.abs() < 2.0 && stream.accepts(log_weight + log_ratio(x)) {
            return x;
        }
    }
}

/// The κ and β of greatest likelihood, from the sample means of the two sufficient statistics
///
/// ```text
/// squared_chord = |x − mean|²,
/// across = |x − mean|² − ⟨major, x⟩² + ⟨minor, x⟩².
/// ```
///
/// The density is ∝ `exp(−slack·squared_chord − β·across)`, where slack = κ/2 − β. It has one mode if
/// neither of these natural parameters is negative.
pub fn kent_concentrations(squared_chord: f64, across: f64) -> Maximum {
    let start_beta = (0.5 / across - 0.5 / squared_chord).max(0.0);
    let start = Vector::from_vec(vec![0.5 / squared_chord, start_beta]);
    let observed = Vector::from_vec(vec![-squared_chord, -across]);
    let found = maximize_likelihood(start, &observed, &|natural| cumulants(natural[0], natural[1]));
    let slack = found.parameters[0];
    let beta = found.parameters[1];
    let kappa = 2.0 * (slack + beta);
    Maximum { parameters: Vector::from_vec(vec![kappa, beta]), ..found }
}

/// The cumulants of the negatives of the two statistics of [`kent_concentrations`].
///
/// The angle θ from the mean is integrated by quadrature, and the azimuth φ by Bessel functions.
fn cumulants(slack: f64, beta: f64) -> Cumulants {
    let first_logit = -LOGIT_MARGIN - (slack + beta).ln_1p();
    let mut total = 0.0;
    let mut chord_sum = 0.0;
    let mut across_sum = 0.0;
    let mut squares = Matrix::zeros(2, 2);
    for node in 0..((LOGIT_MARGIN - first_logit) / LOGIT_STEP) as usize {
        let odds = (first_logit + node as f64 * LOGIT_STEP).exp();
        let squared_chord = 4.0 * odds / (1.0 + odds);
        let squared_sine = squared_chord / (1.0 + odds);
        let excess = squared_chord * squared_chord / 4.0;
        let exponent = -slack * squared_chord - beta * excess;
        if exponent < -LOGIT_MARGIN * 2.0 {
            break;
        }
        // With w = 1 − cos 2φ, the second statistic is `excess` + `squared_sine`·w.
        let AzimuthMoments { log_bessel, w, w_squared } = azimuth_moments(beta * squared_sine);
        let mass = squared_sine * (exponent + log_bessel).exp();
        let mean_across = excess + squared_sine * w;
        total += mass;
        chord_sum += mass * squared_chord;
        across_sum += mass * mean_across;
        squares[(0, 0)] += mass * squared_chord * squared_chord;
        squares[(0, 1)] += mass * squared_chord * mean_across;
        squares[(1, 1)] +=
            mass * (mean_across.powi(2) + squared_sine.powi(2) * (w_squared - w * w));
    }
    squares[(1, 0)] = squares[(0, 1)];
    let mean = Vector::from_vec(vec![-chord_sum / total, -across_sum / total]);
    Cumulants {
        log_constant: (TAU * total * LOGIT_STEP / 2.0).ln(),
        covariance: squares / total - &mean * mean.transpose(),
        mean,
    }
}

/// Describes w = 1 − cos ψ, for an angle ψ with the density ∝ exp(−x·w).
struct AzimuthMoments {
    /// ln I₀(x) − x, which is the log of the mean of exp(−x·w) over the circle.
    log_bessel: f64,
    /// The mean of w.
    w: f64,
    /// The mean of w².
    w_squared: f64,
}

fn azimuth_moments(x: f64) -> AzimuthMoments {
    if x < SMALL_ARGUMENT {
        return AzimuthMoments { log_bessel: -x, w: 1.0 - x / 2.0, w_squared: 1.5 - x };
    }
    if x > LARGE_ARGUMENT {
        return AzimuthMoments {
            log_bessel: (1.0 + 0.5 / x) / (8.0 * x) - (TAU * x).ln() / 2.0,
            w: (0.5 + (0.125 + 0.125 / x) / x) / x,
            w_squared: 0.75 / (x * x),
        };
    }
    let (log_bessel, ratio) = scaled_log_and_ratio(0.0, x);
    AzimuthMoments { log_bessel, w: 1.0 - ratio, w_squared: 2.0 - 2.0 * ratio - ratio / x }
}
