//! Manifolds, and points on them.

use std::sync::Arc;

use serde::Deserialize;
use wasm_bindgen::prelude::*;

use super::convert::{Floats, read};
use super::learned::MetricSpec;
use crate::check;
use crate::error::Result;
use crate::geometry::{
    Dataset, Euclidean, Grassmann, Manifold, Product, SharedManifold, Spd, Sphere, Stiefel,
};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum ManifoldSpec {
    Euclidean { dim: usize },
    Sphere { dim: usize },
    Spd { size: usize },
    Stiefel { n: usize, p: usize },
    Grassmann { n: usize, p: usize },
    Product(Vec<ManifoldSpec>),
    Learned(MetricSpec),
}

impl ManifoldSpec {
    pub fn build(self) -> Result<SharedManifold> {
        Ok(match self {
            Self::Euclidean { dim } => Arc::new(Euclidean::new(dim)?),
            Self::Sphere { dim } => Arc::new(Sphere::new(dim)?),
            Self::Spd { size } => Arc::new(Spd::new(size)?),
            Self::Stiefel { n, p } => Arc::new(Stiefel::new(n, p)?),
            Self::Grassmann { n, p } => Arc::new(Grassmann::new(n, p)?),
            Self::Product(factors) => Arc::new(Product::new(
                factors.into_iter().map(Self::build).collect::<Result<_>>()?,
            )?),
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

#[wasm_bindgen(js_name = cayleyRetract)]
pub fn retract(n: usize, p: usize, x: &[f64], v: &[f64]) -> Result<Vec<f64>> {
    let manifold = Stiefel::new(n, p)?;
    let x = manifold.point("x", x)?;
    manifold.retract(&x, &manifold.tangent("v", &x, v)?)
}

#[wasm_bindgen(js_name = cayleyLift)]
pub fn lift(n: usize, p: usize, x: &[f64], y: &[f64]) -> Result<Vec<f64>> {
    let manifold = Stiefel::new(n, p)?;
    manifold.lift(&manifold.point("x", x)?, &manifold.point("y", y)?)
}

#[wasm_bindgen(js_name = shrinkCovariance)]
pub fn shrink_covariance(values: Vec<f64>, size: usize, amount: f64) -> Result<Vec<f64>> {
    let matrix = crate::numerics::matrix::Matrix::from_vec(size, size, values);
    Ok(crate::geometry::shrink_covariance(&matrix, amount)?.data.into())
}
