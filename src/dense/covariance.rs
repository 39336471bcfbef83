//! The leading principal axes of long rows, found without forming their covariance.
//!
//! With X the matrix of centered rows, they are eigenvectors of the scatter matrix XᵀX. Lanczos's
//! method needs only products XᵀXv = Σ ⟨x, v⟩·x, which take one pass over the rows x.

use std::ops::Range;

use wide::{f32x4, f64x2};

use super::packed::{Pack, Packed};
use super::vectors::RowSource;
use crate::error::Result;
use crate::fit::{Replicas, pause};
use crate::numerics::lanczos::{BLOCK, Eigenpairs, leading_eigenpairs};
use crate::numerics::vector::{add_scaled, dot, largest_magnitude, scale};

/// Below this share of the largest, a variance has too few digits in single precision.
const MIN_SINGLE_RATIO: f64 = 1e-3;
/// Sums move to double precision after this many rows, before their rounding errors grow.
const RUN_ROWS: usize = 512;
/// A pass over the rows is cut into at most this many tasks, whatever the number of replicas.
const MAX_TASKS: usize = 8;
/// A pass over fewer numbers than this is quicker than an exchange between replicas.
const MIN_SHARED_VALUES: usize = 2_000_000;
/// The least tolerance that is asked of single precision.
const MIN_SINGLE_TOLERANCE: f64 = 2e-5;
/// What a residual is allowed for rounding in each precision, relative to the largest eigenvalue.
const SINGLE_NOISE: f64 = 1e-6;
const DOUBLE_NOISE: f64 = 1e-14;

pub struct Axes {
    /// The leading eigenpairs of the scatter matrix.
    pub pairs: Eigenpairs,
    /// Its trace, which is the total sum of squares.
    pub total: f64,
}

/// The first `count` axes about `center`. `tolerance` bounds each residual, relative to its
/// eigenvalue. With `is_single`, single precision is tried first.
pub async fn leading_axes(
    points: &dyn RowSource,
    center: &[f64],
    count: usize,
    is_single: bool,
    tolerance: f64,
    replicas: &Replicas,
) -> Result<Axes> {
    let solo = Replicas::solo();
    let is_large = points.count() * points.width() >= MIN_SHARED_VALUES;
    let replicas = if is_large { replicas } else { &solo };
    if is_single {
        let tolerances = [tolerance.max(MIN_SINGLE_TOLERANCE), SINGLE_NOISE];
        let axes = in_precision::<f32x4>(points, center, count, tolerances, replicas).await?;
        if axes.pairs.values[count - 1] >= MIN_SINGLE_RATIO * axes.pairs.values[0] {
            return Ok(axes);
        }
    }
    in_precision::<f64x2>(points, center, count, [tolerance, DOUBLE_NOISE], replicas).await
}

async fn in_precision<P: Pack>(
    points: &dyn RowSource,
    center: &[f64],
    count: usize,
    tolerances: [f64; 2],
    replicas: &Replicas,
) -> Result<Axes> {
    let rows = points.count();
    let width = points.width();
    // The rows are stored in units of the longest, so that their products stay within range.
    let mut unit = 1e-300_f64;
    let mut total = 0.0;
    let measure = |_, row: &mut [f64]| {
        add_scaled(row, -1.0, center);
        let squared = dot(row, row);
        total += squared;
        unit = unit.max(if squared > 1e-280 { squared.sqrt() } else { largest_magnitude(row) });
    };
    points.each(0..rows, measure).await;
    // Rows of zeros fill up the last group of four.
    let mut centered = Packed::<P>::zeros(rows.next_multiple_of(4), width);
    let store = |index, row: &mut [f64]| {
        add_scaled(row, -1.0, center);
        scale(row, unit.recip());
        centered.write(index, row);
    };
    points.each(0..rows, store).await;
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
    let mut packed = Packed::<P>::zeros(BLOCK, rows.width());
    vectors.iter().enumerate().for_each(|(index, vector)| packed.write(index, vector));
    let task_rows = rows.count().div_ceil(MAX_TASKS).next_multiple_of(RUN_ROWS);
    let run_task = async |task: usize| {
        let end = rows.count().min((task + 1) * task_rows);
        Ok(scatter_images(rows, task * task_rows..end, &packed).await)
    };
    let mut images = vec![0.0; BLOCK * rows.width()];
    let add = |partial_sums: Vec<f64>| add_scaled(&mut images, 1.0, &partial_sums);
    replicas.spread(0..rows.count().div_ceil(task_rows), run_task, add).await?;
    Ok(images.chunks_exact(rows.width()).map(<[f64]>::to_vec).collect())
}

/// What the rows in `range` add to each vector's image, one image after another.
async fn scatter_images<P: Pack>(
    rows: &Packed<P>,
    range: Range<usize>,
    vectors: &Packed<P>,
) -> Vec<f64> {
    let mut images = vec![0.0; BLOCK * rows.width()];
    let mut run_sum = vec![0.0; rows.width()];
    for first in range.clone().step_by(RUN_ROWS) {
        let mut sums = Packed::<P>::zeros(BLOCK, rows.width());
        for row in (first..range.end.min(first + RUN_ROWS)).step_by(4) {
            let four =
                [rows.packs(row), rows.packs(row + 1), rows.packs(row + 2), rows.packs(row + 3)];
            for pair in (0..BLOCK).step_by(2) {
                accumulate(
                    four,
                    [vectors.packs(pair), vectors.packs(pair + 1)],
                    sums.two_mut(pair),
                );
            }
        }
        for (index, image) in images.chunks_exact_mut(rows.width()).enumerate() {
            sums.read(index, &mut run_sum);
            add_scaled(image, 1.0, &run_sum);
        }
        pause().await;
    }
    images
}

/// Adds Σ ⟨x, v⟩·x over four rows x, for each of two vectors v.
#[inline(never)]
fn accumulate<P: Pack>(rows: [&[P]; 4], [u, v]: [&[P]; 2], (of_u, of_v): (&mut [P], &mut [P])) {
    let n = u.len();
    let [a, b, c, d] = [&rows[0][..n], &rows[1][..n], &rows[2][..n], &rows[3][..n]];
    let v = &v[..n];
    // The four rows' products with u, and then with v.
    let mut sums = [P::zeroed(); 8];
    for i in 0..n {
        for (row, x) in [a[i], b[i], c[i], d[i]].into_iter().enumerate() {
            sums[row] = sums[row] + x * u[i];
            sums[row + 4] = sums[row + 4] + x * v[i];
        }
    }
    let mut dots = sums;
    dots.iter_mut().for_each(|sum| *sum = P::all(sum.total()));
    let of_u = &mut of_u[..n];
    let of_v = &mut of_v[..n];
    for i in 0..n {
        let [a, b, c, d] = [a[i], b[i], c[i], d[i]];
        of_u[i] = of_u[i] + ((dots[0] * a + dots[1] * b) + (dots[2] * c + dots[3] * d));
        of_v[i] = of_v[i] + ((dots[4] * a + dots[5] * b) + (dots[6] * c + dots[7] * d));
    }
}
