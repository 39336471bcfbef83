//! Statistics for data on curved spaces.
//!
//! Choose a [`geometry::Manifold`], check points against it with a [`geometry::Dataset`], and pass
//! that to an estimator in [`stats`], [`inference`] or [`models`]. A long fit is a [`fit::Fit`], which can be
//! stepped or run to its end.
//!
//! ```
//! use std::sync::Arc;
//! use manifold_stats::geometry::{Dataset, Sphere};
//! use manifold_stats::stats::{MeanOptions, frechet_mean};
//!
//! let data = Dataset::new(Arc::new(Sphere::new(2)?), vec![1.0, 0.0, 0.0, 0.0, 1.0, 0.0])?;
//! let mean = frechet_mean(&data, &MeanOptions::default())?;
//! assert!((mean.point[0] - 0.5_f64.sqrt()).abs() < 1e-12);
//! # Ok::<(), manifold_stats::Error>(())
//! ```

// Each module imports only from those above it.
mod error;
pub mod limits;
mod notes;

mod check;
pub mod fit;

mod numerics;

pub mod geometry;

mod dense;

pub mod distributions;

mod diagnostics;
mod preparation;
mod scores;

pub mod stats;

pub mod features;

pub mod inference;

pub mod models;

mod records;

// In the npm package, JavaScript does the saving.
#[cfg(not(all(feature = "wasm", target_arch = "wasm32")))]
pub mod saved;
#[cfg(feature = "wasm")]
mod wasm;

pub use dense::Vectors;
pub use error::{Error, ErrorKind, Result};
pub use nalgebra;
pub use notes::{Note, NoteCode};
#[cfg(feature = "wasm")]
#[doc(hidden)]
pub use wasm::boundary_schema;
