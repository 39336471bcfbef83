//! Confidence regions, tests, small parametric fits and classifiers.

mod angles;
mod average_region;
mod bingham;
pub(crate) mod center;
mod classical;
mod classifier;
mod comparison;
mod confidence;
mod density;
mod dependence;
mod directions;
mod fisher;
pub(crate) mod groups;
mod hessian;
mod kent;
mod pair_distances;
pub(crate) mod permutation;
mod sampling;
pub(crate) mod screening;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod uniformity;
pub(crate) mod whitening;

pub use angles::{AngleOptions, AngleSummary, describe_angles};
pub use bingham::{BinghamFit, fit_bingham};
pub use classical::NamedTest;
pub use classifier::{
    Classifier, ClassifierMethod, ClassifierOptions, Priors, Validation, ValidationOptions,
    cross_validate, fit_classifier, fit_classifier_with,
};
pub use comparison::{
    Comparison, ComparisonOptions, compare_distributions, compare_means, compare_means_with,
    compare_spreads,
};
pub use confidence::{ConfidenceOptions, ConfidenceRegion, mean_confidence, mean_confidence_with};
pub use density::{DensityOptions, KernelDensity, kernel_density};
pub use dependence::{Dependence, dependence_test};
pub use fisher::{FisherFit, fit_von_mises_fisher};
pub use kent::{KentFit, fit_kent};
pub use sampling::Sampling;
pub use uniformity::{
    ResultantTest, Uniformity, UniformityOptions, uniformity_test, uniformity_test_with,
};
