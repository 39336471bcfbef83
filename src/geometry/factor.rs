//! The parts that a manifold is a product of.

use std::ops::Range;

/// How the numbers of a factor are to be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FactorKind {
    /// Each is a coordinate in its own unit, which transport leaves alone.
    Flat,
    /// They make a unit vector, which may have been written down as angles.
    Direction,
    /// It is one angle, in any unit.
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

impl Factor {
    /// The list for a manifold that is no product.
    pub fn alone(kind: FactorKind, point_len: usize, dim: usize) -> Vec<Self> {
        vec![Self { kind, entries: 0..point_len, axes: 0..dim }]
    }
}
