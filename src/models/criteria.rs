//! Scores for choosing among maximum-likelihood mixtures.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What chooses among several numbers of components.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Criterion {
    /// The Bayesian information criterion.
    #[default]
    Bic,
    /// Akaike's information criterion.
    Aic,
}

impl Criterion {
    pub(crate) fn of(self, criteria: &Criteria) -> f64 {
        match self {
            Self::Bic => criteria.bic,
            Self::Aic => criteria.aic,
        }
    }
}

/// How well a mixture fits the points that it was fitted to.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Criteria {
    /// The sum of the log density over the points.
    pub log_likelihood: f64,
    /// Akaike's criterion. Lower is better.
    pub aic: f64,
    /// The Bayesian criterion. Lower is better.
    pub bic: f64,
}

impl Criteria {
    /// For `k` components, each with a weight, a mean and a full covariance. With the likelihood
    /// `L`,
    ///
    /// ```text
    /// p   = k (1 + dim + dim (dim + 1) / 2) − 1
    /// AIC = 2 p − 2 ln L
    /// BIC = p ln(rows) − 2 ln L
    /// ```
    pub(crate) fn new(log_likelihood: f64, k: usize, dim: usize, rows: usize) -> Self {
        let parameters = (k * (1 + dim + dim * (dim + 1) / 2) - 1) as f64;
        let penalised = |penalty: f64| penalty * parameters - 2.0 * log_likelihood;
        Self { log_likelihood, aic: penalised(2.0), bic: penalised((rows as f64).ln()) }
    }
}
