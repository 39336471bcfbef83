//! What a learned metric has beyond other manifolds.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use wasm_bindgen::prelude::*;

use super::convert::{Table, read, write};
use super::manifold::{RawManifold, dataset};
use crate::error::Result;
use crate::geometry::{LearnedMetric, Manifold, MetricOptions};

#[derive(Serialize, Deserialize)]
pub struct MetricSpec {
    points: Table,
    options: MetricOptions,
}

impl MetricSpec {
    pub fn build(self) -> Result<LearnedMetric> {
        LearnedMetric::new(self.points.points()?, self.options)
    }
}

impl From<&LearnedMetric> for MetricSpec {
    fn from(metric: &LearnedMetric) -> Self {
        Self { points: metric.points().clone().into(), options: metric.options() }
    }
}

#[wasm_bindgen]
pub struct RawMetric(pub(super) LearnedMetric);

#[wasm_bindgen]
impl RawMetric {
    #[wasm_bindgen(constructor)]
    pub fn new(spec: JsValue) -> Result<Self> {
        read::<MetricSpec>(spec)?.build().map(Self)
    }

    pub fn manifold(&self) -> RawManifold {
        RawManifold(Arc::new(self.0.clone()))
    }

    pub fn options(&self) -> Result<JsValue> {
        write(&self.0.options())
    }

    pub fn warnings(&self) -> Result<JsValue> {
        write(&self.0.warnings())
    }

    pub fn tensor(&self, x: &[f64]) -> Result<Vec<f64>> {
        Ok(self.0.tensor(&self.0.point("x", x)?))
    }

    #[wasm_bindgen(js_name = logVolumeElement)]
    pub fn log_volume_element(&self, points: JsValue) -> Result<Vec<f64>> {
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
