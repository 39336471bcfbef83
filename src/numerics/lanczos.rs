//! The largest eigenvalues of a positive semi-definite operator, by block Lanczos with thick
//! restarts (Wu and Simon).

use super::matrix::{Eigen, Matrix};
use super::random::Stream;
use super::vector::{add_scaled, dot, norm, scale};
use crate::error::Result;
use crate::fit::pause;

/// Vectors that the operator takes at once.
pub const BLOCK: usize = 4;
const MAX_RESTARTS: usize = 200;
/// Eigenvalues within so many tolerances of each other count as one that is repeated.
const REPEAT_MARGIN: f64 = 100.0;
/// A vector adds nothing to the basis if orthogonalising leaves less than this share of its length,
/// or less than [`MIN_LENGTH`].
const MIN_RELATIVE_LENGTH: f64 = 1e-14;
const MIN_LENGTH: f64 = 1e-140;

pub struct Eigenpairs {
    /// Largest first.
    pub values: Vec<f64>,
    pub vectors: Vec<Vec<f64>>,
    pub converged: bool,
}

/// Whether `dim` dimensions hold the basis that a search for `count` eigenpairs builds.
pub fn has_room(dim: usize, count: usize) -> bool {
    dim >= 3 * count + 48
}

/// The `count` largest eigenpairs of the operator A that `apply` multiplies a block of vectors by.
///
/// Each round extends an orthonormal basis Q with blocks of the Krylov sequence, diagonalises
/// `QᵀAQ`, and restarts from the leading Ritz vectors. A pair has converged when
/// `‖Av − λv‖ ≤ relative · |λ| + noise · λ₁`.
pub async fn leading_eigenpairs(
    dim: usize,
    count: usize,
    [relative, noise]: [f64; 2],
    apply: impl AsyncFn(&[Vec<f64>]) -> Result<Vec<Vec<f64>>>,
) -> Result<Eigenpairs> {
    let kept = (count + count / 2 + 2).next_multiple_of(BLOCK);
    let size = kept + count.max(32).next_multiple_of(BLOCK);
    let mut stream = Stream::new(0);
    let mut basis: Vec<Vec<f64>> = Vec::new();
    // A times each vector of the basis.
    let mut images: Vec<Vec<f64>> = Vec::new();
    let mut next = orthonormalized(vec![vec![0.0; dim]; BLOCK], &basis, &mut stream);
    let mut restarts = 0;
    // The sum of the values when copies of a repeated one were last looked for.
    let mut sum_at_last_search: Option<f64> = None;
    loop {
        while basis.len() < size {
            let next_images = apply(&next).await?;
            basis.append(&mut next);
            images.extend(next_images.iter().cloned());
            next = orthonormalized(next_images, &basis, &mut stream);
        }
        let size = basis.len();
        let mut projected = Matrix::zeros(size, size);
        for (i, j) in (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            projected[(i, j)] = dot(&basis[i], &images[j]);
            projected[(j, i)] = projected[(i, j)];
        }
        let ritz = Eigen::new(&projected)?;
        basis = combined(&basis, &ritz.vectors, kept).await;
        images = combined(&images, &ritz.vectors, kept).await;
        // After a search for copies, one more pair must converge. That shows that the search has
        // found the largest eigenvalue that is left.
        let checked = count + usize::from(sum_at_last_search.is_some());
        let converged = (0..checked).all(|index| {
            let mut residual = images[index].clone();
            add_scaled(&mut residual, -ritz.values[index], &basis[index]);
            norm(&residual) <= relative * ritz.values[index].abs() + noise * ritz.values[0]
        });
        restarts += 1;
        let values = &ritz.values.as_slice()[..count];
        let sum = values.iter().sum::<f64>();
        let margin = REPEAT_MARGIN * relative;
        let has_increased =
            sum_at_last_search.is_none_or(|before| sum - before > margin * values[count - 1]);
        if converged && has_increased && may_lack_copies(values, margin) && restarts < MAX_RESTARTS
        {
            // Keep what was found, and search for copies from a new random block.
            sum_at_last_search = Some(sum);
            basis.truncate(count);
            images.truncate(count);
            next = orthonormalized(vec![vec![0.0; dim]; BLOCK], &basis, &mut stream);
        } else if converged || restarts == MAX_RESTARTS {
            basis.truncate(count);
            let values = ritz.values.iter().take(count).map(|value| value.max(0.0)).collect();
            return Ok(Eigenpairs { values, vectors: basis, converged });
        }
    }
}

/// One start finds at most a block's worth of equal eigenvalues. If that many stand above the last
/// value, others may be missing.
fn may_lack_copies(values: &[f64], margin: f64) -> bool {
    let last = values[values.len() - 1];
    values.windows(BLOCK).any(|run| {
        let highest = run[0];
        let lowest = run[BLOCK - 1];
        highest - lowest <= margin * highest && lowest - last > margin * highest
    })
}

/// The linear combinations of `vectors` that the first `count` columns of `weights` give.
async fn combined(vectors: &[Vec<f64>], weights: &Matrix, count: usize) -> Vec<Vec<f64>> {
    let mut sums = vec![vec![0.0; vectors[0].len()]; count];
    for (sum, column) in sums.iter_mut().zip(weights.column_iter()) {
        for (vector, &weight) in vectors.iter().zip(column) {
            add_scaled(sum, weight, vector);
        }
        pause().await;
    }
    sums
}

/// Makes a block orthonormal, and orthogonal to the basis. A vector that adds nothing to the basis
/// is replaced by a random one, which finds repeated eigenvalues.
fn orthonormalized(block: Vec<Vec<f64>>, basis: &[Vec<f64>], stream: &mut Stream) -> Vec<Vec<f64>> {
    let mut done: Vec<Vec<f64>> = Vec::new();
    for mut vector in block {
        loop {
            let before = norm(&vector);
            // Twice, because once leaves the error of any cancellation.
            for other in basis.iter().chain(&done).chain(basis).chain(&done) {
                let overlap = dot(&vector, other);
                add_scaled(&mut vector, -overlap, other);
            }
            let length = norm(&vector);
            if length > MIN_RELATIVE_LENGTH * before && length > MIN_LENGTH {
                scale(&mut vector, length.recip());
                break;
            }
            vector = stream.normals(vector.len()).data.into();
        }
        done.push(vector);
    }
    done
}
