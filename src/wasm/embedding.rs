//! Long rows: what fitted clusters of embeddings and maps can do, and principal components.

use schemars::JsonSchema;
use serde::Deserialize;
use wasm_bindgen::prelude::*;

use super::convert::{Crossing, Js, Typed, crossing, read_table, write_table};
use super::intake::LongRows;
use super::spaces::SpaceSpec;
use crate::dense::Vectors;
use crate::error::Result;
use crate::models::embedding::{self, Previous};
use crate::models::map;
use crate::records::{Floats, Indices, IntoRecord, PgaRecord, Table, kept_rows};
use crate::stats;

/// For each row, the nearest center and the cosine distance to it.
type Nearest = (Indices, Floats);

crossing! { "LongRows": LongRows, "Nearest": Nearest, "SpaceSpec": SpaceSpec }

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
    kept_rows(read_vectors(kept)?, neighbours, typical_distance)?
        .outlier_scores(read_vectors(points)?)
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
