//! Tests of uniformity from Mardia and Jupp, Directional Statistics, chapters 6 and 10.

use std::f64::consts::SQRT_2;

use super::watson_tail;
use crate::geometry::Points;
use crate::inference::directions::turn_of;
use crate::numerics::vector::{argsort, dot};

pub struct Outcome {
    pub test: &'static str,
    pub statistic: f64,
    pub p_value: f64,
}

/// Kuiper's V and Watson's U² of unit vectors in the plane, as modified by Stephens.
///
/// With the angles as sorted shares uᵢ of a turn, and `dᵢ = uᵢ − (i − ½) / n`:
///
/// ```text
/// V  = max d − min d + 1/n       V*  = V (√n + 0.155 + 0.24/√n)
/// U² = Σ (dᵢ − d̄)² + 1/12n       U²* = (U² − 0.1/n + 0.1/n²)(1 + 0.8/n)
/// ```
pub fn kuiper_and_watson(vectors: &Points) -> [Outcome; 2] {
    let turns: Vec<f64> = vectors.rows().map(turn_of).collect();
    let count = turns.len() as f64;
    let ranked = argsort(&turns).into_iter().enumerate();
    let gaps = ranked.map(|(rank, row)| turns[row] - (rank as f64 + 0.5) / count);
    let gaps = Points::from_computed(gaps.collect(), 1);

    let highest = gaps.values().iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let lowest = gaps.values().iter().copied().fold(f64::INFINITY, f64::min);
    let kuiper = (highest - lowest + count.recip()) * (count.sqrt() + 0.155 + 0.24 / count.sqrt());

    let (_, deviations) = gaps.column_moments();
    let unmodified = count * deviations[0].powi(2) + (12.0 * count).recip();
    let watson = (unmodified - 0.1 / count + 0.1 / (count * count)) * (1.0 + 0.8 / count);
    [
        Outcome { test: "kuiper", statistic: kuiper, p_value: kuiper_tail(kuiper) },
        Outcome { test: "watson-u2", statistic: watson, p_value: watson_tail(watson) },
    ]
}

/// The chance of a larger V* than this in a large sample: 2·Σ (4k²V² − 1)·exp(−2k²V²).
fn kuiper_tail(statistic: f64) -> f64 {
    // Below this the series is slow, and its sum is 1 to ten digits.
    if statistic < 0.4 {
        return 1.0;
    }
    let term = |k: i32| {
        let exponent = 2.0 * (f64::from(k) * statistic).powi(2);
        2.0 * (2.0 * exponent - 1.0) * (-exponent).exp()
    };
    (1..=20).map(term).sum::<f64>().clamp(0.0, 1.0)
}

/// Whether unit vectors lean toward a direction that was named beforehand. The statistic is Zar's
/// `u = √(p/n) · Σ cos θᵢ`, for n vectors of p entries at the angles θᵢ to that direction. It is
/// referred to the upper tail of the normal law.
pub fn v_test(vectors: &Points, direction: &[f64]) -> Outcome {
    let cosines: f64 = vectors.rows().map(|x| dot(x, direction)).sum();
    let statistic = cosines * (vectors.width() as f64 / vectors.len() as f64).sqrt();
    Outcome { test: "v-test", statistic, p_value: libm::erfc(statistic / SQRT_2) / 2.0 }
}
