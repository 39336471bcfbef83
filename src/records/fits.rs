//! The record of each fitted model.
//!
//! A record takes its model's fields as they are, and restates only those that take another form.
//! A model that skips such fields derives `Serialize` with `remote = "Self"`. That makes a function
//! and no trait, so that nobody can save half of the model by mistake.

use schemars::JsonSchema;
use serde::{Serialize, Serializer};

use super::arrays::{Floats, Indices, StoredRows, Table};
use super::manifolds::MetricSpec;
use super::parts::{
    Candidate, CellsRecord, Component, KeptRowsRecord, LandPart, Level, LevelDetails, Predictive,
};
use crate::diagnostics::Convergence;
use crate::features::Nmf;
use crate::geometry::Points;
use crate::inference::{
    AngleSummary, BinghamFit, Classifier, Comparison, ConfidenceRegion, Dependence, FisherFit,
    KentFit, KernelDensity, Uniformity, Validation,
};
use crate::models::dp_mglm::DpMglm;
use crate::models::dp_tgmm::DpTgmm;
use crate::models::embedding::EmbeddingClusters;
use crate::models::gmm::Gmm;
use crate::models::land::{Background, Land, Normalization};
use crate::models::map::NeighborMap;
use crate::models::mglm::{Mglm, SlopeTest};
use crate::models::smoother::Smoother;
use crate::notes::Note;
#[cfg(feature = "wasm")]
use crate::stats::Neighbors;
use crate::stats::{GaussianFit, KMeans, Pga};

pub trait IntoRecord {
    type Record: Serialize + JsonSchema;

    fn into_record(self) -> Self::Record;
}

/// Writes the fields that a model does not skip.
trait ModelFields {
    fn serialize_fields<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error>;
}

/// Declares a model's record: each further field, with how it is got from the model.
macro_rules! record {
    ($record:ident of $fit:ident: $model:ty { $($(#[$meta:meta])* $field:ident: $kind:ty = $value:expr,)* }) => {
        #[derive(Serialize, JsonSchema)]
        #[serde(rename_all = "camelCase")]
        pub struct $record {
            #[serde(flatten, serialize_with = "ModelFields::serialize_fields")]
            model: $model,
            $($(#[$meta])* $field: $kind,)*
        }

        impl ModelFields for $model {
            fn serialize_fields<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                <$model>::serialize(self, serializer)
            }
        }

        impl IntoRecord for $model {
            type Record = $record;

            fn into_record(self) -> $record {
                let $fit = self;
                $record { $($field: $value,)* model: $fit }
            }
        }
    };
}

/// Models that are plain data already.
macro_rules! plain_record {
    ($($model:ty),+) => {$(
        impl IntoRecord for $model {
            type Record = Self;

            fn into_record(self) -> Self {
                self
            }
        }
    )+};
}

plain_record!(AngleSummary, BinghamFit, Classifier, Comparison, ConfidenceRegion, Dependence);
plain_record!(FisherFit, KentFit, SlopeTest, Uniformity, Validation);

impl IntoRecord for Points {
    type Record = Table;

    fn into_record(self) -> Table {
        self.into()
    }
}

record!(DensityRecord of fit: KernelDensity {
    centers: Floats = Floats(fit.centers.values().to_vec()),
    weights: Floats = Floats(fit.weights.clone()),
});

record!(DpTgmmRecord of fit: DpTgmm {
    /// What `log_density` and `sample` follow. If it is absent, they follow the components.
    #[serde(skip_serializing_if = "Option::is_none")]
    predictive: Option<Predictive> = fit.predictive.as_ref().map(Predictive::from),
    labels: Indices = Indices(fit.labels.clone()),
    components: Vec<Component> = Component::all_of(&fit.mixture),
});

record!(EmbeddingRecord of fit: EmbeddingClusters {
    /// The cluster of each fitted row, as `predict` gives it.
    labels: Indices = Indices(fit.labels.clone()),
    /// Nested partitions, from coarse to fine. One of them is `labels`.
    levels: Vec<Level> = levels_of(&fit),
    prototypes: Table = fit.prototypes.clone().into(),
    level_details: Option<Vec<LevelDetails>> = details_of(&fit),
    #[serde(skip_serializing_if = "Option::is_none")]
    kept_rows: Option<KeptRowsRecord> = fit.kept_rows.as_ref().map(KeptRowsRecord::from),
});

fn details_of(fit: &EmbeddingClusters) -> Option<Vec<LevelDetails>> {
    let details = &fit.level_details;
    (!details.is_empty()).then(|| details.iter().map(LevelDetails::from).collect())
}

fn levels_of(fit: &EmbeddingClusters) -> Vec<Level> {
    let level = |(index, labels): (usize, &Vec<u32>)| {
        let k = match fit.level_details.get(index) {
            Some(details) => {
                details.components.iter().filter(|cluster| cluster.weight > 0.0).count()
            }
            // The oldest saved models have no details, and no empty clusters.
            None => labels.iter().max().map_or(0, |&last| last as usize + 1),
        };
        Level { k, labels: Indices(labels.clone()) }
    };
    fit.levels.iter().enumerate().map(level).collect()
}

#[cfg(feature = "wasm")]
record!(NeighborsRecord of fit: Neighbors {
    /// The rows of the points, one query after another: the jth neighbour of query i is at `i * shape[1] + j`.
    indices: Indices = Indices(fit.indices.clone()),
    /// The distance to each.
    distances: Floats = Floats(fit.distances.clone()),
});

record!(MapRecord of fit: NeighborMap {
    coordinates: Floats = Floats(fit.coordinates.values().to_vec()),
    anchors: StoredRows = (&fit.anchors).into(),
    anchor_rows: Indices = Indices(fit.anchor_rows.clone()),
});

record!(GmmRecord of fit: Gmm {
    labels: Indices = Indices(fit.labels.clone()),
    components: Vec<Component> = Component::all_of(&fit.mixture),
    /// How each number of components fared.
    #[serde(default)]
    selection: Vec<Candidate> = Candidate::all_of(&fit.selection),
    /// How the best run ended.
    diagnostics: Convergence = Convergence { converged: fit.converged, iterations: fit.iterations },
});

record!(LandRecord of fit: Land {
    labels: Indices = Indices(fit.labels.clone()),
    metric: MetricSpec = fit.mixture.metric().into(),
    /// The kind of constant.
    normalization: Normalization = fit.mixture.normalization(),
    components: Vec<LandPart> = fit.mixture.components().iter().map(LandPart::from).collect(),
    /// Noise that is spread evenly behind the components, if any was found. `log_density` and `sample` include it.
    #[serde(skip_serializing_if = "Option::is_none")]
    background: Option<Background> = fit.mixture.background().cloned(),
    /// How each number of components fared.
    selection: Vec<Candidate> = Candidate::all_of(&fit.selection),
});

record!(GaussianRecord of fit: GaussianFit {
    mean: Floats = Floats(fit.mean.point.clone()),
    diagnostics: Convergence = Convergence { converged: fit.mean.converged, iterations: fit.mean.iterations },
});

record!(MglmRecord of fit: Mglm {
    /// How the fit ended.
    diagnostics: Convergence = Convergence { converged: fit.converged, iterations: fit.iterations },
});

record!(DpMglmRecord of fit: DpMglm {
    /// The summary partition: that of the draw which agrees best with the others.
    labels: Indices = Indices(fit.labels.clone()),
});

/// How a smoother's fit ended.
#[derive(Serialize, JsonSchema)]
pub struct SmootherDiagnostics {
    /// Whether the local means were found.
    converged: bool,
}

record!(SmootherRecord of fit: Smoother {
    cells: CellsRecord = (&fit.surface.cells).into(),
    /// How the fit ended.
    diagnostics: SmootherDiagnostics = SmootherDiagnostics { converged: fit.converged },
});

record!(PgaRecord of fit: Pga {
    mean: Floats = Floats(fit.mean.point.clone()),
    directions: Floats = Floats(fit.directions.concat()),
    covariance: Option<Floats> = fit.covariance.as_ref().map(|matrix| Floats(matrix.as_slice().into())),
    /// How the search for the mean ended.
    diagnostics: Convergence = Convergence { converged: fit.mean.converged, iterations: fit.mean.iterations },
    /// What the caller should know about this fit.
    warnings: Vec<String> = fit.mean.warnings.clone(),
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    notes: Vec<Note> = fit.mean.notes.clone(),
});

// Replicas exchange the next two models whole, so their own serialised form cannot be the record's.

#[derive(Serialize, JsonSchema)]
pub struct KMeansRecord {
    seed: u64,
    labels: Indices,
    warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    notes: Vec<Note>,
    centers: Floats,
    /// The sum of squared distances from the points to their centers.
    inertia: f64,
    /// How the best run ended.
    diagnostics: Convergence,
}

impl IntoRecord for KMeans {
    type Record = KMeansRecord;

    fn into_record(self) -> KMeansRecord {
        let Self { centers, labels, inertia, converged, iterations, seed, warnings, notes } = self;
        let labels = Indices(labels);
        let centers = Floats(centers.into_values());
        let diagnostics = Convergence { converged, iterations };
        KMeansRecord { seed, labels, warnings, notes, centers, inertia, diagnostics }
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct NmfRecord {
    /// The seed that gives this fit again.
    seed: u64,
    /// What the caller should know about this fit.
    warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    notes: Vec<Note>,
    /// How the best run ended.
    diagnostics: Convergence,
    factors: Table,
    coefficients: Table,
    /// The Frobenius norm of the residual, over that of the rows.
    relative_error: f64,
}

impl IntoRecord for Nmf {
    type Record = NmfRecord;

    fn into_record(self) -> NmfRecord {
        let Self {
            factors,
            coefficients,
            relative_error,
            converged,
            iterations,
            seed,
            warnings,
            notes,
        } = self;
        let factors = factors.into();
        let coefficients = coefficients.into();
        let diagnostics = Convergence { converged, iterations };
        NmfRecord { seed, warnings, notes, diagnostics, factors, coefficients, relative_error }
    }
}
