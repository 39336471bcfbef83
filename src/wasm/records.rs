//! Fitted models as plain data. The TypeScript layer keeps these, and saves them as they are.

use serde::Serialize;

use super::convert::{Floats, Indices, Table};
use super::land::LandPart;
use super::learned::MetricSpec;
use super::mixture::Component;
use crate::features::Nmf;
use crate::models::dp_mglm::{DpMglm, Draw, LocalModel};
use crate::models::dp_tgmm::{DpTgmm, Traces};
use crate::models::gmm::Gmm;
use crate::models::land::{Land, Normalization};
use crate::models::mglm::{Mglm, Regression};
use crate::models::{CountProbability, Criteria};
use crate::stats::{GaussianFit, GoodnessOfFit, KMeans};

pub trait IntoRecord {
    fn into_record(self) -> impl Serialize;
}

/// What every clustering has, and `rest` for what only some have.
#[derive(Serialize)]
struct Clustering<Diagnostics, Rest> {
    seed: u64,
    labels: Indices,
    warnings: Vec<String>,
    diagnostics: Diagnostics,
    #[serde(flatten)]
    rest: Rest,
}

#[derive(Serialize)]
struct Convergence {
    converged: bool,
    iterations: usize,
}

/// How one number of components fared.
#[derive(Serialize)]
struct Choice {
    k: usize,
    #[serde(flatten)]
    criteria: Criteria,
}

fn choices(selection: Vec<(usize, Criteria)>) -> Vec<Choice> {
    selection.into_iter().map(|(k, criteria)| Choice { k, criteria }).collect()
}

impl IntoRecord for DpTgmm {
    fn into_record(self) -> impl Serialize {
        #[derive(Serialize)]
        #[serde(rename_all = "camelCase")]
        struct Rest {
            components: Vec<Component>,
            cluster_count_posterior: Vec<CountProbability>,
            traces: Traces,
        }
        let Self { mixture, labels, cluster_count_posterior, traces, diagnostics, seed, warnings } =
            self;
        let rest =
            Rest { components: Component::all_of(&mixture), cluster_count_posterior, traces };
        Clustering { seed, labels: Indices(labels), warnings, diagnostics, rest }
    }
}

impl IntoRecord for KMeans {
    fn into_record(self) -> impl Serialize {
        #[derive(Serialize)]
        struct Rest {
            centers: Floats,
            inertia: f64,
        }
        let Self { centers, labels, inertia, converged, iterations, seed, warnings } = self;
        let rest = Rest { centers: Floats(centers.into_values()), inertia };
        Clustering {
            seed,
            labels: Indices(labels),
            warnings,
            diagnostics: Convergence { converged, iterations },
            rest,
        }
    }
}

impl IntoRecord for Gmm {
    fn into_record(self) -> impl Serialize {
        #[derive(Serialize)]
        struct Rest {
            components: Vec<Component>,
            selection: Vec<Choice>,
            #[serde(flatten)]
            criteria: Criteria,
        }
        let Self { mixture, labels, criteria, selection, converged, iterations, seed, warnings } =
            self;
        let rest = Rest {
            components: Component::all_of(&mixture),
            selection: choices(selection),
            criteria,
        };
        Clustering {
            seed,
            labels: Indices(labels),
            warnings,
            diagnostics: Convergence { converged, iterations },
            rest,
        }
    }
}

impl IntoRecord for Land {
    fn into_record(self) -> impl Serialize {
        #[derive(Serialize)]
        struct Rest {
            metric: MetricSpec,
            normalization: Normalization,
            components: Vec<LandPart>,
            selection: Vec<Choice>,
            #[serde(flatten)]
            criteria: Criteria,
        }
        let Self { mixture, labels, criteria, selection, diagnostics, seed, warnings } = self;
        let rest = Rest {
            metric: mixture.metric().into(),
            normalization: mixture.normalization(),
            components: mixture.components().iter().map(LandPart::from).collect(),
            selection: choices(selection),
            criteria,
        };
        Clustering { seed, labels: Indices(labels), warnings, diagnostics, rest }
    }
}

impl IntoRecord for Nmf {
    fn into_record(self) -> impl Serialize {
        #[derive(Serialize)]
        #[serde(rename_all = "camelCase")]
        struct Record {
            seed: u64,
            warnings: Vec<String>,
            diagnostics: Convergence,
            factors: Table,
            coefficients: Table,
            relative_error: f64,
        }
        let Self { factors, coefficients, relative_error, converged, iterations, seed, warnings } =
            self;
        let diagnostics = Convergence { converged, iterations };
        Record {
            seed,
            warnings,
            diagnostics,
            factors: factors.into(),
            coefficients: coefficients.into(),
            relative_error,
        }
    }
}

impl IntoRecord for GaussianFit {
    fn into_record(self) -> impl Serialize {
        #[derive(Serialize)]
        #[serde(rename_all = "camelCase")]
        struct Record {
            mean: Floats,
            sigma: f64,
            diagnostics: Convergence,
            goodness_of_fit: GoodnessOfFit,
            warnings: Vec<String>,
        }
        let Self { mean, sigma, goodness_of_fit, warnings } = self;
        Record {
            mean: Floats(mean.point),
            sigma,
            diagnostics: Convergence { converged: mean.converged, iterations: mean.iterations },
            goodness_of_fit,
            warnings,
        }
    }
}

impl IntoRecord for Mglm {
    fn into_record(self) -> impl Serialize {
        #[derive(Serialize)]
        struct Record {
            regression: Regression,
            center: Vec<f64>,
            diagnostics: Convergence,
            warnings: Vec<String>,
        }
        let Self { regression, center, converged, iterations, warnings } = self;
        Record { regression, center, diagnostics: Convergence { converged, iterations }, warnings }
    }
}

impl IntoRecord for DpMglm {
    fn into_record(self) -> impl Serialize {
        #[derive(Serialize)]
        #[serde(rename_all = "camelCase")]
        struct Rest {
            draws: Vec<Draw>,
            center: Vec<f64>,
            clusters: Vec<LocalModel>,
            sigma: f64,
            cluster_count_posterior: Vec<CountProbability>,
        }
        let Self {
            draws,
            center,
            labels,
            clusters,
            sigma,
            cluster_count_posterior,
            diagnostics,
            seed,
            warnings,
        } = self;
        let rest = Rest { draws, center, clusters, sigma, cluster_count_posterior };
        Clustering { seed, labels: Indices(labels), warnings, diagnostics, rest }
    }
}
