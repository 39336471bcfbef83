//! Long rows: what fitted clusters of embeddings can do, and principal components.

use wasm_bindgen::prelude::*;

use super::convert::{Crossing, Floats, Indices, Js, LongRows, Table, Typed, crossing, read_table};
use super::records::{IntoRecord, PgaRecord};
use crate::error::Result;
use crate::models::embedding;
use crate::stats;

/// For each row, the nearest center and the cosine distance to it.
type Nearest = (Indices, Floats);

crossing! { "LongRows": LongRows, "Nearest": Nearest }

#[wasm_bindgen(js_name = nearestDirections)]
pub fn nearest_directions(centers: Js<Table>, points: Js<LongRows>) -> Result<Js<Nearest>> {
    let (labels, distances) =
        embedding::nearest_directions(&read_table(centers)?, points.read()?.vectors()?)?;
    (Indices(labels), Floats(distances)).to_js()
}

#[wasm_bindgen]
pub fn pca(points: Js<LongRows>, components: Option<usize>) -> Result<Js<PgaRecord>> {
    stats::pca(points.read()?.vectors()?, components)?.into_record().to_js()
}
