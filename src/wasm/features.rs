//! Feature extraction.

use wasm_bindgen::prelude::*;

use super::convert::{Floats, Indices, Table, read, read_table, write, write_table};
use crate::error::Result;
use crate::features::{self, DepthImage, Image};
use crate::geometry::Points;
use crate::numerics::matrix::row_major;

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

#[wasm_bindgen]
pub fn hog(values: &[f64], width: usize, height: usize, cell_size: usize) -> Result<Vec<f64>> {
    features::hog(Image::new(values, width, height)?, cell_size)
}

#[wasm_bindgen(js_name = regionCovariances)]
pub fn region_covariances(
    values: &[f64],
    width: usize,
    height: usize,
    centers: Vec<f64>,
    size: usize,
    shrinkage: f64,
) -> Result<Vec<f64>> {
    let (image, centers) = (Image::new(values, width, height)?, Points::new(centers, 2)?);
    Ok(features::region_covariances(image, &centers, size, shrinkage)?.into_values())
}

#[wasm_bindgen(js_name = armaFeatures)]
pub fn arma_features(series: JsValue, order: usize, length: Option<usize>) -> Result<JsValue> {
    let series =
        read::<Vec<Table>>(series)?.into_iter().map(Table::points).collect::<Result<Vec<_>>>()?;
    let models = features::arma_features(&series, order, length)?;
    let transitions = models
        .iter()
        .map(|model| Ok(row_major(&model.transition()?)))
        .collect::<Result<Vec<_>>>()?;
    let points = Floats(models.iter().flat_map(features::Arma::point).collect());
    write(&(
        points,
        Floats(transitions.concat()),
        models[0].channels.nrows(),
        models[0].steps.nrows(),
    ))
}
