//! What a learned metric has beyond other manifolds.

use std::sync::Arc;

use wasm_bindgen::prelude::*;

use super::convert::{Crossing, Js, Notes, Typed, crossing};
use super::manifold::{JsPoints, RawManifold, dataset};
use crate::error::Result;
use crate::geometry::{LearnedMetric, Manifold, MetricOptions};
use crate::records::MetricSpec;

crossing! { "MetricSpec": MetricSpec, "MetricOptions": MetricOptions }

#[wasm_bindgen]
pub struct RawMetric(pub(super) LearnedMetric);

#[wasm_bindgen]
impl RawMetric {
    #[wasm_bindgen(constructor)]
    pub fn new(spec: Js<MetricSpec>) -> Result<Self> {
        spec.read()?.build().map(Self)
    }

    pub fn manifold(&self) -> RawManifold {
        RawManifold(Arc::new(self.0.clone()))
    }

    pub fn options(&self) -> Result<Js<MetricOptions>> {
        self.0.options().to_js()
    }

    pub fn notes(&self) -> Result<Js<Notes>> {
        Notes::from(self.0.notes()).to_js()
    }

    pub fn tensor(&self, x: &[f64]) -> Result<Vec<f64>> {
        Ok(self.0.tensor(&self.0.point("x", x)?))
    }

    #[wasm_bindgen(js_name = logVolumeElement)]
    pub fn log_volume_element(&self, points: JsPoints) -> Result<Vec<f64>> {
        Ok(dataset(&self.manifold().0, points)?
            .rows()
            .map(|x| self.0.log_volume_element(x))
            .collect())
    }

    pub fn curve(&self, x: &[f64], y: &[f64], count: usize) -> Result<Vec<f64>> {
        Ok(self.0.curve(&self.0.point("x", x)?, &self.0.point("y", y)?, count)?.into_values())
    }

    #[wasm_bindgen(js_name = approximationError)]
    pub fn approximation_error(&self) -> f64 {
        self.0.approximation_error()
    }
}
