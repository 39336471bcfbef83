//! Recognises a recording: rows that are the frames of a smooth motion.
//!
//! A frame is nearly a copy of the next. So leaving out one row at a time would choose a σ that
//! fits only the passes which were recorded, and a whole *stretch* of frames must be left out
//! instead.

use crate::geometry::Points;
use crate::numerics::vector::{quantile, squared_distance};

const MIN_ROWS: usize = 40;
/// Medians are taken over up to so many evenly spaced frames.
const PROBES: usize = 200;
/// A stretch stops growing once it reaches one row in so many to either side.
const STRETCH_DIVISOR: usize = 10;
/// It ends where the squared displacement is this share of the mean squared distance between rows.
const STRETCH_END: f64 = 0.25;
/// The motion returns if other passes lie within this share of that squared displacement.
const RETURN_SHARE: f64 = 0.25;

/// How many frames to either side belong to a row's stretch.
///
/// It is `None` if the rows are not in the order of a smooth motion, or if the motion never
/// returns, as when the rows of a curve are merely sorted.
pub fn stretch_of(points: &Points) -> Option<usize> {
    let count = points.len();
    if count < MIN_ROWS {
        return None;
    }
    let median = |value_at: &dyn Fn(usize) -> f64| {
        let probes = (0..count).step_by(count.div_ceil(PROBES));
        quantile(&Vec::from_iter(probes.map(value_at)), 0.5)
    };
    let frame = |row: usize| points.row(row % count);
    let squared_displacement =
        |lag: usize| median(&|row| squared_distance(frame(row), frame(row + lag)));

    // A motion is smooth if its second differences are smaller than its first.
    let squared_step = squared_displacement(1);
    let squared_acceleration = median(&|row| {
        let entries = frame(row).iter().zip(frame(row + 1)).zip(frame(row + 2));
        entries.map(|((before, now), after)| (before - 2.0 * now + after).powi(2)).sum()
    });
    if squared_acceleration >= squared_step {
        return None;
    }

    let (_, spreads) = points.column_moments();
    let mean_squared_distance = 2.0 * spreads.iter().map(|spread| spread * spread).sum::<f64>();
    let mut stretch = 1;
    while stretch < count / STRETCH_DIVISOR
        && squared_displacement(stretch) < STRETCH_END * mean_squared_distance
    {
        stretch += stretch.div_ceil(8);
    }

    let squared_gap_to_other_pass = median(&|row| {
        let others = (0..count).filter(|other| other.abs_diff(row) > stretch);
        others.map(|other| squared_distance(frame(row), frame(other))).fold(f64::MAX, f64::min)
    });
    // Where other passes are within half a step, a frame's own pass tells no more than they do.
    let are_passes_distinct = squared_gap_to_other_pass > squared_step / 4.0;
    let returns = squared_gap_to_other_pass < RETURN_SHARE * squared_displacement(stretch);
    (are_passes_distinct && returns).then_some(stretch)
}
