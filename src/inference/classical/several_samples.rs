//! Comparisons of groups from Mardia and Jupp, Directional Statistics, chapters 7, 8 and 10.

use super::{NamedTest, watson_tail};
use crate::distributions::concentration;
use crate::geometry::{Groups, Points};
use crate::inference::directions::{Resultant, turn_of};
use crate::numerics::beta::{chi_squared_tail, f_tail};
use crate::numerics::vector::argsort;

/// The F law is an approximation for concentrated points. This is κ = 1.7 on the circle.
const LEAST_RESULTANT: f64 = 0.65;
const BARTLETT_LEVEL: f64 = 0.05;
/// Angles closer than this share of a turn are tied.
const TIE: f64 = 1e-12;

/// The analysis of variance of unit vectors: Watson and Williams's on the circle, with Stephens's
/// factor, and Watson's F on a sphere. Nothing, if no group has any spread.
pub fn watson_williams(vectors: &Points, groups: &Groups) -> Option<NamedTest> {
    let (count, dim) = (vectors.len() as f64, (vectors.width() - 1) as f64);
    // Each group's n − R, and its degrees of freedom.
    let mut scatters = Vec::new();
    let mut is_oval = false;
    for rows in groups.occupied() {
        let members = vectors.select(&Vec::from_iter(rows.iter()));
        let resultant = Resultant::of(&members);
        is_oval |= resultant.is_oval(&members);
        scatters.push((rows.len() as f64 * resultant.shortfall, dim * (rows.len() - 1) as f64));
    }
    let within: f64 = scatters.iter().map(|(scatter, _)| scatter).sum();
    if within < 1e-28 {
        return None;
    }
    let between = (count * Resultant::of(vectors).shortfall - within).max(0.0);
    let top = dim * (scatters.len() - 1) as f64;
    let bottom = dim * (count - scatters.len() as f64);
    let (test, factor) = match vectors.width() {
        2 => ("watson-williams", 1.0 + 3.0 / (8.0 * concentration(2, within / count).max(1e-6))),
        _ => ("watson-f", 1.0),
    };
    let statistic = factor * (between / top) / (within / bottom);

    let log_ratio = |&(scatter, freedom): &(f64, f64)| {
        freedom * ((within / bottom) / (scatter / freedom).max(1e-300)).ln()
    };
    let bartlett: f64 = scatters.iter().map(log_ratio).sum();
    let caveat = if 1.0 - within / count < LEAST_RESULTANT {
        Some("The groups are too widely spread for its F law.")
    } else if chi_squared_tail(bartlett, top / dim) < BARTLETT_LEVEL {
        Some("It assumes one concentration, and those of the groups differ.")
    } else {
        is_oval.then_some("It assumes round scatter, and that of a group is oval.")
    };
    Some(NamedTest { test, statistic, p_value: f_tail(statistic, top, bottom), caveat })
}

/// Watson's U² for two groups of unit vectors in the plane. Tied angles step together, as in Zar's
/// Biostatistical Analysis, so that the order of the groups does not matter.
pub fn watson_two_sample(vectors: &Points, labels: &[u32]) -> NamedTest {
    let turns: Vec<f64> = vectors.rows().map(turn_of).collect();
    let count = turns.len() as f64;
    let second = labels.iter().filter(|&&label| label == 1).count() as f64;
    let steps = [(count - second).recip(), -second.recip()];
    let mut gaps = Vec::new();
    let mut gap = 0.0;
    for tied in argsort(&turns).chunk_by(|&a, &b| turns[b] - turns[a] < TIE) {
        gap += tied.iter().map(|&row| steps[labels[row] as usize]).sum::<f64>();
        gaps.resize(gaps.len() + tied.len(), gap);
    }
    let variance = Points::from_computed(gaps, 1).column_moments().1[0].powi(2);
    let statistic = variance * second * (count - second) / count;
    NamedTest { test: "watson-u2", statistic, p_value: watson_tail(statistic), caveat: None }
}
