//! Statistics for data on curved spaces: angles, directions, rotations, shapes, covariance matrices
//! and embeddings.
//!
//! Ordinary statistics fail on such data. The average of the bearings 350° and 10° is 180°, which
//! points the opposite way. This crate measures distances within the space, and builds means, tests,
//! clusters and regressions on those.
//!
//! # A first result
//!
//! Choose a manifold, check your points against it with a [`Dataset`](geometry::Dataset), and pass
//! that to an estimator.
//!
//! ```
//! use std::sync::Arc;
//!
//! use manifold_stats::geometry::{Circle, Dataset};
//! use manifold_stats::inference::{ConfidenceOptions, mean_confidence};
//!
//! let bearings = vec![350.0, 10.0, 355.0, 25.0, 5.0, 15.0, 340.0, 30.0, 0.0, 20.0];
//! let data = Dataset::new(Arc::new(Circle::new(360.0)?), bearings)?;
//! let region = mean_confidence(data, ConfidenceOptions::default())?.finish()?;
//!
//! println!("{:.0}° ± {:.0}°, with 95% confidence", region.mean[0], region.semi_axes[0]);
//! assert!((region.mean[0] - 7.0).abs() < 1e-9);
//! # Ok::<(), manifold_stats::Error>(())
//! ```
//!
//! # Which manifold
//!
//! A point is a flat slice of numbers, with matrices written row by row. A data set is its points,
//! one after another.
//!
//! | Data | Manifold | Numbers in a point |
//! |---|---|---|
//! | Bearings, times of day | [`Circle`](geometry::Circle) | One angle, in the unit of the period |
//! | Directions, places on Earth | [`Sphere`](geometry::Sphere) | A unit vector. `Sphere::new(2)` has three numbers |
//! | Lines and planes, which have no sign | [`Axes`](geometry::Axes) | A unit vector |
//! | Orientations in space | [`Rotations`](geometry::Rotations) | A 3×3 matrix, or a quaternion |
//! | Covariances, diffusion tensors | [`Spd`](geometry::Spd), [`LogEuclidean`](geometry::LogEuclidean) | An n×n matrix |
//! | Landmarks | [`PlanarShapes`](geometry::PlanarShapes), [`SpatialShapes`](geometry::SpatialShapes) | A k×2 or k×3 matrix |
//! | Orthonormal frames, subspaces | [`Stiefel`](geometry::Stiefel), [`Grassmann`](geometry::Grassmann) | An n×p matrix |
//! | Embeddings of hierarchies | [`Hyperbolic`](geometry::Hyperbolic) | A vector in the Poincaré ball |
//! | Ordinary vectors | [`Euclidean`](geometry::Euclidean), or [`LearnedMetric`](geometry::LearnedMetric) to follow their curves | The vector |
//! | Several of those at once | [`Product`](geometry::Product) | Each factor's point in turn |
//!
//! For any other space, implement [`Manifold`](geometry::Manifold). Its page has the steps, and the
//! example `own_manifold` follows them.
//!
//! # Which estimator
//!
//! | Question | Start with |
//! |---|---|
//! | Where is the centre? | [`stats::frechet_mean`], [`stats::frechet_median`], [`inference::mean_confidence`] |
//! | How do the points vary? | [`stats::pga`], [`stats::fit_gaussian`], [`inference::kernel_density`] |
//! | Do groups differ? Is there any pattern? | [`inference::compare_means`], [`inference::uniformity_test`] |
//! | What clusters are there, and how many? | [`models::dp_tgmm`]. Along curves, [`models::land`]. Of embeddings, [`models::embedding`] |
//! | Is there a trend? | [`models::mglm`], [`models::smoother`], [`models::dp_mglm`] |
//! | Which class is a new point in? | [`inference::fit_classifier`] |
//! | Which points are alike? | [`stats::nearest_neighbors`], [`models::map`] |
//!
//! # Fits, threads and saving
//!
//! An estimator that can take long checks its arguments and returns a [`Fit`](fit::Fit), which has
//! done no work yet. [`finish`](fit::Fit::finish) runs it to its end, and [`step`](fit::Fit::step)
//! runs it a little at a time, with reports of progress. [`on_threads`](fit::Fit::on_threads) gives
//! it several cores.
//!
//! Options are structs whose `Default` is meant to be right. A result that used random numbers holds
//! its `seed`, which gives the same bits again on any number of threads.
//!
//! [`saved`] writes any model as JSON and opens it again, in the format of the npm package of the
//! same name.
//!
//! # Errors and warnings
//!
//! Bad input gives an [`Error`] that names the cause and the row. A result that should be read with
//! care says so in its `warnings`, which are for people, and its `notes`, which have a [`NoteCode`]
//! for programs. An iteration that does not converge is such a warning, not an error.
//!
//! # Cargo features
//!
//! `wasm` adds the bindings of the npm package. Nothing else needs it.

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

/// Makes a test of the example in the crate's readme.
#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct Readme;

pub use dense::Vectors;
pub use error::{Error, ErrorKind, Result};
pub use nalgebra;
pub use notes::{Note, NoteCode};
#[cfg(feature = "wasm")]
#[doc(hidden)]
pub use wasm::boundary_schema;
