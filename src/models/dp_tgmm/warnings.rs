//! Reasons to doubt a summary of the chain.

use crate::distributions::{Scatter, TangentMixture};
use crate::models::CountProbability;
use crate::numerics::matrix::{cholesky, plus_identity};

/// A variance below this share of the widest cluster's is lost under a round prior.
const FLAT: f64 = 1e-7;
/// With fewer points, chance clumps pass for clusters.
const FEW_ROWS: usize = 100;

/// Compares the cluster count in the first and last thirds of the sweeps after burn-in.
pub fn drift(counts: &[usize]) -> Option<String> {
    if counts.len() < 15 {
        return Some(format!(
            "Only {} sweeps follow burn-in, too few to judge convergence. Raise sweeps.",
            counts.len()
        ));
    }
    let third = counts.len() / 3;
    let average = |counts: &[usize]| counts.iter().sum::<usize>() as f64 / third as f64;
    let (early, late) = (average(&counts[..third]), average(&counts[counts.len() - third..]));
    ((late - early).abs() > (0.05 * late).max(1.5)).then(|| {
        format!("The number of clusters was still drifting after burn-in, from {early:.1} to {late:.1}. Raise sweeps.")
    })
}

/// An inferred prior shrinks to fit clusters with no thickness, and then favours more of them.
pub fn flat_cluster(scatters: &[&Scatter], mixture: &TangentMixture) -> Option<String> {
    let widest =
        mixture.components().iter().fold(0.0, |most, one| one.covariance().trace().max(most));
    let is_flat = |Scatter { count, matrix, .. }: &Scatter| {
        *count > 2.0 * matrix.nrows() as f64
            && cholesky(&plus_identity(matrix.clone(), -FLAT * widest * count)).is_none()
    };
    scatters.iter().any(|scatter| is_flat(scatter)).then(|| {
        "A cluster has almost no spread in some direction, which can distort the fit. Look for repeated or rounded values, or columns in unlike units.".into()
    })
}

pub fn few_points(rows: usize, likeliest: &CountProbability) -> Option<String> {
    (rows < FEW_ROWS && likeliest.count > 1 && likeliest.probability < 0.8).then(|| {
        "With so few points the number of clusters is uncertain. See clusterCountPosterior.".into()
    })
}
