//! Warnings about suspicious angles.
//!
//! Any number is a point of a circle, so a fill value or a wrong unit would otherwise pass unseen.

use std::f64::consts::TAU;

use super::{FactorKind, Manifold, Points, factor_diameters};
use crate::error::{Result, ensure};
use crate::notes::Warning;

/// Fewer angles can all be small by chance.
const MIN_ROWS: usize = 5;
/// In a unit with a shorter period, such as hours, a range of 2π is ordinary.
const MIN_PERIOD_OF_DEGREES: f64 = 90.0;

/// The largest magnitude that may be in radians: a full turn, with room for rounding.
const MAX_RADIANS: f64 = TAU + 0.01;

/// At most one warning for each angle of the points, which must be as the caller wrote them.
///
/// The period is read from the diameter. A manifold outside the crate may forget to give that,
/// which is an error.
pub fn warnings(manifold: &dyn Manifold, points: &Points) -> Result<Vec<Warning>> {
    let mut warnings = Vec::new();
    for (factor, diameter) in manifold.factors().into_iter().zip(factor_diameters(manifold)) {
        if factor.kind == FactorKind::Angle {
            ensure!(
                diameter.is_finite(),
                InvalidInput,
                "{manifold} holds an angle, so it must give half the period as its `diameter`"
            );
            warnings.extend(warning(&points.column(factor.entries.start), 2.0 * diameter));
        }
    }
    Ok(warnings)
}

fn warning(angles: &[f64], period: f64) -> Option<Warning> {
    // A turn to either side leaves room for signed angles, and for those that overshoot north.
    let is_in_range = |angle: f64| (-period..=2.0 * period).contains(&angle);
    let in_range: Vec<f64> = angles.iter().copied().filter(|&angle| is_in_range(angle)).collect();
    let fill_value = negative_fill_value(&in_range, period);
    let is_suspect = |&row: &usize| !is_in_range(angles[row]) || Some(angles[row]) == fill_value;
    let rows: Vec<usize> = (0..angles.len()).filter(is_suspect).collect();
    if let Some(&first) = rows.first() {
        return Some(Warning::AnglesOutOfRange { example: angles[first], rows, period });
    }
    let could_be_radians = period >= MIN_PERIOD_OF_DEGREES
        && angles.len() >= MIN_ROWS
        && angles.iter().all(|angle| angle.abs() <= MAX_RADIANS)
        && angles.iter().any(|angle| angle.fract() != 0.0);
    could_be_radians.then_some(Warning::AnglesLikeRadians { period })
}

/// A value such as −99, where it is the only negative one, and the others are not signed angles.
fn negative_fill_value(angles: &[f64], period: f64) -> Option<f64> {
    let (negative, others): (Vec<f64>, Vec<f64>) = angles.iter().partition(|&&angle| angle < 0.0);
    let value = *negative.first()?;
    if negative.iter().any(|&other| other != value) {
        return None;
    }
    let is_repeated = negative.len() > 1;
    let others_pass_half_turn = others.iter().any(|&angle| angle > period / 2.0);
    let stands_apart = others.iter().all(|&angle| angle - value > period / 4.0);
    let is_fill = if others_pass_half_turn {
        // The others are unsigned, so a negative value is suspect if it repeats, or is whole and
        // well below zero.
        is_repeated || (value.fract() == 0.0 && value < -period / 8.0)
    } else {
        // The angles may be signed, so it takes more evidence.
        is_repeated && stands_apart && 2 * negative.len() < others.len()
    };
    is_fill.then_some(value)
}
