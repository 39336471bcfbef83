//! Whether an iteration has converged, and whether Markov chains have mixed.

mod chains;
mod convergence;

pub use chains::mixing;
pub use convergence::Convergence;
