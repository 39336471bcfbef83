//! Fitted models as plain data. The TypeScript layer keeps these, and saves them as they are.

use serde::Serialize;

use super::convert::{Floats, Indices};
use super::mixture::Component;
use crate::models::dp_tgmm::{CountProbability, DpTgmm, Traces};
use crate::stats::KMeans;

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
