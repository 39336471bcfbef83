//! The registry of long fits.

use js_sys::Uint8Array;
use schemars::{JsonSchema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};
use wasm_bindgen::JsValue;

use super::convert::{define_as, write};
use super::embedding::PreviousClusters;
use super::inference::SamplingInput;
use super::intake::LongRows;
use super::spaces::{Data, SpaceSpec};
use crate::error::Result;
use crate::fit::{Fit, Step};
use crate::models::{dp_mglm, dp_tgmm, embedding, gmm, land, map, mglm, smoother};
use crate::records::{Indices, IntoRecord, Table};
use crate::{features, inference, stats};

/// Each entry is a request's fields, and the call that starts its fit.
macro_rules! fits {
    ($($name:ident { $($field:ident: $kind:ty),+ } => $start:expr,)+) => {
        #[derive(Deserialize, JsonSchema)]
        #[expect(non_camel_case_types, reason = "these are the names that TypeScript uses")]
        pub enum Request {
            $($name { $($field: $kind),+ },)+
        }

        impl Request {
            pub fn start(self) -> Result<Box<dyn AnyFit>> {
                Ok(match self {
                    $(Self::$name { $($field),+ } => Box::new(started($start)?),)+
                })
            }
        }

        pub fn define(generator: &mut SchemaGenerator) {
            define_as::<Request>(generator, "Request");
            $(define_outputs(generator, stringify!($name), |($($field,)+): ($($kind,)+)| $start);)+
        }
    };
}

fits! {
    dpTgmm { data: Data, options: dp_tgmm::DpTgmmOptions } => dp_tgmm::fit_dp_tgmm(data.build()?, options),
    finiteTgmm { data: Data, k: usize, options: dp_tgmm::DpTgmmOptions } => dp_tgmm::fit_finite_tgmm(data.build()?, k, options),
    kMeans { data: Data, options: stats::KMeansOptions } => stats::fit_kmeans(data.build()?, options),
    sphericalKMeans { points: LongRows, project: bool, options: stats::KMeansOptions } => stats::fit_spherical_kmeans(points.vectors()?, project, options),
    embeddingClusters { points: LongRows, previous: Option<PreviousClusters>, options: embedding::EmbeddingOptions } => embedding::start(points.vectors()?, previous.map(PreviousClusters::build).transpose()?, options),
    nearestNeighbors { space: SpaceSpec, points: LongRows, queries: Option<LongRows>, options: stats::NeighborOptions } => stats::nearest_neighbors(space.build()?, points.vectors()?, queries.map(LongRows::vectors).transpose().map_err(|error| error.at("queries"))?, options),
    map { space: SpaceSpec, points: LongRows, options: map::MapOptions } => map::fit_map(space.build()?, points.vectors()?, options),
    gmm { points: Table, options: gmm::GmmOptions } => gmm::fit_gmm(points.points()?, options),
    land { points: Table, options: land::LandOptions } => land::fit_land(points.points()?, options),
    gaussian { data: Data } => Ok(stats::fit_gaussian(data.build()?)),
    pga { data: Data, components: Option<usize> } => Ok(stats::fit_pga(data.build()?, components)),
    pca { points: LongRows, components: Option<usize> } => Ok(stats::fit_pca(points.vectors()?, components)),
    pairwiseDistances { data: Data, others: Option<Data> } => stats::pairwise_distances_in_steps(data.build()?, others.map(Data::build).transpose().map_err(|error| error.at("others"))?),
    mglm { x: Table, y: Data, options: mglm::MglmOptions } => mglm::fit_mglm(x.points()?, y.build()?, options),
    dpMglm { x: Table, y: Data, options: dp_mglm::DpMglmOptions } => dp_mglm::fit_dp_mglm(x.points()?, y.build()?, options),
    smoother { x: Table, y: Data, options: smoother::SmootherOptions } => smoother::fit_smoother(x.points()?, y.build()?, options),
    slopeTest { x: Table, y: Data, sampling: SamplingInput, options: inference::ComparisonOptions } => mglm::slope_test(x.points()?, y.build()?, sampling.subjects(), options),
    nmf { rows: Table, options: features::NmfOptions } => features::fit_nmf(rows.points()?, options),
    vonMisesFisher { data: Data } => inference::fit_von_mises_fisher(data.build()?),
    kent { data: Data } => inference::fit_kent(data.build()?),
    bingham { data: Data, sampling: SamplingInput } => sampling.with(data, inference::fit_bingham),
    describeAngles { data: Data, sampling: SamplingInput, options: inference::AngleOptions } => sampling.with(data, |data, sampling| inference::describe_angles(data, sampling, options)),
    meanConfidence { data: Data, sampling: SamplingInput, options: inference::ConfidenceOptions } => sampling.with(data, |data, sampling| inference::mean_confidence_with(data, sampling, options)),
    kernelDensity { data: Data, options: inference::DensityOptions } => inference::kernel_density(data.build_weighted(options.weights.as_deref())?, options),
    compareMeans { data: Data, groups: Indices, sampling: SamplingInput, options: inference::ComparisonOptions } => inference::compare_means_with(data.build()?, &groups.0, sampling.subjects(), options),
    compareSpreads { data: Data, groups: Indices, sampling: SamplingInput, options: inference::ComparisonOptions } => inference::compare_spreads(data.build()?, &groups.0, sampling.subjects(), options),
    compareDistributions { data: Data, groups: Indices, sampling: SamplingInput, options: inference::ComparisonOptions } => inference::compare_distributions(data.build()?, &groups.0, sampling.subjects(), options),
    dependenceTest { data: Data, other: Data, options: inference::ComparisonOptions } => inference::dependence_test(data.build()?, other.build().map_err(|error| error.at("the other points"))?, options),
    uniformityTest { data: Data, options: inference::UniformityOptions } => inference::uniformity_test_with(data.build()?, &options),
    classifier { data: Data, labels: Indices, sampling: SamplingInput, options: inference::ClassifierOptions } => inference::fit_classifier_with(data.build()?, labels.0, sampling.subjects(), options),
    crossValidate { data: Data, labels: Indices, sampling: SamplingInput, classifier: inference::ClassifierOptions, options: inference::ValidationOptions } => inference::cross_validate(data.build()?, labels.0, sampling.subjects(), classifier, options),
}

/// Does nothing, but tells the compiler the error type of an entry that is a bare `Ok`.
fn started<Model, Detail>(fit: Result<Fit<Model, Detail>>) -> Result<Fit<Model, Detail>> {
    fit
}

/// Adds to `Records` what a fit gives, and defines what it reports. Only the type of `_start` is used.
fn define_outputs<Fields, Model: IntoRecord, Detail: JsonSchema>(
    generator: &mut SchemaGenerator,
    name: &str,
    _start: fn(Fields) -> Result<Fit<Model, Detail>>,
) {
    generator.subschema_for::<Detail>();
    let record = generator.subschema_for::<Model::Record>();
    let empty = json_schema!({ "type": "object", "properties": {}, "required": [] });
    let records = generator.definitions_mut().entry("Records").or_insert(empty.to_value());
    records["properties"][name] = record.to_value();
    if let Some(required) = records["required"].as_array_mut() {
        required.push(name.into());
    }
}

/// A fit with its types erased.
pub trait AnyFit {
    fn place_among_replicas(&mut self, index: usize, count: usize) -> Result<()>;
    fn next_event(&mut self, with_progress: bool) -> Result<Option<(&'static str, JsValue)>>;
    fn ask_for_report(&mut self);
    fn record(&mut self) -> Result<JsValue>;
    fn receive(&mut self, messages: Vec<Vec<u8>>);
}

impl<Model: IntoRecord + 'static, Detail: Serialize + 'static> AnyFit for Fit<Model, Detail> {
    fn place_among_replicas(&mut self, index: usize, count: usize) -> Result<()> {
        self.share(index, count)
    }

    fn next_event(&mut self, with_progress: bool) -> Result<Option<(&'static str, JsValue)>> {
        Ok(match self.step()? {
            Step::Progress(progress) if with_progress => Some(("progress", write(&progress)?)),
            Step::Working | Step::Progress(_) => None,
            Step::Exchange(message) => {
                Some(("exchange", Uint8Array::from(message.as_slice()).into()))
            }
            Step::Done(model) => Some(("done", write(&model.into_record())?)),
        })
    }

    fn ask_for_report(&mut self) {
        self.request_report();
    }

    fn record(&mut self) -> Result<JsValue> {
        write(&self.snapshot()?.into_record())
    }

    fn receive(&mut self, messages: Vec<Vec<u8>>) {
        self.deliver(messages);
    }
}
