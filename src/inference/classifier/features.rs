//! What logistic regression sees of a point.
//!
//! In flat or negatively curved space, that is its Log. On a compact factor a Log leaps at the cut
//! locus, and would tear apart a class that lies there. So the Log's direction u and its length, as an
//! angle θ that is π at the diameter, give sin θ·u and 1 − cos θ. On a circle or a sphere those are
//! the point's own coordinates, and near the mean they are the Log again.

use std::f64::consts::PI;
use std::ops::Range;

use crate::geometry::{Manifold, Points, factor_diameters};
use crate::numerics::special::sinc;
use crate::numerics::vector::norm;

/// Up to this dimension, (1 − cos θ)·uuᵀ takes the place of its trace. That gives every entry of a
/// rotation's matrix, or of an axis's xxᵀ.
const MOST_PRODUCT_AXES: usize = 3;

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
    let (length, angle) = (norm(log), rate * norm(log));
    values.extend(log.iter().map(|entry| entry * sinc(angle)));
    // (1 − cos θ) / rate, for each unit of squared length.
    let bulge = rate / 2.0 * sinc(angle / 2.0).powi(2);
    if log.len() > MOST_PRODUCT_AXES {
        return values.push(bulge * length * length);
    }
    for (axis, entry) in log.iter().enumerate() {
        values.extend(log[..axis].iter().map(|other| bulge * 2f64.sqrt() * entry * other));
        values.push(bulge * entry * entry);
    }
}
