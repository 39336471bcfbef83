//! Distances and Logs over many points at once.

use crate::check;
use crate::error::Result;
use crate::fit::block_on;
use crate::geometry::{Dataset, Points, Tile, TileLogs};
use crate::numerics::lanes::flatten;
use crate::numerics::vector::squared_distance;

/// Below this, the quick Logs have too few digits of a distance.
const NEARLY_EQUAL: f64 = 1e-10;

/// A row for each point, with its distance to each of `others`, or to each of the points.
pub fn pairwise_distances(data: &Dataset, others: Option<&Dataset>) -> Result<Points> {
    let (manifold, columns) = (data.manifold(), others.unwrap_or(data));
    columns.expect_on(&**manifold)?;
    check::table("distances", data.len(), columns.len())?;
    let (width, is_square) = (columns.len(), others.is_none());
    let mut distances = vec![0.0; data.len() * width];
    if manifold.is_flat() {
        // Coordinates that are the points themselves keep every digit of their differences.
        let is_plain = manifold.dim() == manifold.point_len() && manifold.accuracy() < 1e-13;
        let chart = manifold.chart(data.row(0))?;
        let flat = |points: &Dataset| {
            if is_plain {
                Ok((**points).clone())
            } else {
                block_on(points.logs(&*chart, points.all_rows()))
            }
        };
        let (rows, columns) = (flat(data)?, others.map(flat).transpose()?);
        for (row, found) in rows.rows().zip(distances.chunks_exact_mut(width)) {
            let pairs = found.iter_mut().zip(columns.as_ref().unwrap_or(&rows).rows());
            pairs.for_each(|(distance, other)| *distance = squared_distance(row, other).sqrt());
        }
        return Ok(Points::from_computed(distances, width));
    }

    let load = |rows| {
        let mut tile = Tile::default();
        tile.load(columns, &rows);
        tile
    };
    let tiles: Vec<Tile> = Tile::cut(columns, columns.all_rows()).map(load).collect();
    let (mut logs, step) = (TileLogs::default(), Tile::rows_for(columns));
    for (row, point) in data.rows().enumerate() {
        let (chart, first) = (manifold.chart(point)?, if is_square { row + 1 } else { 0 });
        let in_full = |column: usize| {
            let other = columns.row(column);
            if other == point { Ok(0.0) } else { manifold.distance(point, other) }
        };
        for (index, tile) in tiles.iter().enumerate().skip(first / step) {
            let squared = flatten(logs.measure(&*chart, tile)?);
            for column in first.max(index * step)..index * step + tile.count {
                let squared = squared[column - index * step];
                let distance =
                    if squared > NEARLY_EQUAL { squared.sqrt() } else { in_full(column)? };
                distances[row * width + column] = distance;
                if is_square {
                    distances[column * width + row] = distance;
                }
            }
        }
    }
    Ok(Points::from_computed(distances, width))
}

/// The Log of each point from `x`, which must be on their manifold.
pub fn log_all(x: &[f64], data: &Dataset) -> Result<Points> {
    let manifold = data.manifold();
    let x = manifold.point("x", x)?;
    let mut values = Vec::with_capacity(data.values().len());
    // A chart is quicker, but would not report a cut locus or a solver's failure.
    if manifold.injectivity_radius().is_infinite() && manifold.is_isotropic().is_some() {
        let chart = manifold.chart(&x)?;
        let logs = block_on(data.logs(&*chart, data.all_rows()))?;
        logs.rows().for_each(|log| values.extend(chart.tangent(log)));
    } else {
        for (row, point) in data.rows().enumerate() {
            values.extend(manifold.log(&x, point).map_err(|error| error.at(format!("row {row}")))?);
        }
    }
    Ok(Points::from_computed(values, data.width()))
}
