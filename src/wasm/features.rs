//! Feature extraction.

use wasm_bindgen::prelude::*;

use super::convert::{Floats, Indices, read, read_table, write, write_table};
use crate::error::Result;
use crate::features::{self, DepthImage};

#[wasm_bindgen(js_name = depthNormals)]
pub fn depth_normals(
    depths: &[f64],
    width: usize,
    height: usize,
    camera: JsValue,
    options: JsValue,
) -> Result<JsValue> {
    let found = features::depth_normals(
        DepthImage { depths, width, height },
        read(camera)?,
        read(options)?,
    )?;
    write(&(Floats(found.normals.into_values()), Indices(found.pixels)))
}

#[wasm_bindgen]
pub fn spectrogram(signal: &[f64], options: JsValue) -> Result<JsValue> {
    write_table(features::spectrogram(signal, read(options)?)?)
}

#[wasm_bindgen(js_name = nmfCoefficients)]
pub fn nmf_coefficients(factors: JsValue, rows: JsValue) -> Result<JsValue> {
    write_table(features::nmf_coefficients(&read_table(factors)?, &read_table(rows)?)?)
}
