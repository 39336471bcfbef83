//! Some of the rows, without a copy of them.

use super::vectors::RowSource;
use crate::numerics::vector::argsort;

/// Row i of a selection is row `rows[i]` of its source.
pub struct Selection<'a> {
    pub source: &'a dyn RowSource,
    pub rows: &'a [u32],
}

impl RowSource for Selection<'_> {
    fn count(&self) -> usize {
        self.rows.len()
    }

    fn width(&self) -> usize {
        self.source.width()
    }

    fn read(&self, row: usize, target: &mut [f64]) {
        self.source.read(self.rows[row] as usize, target);
    }
}

/// The rows without their exact copies.
pub struct DistinctRows {
    /// The first of each set of copies. They are in the order of their hashes, which is as good as
    /// random, and the same however the rows were ordered.
    pub rows: Vec<u32>,
    /// For every row, the place of its copy in `rows`.
    pub places: Vec<u32>,
}

impl DistinctRows {
    pub async fn of(source: &dyn RowSource) -> Self {
        let mix = |hash: u64, &value: &f64| {
            // Adding zero makes −0 into 0.
            (hash.rotate_left(23) ^ (value + 0.0).to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let mut hashes = Vec::with_capacity(source.count());
        let hash_row = |_, row: &mut [f64]| {
            // One more round mixes the last value into the high bits.
            let hash = mix(row.iter().fold(1, mix), &0.0);
            // `argsort` takes floats, which hold 53 bits exactly.
            hashes.push((hash >> 11) as f64);
        };
        source.each(0..source.count(), hash_row).await;
        let mut distinct = Self { rows: Vec::new(), places: vec![0; hashes.len()] };
        for row in argsort(&hashes) {
            if distinct.rows.last().is_none_or(|&last| hashes[last as usize] != hashes[row]) {
                distinct.rows.push(row as u32);
            }
            distinct.places[row] = distinct.rows.len() as u32 - 1;
        }
        distinct
    }
}
