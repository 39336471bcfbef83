//! The covariance of rows, and how many dimensions it really has.

use crate::error::{Result, ensure, error};
use crate::fit::block_on;
use crate::geometry::{Points, shrink_covariance};
use crate::numerics::matrix::Matrix;
use crate::numerics::vector::dot;
use crate::{check, limits};

/// How far a covariance is drawn toward a multiple of the identity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shrinkage {
    /// By this share, from 0 to 1.
    Fixed(f64),
    /// By Ledoit and Wolf's estimate of the best share.
    LedoitWolf,
}

/// The covariance of the columns, with divisor n as in scikit-learn and pyRiemann.
///
/// Shrinkage by a share a turns the p × p covariance S into `(1 − a)·S + a·(tr S / p)·I`.
pub fn sample_covariance(rows: &Points, shrinkage: Shrinkage) -> Result<Matrix> {
    let count = rows.len() as f64;
    let width = rows.width();
    check::at_most("the number of columns", width, limits::COVARIANCE_DIMENSION)?;
    ensure!(
        rows.len() >= 2,
        InvalidInput,
        "a covariance needs at least 2 rows, one for each sample"
    );
    let centered = rows.centered();
    let covariance = block_on(centered.second_moments()) / count;
    let amount = match shrinkage {
        Shrinkage::Fixed(amount) => {
            check::within("shrinkage", amount, 0.0..=1.0)?;
            amount
        }
        Shrinkage::LedoitWolf => ledoit_wolf_share(&centered, &covariance),
    };
    if amount == 0.0 { Ok(covariance) } else { shrink_covariance(&covariance, amount) }
}

/// The share b² / d², kept within [0, 1], from Ledoit and Wolf, "A Well-Conditioned Estimator for
/// Large-Dimensional Covariance Matrices".
///
/// For n centered rows x with the p × p covariance S, in the Frobenius norm,
///
/// ```text
/// b² = (Σ |x|⁴ / n − |S|²) / n    estimates the squared error of S,
/// d² = |S|² − (tr S)² / p         is its squared distance from the target.
/// ```
fn ledoit_wolf_share(centered: &Points, covariance: &Matrix) -> f64 {
    let count = centered.len() as f64;
    // In units of the trace, since fourth powers of volts or teslas would underflow.
    let unit = covariance.trace().max(f64::MIN_POSITIVE);
    let squared_norm = (covariance / unit).norm_squared();
    let fourth_powers: f64 = centered.rows().map(|row| (dot(row, row) / unit).powi(2)).sum();
    let squared_error = (fourth_powers / count - squared_norm) / count;
    let squared_distance = squared_norm - 1.0 / centered.width() as f64;
    if squared_distance > 0.0 { (squared_error / squared_distance).clamp(0.0, 1.0) } else { 0.0 }
}

/// As [`sample_covariance`], but it shrinks the correlations and keeps each column's variance, so
/// the columns' units do not matter.
pub fn standardized_covariance(rows: &Points, shrinkage: Shrinkage) -> Result<Matrix> {
    let (_, spreads) = rows.column_moments();
    if let Some(column) = spreads.iter().position(|&spread| spread == 0.0 && rows.len() > 1) {
        return Err(error!(
            InvalidInput,
            "column {column} is constant, so it cannot be standardised; leave it out"
        ));
    }
    let correlations = sample_covariance(&rows.divided_by(&spreads), shrinkage)?;
    let width = rows.width();
    Ok(Matrix::from_fn(width, width, |i, j| correlations[(i, j)] * (spreads[i] * spreads[j])))
}

/// (tr Σ)² / tr Σ² of centered rows: the number of equal variances that would act alike.
///
/// With f + 1 rows, and `r = tr S² / (tr S)²` for their sample covariance S, the estimate is
/// `(f·(f + 1) − 2f·r) / (f²·r − f)`. This is Srivastava's correction of 1 / r, which is biased when
/// the rows are few.
pub fn effective_dimension(centered: &Points) -> f64 {
    const MAX_ROWS: usize = 300;
    let rows: Vec<&[f64]> = centered.rows().step_by(centered.len().div_ceil(MAX_ROWS)).collect();
    let trace: f64 = rows.iter().map(|row| dot(row, row)).sum();
    let products = rows.iter().flat_map(|a| rows.iter().map(|b| (dot(a, b) / trace).powi(2)));
    let ratio = products.sum::<f64>();
    let dof = (rows.len() - 1) as f64;
    let corrected = (dof * (dof + 1.0) - 2.0 * dof * ratio) / (dof * dof * ratio - dof);
    if dof > 1.0 && corrected > 0.0 { corrected.clamp(1.0, centered.width() as f64) } else { 1.0 }
}
