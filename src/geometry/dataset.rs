//! Points that have been checked against a manifold.

use std::ops::Range;
use std::sync::Arc;

use super::{Factor, Manifold, Points, Rows, SharedManifold, angle_range};
use crate::error::{Error, ErrorKind, Result, ensure};
use crate::fit::{block_on, pause};
use crate::notes::Warning;

/// Rows in one block of work. Each block has its own random stream, so changing this changes
/// what every seed gives.
const BLOCK_ROWS: usize = 4096;
/// The count of numbers that are checked between two pauses.
const VALUES_PER_PAUSE: usize = 10_000;

/// Points that are known to lie on a manifold. Cloning shares them.
#[derive(Clone, Debug)]
pub struct Dataset {
    manifold: SharedManifold,
    points: Arc<Points>,
    /// Warnings about the numbers as they were before they were moved onto the manifold.
    input_warnings: Vec<Warning>,
}

impl Dataset {
    /// Snaps each row onto the manifold. The error for one too far off names the row.
    pub fn new(manifold: SharedManifold, values: Vec<f64>) -> Result<Self> {
        let points = Points::new(values, manifold.point_len())?;
        block_on(Self::admit(manifold, points, false))
    }

    /// Projects each row onto the manifold, however far off it is.
    pub fn projected(manifold: SharedManifold, values: Vec<f64>) -> Result<Self> {
        let points = Points::new(values, manifold.point_len())?;
        block_on(Self::admit(manifold, points, true))
    }

    /// [`new`](Self::new), or with `project` [`projected`](Self::projected), with pauses. The rows
    /// must have the length of a point.
    pub(crate) async fn admit(
        manifold: SharedManifold,
        mut points: Points,
        project: bool,
    ) -> Result<Self> {
        let input_warnings = angle_range::warnings(&*manifold, &points)?;
        let rows_per_pause = VALUES_PER_PAUSE.div_ceil(points.width());
        for (row, point) in points.rows_mut().enumerate() {
            let admitted = if project { manifold.project(point) } else { manifold.snap(point) };
            admitted.map_err(|error| error.at(format!("row {row}")))?;
            if (row + 1) % rows_per_pause == 0 {
                pause().await;
            }
        }
        Ok(Self { input_warnings, ..Self::from_computed(manifold, points) })
    }

    pub(crate) fn from_computed(manifold: SharedManifold, points: Points) -> Self {
        Self { manifold, points: Arc::new(points), input_warnings: Vec::new() }
    }

    /// From computed points, one after another.
    pub(crate) fn of_values(manifold: SharedManifold, values: Vec<f64>) -> Self {
        let points = Points::from_computed(values, manifold.point_len());
        Self::from_computed(manifold, points)
    }

    /// The manifold that the points lie on.
    pub fn manifold(&self) -> &SharedManifold {
        &self.manifold
    }

    /// The warnings that the result of any fit to these points should carry. A subset has none.
    pub(crate) fn input_warnings(&self) -> Vec<Warning> {
        self.input_warnings.clone()
    }

    /// Each factor, with its part of the points.
    pub(crate) fn by_factor(&self) -> Vec<(Factor, Self)> {
        let parts = self.manifold.factor_manifolds();
        let part_of = |(index, factor): (usize, Factor)| {
            let Some(manifold) = parts.get(index) else { return (factor, self.clone()) };
            let points = self.points.columns(factor.entries.clone());
            (factor, Self::from_computed(manifold.clone(), points))
        };
        self.manifold.factors().into_iter().enumerate().map(part_of).collect()
    }

    pub(crate) fn shared_points(&self) -> Arc<Points> {
        Arc::clone(&self.points)
    }

    /// Refuses points that were checked against another manifold.
    pub(crate) fn expect_on(&self, manifold: &dyn Manifold) -> Result<()> {
        let actual = &self.manifold;
        let is_same = actual.to_string() == manifold.to_string();
        ensure!(
            is_same,
            InvalidInput,
            "the points are on {actual}, but the model is on {manifold}"
        );
        Ok(())
    }

    /// Adds to a cut-locus error the first row that has no Log from row 0, if there is such a row.
    pub(crate) fn locate_cut_locus(&self, error: Error) -> Error {
        let is_cut = |error: &Error| error.kind() == ErrorKind::CutLocus;
        if !is_cut(&error) {
            return error;
        }
        let has_no_log = |row: &usize| {
            self.manifold.log(self.row(0), self.row(*row)).is_err_and(|error| is_cut(&error))
        };
        match (1..self.len()).find(has_no_log) {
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
        let values = &self.values()[rows.start * self.width()..rows.end * self.width()];
        // One number from each cache line of 64 bytes.
        let checksum = values.iter().step_by(8).fold(0, |bits, value| bits ^ value.to_bits());
        std::hint::black_box(checksum);
    }

    /// The indices of the blocks of work.
    pub(crate) fn blocks(&self) -> Range<usize> {
        0..self.len().div_ceil(BLOCK_ROWS)
    }

    /// The rows of one block.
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
