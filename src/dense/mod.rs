//! Kernels for rows of hundreds or thousands of numbers, such as embeddings.
//!
//! Every kernel reads its rows through `RowSource`. For distances in bulk, `quantized` rounds the rows
//! to 16-bit integers, `product` multiplies them, and `nearest` finds each row's nearest center.
//! For arithmetic on floats, `packed` holds the rows in SIMD packs, and `covariance` finds their
//! principal axes.

mod bits;
mod covariance;
mod nearest;
mod packed;
mod product;
mod quantized;
mod selection;
#[cfg(test)]
mod tests;
mod vectors;

pub(crate) use bits::looks_like_packed_bits;
pub(crate) use covariance::{Axes, leading_axes};
pub(crate) use nearest::{Assignment, nearest_rows};
pub(crate) use packed::Packed;
pub(crate) use quantized::{Grid, Quantized};
pub(crate) use selection::{DistinctRows, Selection};
pub(crate) use vectors::RowSource;
pub(crate) use vectors::Storage;
pub use vectors::Vectors;
#[cfg(feature = "wasm")]
pub(crate) use vectors::check_singles;
