//! Matrix functions, special functions, random streams and vector kernels.

pub mod algebra;
pub mod bessel;
pub mod beta;
pub mod lanczos;
pub mod lanes;
pub mod lbfgs;
pub mod matrix;
pub mod newton;
pub mod random;
pub mod reflections;
pub mod rotations;
pub mod slice_sampler;
pub mod small_matrices;
pub mod special;
#[cfg(test)]
pub mod testing;
pub mod tridiagonal;
pub mod vector;
