//! Distributions on manifolds, and their sufficient statistics.

mod inverse_wishart;
mod mixture;
mod moments;
mod scores;
mod wrapped_normal;

pub(crate) use inverse_wishart::InverseWishart;
pub use mixture::{Draws, TangentMixture};
pub(crate) use moments::{Moments, Scatter};
pub(crate) use scores::Scores;
pub use wrapped_normal::{PrincipalAxes, WrappedNormal};
