//! The stretch θ / sin θ in SIMD, with no trigonometric function.
//!
//! The sphere's Log multiplies the tangent part of a point by it, where θ is the point's distance.

use crate::numerics::lanes::{Lanes, polynomial, splat};

/// The rational interpolant of acos(t) / √(1 − t²) at ten Chebyshev nodes of [0, 1], constant
/// terms first. Its relative error is below 4e-13.
const NUMERATOR: [f64; 5] =
    [765.6018420484592, 1330.9391477919894, 724.353708019654, 132.7284973931031, 5.571431079879529];
const DENOMINATOR: [f64; 6] = [
    487.39727040928454,
    1157.5889166037152,
    954.3832514815274,
    320.14018180628466,
    38.68500603230886,
    1.0,
];

/// Up to this sin²(θ/2), which is 41°, polynomials in it suffice, with no root or division.
pub const NEARBY: f64 = 0.125;
/// Chebyshev fits of (θ / sin θ − 1) / u and ln(θ / sin θ) / u in u = sin²(θ/2), good to 1e-11.
pub const NEARBY_STRETCH: [f64; 8] = [
    0.6666666666658159,
    0.5333333342036876,
    0.45714271161763587,
    0.406358434235136,
    0.3691227919470448,
    0.3457439666616054,
    0.27529252757823436,
    0.4923969115443994,
];
pub const NEARBY_LOG: [f64; 7] = [
    0.6666666666728066,
    0.3111111063028791,
    0.20035334556752005,
    0.14699036844917804,
    0.11646659327145438,
    0.08804154099013183,
    0.12064182515960259,
];

/// θ / sin θ from cos θ, which must not be near −1.
#[inline]
pub fn angle_over_sine(cosine: Lanes) -> Lanes {
    let u = splat(0.5) - cosine * splat(0.5);
    if u.simd_le(splat(NEARBY)).all() {
        return Lanes::ONE + u * polynomial(u, &NEARBY_STRETCH);
    }
    far_stretch((Lanes::ONE - u).sqrt())
}

/// θ / sin θ from t = cos(θ/2). It is acos(t) / √(1 − t²), which is smooth, divided by t.
#[inline]
pub fn far_stretch(t: Lanes) -> Lanes {
    polynomial(t, &NUMERATOR) / (polynomial(t, &DENOMINATOR) * t)
}
