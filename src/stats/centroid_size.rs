//! The size of landmarks, which a shape leaves out.

use crate::geometry::Points;
use crate::numerics::vector::norm;

/// The root of the summed squared distances from the landmarks to their centroid, in their unit.
pub fn centroid_size(landmarks: &Points) -> f64 {
    let (_, standard_deviations) = landmarks.column_moments();
    norm(&standard_deviations) * (landmarks.len() as f64).sqrt()
}
