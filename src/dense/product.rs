//! The matrix product that distances rest on. Its entries are 16-bit integers, eight of which take
//! one instruction, and its sums are exact, so no blocking or sharing of the work changes a bit.

use wide::{i16x8, i32x4};

/// A tile is 2 × 3 products. Six sums and their operands fit the registers that wasm gets on x86.
/// Nine spill to memory, and are slower.
pub const TILE_ROWS: usize = 2;
pub const TILE_COLUMNS: usize = 3;

/// The dot product of each row with each column.
#[inline(never)]
pub fn tile(
    rows: [&[i16x8]; TILE_ROWS],
    columns: [&[i16x8]; TILE_COLUMNS],
) -> [[i32; TILE_COLUMNS]; TILE_ROWS] {
    let length = rows[0].len();
    // Slices of one known length need no bounds checks in the loop.
    let rows = rows.map(|row| &row[..length]);
    let columns = columns.map(|column| &column[..length]);
    let mut sums = [[i32x4::ZERO; TILE_COLUMNS]; TILE_ROWS];
    for index in 0..length {
        for (sums, row) in sums.iter_mut().zip(rows) {
            for (sum, column) in sums.iter_mut().zip(columns) {
                *sum += row[index].dot(column[index]);
            }
        }
    }
    let mut products = [[0; TILE_COLUMNS]; TILE_ROWS];
    for (products, sums) in products.iter_mut().zip(sums) {
        for (product, sum) in products.iter_mut().zip(sums) {
            *product = sum.reduce_add();
        }
    }
    products
}

pub fn squared_length(row: &[i16x8]) -> i32 {
    row.iter().fold(i32x4::ZERO, |sum, &pack| sum + pack.dot(pack)).reduce_add()
}
