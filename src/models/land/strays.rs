//! Rows so far from all others that the way to them would outweigh the rest of the fit.

use crate::fit::pause;
use crate::geometry::neighbours::nearest_rows;
use crate::geometry::{Dataset, Points};
use crate::numerics::random::Stream;
use crate::numerics::vector::{quantile, squared_distance};
use crate::stats::{spacing_scale, stray_groups};

const LEAST_ROWS: usize = 30;
const PROBE_ROWS: usize = 2000;
const PROBES: usize = 200;
/// A stray has fewer than so many others within so many times the distance in which nineteen rows
/// in twenty have them.
const COMPANIONS: usize = 3;
const REACH: f64 = 4.0;

/// Whether each row is a stray. With `standardize`, each column is measured in its own scale.
pub async fn find(data: &Dataset, standardize: bool) -> Vec<bool> {
    let (mut stream, mut is_stray) = (Stream::new(0), vec![false; data.len()]);
    stray_groups(data, &mut stream).await.concat().into_iter().for_each(|row| is_stray[row] = true);
    if data.len() < LEAST_ROWS {
        return is_stray;
    }
    let (rows, mut reaches) = (stream.subset(data.len(), PROBE_ROWS), Vec::new());
    let scale =
        |column: usize| spacing_scale(&data.select(&rows).column(column)).filter(|_| standardize);
    let even = &data.divided_by(
        &(0..data.width()).map(|column| scale(column).unwrap_or(1.0)).collect::<Vec<_>>(),
    );
    let probe = even.select(&rows);
    for row in 0..PROBES.min(probe.len()) {
        reaches.push(sparseness(&probe, probe.row(row)));
        pause().await;
    }
    // On a line, and less so in the plane, an ordinary tail is far sparser than the middle.
    let spans: Vec<f64> =
        probe.rows().zip(probe.rows().skip(1)).map(|(a, b)| squared_distance(a, b)).collect();
    let least = quantile(&spans, 0.75) / (data.width() as f64).powi(4);
    let reach = least.max(REACH * REACH * quantile(&reaches, 0.95));
    for (row, point) in even.rows().enumerate() {
        // The sample settles nearly every row at once.
        let has_company = |others: &Points| {
            others
                .rows()
                .filter(|other| squared_distance(point, other) <= reach)
                .nth(COMPANIONS)
                .is_some()
        };
        is_stray[row] |= !has_company(&probe) && !has_company(even) && stands_out(&probe, point);
        if row % 16 == 0 {
            pause().await;
        }
    }
    is_stray
}

/// The squared distance within which a point has its companions.
fn sparseness(rows: &Points, point: &[f64]) -> f64 {
    nearest_rows(rows, point, COMPANIONS).last().map_or(0.0, |own| own.squared_distance)
}

/// A row of a diffuse cluster is sparse too, but no more so than its neighbours.
fn stands_out(rows: &Points, point: &[f64]) -> bool {
    let nearest = nearest_rows(rows, point, 3 * COMPANIONS);
    let usual: Vec<f64> = nearest.iter().map(|own| sparseness(rows, rows.row(own.row))).collect();
    !usual.is_empty() && sparseness(rows, point) > REACH * REACH * quantile(&usual, 0.5)
}
