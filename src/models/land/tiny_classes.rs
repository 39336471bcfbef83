//! Finds tiny classes: a few rows that lie close together, and far from all others.
//!
//! With `dⱼ` for the distance from a row to its `j`th neighbour, the row and its `m − 1` nearest
//! neighbours are a class if
//!
//! ```text
//! dₘ > ISOLATION · max(dₘ₋₁, the median radius of a neighbourhood)
//! ```
//!
//! Without the median radius, chance would cut such classes off a thin curve.

use crate::fit::pause;
use crate::geometry::Points;
use crate::geometry::neighbours::{Neighbour, nearest_rows};
use crate::numerics::vector::quantile;

const MIN_ROWS: usize = 3;
const MAX_ROWS: usize = 20;
/// A class has at most one row in so many.
const RARITY: usize = 20;
const ISOLATION: f64 = 5.0;
/// The rows of a neighbourhood.
const NEIGHBOURS: usize = 10;
/// The search starts from up to so many evenly spaced rows, and as many outliers.
const SEEDS: usize = 2000;

/// The rows of each class, with the largest class first.
pub async fn find(points: &Points, outliers: &[usize]) -> Vec<Vec<usize>> {
    let most_rows = MAX_ROWS.min(points.len() / RARITY);
    if most_rows < MIN_ROWS {
        return Vec::new();
    }
    let spaced = Vec::from_iter((0..points.len()).step_by(points.len().div_ceil(SEEDS)));
    let seeds = [&spaced[..], &outliers[..outliers.len().min(SEEDS)]].concat();
    let mut neighbourhoods = Vec::new();
    for &seed in &seeds {
        neighbourhoods.push(nearest_rows(points, points.row(seed), most_rows));
        pause().await;
    }
    let squared_radius = |neighbours: &Vec<Neighbour>| {
        neighbours.iter().take(NEIGHBOURS).next_back().map_or(0.0, |last| last.squared_distance)
    };
    let squared_radii = Vec::from_iter(neighbourhoods[..spaced.len()].iter().map(squared_radius));
    let median_squared_radius = quantile(&squared_radii, 0.5);

    let mut classes: Vec<Vec<usize>> = Vec::new();
    for size in (MIN_ROWS..=most_rows).rev() {
        for (&seed, neighbours) in seeds.iter().zip(&neighbourhoods) {
            let Some(first_outside) = neighbours.get(size - 1) else { continue };
            let squared_width = neighbours[size - 2].squared_distance.max(median_squared_radius);
            if first_outside.squared_distance <= ISOLATION * ISOLATION * squared_width {
                continue;
            }
            let mut rows = vec![seed];
            rows.extend(neighbours[..size - 1].iter().map(|member| member.row));
            let is_new = !classes.iter().flatten().any(|row| rows.contains(row));
            if is_new && !share_a_fill_value(points, &rows) {
                classes.push(rows);
            }
        }
    }
    classes
}

/// Whether the rows all agree in a column that varies elsewhere. Rows with a fill value do, and
/// they too lie close together and far from the rest.
fn share_a_fill_value(points: &Points, rows: &[usize]) -> bool {
    points.row(rows[0]).iter().enumerate().any(|(column, &value)| {
        rows.iter().all(|&row| points.row(row)[column] == value)
            && points.rows().any(|other| other[column] != value)
    })
}
