//! A squeeze test, which finds most labels without scoring every cluster, and without changing
//! their distribution.
//!
//! A label is drawn by inverting its cumulative distribution at a uniform number u, with a guessed
//! cluster g placed first. For a point within r of g's mean, the triangle inequality bounds the
//! other clusters' total density by
//!
//! ```text
//! B(r) = Σ_k π_k peak_k exp(−max(D_k − r, 0)² / 2λ_k) / (least Jacobian of Exp)
//! ```
//!
//! where `D_k` is the distance between the two means, and `λ_k` is k's largest variance. If u is
//! below `π_g f_g(x) / (π_g f_g(x) + B(r))`, the label is g whatever the others' exact densities.

use crate::error::Result;
use crate::fit::pause;
use crate::geometry::{Manifold, Points, Tile, TileLogs};
use crate::models::dp_tgmm::state::Cluster;
use crate::numerics::lanes::{self, LANES, Lanes, flatten, splat};
use crate::numerics::matrix::spectrum;

/// Rings of equal area around each mean. Points beyond the last are always scored in full.
const RINGS: usize = 32;
/// The log of a term of the bound is capped at this, so that its exponential is finite.
const LARGEST_LOG_TERM: f64 = 600.0;
/// A bound above this may have a capped term, and is taken to be infinite.
const LARGEST_BOUND: f64 = 1e250;

pub struct Squeeze {
    rings_per_squared_distance: f64,
    /// An upper bound on ln Σ weight × density over the other clusters, in each ring.
    log_bounds: [f64; RINGS + 1],
}

impl Squeeze {
    #[cfg(test)]
    pub const NEVER: Self =
        Self { rings_per_squared_distance: 0.0, log_bounds: [f64::INFINITY; RINGS + 1] };

    /// One for each cluster.
    pub async fn all(manifold: &dyn Manifold, clusters: &[Cluster]) -> Result<Vec<Self>> {
        let largest_variance = |cluster: &Cluster| Ok(spectrum(cluster.normal.covariance())?[0]);
        let variances = clusters.iter().map(largest_variance).collect::<Result<Vec<f64>>>()?;
        let means = clusters.iter().flat_map(|cluster| cluster.normal.mean()).copied().collect();
        let means = Points::from_computed(means, manifold.point_len());
        let mut squeezes = Vec::new();
        for (cluster, variance) in clusters.iter().zip(&variances) {
            let outer_radius = cluster.normal.covariance().trace().sqrt() + 2.5 * variance.sqrt();
            let radii: [Lanes; RINGS / LANES] = std::array::from_fn(|pack| {
                let ring = |lane| (pack * LANES + lane + 1) as f64 / RINGS as f64;
                Lanes::from_array(std::array::from_fn(ring)).sqrt() * splat(outer_radius)
            });
            // The sums are relative to this cluster's peak, so they stay in range in any units.
            let log_peak = cluster.weight.ln() + cluster.normal.log_peak();
            let mut sums = [splat(1e-300); RINGS / LANES];
            let squared_gaps = means.squared_distances(&**cluster.normal.chart()).await?;
            for (index, other) in
                clusters.iter().enumerate().filter(|(_, other)| other.id != cluster.id)
            {
                let gap = squared_gaps[index].sqrt();
                let variance = variances[index];
                let other_log_peak = other.weight.ln() + other.normal.log_peak()
                    - manifold.least_log_jacobian(gap + outer_radius);
                for (sum, &radius) in sums.iter_mut().zip(&radii) {
                    let nearest = (splat(gap) - radius).max(Lanes::ZERO);
                    let log_bound = splat(other_log_peak - log_peak)
                        - nearest * nearest / splat(2.0 * variance);
                    *sum += lanes::exp(log_bound.min(splat(LARGEST_LOG_TERM)));
                }
            }
            let mut log_bounds = [f64::INFINITY; RINGS + 1];
            for (bound, sum) in
                log_bounds.iter_mut().zip(flatten(&sums)).filter(|(_, sum)| **sum < LARGEST_BOUND)
            {
                *bound = log_peak + sum.ln();
            }
            squeezes.push(Self {
                rings_per_squared_distance: RINGS as f64 / (outer_radius * outer_radius),
                log_bounds,
            });
            pause().await;
        }
        Ok(squeezes)
    }

    /// A bit for each point whose uniform is sure to fall on `guess`.
    #[inline(never)]
    pub fn settle(
        &self,
        guess: &Cluster,
        tile: &Tile,
        logs: &mut TileLogs,
        uniforms: &[Lanes],
    ) -> Result<u128> {
        let mut scores = [Lanes::ZERO; Tile::MAX_PACKS];
        logs.compute_with_jacobians(&**guess.normal.chart(), tile)?;
        guess.normal.score(logs, guess.weight.ln(), &mut scores);
        for (score, squared) in scores.iter_mut().zip(logs.squared_distances()) {
            // Adding 2⁵² rounds to a whole number, and leaves it in the low bits.
            let ring =
                (squared * splat(self.rings_per_squared_distance)).fast_min(splat(RINGS as f64));
            let rings = ((ring - splat(0.499)).abs() + splat((1_u64 << 52) as f64)).to_array();
            *score = Lanes::from_array(
                rings.map(|ring| self.log_bounds[(ring.to_bits() as usize).min(RINGS)]),
            ) - *score;
        }
        // Each score has become a bound on the log odds against the guess.
        let mut settled = [0; Tile::MAX_PACKS];
        for ((bits, &log_odds), &uniform) in settled.iter_mut().zip(&scores).zip(uniforms) {
            *bits = lanes::falls_on_first(uniform, log_odds).to_bitmask() as u8;
        }
        Ok(u128::from_le_bytes(settled))
    }
}
