//! Manifolds, and points on them.

use std::sync::Arc;

use serde::Deserialize;
use wasm_bindgen::prelude::*;

use super::convert::{Floats, read};
use super::learned::MetricSpec;
use crate::check;
use crate::error::Result;
use crate::geometry::{Dataset, Euclidean, SharedManifold, Sphere};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum ManifoldSpec {
    Euclidean { dim: usize },
    Sphere { dim: usize },
    Learned(MetricSpec),
}

impl ManifoldSpec {
    pub fn build(self) -> Result<SharedManifold> {
        Ok(match self {
            Self::Euclidean { dim } => Arc::new(Euclidean::new(dim)?),
            Self::Sphere { dim } => Arc::new(Sphere::new(dim)?),
            Self::Learned(spec) => Arc::new(spec.build()?),
        })
    }
}

#[derive(Deserialize)]
pub struct PointsInput {
    values: Floats,
    project: bool,
}

impl PointsInput {
    pub fn on(self, manifold: &SharedManifold) -> Result<Dataset> {
        let admit = if self.project { Dataset::projected } else { Dataset::new };
        admit(manifold.clone(), self.values.0)
    }
}

pub fn dataset(manifold: &SharedManifold, points: JsValue) -> Result<Dataset> {
    read::<PointsInput>(points)?.on(manifold)
}

#[wasm_bindgen]
pub struct RawManifold(pub(super) SharedManifold);

#[wasm_bindgen]
impl RawManifold {
    #[wasm_bindgen(constructor)]
    pub fn new(spec: JsValue) -> Result<Self> {
        read::<ManifoldSpec>(spec)?.build().map(Self)
    }

    pub fn exp(&self, x: &[f64], v: &[f64]) -> Result<Vec<f64>> {
        let x = self.0.point("x", x)?;
        self.0.exp(&x, &self.0.tangent("v", &x, v)?)
    }

    pub fn log(&self, x: &[f64], y: &[f64]) -> Result<Vec<f64>> {
        self.0.log(&self.0.point("x", x)?, &self.0.point("y", y)?)
    }

    pub fn distance(&self, x: &[f64], y: &[f64]) -> Result<f64> {
        self.0.distance(&self.0.point("x", x)?, &self.0.point("y", y)?)
    }

    pub fn inner(&self, x: &[f64], u: &[f64], v: &[f64]) -> Result<f64> {
        let x = self.0.point("x", x)?;
        self.0.inner(&x, &self.0.tangent("u", &x, u)?, &self.0.tangent("v", &x, v)?)
    }

    pub fn geodesic(&self, x: &[f64], y: &[f64], t: f64) -> Result<Vec<f64>> {
        check::within("t", t, -1e9..=1e9)?;
        self.0.geodesic(&self.0.point("x", x)?, &self.0.point("y", y)?, t)
    }

    pub fn transport(&self, x: &[f64], y: &[f64], v: &[f64]) -> Result<Vec<f64>> {
        let x = self.0.point("x", x)?;
        self.0.transport(&x, &self.0.point("y", y)?, &self.0.tangent("v", &x, v)?)
    }

    pub fn project(&self, mut a: Vec<f64>) -> Result<Vec<f64>> {
        check::vector("a", &a, self.0.point_len())?;
        self.0.project(&mut a).map(|()| a)
    }

    pub fn contains(&self, a: &[f64]) -> bool {
        self.0.point("a", a).is_ok()
    }

    #[wasm_bindgen(js_name = tangentBasis)]
    pub fn tangent_basis(&self, x: &[f64]) -> Result<Vec<f64>> {
        check::table("basis vectors", self.0.dim(), self.0.point_len())?;
        Ok(self.0.chart(&self.0.point("x", x)?)?.basis().concat())
    }
}
