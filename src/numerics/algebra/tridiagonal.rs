//! Householder's reduction of a symmetric matrix to three diagonals (Golub and Van Loan,
//! "Matrix Computations", §8.3.1).

use bytemuck::{cast_slice, cast_slice_mut};
use wide::f64x2;

/// A column whose squared length is below this is taken for zero. The matrix's entries are at most
/// 1.
const NEGLIGIBLE: f64 = 1e-280;

/// T = QᵀAQ, where Q is the product of the reflections I − vvᵀ.
pub struct Tridiagonal {
    pub diagonal: Vec<f64>,
    /// Entry k joins rows k and k + 1.
    pub couplings: Vec<f64>,
    /// Column k is the v of reflection k, which is zero down to row k.
    mirrors: Vec<f64x2>,
}

impl Tridiagonal {
    /// `columns` holds a symmetric matrix, with a row and a column of zeros added if its size is
    /// odd.
    #[inline(never)]
    pub fn reduce(mut columns: Vec<f64x2>, size: usize) -> Self {
        let pairs = size.div_ceil(2);
        let mut diagonal = Vec::with_capacity(size);
        let mut couplings = Vec::with_capacity(size);
        // A reflection by v turns A into A − vwᵀ − wvᵀ, where w = Av − ½ (vᵀAv) v. That update is
        // put off to the pass that multiplies by the next v, so the matrix is read once for each
        // reflection.
        let mut work = vec![f64x2::ZERO; 3 * pairs];
        let (v, work) = work.split_at_mut(pairs);
        let (mut w, mut image) = work.split_at_mut(pairs);
        for k in 0..size {
            let top = k / 2;
            let mirror = &mut columns[k * pairs..][..pairs];
            let v_k = entries(v)[k];
            let w_k = entries(w)[k];
            for i in top..pairs {
                mirror[i] -= v[i] * w_k + w[i] * v_k;
            }
            let column: &mut [f64] = cast_slice_mut(mirror);
            diagonal.push(column[k]);
            column[..=k].fill(0.0);
            if k + 1 == size {
                break;
            }
            couplings.push(make_mirror(mirror, k + 1));

            let (done, rest) = columns.split_at_mut((k + 1) * pairs);
            let mirror = &done[k * pairs..];
            image.fill(f64x2::ZERO);
            update_and_multiply(rest, k + 1, [v, w], mirror, image);
            let half = dot(&image[top..], &mirror[top..]) / 2.0;
            for i in top..pairs {
                image[i] -= mirror[i] * half;
            }
            v.copy_from_slice(mirror);
            std::mem::swap(&mut w, &mut image);
        }
        Self { diagonal, couplings, mirrors: columns }
    }

    /// Each reflection's first row, and its v from there on.
    pub fn reflections(&self) -> impl DoubleEndedIterator<Item = (usize, &[f64])> {
        let size = self.diagonal.len();
        let columns = entries(&self.mirrors).chunks_exact(size.next_multiple_of(2));
        (1..size).zip(columns).map(move |(first, column)| (first, &column[first..size]))
    }
}

#[inline]
fn entries(pairs: &[f64x2]) -> &[f64] {
    cast_slice(pairs)
}

#[inline]
fn dot(a: &[f64x2], b: &[f64x2]) -> f64 {
    a.iter().zip(b).fold(f64x2::ZERO, |sum, (&a, &b)| sum + a * b).reduce_add()
}

/// Replaces a column, which is zero above row `first`, by the v that reflects it onto that row.
/// Gives the entry that the reflection leaves there.
fn make_mirror(column: &mut [f64x2], first: usize) -> f64 {
    let head = std::mem::take(&mut cast_slice_mut::<_, f64>(column)[first]);
    let below = &mut column[first / 2..];
    let tail = dot(below, below);
    if tail < NEGLIGIBLE {
        below.fill(f64x2::ZERO);
        return head;
    }
    let length = (head * head + tail).sqrt().copysign(head);
    cast_slice_mut::<_, f64>(below)[first % 2] = head + length;
    let scale = (length * (head + length)).sqrt().recip();
    below.iter_mut().for_each(|pair| *pair *= f64x2::splat(scale));
    -length
}

/// Subtracts vwᵀ + wvᵀ from the columns from `first` on, and adds their product with `u` to
/// `image`. Only the 2×2 blocks on and below the diagonal are updated. `u` is zero above row
/// `first`.
#[inline(never)]
fn update_and_multiply(
    mut columns: &mut [f64x2],
    first: usize,
    [v, w]: [&[f64x2]; 2],
    u: &[f64x2],
    image: &mut [f64x2],
) {
    let pairs = u.len();
    let v = &v[..pairs];
    let w = &w[..pairs];
    let image = &mut image[..pairs];
    if first % 2 == 1 {
        // The first column has no partner in its 2×2 block.
        let unpaired;
        (unpaired, columns) = columns.split_at_mut(pairs);
        let v_j = entries(v)[first];
        let w_j = entries(w)[first];
        let u_j = entries(u)[first];
        let mut sum = f64x2::ZERO;
        for i in first / 2..pairs {
            unpaired[i] -= v[i] * w_j + w[i] * v_j;
            sum += unpaired[i] * u[i];
            image[i] += unpaired[i] * u_j;
        }
        // Both ways round have counted the diagonal entry, so one is overwritten.
        cast_slice_mut::<_, f64>(image)[first] = sum.reduce_add();
    }
    for (block, both) in (first.div_ceil(2)..pairs).zip(columns.chunks_exact_mut(2 * pairs)) {
        let (left, right) = both.split_at_mut(pairs);
        let right = &mut right[..pairs];
        let splat_each = |pair: f64x2| pair.to_array().map(f64x2::splat);
        let [v_left, v_right] = splat_each(v[block]);
        let [w_left, w_right] = splat_each(w[block]);
        let [u_left, u_right] = splat_each(u[block]);
        left[block] -= v[block] * w_left + w[block] * v_left;
        right[block] -= v[block] * w_right + w[block] * v_right;
        let mut left_sum = left[block] * u[block];
        let mut right_sum = right[block] * u[block];
        for i in block + 1..pairs {
            let a = left[i] - (v[i] * w_left + w[i] * v_left);
            let b = right[i] - (v[i] * w_right + w[i] * v_right);
            left[i] = a;
            right[i] = b;
            left_sum += a * u[i];
            right_sum += b * u[i];
            image[i] += a * u_left + b * u_right;
        }
        image[block] += f64x2::from([left_sum.reduce_add(), right_sum.reduce_add()]);
    }
}
