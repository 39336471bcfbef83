//! From raw measurements to points on manifolds.

mod depth_normals;
mod nmf;
mod spectrogram;
mod total_variation;

pub use depth_normals::{Camera, DepthImage, NormalOptions, SurfaceNormals, depth_normals};
pub use nmf::{Nmf, NmfOptions, NmfProgress, fit_nmf, nmf_coefficients};
pub use spectrogram::{SpectrogramOptions, spectrogram};
