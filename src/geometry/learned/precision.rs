//! Eight lanes in single or double precision, so that the kernel sum is written once.

use std::fmt::Debug;
use std::ops::{Add, AddAssign, Mul, Sub};

use bytemuck::{Pod, cast};
use wide::{f32x8, u32x8};

use crate::numerics::lanes::{self, LANES, Lanes};

pub trait Pack:
    Pod + Debug + Send + Sync + AddAssign + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    fn of(values: [f64; LANES]) -> Self;
    fn all(value: f64) -> Self;
    fn total(self) -> f64;
    /// exp(−x/2) for x ≥ 0, floored so that later products stay clear of slow subnormal numbers.
    fn gaussian(self) -> Self;
    /// How far each lies outside ± `half_width`.
    fn excess(self, half_width: Self) -> Self;
    fn least(self, other: Self) -> Self;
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
            #[inline(always)]
            fn all(value: f64) -> Self {
                Self::splat(value as $scalar)
            }
            #[inline(always)]
            fn total(self) -> f64 {
                $total(self)
            }
            #[inline(always)]
            fn gaussian(self) -> Self {
                $gaussian(self)
            }
            #[inline(always)]
            fn excess(self, half_width: Self) -> Self {
                (self.abs() - half_width).fast_max(Self::ZERO)
            }
            #[inline(always)]
            fn least(self, other: Self) -> Self {
                self.fast_min(other)
            }
            #[inline(always)]
            fn least_lane(self) -> f64 {
                self.fast_reduce_min().into()
            }
            #[inline(always)]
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
pack!(f32x8, f32, single_total, single_gaussian);

#[inline(always)]
fn single_total(lanes: f32x8) -> f64 {
    let [a, b, c, d, e, f, g, h] = lanes.to_array();
    (((a + e) + (b + f)) + ((c + g) + (d + h))).into()
}

/// To a relative 3e-6, by the method of [`lanes::exp`].
#[inline(always)]
fn single_gaussian(x: f32x8) -> f32x8 {
    const SHIFT: f32 = 1.5 * (1 << 23) as f32;
    let power = x * (-0.5 * std::f32::consts::LOG2_E);
    let shifted = power + SHIFT;
    let f = (power - (shifted - SHIFT)) * std::f32::consts::LN_2;
    let series =
        ((((f * (1.0 / 120.0) + 1.0 / 24.0) * f + 1.0 / 6.0) * f + 0.5) * f + 1.0) * f + 1.0;
    let value: f32x8 = cast(cast::<_, u32x8>(series) + (cast::<_, u32x8>(shifted) << 23));
    value & power.simd_gt(f32x8::splat(-60.0))
}
