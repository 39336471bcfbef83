//! Each row's nearest center. Rounded distances settle nearly all, and exact ones the close calls.

use std::ops::Range;

use super::quantized::{Grid, Quantized};
use super::vectors::Source;
use crate::geometry::Points;
use crate::numerics::vector::{argmax, squared_distance};

/// Labels that follow centers as they move.
pub struct Assignment<'a> {
    points: &'a dyn Source,
    /// The row of `points` that `rounded` starts at.
    first: usize,
    rounded: &'a Quantized,
    pub labels: Vec<u32>,
    /// Rounded squared distances: to the own center, and a bound that no other is nearer than.
    pub own: Vec<u32>,
    others: Vec<u32>,
}

impl<'a> Assignment<'a> {
    pub fn new(points: &'a dyn Source, first: usize, rounded: &'a Quantized) -> Self {
        let zeros = vec![0; rounded.len()];
        Self { points, first, rounded, labels: zeros.clone(), own: zeros.clone(), others: zeros }
    }

    /// Measures only the distances to the centers that `moved`, but for rows that this leaves in doubt.
    pub async fn update(&mut self, centers: &Points, rounded_centers: &Quantized, moved: &[u32]) {
        let (rounded, mut doubtful) = (self.rounded, self.rounded.indices());
        let margin = 2.0 * rounded.error();
        let reach = |squared: u32| (f64::from(squared).sqrt() + margin).powi(2) as u32;
        if 4 * moved.len() < 3 * centers.len() {
            let rows = std::mem::take(&mut doubtful);
            let mut visit = |row: usize, squared: &[u32]| {
                let (place, least, second) = two_least(squared);
                let (label, own) = (self.labels[row], self.own[row]);
                let (label, least, second) = if moved.binary_search(&label).is_ok() {
                    (moved[place], least, second)
                } else if least < own {
                    (moved[place], least, second.min(own))
                } else {
                    (label, own, least)
                };
                let second = second.min(self.others[row]);
                (self.labels[row], self.own[row], self.others[row]) = (label, least, second);
                if second <= reach(least) {
                    doubtful.push(row as u32);
                }
            };
            rounded.scan(&rows, rounded_centers, moved, &mut visit).await;
        }
        let mut visit = |row: usize, squared: &[u32]| {
            let (mut label, least, mut second) = two_least(squared);
            let limit = reach(least);
            if second <= limit {
                let point = self.points.row(self.first + row);
                label = argmax(squared.iter().zip(centers.rows()).map(|(&own, center)| {
                    if own <= limit { -squared_distance(&point, center) } else { f64::MIN }
                }));
                second = least;
            }
            (self.labels[row], self.own[row], self.others[row]) =
                (label as u32, squared[label], second);
        };
        rounded.scan(&doubtful, rounded_centers, &rounded_centers.indices(), &mut visit).await;
    }
}

/// The place of the least, that value, and the next.
#[inline]
fn two_least(values: &[u32]) -> (usize, u32, u32) {
    let mut found = (0, u32::MAX, u32::MAX);
    for (place, &value) in values.iter().enumerate() {
        if value < found.2 {
            found =
                if value < found.1 { (place, value, found.1) } else { (found.0, found.1, value) };
        }
    }
    found
}

/// The nearest of `centers` to each of these rows.
pub async fn nearest_rows(points: &dyn Source, rows: Range<usize>, centers: &Points) -> Vec<u32> {
    let mut grid = Grid::around(centers, false).await;
    grid.widen(points, rows.clone()).await;
    let (rounded, rounded_centers) =
        (grid.quantize(points, rows.clone()).await, grid.quantize_all(centers).await);
    let mut assignment = Assignment::new(points, rows.start, &rounded);
    assignment.update(centers, &rounded_centers, &rounded_centers.indices()).await;
    assignment.labels
}
