//! Manifolds, their normal coordinates, and checked points on them.

mod chart;
mod dataset;
mod euclidean;
pub(crate) mod learned;
mod manifold;
mod rows;
mod sphere;
mod tile;

pub(crate) use chart::transport_matrix;
pub use chart::{Chart, SharedChart};
pub use dataset::{Dataset, Points};
pub use euclidean::Euclidean;
pub use learned::{LearnedMetric, MetricOptions};
pub use manifold::{Manifold, SNAP_DISTANCE, SharedManifold};
pub(crate) use rows::{Groups, Rows};
pub use sphere::Sphere;
pub(crate) use tile::{Tile, TileLogs};
