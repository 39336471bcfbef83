//! Confidence regions, tests and classifiers.

mod classifier;
mod comparison;
mod confidence;
mod fisher;
mod groups;
mod hessian;
mod logistic;
mod uniformity;
mod welch;

pub use classifier::{Classifier, ClassifierMethod, ClassifierOptions, fit_classifier};
pub use comparison::{Comparison, ComparisonOptions, compare_means};
pub use confidence::{ConfidenceOptions, ConfidenceRegion, mean_confidence};
pub use fisher::{FisherFit, fit_von_mises_fisher};
pub use uniformity::{ResultantTest, Uniformity, uniformity_test};
