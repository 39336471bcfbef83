//! Settles most labels without scoring every cluster, and without changing their distribution.
//!
//! A label is drawn by inverting its cumulative distribution at a uniform number, with a guessed
//! cluster placed first. The triangle inequality bounds all other clusters' density by the point's
//! distance from the guess. If the number falls on the guess even under that bound, the others need
//! not be looked at.

use crate::error::Result;
use crate::fit::pause;
use crate::geometry::{Manifold, Points, Tile, TileLogs};
use crate::models::dp_tgmm::state::Cluster;
use crate::numerics::lanes::{self, LANES, Lanes, flatten, splat};
use crate::numerics::matrix::spectrum;

/// Rings of equal area around each mean. Points beyond the last are always scored in full.
const RINGS: usize = 32;

pub struct Shortcut {
    rings_per_squared_distance: f64,
    /// An upper bound on ln Σ weight × density over the other clusters, in each ring.
    log_rivals: [f64; RINGS + 1],
}

impl Shortcut {
    #[cfg(test)]
    pub const NEVER: Self =
        Self { rings_per_squared_distance: 0.0, log_rivals: [f64::INFINITY; RINGS + 1] };

    /// One for each cluster.
    pub async fn all(manifold: &dyn Manifold, clusters: &[Cluster]) -> Result<Vec<Self>> {
        let widest = |cluster: &Cluster| Ok(spectrum(cluster.normal.covariance())?[0]);
        let variances = clusters.iter().map(widest).collect::<Result<Vec<f64>>>()?;
        let means = clusters.iter().flat_map(|cluster| cluster.normal.mean()).copied().collect();
        let means = Points::from_computed(means, manifold.point_len());
        let mut shortcuts = Vec::new();
        for (own, variance) in clusters.iter().zip(&variances) {
            let reach = own.normal.covariance().trace().sqrt() + 2.5 * variance.sqrt();
            let radii: [Lanes; RINGS / LANES] = std::array::from_fn(|pack| {
                let ring = |lane| (pack * LANES + lane + 1) as f64 / RINGS as f64;
                Lanes::from_array(std::array::from_fn(ring)).sqrt() * splat(reach)
            });
            // Relative to the own peak, which keeps the sums in range whatever the data's units.
            let own_peak = own.weight.ln() + own.normal.log_peak();
            let mut sums = [splat(1e-300); RINGS / LANES];
            let squared_gaps = means.squared_distances(&**own.normal.chart()).await?;
            for (index, rival) in clusters.iter().enumerate().filter(|(_, one)| one.id != own.id) {
                let (gap, variance) = (squared_gaps[index].sqrt(), variances[index]);
                let peak = rival.weight.ln() + rival.normal.log_peak()
                    - manifold.least_log_jacobian(gap + reach);
                for (sum, &radius) in sums.iter_mut().zip(&radii) {
                    let nearest = (splat(gap) - radius).max(Lanes::ZERO);
                    let log_bound =
                        splat(peak - own_peak) - nearest * nearest / splat(2.0 * variance);
                    *sum += lanes::exp(log_bound.min(splat(600.0)));
                }
            }
            let mut log_rivals = [f64::INFINITY; RINGS + 1];
            for (bound, sum) in
                log_rivals.iter_mut().zip(flatten(&sums)).filter(|(_, sum)| **sum < 1e250)
            {
                *bound = own_peak + sum.ln();
            }
            shortcuts.push(Self {
                rings_per_squared_distance: RINGS as f64 / (reach * reach),
                log_rivals,
            });
            pause().await;
        }
        Ok(shortcuts)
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
        let mut scores = [Lanes::ZERO; Tile::MOST_PACKS];
        logs.compute_with_jacobians(&**guess.normal.chart(), tile)?;
        guess.normal.score(logs, guess.weight.ln(), &mut scores);
        for (score, squared) in scores.iter_mut().zip(logs.squared_distances()) {
            // Adding 2⁵² rounds to a whole number, and leaves it in the low bits.
            let ring =
                (squared * splat(self.rings_per_squared_distance)).fast_min(splat(RINGS as f64));
            let rings = ((ring - splat(0.499)).abs() + splat((1_u64 << 52) as f64)).to_array();
            *score = Lanes::from_array(
                rings.map(|ring| self.log_rivals[(ring.to_bits() as usize).min(RINGS)]),
            ) - *score;
        }
        let mut settled = [0; Tile::MOST_PACKS];
        for ((bits, &log_odds), &uniform) in settled.iter_mut().zip(&scores).zip(uniforms) {
            *bits = lanes::falls_on_first(uniform, log_odds).to_bitmask() as u8;
        }
        Ok(u128::from_le_bytes(settled))
    }
}
