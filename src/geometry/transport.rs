//! Parallel transport between two charts, in their coordinates.

use super::{Chart, Manifold};
use crate::error::Result;
use crate::numerics::matrix::{Matrix, congruence};

/// The orthogonal matrix by which transport acts on coordinates.
pub struct Transport {
    /// `None` is the identity, which saves a product for every matrix that is transported.
    rotation: Option<Matrix>,
}

impl Transport {
    pub const NONE: Self = Self { rotation: None };

    pub fn between(manifold: &dyn Manifold, from: &dyn Chart, to: &dyn Chart) -> Result<Self> {
        Ok(Self { rotation: manifold.rotation_between(from, to)? })
    }

    /// False if coordinates are known to stay as they are.
    pub fn rotates(&self) -> bool {
        self.rotation.is_some()
    }

    /// Transports a symmetric matrix, such as a covariance: `Σ ↦ R Σ Rᵀ`.
    pub fn of_matrix(&self, matrix: Matrix) -> Matrix {
        match &self.rotation {
            Some(rotation) => congruence(rotation, &matrix),
            None => matrix,
        }
    }

    /// The inverse transport.
    pub fn reversed(&self) -> Self {
        Self { rotation: self.rotation.as_ref().map(Matrix::transpose) }
    }
}

/// The orthogonal matrix that transports coordinates in one chart to coordinates in another.
pub fn transport_matrix(
    manifold: &dyn Manifold,
    from: &dyn Chart,
    to: &dyn Chart,
) -> Result<Matrix> {
    let rotation = manifold.rotation_between(from, to)?;
    Ok(rotation.unwrap_or_else(|| Matrix::identity(from.dim(), from.dim())))
}
