//! Mixtures of wrapped normals, and data simulated from them.

use js_sys::Int32Array;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use wasm_bindgen::prelude::*;

use super::convert::{Crossing, Floats, Indices, Js, Seed, Typed, crossing};
use super::manifold::{JsPoints, RawManifold, dataset};
use crate::distributions::{SpikedCovariance, TangentMixture, WrappedNormal};
use crate::error::{Result, ensure};
use crate::geometry::{Dataset, Points, SharedManifold};
use crate::models::dp_tgmm::{
    Simulation, SimulationOptions, SyntheticOptions, simulate_dp_tgmm, synthetic_clusters,
};
use crate::numerics::matrix::{Matrix, row_major};

/// The points, their labels, the components, and the seed.
type Simulated = (Floats, Indices, Vec<Component>, u64);

crossing! {
    "Components": Vec<Component>,
    "Groups": Vec<Vec<usize>>,
    "Simulated": Simulated,
    "SimulationOptions": SimulationOptions,
    "SyntheticOptions": SyntheticOptions,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Component {
    pub weight: f64,
    pub mean: Floats,
    /// Empty if it is spiked.
    pub covariance: Floats,
    #[serde(skip_serializing_if = "Option::is_none")]
    spiked: Option<Spiked>,
}

/// A covariance that has `variances` along `axes`, and `remainder` across them.
#[derive(Serialize, Deserialize, JsonSchema)]
struct Spiked {
    axes: Floats,
    variances: Floats,
    remainder: f64,
}

impl Component {
    pub fn all_of(mixture: &TangentMixture) -> Vec<Self> {
        let parts = mixture.weights().iter().zip(mixture.components());
        parts
            .map(|(&weight, normal)| Self {
                weight,
                mean: Floats(normal.mean().to_vec()),
                covariance: Floats(match normal.spiked_covariance() {
                    Some(_) => Vec::new(),
                    None => row_major(normal.covariance()),
                }),
                spiked: normal.spiked_covariance().map(|own| Spiked {
                    axes: Floats(own.axes().values().to_vec()),
                    variances: Floats(own.variances().to_vec()),
                    remainder: own.remainder(),
                }),
            })
            .collect()
    }

    fn normal(&self, manifold: &SharedManifold) -> Result<WrappedNormal> {
        if let Some(Spiked { axes, variances, remainder }) = &self.spiked {
            let axes = Points::new(axes.0.clone(), manifold.dim())?;
            let covariance = SpikedCovariance::new(axes, variances.0.clone(), *remainder)?;
            return WrappedNormal::spiked(&**manifold, &self.mean.0, covariance);
        }
        WrappedNormal::new(
            &**manifold,
            &self.mean.0,
            &square_matrix(&self.covariance, manifold.dim())?,
        )
    }
}

pub fn square_matrix(covariance: &Floats, dim: usize) -> Result<Matrix> {
    let found = covariance.0.len();
    ensure!(
        found == dim.saturating_mul(dim),
        InvalidInput,
        "covariance has {found} numbers; expected {dim}×{dim}"
    );
    Ok(Matrix::from_row_slice(dim, dim, &covariance.0))
}

#[wasm_bindgen]
pub struct RawMixture(TangentMixture);

#[wasm_bindgen]
impl RawMixture {
    #[wasm_bindgen(constructor)]
    pub fn new(manifold: &RawManifold, components: Js<Vec<Component>>) -> Result<Self> {
        let components = components.read()?;
        let normals = (components.iter().enumerate())
            .map(|(i, one)| {
                one.normal(&manifold.0).map_err(|error| error.at(format!("component {i}")))
            })
            .collect::<Result<_>>()?;
        let weights = components.iter().map(|component| component.weight).collect();
        TangentMixture::new(manifold.0.clone(), weights, normals).map(Self)
    }

    pub fn components(&self) -> Result<Js<Vec<Component>>> {
        Component::all_of(&self.0).to_js()
    }

    pub fn covariance(&self, component: usize) -> Result<Vec<f64>> {
        let dim = self.0.manifold().dim();
        crate::check::table("rows of the covariance", dim, dim)?;
        // A copy, so that the mixture does not keep the matrix.
        Ok(row_major(self.0.components()[component].clone().covariance()))
    }

    /// The variances, followed by the axes.
    #[wasm_bindgen(js_name = principalAxes)]
    pub fn principal_axes(&self, component: usize) -> Result<Vec<f64>> {
        let found = self.0.components()[component].principal_axes()?;
        Ok([found.variances, found.axes.concat()].concat())
    }

    pub fn predict(&self, points: JsPoints) -> Result<Int32Array> {
        Ok(Indices(self.0.predict(&self.data(points)?)?).to_array())
    }

    pub fn responsibilities(&self, points: JsPoints) -> Result<Vec<f64>> {
        Ok(self.0.responsibilities(&self.data(points)?)?.into_values())
    }

    #[wasm_bindgen(js_name = logDensity)]
    pub fn log_density(&self, points: JsPoints) -> Result<Vec<f64>> {
        self.0.log_density(&self.data(points)?)
    }

    pub fn sample(&self, count: usize, seed: Js<Seed>) -> Result<Vec<f64>> {
        Ok(self.0.sample(count, seed.read()?)?.points.into_values())
    }

    #[wasm_bindgen(js_name = mostLikelyMembers)]
    pub fn most_likely_members(
        &self,
        component: usize,
        points: JsPoints,
        count: usize,
    ) -> Result<Int32Array> {
        Ok(Indices(self.0.most_likely_members(component, &self.data(points)?, count)?).to_array())
    }

    #[wasm_bindgen(js_name = principalCoordinates)]
    pub fn principal_coordinates(
        &self,
        component: usize,
        points: JsPoints,
        axes: usize,
    ) -> Result<Vec<f64>> {
        Ok(self.0.principal_coordinates(component, &self.data(points)?, axes)?.into_values())
    }

    pub fn coarsen(&self, k: Option<usize>, rows: Option<usize>) -> Result<Js<Vec<Vec<usize>>>> {
        self.0.coarsen(k, rows)?.to_js()
    }

    fn data(&self, points: JsPoints) -> Result<Dataset> {
        dataset(self.0.manifold(), points)
    }
}

#[wasm_bindgen(js_name = simulateDpTgmm)]
pub fn simulate(
    manifold: &RawManifold,
    count: usize,
    options: Js<SimulationOptions>,
) -> Result<Js<Simulated>> {
    write_simulation(simulate_dp_tgmm(manifold.0.clone(), count, &options.read()?)?)
}

#[wasm_bindgen(js_name = syntheticClusters)]
pub fn synthesize(
    manifold: &RawManifold,
    count: usize,
    options: Js<SyntheticOptions>,
) -> Result<Js<Simulated>> {
    write_simulation(synthetic_clusters(manifold.0.clone(), count, &options.read()?)?)
}

fn write_simulation(
    Simulation { data, labels, mixture, seed }: Simulation,
) -> Result<Js<Simulated>> {
    (Floats(data.values().to_vec()), Indices(labels), Component::all_of(&mixture), seed).to_js()
}
