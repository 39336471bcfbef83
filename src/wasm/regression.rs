//! Prediction from fitted regressions.

use wasm_bindgen::prelude::*;

use super::convert::{Js, Seed, Typed, crossing, read_table};
use super::manifold::{JsPoints, RawManifold, dataset};
use crate::error::Result;
use crate::geometry::Points;
use crate::models::dp_mglm::{Draw, Posterior};
use crate::models::mglm::{Regression, prediction_error};
use crate::models::smoother::{Surface, Window};
use crate::records::{CellsRecord, Table};

crossing! { "Regression": Regression, "Draws": Vec<Draw>, "CellsRecord": CellsRecord }

#[wasm_bindgen(js_name = predictMglm)]
pub fn predict_mglm(
    manifold: &RawManifold,
    regression: Js<Regression>,
    center: &[f64],
    x: Js<Table>,
) -> Result<Vec<f64>> {
    Ok(regression.read()?.predict(&manifold.0, center, &read_table(x)?)?.into_values())
}

/// The mean squared error, then R².
#[wasm_bindgen(js_name = predictionError)]
pub fn error_of(manifold: &RawManifold, predictions: Vec<f64>, y: JsPoints) -> Result<Vec<f64>> {
    let predictions = Points::new(predictions, manifold.0.point_len())?;
    Ok(<[f64; 2]>::from(prediction_error(&predictions, &dataset(&manifold.0, y)?)?).into())
}

#[wasm_bindgen]
pub struct RawPosterior(Posterior);

#[wasm_bindgen]
impl RawPosterior {
    #[wasm_bindgen(constructor)]
    pub fn new(manifold: &RawManifold, center: Vec<f64>, draws: Js<Vec<Draw>>) -> Result<Self> {
        Posterior::new(manifold.0.clone(), center, draws.read()?).map(Self)
    }

    pub fn predict(&self, x: Js<Table>) -> Result<Vec<f64>> {
        Ok(self.0.responses(&read_table(x)?)?.into_values())
    }

    pub fn uncertainty(&self, x: Js<Table>) -> Result<Vec<f64>> {
        Ok(self.0.predict(&read_table(x)?)?.1)
    }

    pub fn sample(&self, x: Js<Table>, seed: Js<Seed>) -> Result<Vec<f64>> {
        Ok(self.0.sample(&read_table(x)?, seed.read()?)?.into_values())
    }
}

#[wasm_bindgen]
pub struct RawSmoother(Surface);

#[wasm_bindgen]
impl RawSmoother {
    #[wasm_bindgen(constructor)]
    pub fn new(
        manifold: &RawManifold,
        cells: Js<CellsRecord>,
        bandwidths: Vec<f64>,
        periods: Vec<f64>,
    ) -> Result<Self> {
        cells.read()?.surface(&manifold.0, Window { bandwidths, periods }).map(Self)
    }

    pub fn predict(&self, x: Js<Table>) -> Result<Vec<f64>> {
        Ok(self.0.predict(&read_table(x)?)?.into_values())
    }
}
