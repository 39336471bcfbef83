//! Mixtures of wrapped normals, and data simulated from them.

use js_sys::Int32Array;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use wasm_bindgen::prelude::*;

use super::convert::{Crossing, Floats, Indices, Js, Seed, Typed, crossing};
use super::manifold::{JsPoints, RawManifold, dataset};
use crate::distributions::{SpikedCovariance, StudentMixture, TangentMixture, WrappedNormal};
use crate::error::{Result, ensure};
use crate::fit::block_on;
use crate::geometry::{Dataset, Points, SharedManifold};
use crate::inference::{ConfidenceOptions, ConfidenceRegion};
use crate::models::dp_tgmm::{
    MeanError, Simulation, SimulationOptions, SyntheticOptions, simulate_dp_tgmm,
    synthetic_clusters,
};
use crate::models::{GroupTree, Grouping};
use crate::numerics::matrix::{Matrix, row_major};

/// The points, their labels, the components, and the seed.
type Simulated = (Floats, Indices, Vec<Component>, u64);

crossing! {
    "Components": Vec<Component>,
    "ConfidenceOptions": ConfidenceOptions,
    "ConfidenceRegion": ConfidenceRegion,
    "GroupTree": GroupTree,
    "Grouping": Grouping,
    "MeanErrors": Option<Vec<MeanError>>,
    "Predictive": Predictive,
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
    /// What each coordinate is first divided by.
    #[serde(skip_serializing_if = "Option::is_none")]
    units: Option<Floats>,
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
                    units: (!own.units().is_empty()).then(|| Floats(own.units().to_vec())),
                }),
            })
            .collect()
    }

    fn normal(&self, manifold: &SharedManifold) -> Result<WrappedNormal> {
        if let Some(Spiked { axes, variances, remainder, units }) = &self.spiked {
            let axes = Points::new(axes.0.clone(), manifold.dim())?;
            let covariance = SpikedCovariance::new(axes, variances.0.clone(), *remainder)?
                .in_units(units.as_ref().map_or(Vec::new(), |units| units.0.clone()))?;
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

fn mixture_of(manifold: &SharedManifold, components: &[Component]) -> Result<TangentMixture> {
    let normals = (components.iter().enumerate())
        .map(|(i, one)| one.normal(manifold).map_err(|error| error.at(format!("component {i}"))))
        .collect::<Result<_>>()?;
    let weights = components.iter().map(|component| component.weight).collect();
    TangentMixture::new(manifold.clone(), weights, normals)
}

/// A mixture of wrapped Student t distributions. Each `covariance` is a scale matrix.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Predictive {
    components: Vec<Component>,
    dofs: Floats,
    uniform_share: f64,
}

impl From<&StudentMixture> for Predictive {
    fn from(mixture: &StudentMixture) -> Self {
        Self {
            components: Component::all_of(mixture.shapes()),
            dofs: Floats(mixture.dofs().to_vec()),
            uniform_share: mixture.uniform_share(),
        }
    }
}

#[wasm_bindgen]
pub struct RawPredictive(StudentMixture);

#[wasm_bindgen]
impl RawPredictive {
    #[wasm_bindgen(constructor)]
    pub fn new(manifold: &RawManifold, record: Js<Predictive>) -> Result<Self> {
        let Predictive { components, dofs, uniform_share } = record.read()?;
        StudentMixture::new(mixture_of(&manifold.0, &components)?, dofs.0, uniform_share).map(Self)
    }

    #[wasm_bindgen(js_name = logDensity)]
    pub fn log_density(&self, points: JsPoints) -> Result<Vec<f64>> {
        self.0.log_density(&dataset(self.0.shapes().manifold(), points)?)
    }

    pub fn sample(&self, count: usize, seed: Js<Seed>) -> Result<Vec<f64>> {
        Ok(self.0.sample(count, seed.read()?)?.points.into_values())
    }
}

#[wasm_bindgen]
pub struct RawMixture(TangentMixture);

#[wasm_bindgen]
impl RawMixture {
    #[wasm_bindgen(constructor)]
    pub fn new(manifold: &RawManifold, components: Js<Vec<Component>>) -> Result<Self> {
        mixture_of(&manifold.0, &components.read()?).map(Self)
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

    /// The tree of a mixture that has none from its rows.
    #[wasm_bindgen(js_name = treeOfDensity)]
    pub fn tree_of_density(&self, rows: Option<usize>) -> Result<Js<GroupTree>> {
        block_on(GroupTree::of_density(&self.0, rows))?.to_js()
    }

    pub fn cut(&self, tree: Js<GroupTree>, k: Option<usize>) -> Result<Js<Grouping>> {
        tree.read()?.cut(&self.0, k)?.to_js()
    }

    #[wasm_bindgen(js_name = meanRegions)]
    pub fn mean_regions(
        &self,
        errors: Js<Option<Vec<MeanError>>>,
        options: Js<ConfidenceOptions>,
    ) -> Result<Vec<Js<ConfidenceRegion>>> {
        let regions = MeanError::regions(errors.read()?.as_deref(), &self.0, options.read()?)?;
        regions.iter().map(Crossing::to_js).collect()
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
