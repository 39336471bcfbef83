//! The metric in two dimensions, from a bicubic B-spline of its logarithm.

use wide::f64x2;

use crate::fit::pause;
use crate::geometry::Points;
use crate::geometry::learned::field::{Field, MetricJet, Order, Support};
use crate::numerics::lanes::{self, Lanes, exp_pair};

const CELLS_PER_SIGMA: f64 = 5.0;
const MAX_CELLS: f64 = 1_200_000.0;
/// The table's margins add up to this many σ to each side's length.
const MARGINS: f64 = 20.0;

/// A spline of `ln M` on a grid, by rows. Each coefficient holds both diagonal entries.
#[derive(Debug)]
pub struct Table {
    support: Support,
    ceiling: f64,
    columns: usize,
    rows: usize,
    coefficients: Vec<f64x2>,
}

impl Table {
    /// `None` if the points are not in the plane, or span too many σ.
    pub async fn new(points: &Points, rho: f64) -> Option<Self> {
        let support = Support::new(points, rho);
        let cells = |d: usize| ((support.high[d] - support.low[d]) * CELLS_PER_SIGMA).ceil() + 1.0;
        if points.width() != 2 || cells(0) * cells(1) > MAX_CELLS {
            return None;
        }
        let columns = cells(0) as usize;
        let rows = cells(1) as usize;
        let mut values = vec![f64x2::splat(rho); (columns * rows).next_multiple_of(4)];
        // The kernel separates, so each point adds an outer product.
        for point in points.rows() {
            // The first cell that the point reaches along axis d, and its factors from there on.
            let profile = |d: usize, count: usize| {
                let center = (point[d] - support.low[d]) * CELLS_PER_SIGMA;
                let reach = support.reach * CELLS_PER_SIGMA;
                let first = (center - reach).ceil() as usize;
                let end = count.min((center + reach) as usize);
                let factors = (first..end).map(|cell| {
                    let squared = ((cell as f64 - center) / CELLS_PER_SIGMA).powi(2);
                    let moments = if d == 0 { [squared, 1.0] } else { [1.0, squared] };
                    f64x2::from_array(moments) * exp_pair(f64x2::splat(-squared / 2.0))
                });
                (first, factors.collect::<Vec<_>>())
            };
            let (left, across) = profile(0, columns);
            let (top, down) = profile(1, rows);
            for (row, &vertical) in (top..).zip(&down) {
                let cells = values[row * columns + left..].iter_mut().zip(&across);
                for (cell, &horizontal) in cells {
                    *cell += horizontal * vertical;
                }
            }
            pause().await;
        }
        // From 1 / M to ln M, four cells at a time.
        for four in values.as_chunks_mut::<4>().0 {
            *four = bytemuck::cast(-lanes::ln(bytemuck::cast::<_, Lanes>(*four)));
        }
        for row in 0..rows {
            prefilter(&mut values[row * columns..], 1, columns);
        }
        pause().await;
        for column in 0..columns {
            prefilter(&mut values[column..], columns, rows);
        }
        Some(Self { support, ceiling: rho.recip(), columns, rows, coefficients: values })
    }
}

/// About the least σ at which points in the plane get a table, without which Logs cost far more.
pub fn least_tabulated_sigma(points: &Points) -> f64 {
    if points.width() != 2 {
        return 0.0;
    }
    let span = |axis: usize| {
        let values = || points.rows().map(move |point| point[axis]);
        values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
    };
    // For spans w and h, solve (w / σ + MARGINS) (h / σ + MARGINS) = the largest area in σ².
    // That is quadratic · σ² − linear · σ − area = 0.
    let area = span(0) * span(1);
    let linear = MARGINS * (span(0) + span(1));
    let quadratic = MAX_CELLS / CELLS_PER_SIGMA.powi(2) - MARGINS * MARGINS;
    (linear + (linear * linear + 4.0 * quadratic * area).sqrt()) / (2.0 * quadratic)
}

/// Turns samples into the coefficients of the cubic B-spline through them. Both ends are flat.
///
/// It inverts the filter (1, 4, 1) / 6, by one recursive pass in each direction.
fn prefilter(line: &mut [f64x2], stride: usize, length: usize) {
    let pole = 3f64.sqrt() - 2.0;
    let mut carried = line[0] / (1.0 - pole);
    for index in 0..length {
        carried = line[index * stride] + carried * pole;
        line[index * stride] = carried;
    }
    carried *= -6.0 * pole / (1.0 - pole);
    for index in (0..length).rev() {
        carried = (carried - line[index * stride] * 6.0) * pole;
        line[index * stride] = carried;
    }
}

/// Four rows of coefficients, each blended along its length.
#[inline]
fn blend_rows([a, b, c, d]: [&[f64x2; 4]; 4], weights: [f64; 4]) -> [f64x2; 4] {
    [blend(a, weights), blend(b, weights), blend(c, weights), blend(d, weights)]
}

/// One axis's four weights, from pairs that hold both axes'.
#[inline]
fn along([a, b, c, d]: &[f64x2; 4], axis: usize) -> [f64; 4] {
    [a.as_array()[axis], b.as_array()[axis], c.as_array()[axis], d.as_array()[axis]]
}

#[inline]
fn blend(values: &[f64x2; 4], weights: [f64; 4]) -> f64x2 {
    (values[0] * weights[0] + values[1] * weights[1])
        + (values[2] * weights[2] + values[3] * weights[3])
}

impl Field for Table {
    #[inline]
    fn dim(&self) -> usize {
        2
    }

    #[inline]
    fn read(&self, point: &[f64], velocity: &[f64], order: Order, jet: &mut MetricJet) {
        let low = &self.support.low[..2];
        let position = f64x2::from_array([point[0] - low[0], point[1] - low[1]]) * CELLS_PER_SIGMA;
        // The rim of the table is flat, so clamping to it extends it to the whole plane.
        let last = f64x2::from_array([self.columns as f64 - 3.0, self.rows as f64 - 3.0]);
        let inside = position.simd_gt(f64x2::ONE) & position.simd_lt(last);
        let position = inside.select(position, position.simd_ge(last).select(last, f64x2::ONE));
        let cell = position.floor();
        let t = position - cell;
        let column = cell.as_array()[0] as usize;
        let row = cell.as_array()[1] as usize;
        let s = f64x2::ONE - t;
        let square = t * t;
        // The four cubic B-splines that are not zero in this cell, for both axes at once.
        let outer = [s * s * s * (1.0 / 6.0), square * t * (1.0 / 6.0)];
        let weights = [
            outer[0],
            outer[1] * 3.0 - square + 2.0 / 3.0,
            outer[0] * 3.0 - s * s + 2.0 / 3.0,
            outer[1],
        ];

        let corner = (row - 1) * self.columns + column - 1;
        let line = |i: usize| &self.coefficients[corner + i * self.columns..][..4].as_chunks().0[0];
        let patch = [line(0), line(1), line(2), line(3)];
        let lines = blend_rows(patch, along(&weights, 0));
        let metric = exp_pair(blend(&lines, along(&weights, 1)));
        jet.metric[..2].copy_from_slice(metric.as_array());
        if order == Order::Metric {
            return;
        }
        // Their derivatives. The spline is of ln M, so ∂M is M times its slope.
        let slopes = [s * s * -0.5, square * 1.5 - t * 2.0, s * 2.0 - s * s * 1.5, square * 0.5];
        let scale = if inside.all() { metric * CELLS_PER_SIGMA } else { f64x2::ZERO };
        let by_x = blend(&blend_rows(patch, along(&slopes, 0)), along(&weights, 1)) * scale;
        let by_y = blend(&lines, along(&slopes, 1)) * scale;
        let squares = f64x2::from_array([velocity[0] * velocity[0], velocity[1] * velocity[1]]);
        jet.force[..2]
            .copy_from_slice(&[(by_x * squares).reduce_add(), (by_y * squares).reduce_add()]);
        if order == Order::Drift {
            jet.drift[..2].copy_from_slice((by_x * velocity[0] + by_y * velocity[1]).as_array());
        }
    }

    fn ceiling(&self) -> f64 {
        self.ceiling
    }

    #[inline]
    fn clearance(&self, point: &[f64]) -> f64 {
        self.support.clearance(&point[..2])
    }
}
