//! How an iteration ended.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// How an iteration ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Convergence {
    /// False if it stopped at its limit. There is then a warning too.
    pub converged: bool,
    /// Iterations made.
    pub iterations: usize,
}

impl Convergence {
    /// Stands in for what a saved model lacks. Its warnings still say if it did not converge.
    pub(crate) fn unrecorded() -> Self {
        Self { converged: true, iterations: 0 }
    }
}
