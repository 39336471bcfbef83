//! Estimators that return at once, and scores.

use js_sys::Int32Array;
use wasm_bindgen::prelude::*;

use super::convert::{Crossing, Js, Typed, crossing, int32_array, read_table, write_table};
use super::manifold::{JsPoints, RawManifold, dataset};
use crate::error::Result;
use crate::geometry::{Points, SharedManifold};
use crate::records::{IntoRecord, PgaRecord, Table};
use crate::stats;

/// The point, and the seed.
type Stochastic = (Vec<f64>, u64);

crossing! {
    "Geodesics": stats::Geodesics,
    "Mean": stats::Mean,
    "MeanOptions": stats::MeanOptions,
    "Median": stats::Median,
    "PgaRecord": PgaRecord,
    "Stochastic": Stochastic,
    "StochasticOptions": stats::StochasticOptions,
}

#[wasm_bindgen(js_name = frechetMean)]
pub fn frechet_mean(
    manifold: &RawManifold,
    points: JsPoints,
    options: Js<stats::MeanOptions>,
) -> Result<Js<stats::Mean>> {
    let options = options.read()?;
    let data = points.read()?.weighted_on(&manifold.0, options.weights.as_deref())?;
    stats::frechet_mean(&data, &options)?.to_js()
}

#[wasm_bindgen(js_name = nearestCenters)]
pub fn nearest_centers(
    manifold: &RawManifold,
    centers: JsPoints,
    points: JsPoints,
) -> Result<Int32Array> {
    let centers = dataset(&manifold.0, centers)?;
    let data = dataset(&manifold.0, points)?;
    Ok(int32_array(&stats::nearest_centers(&centers, &data)?))
}

#[wasm_bindgen(js_name = normalizedMutualInformation)]
pub fn normalized_mutual_information(truth: &[u32], labels: &[u32]) -> Result<f64> {
    stats::normalized_mutual_information(truth, labels)
}

#[wasm_bindgen(js_name = adjustedRandIndex)]
pub fn adjusted_rand_index(truth: &[u32], labels: &[u32]) -> Result<f64> {
    stats::adjusted_rand_index(truth, labels)
}

#[wasm_bindgen(js_name = fMeasure)]
pub fn f_measure(truth: &[u32], labels: &[u32]) -> Result<f64> {
    stats::f_measure(truth, labels)
}

#[wasm_bindgen]
pub fn pga(
    manifold: &RawManifold,
    points: JsPoints,
    components: Option<usize>,
) -> Result<Js<PgaRecord>> {
    stats::leading_pga(&dataset(&manifold.0, points)?, components)?.into_record().to_js()
}

#[wasm_bindgen(js_name = logCovariance)]
pub fn log_covariance(manifold: &RawManifold, points: JsPoints, mean: &[f64]) -> Result<Vec<f64>> {
    Ok(stats::log_covariance(&dataset(&manifold.0, points)?, mean)?.data.into())
}

#[wasm_bindgen]
pub struct RawSubspace {
    subspace: stats::Subspace,
    manifold: SharedManifold,
}

#[wasm_bindgen]
impl RawSubspace {
    #[wasm_bindgen(constructor)]
    pub fn new(manifold: &RawManifold, mean: &[f64], directions: Vec<f64>) -> Result<Self> {
        let directions = Points::new(directions, manifold.0.point_len())?;
        let subspace = stats::Subspace::new(manifold.0.clone(), mean, &directions)?;
        Ok(Self { subspace, manifold: manifold.0.clone() })
    }

    pub fn transform(&self, points: JsPoints) -> Result<Js<Table>> {
        write_table(self.subspace.transform(&dataset(&self.manifold, points)?)?)
    }

    pub fn reconstruct(&self, scores: Js<Table>) -> Result<Vec<f64>> {
        Ok(self.subspace.reconstruct(&read_table(scores)?)?.into_values())
    }
}

#[wasm_bindgen(js_name = frechetMedian)]
pub fn frechet_median(
    manifold: &RawManifold,
    points: JsPoints,
    options: Js<stats::MeanOptions>,
) -> Result<Js<stats::Median>> {
    let options = options.read()?;
    let data = points.read()?.weighted_on(&manifold.0, options.weights.as_deref())?;
    stats::frechet_median(&data, &options)?.to_js()
}

#[wasm_bindgen(js_name = stochasticMean)]
pub fn stochastic_mean(
    manifold: &RawManifold,
    points: JsPoints,
    options: Js<stats::StochasticOptions>,
) -> Result<Js<Stochastic>> {
    stats::stochastic_mean(&dataset(&manifold.0, points)?, &options.read()?)?.to_js()
}

/// A state is the total weight, followed by the point.
#[wasm_bindgen(js_name = inductiveUpdate)]
pub fn inductive_update(
    manifold: &RawManifold,
    state: &[f64],
    points: JsPoints,
    weights: Option<Vec<f64>>,
    geodesics: Js<stats::Geodesics>,
) -> Result<Vec<f64>> {
    let geodesics = geodesics.read()?;
    let mut mean = stats::InductiveMean { weight: state[0], point: state[1..].to_vec(), geodesics };
    if weights.as_deref() != Some(&[0.0]) {
        let data = points.read()?.weighted_on(&manifold.0, weights.as_deref())?;
        mean.add_all(&data, weights.as_deref())?;
    }
    Ok([&[mean.weight], &mean.point[..]].concat())
}

#[wasm_bindgen(js_name = pairwiseDistances)]
pub fn pairwise_distances(
    manifold: &RawManifold,
    points: JsPoints,
    others: Option<JsPoints>,
) -> Result<Vec<f64>> {
    let others =
        others.map(|others| dataset(&manifold.0, others).map_err(|error| error.at("others")));
    Ok(stats::pairwise_distances(&dataset(&manifold.0, points)?, others.transpose()?.as_ref())?
        .into_values())
}

/// Without an amount, the shrinkage is Ledoit and Wolf's.
#[wasm_bindgen(js_name = sampleCovariance)]
pub fn sample_covariance(
    rows: Js<Table>,
    amount: Option<f64>,
    standardize: bool,
) -> Result<Vec<f64>> {
    let shrinkage = amount.map_or(stats::Shrinkage::LedoitWolf, stats::Shrinkage::Fixed);
    let estimate =
        if standardize { stats::standardized_covariance } else { stats::sample_covariance };
    Ok(estimate(&read_table(rows)?, shrinkage)?.data.into())
}

#[wasm_bindgen]
pub fn recenter(
    manifold: &RawManifold,
    points: JsPoints,
    groups: &[u32],
    to: Option<Vec<f64>>,
) -> Result<Vec<f64>> {
    Ok(stats::recenter(&dataset(&manifold.0, points)?, groups, to.as_deref())?.into_values())
}

#[wasm_bindgen(js_name = centroidSize)]
pub fn centroid_size(landmarks: Js<Table>) -> Result<f64> {
    Ok(stats::centroid_size(&read_table(landmarks)?))
}
