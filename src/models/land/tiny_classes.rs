//! Handfuls of rows that lie close together, and far from all others.

use crate::fit::pause;
use crate::geometry::Points;
use crate::geometry::neighbours::{Neighbour, nearest_rows};
use crate::numerics::vector::quantile;

const LEAST_ROWS: usize = 3;
const MOST_ROWS: usize = 20;
/// A class has at most one row in so many.
const RARITY: usize = 20;
/// The way to any other row is so many times the class's own width, and that of an ordinary
/// neighbourhood. Without the second, chance would cut such classes off a thin curve.
const ISOLATION: f64 = 5.0;
/// The rows of an ordinary neighbourhood.
const NEIGHBOURS: usize = 10;
/// The search starts from about so many rows, besides the suspects.
const SEEDS: usize = 2000;

/// The rows of each class, with the largest class first.
pub async fn find(points: &Points, suspects: &[usize]) -> Vec<Vec<usize>> {
    let most_rows = MOST_ROWS.min(points.len() / RARITY);
    if most_rows < LEAST_ROWS {
        return Vec::new();
    }
    let spaced = Vec::from_iter((0..points.len()).step_by(points.len().div_ceil(SEEDS)));
    let seeds = [&spaced[..], &suspects[..suspects.len().min(SEEDS)]].concat();
    let mut surroundings = Vec::new();
    for &seed in &seeds {
        surroundings.push(nearest_rows(points, points.row(seed), most_rows));
        pause().await;
    }
    let reach = |near: &Vec<Neighbour>| {
        near.iter().take(NEIGHBOURS).next_back().map_or(0.0, |last| last.squared_distance)
    };
    let usual = quantile(&Vec::from_iter(surroundings[..spaced.len()].iter().map(reach)), 0.5);
    let mut classes: Vec<Vec<usize>> = Vec::new();
    for size in (LEAST_ROWS..=most_rows).rev() {
        for (&seed, near) in seeds.iter().zip(&surroundings).filter(|(_, near)| near.len() >= size)
        {
            let width = near[size - 2].squared_distance.max(usual);
            if near[size - 1].squared_distance <= ISOLATION * ISOLATION * width {
                continue;
            }
            let mut rows = vec![seed];
            rows.extend(near[..size - 1].iter().map(|member| member.row));
            let is_new = !classes.iter().flatten().any(|row| rows.contains(row));
            if is_new && !shares_a_value(points, &rows) {
                classes.push(rows);
            }
        }
    }
    classes
}

/// Rows with a fill value are far away and close together too. They agree in a column that varies elsewhere.
fn shares_a_value(points: &Points, rows: &[usize]) -> bool {
    points.row(rows[0]).iter().enumerate().any(|(column, &value)| {
        rows.iter().all(|&row| points.row(row)[column] == value)
            && points.rows().any(|other| other[column] != value)
    })
}
