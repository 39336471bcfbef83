//! From raw measurements to points on manifolds.

mod depth_normals;
mod total_variation;

pub use depth_normals::{Camera, DepthImage, NormalOptions, SurfaceNormals, depth_normals};
