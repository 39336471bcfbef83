//! The widest axes of long rows, found without forming their covariance.

use std::ops::Range;

use wide::{f32x4, f64x2};

use super::packed::{Pack, Packed};
use super::vectors::Source;
use crate::error::Result;
use crate::fit::{Replicas, pause};
use crate::numerics::lanczos::{BLOCK, Eigenpairs, leading_eigenpairs};
use crate::numerics::vector::{add_scaled, dot, largest_magnitude, scale};

/// Below this share of the largest, a variance has too few digits in single precision.
const LEAST_SINGLE_RATIO: f64 = 1e-3;
/// Sums move to double precision after so many rows, before they grow long.
const RUN_ROWS: usize = 512;
/// A pass over the rows is cut into at most so many tasks, whatever the number of replicas.
const MOST_SHARES: usize = 8;
/// A pass over fewer numbers than this is quicker than an exchange between replicas.
const LEAST_SHARED_VALUES: usize = 2_000_000;

pub struct Axes {
    /// The eigenpairs of the sum of squares and products.
    pub pairs: Eigenpairs,
    /// The whole sum of squares.
    pub total: f64,
}

/// About `center`. `tolerance` bounds each residual, relative to its eigenvalue.
pub async fn leading_axes(
    points: &dyn Source,
    center: &[f64],
    count: usize,
    is_single: bool,
    tolerance: f64,
    replicas: &Replicas,
) -> Result<Axes> {
    let (solo, is_large) =
        (Replicas::solo(), points.count() * points.width() >= LEAST_SHARED_VALUES);
    let replicas = if is_large { replicas } else { &solo };
    if is_single {
        let tolerances = [tolerance.max(2e-5), 1e-6];
        let axes = in_precision::<f32x4>(points, center, count, tolerances, replicas).await?;
        if axes.pairs.values[count - 1] >= LEAST_SINGLE_RATIO * axes.pairs.values[0] {
            return Ok(axes);
        }
    }
    in_precision::<f64x2>(points, center, count, [tolerance, 1e-14], replicas).await
}

async fn in_precision<P: Pack>(
    points: &dyn Source,
    center: &[f64],
    count: usize,
    tolerances: [f64; 2],
    replicas: &Replicas,
) -> Result<Axes> {
    let (rows, width) = (points.count(), points.width());
    let (mut unit, mut total) = (1e-300_f64, 0.0);
    let measure = |_, row: &mut [f64]| {
        add_scaled(row, -1.0, center);
        let squared = dot(row, row);
        total += squared;
        unit = unit.max(if squared > 1e-280 { squared.sqrt() } else { largest_magnitude(row) });
    };
    points.each(0..rows, measure).await;
    let mut centered = Packed::<P>::zeros(rows.next_multiple_of(4), width);
    let keep = |index, row: &mut [f64]| {
        add_scaled(row, -1.0, center);
        scale(row, unit.recip());
        centered.write(index, row);
    };
    points.each(0..rows, keep).await;
    let apply = async |vectors: &[Vec<f64>]| times_scatter(&centered, vectors, replicas).await;
    let mut pairs = leading_eigenpairs(width, count, tolerances, apply).await?;
    scale(&mut pairs.values, unit * unit);
    Ok(Axes { pairs, total })
}

/// XᵀX times each vector, in one pass over X.
async fn times_scatter<P: Pack>(
    rows: &Packed<P>,
    vectors: &[Vec<f64>],
    replicas: &Replicas,
) -> Result<Vec<Vec<f64>>> {
    let mut given = Packed::<P>::zeros(BLOCK, rows.width());
    vectors.iter().enumerate().for_each(|(index, vector)| given.write(index, vector));
    let share_rows = rows.count().div_ceil(MOST_SHARES).next_multiple_of(RUN_ROWS);
    let of_share = async |share: usize| {
        let end = rows.count().min((share + 1) * share_rows);
        Ok(scatter_images(rows, share * share_rows..end, &given).await)
    };
    let mut images = vec![0.0; BLOCK * rows.width()];
    let add = |part: Vec<f64>| add_scaled(&mut images, 1.0, &part);
    replicas.spread(0..rows.count().div_ceil(share_rows), of_share, add).await?;
    Ok(images.chunks_exact(rows.width()).map(<[f64]>::to_vec).collect())
}

/// What the rows in `range` add to each vector's image, one image after another.
async fn scatter_images<P: Pack>(
    rows: &Packed<P>,
    range: Range<usize>,
    given: &Packed<P>,
) -> Vec<f64> {
    let (mut images, mut part) = (vec![0.0; BLOCK * rows.width()], vec![0.0; rows.width()]);
    for first in range.clone().step_by(RUN_ROWS) {
        let mut sums = Packed::<P>::zeros(BLOCK, rows.width());
        for row in (first..range.end.min(first + RUN_ROWS)).step_by(4) {
            let four =
                [rows.packs(row), rows.packs(row + 1), rows.packs(row + 2), rows.packs(row + 3)];
            for pair in (0..BLOCK).step_by(2) {
                accumulate(four, [given.packs(pair), given.packs(pair + 1)], sums.two_mut(pair));
            }
        }
        for (index, image) in images.chunks_exact_mut(rows.width()).enumerate() {
            sums.read(index, &mut part);
            add_scaled(image, 1.0, &part);
        }
        pause().await;
    }
    images
}

/// Adds Σ ⟨x, v⟩·x over four rows x, for each of two vectors v.
#[inline(never)]
fn accumulate<P: Pack>(rows: [&[P]; 4], [u, v]: [&[P]; 2], (of_u, of_v): (&mut [P], &mut [P])) {
    let n = u.len();
    let (a, b, c, d, v) = (&rows[0][..n], &rows[1][..n], &rows[2][..n], &rows[3][..n], &v[..n]);
    let mut sums = [P::zeroed(); 8];
    for i in 0..n {
        for (row, x) in [a[i], b[i], c[i], d[i]].into_iter().enumerate() {
            (sums[row], sums[row + 4]) = (sums[row] + x * u[i], sums[row + 4] + x * v[i]);
        }
    }
    let mut s = sums;
    s.iter_mut().for_each(|sum| *sum = P::all(sum.total()));
    let (of_u, of_v) = (&mut of_u[..n], &mut of_v[..n]);
    for i in 0..n {
        let (a, b, c, d) = (a[i], b[i], c[i], d[i]);
        of_u[i] = of_u[i] + ((s[0] * a + s[1] * b) + (s[2] * c + s[3] * d));
        of_v[i] = of_v[i] + ((s[4] * a + s[5] * b) + (s[6] * c + s[7] * d));
    }
}
