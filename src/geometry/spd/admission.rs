//! Which matrices count as positive definite, and how the others are mended.

use super::factor::{read, sound_factor};
use crate::error::{Error, Result, ensure, error};
use crate::geometry::SNAP_DISTANCE;
use crate::numerics::matrix::{Eigen, Matrix, invert_lower, symmetrized};

/// An eigenvalue of the correlations below this is within the rounding of float32 entries.
const SINGLE_ROUNDING: f64 = 5e-7;
/// As shares of the largest eigenvalue: the bounds on what a lost one is raised to.
const FLOORS: [f64; 2] = [1e-5, 1e-2];

/// Whether it passes only by the luck of rounding, as half of all singular float32 matrices do.
fn is_singular_in_single_precision(matrix: &Matrix, factor: &Matrix) -> bool {
    let size = matrix.nrows();
    let is_single = matrix.iter().all(|&entry| f64::from(entry as f32) == entry);
    let has_small_pivot = (0..size).any(|i| factor[(i, i)].powi(2) < 1e-3 * matrix[(i, i)]);
    // Short binary fractions, such as whole numbers, are exact in any precision.
    let is_rounded = || matrix.iter().any(|&entry| (entry as f32).to_bits() & 1 == 1);
    is_single && has_small_pivot && is_rounded() && {
        let whitener = invert_lower(factor);
        let inflation = |i: usize| whitener.column(i).norm_squared() * matrix[(i, i)];
        (0..size).map(inflation).sum::<f64>() > SINGLE_ROUNDING.recip()
    }
}

fn spectrum(matrix: &Matrix) -> Result<Eigen> {
    let eigen = Eigen::new(matrix)?;
    ensure!(
        eigen.values[0] > 1e-90,
        OffManifold,
        "the matrix is not positive definite: its largest eigenvalue is {:.3e}; leave it out, as you would a voxel of the background",
        eigen.values[0]
    );
    Ok(eigen)
}

/// No definite matrix is nearest to an indefinite one. A negative eigenvalue shows the size of the
/// noise, so that is what the lost eigenvalues are raised to.
/// A singular matrix shows nothing of the kind, and is refused.
pub fn project(size: usize, values: &mut [f64]) -> Result<()> {
    let mut matrix = symmetrized(&read(size, values));
    if sound_factor(&matrix).is_none() {
        let eigen = spectrum(&matrix)?;
        let [least, most] = FLOORS.map(|share| share * eigen.values[0]);
        let noise = -eigen.values.min();
        if noise > 1e-12 * eigen.values[0] {
            matrix =
                eigen.map(|value| if value < least { noise.clamp(least, most) } else { value });
        }
    }
    values.copy_from_slice(matrix.as_slice());
    snap(size, values)
}

pub fn snap(n: usize, values: &mut [f64]) -> Result<()> {
    for (i, j) in (0..n).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let (below, above) = (values[i * n + j], values[j * n + i]);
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
    if sound_factor(&matrix).is_some_and(|own| !is_singular_in_single_precision(&given, &own)) {
        values.copy_from_slice(matrix.as_slice());
        return Ok(());
    }
    let eigenvalues = spectrum(&matrix)?.values;
    let (smallest, largest) = (eigenvalues.min(), eigenvalues.max());
    let fault = format!(
        "the matrix is not positive definite: its smallest eigenvalue is {smallest:.3e}, and its largest {largest:.3e}; "
    );
    if smallest < -1e-5 * largest {
        return Err(Error::needs_projection(fault, " to raise it"));
    }
    Err(error!(
        OffManifold,
        "{fault}it is singular but for rounding, as a covariance is after an average reference or with fewer samples than channels. Leave out a channel, or apply shrinkage to every matrix with `shrink_covariance(matrix, 0.01)`"
    ))
}
