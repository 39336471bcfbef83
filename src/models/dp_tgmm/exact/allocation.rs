//! Sequential allocation (Dahl, "Sequentially-Allocated Merge-Split Sampler for Conjugate and
//! Nonconjugate Dirichlet Process Mixture Models"). Rows join one of two sides in turn, with
//!
//! ```text
//! P(side s) ∝ n_s · t_s(x)
//! ```
//!
//! where `n_s` counts the side's rows so far, and `t_s` is their posterior predictive density.
//!
//! It runs in one tangent space, and refreshes those terms only as the sides grow by a share.
//! Neither needs to be exact, since the probability of each choice enters the acceptance ratio.

use crate::distributions::{InverseWishart, Moments, Student};
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::Points;

/// The predictions are refreshed whenever the rows placed have grown by one part in this many.
const REFRESH_DIVISOR: usize = 3;

/// Allocates each row after the first two, which seed the sides, and returns the log probability of
/// the allocation. `choose` is given a row and its probability of side 0, and returns the side.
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
    let mut placed = 2;
    let mut log_probability = 0.0;
    while placed < coordinates.len() {
        let left = predictive(prior, &sides[0])?;
        let right = predictive(prior, &sides[1])?;
        let log_prior_odds = (sides[0].count / sides[1].count).ln();
        let end = coordinates.len().min(placed + (placed / REFRESH_DIVISOR).max(1));
        for row in placed..end {
            let point = coordinates.row(row);
            let log_odds = log_prior_odds + left.log_density(point) - right.log_density(point);
            // This is ln(1 + odds), without overflow.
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

/// A Student t about the side's mean, with ν + n − d degrees of freedom, and the scale matrix
/// `(Δ + S)(1 + 1/n)` over those.
fn predictive(prior: &InverseWishart, side: &Moments) -> Result<Student> {
    let factor = prior.posterior_factor(&side.centered())? * (1.0 + side.count.recip()).sqrt();
    Ok(Student::new(side.mean(), factor, prior.dof() + side.count - prior.dim() as f64))
}
