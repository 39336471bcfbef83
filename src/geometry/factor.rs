//! A manifold as a flat list of factors, which is how estimators read its [`Structure`].

use std::ops::Range;

use super::{Manifold, SharedManifold, Structure};
use crate::numerics::vector::norm;

/// The [`Structure`] of a factor, which is never a product.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FactorKind {
    /// Each number is a coordinate in its own unit, which transport leaves alone.
    Flat,
    /// A unit vector, which may have been written down as angles.
    Direction,
    /// The same, with no sign.
    Axis,
    /// One angle, in any unit.
    Angle,
    Curved,
}

#[derive(Clone, Debug)]
pub struct Factor {
    pub kind: FactorKind,
    /// Its part of a point.
    pub entries: Range<usize>,
    /// Its part of a chart's coordinates.
    pub axes: Range<usize>,
}

impl dyn Manifold + '_ {
    /// Its factors, with those of nested products in line. Any other manifold is its only factor.
    pub(crate) fn factors(&self) -> Vec<Factor> {
        let mut factors = Vec::new();
        self.append_factors(&mut factors);
        factors
    }

    fn append_factors(&self, factors: &mut Vec<Factor>) {
        let kind = match self.structure() {
            Structure::Product(manifolds) => {
                for manifold in manifolds {
                    manifold.append_factors(factors);
                }
                return;
            }
            Structure::General => FactorKind::Curved,
            Structure::Coordinates => FactorKind::Flat,
            Structure::Angle => FactorKind::Angle,
            Structure::Direction => FactorKind::Direction,
            Structure::Axis => FactorKind::Axis,
        };
        let first_entry = factors.last().map_or(0, |last| last.entries.end);
        let first_axis = factors.last().map_or(0, |last| last.axes.end);
        factors.push(Factor {
            kind,
            entries: first_entry..first_entry + self.point_len(),
            axes: first_axis..first_axis + self.dim(),
        });
    }

    /// The manifold of each of its `factors`. Empty if it is not a product.
    pub(crate) fn factor_manifolds(&self) -> Vec<SharedManifold> {
        let Structure::Product(manifolds) = self.structure() else { return Vec::new() };
        let flattened = |manifold: &SharedManifold| match manifold.structure() {
            Structure::Product(_) => manifold.factor_manifolds(),
            _ => vec![manifold.clone()],
        };
        manifolds.iter().flat_map(flattened).collect()
    }

    /// The length of a chart's coordinates over the injectivity radius. On a product it is the
    /// largest such ratio, with each factor held to its own radius.
    pub(crate) fn share_of_radius(&self, coordinates: &[f64]) -> f64 {
        let Structure::Product(manifolds) = self.structure() else {
            return norm(coordinates) / self.injectivity_radius();
        };
        let mut largest: f64 = 0.0;
        let mut first_axis = 0;
        for manifold in manifolds {
            let end = first_axis + manifold.dim();
            largest = largest.max(manifold.share_of_radius(&coordinates[first_axis..end]));
            first_axis = end;
        }
        largest
    }
}

/// The diameter of each factor.
pub fn factor_diameters(manifold: &dyn Manifold) -> Vec<f64> {
    match manifold.structure() {
        Structure::Product(_) => {
            manifold.factor_manifolds().iter().map(|factor| factor.diameter()).collect()
        }
        _ => vec![manifold.diameter()],
    }
}
