//! Distances and Logs over many points at once.

use crate::check;
use crate::error::Result;
use crate::fit::{Fit, Replicas, block_on, pause};
use crate::geometry::{Dataset, Points, Tile, TileLogs};
use crate::numerics::lanes::flatten;
use crate::numerics::vector::squared_distance;

/// Below this squared distance, the SIMD Logs have too few digits, and the manifold is asked.
const NEARLY_EQUAL: f64 = 1e-10;
/// Each replica reads about this many numbers between two reports.
const VALUES_PER_ROUND: usize = 4_000_000;
/// Between points of fewer numbers, a distance is quicker to find than to send to another replica.
const MIN_SHARED_LENGTH: usize = 9;

/// A row for each point, with its distance to each of `others`, or to each of the points.
pub fn pairwise_distances(data: &Dataset, others: Option<&Dataset>) -> Result<Points> {
    pairwise_distances_in_steps(data.clone(), others.cloned())?.finish()
}

/// [`pairwise_distances`] in steps. It reports the rows that are finished, and a snapshot has those.
pub fn pairwise_distances_in_steps(data: Dataset, others: Option<Dataset>) -> Result<Fit<Points>> {
    let is_square = others.is_none();
    let columns = others.unwrap_or_else(|| data.clone());
    columns.expect_on(&**data.manifold())?;
    check::table("distances", data.len(), columns.len())?;
    Ok(Fit::new(async move |replicas, reporter| {
        let solo = Replicas::solo();
        let replicas = if data.width() >= MIN_SHARED_LENGTH { replicas } else { &solo };
        let height = data.len();
        let width = columns.len();
        let mut ruler = Ruler::new(&data, &columns, is_square).await?;
        let mut table = Vec::with_capacity(height * width);
        let round_rows = VALUES_PER_ROUND.div_ceil(columns.values().len()) * replicas.size();
        for first in (0..height).step_by(round_rows) {
            let end = height.min(first + round_rows);
            // In a square table, a row's distances to earlier points are known already.
            let measure = async |row| ruler.measure(row, if is_square { row } else { 0 }).await;
            let append = |rest: Vec<f64>| {
                let row = table.len() / width;
                for earlier in 0..width - rest.len() {
                    table.push(table[earlier * width + row]);
                }
                table.extend(rest);
            };
            replicas.spread(first..end, measure, append).await?;
            let finished = || Ok(Points::from_computed(table.clone(), width));
            reporter.report((end, height), (), finished).await;
        }
        Ok(Points::from_computed(table, width))
    }))
}

/// Measures from one of the rows to the columns.
enum Ruler<'a> {
    /// In coordinates, where distances are Euclidean. `columns` is absent in a square table.
    Flat {
        rows: Points,
        columns: Option<Points>,
    },
    Curved {
        rows: &'a Dataset,
        columns: &'a Dataset,
        tiles: Vec<Tile>,
        logs: TileLogs,
    },
}

impl<'a> Ruler<'a> {
    async fn new(rows: &'a Dataset, columns: &'a Dataset, is_square: bool) -> Result<Self> {
        let manifold = rows.manifold();
        if !manifold.is_flat() {
            let tiles = columns.tiles();
            return Ok(Self::Curved { rows, columns, tiles, logs: TileLogs::default() });
        }
        // Coordinates that are the points themselves keep every digit of their differences.
        let is_plain = manifold.dim() == manifold.point_len() && manifold.accuracy() < 1e-13;
        let chart = manifold.chart(rows.row(0))?;
        let coordinates = async |points: &Dataset| match is_plain {
            true => Ok((**points).clone()),
            false => points.logs(&*chart, points.all_rows()).await,
        };
        let columns = if is_square { None } else { Some(coordinates(columns).await?) };
        Ok(Self::Flat { rows: coordinates(rows).await?, columns })
    }

    /// The distances from a row to the columns from `first` on.
    async fn measure(&mut self, row: usize, first: usize) -> Result<Vec<f64>> {
        let (point, columns, tiles, logs) = match self {
            Self::Curved { rows, columns, tiles, logs } => (rows.row(row), *columns, tiles, logs),
            Self::Flat { rows, columns } => {
                let others = columns.as_ref().unwrap_or(rows).rows().skip(first);
                let distance = |other| squared_distance(rows.row(row), other).sqrt();
                return Ok(others.map(distance).collect());
            }
        };
        let manifold = columns.manifold();
        let tile_rows = Tile::rows_for(columns);
        let chart = manifold.chart(point)?;
        let mut distances = Vec::with_capacity(columns.len() - first);
        for (index, tile) in tiles.iter().enumerate().skip(first / tile_rows) {
            let squared = flatten(logs.measure(&*chart, tile)?);
            let tile_start = index * tile_rows;
            for column in first.max(tile_start)..tile_start + tile.count {
                let other = columns.row(column);
                distances.push(match squared[column - tile_start] {
                    _ if other == point => 0.0,
                    squared if squared > NEARLY_EQUAL => squared.sqrt(),
                    _ => manifold.distance(point, other)?,
                });
            }
            pause().await;
        }
        Ok(distances)
    }
}

/// The Log of each point from `x`, which must be on their manifold.
pub fn log_all(x: &[f64], data: &Dataset) -> Result<Points> {
    let manifold = data.manifold();
    let x = manifold.point("x", x)?;
    let mut values = Vec::with_capacity(data.values().len());
    // A chart is quicker, but would not report a cut locus or a solver's failure.
    if manifold.injectivity_radius().is_infinite() && manifold.is_homogeneous() {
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
