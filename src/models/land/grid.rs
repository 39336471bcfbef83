//! The log density on a grid, for plots.

use super::LandMixture;
use crate::check;
use crate::error::{Result, ensure};
use crate::geometry::{Manifold, Points};

/// The side of the coarsest patches, in grid steps.
const PATCH: usize = 8;
/// Patches this far below the peak in log density are too faint to see.
const FAINT: f64 = 9.0;
/// The error at a patch's middle, as a share of the peak density, that lets it be interpolated.
const FLATNESS: f64 = 0.01;

/// Evenly spaced values along one axis, both ends included.
#[derive(Clone, Copy, Debug)]
pub struct GridAxis {
    /// The first value.
    pub from: f64,
    /// The last.
    pub to: f64,
    /// How many there are.
    pub count: usize,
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

        let mut grid = Grid {
            model: self,
            axes: [x, y],
            values: vec![f64::NAN; x.count * y.count],
            peak: f64::NEG_INFINITY,
        };
        let spans = |axis: GridAxis| {
            (0..axis.count - 1)
                .step_by(PATCH)
                .map(move |start| [start, (start + PATCH).min(axis.count - 1)])
        };
        let mut patches: Vec<[[usize; 2]; 2]> =
            spans(y).flat_map(|rows| spans(x).map(move |columns| [columns, rows])).collect();
        // The data and means mark the patches that a thin ridge may cross unseen by their corners.
        let mut occupied = vec![false; grid.values.len()];
        for point in self.metric.points().rows() {
            let index = |axis: GridAxis, value: f64| {
                ((value - axis.from) / (axis.to - axis.from) * (axis.count - 1) as f64) as usize
            };
            occupied[index(y, point[1]).min(y.count - 1) * x.count
                + index(x, point[0]).min(x.count - 1)] = true;
        }
        let mut smooth = Vec::new();
        while !patches.is_empty() {
            for &[[left, right], [top, bottom]] in &patches {
                let middle = ((left + right) / 2, (top + bottom) / 2);
                for (column, row) in
                    [(left, top), (right, top), (left, bottom), (right, bottom), middle]
                {
                    grid.evaluate(column, row)?;
                }
            }
            for patch @ [[left, right], [top, bottom]] in std::mem::take(&mut patches) {
                let (column, row) = ((left + right) / 2, (top + bottom) / 2);
                let has_data =
                    (top..bottom).any(|row| occupied[row * x.count..][left..right].contains(&true));
                let size = (right - left).max(bottom - top);
                if size <= 1 || (!(has_data && size > 2) && grid.is_smooth(patch)) {
                    smooth.push(patch);
                } else {
                    let halves = |low, middle, high| {
                        [[low, middle], [middle, high]].into_iter().filter(|[a, b]| a < b)
                    };
                    patches.extend(halves(top, row, bottom).flat_map(|rows| {
                        halves(left, column, right).map(move |columns| [columns, rows])
                    }));
                }
            }
        }
        // Small patches first, since they know their shared edges better.
        for patch @ [[left, right], [top, bottom]] in smooth.into_iter().rev() {
            for (column, row) in
                (top..=bottom).flat_map(|row| (left..=right).map(move |column| (column, row)))
            {
                if grid.at(column, row).is_nan() {
                    grid.values[row * x.count + column] = grid.interpolate(patch, column, row);
                }
            }
        }
        Ok(grid.values)
    }
}

struct Grid<'a> {
    model: &'a LandMixture,
    axes: [GridAxis; 2],
    /// NaN until known.
    values: Vec<f64>,
    peak: f64,
}

impl Grid<'_> {
    fn at(&self, column: usize, row: usize) -> f64 {
        self.values[row * self.axes[0].count + column]
    }

    fn evaluate(&mut self, column: usize, row: usize) -> Result<()> {
        if self.at(column, row).is_nan() {
            let place = |(axis, index): (&GridAxis, usize)| {
                axis.from + (axis.to - axis.from) * index as f64 / (axis.count - 1) as f64
            };
            let point =
                Points::from_computed(self.axes.iter().zip([column, row]).map(place).collect(), 2);
            let value = self.model.log_density(&point)?[0];
            self.values[row * self.axes[0].count + column] = value;
            self.peak = self.peak.max(value);
        }
        Ok(())
    }

    fn interpolate(
        &self,
        [[left, right], [top, bottom]]: [[usize; 2]; 2],
        column: usize,
        row: usize,
    ) -> f64 {
        let (s, t) = (
            (column - left) as f64 / (right - left) as f64,
            (row - top) as f64 / (bottom - top) as f64,
        );
        let along = |row: usize| (1.0 - s) * self.at(left, row) + s * self.at(right, row);
        (1.0 - t) * along(top) + t * along(bottom)
    }

    fn is_smooth(&self, patch @ [[left, right], [top, bottom]]: [[usize; 2]; 2]) -> bool {
        let (column, row) = ((left + right) / 2, (top + bottom) / 2);
        let known = [(left, top), (right, top), (left, bottom), (right, bottom), (column, row)];
        let highest = known
            .iter()
            .fold(f64::NEG_INFINITY, |most, &(column, row)| most.max(self.at(column, row)));
        let error = (self.interpolate(patch, column, row) - self.at(column, row)).abs();
        highest < self.peak - FAINT || error.min(1.0) * (highest - self.peak).exp() < FLATNESS
    }
}
