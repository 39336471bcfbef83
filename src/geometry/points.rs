//! Tables of numbers.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::check;
use crate::error::Result;
use crate::fit::pause;
use crate::numerics::algebra::row_products;
use crate::numerics::matrix::Matrix;
use crate::numerics::vector::dot;

/// About so many multiplications of `second_moments` lie between two pauses.
const PRODUCTS_PER_PAUSE: usize = 1_000_000;
/// The rows that `along_axes` maps between two pauses.
const ROWS_PER_PAUSE: usize = 64;

/// Rows of equal length, stored one after another.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Points {
    values: Vec<f64>,
    width: usize,
}

/// Refuses a number that is out of range. The rows are numbered from `first_row`.
pub fn check_doubles(values: &[f64], width: usize, first_row: usize) -> Result<()> {
    if let Some(index) = values.iter().position(|&value| !check::is_in_range(value)) {
        let row = index / width;
        check::finite(&values[row * width..])
            .map_err(|error| error.at(format!("row {}", first_row + row)))?;
    }
    Ok(())
}

impl Points {
    /// Checks that there are whole rows, at least one, of finite numbers.
    pub fn new(values: Vec<f64>, width: usize) -> Result<Self> {
        check::rows(values.len(), width)?;
        check_doubles(&values, width, 0)?;
        Ok(Self { values, width })
    }

    /// For numbers that the crate computed, which need no check.
    pub(crate) fn from_computed(values: Vec<f64>, width: usize) -> Self {
        Self { values, width }
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.values.len() / self.width
    }

    /// Whether there is no row.
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// The length of a row.
    pub fn width(&self) -> usize {
        self.width
    }

    /// One row. Panics if there is no such row.
    #[inline]
    pub fn row(&self, index: usize) -> &[f64] {
        &self.values[index * self.width..][..self.width]
    }

    /// All rows in order.
    pub fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.width)
    }

    pub(crate) fn row_mut(&mut self, index: usize) -> &mut [f64] {
        &mut self.values[index * self.width..][..self.width]
    }

    pub(crate) fn rows_mut(&mut self) -> std::slice::ChunksExactMut<'_, f64> {
        self.values.chunks_exact_mut(self.width)
    }

    /// All numbers, row by row.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Takes the numbers, row by row.
    pub fn into_values(self) -> Vec<f64> {
        self.values
    }

    /// Each column's mean and standard deviation. The variance divides by the number of rows.
    pub(crate) fn column_moments(&self) -> (Vec<f64>, Vec<f64>) {
        let column = |index: usize| self.rows().map(move |row| row[index]);
        let moments = (0..self.width).map(|index| {
            // Measured from the first value, so that a constant column comes out exactly.
            let first = self.values[index];
            let count = self.len() as f64;
            let mean = first + column(index).map(|value| value - first).sum::<f64>() / count;
            let sum_of_squares: f64 = column(index).map(|value| (value - mean).powi(2)).sum();
            (mean, (sum_of_squares / count).sqrt())
        });
        moments.unzip()
    }

    /// Each column less its mean.
    pub(crate) fn centered(&self) -> Self {
        let (means, _) = self.column_moments();
        let values = self.values.iter().zip(means.iter().cycle()).map(|(value, mean)| value - mean);
        Self::from_computed(values.collect(), self.width)
    }

    /// Σ xxᵀ over the rows.
    pub(crate) async fn second_moments(&self) -> Matrix {
        let mut sum = Matrix::zeros(self.width, self.width);
        let block_rows = (PRODUCTS_PER_PAUSE / self.width.pow(2)).clamp(8, 256);
        for block in self.values.chunks(self.width * block_rows) {
            let columns = Matrix::from_column_slice(self.width, block.len() / self.width, block);
            sum += row_products(&columns);
            pause().await;
        }
        sum
    }

    /// Σ xyᵀ, where row i of these goes with row `order[i]` of the others.
    pub(crate) fn paired_products(&self, others: &Self, order: &[u32]) -> Matrix {
        let gathered = |column: usize| -> Vec<f64> {
            order.iter().map(|&row| others.values[row as usize * others.width + column]).collect()
        };
        let first: Vec<Vec<f64>> = (0..self.width).map(|column| self.column(column)).collect();
        let second: Vec<Vec<f64>> = (0..others.width).map(gathered).collect();
        Matrix::from_fn(self.width, others.width, |i, j| dot(&first[i], &second[j]))
    }

    /// Each column in units of its own scale.
    pub(crate) fn divided_by(&self, scales: &[f64]) -> Self {
        let values = self.values.iter().zip(scales.iter().cycle());
        Self::from_computed(values.map(|(value, scale)| value / scale).collect(), self.width)
    }

    pub(crate) fn column(&self, index: usize) -> Vec<f64> {
        self.rows().map(|row| row[index]).collect()
    }

    pub(crate) fn columns(&self, range: Range<usize>) -> Self {
        let values = self.rows().flat_map(|row| &row[range.clone()]).copied().collect();
        Self::from_computed(values, range.len())
    }

    /// Each row times the matrix, whose columns are the new axes.
    pub(crate) async fn along_axes(&self, axes: &Matrix) -> Self {
        let mut values = Vec::with_capacity(self.len() * axes.ncols());
        for block in self.values.chunks(ROWS_PER_PAUSE * self.width) {
            for row in block.chunks_exact(self.width) {
                values.extend(axes.as_slice().chunks_exact(self.width).map(|axis| dot(axis, row)));
            }
            pause().await;
        }
        Self::from_computed(values, axes.ncols())
    }

    pub(crate) fn select(&self, rows: &[usize]) -> Self {
        let mut values = Vec::with_capacity(rows.len() * self.width);
        for &row in rows {
            values.extend_from_slice(self.row(row));
        }
        Self::from_computed(values, self.width)
    }
}
