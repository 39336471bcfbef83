//! Which matrices count as positive definite, and how the others are repaired.

use super::factor::{read, reliable_factor};
use crate::error::{Error, Result, ensure, error};
use crate::geometry::SNAP_DISTANCE;
use crate::numerics::matrix::{Eigen, Matrix, invert_lower, symmetrized};

/// An eigenvalue of the correlations below this is within the rounding of float32 entries.
const SINGLE_ROUNDING: f64 = 5e-7;
/// A float32 matrix is tested against that only if its correlations have a squared Cholesky pivot
/// below this.
const SUSPECT_PIVOT: f64 = 1e-3;
/// A matrix whose largest eigenvalue is not above this is refused.
const MIN_LARGEST_EIGENVALUE: f64 = 1e-90;

// These are shares of the largest eigenvalue.

/// `project` raises the eigenvalues below this, to at least this.
const MIN_RAISED: f64 = 1e-5;
/// It raises them to at most this.
const MAX_RAISED: f64 = 1e-2;
/// `project` takes a negative eigenvalue no larger than this for a rounded zero.
const ROUNDED_ZERO: f64 = 1e-12;
/// `snap` advises projection if a negative eigenvalue is larger than this, and shrinkage otherwise.
const CLEARLY_NEGATIVE: f64 = 1e-5;

/// Whether a matrix has a Cholesky factor only by the luck of rounding, as half of all singular
/// float32 matrices do.
fn is_singular_in_single_precision(matrix: &Matrix, factor: &Matrix) -> bool {
    let size = matrix.nrows();
    let is_single = matrix.iter().all(|&entry| f64::from(entry as f32) == entry);
    let has_small_pivot =
        (0..size).any(|i| factor[(i, i)].powi(2) < SUSPECT_PIVOT * matrix[(i, i)]);
    // Short binary fractions, such as whole numbers, are exact in any precision.
    let is_rounded = || matrix.iter().any(|&entry| (entry as f32).to_bits() & 1 == 1);
    if !(is_single && has_small_pivot && is_rounded()) {
        return false;
    }
    // The variance inflation factors sum to the trace of the inverse of the correlations.
    let whitener = invert_lower(factor);
    let inflation = |i: usize| whitener.column(i).norm_squared() * matrix[(i, i)];
    (0..size).map(inflation).sum::<f64>() > SINGLE_ROUNDING.recip()
}

fn checked_eigen(matrix: &Matrix) -> Result<Eigen> {
    let eigen = Eigen::new(matrix)?;
    ensure!(
        eigen.values[0] > MIN_LARGEST_EIGENVALUE,
        OffManifold,
        "the matrix is not positive definite: its largest eigenvalue is {:.3e}; leave it out, as you would a voxel of the background",
        eigen.values[0]
    );
    Ok(eigen)
}

/// Symmetrises a matrix, and raises its negative and tiny eigenvalues if it is indefinite.
///
/// No definite matrix is nearest to an indefinite one. The most negative eigenvalue shows the size
/// of the noise, so they are raised to that size, within bounds. A singular matrix shows nothing of
/// the kind, and is refused.
pub fn project(size: usize, values: &mut [f64]) -> Result<()> {
    let mut matrix = symmetrized(&read(size, values));
    if reliable_factor(&matrix).is_none() {
        let eigen = checked_eigen(&matrix)?;
        let largest = eigen.values[0];
        let least = MIN_RAISED * largest;
        let most = MAX_RAISED * largest;
        let noise = -eigen.values.min();
        if noise > ROUNDED_ZERO * largest {
            matrix =
                eigen.map(|value| if value < least { noise.clamp(least, most) } else { value });
        }
    }
    values.copy_from_slice(matrix.as_slice());
    snap(size, values)
}

/// Symmetrises an n×n matrix. Refuses one that is far from symmetric, or not positive definite.
pub fn snap(n: usize, values: &mut [f64]) -> Result<()> {
    for (i, j) in (0..n).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let below = values[i * n + j];
        let above = values[j * n + i];
        let scale = (values[i * n + i] * values[j * n + j]).abs().sqrt();
        let is_symmetric = (below - above).abs() <= SNAP_DISTANCE * scale;
        if !is_symmetric {
            let fault = format!(
                "the matrix is not symmetric: entry ({i}, {j}) is {below:?} but ({j}, {i}) is {above:?}; "
            );
            return Err(Error::needs_projection(fault, " to average them"));
        }
    }
    let matrix = symmetrized(&read(n, values));
    // Averaging two float32 entries that differ would hide that they were float32.
    let given = Matrix::from_fn(n, n, |i, j| values[i.max(j) * n + i.min(j)]);
    if reliable_factor(&matrix)
        .is_some_and(|factor| !is_singular_in_single_precision(&given, &factor))
    {
        values.copy_from_slice(matrix.as_slice());
        return Ok(());
    }
    let eigenvalues = checked_eigen(&matrix)?.values;
    let smallest = eigenvalues.min();
    let largest = eigenvalues.max();
    let fault = format!(
        "the matrix is not positive definite: its smallest eigenvalue is {smallest:.3e}, and its largest {largest:.3e}; "
    );
    if smallest < -CLEARLY_NEGATIVE * largest {
        return Err(Error::needs_projection(fault, " to raise it"));
    }
    Err(error!(
        OffManifold,
        "{fault}it is singular but for rounding, as a covariance is after an average reference or with fewer samples than channels. Leave out a channel, or apply shrinkage to every matrix with `shrink_covariance(matrix, 0.01)`"
    ))
}
