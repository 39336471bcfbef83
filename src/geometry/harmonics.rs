//! The mean of points in a linear space on which a manifold's symmetries act. For uniform points
//! it is near zero, whatever the manifold.

use crate::numerics::algebra::{column_products, row_products};
use crate::numerics::matrix::Matrix;
use crate::numerics::vector::{add_scaled, dot};

#[derive(Clone, Copy, Debug)]
pub struct Harmonic {
    /// The classical test that looks at it.
    pub test: &'static str,
    /// The squared length of the mean, as a share of that of one point.
    pub squared_resultant: f64,
    /// The dimension of the linear space.
    pub freedom: usize,
}

/// Of vectors that all have this squared length.
pub fn rayleigh(
    vectors: impl ExactSizeIterator<Item = impl AsRef<[f64]>>,
    freedom: usize,
    squared_length: f64,
) -> Harmonic {
    let (count, mut sum) = (vectors.len() as f64, Vec::new());
    for vector in vectors {
        sum.resize(vector.as_ref().len(), 0.0);
        add_scaled(&mut sum, 1.0, vector.as_ref());
    }
    let squared_resultant = dot(&sum, &sum) / (count * count * squared_length);
    Harmonic { test: "rayleigh", squared_resultant, freedom }
}

/// Of the projectors onto the spans of n×p frames.
pub fn bingham(frames: &[&[f64]], n: usize, p: usize) -> Harmonic {
    let (count, rank) = (frames.len() as f64, p as f64);
    let squared = squared_scatter(frames, n, p) / (count * count) - rank * rank / n as f64;
    let squared_resultant = squared.max(0.0) / (rank - rank * rank / n as f64);
    Harmonic { test: "bingham", squared_resultant, freedom: n * (n + 1) / 2 - 1 }
}

/// ‖Σ XXᵀ‖², through whichever Gram matrix is smaller.
pub fn squared_scatter(frames: &[impl AsRef<[f64]>], n: usize, p: usize) -> f64 {
    let columns = |frames: &[_]| {
        let entry = |frame: &dyn AsRef<[f64]>, at: usize| frame.as_ref()[at];
        Matrix::from_fn(n, p * frames.len(), |i, j| entry(&frames[j / p], i * p + j % p))
    };
    if p * frames.len() < n {
        let all = columns(frames);
        return column_products(&all).norm_squared();
    }
    let scatter = frames.chunks(256).map(columns).map(|some| row_products(&some));
    scatter.fold(Matrix::zeros(n, n), |sum, part| sum + part).norm_squared()
}
