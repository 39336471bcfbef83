//! From raw measurements to points on manifolds.

mod arma;
mod depth_normals;
mod image;
mod nmf;
mod spectrogram;
mod total_variation;

pub use arma::{Arma, arma_features};
pub use depth_normals::{Camera, DepthImage, NormalOptions, SurfaceNormals, depth_normals};
pub use image::{Image, hog, region_covariances};
pub use nmf::{Nmf, NmfOptions, NmfProgress, fit_nmf, nmf_coefficients};
pub use spectrogram::{SpectrogramOptions, spectrogram};
