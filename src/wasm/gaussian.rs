//! The Riemannian Gaussian, and the normal distribution of symmetric matrices.

use wasm_bindgen::prelude::*;

use super::convert::{Crossing, Js, Notes, Seed, Typed, crossing};
use super::manifold::{JsPoints, RawManifold, dataset};
use crate::distributions::{Gaussian, GaussianDiagnostics, SymmetricNormal};
use crate::error::Result;
use crate::geometry::Points;

/// The log constant, the mean squared distance, and the diagnostics.
type Description = (f64, f64, GaussianDiagnostics);

crossing! { "GaussianDescription": Description }

#[wasm_bindgen]
pub struct RawGaussian(Gaussian);

#[wasm_bindgen]
impl RawGaussian {
    #[wasm_bindgen(constructor)]
    pub fn new(manifold: &RawManifold, mean: &[f64], sigma: f64) -> Result<Self> {
        Gaussian::new(manifold.0.clone(), mean, sigma).map(Self)
    }

    pub fn describe(&self) -> Result<Js<Description>> {
        let law = &self.0;
        (law.log_constant(), law.mean_squared_distance(), law.diagnostics()).to_js()
    }

    pub fn notes(&self) -> Result<Js<Notes>> {
        Notes::from(self.0.notes()).to_js()
    }

    pub fn sample(&self, count: usize, seed: Js<Seed>) -> Result<Vec<f64>> {
        Ok(self.0.sample(count, seed.read()?)?.into_values())
    }

    #[wasm_bindgen(js_name = logDensity)]
    pub fn log_density(&self, points: JsPoints) -> Result<Vec<f64>> {
        self.0.log_density(&dataset(self.0.manifold(), points)?)
    }
}

#[wasm_bindgen]
pub struct RawSymmetricNormal {
    law: SymmetricNormal,
    point_len: usize,
}

#[wasm_bindgen]
impl RawSymmetricNormal {
    #[wasm_bindgen(constructor)]
    pub fn new(size: usize, mean: &[f64], scale: &[f64]) -> Result<Self> {
        Ok(Self { law: SymmetricNormal::new(size, mean, scale)?, point_len: mean.len() })
    }

    pub fn sample(&self, count: usize, seed: Js<Seed>) -> Result<Vec<f64>> {
        Ok(self.law.sample(count, seed.read()?)?.into_values())
    }

    #[wasm_bindgen(js_name = logDensity)]
    pub fn log_density(&self, matrices: Vec<f64>) -> Result<Vec<f64>> {
        self.law.log_density(&Points::new(matrices, self.point_len)?)
    }
}
