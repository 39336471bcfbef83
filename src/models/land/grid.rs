//! The log density on a grid, for plots.
//!
//! Every evaluation solves geodesics. So the grid is cut into patches, and a patch is split in four
//! only while bilinear interpolation from its corners misses the value at its middle.

use super::LandMixture;
use crate::check;
use crate::error::{Result, ensure};
use crate::geometry::{Manifold, Points};

/// The side of the coarsest patches, in grid steps.
const COARSEST_SIDE: usize = 8;
/// Patches this far below the peak in log density are too faint to see.
const INVISIBLE_DEPTH: f64 = 9.0;
/// The error at a patch's middle, as a share of the peak density, that lets it be interpolated.
const INTERPOLATION_TOLERANCE: f64 = 0.01;

/// Evenly spaced values along one axis, both ends included.
#[derive(Clone, Copy, Debug)]
pub struct GridAxis {
    /// The first value.
    pub from: f64,
    /// The last value.
    pub to: f64,
    /// How many there are.
    pub count: usize,
}

impl GridAxis {
    fn value_at(self, index: usize) -> f64 {
        self.from + (self.to - self.from) * index as f64 / (self.count - 1) as f64
    }

    /// The index at or before a value. One outside the axis goes to the nearer end.
    fn index_of(self, value: f64) -> usize {
        let position = (value - self.from) / (self.to - self.from) * (self.count - 1) as f64;
        (position as usize).min(self.count - 1)
    }

    /// The first and last index of each of the coarsest patches.
    fn coarsest_spans(self) -> impl Iterator<Item = [usize; 2]> {
        let last = self.count - 1;
        (0..last).step_by(COARSEST_SIDE).map(move |first| [first, last.min(first + COARSEST_SIDE)])
    }
}

impl LandMixture {
    /// The log density of a model in the plane, in rows of constant y.
    ///
    /// It is evaluated on a coarse lattice, and then only where that proves too coarse. The rest
    /// is interpolated.
    pub fn log_density_grid(&self, x: GridAxis, y: GridAxis) -> Result<Vec<f64>> {
        let dim = self.metric.dim();
        ensure!(dim == 2, InvalidInput, "a grid needs a model in two dimensions, not {dim}");
        ensure!(
            x.count >= 2 && y.count >= 2,
            InvalidOption,
            "a grid needs at least 2 columns and 2 rows"
        );
        check::table("grid points", x.count.saturating_mul(y.count), 1)?;
        check::finite(&[x.from, x.to, y.from, y.to])
            .map_err(|error| error.at("the grid's bounds"))?;

        let mut grid = Grid::new(self, x, y);
        let mut pending = Vec::new();
        for [top, bottom] in y.coarsest_spans() {
            let patch = |[left, right]: [usize; 2]| Patch { left, right, top, bottom };
            pending.extend(x.coarsest_spans().map(patch));
        }
        let mut finished = Vec::new();
        while !pending.is_empty() {
            // A whole level is evaluated first, since each patch is judged against the peak.
            for patch in &pending {
                for (column, row) in patch.corners_and_middle() {
                    grid.evaluate(column, row)?;
                }
            }
            for patch in std::mem::take(&mut pending) {
                if grid.needs_splitting(patch) {
                    pending.extend(patch.quarters());
                } else {
                    finished.push(patch);
                }
            }
        }
        // Small patches go first, since they interpolate a shared edge better.
        for patch in finished.into_iter().rev() {
            grid.fill(patch);
        }
        Ok(grid.values)
    }
}

/// A rectangle of the grid, by the indices of its edges, which belong to it.
#[derive(Clone, Copy)]
struct Patch {
    left: usize,
    right: usize,
    top: usize,
    bottom: usize,
}

impl Patch {
    /// Its column and row.
    fn middle(self) -> (usize, usize) {
        ((self.left + self.right) / 2, (self.top + self.bottom) / 2)
    }

    fn corners_and_middle(self) -> [(usize, usize); 5] {
        let Self { left, right, top, bottom } = self;
        [(left, top), (right, top), (left, bottom), (right, bottom), self.middle()]
    }

    /// Those that have an area.
    fn quarters(self) -> impl Iterator<Item = Self> {
        let (column, row) = self.middle();
        let quarters = [
            Self { right: column, bottom: row, ..self },
            Self { left: column, bottom: row, ..self },
            Self { right: column, top: row, ..self },
            Self { left: column, top: row, ..self },
        ];
        quarters.into_iter().filter(|patch| patch.left < patch.right && patch.top < patch.bottom)
    }
}

struct Grid<'a> {
    model: &'a LandMixture,
    x: GridAxis,
    y: GridAxis,
    /// The log densities, row by row. Each is NaN until it is known.
    values: Vec<f64>,
    /// The largest value so far.
    peak: f64,
    /// Whether a row of the data lies in the cell that begins at each grid point.
    has_data: Vec<bool>,
}

impl<'a> Grid<'a> {
    fn new(model: &'a LandMixture, x: GridAxis, y: GridAxis) -> Self {
        let size = x.count * y.count;
        let mut has_data = vec![false; size];
        for point in model.metric.points().rows() {
            has_data[y.index_of(point[1]) * x.count + x.index_of(point[0])] = true;
        }
        Self { model, x, y, values: vec![f64::NAN; size], peak: f64::NEG_INFINITY, has_data }
    }

    fn at(&self, column: usize, row: usize) -> f64 {
        self.values[row * self.x.count + column]
    }

    fn evaluate(&mut self, column: usize, row: usize) -> Result<()> {
        if self.at(column, row).is_nan() {
            let point = vec![self.x.value_at(column), self.y.value_at(row)];
            let value = self.model.log_density(&Points::from_computed(point, 2))?[0];
            self.values[row * self.x.count + column] = value;
            self.peak = self.peak.max(value);
        }
        Ok(())
    }

    fn needs_splitting(&self, patch: Patch) -> bool {
        let Patch { left, right, top, bottom } = patch;
        let size = (right - left).max(bottom - top);
        // Where there are data, a thin ridge may cross a patch and miss the points that are known.
        let holds_data = (top..bottom)
            .any(|row| self.has_data[row * self.x.count..][left..right].contains(&true));
        size > 1 && ((holds_data && size > 2) || !self.is_smooth(patch))
    }

    fn is_smooth(&self, patch: Patch) -> bool {
        let known = patch.corners_and_middle().map(|(column, row)| self.at(column, row));
        let highest = known.into_iter().fold(f64::NEG_INFINITY, f64::max);
        let (column, row) = patch.middle();
        let log_error = (self.interpolate(patch, column, row) - self.at(column, row)).abs();
        let error_over_peak = log_error.min(1.0) * (highest - self.peak).exp();
        highest < self.peak - INVISIBLE_DEPTH || error_over_peak < INTERPOLATION_TOLERANCE
    }

    /// Bilinear interpolation from the patch's corners.
    fn interpolate(&self, patch: Patch, column: usize, row: usize) -> f64 {
        let Patch { left, right, top, bottom } = patch;
        let across = (column - left) as f64 / (right - left) as f64;
        let down = (row - top) as f64 / (bottom - top) as f64;
        let on_row =
            |row: usize| (1.0 - across) * self.at(left, row) + across * self.at(right, row);
        (1.0 - down) * on_row(top) + down * on_row(bottom)
    }

    /// Interpolates the values in a patch that are still unknown.
    fn fill(&mut self, patch: Patch) {
        for row in patch.top..=patch.bottom {
            for column in patch.left..=patch.right {
                if self.at(column, row).is_nan() {
                    self.values[row * self.x.count + column] = self.interpolate(patch, column, row);
                }
            }
        }
    }
}
