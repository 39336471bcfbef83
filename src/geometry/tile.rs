//! A few rows at a time, rearranged for the SIMD kernels.

use super::{Chart, Points, Rows};
use crate::error::Result;
use crate::numerics::lanes::{LANES, Lanes, flatten_mut, squared_norm};

/// Points in packs of eight. Spare lanes repeat the last point, with zero weight.
#[derive(Default)]
pub struct Tile {
    pub entries: Vec<Lanes>,
    /// One for each point, unless the caller changes it.
    pub weights: Vec<Lanes>,
    pub count: usize,
}

impl Tile {
    pub const MOST_PACKS: usize = 16;

    /// So many rows stay in the first-level cache, and take little time.
    pub fn rows_for(points: &Points) -> usize {
        LANES * (256 / points.width()).clamp(1, Self::MOST_PACKS)
    }

    pub fn cut<'a>(points: &Points, rows: Rows<'a>) -> impl Iterator<Item = Rows<'a>> + use<'a> {
        rows.chunks(Self::rows_for(points))
    }

    pub fn load(&mut self, points: &Points, rows: &Rows) {
        let width = points.width();
        self.count = rows.len();
        let packs = self.count.div_ceil(LANES);
        self.entries.resize(packs * width, Lanes::ZERO);
        match width {
            2 => transpose::<2>(points, rows, &mut self.entries),
            3 => transpose::<3>(points, rows, &mut self.entries),
            _ => transpose::<0>(points, rows, &mut self.entries),
        }
        self.weights.clear();
        self.weights.resize(packs, Lanes::ONE);
        flatten_mut(&mut self.weights)[self.count..].fill(0.0);
    }

    pub fn packs(&self) -> usize {
        self.weights.len()
    }

    /// Whether points are so large that one chart's Logs are a step's worth of work.
    pub fn is_heavy(&self) -> bool {
        self.entries.len() > 32 * self.packs()
    }

    pub fn weigh(&mut self, weights: impl Iterator<Item = f64>) {
        for (lane, weight) in flatten_mut(&mut self.weights)[..self.count].iter_mut().zip(weights) {
            *lane = weight;
        }
    }
}

/// `WIDTH` is the length of a point, or zero if it is known only at run time.
fn transpose<const WIDTH: usize>(points: &Points, rows: &Rows, entries: &mut [Lanes]) {
    let width = if WIDTH == 0 { points.width() } else { WIDTH };
    let values = points.values();
    for (first, pack) in (0..).step_by(LANES).zip(entries.chunks_exact_mut(width)) {
        let whole_pack = match rows {
            Rows::Listed(rows) => rows[first..].first_chunk::<LANES>(),
            Rows::Range(_) => None,
        };
        let row =
            |lane: usize| &values[rows.get((first + lane).min(rows.len() - 1)) * width..][..width];
        let points: [&[f64]; LANES] = match whole_pack {
            Some(rows) => {
                std::array::from_fn(|lane| &values[rows[lane] as usize * width..][..width])
            }
            None => std::array::from_fn(row),
        };
        for (column, lanes) in pack.iter_mut().enumerate() {
            *lanes = Lanes::from_array(std::array::from_fn(|lane| points[lane][column]));
        }
    }
}

/// A tile's coordinates in one chart.
#[derive(Default)]
pub struct TileLogs {
    coordinates: Vec<Lanes>,
    /// Meaningful only after `compute_with_jacobians`.
    pub log_jacobians: Vec<Lanes>,
    dim: usize,
}

impl TileLogs {
    pub fn compute(&mut self, chart: &dyn Chart, tile: &Tile) -> Result<()> {
        self.prepare(chart, tile);
        chart.log_packs(&tile.entries, tile.count, &mut self.coordinates, None)
    }

    pub fn compute_with_jacobians(&mut self, chart: &dyn Chart, tile: &Tile) -> Result<()> {
        self.prepare(chart, tile);
        let log_jacobians = Some(&mut self.log_jacobians[..]);
        chart.log_packs(&tile.entries, tile.count, &mut self.coordinates, log_jacobians)
    }

    fn prepare(&mut self, chart: &dyn Chart, tile: &Tile) {
        self.dim = chart.dim();
        self.coordinates.resize(tile.packs() * self.dim, Lanes::ZERO);
        self.log_jacobians.resize(tile.packs(), Lanes::ZERO);
    }

    pub fn packs(&self) -> std::slice::ChunksExact<'_, Lanes> {
        self.coordinates.chunks_exact(self.dim)
    }

    pub fn squared_distances(&self) -> impl Iterator<Item = Lanes> {
        self.packs().map(squared_norm)
    }
}
