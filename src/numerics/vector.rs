//! Arithmetic on plain slices.

use wide::f64x4;

/// From this length, a call to a SIMD loop pays.
const LONG: usize = 16;
/// The same for a dot product. Changing either changes the order of sums, and so the bits of
/// results.
const LONG_DOT: usize = 8;

/// The dot product, over the length of the shorter slice.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    if length < LONG_DOT {
        return a.iter().zip(b).map(|(a, b)| a * b).sum();
    }
    long_dot(&a[..length], &b[..length])
}

/// Four running sums, which the compiler can keep in SIMD registers.
#[inline(never)]
fn long_dot(a: &[f64], b: &[f64]) -> f64 {
    let (a, a_rest) = a.as_chunks::<4>();
    let (b, b_rest) = b.as_chunks::<4>();
    let sums = a
        .iter()
        .zip(b)
        .fold(f64x4::ZERO, |sums, (&a, &b)| sums + f64x4::from_array(a) * f64x4::from_array(b));
    let [p, q, r, s] = sums.to_array();
    a_rest.iter().zip(b_rest).fold((p + r) + (q + s), |sum, (a, b)| sum + a * b)
}

#[inline]
pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

#[inline]
pub fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    if a.len() >= LONG && a.len() == b.len() {
        return long_squared_distance(a, b);
    }
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

#[inline(never)]
fn long_squared_distance(a: &[f64], b: &[f64]) -> f64 {
    let (a, a_rest) = a.as_chunks::<4>();
    let (b, b_rest) = b.as_chunks::<4>();
    let gaps = a.iter().zip(b).map(|(&a, &b)| f64x4::from_array(a) - f64x4::from_array(b));
    let [p, q, r, s] = gaps.fold(f64x4::ZERO, |sums, gap| sums + gap * gap).to_array();
    a_rest.iter().zip(b_rest).fold((p + r) + (q + s), |sum, (a, b)| sum + (a - b) * (a - b))
}

/// `target += factor * source`
#[inline]
pub fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    let length = target.len().min(source.len());
    let done = if length >= LONG { length / 4 * 4 } else { 0 };
    if done > 0 {
        long_add_scaled(&mut target[..done], factor, &source[..done]);
    }
    for (target, source) in target[done..].iter_mut().zip(&source[done..]) {
        *target += factor * source;
    }
}

#[inline(never)]
fn long_add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, &source) in target.as_chunks_mut::<4>().0.iter_mut().zip(source.as_chunks().0) {
        *target = (f64x4::from_array(*target) + f64x4::from_array(source) * factor).to_array();
    }
}

#[inline]
pub fn scale(target: &mut [f64], factor: f64) {
    for value in target {
        *value *= factor;
    }
}

pub fn scaled(source: &[f64], factor: f64) -> Vec<f64> {
    source.iter().map(|value| value * factor).collect()
}

pub fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

pub fn largest_magnitude(values: &[f64]) -> f64 {
    // In wasm `max` is a call, where a comparison is one instruction.
    values
        .iter()
        .fold(0.0, |largest, value| if value.abs() > largest { value.abs() } else { largest })
}

/// The index of the first largest value.
pub fn argmax(values: impl IntoIterator<Item = f64>) -> usize {
    let mut best_index = 0;
    let mut best = f64::NEG_INFINITY;
    for (index, value) in values.into_iter().enumerate() {
        if value > best {
            best_index = index;
            best = value;
        }
    }
    best_index
}

/// Gram-Schmidt on independent vectors of this length, stored one after another.
pub fn orthonormalize(vectors: &mut [f64], length: usize) {
    for start in (0..vectors.len()).step_by(length) {
        let (earlier, rest) = vectors.split_at_mut(start);
        let vector = &mut rest[..length];
        // Twice, because once leaves the error of any cancellation.
        for other in earlier.chunks_exact(length).chain(earlier.chunks_exact(length)) {
            add_scaled(vector, -dot(vector, other), other);
        }
        scale(vector, norm(vector).max(1e-300).recip());
    }
}

/// Fixes the arbitrary sign of an axis, so that its largest entry is positive.
pub fn with_positive_sign(mut axis: Vec<f64>) -> Vec<f64> {
    let sign = axis[argmax(axis.iter().map(|entry| entry.abs()))].signum();
    scale(&mut axis, sign);
    axis
}

/// The indices that sort the values. Ties keep their order.
///
/// Every sort goes through here, because each instance of the sorting code adds 20 kB of wasm.
#[inline(never)]
pub fn argsort(values: &[f64]) -> Vec<usize> {
    // Flipping every bit of a negative number, and the sign of any other, gives integers in the
    // order of `f64::total_cmp`.
    let sortable = |value: f64| value.to_bits() ^ ((value.to_bits() as i64 >> 63) as u64 | 1 << 63);
    let mut keys: Vec<(u64, usize)> =
        values.iter().map(|&value| sortable(value)).zip(0..).collect();
    keys.sort_unstable();
    keys.iter().map(|&(_, index)| index).collect()
}

/// The order statistic of rank `round((n − 1) · fraction)`, from 0. There must be at least one
/// value.
pub fn quantile(values: &[f64], fraction: f64) -> f64 {
    let rank = ((values.len() - 1) as f64 * fraction).round() as usize;
    values[argsort(values)[rank]]
}
