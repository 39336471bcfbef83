//! How much further from everything a row would be, had it not helped to make the metric.
//!
//! Holding out many rows at once would break thin arms, and so favour too wide a σ. This leaves out
//! one row at a time, and measures the change only on the segment to it from its nearest
//! neighbour, which is where it matters. The method is this project's own.

use serde::{Deserialize, Serialize};

use crate::geometry::Points;
use crate::geometry::neighbours::{Neighbour, nearest_among};
use crate::numerics::vector::squared_distance;

/// The metric on the segment is made from so many of the nearest rows.
const NEARBY_ROWS: usize = 24;
/// The steps of the midpoint rule along the segment.
const STEPS: usize = 6;

/// The rows near one that is left out, nearest first.
#[derive(Serialize, Deserialize)]
pub struct Neighbourhood {
    /// The row itself, and in a recording the frames of its stretch.
    left_out: Vec<usize>,
    /// The rows that stay, without copies of it.
    nearby: Vec<usize>,
}

impl Neighbourhood {
    /// `stretch` rows to either side of `row` are left out with it.
    pub fn of(data: &Points, row: usize, stretch: usize) -> Self {
        let measure = |other: usize| Neighbour {
            row: other,
            squared_distance: squared_distance(data.row(row), data.row(other)),
        };
        let rows_of =
            |nearest: Vec<Neighbour>| nearest.iter().map(|neighbour| neighbour.row).collect();
        let left_out = row.saturating_sub(stretch)..data.len().min(row + stretch + 1);
        let others = (0..left_out.start).chain(left_out.end..data.len()).map(measure);
        let distinct_others = others.filter(|other| other.squared_distance > 0.0);
        Self {
            nearby: rows_of(nearest_among(distinct_others, NEARBY_ROWS)),
            left_out: rows_of(nearest_among(left_out.map(measure), NEARBY_ROWS)),
        }
    }

    /// The length of the segment under the metric without the rows that are left out, less its
    /// length with them. `data` and `rho` are in standard coordinates.
    pub fn extra_distance(&self, data: &Points, row: usize, rho: f64) -> f64 {
        let Some(&nearest) = self.nearby.first() else { return 0.0 };
        let from = data.row(nearest);
        let to = data.row(row);
        let dim = data.width();
        let extra_speed = |step: usize| {
            let time = (step as f64 + 0.5) / STEPS as f64;
            let point: Vec<f64> =
                from.iter().zip(to).map(|(from, to)| from + time * (to - from)).collect();
            // The diagonal of the inverse metric at `point`.
            let mut variances = vec![rho; dim];
            let mut speed_after_adding = |rows: &[usize]| {
                for other in rows.iter().map(|&other| data.row(other)) {
                    let weight = (-squared_distance(other, &point) / 2.0).exp();
                    for axis in 0..dim {
                        variances[axis] += weight * (other[axis] - point[axis]).powi(2);
                    }
                }
                let terms = (0..dim).map(|axis| (to[axis] - from[axis]).powi(2) / variances[axis]);
                terms.sum::<f64>().sqrt()
            };
            let speed_without = speed_after_adding(&self.nearby);
            let speed_with = speed_after_adding(&self.left_out);
            speed_without - speed_with
        };
        (0..STEPS).map(extra_speed).sum::<f64>() / STEPS as f64
    }
}
