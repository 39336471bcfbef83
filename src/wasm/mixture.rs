//! Mixtures of wrapped normals, and data simulated from them.

use js_sys::Int32Array;
use wasm_bindgen::prelude::*;

use super::convert::{Crossing, Js, Seed, Typed, crossing, int32_array};
use super::manifold::{JsPoints, RawManifold, dataset};
use crate::distributions::{StudentMixture, TangentMixture};
use crate::error::Result;
use crate::fit::block_on;
use crate::geometry::Dataset;
use crate::inference::{ConfidenceOptions, ConfidenceRegion};
use crate::models::dp_tgmm::{
    MeanError, Simulation, SimulationOptions, SyntheticOptions, simulate_dp_tgmm,
    synthetic_clusters,
};
use crate::models::{GroupTree, Grouping};
use crate::numerics::matrix::row_major;
use crate::records::{Component, Floats, Indices, Predictive};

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

#[wasm_bindgen]
pub struct RawPredictive(StudentMixture);

#[wasm_bindgen]
impl RawPredictive {
    #[wasm_bindgen(constructor)]
    pub fn new(manifold: &RawManifold, record: Js<Predictive>) -> Result<Self> {
        record.read()?.mixture(&manifold.0).map(Self)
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
        Component::mixture_of(&components.read()?, &manifold.0).map(Self)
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
        Ok(int32_array(&self.0.predict(&self.data(points)?)?))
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
        Ok(int32_array(&self.0.most_likely_members(component, &self.data(points)?, count)?))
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
