//! Dense linear algebra in SIMD: products, triangular matrices, eigenproblems and the SVD.
//!
//! No kernel fuses a multiplication with an addition, or orders a sum by the instruction set, so
//! every host gets the same bits. The module uses nothing else of the crate, which lets
//! `benches/kernels` compile it alone.

mod jacobi;
mod panels;
mod product;
mod qr_steps;
mod symmetric;
#[cfg(test)]
mod tests;
mod triangular;
mod tridiagonal;

pub use jacobi::orthogonalize_columns;
pub use product::{
    column_products, product, row_products, symmetric_product, times_transpose, transpose_times,
};
pub use symmetric::{ShiftedDeterminant, eigenpairs, eigenvalues};
pub use triangular::{cholesky_factor, invert_lower, solve_lower};

pub type Matrix = nalgebra::DMatrix<f64>;

/// Below this size, rearranging a matrix costs more than it saves.
pub const MIN_PANELLED: usize = 8;
