//! Rows of floats in SIMD packs, padded with zeros.

use std::ops::{Add, Mul, Sub};

use bytemuck::Pod;
use wide::{f32x4, f64x2};

use super::vectors::Source;
use crate::fit::pause;
use crate::geometry::Points;
use crate::numerics::vector::{norm, scale};

/// Packs that are zeroed between two pauses.
const FILLED_PACKS: usize = 65_536;

pub trait Pack: Pod + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    const LANES: usize;

    fn all(value: f64) -> Self;
    fn total(self) -> f64;
    fn store(packs: &mut [Self], values: &[f64]);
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
        packs.resize(length.min(packs.len() + FILLED_PACKS), P::zeroed());
        pause().await;
    }
    packs
}

#[derive(Clone)]
pub struct Packed<P = f32x4> {
    packs: Vec<P>,
    stride: usize,
    width: usize,
}

impl<P: Pack> Packed<P> {
    pub fn zeros(rows: usize, width: usize) -> Self {
        let stride = width.div_ceil(P::LANES);
        Self { packs: vec![P::zeroed(); rows * stride], stride, width }
    }

    /// A copy of the rows, made with pauses.
    pub async fn of(source: &dyn Source) -> Self {
        let (width, stride) = (source.width(), source.width().div_ceil(P::LANES));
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

    pub fn two_mut(&mut self, row: usize) -> (&mut [P], &mut [P]) {
        self.packs[row * self.stride..][..2 * self.stride].split_at_mut(self.stride)
    }

    pub fn write(&mut self, row: usize, values: &[f64]) {
        P::store(self.packs_mut(row), values);
    }

    #[inline(never)]
    pub fn add(&mut self, row: usize, factor: f64, source: &[P]) {
        let factor = P::all(factor);
        self.packs_mut(row).iter_mut().zip(source).for_each(|(own, &x)| *own = *own + factor * x);
    }

    pub fn scale(&mut self, row: usize, factor: f64) {
        let factor = P::all(factor);
        self.packs_mut(row).iter_mut().for_each(|own| *own = *own * factor);
    }

    /// Gives the row length one. If it has none, it becomes `otherwise`.
    pub fn normalize(&mut self, row: usize, otherwise: &[P]) {
        let squared = self.packs(row).iter().fold(P::zeroed(), |sum, &x| sum + x * x).total();
        if squared > 1e-20 {
            self.scale(row, squared.sqrt().recip());
        } else {
            self.packs_mut(row).copy_from_slice(otherwise);
        }
    }

    /// In double precision, and of length one in that.
    pub fn unit_rows(&self) -> Points {
        let mut rows = (self as &dyn Source).gather(&Vec::from_iter(0..self.count() as u32));
        rows.rows_mut().for_each(|row| scale(row, norm(row).recip()));
        rows
    }

    #[inline(never)]
    pub fn dot(&self, row: usize, other: &[P]) -> f64 {
        self.packs(row).iter().zip(other).fold(P::zeroed(), |sum, (&a, &b)| sum + a * b).total()
    }

    #[inline(never)]
    pub fn squared_distance(&self, row: usize, other: &[P]) -> f64 {
        let ((own, own_rest), (other, rest)) =
            (self.packs(row).as_chunks::<4>(), other.as_chunks::<4>());
        let mut sums = [P::zeroed(); 4];
        for (own, other) in own.iter().zip(other) {
            for ((sum, &a), &b) in sums.iter_mut().zip(own).zip(other) {
                *sum = *sum + (a - b) * (a - b);
            }
        }
        let sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
        own_rest.iter().zip(rest).fold(sum, |sum, (&a, &b)| sum + (a - b) * (a - b)).total()
    }
}

impl<P: Pack> Source for Packed<P> {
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
