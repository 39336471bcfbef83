//! The matrix product that distances rest on. Its entries are 16-bit integers, eight of which take
//! one instruction, and its sums are exact, so no blocking or sharing of the work changes a bit.

use wide::{i16x8, i32x4};

/// Nine sums and their operands fill the 16 registers that wasm gets on x86.
pub const TILE: usize = 3;

/// The dot product of each row with each column.
#[inline(never)]
pub fn tile(rows: [&[i16x8]; TILE], columns: [&[i16x8]; TILE]) -> [[i32; TILE]; TILE] {
    let length = rows[0].len();
    let (rows, columns) = (rows.map(|row| &row[..length]), columns.map(|own| &own[..length]));
    let mut sums = [[i32x4::ZERO; TILE]; TILE];
    for index in 0..length {
        for (sums, row) in sums.iter_mut().zip(rows) {
            for (sum, column) in sums.iter_mut().zip(columns) {
                *sum += row[index].dot(column[index]);
            }
        }
    }
    let mut products = [[0; TILE]; TILE];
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
