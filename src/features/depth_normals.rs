//! Surface normals of a depth image.
//!
//! On a plane, inverse depth is linear in the pixel coordinates. Its slopes, averaged over a
//! window, therefore give the plane's normal exactly. Sensor noise is also uniform in inverse depth.
//!
//! At the pixel (x, y) from the principal point, let a and b be the slopes across and down, divided
//! by the inverse depth. The normal is along `(−a·fx, −b·fy, a·x + b·y − 1)`.

use schemars::JsonSchema;
use serde::Deserialize;

use super::total_variation::denoise;
use crate::error::{Result, ensure};
use crate::geometry::Points;
use crate::numerics::vector::norm;
use crate::{check, limits};

/// The largest radius of the averaging window, in pixels.
const MAX_RADIUS: usize = 100;

/// Depths along the optical axis, by rows, in any unit. Zero or NaN is a missing reading.
#[derive(Clone, Copy, Debug)]
pub struct DepthImage<'a> {
    /// `width * height` depths.
    pub depths: &'a [f64],
    /// Pixels in a row.
    pub width: usize,
    /// Rows.
    pub height: usize,
}

/// Pinhole intrinsics in pixels: X = (column − cx)·Z/fx and Y = (row − cy)·Z/fy.
#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
pub struct Camera {
    /// The horizontal focal length.
    pub fx: f64,
    /// The vertical focal length.
    pub fy: f64,
    /// The principal point's column.
    pub cx: f64,
    /// The principal point's row.
    pub cy: f64,
}

/// Settings of [`depth_normals`].
#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct NormalOptions {
    /// Half the averaging window, in pixels. If absent, the pixels in half a degree of view.
    pub radius: Option<usize>,
    /// Neighbours whose depths differ by more than this fraction lie on different objects.
    pub max_jump: f64,
    /// The weight of total variation, in pixels. Zero turns smoothing off.
    pub smoothing: f64,
}

impl Default for NormalOptions {
    fn default() -> Self {
        Self { radius: None, max_jump: 0.05, smoothing: 3.0 }
    }
}

/// The normals of the pixels that have one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SurfaceNormals {
    /// Unit vectors that face the camera. x is right, y down and z forward.
    pub normals: Points,
    /// The pixel of each, as `row * width + column`.
    pub pixels: Vec<u32>,
}

/// Estimates a normal wherever there is a reading with neighbours on the same surface.
pub fn depth_normals(
    image: DepthImage,
    camera: Camera,
    options: NormalOptions,
) -> Result<SurfaceNormals> {
    let inverse = inverse_depths(image)?;
    check::within("fx", camera.fx, 1e-3..=1e9)?;
    check::within("fy", camera.fy, 1e-3..=1e9)?;
    check::within("cx", camera.cx, -1e9..=1e9)?;
    check::within("cy", camera.cy, -1e9..=1e9)?;
    check::positive("`max_jump`", options.max_jump)?;
    check::within("smoothing", options.smoothing, 0.0..=1e3)?;
    let half_degree = (camera.fx * 0.5_f64.to_radians()).round().clamp(1.0, MAX_RADIUS as f64);
    let radius = options.radius.unwrap_or(half_degree as usize);
    check::count("radius", radius, MAX_RADIUS)?;

    let width = image.width;
    let across = mean_slopes(&inverse, width, 1, radius, options.max_jump);
    let down = mean_slopes(&inverse, width, width, radius, options.max_jump);
    // A pixel without a normal stays zero.
    let mut field = vec![[0.0; 3]; inverse.len()];
    let mut pixels = Vec::new();
    for (pixel, &inverse_depth) in inverse.iter().enumerate().filter(|(_, value)| **value > 0.0) {
        let x = (pixel % width) as f64 - camera.cx;
        let y = (pixel / width) as f64 - camera.cy;
        let a = across[pixel] / inverse_depth;
        let b = down[pixel] / inverse_depth;
        if let Some(normal) = unit([-a * camera.fx, -b * camera.fy, a * x + b * y - 1.0]) {
            field[pixel] = normal;
            pixels.push(pixel as u32);
        }
    }
    ensure!(
        !pixels.is_empty(),
        InvalidInput,
        "the depth image has no patch of neighbouring readings"
    );
    drop((inverse, across, down));

    if options.smoothing > 0.0 {
        let smooth = denoise(&field, width, options.smoothing);
        for &pixel in &pixels {
            let normal = &mut field[pixel as usize];
            *normal = unit(smooth(pixel as usize)).unwrap_or(*normal);
        }
    }
    field.retain(|normal| *normal != [0.0; 3]);
    Ok(SurfaceNormals { normals: Points::from_computed(field.into_flattened(), 3), pixels })
}

/// Zero where there is no reading.
fn inverse_depths(DepthImage { depths, width, height }: DepthImage) -> Result<Vec<f64>> {
    let expected = width.saturating_mul(height);
    let found = depths.len();
    check::at_most("the number of pixels", expected, limits::ROWS)?;
    ensure!(
        found == expected,
        InvalidInput,
        "a {width}×{height} image has {expected} depths, not {found}"
    );
    ensure!(found > 0, InvalidInput, "the depth image is empty");
    let inverses = depths.iter().enumerate().map(|(pixel, &depth)| {
        if depth == 0.0 || depth.is_nan() {
            return Ok(0.0);
        }
        let row = pixel / width;
        let column = pixel % width;
        ensure!(
            (limits::MAGNITUDE.recip()..=limits::MAGNITUDE).contains(&depth),
            InvalidInput,
            "row {row}, column {column}: depth is {depth:?}; expected a positive number, or 0 for no reading"
        );
        Ok(depth.recip())
    });
    inverses.collect()
}

fn unit(vector: [f64; 3]) -> Option<[f64; 3]> {
    let length = norm(&vector);
    length.is_normal().then(|| vector.map(|entry| entry / length))
}

/// The local mean of the differences between pixels `stride` apart, leaving out gaps and jumps.
/// NaN where there is none.
fn mean_slopes(
    inverse: &[f64],
    width: usize,
    stride: usize,
    radius: usize,
    max_jump: f64,
) -> Vec<f64> {
    // For each pixel, the sum of the differences that it is an end of, and their number.
    let mut sums = vec![[0.0; 2]; inverse.len()];
    for (pixel, (&value, &next)) in inverse.iter().zip(inverse.iter().skip(stride)).enumerate() {
        let wraps = stride < width && (pixel + 1) % width == 0;
        let smaller = value.min(next);
        if !wraps && smaller > 0.0 && (next - value).abs() <= max_jump * smaller {
            for end in [pixel, pixel + stride] {
                let [sum, count] = sums[end];
                sums[end] = [sum + next - value, count + 1.0];
            }
        }
    }
    let height = inverse.len() / width;
    sums = tent_filter(&sums, 1, width, radius);
    sums = tent_filter(&sums, width, height, radius);
    sums.iter().map(|&[sum, weight]| sum / weight).collect()
}

/// A triangular filter along the axis that has this stride and length. A box would let the
/// differences cancel, leaving only its two end pixels.
fn tent_filter(values: &[[f64; 2]], stride: usize, length: usize, radius: usize) -> Vec<[f64; 2]> {
    let filtered = (0..values.len()).map(|pixel| {
        let center = pixel / stride % length;
        let window = center.saturating_sub(radius)..length.min(center + radius + 1);
        window.fold([0.0; 2], |sum, position| {
            let weight = (radius + 1 - position.abs_diff(center)) as f64;
            let value = values[pixel + position * stride - center * stride];
            [sum[0] + weight * value[0], sum[1] + weight * value[1]]
        })
    });
    filtered.collect()
}
