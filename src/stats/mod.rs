//! Estimators that work on every manifold: means, medians, principal components, k-means and
//! nearest neighbours.

mod centroid_size;
mod circular;
mod covariance;
mod cuts;
mod dense_kmeans;
mod gaussian_fit;
mod kmeans;
mod mean;
mod median;
pub(crate) mod neighbours;
mod pairwise;
mod pga;
mod recenter;
mod streaming;
mod subspace;
mod uniqueness;

pub use centroid_size::centroid_size;
pub(crate) use covariance::effective_dimension;
pub use covariance::{Shrinkage, sample_covariance, standardized_covariance};
pub(crate) use cuts::{CUT_ROWS, Cut, divisive_labels};
pub use gaussian_fit::{GaussianFit, GoodnessOfFit, fit_gaussian};
pub use kmeans::{
    CenterRule, KMeans, KMeansOptions, KMeansProgress, fit_kmeans, fit_spherical_kmeans,
};
pub(crate) use kmeans::{drop_unused_labels, kmeans_run, lloyd, unoccupied_warning};
pub(crate) use mean::MeanSearch;
pub use mean::{Mean, MeanOptions, frechet_mean};
pub use median::{Median, frechet_median};
pub use neighbours::{NeighborOptions, Neighbors, Space, nearest_neighbors};
pub use pairwise::{log_all, pairwise_distances, pairwise_distances_in_steps};
pub use pga::{Pga, fit_pca, fit_pga, leading_pga, log_covariance, pca, pga};
pub use recenter::recenter;
pub(crate) use recenter::transport_groups;
pub use streaming::{Geodesics, InductiveMean, StochasticOptions, stochastic_mean};
pub use subspace::Subspace;
pub(crate) use uniqueness::bipolar_warning;

// These are defined outside `stats`, but this is their public path.
pub use crate::diagnostics::Convergence;
pub use crate::geometry::nearest::nearest_centers;
pub use crate::scores::{adjusted_rand_index, f_measure, normalized_mutual_information};
