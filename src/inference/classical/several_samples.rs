//! Comparisons of groups from Mardia and Jupp, Directional Statistics, chapters 7, 8 and 10.

use super::{NamedTest, watson_tail};
use crate::distributions::concentration;
use crate::geometry::{Groups, Points};
use crate::inference::directions::{Resultant, turn_of};
use crate::numerics::beta::{chi_squared_tail, f_tail};
use crate::numerics::vector::argsort;

/// The F law is an approximation for concentrated points. This is κ = 1.7 on the circle.
const MIN_RESULTANT: f64 = 0.65;
/// The level of Bartlett's test of equal concentrations.
const BARTLETT_LEVEL: f64 = 0.05;
/// Angles closer than this share of a turn are tied.
const TIE: f64 = 1e-12;

/// One group's analogue of a sum of squares.
struct Scatter {
    /// n − R, for n vectors whose sum has the length R.
    sum: f64,
    freedom: f64,
}

/// The analysis of variance of unit vectors: Watson and Williams's on the circle, and Watson's F on
/// a sphere. Nothing, if no group has any spread.
///
/// ```text
/// F = c · ((Σ Rᵢ − R) / d(k − 1)) / ((n − Σ Rᵢ) / d(n − k))
/// ```
///
/// Rᵢ is the resultant length of each of the k groups, R that of all n vectors, and d the dimension
/// of the sphere. On the circle, c is Stephens's factor `1 + 3/8κ`. Otherwise it is 1.
pub fn watson_williams(vectors: &Points, groups: &Groups) -> Option<NamedTest> {
    let count = vectors.len() as f64;
    let dim = (vectors.width() - 1) as f64;
    let mut scatters = Vec::new();
    let mut is_oval = false;
    for rows in groups.occupied() {
        let members = vectors.select(&Vec::from_iter(rows.iter()));
        let resultant = Resultant::of(&members);
        is_oval |= resultant.is_oval(&members);
        scatters.push(Scatter {
            sum: rows.len() as f64 * resultant.circular_variance,
            freedom: dim * (rows.len() - 1) as f64,
        });
    }
    let within: f64 = scatters.iter().map(|scatter| scatter.sum).sum();
    if within < 1e-28 {
        return None;
    }
    let between = (count * Resultant::of(vectors).circular_variance - within).max(0.0);
    let between_freedom = dim * (scatters.len() - 1) as f64;
    let within_freedom = dim * (count - scatters.len() as f64);
    let (test, correction) = match vectors.width() {
        2 => ("watson-williams", 1.0 + 3.0 / (8.0 * concentration(2, within / count).max(1e-6))),
        _ => ("watson-f", 1.0),
    };
    let pooled_variance = within / within_freedom;
    let statistic = correction * (between / between_freedom) / pooled_variance;
    let p_value = f_tail(statistic, between_freedom, within_freedom);

    let bartlett_term = |&Scatter { sum, freedom }: &Scatter| {
        freedom * (pooled_variance / (sum / freedom).max(1e-300)).ln()
    };
    let bartlett: f64 = scatters.iter().map(bartlett_term).sum();
    let caveat = if 1.0 - within / count < MIN_RESULTANT {
        Some("The groups are too widely spread for its F law.")
    } else if chi_squared_tail(bartlett, between_freedom / dim) < BARTLETT_LEVEL {
        Some("It assumes one concentration, and those of the groups differ.")
    } else {
        is_oval.then_some("It assumes round scatter, and that of a group is oval.")
    };
    Some(NamedTest { test, statistic, p_value, caveat })
}

/// Watson's U² for two groups of unit vectors in the plane: `n₁n₂ / n² · Σ (dᵢ − d̄)²`, where dᵢ is
/// the difference between the groups' empirical distribution functions at each of the n angles.
///
/// Tied angles step together, as in Zar's Biostatistical Analysis, so that the order of the groups
/// does not matter.
pub fn watson_two_sample(vectors: &Points, labels: &[u32]) -> NamedTest {
    let turns: Vec<f64> = vectors.rows().map(turn_of).collect();
    let count = turns.len() as f64;
    let second_size = labels.iter().filter(|&&label| label == 1).count() as f64;
    let first_size = count - second_size;
    let steps = [first_size.recip(), -second_size.recip()];
    let mut gaps = Vec::new();
    let mut gap = 0.0;
    for tied in argsort(&turns).chunk_by(|&a, &b| turns[b] - turns[a] < TIE) {
        gap += tied.iter().map(|&row| steps[labels[row] as usize]).sum::<f64>();
        gaps.resize(gaps.len() + tied.len(), gap);
    }
    let (_, deviations) = Points::from_computed(gaps, 1).column_moments();
    let statistic = deviations[0].powi(2) * second_size * first_size / count;
    NamedTest { test: "watson-u2", statistic, p_value: watson_tail(statistic), caveat: None }
}
