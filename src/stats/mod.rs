//! Estimators that work on every manifold, and scores for partitions.

mod agreement;
mod kmeans;
mod mean;
mod nearest;
mod pga;

pub use agreement::{adjusted_rand_index, f_measure, normalized_mutual_information};
pub use kmeans::{CenterRule, KMeans, KMeansOptions, KMeansProgress, fit_kmeans};
pub(crate) use kmeans::{drop_unused_labels, kmeans_run, lloyd, unoccupied_warning};
pub(crate) use mean::Descent;
pub use mean::{Mean, MeanOptions, frechet_mean};
pub use nearest::nearest_centers;
pub(crate) use nearest::squared_distances;
pub use pga::{Pga, Subspace, pga};
