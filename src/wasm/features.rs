//! Feature extraction.

use wasm_bindgen::prelude::*;

use super::convert::{Crossing, Js, Typed, crossing, read_table, write_table};
use crate::error::Result;
use crate::features::{self, DepthImage, Image};
use crate::geometry::Points;
use crate::numerics::matrix::row_major;
use crate::records::{Floats, Indices, Table};

/// The normals, and their pixels.
type Normals = (Floats, Indices);
/// The points, the transition matrices, and the counts of channels and of steps.
type Arma = (Floats, Floats, usize, usize);

crossing! {
    "Arma": Arma,
    "Camera": features::Camera,
    "NormalOptions": features::NormalOptions,
    "Normals": Normals,
    "SpectrogramOptions": features::SpectrogramOptions,
    "Tables": Vec<Table>,
}

#[wasm_bindgen(js_name = depthNormals)]
pub fn depth_normals(
    depths: &[f64],
    width: usize,
    height: usize,
    camera: Js<features::Camera>,
    options: Js<features::NormalOptions>,
) -> Result<Js<Normals>> {
    let found = features::depth_normals(
        DepthImage { depths, width, height },
        camera.read()?,
        options.read()?,
    )?;
    (Floats(found.normals.into_values()), Indices(found.pixels)).to_js()
}

#[wasm_bindgen]
pub fn spectrogram(signal: &[f64], options: Js<features::SpectrogramOptions>) -> Result<Js<Table>> {
    write_table(features::spectrogram(signal, options.read()?)?)
}

#[wasm_bindgen(js_name = nmfCoefficients)]
pub fn nmf_coefficients(factors: Js<Table>, rows: Js<Table>) -> Result<Js<Table>> {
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
    let image = Image::new(values, width, height)?;
    let centers = Points::new(centers, 2)?;
    Ok(features::region_covariances(image, &centers, size, shrinkage)?.into_values())
}

#[wasm_bindgen(js_name = armaFeatures)]
pub fn arma_features(
    series: Js<Vec<Table>>,
    order: usize,
    length: Option<usize>,
) -> Result<Js<Arma>> {
    let series = series.read()?.into_iter().map(Table::points).collect::<Result<Vec<_>>>()?;
    let models = features::arma_features(&series, order, length)?;
    let transitions = models
        .iter()
        .map(|model| Ok(row_major(&model.transition()?)))
        .collect::<Result<Vec<_>>>()?;
    let points = Floats(models.iter().flat_map(features::Arma::point).collect());
    (points, Floats(transitions.concat()), models[0].channels.nrows(), models[0].steps.nrows())
        .to_js()
}
