//! What fitted classifiers and von Mises-Fisher distributions can do.

use wasm_bindgen::prelude::*;

use super::convert::{Js, Seed, Table, Typed, crossing, write_table};
use super::manifold::{JsPoints, RawManifold, dataset};
use crate::distributions::VonMisesFisher;
use crate::error::Result;
use crate::inference::Classifier;

crossing! { "Classifier": Classifier }

#[wasm_bindgen(js_name = classProbabilities)]
pub fn class_probabilities(
    manifold: &RawManifold,
    model: Js<Classifier>,
    points: JsPoints,
) -> Result<Js<Table>> {
    write_table(model.read()?.probabilities(&dataset(&manifold.0, points)?)?)
}

#[wasm_bindgen(js_name = vonMisesFisherLogDensity)]
pub fn log_density(
    sphere: &RawManifold,
    mean: &[f64],
    kappa: f64,
    points: JsPoints,
) -> Result<Vec<f64>> {
    VonMisesFisher::new(mean, kappa)?.log_density(&dataset(&sphere.0, points)?)
}

#[wasm_bindgen(js_name = vonMisesFisherSample)]
pub fn sample(mean: &[f64], kappa: f64, count: usize, seed: Js<Seed>) -> Result<Vec<f64>> {
    Ok(VonMisesFisher::new(mean, kappa)?.sample(count, seed.read()?)?.into_values())
}
