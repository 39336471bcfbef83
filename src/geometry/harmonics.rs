//! The harmonics of points, from which Rayleigh's and Bingham's tests of uniformity are made.

use std::f64::consts::TAU;

use crate::numerics::algebra::{column_products, row_products};
use crate::numerics::matrix::Matrix;
use crate::numerics::vector::{add_scaled, dot};

/// Frames whose scatter is summed in one matrix product.
const FRAMES_PER_BLOCK: usize = 256;

/// The mean of some points after each is mapped to a vector `t(x)`.
///
/// The map must give every point a vector of the same length, and uniform points a mean of zero
/// and the same variance in every direction of the space that the vectors span. On a sphere
/// `t(x) = x` gives Rayleigh's test, and `t(x) = x xᵀ − I/n` gives Bingham's.
#[derive(Clone, Copy, Debug)]
pub struct Harmonic {
    /// The classical test that it leads to.
    pub test: HarmonicTest,
    /// `‖mean of t(x)‖² / ‖t(x)‖²`, from 0 to 1.
    pub squared_resultant: f64,
    /// The dimension of the space that the vectors span.
    pub freedom: usize,
}

/// Which departure from uniformity a [`Harmonic`] shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum HarmonicTest {
    /// A preferred direction.
    Rayleigh,
    /// A preferred axis.
    Bingham,
}

impl HarmonicTest {
    /// Its name in results.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Rayleigh => "rayleigh",
            Self::Bingham => "bingham",
        }
    }
}

/// The harmonics `(cos θ, sin θ)` and `(cos 2θ, sin 2θ)`.
pub fn of_angles(points: &[&[f64]], period: f64) -> Vec<Harmonic> {
    let of_order = |order: f64| {
        let unit_vector = |point: &&[f64]| {
            let (sine, cosine) = (order * TAU * point[0] / period).sin_cos();
            [cosine, sine]
        };
        rayleigh(points.iter().map(unit_vector), 2, 1.0)
    };
    vec![of_order(1.0), Harmonic { test: HarmonicTest::Bingham, ..of_order(2.0) }]
}

/// Rayleigh's and Bingham's harmonics of unit vectors with `width` entries.
pub fn of_directions(points: &[&[f64]], width: usize) -> Vec<Harmonic> {
    vec![rayleigh(points.iter(), width, 1.0), bingham(points, width, 1)]
}

/// The harmonic `t(x) = x` of `N` vectors that all have this squared length. Its squared resultant
/// is `‖Σ x‖² / (N² ‖x‖²)`.
pub fn rayleigh(
    vectors: impl ExactSizeIterator<Item = impl AsRef<[f64]>>,
    freedom: usize,
    squared_length: f64,
) -> Harmonic {
    let count = vectors.len() as f64;
    let mut sum = Vec::new();
    for vector in vectors {
        sum.resize(vector.as_ref().len(), 0.0);
        add_scaled(&mut sum, 1.0, vector.as_ref());
    }
    let squared_resultant = dot(&sum, &sum) / (count * count * squared_length);
    Harmonic { test: HarmonicTest::Rayleigh, squared_resultant, freedom }
}

/// The harmonic `t(X) = XXᵀ − (p/n) I` of `N` frames of size n×p. Its squared resultant is
/// `(‖Σ XXᵀ‖² / N² − p²/n) / (p − p²/n)`.
pub fn bingham(frames: &[&[f64]], n: usize, p: usize) -> Harmonic {
    let count = frames.len() as f64;
    let rank = p as f64;
    let squared = squared_scatter(frames, n, p) / (count * count) - rank * rank / n as f64;
    let squared_resultant = squared.max(0.0) / (rank - rank * rank / n as f64);
    Harmonic { test: HarmonicTest::Bingham, squared_resultant, freedom: n * (n + 1) / 2 - 1 }
}

/// ‖Σ XXᵀ‖², through whichever Gram matrix is smaller.
pub fn squared_scatter(frames: &[impl AsRef<[f64]>], n: usize, p: usize) -> f64 {
    let columns = |frames: &[_]| {
        let entry = |frame: &dyn AsRef<[f64]>, at: usize| frame.as_ref()[at];
        Matrix::from_fn(n, p * frames.len(), |i, j| entry(&frames[j / p], i * p + j % p))
    };
    if p * frames.len() < n {
        return column_products(&columns(frames)).norm_squared();
    }
    let mut scatter = Matrix::zeros(n, n);
    for block in frames.chunks(FRAMES_PER_BLOCK) {
        scatter += row_products(&columns(block));
    }
    scatter.norm_squared()
}
