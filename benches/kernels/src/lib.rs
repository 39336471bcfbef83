//! Runs one kernel many times. `benches/kernels.mjs` times it.

#[allow(dead_code, unused_imports, reason = "not every form of a kernel is timed")]
#[path = "../../../src/numerics/algebra/mod.rs"]
mod algebra;

use std::hint::black_box;

use algebra::Matrix;

/// What the kernels work on.
pub struct Operands {
    full: Matrix,
    positive: Matrix,
    lower: Matrix,
}

/// They stay for as long as the module does.
#[unsafe(no_mangle)]
pub extern "C" fn prepare(size: usize) -> &'static Operands {
    let full = Matrix::from_fn(size, size, |i, j| ((131 * i + 71 * j + 7 * i * j) as f64).sin());
    let positive = algebra::row_products(&full) + Matrix::identity(size, size);
    let lower = algebra::cholesky_factor(&positive).expect("the matrix is positive definite");
    Box::leak(Box::new(Operands { full, positive, lower }))
}

/// `kernel` counts from 0, in the order of `benches/kernels.mjs`.
#[unsafe(no_mangle)]
pub extern "C" fn run(kernel: u32, operands: &Operands, repeats: u32) {
    for _ in 0..repeats {
        let Operands { full, positive, lower } = black_box(operands);
        match kernel {
            0 => drop(black_box(algebra::product(positive, full))),
            1 => drop(black_box(algebra::solve_lower(lower, full))),
            2 => drop(black_box(algebra::cholesky_factor(positive))),
            3 => drop(black_box(algebra::eigenpairs(positive))),
            _ => drop(black_box(algebra::orthogonalize_columns(full))),
        }
    }
}
