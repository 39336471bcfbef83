//! Mixtures of LANDs.

use js_sys::Int32Array;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use wasm_bindgen::prelude::*;

use super::convert::{Floats, Indices, Js, Seed, Typed, crossing};
use super::learned::RawMetric;
use super::manifold::{JsPoints, dataset};
use super::mixture::square_matrix;
use crate::error::Result;
use crate::geometry::{Dataset, Manifold, SharedManifold};
use crate::models::land::{Background, GridAxis, LandComponent, LandMixture, Normalization};
use crate::numerics::matrix::row_major;

crossing! { "LandParts": Vec<LandPart>, "Normalization": Normalization, "MaybeBackground": Option<Background> }

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct LandPart {
    weight: f64,
    mean: Floats,
    covariance: Floats,
    /// The log of what its kernel is divided by.
    log_constant: f64,
    /// The standard error of that log.
    standard_error: f64,
}

impl From<&LandComponent> for LandPart {
    fn from(
        &LandComponent { weight, ref mean, ref covariance, log_constant, standard_error }: &LandComponent,
    ) -> Self {
        Self {
            weight,
            mean: Floats(mean.clone()),
            covariance: Floats(row_major(covariance)),
            log_constant,
            standard_error,
        }
    }
}

#[wasm_bindgen]
pub struct RawLand(LandMixture, SharedManifold);

#[wasm_bindgen]
impl RawLand {
    #[wasm_bindgen(constructor)]
    pub fn new(
        metric: &RawMetric,
        normalization: Js<Normalization>,
        parts: Js<Vec<LandPart>>,
        background: Js<Option<Background>>,
    ) -> Result<Self> {
        let mut components = Vec::new();
        for LandPart { weight, mean, covariance, log_constant, standard_error } in parts.read()? {
            let covariance = square_matrix(&covariance, metric.0.dim())?;
            components.push(LandComponent {
                weight,
                mean: mean.0,
                covariance,
                log_constant,
                standard_error,
            });
        }
        let mixture = LandMixture::new(metric.0.clone(), normalization.read()?, components)?;
        Ok(Self(mixture.with_background(background.read()?)?, metric.manifold().0))
    }

    pub fn predict(&self, points: JsPoints) -> Result<Int32Array> {
        Ok(Indices(self.0.predict(&*self.data(points)?)?).to_array())
    }

    pub fn responsibilities(&self, points: JsPoints) -> Result<Vec<f64>> {
        Ok(self.0.responsibilities(&*self.data(points)?)?.into_values())
    }

    #[wasm_bindgen(js_name = logDensity)]
    pub fn log_density(&self, points: JsPoints) -> Result<Vec<f64>> {
        self.0.log_density(&*self.data(points)?)
    }

    pub fn sample(&self, count: usize, seed: Js<Seed>) -> Result<Vec<f64>> {
        Ok(self.0.sample(count, seed.read()?)?.points.into_values())
    }

    #[wasm_bindgen(js_name = logDensityGrid)]
    pub fn log_density_grid(
        &self,
        x: &[f64],
        y: &[f64],
        columns: usize,
        rows: usize,
    ) -> Result<Vec<f64>> {
        let axis = |ends: &[f64], count| GridAxis { from: ends[0], to: ends[1], count };
        self.0.log_density_grid(axis(x, columns), axis(y, rows))
    }

    #[wasm_bindgen(js_name = estimateConstant)]
    pub fn estimate_constant(
        &self,
        component: usize,
        draws: usize,
        seed: Js<Seed>,
    ) -> Result<Vec<f64>> {
        Ok(<[f64; 2]>::from(self.0.estimate_constant(component, draws, seed.read()?)?).into())
    }

    fn data(&self, points: JsPoints) -> Result<Dataset> {
        dataset(&self.1, points)
    }
}
