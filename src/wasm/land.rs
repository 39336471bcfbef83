//! Mixtures of LANDs.

use js_sys::Int32Array;
use wasm_bindgen::prelude::*;

use super::convert::{Js, Seed, Typed, crossing, int32_array};
use super::learned::RawMetric;
use super::manifold::{JsPoints, dataset};
use crate::error::Result;
use crate::geometry::{Dataset, SharedManifold};
use crate::models::land::{Background, GridAxis, LandMixture, Normalization};
use crate::records::LandPart;

crossing! { "LandParts": Vec<LandPart>, "Normalization": Normalization, "MaybeBackground": Option<Background> }

#[wasm_bindgen]
pub struct RawLand {
    mixture: LandMixture,
    manifold: SharedManifold,
}

#[wasm_bindgen]
impl RawLand {
    #[wasm_bindgen(constructor)]
    pub fn new(
        metric: &RawMetric,
        normalization: Js<Normalization>,
        parts: Js<Vec<LandPart>>,
        background: Js<Option<Background>>,
    ) -> Result<Self> {
        let mixture = LandPart::mixture_of(parts.read()?, metric.0.clone(), normalization.read()?)?;
        let mixture = mixture.with_background(background.read()?)?;
        Ok(Self { mixture, manifold: metric.manifold().0 })
    }

    pub fn predict(&self, points: JsPoints) -> Result<Int32Array> {
        Ok(int32_array(&self.mixture.predict(&*self.data(points)?)?))
    }

    pub fn responsibilities(&self, points: JsPoints) -> Result<Vec<f64>> {
        Ok(self.mixture.responsibilities(&*self.data(points)?)?.into_values())
    }

    #[wasm_bindgen(js_name = logDensity)]
    pub fn log_density(&self, points: JsPoints) -> Result<Vec<f64>> {
        self.mixture.log_density(&*self.data(points)?)
    }

    pub fn sample(&self, count: usize, seed: Js<Seed>) -> Result<Vec<f64>> {
        Ok(self.mixture.sample(count, seed.read()?)?.points.into_values())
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
        self.mixture.log_density_grid(axis(x, columns), axis(y, rows))
    }

    #[wasm_bindgen(js_name = estimateConstant)]
    pub fn estimate_constant(
        &self,
        component: usize,
        draws: usize,
        seed: Js<Seed>,
    ) -> Result<Vec<f64>> {
        Ok(<[f64; 2]>::from(self.mixture.estimate_constant(component, draws, seed.read()?)?).into())
    }

    fn data(&self, points: JsPoints) -> Result<Dataset> {
        dataset(&self.manifold, points)
    }
}
