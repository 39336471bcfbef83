//! Feature extraction.

use wasm_bindgen::prelude::*;

use super::convert::{Floats, Indices, read, write};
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
