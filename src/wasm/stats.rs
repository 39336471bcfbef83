//! Estimators that return at once, and scores.

use js_sys::Int32Array;
use wasm_bindgen::prelude::*;

use super::convert::{Floats, Indices, read, read_table, write, write_table};
use super::manifold::{RawManifold, dataset};
use crate::error::Result;
use crate::geometry::{Points, SharedManifold};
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

#[wasm_bindgen]
pub fn pga(manifold: &RawManifold, points: JsValue, components: Option<usize>) -> Result<JsValue> {
    let found = stats::pga(&dataset(&manifold.0, points)?, components)?;
    let covariance = found.covariance.map(|matrix| Floats(matrix.data.into()));
    write(&(
        found.mean,
        Floats(found.directions.concat()),
        found.variances,
        found.explained_variance_ratio,
        covariance,
    ))
}

#[wasm_bindgen]
pub struct RawSubspace(stats::Subspace, SharedManifold);

#[wasm_bindgen]
impl RawSubspace {
    #[wasm_bindgen(constructor)]
    pub fn new(manifold: &RawManifold, mean: &[f64], directions: Vec<f64>) -> Result<Self> {
        let directions = Points::new(directions, manifold.0.point_len())?;
        Ok(Self(stats::Subspace::new(manifold.0.clone(), mean, &directions)?, manifold.0.clone()))
    }

    pub fn transform(&self, points: JsValue) -> Result<JsValue> {
        write_table(self.0.transform(&dataset(&self.1, points)?)?)
    }

    pub fn reconstruct(&self, scores: JsValue) -> Result<Vec<f64>> {
        Ok(self.0.reconstruct(&read_table(scores)?)?.into_values())
    }
}

#[wasm_bindgen(js_name = frechetMedian)]
pub fn frechet_median(
    manifold: &RawManifold,
    points: JsValue,
    options: JsValue,
) -> Result<JsValue> {
    write(&stats::frechet_median(&dataset(&manifold.0, points)?, &read(options)?)?)
}

#[wasm_bindgen(js_name = stochasticMean)]
pub fn stochastic_mean(
    manifold: &RawManifold,
    points: JsValue,
    options: JsValue,
) -> Result<JsValue> {
    write(&stats::stochastic_mean(&dataset(&manifold.0, points)?, &read(options)?)?)
}

/// A state is the total weight, followed by the point.
#[wasm_bindgen(js_name = inductiveUpdate)]
pub fn inductive_update(
    manifold: &RawManifold,
    state: &[f64],
    points: JsValue,
    weights: Option<Vec<f64>>,
    cayley: bool,
) -> Result<Vec<f64>> {
    let geodesics = if cayley { stats::Geodesics::Cayley } else { stats::Geodesics::Exact };
    let mut mean = stats::InductiveMean { weight: state[0], point: state[1..].to_vec(), geodesics };
    mean.add_all(&dataset(&manifold.0, points)?, weights.as_deref())?;
    Ok([&[mean.weight], &mean.point[..]].concat())
}
