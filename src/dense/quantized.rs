//! Rows rounded to a fine grid about their average, and the squared distances between them.

use std::ops::Range;

use wide::i16x8;

use super::packed::zeros_in_steps;
use super::product::{TILE_COLUMNS, TILE_ROWS, squared_length, tile};
use super::vectors::Source;
use crate::fit::pause;
use crate::numerics::vector::{add_scaled, dot, norm};

/// The furthest row, in steps of the grid. With rounding on top, a squared distance fits 32 bits.
const RADIUS: f64 = 32_000.0;
/// Rows that stay in the cache while the columns pass by.
const BLOCK: usize = 24 * TILE_ROWS;
/// Adding this to a small number leaves the nearest integer in the low bits.
const INTEGER_SHIFT: f64 = 1.5 * (1u64 << 52) as f64;

pub struct Grid {
    center: Vec<f64>,
    steps_per_unit: f64,
}

pub struct Quantized {
    packs: Vec<i16x8>,
    stride: usize,
    squared_lengths: Vec<i32>,
}

impl Grid {
    /// It holds these rows and all their averages, and for unit vectors those made unit again.
    pub async fn around(points: &dyn Source, is_sphere: bool) -> Self {
        let mut grid = Self { center: points.average().await, steps_per_unit: f64::MAX };
        grid.widen(points, 0..points.count()).await;
        let (radius, offset) = (RADIUS / grid.steps_per_unit, norm(&grid.center));
        if is_sphere && radius * radius >= 1.0 + offset * offset {
            grid.steps_per_unit = RADIUS / (1.0 + offset);
        }
        grid
    }

    pub async fn widen(&mut self, points: &dyn Source, rows: Range<usize>) {
        // Rounding must not carry an average outside.
        let mut squared = 1e-8 * (1e-4 * norm(&self.center)).powi(2) + 1e-290;
        let reach = |_, row: &mut [f64]| {
            add_scaled(row, -1.0, &self.center);
            squared = squared.max(dot(row, row));
        };
        points.each(rows, reach).await;
        self.steps_per_unit = self.steps_per_unit.min(RADIUS / squared.sqrt());
    }

    pub async fn quantize(&self, points: &dyn Source, rows: Range<usize>) -> Quantized {
        let stride = points.width().div_ceil(8);
        let packs = zeros_in_steps(rows.len() * stride).await;
        let mut quantized = Quantized { packs, stride, squared_lengths: vec![0; rows.len()] };
        let first = rows.start;
        points.each(rows, |row, values| self.replace(&mut quantized, row - first, values)).await;
        quantized
    }

    pub async fn quantize_all(&self, points: &dyn Source) -> Quantized {
        self.quantize(points, 0..points.count()).await
    }

    pub fn replace(&self, quantized: &mut Quantized, row: usize, point: &[f64]) {
        let packs = &mut quantized.packs[row * quantized.stride..][..quantized.stride];
        let entries: &mut [i16] = bytemuck::cast_slice_mut(packs);
        for ((entry, value), center) in entries.iter_mut().zip(point).zip(&self.center) {
            *entry = ((value - center) * self.steps_per_unit + INTEGER_SHIFT).to_bits() as i16;
        }
        quantized.squared_lengths[row] = squared_length(packs);
    }

    /// A squared distance in the points' own units.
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
    pub fn error(&self) -> f64 {
        ((8 * self.stride) as f64).sqrt()
    }

    #[inline]
    fn row(&self, row: usize) -> &[i16x8] {
        &self.packs[row * self.stride..][..self.stride]
    }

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
        let mut squared = vec![0; BLOCK.min(rows.len()) * columns.len()];
        let stretch = TILE_COLUMNS * 16_000_usize.div_ceil(self.stride);
        for block in rows.chunks(BLOCK) {
            for first in (0..columns.len()).step_by(stretch) {
                let part = first..columns.len().min(first + stretch);
                self.fill(block, others, columns, part, &mut squared);
                pause().await;
            }
            for (place, &row) in block.iter().enumerate() {
                visit(row as usize, &squared[place * columns.len()..][..columns.len()]);
            }
        }
    }

    #[inline(never)]
    fn fill(
        &self,
        rows: &[u32],
        others: &Self,
        columns: &[u32],
        part: Range<usize>,
        out: &mut [u32],
    ) {
        // A tile at the edge repeats its last row.
        let entry = |list: &[u32], place: usize| {
            let place = place.min(list.len() - 1);
            (place, list[place] as usize)
        };
        for first in part.step_by(TILE_COLUMNS) {
            let across =
                [entry(columns, first), entry(columns, first + 1), entry(columns, first + 2)];
            let right = [others.row(across[0].1), others.row(across[1].1), others.row(across[2].1)];
            for first_row in (0..rows.len()).step_by(TILE_ROWS) {
                let down = [entry(rows, first_row), entry(rows, first_row + 1)];
                let left = [self.row(down[0].1), self.row(down[1].1)];
                for (products, (place, row)) in tile(left, right).into_iter().zip(down) {
                    for (product, (offset, column)) in products.into_iter().zip(across) {
                        out[place * columns.len() + offset] =
                            self.between(row, others, column, product);
                    }
                }
            }
        }
    }
}
