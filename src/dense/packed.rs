//! Rows of floats in SIMD packs, padded with zeros.

use std::ops::{Add, Mul, Sub};

use bytemuck::Pod;
use wide::{f32x4, f64x2};

use super::vectors::RowSource;
use crate::fit::pause;
use crate::geometry::Points;
use crate::numerics::vector::{norm, scale};

/// The number of packs that are zeroed between two pauses.
const PACKS_PER_PAUSE: usize = 65_536;
/// A row whose squared length is no more than this has no direction.
const MIN_SQUARED_LENGTH: f64 = 1e-20;

/// One SIMD register of floats, in single or double precision.
pub trait Pack: Pod + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    const LANES: usize;

    /// The value in every lane.
    fn all(value: f64) -> Self;
    /// The sum of the lanes.
    fn total(self) -> f64;
    /// Rounds `values` into the first lanes of `packs`.
    fn store(packs: &mut [Self], values: &[f64]);
    /// Widens the first lanes of `packs` into `values`.
    fn load(packs: &[Self], values: &mut [f64]);
}

macro_rules! pack {
    ($pack:ty, $number:ty, $lanes:literal) => {
        impl Pack for $pack {
            const LANES: usize = $lanes;

            #[inline]
            fn all(value: f64) -> Self {
                Self::splat(value as $number)
            }

            #[inline]
            fn total(self) -> f64 {
                self.to_array().into_iter().sum::<$number>().into()
            }

            fn store(packs: &mut [Self], values: &[f64]) {
                let entries: &mut [$number] = bytemuck::cast_slice_mut(packs);
                entries
                    .iter_mut()
                    .zip(values)
                    .for_each(|(entry, &value)| *entry = value as $number);
            }

            fn load(packs: &[Self], values: &mut [f64]) {
                let entries: &[$number] = bytemuck::cast_slice(packs);
                values.iter_mut().zip(entries).for_each(|(value, &entry)| *value = entry.into());
            }
        }
    };
}

pack!(f32x4, f32, 4);
pack!(f64x2, f64, 2);

/// Touching fresh memory is slow, so a large array is filled between pauses.
pub async fn zeros_in_steps<P: Pod>(length: usize) -> Vec<P> {
    let mut packs = Vec::with_capacity(length);
    while packs.len() < length {
        packs.resize(length.min(packs.len() + PACKS_PER_PAUSE), P::zeroed());
        pause().await;
    }
    packs
}

/// A matrix whose rows each take a whole number of packs.
#[derive(Clone)]
pub struct Packed<P = f32x4> {
    packs: Vec<P>,
    /// The packs in a row.
    stride: usize,
    /// The numbers in a row, without the padding.
    width: usize,
}

impl<P: Pack> Packed<P> {
    pub fn zeros(rows: usize, width: usize) -> Self {
        let stride = width.div_ceil(P::LANES);
        Self { packs: vec![P::zeroed(); rows * stride], stride, width }
    }

    /// A copy of the rows, made with pauses.
    pub async fn of(source: &dyn RowSource) -> Self {
        let width = source.width();
        let stride = width.div_ceil(P::LANES);
        let packs = zeros_in_steps(source.count() * stride).await;
        let mut packed = Self { packs, stride, width };
        source.each(0..source.count(), |row, values| packed.write(row, values)).await;
        packed
    }

    #[inline]
    pub fn packs(&self, row: usize) -> &[P] {
        &self.packs[row * self.stride..][..self.stride]
    }

    #[inline]
    pub fn packs_mut(&mut self, row: usize) -> &mut [P] {
        &mut self.packs[row * self.stride..][..self.stride]
    }

    /// This row and the next.
    pub fn two_mut(&mut self, row: usize) -> (&mut [P], &mut [P]) {
        self.packs[row * self.stride..][..2 * self.stride].split_at_mut(self.stride)
    }

    pub fn write(&mut self, row: usize, values: &[f64]) {
        P::store(self.packs_mut(row), values);
    }

    /// Adds `factor` times `source` to the row.
    #[inline(never)]
    pub fn add(&mut self, row: usize, factor: f64, source: &[P]) {
        let factor = P::all(factor);
        self.packs_mut(row).iter_mut().zip(source).for_each(|(sum, &x)| *sum = *sum + factor * x);
    }

    pub fn scale(&mut self, row: usize, factor: f64) {
        let factor = P::all(factor);
        self.packs_mut(row).iter_mut().for_each(|pack| *pack = *pack * factor);
    }

    /// Scales the row to unit length. A row of length zero is replaced by `otherwise`.
    pub fn normalize(&mut self, row: usize, otherwise: &[P]) {
        let squared = self.packs(row).iter().fold(P::zeroed(), |sum, &x| sum + x * x).total();
        if squared > MIN_SQUARED_LENGTH {
            self.scale(row, squared.sqrt().recip());
        } else {
            self.packs_mut(row).copy_from_slice(otherwise);
        }
    }

    /// The rows in double precision, scaled to unit length in that precision.
    pub fn unit_rows(&self) -> Points {
        let mut rows = (self as &dyn RowSource).gather(&Vec::from_iter(0..self.count() as u32));
        rows.rows_mut().for_each(|row| scale(row, norm(row).recip()));
        rows
    }

    #[inline(never)]
    pub fn dot(&self, row: usize, other: &[P]) -> f64 {
        self.packs(row).iter().zip(other).fold(P::zeroed(), |sum, (&a, &b)| sum + a * b).total()
    }

    #[inline(never)]
    pub fn squared_distance(&self, row: usize, other: &[P]) -> f64 {
        let (blocks, rest) = self.packs(row).as_chunks::<4>();
        let (other_blocks, other_rest) = other.as_chunks::<4>();
        // With four running sums, an addition need not wait for the one before it.
        let mut sums = [P::zeroed(); 4];
        for (block, other_block) in blocks.iter().zip(other_blocks) {
            for ((sum, &a), &b) in sums.iter_mut().zip(block).zip(other_block) {
                *sum = *sum + (a - b) * (a - b);
            }
        }
        let sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
        rest.iter().zip(other_rest).fold(sum, |sum, (&a, &b)| sum + (a - b) * (a - b)).total()
    }
}

impl<P: Pack> RowSource for Packed<P> {
    fn count(&self) -> usize {
        self.packs.len() / self.stride
    }

    fn width(&self) -> usize {
        self.width
    }

    fn read(&self, row: usize, target: &mut [f64]) {
        P::load(self.packs(row), target);
    }
}
