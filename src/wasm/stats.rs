//! Estimators that return at once, and scores.

use js_sys::Int32Array;
use wasm_bindgen::prelude::*;

use super::convert::{Indices, read, write};
use super::manifold::{RawManifold, dataset};
use crate::error::Result;
use crate::stats;

#[wasm_bindgen(js_name = frechetMean)]
pub fn frechet_mean(manifold: &RawManifold, points: JsValue, options: JsValue) -> Result<JsValue> {
    write(&stats::frechet_mean(&dataset(&manifold.0, points)?, &read(options)?)?)
}

#[wasm_bindgen(js_name = nearestCenters)]
pub fn nearest_centers(
    manifold: &RawManifold,
    centers: JsValue,
    points: JsValue,
) -> Result<Int32Array> {
    let (centers, data) = (dataset(&manifold.0, centers)?, dataset(&manifold.0, points)?);
    Ok(Indices(stats::nearest_centers(&centers, &data)?).to_array())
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
