//! Dahl's sequential allocation: rows join one of two sides, by how well each side so far
//! predicts them.
//!
//! It runs in one tangent space, and refreshes the predictions only as the sides grow by a share.
//! Neither needs to be exact, since the probability of each choice is recorded.

use crate::distributions::{InverseWishart, Moments, Student};
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::Points;

/// The predictions are refreshed whenever the rows placed have grown by one part in this many.
const REFRESH: usize = 3;

/// Places each row after the first two, which found the sides, and gives the log probability of
/// doing so. `choose` is given a row and its probability of side 0, and names the side.
pub async fn allocate(
    coordinates: &Points,
    prior: &InverseWishart,
    mut choose: impl FnMut(usize, f64) -> usize,
) -> Result<f64> {
    let mut sides = [0, 1].map(|row| {
        let mut moments = Moments::zero(coordinates.width());
        moments.observe_one(coordinates.row(row));
        moments
    });
    let (mut placed, mut log_probability) = (2, 0.0);
    while placed < coordinates.len() {
        let [left, right] = [predictive(prior, &sides[0])?, predictive(prior, &sides[1])?];
        let head_start = (sides[0].count / sides[1].count).ln();
        let end = coordinates.len().min(placed + (placed / REFRESH).max(1));
        for row in placed..end {
            let point = coordinates.row(row);
            let log_odds = head_start + left.log_density(point) - right.log_density(point);
            let softplus = log_odds.max(0.0) + (-log_odds.abs()).exp().ln_1p();
            let side = choose(row, (log_odds - softplus).exp());
            log_probability += if side == 0 { log_odds - softplus } else { -softplus };
            sides[side].observe_one(point);
            if row % 128 == 0 {
                pause().await;
            }
        }
        placed = end;
        pause().await;
    }
    Ok(log_probability)
}

fn predictive(prior: &InverseWishart, side: &Moments) -> Result<Student> {
    let factor = prior.posterior_factor(&side.centered())? * (1.0 + side.count.recip()).sqrt();
    Ok(Student::new(side.mean(), factor, prior.dof() + side.count - prior.dim() as f64))
}
