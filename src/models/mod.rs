//! The models of the papers.

mod criteria;
pub mod dp_tgmm;
pub mod gmm;
pub mod land;

pub use criteria::Criteria;
