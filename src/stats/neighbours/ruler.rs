//! Lengths from queries to points: rough ones in bulk, and exact ones singly.
//!
//! A length is any measure that rises with the distance and obeys the triangle inequality, such as
//! the chord on a sphere. See `Metric::length`.

use std::cell::RefCell;

use super::space::Metric;
use crate::dense::{Grid, Quantized, RowSource};
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::{Chart, Manifold, Points, TileLogs};
use crate::numerics::lanes::flatten;

/// The error of a quick Log's length, both relative and absolute, is far below this.
const QUICK_LOG_ERROR: f64 = 1e-6;
/// In more dimensions than this, the triangle inequality rules out too few cells to pay.
const MAX_PRUNED_DIM: usize = 12;

pub struct Ruler<'a> {
    metric: Metric,
    points: &'a dyn RowSource,
    /// Absent if the points are their own queries.
    queries: Option<&'a dyn RowSource>,
    rounded: Option<Rounded>,
    last_pair: RefCell<Pair>,
}

/// Buffers for a query and a point in double precision. The query is read again only if it changes.
struct Pair {
    query: Option<usize>,
    rows: [Vec<f64>; 2],
}

/// The rows on a grid, for the integer matrix product.
struct Rounded {
    points: Quantized,
    queries: Option<Quantized>,
    /// The square of the grid's step, in the points' units.
    squared_step: f64,
    /// The most that rounding changes a length by, in the points' units.
    error: f64,
}

impl Rounded {
    async fn new(points: &dyn RowSource, queries: Option<&dyn RowSource>) -> Self {
        let mut grid = Grid::around(points, false).await;
        let queries = match queries {
            Some(queries) => {
                grid.widen(queries, 0..queries.count()).await;
                Some(grid.quantize_all(queries).await)
            }
            None => None,
        };
        let points = grid.quantize_all(points).await;
        let squared_step = grid.restore(1);
        Self { error: points.error() * squared_step.sqrt(), points, queries, squared_step }
    }
}

/// Whose rows are measured against the points.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Queries,
    Points,
}

impl<'a> Ruler<'a> {
    pub async fn new(
        metric: &Metric,
        points: &'a dyn RowSource,
        queries: Option<&'a dyn RowSource>,
    ) -> Result<Self> {
        let rounded = match metric {
            Metric::Cosine | Metric::Angle | Metric::Euclidean => {
                Some(Rounded::new(points, queries).await)
            }
            Metric::Geodesic(manifold) if manifold.is_flat() => {
                let chart = manifold.chart(&points.row(0))?;
                let flat_queries = match queries {
                    Some(queries) => Some(coordinates(&*chart, queries).await?),
                    None => None,
                };
                let flat_queries = flat_queries.as_ref().map(|rows| rows as &dyn RowSource);
                Some(Rounded::new(&coordinates(&*chart, points).await?, flat_queries).await)
            }
            Metric::Geodesic(_) | Metric::Chord(_) => None,
        };
        let last_pair = RefCell::new(Pair { query: None, rows: [points.row(0), points.row(0)] });
        Ok(Self { metric: metric.clone(), points, queries, rounded, last_pair })
    }

    pub fn rows(&self, side: Side) -> &'a dyn RowSource {
        self.queries.filter(|_| side == Side::Queries).unwrap_or(self.points)
    }

    /// Whether the queries are other rows than the points.
    pub fn has_own_queries(&self) -> bool {
        self.queries.is_some()
    }

    /// Whether the space has so few dimensions that a search can rule out most cells.
    pub fn can_prune(&self) -> bool {
        let dim = match &self.metric {
            Metric::Geodesic(manifold) | Metric::Chord(manifold) => manifold.dim(),
            _ => self.points.width(),
        };
        dim <= MAX_PRUNED_DIM
    }

    /// Whether rough lengths come from the integer matrix product.
    pub fn is_dense(&self) -> bool {
        self.rounded.is_some()
    }

    /// How far a rough length of this size may be from the exact one.
    pub fn error(&self, length: f64) -> f64 {
        match (&self.rounded, &self.metric) {
            (Some(rounded), _) => rounded.error,
            (_, Metric::Geodesic(manifold)) => {
                QUICK_LOG_ERROR + length * manifold.accuracy().max(QUICK_LOG_ERROR)
            }
            _ => QUICK_LOG_ERROR * length,
        }
    }

    /// The exact length from a query to a point.
    pub fn exact(&self, query: usize, point: usize) -> Result<f64> {
        let Pair { query: last_query, rows: [x, y] } = &mut *self.last_pair.borrow_mut();
        if last_query.replace(query) != Some(query) {
            self.rows(Side::Queries).read(query, x);
        }
        self.points.read(point, y);
        self.metric.length(x, y)
    }

    /// The rough squared lengths from some rows of one side to some points, row after row.
    pub async fn table(&self, side: Side, rows: &[u32], columns: &[u32]) -> Result<Vec<f64>> {
        let mut table = Vec::with_capacity(rows.len() * columns.len());
        if let Some(Rounded { points, queries, squared_step, .. }) = &self.rounded {
            let rounded_rows = queries.as_ref().filter(|_| side == Side::Queries).unwrap_or(points);
            let mut append = |_, squared: &[u32]| {
                table.extend(squared.iter().map(|&steps| f64::from(steps) * squared_step));
            };
            rounded_rows.scan(rows, points, columns, &mut append).await;
            return Ok(table);
        }
        let rows = self.rows(side).gather(rows);
        let columns = self.points.gather(columns);
        if let Metric::Geodesic(manifold) = &self.metric {
            return quick_logs(&**manifold, &rows, &columns).await;
        }
        for row in rows.rows() {
            for column in columns.rows() {
                table.push(self.metric.length(row, column)?.powi(2));
            }
            pause().await;
        }
        Ok(table)
    }
}

/// The rows' coordinates in a chart of a flat manifold, where distances are Euclidean.
async fn coordinates(chart: &dyn Chart, rows: &dyn RowSource) -> Result<Points> {
    let all = Vec::from_iter(0..rows.count() as u32);
    rows.gather(&all).logs(chart, (0..all.len()).into()).await
}

/// The squared length of each column's Log from each row.
async fn quick_logs(manifold: &dyn Manifold, rows: &Points, columns: &Points) -> Result<Vec<f64>> {
    let tiles = columns.tiles();
    let mut logs = TileLogs::default();
    let mut table = Vec::with_capacity(rows.len() * columns.len());
    for row in rows.rows() {
        let chart = manifold.chart(row)?;
        for tile in &tiles {
            table.extend(&flatten(logs.measure(&*chart, tile)?)[..tile.count]);
            pause().await;
        }
    }
    Ok(table)
}
