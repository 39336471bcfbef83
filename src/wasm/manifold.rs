//! A manifold's own operations.

use wasm_bindgen::prelude::*;

use super::convert::{Js, Typed, crossing};
use super::spaces::PointsInput;
use crate::check;
use crate::error::Result;
use crate::geometry::{Dataset, Manifold, SharedManifold, Stiefel};
use crate::records::ManifoldSpec;

crossing! { "ManifoldSpec": ManifoldSpec, "PointsInput": PointsInput }

pub type JsPoints = Js<PointsInput>;

pub fn dataset(manifold: &SharedManifold, points: JsPoints) -> Result<Dataset> {
    points.read()?.on(manifold)
}

#[wasm_bindgen]
pub struct RawManifold(pub(super) SharedManifold);

#[wasm_bindgen]
impl RawManifold {
    #[wasm_bindgen(constructor)]
    pub fn new(spec: Js<ManifoldSpec>) -> Result<Self> {
        spec.read()?.build().map(Self)
    }

    pub fn exp(&self, x: &[f64], v: &[f64]) -> Result<Vec<f64>> {
        let x = self.0.point("x", x)?;
        self.0.exp(&x, &self.0.tangent("v", &x, v)?)
    }

    pub fn log(&self, x: &[f64], y: &[f64]) -> Result<Vec<f64>> {
        self.0.log(&self.0.point("x", x)?, &self.0.point("y", y)?)
    }

    #[wasm_bindgen(js_name = logAll)]
    pub fn log_all(&self, x: &[f64], points: JsPoints) -> Result<Vec<f64>> {
        Ok(crate::stats::log_all(x, &dataset(&self.0, points)?)?.into_values())
    }

    #[wasm_bindgen(js_name = expAll)]
    pub fn exp_all(&self, x: &[f64], vectors: &[f64]) -> Result<Vec<f64>> {
        let x = self.0.point("x", x)?;
        let mut points = Vec::with_capacity(vectors.len());
        for (row, vector) in vectors.chunks(x.len()).enumerate() {
            let end = self.0.tangent("v", &x, vector).and_then(|v| self.0.exp(&x, &v));
            points.extend(end.map_err(|error| error.at(format!("row {row}")))?);
        }
        Ok(points)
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
