//! Recognises rows that are the frames of a smooth motion.
//!
//! A frame is nearly a copy of the next, so leaving out one row at a time would choose a σ that fits
//! only the passes which were recorded. A whole stretch must be left out.

use crate::geometry::Points;
use crate::numerics::vector::{quantile, squared_distance};

const LEAST_ROWS: usize = 40;
const PROBES: usize = 200;
/// A stretch reaches at most one row in so many to either side.
const SHORTNESS: usize = 10;
/// It ends where the motion has gone this share of the usual squared distance between rows.
const MOVED_ON: f64 = 0.25;
/// The motion comes back if other passes lie within this share of that squared distance.
const RETURN: f64 = 0.25;

/// The frames to either side that belong to a row's stretch. None if the rows are not in the order
/// of a smooth motion, or if it never comes back, as when a curve's rows are merely sorted.
pub fn stretch_of(points: &Points) -> Option<usize> {
    let count = points.len();
    if count < LEAST_ROWS {
        return None;
    }
    let median = |value: &dyn Fn(usize) -> f64| {
        quantile(&Vec::from_iter((0..count).step_by(count.div_ceil(PROBES)).map(value)), 0.5)
    };
    let frame = |row: usize| points.row(row % count);
    let moved = |lag: usize| median(&|row| squared_distance(frame(row), frame(row + lag)));
    let bend = median(&|row| {
        let entries = frame(row).iter().zip(frame(row + 1)).zip(frame(row + 2));
        entries.map(|((before, now), after)| (before - 2.0 * now + after).powi(2)).sum()
    });
    if bend >= moved(1) {
        return None;
    }
    let usual = 2.0 * points.column_moments().1.iter().map(|spread| spread * spread).sum::<f64>();
    let mut stretch = 1;
    while stretch < count / SHORTNESS && moved(stretch) < MOVED_ON * usual {
        stretch += stretch.div_ceil(8);
    }
    let to_other_pass = median(&|row| {
        let others = (0..count).filter(|other| other.abs_diff(row) > stretch);
        others.map(|other| squared_distance(frame(row), frame(other))).fold(f64::MAX, f64::min)
    });
    // Where other passes are within half a step, a frame's own pass tells no more than they do.
    let has_near_copies = to_other_pass > moved(1) / 4.0;
    (has_near_copies && to_other_pass < RETURN * moved(stretch)).then_some(stretch)
}
