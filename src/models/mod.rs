//! Mixtures, regressions and maps. Each public module is one model, with a function that starts
//! its [`Fit`](crate::fit::Fit).
//!
//! | Module | Model |
//! |---|---|
//! | [`gmm`] | A Gaussian mixture on flat space |
//! | [`dp_tgmm`] | A Dirichlet process mixture of Gaussians in tangent spaces |
//! | [`land`] | A mixture of Gaussians under a metric that is learned from the data |
//! | [`embedding`] | Clusters of long vectors, such as embeddings of text |
//! | [`map`] | A map of the rows in the plane, by t-SNE |
//! | [`mglm`] | Geodesic regression |
//! | [`dp_mglm`] | A Dirichlet process mixture of geodesic regressions |
//! | [`smoother`] | Local linear Fréchet regression |

mod counts;
mod criteria;
pub mod dp_mglm;
pub mod dp_tgmm;
pub mod embedding;
mod expectation;
pub mod gmm;
mod groups;
pub mod land;
pub mod map;
pub mod mglm;
mod outlier_component;
mod regression;
pub mod smoother;

pub use counts::CountProbability;
pub use criteria::{Criteria, Criterion};
pub use groups::{GroupTree, Grouping};
