//! What copies of a row are worth as evidence.
//!
//! Copies that come from rounding are independent observations, and the neighbouring cells of the
//! lattice are then about as full. Copies that come from a join or a resampling add no information.
//! So a cell of c rows counts as
//!
//! ```text
//! max(1, min(x, e) + max(0, x − e − POINT_MASS)),    x = c / m,
//! ```
//!
//! where m is how many times the typical row was repeated, and e is twice the x of the cells within
//! two steps. Without rounding e is 0, so a row counts once unless it is a real point mass.

use super::probe_size;
use super::rounding::Rounding;
use crate::fit::pause;
use crate::geometry::Dataset;
use crate::numerics::random::Stream;
use crate::numerics::vector::{argsort, quantile};

/// Unexplained copies count only beyond this many. Data is never thinned to fewer rows than this.
const POINT_MASS: f64 = 10.0;
/// A fourth difference, which is nearly zero where counts vary smoothly.
const STENCIL: [f64; 5] = [1.0, -4.0, 6.0, -4.0, 1.0];
/// On a lattice of fewer cells, uneven counts are more likely the shape of the clusters than copies.
const FEW_CELLS: f64 = 25.0;
/// The chance that a χ² variable with one degree of freedom is below 1.
const UNIT_QUANTILE: f64 = 0.683;

/// Keeps as many rows of each cell as the cell is worth. `rows` are in random order, which is kept.
pub async fn thin_copies(data: &Dataset, rows: Vec<u32>, rounding: &Rounding) -> Vec<u32> {
    let probe = &rows[..rows.len().min(probe_size(data))];
    // If a probe holds no copies, the other rows are not examined.
    if probe.len() < rows.len() && Cells::of(data, probe, rounding).await.keys.len() == probe.len()
    {
        return rows;
    }
    let cells = Cells::of(data, &rows, rounding).await;
    if cells.keys.len() == rows.len() {
        return rows;
    }
    let repeats = cells.typical_repeats().await;
    let least_share = POINT_MASS / rows.len() as f64;
    let mut is_kept = vec![false; rows.len()];
    for (&key, members) in cells.keys.iter().zip(&cells.members) {
        let neighbour_count = |&stride: &u64| -> f64 {
            [-2, -1, 1, 2].into_iter().map(|steps| cells.count_at(key, stride, steps)).sum()
        };
        let explained = 2.0 * cells.strides.iter().map(neighbour_count).sum::<f64>() / repeats;
        let count = members.len() as f64 / repeats;
        let worth = count.min(explained) + (count - explained - POINT_MASS).max(0.0);
        let least = (least_share * members.len() as f64).max(1.0);
        let kept = members.len().min(worth.max(least).round() as usize);
        // Evenly spaced, so that any first part of the rows is still a fair sample.
        (0..kept).for_each(|index| is_kept[members[index * (members.len() / kept)]] = true);
    }
    rows.into_iter().zip(is_kept).filter_map(|(row, is_kept)| is_kept.then_some(row)).collect()
}

/// Rows gathered by cell. A cell's key is a random linear function of its place on the lattice, so
/// the key of a neighbour is one stride away.
struct Cells {
    /// In ascending order.
    keys: Vec<u64>,
    /// Positions among the rows.
    members: Vec<Vec<usize>>,
    /// One for each rounded reading.
    strides: Vec<u64>,
}

/// A key has few enough bits to be exact as a float.
const KEY_MASK: u64 = (1 << f64::MANTISSA_DIGITS) - 1;

impl Cells {
    async fn of(data: &Dataset, rows: &[u32], rounding: &Rounding) -> Self {
        let mut stream = Stream::new(0);
        let multipliers: Vec<u64> =
            rounding.readings.iter().map(|_| stream.next_seed() | 1).collect();
        let mut row_keys = Vec::with_capacity(rows.len());
        for &row in rows {
            let mut key = 0_u64;
            for ((reading, lattice), &multiplier) in rounding.readings.iter().zip(&multipliers) {
                // Adding zero makes −0 and 0 one value.
                let value = reading.of(data.row(row as usize)) + 0.0;
                let place = match lattice {
                    Some(lattice) => {
                        ((value - lattice.origin) / lattice.step).round() as i64 as u64
                    }
                    None => {
                        // An exact value has no neighbours, so a hash of its bits will do.
                        let scrambled = value.to_bits().wrapping_mul(multiplier);
                        scrambled ^ (scrambled >> 32)
                    }
                };
                key = key.wrapping_add(place.wrapping_mul(multiplier));
            }
            row_keys.push((key & KEY_MASK) as f64);
            if row_keys.len() % 256 == 0 {
                pause().await;
            }
        }
        let order = argsort(&row_keys);
        let members: Vec<Vec<usize>> =
            order.chunk_by(|&a, &b| row_keys[a] == row_keys[b]).map(<[usize]>::to_vec).collect();
        let rounded =
            rounding.readings.iter().zip(multipliers).filter(|((_, lattice), _)| lattice.is_some());
        Self {
            keys: members.iter().map(|members| row_keys[members[0]] as u64).collect(),
            members,
            strides: rounded.map(|(_, multiplier)| multiplier).collect(),
        }
    }

    /// The rows in the cell that is `steps` away along the reading with this stride.
    fn count_at(&self, key: u64, stride: u64, steps: i64) -> f64 {
        let key = key.wrapping_add(stride.wrapping_mul(steps as u64)) & KEY_MASK;
        self.keys.binary_search(&key).map_or(0.0, |cell| self.members[cell].len() as f64)
    }

    /// How many times the typical row was repeated, from a quantile of the cells' [`dispersion`]s.
    /// Without a lattice, the cells' counts take their place.
    async fn typical_repeats(&self) -> f64 {
        let mut dispersions = Vec::new();
        for (&key, members) in self.keys.iter().zip(&self.members) {
            for &stride in &self.strides {
                let counts = [-2, -1, 0, 1, 2].map(|steps| self.count_at(key, stride, steps));
                dispersions.push(dispersion(counts));
            }
            dispersions.extend(self.strides.is_empty().then_some(members.len() as f64));
            pause().await;
        }
        // Less a half, so that the estimate's own noise thins nothing.
        let repeats = (quantile(&dispersions, UNIT_QUANTILE) - 0.5).max(1.0);
        // The estimate is shrunk toward one where the lattice has few cells.
        let scarcity =
            if self.strides.is_empty() { 0.0 } else { FEW_CELLS / self.keys.len() as f64 };
        1.0 + (repeats - 1.0) / (1.0 + scarcity.powi(4))
    }
}

/// The squared fourth difference of five counts in a line, over its variance if they were Poisson's.
/// If every row comes m times, this is m·χ² where cells are crowded, and m where one stands alone.
fn dispersion(counts: [f64; 5]) -> f64 {
    // The logarithm of a normal density has no fourth difference, however coarse the lattice.
    let are_occupied = counts.iter().all(|&count| count > 0.0);
    let mut difference = 0.0;
    let mut variance = 0.0;
    for (weight, count) in STENCIL.into_iter().zip(counts) {
        difference += weight * if are_occupied { count.ln() } else { count };
        variance += weight * weight * if are_occupied { count.recip() } else { count };
    }
    difference * difference / variance
}
