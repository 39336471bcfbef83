//! What fitted classifiers and the distributions of inference can do.

use schemars::JsonSchema;
use serde::Deserialize;
use wasm_bindgen::prelude::*;

use super::convert::{Js, Seed, Typed, crossing, write_table};
use super::manifold::{JsPoints, RawManifold, dataset};
use super::spaces::Data;
use crate::distributions::{Bingham, Kent, KernelMixture, VonMisesFisher};
use crate::error::Result;
use crate::geometry::{Dataset, SharedManifold};
use crate::inference::{Classifier, Sampling};
use crate::records::{Floats, Indices, Table};

crossing! { "Classifier": Classifier }

/// Kept apart from a request's options, which are the crate's own.
#[derive(Deserialize, JsonSchema)]
pub struct SamplingInput {
    subjects: Option<Indices>,
    weights: Option<Floats>,
}

impl SamplingInput {
    pub fn subjects(&self) -> Option<&[u32]> {
        self.subjects.as_ref().map(|subjects| subjects.0.as_slice())
    }

    /// Checks the points that have weight, and starts a fit on them.
    pub fn with<Fit>(
        self,
        data: Data,
        start: impl FnOnce(Dataset, &Sampling) -> Result<Fit>,
    ) -> Result<Fit> {
        let sampling = Sampling {
            subjects: self.subjects.map(|subjects| subjects.0),
            weights: self.weights.map(|weights| weights.0),
        };
        start(data.build_weighted(sampling.weights.as_deref())?, &sampling)
    }
}

#[wasm_bindgen(js_name = classProbabilities)]
pub fn class_probabilities(
    manifold: &RawManifold,
    model: Js<Classifier>,
    points: JsPoints,
) -> Result<Js<Table>> {
    write_table(model.read()?.probabilities(&dataset(&manifold.0, points)?)?)
}

#[wasm_bindgen(js_name = vonMisesFisherLogDensity)]
pub fn log_density(
    sphere: &RawManifold,
    mean: &[f64],
    kappa: f64,
    points: JsPoints,
) -> Result<Vec<f64>> {
    VonMisesFisher::new(mean, kappa)?.log_density(&dataset(&sphere.0, points)?)
}

#[wasm_bindgen(js_name = vonMisesFisherSample)]
pub fn sample(mean: &[f64], kappa: f64, count: usize, seed: Js<Seed>) -> Result<Vec<f64>> {
    Ok(VonMisesFisher::new(mean, kappa)?.sample(count, seed.read()?)?.into_values())
}

enum Law {
    Kent(Kent),
    Bingham(Bingham),
    Kernels(KernelMixture),
}

/// A distribution that has only a density and draws.
#[wasm_bindgen]
pub struct RawLaw {
    law: Law,
    manifold: SharedManifold,
}

fn rows(values: &[f64], width: usize) -> Vec<Vec<f64>> {
    values.chunks(width).map(<[f64]>::to_vec).collect()
}

#[wasm_bindgen]
impl RawLaw {
    pub fn kent(
        sphere: &RawManifold,
        mean: &[f64],
        directions: &[f64],
        kappa: f64,
        beta: f64,
    ) -> Result<Self> {
        let law = Kent::new(mean, &rows(directions, 3), kappa, beta)?;
        Ok(Self { law: Law::Kent(law), manifold: sphere.0.clone() })
    }

    pub fn bingham(axes: &RawManifold, directions: &[f64], concentrations: &[f64]) -> Result<Self> {
        let law = Bingham::new(rows(directions, axes.0.point_len()), concentrations)?;
        Ok(Self { law: Law::Bingham(law), manifold: axes.0.clone() })
    }

    pub fn kernels(
        manifold: &RawManifold,
        centers: JsPoints,
        weights: &[f64],
        bandwidths: &[f64],
    ) -> Result<Self> {
        let law = KernelMixture::new(dataset(&manifold.0, centers)?, weights, bandwidths)?;
        Ok(Self { law: Law::Kernels(law), manifold: manifold.0.clone() })
    }

    #[wasm_bindgen(js_name = logDensity)]
    pub fn log_density(&self, points: JsPoints) -> Result<Vec<f64>> {
        let data = dataset(&self.manifold, points)?;
        match &self.law {
            Law::Kent(law) => law.log_density(&data),
            Law::Bingham(law) => law.log_density(&data),
            Law::Kernels(law) => law.log_density(&data),
        }
    }

    pub fn sample(&self, count: usize, seed: Js<Seed>) -> Result<Vec<f64>> {
        let seed = seed.read()?;
        let draws = match &self.law {
            Law::Kent(law) => law.sample(count, seed),
            Law::Bingham(law) => law.sample(count, seed),
            Law::Kernels(law) => law.sample(count, seed),
        };
        Ok(draws?.into_values())
    }
}
