//! Manifolds, their normal coordinates, and checked points on them.

mod chart;
mod dataset;
mod euclidean;
mod factor;
mod frames;
pub(crate) mod learned;
mod manifold;
mod points;
mod product;
mod rows;
mod spd;
mod sphere;
mod tile;

pub use chart::{Chart, Misfit, Ray, SharedChart};
pub use dataset::Dataset;
pub use euclidean::Euclidean;
pub(crate) use factor::{Factor, FactorKind};
pub use frames::{Grassmann, Stiefel};
pub use learned::{LearnedMetric, MetricOptions};
pub(crate) use manifold::transport_matrix;
pub use manifold::{Manifold, SNAP_DISTANCE, SharedManifold};
pub use points::Points;
pub use product::Product;
pub(crate) use rows::{Groups, Rows};
pub use spd::{Spd, shrink_covariance};
pub use sphere::Sphere;
pub(crate) use sphere::{RoughImages, RoughLog, RoughTile};
pub(crate) use tile::{Tile, TileLogs};
