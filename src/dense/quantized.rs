//! Rows rounded to a fine grid about their average, and the squared distances between them.
//!
//! A row x becomes the 16-bit integers `q = round((x − center) · steps_per_unit)`. Squared distances
//! are then `|q|² + |r|² − 2⟨q, r⟩`, with the inner products from the integer matrix product.

use std::ops::Range;

use wide::i16x8;

use super::packed::zeros_in_steps;
use super::product::{TILE_COLUMNS, TILE_ROWS, squared_length, tile};
use super::vectors::RowSource;
use crate::fit::pause;
use crate::numerics::vector::{add_scaled, dot, norm};

/// The distance of the furthest row from the center, in steps of the grid. A squared distance then
/// fits 32 bits, even after rounding.
const RADIUS: f64 = 32_000.0;
/// This many rows stay in the cache while the columns pass by.
const BLOCK_ROWS: usize = 24 * TILE_ROWS;
/// A block of rows meets columns of about this many packs between two pauses.
const PACKS_PER_PAUSE: usize = 16_000;
/// Adding this to a small number leaves the nearest integer in the low bits.
const INTEGER_SHIFT: f64 = 1.5 * (1u64 << 52) as f64;
/// The numbers in an `i16x8`.
const LANES: usize = 8;

/// The origin and the scale of the rounding.
pub struct Grid {
    center: Vec<f64>,
    steps_per_unit: f64,
}

/// Rows on a grid.
pub struct Quantized {
    packs: Vec<i16x8>,
    /// The packs in a row, which is padded with zeros.
    stride: usize,
    squared_lengths: Vec<i32>,
}

impl Grid {
    /// A grid that covers these rows and all their averages. With `is_sphere`, it also covers those
    /// averages scaled to unit length.
    pub async fn around(points: &dyn RowSource, is_sphere: bool) -> Self {
        let mut grid = Self { center: points.average().await, steps_per_unit: f64::MAX };
        grid.widen(points, 0..points.count()).await;
        let radius = RADIUS / grid.steps_per_unit;
        let offset = norm(&grid.center);
        // If the rows leave the hemisphere about their average, the whole sphere must be covered.
        if is_sphere && radius * radius >= 1.0 + offset * offset {
            grid.steps_per_unit = RADIUS / (1.0 + offset);
        }
        grid
    }

    /// Coarsens the grid, if need be, so that it covers these rows too.
    pub async fn widen(&mut self, points: &dyn RowSource, rows: Range<usize>) {
        // The radius is at least 1e-8 of the center's length, so that floating-point error cannot
        // carry an average outside it.
        let mut squared_radius = 1e-8 * (1e-4 * norm(&self.center)).powi(2) + 1e-290;
        let cover = |_, row: &mut [f64]| {
            add_scaled(row, -1.0, &self.center);
            squared_radius = squared_radius.max(dot(row, row));
        };
        points.each(rows, cover).await;
        self.steps_per_unit = self.steps_per_unit.min(RADIUS / squared_radius.sqrt());
    }

    /// Rounds some rows, which the grid must cover. The result numbers them from zero.
    pub async fn quantize(&self, points: &dyn RowSource, rows: Range<usize>) -> Quantized {
        let stride = points.width().div_ceil(LANES);
        let packs = zeros_in_steps(rows.len() * stride).await;
        let mut quantized = Quantized { packs, stride, squared_lengths: vec![0; rows.len()] };
        let first = rows.start;
        points.each(rows, |row, values| self.replace(&mut quantized, row - first, values)).await;
        quantized
    }

    pub async fn quantize_all(&self, points: &dyn RowSource) -> Quantized {
        self.quantize(points, 0..points.count()).await
    }

    /// Overwrites one row of `quantized` with the rounded point.
    pub fn replace(&self, quantized: &mut Quantized, row: usize, point: &[f64]) {
        let packs = &mut quantized.packs[row * quantized.stride..][..quantized.stride];
        let entries: &mut [i16] = bytemuck::cast_slice_mut(packs);
        for ((entry, value), center) in entries.iter_mut().zip(point).zip(&self.center) {
            let steps = (value - center) * self.steps_per_unit;
            *entry = (steps + INTEGER_SHIFT).to_bits() as i16;
        }
        quantized.squared_lengths[row] = squared_length(packs);
    }

    /// Converts a squared distance from steps of the grid to the points' units.
    pub fn restore(&self, squared: u32) -> f64 {
        f64::from(squared) / self.steps_per_unit / self.steps_per_unit
    }
}

impl Quantized {
    pub fn len(&self) -> usize {
        self.squared_lengths.len()
    }

    pub fn indices(&self) -> Vec<u32> {
        (0..self.len() as u32).collect()
    }

    /// Rounding changes no distance by more steps than this.
    ///
    /// It changes each of the d entries of a difference by at most one step, so the bound is √d.
    pub fn error(&self) -> f64 {
        ((LANES * self.stride) as f64).sqrt()
    }

    #[inline]
    fn row(&self, row: usize) -> &[i16x8] {
        &self.packs[row * self.stride..][..self.stride]
    }

    /// The squared distance of two rows, from their inner product. It can overflow an `i32` but not
    /// a `u32`, so wrapping arithmetic gives it exactly.
    #[inline]
    fn between(&self, row: usize, others: &Self, column: usize, product: i32) -> u32 {
        let lengths = self.squared_lengths[row].wrapping_add(others.squared_lengths[column]);
        lengths.wrapping_sub(product.wrapping_mul(2)).cast_unsigned()
    }

    /// Visits each of `rows` with its squared distances to the `columns` of `others`.
    pub async fn scan(
        &self,
        rows: &[u32],
        others: &Self,
        columns: &[u32],
        visit: &mut dyn FnMut(usize, &[u32]),
    ) {
        let mut squared = vec![0; BLOCK_ROWS.min(rows.len()) * columns.len()];
        let columns_per_pause = TILE_COLUMNS * PACKS_PER_PAUSE.div_ceil(self.stride);
        for block in rows.chunks(BLOCK_ROWS) {
            for first in (0..columns.len()).step_by(columns_per_pause) {
                let span = first..columns.len().min(first + columns_per_pause);
                self.fill(block, others, columns, span, &mut squared);
                pause().await;
            }
            for (place, &row) in block.iter().enumerate() {
                visit(row as usize, &squared[place * columns.len()..][..columns.len()]);
            }
        }
    }

    /// Writes the columns in `span` of the table `out`, which is `rows.len()` × `columns.len()`.
    #[inline(never)]
    fn fill(
        &self,
        rows: &[u32],
        others: &Self,
        columns: &[u32],
        span: Range<usize>,
        out: &mut [u32],
    ) {
        // A place in a list, and the row that it names. A tile at the edge repeats the last one.
        let entry = |list: &[u32], place: usize| {
            let place = place.min(list.len() - 1);
            (place, list[place] as usize)
        };
        for first in span.step_by(TILE_COLUMNS) {
            let tile_columns =
                [entry(columns, first), entry(columns, first + 1), entry(columns, first + 2)];
            let [(_, a), (_, b), (_, c)] = tile_columns;
            let right = [others.row(a), others.row(b), others.row(c)];
            for first_row in (0..rows.len()).step_by(TILE_ROWS) {
                let tile_rows = [entry(rows, first_row), entry(rows, first_row + 1)];
                let [(_, upper), (_, lower)] = tile_rows;
                let left = [self.row(upper), self.row(lower)];
                for (products, (row_place, row)) in tile(left, right).into_iter().zip(tile_rows) {
                    for (product, (place, column)) in products.into_iter().zip(tile_columns) {
                        out[row_place * columns.len() + place] =
                            self.between(row, others, column, product);
                    }
                }
            }
        }
    }
}
