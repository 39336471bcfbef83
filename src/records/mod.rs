//! Models as plain data: the form in which they cross to JavaScript, and in which they are saved.
//!
//! The field names here are the saved format, so none may change. A field that a released record
//! lacks needs a default, so that old files still open.

mod arrays;
mod fits;
mod manifolds;
mod parts;
pub mod spelling;

pub use arrays::{Floats, Indices, StoredValues, Table};
pub use fits::IntoRecord;
#[cfg(feature = "wasm")]
pub use fits::PgaRecord;
#[cfg(not(all(feature = "wasm", target_arch = "wasm32")))]
pub use manifolds::{CircleOptions, RotationOptions, SpdMetric, SpdOptions};
pub use manifolds::{ManifoldSpec, MetricSpec};
#[cfg(not(all(feature = "wasm", target_arch = "wasm32")))]
pub use parts::{Candidate, Level, LevelDetails};
pub use parts::{CellsRecord, Component, LandPart, Predictive, kept_rows};
