//! Kernels for rows of hundreds or thousands of numbers, such as embeddings.

mod covariance;
mod nearest;
mod packed;
mod product;
mod quantized;
mod vectors;

pub(crate) use covariance::{Axes, leading_axes};
pub(crate) use nearest::{Assignment, nearest_rows};
pub(crate) use packed::Packed;
pub(crate) use quantized::{Grid, Quantized};
pub(crate) use vectors::Source;
pub use vectors::Vectors;
