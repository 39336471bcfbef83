//! Eight lanes in single or double precision, so that the kernel sum is written once.

use std::fmt::Debug;
use std::ops::{Add, AddAssign, Mul, Sub};

use bytemuck::Pod;
use wide::f32x8;

use crate::numerics::lanes::{self, LANES, Lanes};

pub trait Pack:
    Pod + Debug + Send + Sync + AddAssign + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    /// Single precision does the bulk of the work, so only it is worth unrolling.
    const IS_SINGLE: bool = size_of::<Self>() == size_of::<f32x8>();

    fn of(values: [f64; LANES]) -> Self;
    /// The same value in every lane.
    fn all(value: f64) -> Self;
    /// The sum over lanes.
    fn total(self) -> f64;
    /// exp(−x/2) for x ≥ 0. Tiny values become zero, so that later products stay clear of slow
    /// subnormal numbers.
    fn gaussian(self) -> Self;
    /// How far each lies outside ± `half_width`.
    fn excess(self, half_width: Self) -> Self;
    /// The minimum, lane by lane.
    fn least(self, other: Self) -> Self;
    /// The minimum over lanes.
    fn least_lane(self) -> f64;
    /// A bit for each lane that is at most `limit`.
    fn within(self, limit: Self) -> u32;
}

macro_rules! pack {
    ($lanes:ty, $scalar:ty, $total:expr, $gaussian:expr) => {
        impl Pack for $lanes {
            fn of(values: [f64; LANES]) -> Self {
                Self::from_array(values.map(|value| value as $scalar))
            }
            #[inline]
            fn all(value: f64) -> Self {
                Self::splat(value as $scalar)
            }
            #[inline]
            fn total(self) -> f64 {
                $total(self)
            }
            #[inline]
            fn gaussian(self) -> Self {
                $gaussian(self)
            }
            #[inline]
            fn excess(self, half_width: Self) -> Self {
                (self.abs() - half_width).fast_max(Self::ZERO)
            }
            #[inline]
            fn least(self, other: Self) -> Self {
                self.fast_min(other)
            }
            #[inline]
            fn least_lane(self) -> f64 {
                self.fast_reduce_min().into()
            }
            #[inline]
            fn within(self, limit: Self) -> u32 {
                self.simd_le(limit).to_bitmask()
            }
        }
    };
}

pack!(Lanes, f64, lanes::total, |x: Lanes| {
    let exponent = x * -0.5;
    lanes::exp(exponent) & exponent.simd_gt(lanes::splat(-300.0))
});
pack!(f32x8, f32, lanes::single_total, lanes::single_gaussian);
