//! A few rows at a time, rearranged for the SIMD kernels.
//!
//! A pack is eight points, stored as one `Lanes` for each entry of a point. A tile is up to
//! [`Tile::MAX_PACKS`] packs, one after another.

use super::{Chart, Points, Rows};
use crate::error::Result;
use crate::fit::pause;
use crate::numerics::lanes::{LANES, Lanes, flatten, flatten_mut, squared_norm};
use crate::numerics::small_matrices::size_of;

/// A pack of longer points does not stay in the cache while it is filled point by point.
const MAX_CACHED_WIDTH: usize = 32;
/// The `Lanes` that a tile holds at most, unless a single pack has more.
const LANES_PER_TILE: usize = 256;
/// The length of a point above which a tile [`is_heavy`](Tile::is_heavy).
const HEAVY_WIDTH: usize = 32;

/// Points in packs of eight. Spare lanes repeat the last point, with zero weight.
#[derive(Default)]
pub struct Tile {
    pub entries: Vec<Lanes>,
    /// Each point's weight, which is 1 unless the caller changes it.
    pub weights: Vec<Lanes>,
    /// The number of points.
    pub count: usize,
}

impl Tile {
    pub const MAX_PACKS: usize = 16;

    /// The rows in a tile: few enough to stay in the first-level cache, and to take little time.
    pub fn rows_for(points: &Points) -> usize {
        LANES * (LANES_PER_TILE / points.width()).clamp(1, Self::MAX_PACKS)
    }

    /// Splits rows into runs that each fill a tile.
    pub fn cut<'a>(points: &Points, rows: Rows<'a>) -> impl Iterator<Item = Rows<'a>> + use<'a> {
        rows.chunks(Self::rows_for(points))
    }

    /// Replaces the contents by these rows, each with weight 1.
    pub fn load(&mut self, points: &Points, rows: &Rows) {
        let width = points.width();
        self.count = rows.len();
        let packs = self.count.div_ceil(LANES);
        self.entries.resize(packs * width, Lanes::ZERO);
        match width {
            3 => transpose::<3>(points, rows, &mut self.entries),
            _ => transpose::<0>(points, rows, &mut self.entries),
        }
        self.weights.resize(packs, Lanes::ONE);
        self.weights.fill(Lanes::ONE);
        if self.count < packs * LANES {
            flatten_mut(&mut self.weights)[self.count..].fill(0.0);
        }
    }

    pub fn packs(&self) -> usize {
        self.weights.len()
    }

    /// Whether points are so long that a fit should pause after each chart's Logs.
    pub fn is_heavy(&self) -> bool {
        self.entries.len() > HEAVY_WIDTH * self.packs()
    }

    /// Sets the points' weights.
    pub fn set_weights(&mut self, weights: impl Iterator<Item = f64>) {
        for (lane, weight) in flatten_mut(&mut self.weights)[..self.count].iter_mut().zip(weights) {
            *lane = weight;
        }
    }
}

impl Points {
    /// Every row, loaded once for use with many charts.
    pub(crate) fn tiles(&self) -> Vec<Tile> {
        let load = |rows| {
            let mut tile = Tile::default();
            tile.load(self, &rows);
            tile
        };
        Tile::cut(self, Rows::Range(0..self.len())).map(load).collect()
    }

    /// The coordinates of some rows in a chart.
    pub(crate) async fn logs(&self, chart: &dyn Chart, rows: Rows<'_>) -> Result<Self> {
        let mut values = Vec::with_capacity(rows.len() * chart.dim());
        let mut tile = Tile::default();
        let mut logs = TileLogs::default();
        for rows in Tile::cut(self, rows) {
            tile.load(self, &rows);
            logs.compute(chart, &tile)?;
            for (index, pack) in logs.packs().enumerate() {
                for lane in 0..LANES.min(rows.len() - index * LANES) {
                    values.extend(pack.iter().map(|entry| entry.as_array()[lane]));
                }
            }
            pause().await;
        }
        Ok(Self::from_computed(values, chart.dim()))
    }

    /// The squared distance of each row from a chart's origin.
    pub(crate) async fn squared_distances(&self, chart: &dyn Chart) -> Result<Vec<f64>> {
        let mut squared = Vec::with_capacity(self.len());
        let mut tile = Tile::default();
        let mut logs = TileLogs::default();
        for rows in Tile::cut(self, Rows::Range(0..self.len())) {
            tile.load(self, &rows);
            squared.extend(&flatten(logs.measure(chart, &tile)?)[..rows.len()]);
            pause().await;
        }
        Ok(squared)
    }
}

/// Copies rows into packs. `WIDTH` is the length of a point, or zero if it is known only at run
/// time.
#[inline(never)]
fn transpose<const WIDTH: usize>(points: &Points, rows: &Rows, entries: &mut [Lanes]) {
    let width = size_of::<WIDTH>(points.width());
    let values = points.values();
    for (index, pack) in entries.chunks_exact_mut(width).enumerate() {
        let mut members = [0; LANES];
        match rows {
            Rows::Listed(rows) if rows.len() >= (index + 1) * LANES => {
                members.copy_from_slice(&rows[index * LANES..][..LANES]);
            }
            Rows::Range(rows) if rows.len() >= (index + 1) * LANES => {
                members = [0, 1, 2, 3, 4, 5, 6, 7];
                members
                    .iter_mut()
                    .for_each(|member| *member += (rows.start + index * LANES) as u32);
            }
            // The last pack is partial, and its spare lanes repeat the last row.
            _ => {
                for (lane, member) in members.iter_mut().enumerate() {
                    *member = rows.get((index * LANES + lane).min(rows.len() - 1)) as u32;
                }
            }
        }
        let point = |lane: usize| &values[members[lane] as usize * width..][..width];
        // A long pack would leave the cache between two points, so it is written in one pass.
        if width > MAX_CACHED_WIDTH {
            let [a, b, c, d, e, f, g, h] = std::array::from_fn(point);
            for (i, entry) in pack[..width].iter_mut().enumerate() {
                *entry = Lanes::from_array([a[i], b[i], c[i], d[i], e[i], f[i], g[i], h[i]]);
            }
            continue;
        }
        for lane in 0..LANES {
            let point = point(lane);
            for column in 0..width {
                pack[column].as_mut_array()[lane] = point[column];
            }
        }
    }
}

/// A tile's coordinates in one chart.
#[derive(Default)]
pub struct TileLogs {
    pub coordinates: Vec<Lanes>,
    /// Meaningful only after `compute_with_jacobians`.
    pub log_jacobians: Vec<Lanes>,
    squared: Vec<Lanes>,
    dim: usize,
}

impl TileLogs {
    pub fn compute(&mut self, chart: &dyn Chart, tile: &Tile) -> Result<()> {
        self.prepare(chart, tile);
        chart.log_packs(&tile.entries, tile.count, &mut self.coordinates, None)
    }

    /// See [`Chart::log_packs_again`].
    pub fn compute_again(
        &mut self,
        chart: &dyn Chart,
        tile: &Tile,
        hints: &mut Vec<Lanes>,
    ) -> Result<()> {
        self.prepare(chart, tile);
        chart.log_packs_again(&tile.entries, tile.count, &mut self.coordinates, hints)
    }

    pub fn compute_with_jacobians(&mut self, chart: &dyn Chart, tile: &Tile) -> Result<()> {
        self.prepare(chart, tile);
        let log_jacobians = Some(&mut self.log_jacobians[..]);
        chart.log_packs(&tile.entries, tile.count, &mut self.coordinates, log_jacobians)
    }

    /// The points' squared distances from the origin, one `Lanes` for each pack.
    /// It may leave `coordinates` stale.
    pub fn measure(&mut self, chart: &dyn Chart, tile: &Tile) -> Result<&[Lanes]> {
        self.squared.resize(tile.packs(), Lanes::ZERO);
        if !chart.squared_distance_packs(&tile.entries, &mut self.squared) {
            self.compute(chart, tile)?;
            let packs = self.coordinates.chunks_exact(self.dim);
            for (squared, pack) in self.squared.iter_mut().zip(packs) {
                *squared = squared_norm(pack);
            }
        }
        Ok(&self.squared)
    }

    fn prepare(&mut self, chart: &dyn Chart, tile: &Tile) {
        self.dim = chart.dim();
        self.coordinates.resize(tile.packs() * self.dim, Lanes::ZERO);
        self.log_jacobians.resize(tile.packs(), Lanes::ZERO);
    }

    /// The coordinates of each pack.
    pub fn packs(&self) -> std::slice::ChunksExact<'_, Lanes> {
        self.coordinates.chunks_exact(self.dim)
    }

    pub fn squared_distances(&self) -> impl Iterator<Item = Lanes> {
        self.packs().map(squared_norm)
    }
}
