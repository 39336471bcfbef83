//! The features of a point for logistic regression.
//!
//! In flat or negatively curved space, they are its Log. On a compact factor the Log is
//! discontinuous at the cut locus, and would split a class that lies there. So it is written as a
//! direction u and an angle θ, which is its length scaled to be π at the diameter. The features are
//! sin θ·u and 1 − cos θ, scaled back to lengths. On a circle or a sphere those are the point's own
//! coordinates, and near the mean they are the Log again.

use std::f64::consts::PI;
use std::ops::Range;

use crate::geometry::{Manifold, Points, factor_diameters};
use crate::numerics::special::sinc;
use crate::numerics::vector::norm;

/// Up to this dimension, (1 − cos θ)·uuᵀ takes the place of its trace. That gives every entry of a
/// rotation's matrix, or of an axis's xxᵀ.
const MAX_PRODUCT_AXES: usize = 3;

/// The features of each row, and the columns that each factor has among them.
pub fn features(manifold: &dyn Manifold, logs: &Points) -> (Points, Vec<Range<usize>>) {
    let factors = manifold.factors();
    let diameters = factor_diameters(manifold);
    let mut values = Vec::with_capacity(logs.values().len());
    let mut columns = Vec::new();
    for log in logs.rows() {
        for (factor, diameter) in factors.iter().zip(&diameters) {
            let start = values.len();
            push_features(&log[factor.axes.clone()], PI / diameter, &mut values);
            if columns.len() < factors.len() {
                columns.push(start..values.len());
            }
        }
    }
    let width = values.len() / logs.len();
    (Points::from_computed(values, width), columns)
}

/// `rate` turns a length into θ, and is 0 if the factor is not compact.
fn push_features(log: &[f64], rate: f64, values: &mut Vec<f64>) {
    if rate == 0.0 {
        return values.extend_from_slice(log);
    }
    let length = norm(log);
    let angle = rate * length;
    values.extend(log.iter().map(|entry| entry * sinc(angle)));
    // (1 − cos θ) / (rate·length²), in a form that holds at zero.
    let coefficient = rate / 2.0 * sinc(angle / 2.0).powi(2);
    if log.len() > MAX_PRODUCT_AXES {
        return values.push(coefficient * length * length);
    }
    for (axis, entry) in log.iter().enumerate() {
        values.extend(log[..axis].iter().map(|other| coefficient * 2f64.sqrt() * entry * other));
        values.push(coefficient * entry * entry);
    }
}
