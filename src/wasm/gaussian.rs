//! The Riemannian Gaussian, and the normal distribution of symmetric matrices.

use wasm_bindgen::prelude::*;

use super::convert::{Crossing, Js, Notes, Seed, Typed, crossing};
use super::manifold::{JsPoints, RawManifold, dataset};
use crate::distributions::{Gaussian, GaussianDiagnostics, SymmetricNormal};
use crate::error::Result;
use crate::geometry::{Points, SharedManifold};

/// The log constant, the mean squared distance, and the diagnostics.
type Description = (f64, f64, GaussianDiagnostics);

crossing! { "GaussianDescription": Description }

#[wasm_bindgen]
pub struct RawGaussian(Gaussian, SharedManifold);

#[wasm_bindgen]
impl RawGaussian {
    #[wasm_bindgen(constructor)]
    pub fn new(manifold: &RawManifold, mean: &[f64], sigma: f64) -> Result<Self> {
        Ok(Self(Gaussian::new(manifold.0.clone(), mean, sigma)?, manifold.0.clone()))
    }

    pub fn describe(&self) -> Result<Js<Description>> {
        let own = &self.0;
        (own.log_constant(), own.mean_squared_distance(), own.diagnostics()).to_js()
    }

    pub fn notes(&self) -> Result<Js<Notes>> {
        Notes::from(self.0.notes()).to_js()
    }

    pub fn sample(&self, count: usize, seed: Js<Seed>) -> Result<Vec<f64>> {
        Ok(self.0.sample(count, seed.read()?)?.into_values())
    }

    #[wasm_bindgen(js_name = logDensity)]
    pub fn log_density(&self, points: JsPoints) -> Result<Vec<f64>> {
        self.0.log_density(&dataset(&self.1, points)?)
    }
}

#[wasm_bindgen]
pub struct RawSymmetricNormal(SymmetricNormal, usize);

#[wasm_bindgen]
impl RawSymmetricNormal {
    #[wasm_bindgen(constructor)]
    pub fn new(size: usize, mean: &[f64], scale: &[f64]) -> Result<Self> {
        Ok(Self(SymmetricNormal::new(size, mean, scale)?, mean.len()))
    }

    pub fn sample(&self, count: usize, seed: Js<Seed>) -> Result<Vec<f64>> {
        Ok(self.0.sample(count, seed.read()?)?.into_values())
    }

    #[wasm_bindgen(js_name = logDensity)]
    pub fn log_density(&self, matrices: Vec<f64>) -> Result<Vec<f64>> {
        self.0.log_density(&Points::new(matrices, self.1)?)
    }
}
