//! Prediction from fitted regressions.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use wasm_bindgen::prelude::*;

use super::convert::{Floats, Js, Seed, Table, Typed, crossing, read_table};
use super::manifold::{JsPoints, RawManifold, dataset};
use crate::error::Result;
use crate::geometry::{Dataset, Points};
use crate::models::dp_mglm::{Draw, Posterior};
use crate::models::mglm::{Regression, prediction_error};
use crate::models::smoother::{Cells, Surface, Window};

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

/// A smoother's rows, with close ones merged.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct CellsRecord {
    x: Table,
    y: Floats,
    counts: Floats,
}

impl From<&Cells> for CellsRecord {
    fn from(Cells { x, y, counts }: &Cells) -> Self {
        Self { x: x.clone().into(), y: Floats(y.values().to_vec()), counts: Floats(counts.clone()) }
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
        let CellsRecord { x, y, counts } = cells.read()?;
        let y = Dataset::new(manifold.0.clone(), y.0)?;
        let cells = Cells { x: x.points()?, y, counts: counts.0 };
        Surface::checked(cells, Window { bandwidths, periods }).map(Self)
    }

    pub fn predict(&self, x: Js<Table>) -> Result<Vec<f64>> {
        Ok(self.0.predict(&read_table(x)?)?.into_values())
    }
}
