//! The size of landmarks, which a shape leaves out.

use crate::geometry::Points;
use crate::numerics::vector::norm;

/// The root of the summed squared distances from the landmarks to their centroid, in their unit.
pub fn centroid_size(landmarks: &Points) -> f64 {
    norm(&landmarks.column_moments().1) * (landmarks.len() as f64).sqrt()
}
