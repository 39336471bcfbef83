//! Whitens the pooled Logs of all groups, without looking at the labels.
//!
//! The covariance is a robust one, in which distant rows weigh less. Otherwise the widest group
//! would whiten away its own noise, but not the error of its mean, and so would seem to differ.

use std::ops::Range;

use crate::error::Result;
use crate::geometry::{FactorKind, Manifold, Points};
use crate::numerics::matrix::Eigen;
use crate::numerics::vector::{add_scaled, dot, norm, quantile, scale, scaled};

/// A covariance costs the square of the dimension for each row, and its root the cube.
const MAX_WHITENED_AXES: usize = 256;
/// With fewer rows for each axis, a covariance is mostly noise.
const MIN_ROWS_PER_AXIS: f64 = 1.5;
/// The weights are those of a Student t fit with these degrees of freedom, after so many
/// iterations.
const T_FREEDOM: f64 = 4.0;
const ITERATIONS: usize = 3;
/// Eigenvalues count as equal if the variance of their logs is up to so many times that of
/// isotropic data.
const ISOTROPY_MARGIN: f64 = 1.5;
/// An eigenvalue below this share of the largest counts as zero.
const RANK_TOLERANCE: f64 = 1e-10;
/// The least median of the squared standardised residuals. Most rows may be tied at the center, and
/// the others must keep some weight.
const MIN_MEDIAN: f64 = 0.01;

/// `rows` are coordinates in a chart of the manifold, and are worth `count` independent rows.
///
/// Each factor is first divided by its scale. If there are rows enough, they are then multiplied by
/// `S^(−a/2)`, where S is their robust covariance and a is the [`whitening_power`].
pub async fn whitened(manifold: &dyn Manifold, rows: &Points, count: usize) -> Result<Points> {
    let mut standardized = rows.clone();
    let mut weights = vec![(rows.len() as f64).recip(); rows.len()];
    for _ in 0..ITERATIONS {
        let residuals = Residuals::of(&standardized, &weights);
        let scales = axis_scales(manifold, &residuals.weighted);
        standardized = standardized.divided_by(&scales);
        weights = t_weights(&residuals.plain.divided_by(&scales));
    }
    let dim = rows.width();
    let count = count as f64;
    if dim == 1 || dim > MAX_WHITENED_AXES || count <= MIN_ROWS_PER_AXIS * dim as f64 + 2.0 {
        return Ok(standardized);
    }
    let covariance = robust_covariance(&standardized, weights).await?;
    let least = least_variance(&covariance);
    let nonzero = covariance.values.iter().filter(|&&value| value > least);
    let log_eigenvalues: Vec<f64> = nonzero.map(|value| value.ln()).collect();
    if log_eigenvalues.len() < 2 {
        return Ok(standardized);
    }
    let power = whitening_power(log_eigenvalues, count - 1.0);
    // An axis that only the distant rows vary along is left as it is.
    let whitener =
        covariance.map(|value| if value > least { value.powf(-power / 2.0) } else { 1.0 });
    Ok(standardized.along_axes(&whitener).await)
}

/// How fully to whiten, from 0 to 1. Whitening isotropic data would only add noise, so the power
/// shrinks to 0 as James and Stein's factor does. The rule is this project's own:
///
/// ```text
/// a = max(0, 1 − (ISOTROPY_MARGIN · v₀ / v)²),   v₀ = (p + 2)(p − 1) / (p √(ν (ν − p)))
/// ```
///
/// Here v is the variance of the p log eigenvalues, and v₀ is about what it would be for isotropic
/// data with ν degrees of `freedom`.
fn whitening_power(log_eigenvalues: Vec<f64>, freedom: f64) -> f64 {
    let rank = log_eigenvalues.len() as f64;
    let null_variance = (rank + 2.0) * (rank - 1.0) / (rank * (freedom * (freedom - rank)).sqrt());
    let (_, deviations) = Points::from_computed(log_eigenvalues, 1).column_moments();
    let variance = deviations[0].powi(2);
    (1.0 - (ISOTROPY_MARGIN * null_variance / variance).powi(2)).max(0.0)
}

/// The standard deviation along each axis, from weighted residuals. The axes of a curved factor
/// share one. It is infinite where there is no spread, so that dividing by it gives zeros.
fn axis_scales(manifold: &dyn Manifold, weighted: &Points) -> Vec<f64> {
    let mut scales: Vec<f64> =
        (0..weighted.width()).map(|axis| norm(&weighted.column(axis))).collect();
    let mut pool = |axes: Range<usize>| {
        let shared = &mut scales[axes];
        let pooled = (dot(shared, shared) / shared.len() as f64).sqrt();
        shared.fill(if pooled > 0.0 { pooled } else { f64::INFINITY });
    };
    for factor in manifold.factors() {
        match factor.kind {
            FactorKind::Flat => factor.axes.for_each(|axis| pool(axis..axis + 1)),
            _ => pool(factor.axes),
        }
    }
    scales
}

fn least_variance(covariance: &Eigen) -> f64 {
    (RANK_TOLERANCE * covariance.values[0]).max(1e-200)
}

/// By iterative reweighting, from these starting `weights`.
async fn robust_covariance(rows: &Points, mut weights: Vec<f64>) -> Result<Eigen> {
    for _ in 0..ITERATIONS {
        let residuals = Residuals::of(rows, &weights);
        let covariance = Eigen::new(&residuals.weighted.second_moments().await)?;
        let least = least_variance(&covariance);
        let whitener = covariance.map(|value| value.max(least).sqrt().recip());
        weights = t_weights(&residuals.plain.along_axes(&whitener).await);
    }
    Eigen::new(&Residuals::of(rows, &weights).weighted.second_moments().await)
}

/// The weights of a t fit, `w ∝ 1 / (ν + p·|z|² / median |z|²)`, for residuals z of about unit
/// variance in p dimensions. They sum to one.
fn t_weights(residuals: &Points) -> Vec<f64> {
    let dim = residuals.width() as f64;
    let squared_lengths: Vec<f64> = residuals.rows().map(|z| dot(z, z)).collect();
    let median = quantile(&squared_lengths, 0.5).max(MIN_MEDIAN);
    let weight = |squared: &f64| (T_FREEDOM + dim * squared / median).recip();
    let weights: Vec<f64> = squared_lengths.iter().map(weight).collect();
    scaled(&weights, weights.iter().sum::<f64>().recip())
}

struct Residuals {
    /// The rows less their weighted mean.
    plain: Points,
    /// Those times the roots of their weights, so that Σ xxᵀ is the weighted covariance.
    weighted: Points,
}

impl Residuals {
    fn of(rows: &Points, weights: &[f64]) -> Self {
        // Measured from the first row, so that a constant column comes out as exactly zero.
        let mut plain = rows.clone();
        plain.rows_mut().for_each(|row| add_scaled(row, -1.0, rows.row(0)));
        let mut mean = vec![0.0; rows.width()];
        plain.rows().zip(weights).for_each(|(row, &weight)| add_scaled(&mut mean, weight, row));
        plain.rows_mut().for_each(|row| add_scaled(row, -1.0, &mean));
        let mut weighted = plain.clone();
        weighted.rows_mut().zip(weights).for_each(|(row, weight)| scale(row, weight.sqrt()));
        Self { plain, weighted }
    }
}
