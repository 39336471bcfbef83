//! Prediction from fitted regressions.

use wasm_bindgen::prelude::*;

use super::convert::{Floats, read, read_table, write};
use super::manifold::{RawManifold, dataset};
use crate::error::Result;
use crate::geometry::Points;
use crate::models::dp_mglm::Posterior;
use crate::models::mglm::{Regression, prediction_error};

#[wasm_bindgen(js_name = predictMglm)]
pub fn predict_mglm(
    manifold: &RawManifold,
    regression: JsValue,
    center: &[f64],
    x: JsValue,
) -> Result<Vec<f64>> {
    Ok(read::<Regression>(regression)?.predict(&manifold.0, center, &read_table(x)?)?.into_values())
}

/// The mean squared error, then R².
#[wasm_bindgen(js_name = predictionError)]
pub fn error_of(manifold: &RawManifold, predictions: Vec<f64>, y: JsValue) -> Result<Vec<f64>> {
    let predictions = Points::new(predictions, manifold.0.point_len())?;
    Ok(<[f64; 2]>::from(prediction_error(&predictions, &dataset(&manifold.0, y)?)?).into())
}

#[wasm_bindgen]
pub struct RawPosterior(Posterior);

#[wasm_bindgen]
impl RawPosterior {
    #[wasm_bindgen(constructor)]
    pub fn new(manifold: &RawManifold, center: Vec<f64>, draws: JsValue) -> Result<Self> {
        Posterior::new(manifold.0.clone(), center, read(draws)?).map(Self)
    }

    pub fn predict(&self, x: JsValue) -> Result<JsValue> {
        let (points, uncertainty) = self.0.predict(&read_table(x)?)?;
        write(&(Floats(points.into_values()), Floats(uncertainty)))
    }

    pub fn sample(&self, x: JsValue, seed: JsValue) -> Result<Vec<f64>> {
        Ok(self.0.sample(&read_table(x)?, read(seed)?)?.into_values())
    }
}
