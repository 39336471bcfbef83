//! Binary embeddings, which come with eight bits packed into each number.

use super::vectors::RowSource;

/// At most this many rows, evenly spaced, are examined.
const SAMPLE_ROWS: usize = 200;
/// Fewer numbers than this are too few to judge by.
const MIN_VALUES: usize = 400;
/// A row of fewer bytes than this is not an embedding.
const MIN_WIDTH: usize = 8;

/// Whether the numbers are all bytes, signed or not, with over a seventh of them in each quarter
/// of a byte's range.
///
/// Packed bits fill that range about evenly. Numbers that were rounded to bytes crowd toward its
/// middle, and pixels or counts toward its ends.
pub fn looks_like_packed_bits(rows: &dyn RowSource) -> bool {
    if rows.width() < MIN_WIDTH {
        return false;
    }
    let mut quarters = [0_usize; 4];
    for row in (0..rows.count()).step_by(rows.count().div_ceil(SAMPLE_ROWS)) {
        for value in rows.row(row) {
            let is_byte = value.fract() == 0.0 && (-128.0..=255.0).contains(&value);
            if !is_byte {
                return false;
            }
            let unsigned = (value as i32).rem_euclid(256) as usize;
            quarters[unsigned / 64] += 1;
        }
    }
    let total: usize = quarters.iter().sum();
    total >= MIN_VALUES && quarters.iter().all(|&count| 7 * count > total)
}
