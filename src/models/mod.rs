//! The models of the papers.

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
