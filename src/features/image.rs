//! Descriptors of images: oriented gradients, and region covariances.

use std::f64::consts::PI;

use crate::error::{Result, ensure};
use crate::geometry::{Points, shrink_covariance};
use crate::numerics::algebra::row_products;
use crate::numerics::matrix::Matrix;
use crate::numerics::vector::{dot, scale};
use crate::{check, limits};

/// The bins of a histogram of gradients, which cover half a turn.
const ORIENTATIONS: usize = 9;
/// The entries of a normalised block of histograms are clipped at this.
const CLIP: f64 = 0.2;

/// Pixels by rows, each with 1 (grey), 3 (RGB) or 4 (RGBA) numbers.
#[derive(Clone, Copy, Debug)]
pub struct Image<'a> {
    values: &'a [f64],
    width: usize,
    height: usize,
    channels: usize,
}

impl<'a> Image<'a> {
    /// The number of channels follows from the count of values.
    pub fn new(values: &'a [f64], width: usize, height: usize) -> Result<Self> {
        let pixels = width.saturating_mul(height);
        let found = values.len();
        check::at_most("the number of pixels", pixels, limits::ROWS)?;
        let channels = found / pixels.max(1);
        let fits = pixels > 0 && found == channels * pixels && [1, 3, 4].contains(&channels);
        ensure!(
            fits,
            InvalidInput,
            "a {width}×{height} image has 1, 3 or 4 numbers a pixel, not {found} in all"
        );
        check::finite(values)?;
        Ok(Self { values, width, height, channels })
    }

    /// A pixel's numbers, without alpha.
    fn color(&self, row: usize, column: usize) -> &[f64] {
        &self.values[(row * self.width + column) * self.channels..][..self.channels.min(3)]
    }

    /// Central differences of intensity, down and across. The edge is repeated.
    fn gradient(&self, row: usize, column: usize) -> [f64; 2] {
        let intensity = |row: usize, column: usize| {
            let color = self.color(row.min(self.height - 1), column.min(self.width - 1));
            color.iter().sum::<f64>() / color.len() as f64
        };
        let down = intensity(row + 1, column) - intensity(row.saturating_sub(1), column);
        let across = intensity(row, column + 1) - intensity(row, column.saturating_sub(1));
        [down / 2.0, across / 2.0]
    }
}

/// Dalal and Triggs's histograms of oriented gradients: nine orientations in each cell, and
/// overlapping blocks of 2×2 cells, each normalised, clipped at 0.2 and normalised again.
pub fn hog(image: Image, cell_size: usize) -> Result<Vec<f64>> {
    check::count("`cell_size`", cell_size, limits::ROWS)?;
    let across = image.width / cell_size;
    let down = image.height / cell_size;
    ensure!(
        across >= 2 && down >= 2,
        InvalidInput,
        "the image holds only {across}×{down} cells; it needs 2×2"
    );
    check::table("blocks", across * down, 4 * ORIENTATIONS)?;
    let mut cells = vec![[0.0; ORIENTATIONS]; across * down];
    for row in 0..down * cell_size {
        for column in 0..across * cell_size {
            // A gradient's magnitude is shared between the two bins on either side of its angle.
            let [dy, dx] = image.gradient(row, column);
            let magnitude = dx.hypot(dy);
            let bin = dy.atan2(dx).rem_euclid(PI) / PI * ORIENTATIONS as f64;
            let cell = &mut cells[row / cell_size * across + column / cell_size];
            cell[bin as usize % ORIENTATIONS] += (1.0 - bin.fract()) * magnitude;
            cell[(bin as usize + 1) % ORIENTATIONS] += bin.fract() * magnitude;
        }
    }
    let blocks =
        (0..down - 1).flat_map(|row| (0..across - 1).map(move |column| row * across + column));
    let normalized = blocks.flat_map(|corner| {
        let mut block = [0, 1, across, across + 1].map(|offset| cells[corner + offset]).concat();
        for cap in [CLIP, 1.0] {
            let length = dot(&block, &block).sqrt().max(1e-150);
            scale(&mut block, length.recip());
            block.iter_mut().for_each(|value| *value = value.min(cap));
        }
        block
    });
    Ok(normalized.collect())
}

/// For each center (row, column), the covariance of [row, column, R, G, B, I_row, I_column] over the
/// square patch around it: 7×7, or 5×5 for a grey image. Patches are cut off at the image's edge.
pub fn region_covariances(
    image: Image,
    centers: &Points,
    size: usize,
    shrinkage: f64,
) -> Result<Points> {
    ensure!(centers.width() == 2, InvalidInput, "a center is a row and a column");
    ensure!(size >= 2, InvalidOption, "size must be at least 2, not {size}");
    check::within("shrinkage", shrinkage, 0.0..=1.0)?;
    let count = 4 + image.channels.min(3);
    check::table("covariances", centers.len(), count * count)?;
    let mut values = Vec::new();
    for (index, center) in centers.rows().enumerate() {
        let Image { height, width, .. } = image;
        let row = center[0].round();
        let column = center[1].round();
        let inside = (0.0..height as f64).contains(&row)
            && (0.0..width as f64).contains(&column)
            && height * width > 1;
        ensure!(
            inside,
            InvalidInput,
            "center {index}, ({row}, {column}), is outside the image of {height} rows and {width} columns"
        );
        let span = |middle: f64, length: usize| {
            let start = (middle as usize).saturating_sub(size / 2);
            let end = middle as usize + size.div_ceil(2).max(2);
            start..end.min(length)
        };
        let mut features = Vec::new();
        for y in span(row, height) {
            for x in span(column, width) {
                features.extend([y as f64, x as f64]);
                features.extend_from_slice(image.color(y, x));
                features.extend(image.gradient(y, x));
            }
        }
        let table = Points::from_computed(features, count);
        let (means, _) = table.column_moments();
        let centered = Matrix::from_fn(count, table.len(), |feature, pixel| {
            table.row(pixel)[feature] - means[feature]
        });
        let covariance = row_products(&centered) / (table.len() - 1) as f64;
        values.extend(shrink_covariance(&covariance, shrinkage)?.iter());
    }
    Ok(Points::from_computed(values, count * count))
}
