//! The centered distances of one variable, in a form that is quick to permute against another's.

use crate::error::Result;
use crate::fit::pause;
use crate::geometry::Points;
use crate::inference::pair_distances::{Block, PairDistances};
use crate::numerics::matrix::{Eigen, Matrix};
use crate::numerics::random::Stream;
use crate::numerics::vector::{add_scaled, dot, largest_magnitude, norm};

/// With more rows, a table of all their distances is too slow to permute.
const MAX_TABLE_ROWS: usize = 1000;
/// Then the rows are described by their distances from so many of them.
const LANDMARKS: usize = 96;
/// A principal axis of those distances is kept if it has this share of the largest singular value.
const MIN_SINGULAR_SHARE: f64 = 0.03;
const MAX_FEATURES: usize = 24;
/// Centering subtracts this share of a row's mean distance from the landmarks. Where the landmarks
/// are all alike, the remainder is all that tells a rare row apart.
const CENTERING_SHARE: f64 = 0.99;

/// A centered kernel matrix, with a Frobenius norm of 1.
pub enum Kernel {
    /// The matrix itself, centered as Székely and Rizzo do, so that a product of two is unbiased.
    Table(Points),
    /// Rows F, where FFᵀ stands for the matrix, as in Nyström's method.
    Features(Points),
}

impl Kernel {
    /// The kernel of the bent distances, which sees any dependence, and that of their squares,
    /// which has more power against a linear one.
    pub async fn both_of(pair_distances: &PairDistances) -> Result<[Self; 2]> {
        let rows = pair_distances.row_count();
        let is_table = rows <= MAX_TABLE_ROWS;
        let distances = if is_table {
            table(pair_distances).await?
        } else {
            from_landmarks(pair_distances).await?
        };
        let distances = distances.divided_by(&[largest_magnitude(distances.values()).max(1e-300)]);
        let squares = distances.values().iter().map(|distance| distance * distance).collect();
        let squares = Points::from_computed(squares, distances.width());
        Ok(match is_table {
            true => [distances, squares].map(|table| Self::Table(u_centered(table))),
            false => [
                Self::Features(features(&distances).await?),
                Self::Features(features(&squares).await?),
            ],
        })
    }

    /// The inner product of the two matrices, with row i of this one paired with row `order[i]` of
    /// the other. It is multiplied by `√(n (n − 3) / 2)`, so that under independence it is about in
    /// standard deviations.
    pub fn alignment(&self, other: &Self, order: &[u32]) -> f64 {
        let count = order.len() as f64;
        let (Self::Table(second) | Self::Features(second)) = other;
        let product = match self {
            Self::Table(first) => table_product(first, second, order),
            Self::Features(first) => {
                let traces =
                    dot(first.values(), first.values()) * dot(second.values(), second.values());
                let cross = first.paired_products(second, order);
                // The traces give the mean of the first term over all pairings.
                dot(cross.as_slice(), cross.as_slice()) - traces / (count - 1.0)
            }
        };
        product * (count * (count - 3.0) / 2.0).sqrt()
    }
}

async fn table(pair_distances: &PairDistances) -> Result<Points> {
    let rows = pair_distances.row_count();
    let mut table = Points::from_computed(vec![0.0; rows * rows], rows);
    for block in Block::covering(0..rows, pair_distances.width()) {
        for (i, columns, distances) in block.later_columns(&pair_distances.bent(&block)?) {
            for (j, &distance) in columns.zip(distances) {
                table.row_mut(i)[j] = distance;
                table.row_mut(j)[i] = distance;
            }
        }
        pause().await;
    }
    Ok(table)
}

/// `Ãᵢⱼ = aᵢⱼ − (aᵢ. + a.ⱼ) / (n − 2) + a.. / ((n − 1)(n − 2))`, where a dot stands for a sum, and
/// with zeros on the diagonal. It is then divided by its norm.
fn u_centered(mut table: Points) -> Points {
    let count = table.len() as f64;
    let margins: Vec<f64> =
        table.rows().map(|row| row.iter().sum::<f64>() / (count - 2.0)).collect();
    let total = margins.iter().sum::<f64>() / (count - 1.0);
    for (i, row) in table.rows_mut().enumerate() {
        add_scaled(row, -1.0, &margins);
        row.iter_mut().for_each(|entry| *entry += total - margins[i]);
        row[i] = 0.0;
    }
    // If all rows but one are alike, only rounding error is left, and it is set to zero.
    let length = norm(table.values());
    table.divided_by(&[if length > 1e-10 * total { length } else { f64::INFINITY }])
}

/// `Σ first[i][j] · second[order[i]][order[j]]`, for symmetric tables with zeros on the diagonal.
fn table_product(first: &Points, second: &Points, order: &[u32]) -> f64 {
    let mut sum = 0.0;
    for (i, &partner) in order.iter().enumerate() {
        let distances = second.row(partner as usize);
        // Two running sums, so that one addition need not wait for the other.
        let mut sums = [0.0; 2];
        let (pairs, rest) = first.row(i)[..i].as_chunks::<2>();
        for (entries, others) in pairs.iter().zip(order.as_chunks::<2>().0) {
            sums[0] += entries[0] * distances[others[0] as usize];
            sums[1] += entries[1] * distances[others[1] as usize];
        }
        let last = rest.first().map_or(0.0, |entry| entry * distances[order[i - 1] as usize]);
        sum += sums[0] + sums[1] + last;
    }
    2.0 * sum
}

/// Each row's bent distances from some random rows.
async fn from_landmarks(pair_distances: &PairDistances) -> Result<Points> {
    let rows = pair_distances.row_count();
    let mut distances = Points::from_computed(vec![0.0; rows * LANDMARKS], LANDMARKS);
    for (column, landmark) in Stream::new(0).subset(rows, LANDMARKS).into_iter().enumerate() {
        let from_landmark =
            pair_distances.bent(&Block { rows: landmark..landmark + 1, columns: 0..rows })?;
        distances.rows_mut().zip(from_landmark).for_each(|(row, distance)| row[column] = distance);
        pause().await;
    }
    Ok(distances)
}

/// If the centered distances are U·S·Vᵀ, the kernel is about U·S·Uᵀ, up to its scale.
async fn features(distances: &Points) -> Result<Points> {
    let mut centered = distances.centered();
    for row in centered.rows_mut() {
        let average = row.iter().sum::<f64>() / LANDMARKS as f64;
        row.iter_mut().for_each(|entry| *entry -= CENTERING_SHARE * average);
    }
    let eigen = Eigen::new(&centered.second_moments().await)?;
    let least = (MIN_SINGULAR_SHARE.powi(2) * eigen.values[0]).max(1e-200);
    let count = eigen.values.iter().filter(|&&value| value > least).count().clamp(1, MAX_FEATURES);
    let length = eigen.values.iter().take(count).sum::<f64>().max(least).sqrt();
    let axes = Matrix::from_fn(LANDMARKS, count, |i, j| {
        eigen.vectors[(i, j)] / (eigen.values[j].max(least).sqrt() * length).sqrt()
    });
    Ok(centered.along_axes(&axes).await)
}
