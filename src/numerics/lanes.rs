//! Kernels that work on eight points at once.

use std::ops::{Add, Mul};

use bytemuck::cast;
use wide::{f32x8, f64x2, f64x8, u32x8, u64x2, u64x8};

/// One number for each of eight points. On wasm it is four independent SIMD registers, which
/// hides the latency of long chains of arithmetic.
pub type Lanes = f64x8;
pub const LANES: usize = 8;

#[inline]
pub fn splat(value: f64) -> Lanes {
    Lanes::splat(value)
}

/// The sum over lanes, in an order that does not depend on the instruction set.
#[inline]
pub fn total(lanes: Lanes) -> f64 {
    let [a, b, c, d, e, f, g, h] = lanes.to_array();
    ((a + c) + (e + g)) + ((b + d) + (f + h))
}

/// Rounds each lane to single precision.
#[inline]
pub fn narrow(lanes: &Lanes) -> f32x8 {
    let [a, b, c, d, e, f, g, h] = lanes.to_array();
    f32x8::from_array([
        a as f32, b as f32, c as f32, d as f32, e as f32, f as f32, g as f32, h as f32,
    ])
}

/// [`total`] in single precision.
#[inline]
pub fn single_total(lanes: f32x8) -> f64 {
    let [a, b, c, d, e, f, g, h] = lanes.to_array();
    (((a + e) + (b + f)) + ((c + g) + (d + h))).into()
}

/// One point of a pack.
pub fn lane_of(pack: &[Lanes], lane: usize) -> Vec<f64> {
    pack.iter().map(|lanes| lanes.as_array()[lane]).collect()
}

pub fn flatten(lanes: &[Lanes]) -> &[f64] {
    bytemuck::cast_slice(lanes)
}

pub fn flatten_mut(lanes: &mut [Lanes]) -> &mut [f64] {
    bytemuck::cast_slice_mut(lanes)
}

#[inline]
pub fn squared_norm(vector: &[Lanes]) -> Lanes {
    vector.iter().fold(Lanes::ZERO, |sum, &entry| sum + entry * entry)
}

/// Evaluates a polynomial of 5 to 8 terms, constant first, by Estrin's scheme. Horner's takes
/// fewer steps, but each waits for the last.
#[inline]
pub fn polynomial<V, S, const N: usize>(x: V, c: &[S; N]) -> V
where
    V: Copy + From<S> + Add<Output = V> + Mul<Output = V>,
    S: Copy,
{
    const { assert!(5 <= N && N <= 8) };
    let square = x * x;
    let upper = if N > 6 {
        linear_term(x, c, 4) + square * linear_term(x, c, 6)
    } else {
        linear_term(x, c, 4)
    };
    linear_term(x, c, 0) + square * linear_term(x, c, 2) + (square * square) * upper
}

/// `c[first] + c[first + 1] x`, or the first term if there is no second.
#[inline]
fn linear_term<V, S, const N: usize>(x: V, c: &[S; N], first: usize) -> V
where
    V: Copy + From<S> + Add<Output = V> + Mul<Output = V>,
    S: Copy,
{
    if first + 1 < N { V::from(c[first]) + x * V::from(c[first + 1]) } else { V::from(c[first]) }
}

/// Adding this to a small integer leaves the integer in the low bits.
const INTEGER_SHIFT: f64 = 1.5 * (1u64 << 52) as f64;

/// 2ᶠ on [−½, ½] by its Taylor series.
const POWER_OF_TWO: [f64; 10] = {
    let mut terms = [1.0; 10];
    let mut k = 1;
    while k < terms.len() {
        terms[k] = terms[k - 1] * std::f64::consts::LN_2 / k as f64;
        k += 1;
    }
    terms
};

macro_rules! exponential {
    ($name:ident, $floats:ty, $words:ty) => {
        /// eˣ for x ≤ 700, to a relative 1e-11. It never goes below e⁻⁷⁰⁰.
        ///
        /// With no special cases to handle, this and [`ln`] are several times faster than `wide`'s.
        #[inline]
        pub fn $name(x: $floats) -> $floats {
            // eˣ = 2ᵏ 2ᶠ, where k is the integer nearest to x / ln 2. k is added to the exponent's
            // bits.
            let power = x.fast_max(<$floats>::splat(-700.0)) * std::f64::consts::LOG2_E;
            let shifted = power + INTEGER_SHIFT;
            let fraction = power - (shifted - INTEGER_SHIFT);
            // Even and odd terms apart, which halves the chain of dependent steps.
            let c = POWER_OF_TWO;
            let square = fraction * fraction;
            let even = (((square * c[8] + c[6]) * square + c[4]) * square + c[2]) * square + c[0];
            let odd = (((square * c[9] + c[7]) * square + c[5]) * square + c[3]) * square + c[1];
            cast(cast::<_, $words>(even + odd * fraction) + (cast::<_, $words>(shifted) << 52))
        }
    };
}

exponential!(exp, Lanes, u64x8);
exponential!(exp_pair, f64x2, u64x2);

/// exp(−x/2) for x ≥ 0 in single precision, to a relative 1e-5. Below 2⁻⁶⁰ it is zero.
#[inline]
pub fn single_gaussian(x: f32x8) -> f32x8 {
    const SHIFT: f32 = 1.5 * (1 << 23) as f32;
    // A Chebyshev fit of 2ᶠ on [−½, ½].
    const SINGLE_POWER_OF_TWO: [f32; 5] = [1.0, 0.693121, 0.2402235, 0.055921976, 0.009666368];
    let power = x * (-0.5 * std::f32::consts::LOG2_E);
    let shifted = power + SHIFT;
    let series = polynomial(power - (shifted - SHIFT), &SINGLE_POWER_OF_TWO);
    let value: f32x8 = cast(cast::<_, u32x8>(series) + (cast::<_, u32x8>(shifted) << 23));
    value & power.simd_gt(f32x8::splat(-60.0))
}

/// ln x for positive normal x, to an absolute 1e-12.
#[inline]
pub fn ln(x: Lanes) -> Lanes {
    // ln m = 2 atanh z = 2 (z + z³/3 + z⁵/5 + …), with z = (m − 1) / (m + 1).
    const ATANH: [f64; 7] = [2.0, 2. / 3., 2. / 5., 2. / 7., 2. / 9., 2. / 11., 2. / 13.];
    // Splits x into a power of two and a mantissa in [√½, √2).
    let one = 1f64.to_bits();
    let bits: u64x8 = cast(x);
    let exponent = (bits + u64x8::splat(one - std::f64::consts::FRAC_1_SQRT_2.to_bits())) >> 52;
    let mantissa: Lanes = cast(bits - (exponent << 52) + u64x8::splat(one));
    let shifted: Lanes = cast(exponent + u64x8::splat(INTEGER_SHIFT.to_bits()));
    let ratio = (mantissa - Lanes::ONE) / (mantissa + Lanes::ONE);
    (shifted - splat(INTEGER_SHIFT + 1023.0)) * splat(std::f64::consts::LN_2)
        + ratio * polynomial(ratio * ratio, &ATANH)
}

/// Past these log odds, no uniform of 32 bits can pick the unlikely outcome.
const DECISIVE_LOG_ODDS: f64 = 24.0;

/// A mask of where `uniform` picks the first of two outcomes:
/// `uniform ≤ 1 / (1 + exp(log_odds_against))`.
#[inline]
pub fn falls_on_first(uniform: Lanes, log_odds_against: Lanes) -> Lanes {
    // Nearly always the odds are decisive, which saves the exponential.
    if log_odds_against.abs().simd_gt(splat(DECISIVE_LOG_ODDS)).all() {
        return log_odds_against.simd_lt(Lanes::ZERO);
    }
    // The cap keeps the argument within the range of `exp`.
    let odds_against = exp(log_odds_against.fast_min(splat(600.0)));
    (uniform * (Lanes::ONE + odds_against)).simd_le(Lanes::ONE)
}

/// The positions of the set bits. Unlike a test of each, this has no branch that is hard to
/// predict.
#[inline]
pub fn set_bits(mut bits: u128) -> impl Iterator<Item = usize> {
    std::iter::from_fn(
        #[inline]
        move || {
            let position = (bits != 0).then_some(bits.trailing_zeros() as usize);
            bits &= bits.wrapping_sub(1);
            position
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exp_and_ln_match_the_standard_library() {
        for step in -70_000..70_000 {
            let x = f64::from(step) * 0.009_97;
            assert!((exp(splat(x)).to_array()[3] / x.exp() - 1.0).abs() < 1e-11, "exp {x}");
            assert!((ln(splat(x.exp())).to_array()[3] - x).abs() < 1e-12, "ln exp {x}");
        }
        for x in (0..8_000).map(|step| f64::from(step) * 0.009_97) {
            let found = f64::from(single_gaussian(f32x8::splat(x as f32)).to_array()[5]);
            assert!((found / (-x / 2.0).exp() - 1.0).abs() < 1e-5, "single {x}");
        }
        assert!(exp(splat(f64::NEG_INFINITY)).to_array()[0] < 1e-300);
    }
}
