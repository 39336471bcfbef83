//! Long rows: what fitted clusters of embeddings and maps can do, and principal components.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use wasm_bindgen::prelude::*;

use super::convert::{
    Crossing, Floats, Indices, Js, Table, Typed, crossing, read_table, write_table,
};
use super::intake::LongRows;
use super::records::{IntoRecord, PgaRecord};
use super::spaces::SpaceSpec;
use crate::dense::{Source, Vectors};
use crate::error::{Result, ensure};
use crate::models::embedding::{self, KeptRows, Level, Previous};
use crate::models::map;
use crate::stats;

/// For each row, the nearest center and the cosine distance to it.
type Nearest = (Indices, Floats);

crossing! { "LongRows": LongRows, "Nearest": Nearest, "SpaceSpec": SpaceSpec }

/// The clusters of one level, with the numbers of all in one array.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct LevelDetails {
    weights: Floats,
    means: Floats,
    kappas: Floats,
    exemplars: Vec<Vec<usize>>,
    prototype_labels: Indices,
    typical_distance: f64,
    silhouette: f64,
    modularity: f64,
}

impl From<&Level> for LevelDetails {
    fn from(level: &Level) -> Self {
        let (mut weights, mut means, mut kappas) = (Vec::new(), Vec::new(), Vec::new());
        for component in &level.components {
            weights.push(component.weight);
            means.extend_from_slice(&component.mean);
            kappas.push(component.kappa);
        }
        Self {
            weights: Floats(weights),
            means: Floats(means),
            kappas: Floats(kappas),
            exemplars: level.exemplars.clone(),
            prototype_labels: Indices(level.prototype_labels.clone()),
            typical_distance: level.typical_distance,
            silhouette: level.silhouette,
            modularity: level.modularity,
        }
    }
}

/// A sample of the fitted rows, which outliers are scored against.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct KeptRowsRecord {
    rows: LongRows,
    neighbours: usize,
    typical_distance: f64,
}

impl From<&KeptRows> for KeptRowsRecord {
    fn from(kept: &KeptRows) -> Self {
        let KeptRows { rows, neighbours, typical_distance } = kept;
        Self { rows: rows.into(), neighbours: *neighbours, typical_distance: *typical_distance }
    }
}

/// What a refit needs of the earlier model.
#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct PreviousClusters {
    prototypes: Table,
    prototype_labels: Indices,
    weights: Floats,
    means: Table,
    rows: Option<LongRows>,
}

impl PreviousClusters {
    pub fn build(self) -> Result<Previous> {
        Ok(Previous {
            prototypes: self.prototypes.points()?,
            prototype_labels: self.prototype_labels.0,
            weights: self.weights.0,
            means: self.means.points()?,
            rows: self.rows.map(LongRows::vectors).transpose()?,
        })
    }
}

fn read_vectors(rows: Js<LongRows>) -> Result<Vectors> {
    rows.read()?.vectors()
}

#[wasm_bindgen(js_name = nearestDirections)]
pub fn nearest_directions(centers: Js<Table>, points: Js<LongRows>) -> Result<Js<Nearest>> {
    let (labels, distances) =
        embedding::nearest_directions(&read_table(centers)?, read_vectors(points)?)?;
    (Indices(labels), Floats(distances)).to_js()
}

#[wasm_bindgen(js_name = outlierScores)]
pub fn outlier_scores(
    kept: Js<LongRows>,
    neighbours: usize,
    typical_distance: f64,
    points: Js<LongRows>,
) -> Result<Vec<f64>> {
    let rows = read_vectors(kept)?;
    let is_sound = (1..rows.count()).contains(&neighbours) && typical_distance > 0.0;
    ensure!(is_sound, InvalidInput, "the model's kept rows do not match their description");
    KeptRows { rows, neighbours, typical_distance }.outlier_scores(read_vectors(points)?)
}

#[wasm_bindgen(js_name = placeOnMap)]
pub fn place_on_map(
    space: Js<SpaceSpec>,
    anchors: Js<LongRows>,
    anchor_places: Js<Table>,
    points: Js<LongRows>,
    project: bool,
) -> Result<Js<Table>> {
    let space = space.read()?.build()?;
    let places = read_table(anchor_places)?;
    write_table(map::place_rows(
        &space,
        read_vectors(anchors)?,
        &places,
        read_vectors(points)?,
        project,
    )?)
}

#[wasm_bindgen]
pub fn pca(points: Js<LongRows>, components: Option<usize>) -> Result<Js<PgaRecord>> {
    stats::pca(read_vectors(points)?, components)?.into_record().to_js()
}
