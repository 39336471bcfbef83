//! Brings the Logs of all groups to like variance along every axis, without looking at the labels.
//!
//! Far rows weigh less in this. Otherwise the widest group would whiten away its own noise, but not
//! the error of its mean, and so would seem to differ.

use std::ops::Range;

use crate::error::Result;
use crate::geometry::{FactorKind, Manifold, Points};
use crate::numerics::matrix::Eigen;
use crate::numerics::vector::{add_scaled, dot, norm, quantile, scale, scaled};

/// A covariance costs the square of the dimension for each row, and its root the cube.
const MOST_WHITENED_AXES: usize = 256;
/// With fewer rows for each axis, a covariance is mostly noise.
const LEAST_ROWS_PER_AXIS: f64 = 1.5;
/// Spreads are those of a Student t with these degrees of freedom, after so many rounds.
const TAIL_FREEDOM: f64 = 4.0;
const ROUNDS: usize = 3;
/// Eigenvalues whose logs vary up to so many times as much as chance would make them count as equal.
const ROUNDNESS_MARGIN: f64 = 1.5;

/// `rows` are coordinates in a chart of the manifold, worth so many independent ones.
pub async fn whitened(manifold: &dyn Manifold, rows: &Points, count: usize) -> Result<Points> {
    let mut standard = rows.clone();
    let mut shares = vec![(rows.len() as f64).recip(); rows.len()];
    for _ in 0..ROUNDS {
        let (residuals, weighted) = about_center(&standard, &shares);
        let units = units(manifold, &weighted);
        standard = standard.divided_by(&units);
        shares = shares_of(&residuals.divided_by(&units));
    }
    let (dim, count) = (rows.width(), count as f64);
    if dim == 1 || dim > MOST_WHITENED_AXES || count <= LEAST_ROWS_PER_AXIS * dim as f64 + 2.0 {
        return Ok(standard);
    }
    let shape = robust_covariance(&standard, shares).await?;
    let least = least_variance(&shape);
    let logs: Vec<f64> =
        shape.values.iter().filter(|&&value| value > least).map(|v| v.ln()).collect();
    if logs.len() < 2 {
        return Ok(standard);
    }
    // Whitening round data would only add noise, so the power shrinks to 0 as James and Stein's does.
    let (rank, freedom) = (logs.len() as f64, count - 1.0);
    let by_chance = (rank + 2.0) * (rank - 1.0) / (rank * (freedom * (freedom - rank)).sqrt());
    let variance = Points::from_computed(logs, 1).column_moments().1[0].powi(2);
    let power = (1.0 - (ROUNDNESS_MARGIN * by_chance / variance).powi(2)).max(0.0);
    // An axis that only the far rows vary along is left as it is.
    let root = shape.map(|value| if value > least { value.powf(-power / 2.0) } else { 1.0 });
    Ok(standard.along_axes(&root).await)
}

/// The spread of each factor, and in flat space of each column, from weighted residuals.
fn units(manifold: &dyn Manifold, weighted: &Points) -> Vec<f64> {
    let mut units: Vec<f64> =
        (0..weighted.width()).map(|axis| norm(&weighted.column(axis))).collect();
    let mut pool = |axes: Range<usize>| {
        let part = &mut units[axes];
        let spread = (dot(part, part) / part.len() as f64).sqrt();
        part.fill(if spread > 0.0 { spread } else { f64::INFINITY });
    };
    for factor in manifold.factors() {
        match factor.kind {
            FactorKind::Flat => factor.axes.for_each(|axis| pool(axis..axis + 1)),
            _ => pool(factor.axes),
        }
    }
    units
}

fn least_variance(covariance: &Eigen) -> f64 {
    (1e-10 * covariance.values[0]).max(1e-200)
}

async fn robust_covariance(rows: &Points, mut shares: Vec<f64>) -> Result<Eigen> {
    for _ in 0..ROUNDS {
        let (residuals, weighted) = about_center(rows, &shares);
        let covariance = Eigen::new(&weighted.second_moments().await)?;
        let least = least_variance(&covariance);
        let root = covariance.map(|value| value.max(least).sqrt().recip());
        shares = shares_of(&residuals.along_axes(&root).await);
    }
    Eigen::new(&about_center(rows, &shares).1.second_moments().await)
}

/// The weights of a t fit, for residuals of about unit variance. They sum to one.
fn shares_of(residuals: &Points) -> Vec<f64> {
    let dim = residuals.width() as f64;
    let lengths: Vec<f64> = residuals.rows().map(|z| dot(z, z)).collect();
    // Most rows may be tied at the center, and the others must keep some weight.
    let typical = quantile(&lengths, 0.5).max(0.01);
    let weight = |length: &f64| (TAIL_FREEDOM + dim * length / typical).recip();
    let weights: Vec<f64> = lengths.iter().map(weight).collect();
    scaled(&weights, weights.iter().sum::<f64>().recip())
}

/// The rows less their weighted mean, and those times the roots of their shares.
fn about_center(rows: &Points, shares: &[f64]) -> (Points, Points) {
    // Measured from the first row, so that a constant column comes out as exactly zero.
    let mut residuals = rows.clone();
    residuals.rows_mut().for_each(|row| add_scaled(row, -1.0, rows.row(0)));
    let mut center = vec![0.0; rows.width()];
    residuals.rows().zip(shares).for_each(|(row, &share)| add_scaled(&mut center, share, row));
    residuals.rows_mut().for_each(|row| add_scaled(row, -1.0, &center));
    let mut weighted = residuals.clone();
    weighted.rows_mut().zip(shares).for_each(|(row, share)| scale(row, share.sqrt()));
    (residuals, weighted)
}
