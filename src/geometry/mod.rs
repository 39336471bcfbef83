//! Manifolds, their normal coordinates, and checked points on them.

mod chart;
mod dataset;
mod euclidean;
mod factor;
mod frames;
pub(crate) mod learned;
mod manifold;
mod product;
mod rows;
mod spd;
mod sphere;
mod tile;

pub(crate) use chart::transport_matrix;
pub use chart::{Chart, Misfit, Ray, SharedChart};
pub use dataset::{Dataset, Points};
pub use euclidean::Euclidean;
pub(crate) use factor::{Factor, FactorKind};
pub use frames::{Grassmann, Stiefel};
pub use learned::{LearnedMetric, MetricOptions};
pub use manifold::{Manifold, SNAP_DISTANCE, SharedManifold};
pub use product::Product;
pub(crate) use rows::{Groups, Rows};
pub use spd::{Spd, shrink_covariance};
pub use sphere::Sphere;
pub(crate) use sphere::{RoughImages, RoughLog, RoughTile};
pub(crate) use tile::{Tile, TileLogs};
