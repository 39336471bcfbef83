//! Distributions on manifolds, and their sufficient statistics.

mod bingham;
mod gaussian;
mod inverse_wishart;
mod kent;
mod kernel_mixture;
mod mixture;
mod moments;
mod radial;
mod scores;
mod spiked;
mod student;
mod student_mixture;
mod symmetric_normal;
mod von_mises_fisher;
mod wrapped_normal;

pub use bingham::Bingham;
pub(crate) use bingham::{MAX_BINGHAM_ENTRIES, bingham_concentrations};
pub(crate) use gaussian::MetropolisChain;
pub use gaussian::{Gaussian, GaussianDiagnostics};
pub(crate) use inverse_wishart::{InverseWishart, bartlett_factor};
pub use kent::Kent;
pub(crate) use kent::kent_concentrations;
pub use kernel_mixture::KernelMixture;
pub use mixture::{Draws, TangentMixture};
pub(crate) use moments::{Moments, Scatter};
pub(crate) use radial::{DistanceLaw, JacobianProfile};
pub(crate) use scores::Scores;
pub use spiked::SpikedCovariance;
pub(crate) use student::Student;
pub use student_mixture::StudentMixture;
pub use symmetric_normal::SymmetricNormal;
pub use von_mises_fisher::VonMisesFisher;
pub(crate) use von_mises_fisher::concentration;
pub use wrapped_normal::{PrincipalAxes, WrappedNormal};

/// The floor of every log density, which keeps that of an absurdly distant point finite.
const MIN_LOG_DENSITY: f64 = -1e300;
