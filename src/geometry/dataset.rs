//! Tables of points.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Chart, Manifold, Rows, SharedManifold, Tile, TileLogs};
use crate::check;
use crate::error::{Error, ErrorKind, Result, ensure};
use crate::fit::pause;
use crate::numerics::lanes::LANES;

/// Rows in one block of work. Each block has its own random stream, so changing this changes
/// what every seed gives.
const BLOCK_ROWS: usize = 4096;

/// Rows of equal length, stored one after another.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Points {
    values: Vec<f64>,
    width: usize,
}

impl Points {
    /// Checks that there are whole rows, at least one, of finite numbers.
    pub fn new(values: Vec<f64>, width: usize) -> Result<Self> {
        let found = values.len();
        ensure!(found > 0, InvalidInput, "there are no points");
        ensure!(
            width > 0 && found.is_multiple_of(width),
            InvalidInput,
            "{found} numbers do not make whole rows of {width}"
        );
        check::table("points", found / width, width)?;
        if let Some(index) = values.iter().position(|&value| !check::is_in_range(value)) {
            let row = index / width;
            check::finite(&values[row * width..])
                .map_err(|error| error.at(format!("row {row}")))?;
        }
        Ok(Self { values, width })
    }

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

    /// All numbers, row by row.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Takes the numbers, row by row.
    pub fn into_values(self) -> Vec<f64> {
        self.values
    }

    /// Each column's mean and standard deviation.
    pub(crate) fn column_moments(&self) -> (Vec<f64>, Vec<f64>) {
        let column = |index: usize| self.rows().map(move |row| row[index]);
        let moments = (0..self.width).map(|index| {
            // Measured from the first value, so that a constant column comes out exactly.
            let (first, count) = (self.values[index], self.len() as f64);
            let mean = first + column(index).map(|value| value - first).sum::<f64>() / count;
            (mean, (column(index).map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt())
        });
        moments.unzip()
    }

    /// Each column in units of its own scale.
    pub(crate) fn divided_by(&self, scales: &[f64]) -> Self {
        let values = self.values.iter().zip(scales.iter().cycle());
        Self::from_computed(values.map(|(value, scale)| value / scale).collect(), self.width)
    }

    pub(crate) fn column(&self, index: usize) -> Vec<f64> {
        self.rows().map(|row| row[index]).collect()
    }

    /// The coordinates of some rows in a chart.
    pub(crate) async fn logs(&self, chart: &dyn Chart, rows: Rows<'_>) -> Result<Self> {
        let mut values = Vec::with_capacity(rows.len() * chart.dim());
        let (mut tile, mut logs) = (Tile::default(), TileLogs::default());
        for rows in Tile::cut(self, rows) {
            tile.load(self, &rows);
            logs.compute(chart, &tile)?;
            for (index, pack) in logs.packs().enumerate() {
                for lane in 0..LANES.min(rows.len() - index * LANES) {
                    values.extend(pack.iter().map(|entry| entry.as_array()[lane]));
                }
            }
            pause().await;
        }
        Ok(Self::from_computed(values, chart.dim()))
    }

    pub(crate) fn select(&self, rows: &[usize]) -> Self {
        let values = rows.iter().flat_map(|&row| self.row(row)).copied().collect();
        Self::from_computed(values, self.width)
    }
}

/// Points that are known to lie on a manifold. Cloning shares them.
#[derive(Clone, Debug)]
pub struct Dataset {
    manifold: SharedManifold,
    points: Arc<Points>,
}

impl Dataset {
    /// Snaps each row onto the manifold. The error for one too far off names the row.
    pub fn new(manifold: SharedManifold, values: Vec<f64>) -> Result<Self> {
        Self::admit(manifold, values, |manifold, point| manifold.snap(point))
    }

    /// Projects each row onto the manifold, however far off it is.
    pub fn projected(manifold: SharedManifold, values: Vec<f64>) -> Result<Self> {
        Self::admit(manifold, values, |manifold, point| manifold.project(point))
    }

    fn admit(
        manifold: SharedManifold,
        values: Vec<f64>,
        mend: fn(&dyn Manifold, &mut [f64]) -> Result<()>,
    ) -> Result<Self> {
        let mut points = Points::new(values, manifold.point_len())?;
        for (row, point) in points.values.chunks_exact_mut(points.width).enumerate() {
            mend(&*manifold, point).map_err(|error| error.at(format!("row {row}")))?;
        }
        Ok(Self::from_computed(manifold, points))
    }

    pub(crate) fn from_computed(manifold: SharedManifold, points: Points) -> Self {
        Self { manifold, points: Arc::new(points) }
    }

    /// The manifold that the points lie on.
    pub fn manifold(&self) -> &SharedManifold {
        &self.manifold
    }

    /// Refuses points that were checked against another manifold.
    pub(crate) fn expect_on(&self, manifold: &dyn Manifold) -> Result<()> {
        let own = &self.manifold;
        let same = own.to_string() == manifold.to_string();
        ensure!(same, InvalidInput, "the points are on {own}, but the model is on {manifold}");
        Ok(())
    }

    /// Adds to an error about the cut locus the first row that has no Log from row 0, if one has none.
    pub(crate) fn blame(&self, error: Error) -> Error {
        let is_cut = |error: &Error| error.kind() == ErrorKind::CutLocus;
        let cut_off = |row: &usize| {
            self.manifold.log(self.row(0), self.row(*row)).is_err_and(|error| is_cut(&error))
        };
        match is_cut(&error).then(|| (1..self.len()).find(cut_off)).flatten() {
            Some(row) => error.at(format!("rows 0 and {row}")),
            None => error,
        }
    }

    pub(crate) fn subset(&self, rows: &[usize]) -> Self {
        Self::from_computed(self.manifold.clone(), self.points.select(rows))
    }

    pub(crate) fn block_of(row: usize) -> usize {
        row / BLOCK_ROWS
    }

    pub(crate) fn all_rows(&self) -> Rows<'static> {
        Rows::Range(0..self.len())
    }

    /// Reads rows in order, which is far quicker than the scattered reads that will follow.
    pub(crate) fn bring_into_cache(&self, rows: Range<usize>) {
        let values = &self.values[rows.start * self.width..rows.end * self.width];
        std::hint::black_box(
            values.iter().step_by(8).fold(0, |bits, value| bits ^ value.to_bits()),
        );
    }

    pub(crate) fn blocks(&self) -> Range<usize> {
        0..self.len().div_ceil(BLOCK_ROWS)
    }

    pub(crate) fn block(&self, index: usize) -> Range<usize> {
        index * BLOCK_ROWS..self.len().min((index + 1) * BLOCK_ROWS)
    }
}

impl std::ops::Deref for Dataset {
    type Target = Points;

    fn deref(&self) -> &Points {
        &self.points
    }
}
