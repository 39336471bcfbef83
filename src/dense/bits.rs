//! Binary embeddings, which come with eight bits packed into each number.

use super::vectors::Source;

/// The rows that are looked at, and the fewest numbers among them that can tell.
const SAMPLE_ROWS: usize = 200;
const LEAST_VALUES: usize = 400;
/// Fewer bytes than this are no embedding.
const LEAST_WIDTH: usize = 8;

/// Packed bits fill the range of a byte about evenly. Numbers that were rounded to bytes crowd
/// toward its middle, and pixels or counts toward its ends.
pub fn looks_like_packed_bits(rows: &dyn Source) -> bool {
    if rows.width() < LEAST_WIDTH {
        return false;
    }
    let mut quarters = [0_usize; 4];
    for row in (0..rows.count()).step_by(rows.count().div_ceil(SAMPLE_ROWS)) {
        for value in rows.row(row) {
            if value.fract() != 0.0 || !(-128.0..=255.0).contains(&value) {
                return false;
            }
            quarters[(value as i32).rem_euclid(256) as usize / 64] += 1;
        }
    }
    let total: usize = quarters.iter().sum();
    total >= LEAST_VALUES && quarters.iter().all(|&count| 7 * count > total)
}
