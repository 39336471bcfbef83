//! Spreads rounded angles evenly over the cells that they were rounded from.
//!
//! Unlike a jitter this adds no noise: a value that no other row shares stays where it is.

use super::rounding::{Reading, Rounding};
use crate::error::Result;
use crate::geometry::{Dataset, FactorKind, Points};
use crate::numerics::random::Stream;
use crate::numerics::vector::argsort;

/// Its multiples fill an interval more evenly than those of any other number.
const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;
/// Two or three values around a circle are modes, since nobody rounds so coarsely.
const MIN_CELLS_IN_A_TURN: f64 = 3.5;

/// The rounded angles of some points.
pub struct AngleCells {
    /// The rounded readings, each with its step.
    readings: Vec<(Reading, f64)>,
    /// The number of cells in a full turn, for the coarsest reading.
    pub fewest_in_a_turn: f64,
}

impl AngleCells {
    /// `None` if no angle was rounded. It looks at circles, and at directions in a plane or in space.
    pub async fn of(data: &Dataset) -> Option<Self> {
        let mut readings = Vec::new();
        let mut fewest_in_a_turn = f64::INFINITY;
        for (factor, marginal) in data.by_factor() {
            let turn = match (factor.kind, marginal.width()) {
                (FactorKind::Angle, _) => 2.0 * marginal.manifold().diameter(),
                (FactorKind::Direction | FactorKind::Axis, 2 | 3) => std::f64::consts::TAU,
                _ => continue,
            };
            let rows = Stream::new(0).pausing_subset(marginal.len(), super::MAX_PROBE_ROWS).await;
            let mut rounding = Rounding::of(&marginal, &rows).await;
            // A few values on both sides of zero show their step only when the circle is cut
            // elsewhere.
            if factor.kind == FactorKind::Angle && rounding.steps().next().is_none() {
                let turned =
                    marginal.values().iter().map(|angle| (angle + turn / 2.0) % turn).collect();
                rounding =
                    Rounding::of(&Dataset::of_values(marginal.manifold().clone(), turned), &rows)
                        .await;
            }
            let plausible = rounding.steps().filter(|(_, step)| turn / step > MIN_CELLS_IN_A_TURN);
            for (reading, step) in plausible {
                readings.push((reading.shifted(factor.entries.start), step));
                fewest_in_a_turn = fewest_in_a_turn.min(turn / step);
            }
        }
        (!readings.is_empty()).then_some(Self { readings, fewest_in_a_turn })
    }

    /// The coarsest step of the factor that starts at this entry, or zero.
    pub fn step_at(&self, start: usize) -> f64 {
        let of_factor = self.readings.iter().filter(|(reading, _)| reading.first_entry() == start);
        of_factor.fold(0.0, |most, (_, step)| step.max(most))
    }

    /// The points, moved within their cells. A `sign` of −1 moves each the opposite way.
    ///
    /// Of the rows that share a value, row j moves by `frac(½ + j·stride) − ½` steps, counting from
    /// zero. The stride is irrational, so these offsets fill the cell evenly.
    pub fn spread(&self, data: &Dataset, sign: f64) -> Result<Points> {
        let mut points = Points::clone(data);
        for (index, &(reading, step)) in self.readings.iter().enumerate() {
            // Each reading has its own stride, so that a cell of two readings is filled.
            let stride = GOLDEN_RATIO * ((index + 1) as f64).sqrt();
            let values: Vec<f64> = data.rows().map(|point| reading.of(point)).collect();
            let mut earlier_ties = 0.0;
            let mut last = f64::NEG_INFINITY;
            for row in argsort(&values) {
                let is_tied = values[row] - last < step / 1000.0;
                earlier_ties = if is_tied { earlier_ties + 1.0 } else { 0.0 };
                last = values[row];
                let share = (0.5 + earlier_ties * stride).fract() - 0.5;
                advance(reading, points.row_mut(row), sign * share * step);
            }
        }
        for row in 0..points.len() {
            data.manifold().project(points.row_mut(row))?;
        }
        Ok(points)
    }
}

/// Moves a point so that one of its readings grows by `change`.
fn advance(reading: Reading, point: &mut [f64], change: f64) {
    match reading {
        Reading::Entry(index) => point[index] += change,
        Reading::Azimuth(x) => {
            let radius = point[x].hypot(point[x + 1]);
            let (sine, cosine) = (reading.of(point) + change).sin_cos();
            point[x..x + 2].copy_from_slice(&[radius * cosine, radius * sine]);
        }
        Reading::Elevation(x) => {
            let (height, radius) = (reading.of(point) + change).sin_cos();
            let (sine, cosine) = Reading::Azimuth(x).of(point).sin_cos();
            point[x..x + 3].copy_from_slice(&[radius * cosine, radius * sine, height]);
        }
    }
}
