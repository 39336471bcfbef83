//! Each row's nearest center. Rounded distances decide nearly all rows, and exact ones the near ties.

use std::ops::Range;

use super::quantized::{Grid, Quantized};
use super::vectors::RowSource;
use crate::geometry::Points;
use crate::numerics::vector::{argmax, squared_distance};

/// Labels that follow centers as they move.
pub struct Assignment<'a> {
    points: &'a dyn RowSource,
    /// The row of `points` that `rounded` starts at.
    first: usize,
    rounded: &'a Quantized,
    pub labels: Vec<u32>,
    /// Each row's rounded squared distance to its center.
    pub to_center: Vec<u32>,
    /// For each row, a lower bound on its rounded squared distance to every other center.
    to_others: Vec<u32>,
}

impl<'a> Assignment<'a> {
    /// The labels mean nothing until an [`update`](Self::update) in which every center has moved.
    pub fn new(points: &'a dyn RowSource, first: usize, rounded: &'a Quantized) -> Self {
        let zeros = vec![0; rounded.len()];
        Self {
            points,
            first,
            rounded,
            labels: zeros.clone(),
            to_center: zeros.clone(),
            to_others: zeros,
        }
    }

    /// Relabels the rows after some centers have `moved`, which are listed in ascending order.
    ///
    /// If fewer than three quarters moved, the rows are measured against those alone. Only the rows
    /// that this leaves in doubt are measured against all.
    pub async fn update(&mut self, centers: &Points, rounded_centers: &Quantized, moved: &[u32]) {
        let rounded = self.rounded;
        let mut doubtful = rounded.indices();
        // Rounding may have changed both of two distances, so any up to this limit could be the
        // least.
        let margin = 2.0 * rounded.error();
        let tie_limit = |squared: u32| (f64::from(squared).sqrt() + margin).powi(2) as u32;
        if 4 * moved.len() < 3 * centers.len() {
            let rows = std::mem::take(&mut doubtful);
            let mut compare_with_moved = |row: usize, squared: &[u32]| {
                let TwoLeast { place, least, second } = two_least(squared);
                let old_label = self.labels[row];
                let old_least = self.to_center[row];
                let (label, least, second) = if moved.binary_search(&old_label).is_ok() {
                    (moved[place], least, second)
                } else if least < old_least {
                    (moved[place], least, second.min(old_least))
                } else {
                    (old_label, old_least, least)
                };
                let second = second.min(self.to_others[row]);
                self.labels[row] = label;
                self.to_center[row] = least;
                self.to_others[row] = second;
                if second <= tie_limit(least) {
                    doubtful.push(row as u32);
                }
            };
            rounded.scan(&rows, rounded_centers, moved, &mut compare_with_moved).await;
        }
        let mut compare_with_all = |row: usize, squared: &[u32]| {
            let TwoLeast { place: mut label, least, mut second } = two_least(squared);
            let limit = tie_limit(least);
            if second <= limit {
                let point = self.points.row(self.first + row);
                label = argmax(squared.iter().zip(centers.rows()).map(|(&rough, center)| {
                    if rough <= limit { -squared_distance(&point, center) } else { f64::MIN }
                }));
                second = least;
            }
            self.labels[row] = label as u32;
            self.to_center[row] = squared[label];
            self.to_others[row] = second;
        };
        let all_centers = rounded_centers.indices();
        rounded.scan(&doubtful, rounded_centers, &all_centers, &mut compare_with_all).await;
    }
}

struct TwoLeast {
    /// The index of the first least value.
    place: usize,
    least: u32,
    second: u32,
}

#[inline]
fn two_least(values: &[u32]) -> TwoLeast {
    let mut found = TwoLeast { place: 0, least: u32::MAX, second: u32::MAX };
    for (place, &value) in values.iter().enumerate() {
        if value < found.second {
            found = if value < found.least {
                TwoLeast { place, least: value, second: found.least }
            } else {
                TwoLeast { second: value, ..found }
            };
        }
    }
    found
}

/// The nearest of `centers` to each of these rows.
pub async fn nearest_rows(
    points: &dyn RowSource,
    rows: Range<usize>,
    centers: &Points,
) -> Vec<u32> {
    let mut grid = Grid::around(centers, false).await;
    grid.widen(points, rows.clone()).await;
    let rounded = grid.quantize(points, rows.clone()).await;
    let rounded_centers = grid.quantize_all(centers).await;
    let mut assignment = Assignment::new(points, rows.start, &rounded);
    assignment.update(centers, &rounded_centers, &rounded_centers.indices()).await;
    assignment.labels
}
