//! The two-component model inside each cluster, from which its split is proposed.

use super::fast_paths::RoughSubClusters;
use crate::distributions::{Moments, Scatter, WrappedNormal};
use crate::error::Result;
use crate::geometry::{Tile, TileLogs};
use crate::models::dp_tgmm::labelling::{SubLabelScratch, SubLabeller};
use crate::models::dp_tgmm::prior::Prior;
use crate::numerics::lanes::{self, Lanes};
use crate::numerics::random::Stream;

/// Sweeps of two-means before Gibbs sampling takes over.
const TWO_MEANS_SWEEPS: usize = 3;
/// Sub-clusters are restarted after this many sweeps without better odds for their split.
const PATIENCE: usize = 4;
/// They are restarted after this many sweeps in any case.
const LIFETIME: usize = 40;

#[derive(Clone, Debug)]
pub struct SubClusters {
    pub normals: [WrappedNormal; 2],
    pub left_weight: f64,
    /// The same in single precision, where that is accurate enough.
    rough: Option<Box<RoughSubClusters>>,
    /// The sweeps of two-means that remain.
    two_means_sweeps: usize,
    /// The sweeps since the start.
    age: usize,
    /// The best log odds of the split so far.
    best_log_odds: f64,
    /// The age at which those were seen.
    best_age: usize,
}

impl SubClusters {
    pub fn new(normals: [WrappedNormal; 2], left_weight: f64) -> Self {
        let rough = RoughSubClusters::new(&normals, left_weight).map(Box::new);
        Self {
            normals,
            left_weight,
            rough,
            two_means_sweeps: 0,
            age: 0,
            best_log_odds: f64::NEG_INFINITY,
            best_age: 0,
        }
    }

    /// Makes the first sweeps assign each point to the nearer mean.
    pub fn after_two_means(self) -> Self {
        Self { two_means_sweeps: TWO_MEANS_SWEEPS, ..self }
    }

    /// Each sub-cluster's statistics, from its moments in its own chart.
    pub fn scatters(&self, prior: &Prior, moments: &[Moments; 2]) -> Result<[Scatter; 2]> {
        let scatter = |side: usize| {
            Scatter::new(&*prior.manifold, &**self.normals[side].chart(), &moments[side])
        };
        Ok([scatter(0)?, scatter(1)?])
    }

    /// Whether they are due to be restarted.
    pub fn is_stale(&self) -> bool {
        self.age >= LIFETIME.min(self.best_age + PATIENCE)
    }

    /// Draws the sub-clusters' parameters given their points. The left one's weight is
    /// `Beta(n_left + α/2, n_right + α/2)`. `log_odds` are those of their split.
    pub fn update(
        &mut self,
        prior: &Prior,
        alpha: f64,
        scatters: &[Scatter; 2],
        log_odds: f64,
        stream: &mut Stream,
    ) -> Result<()> {
        self.age += 1;
        if self.two_means_sweeps > 0 {
            self.best_age = self.age;
        } else if log_odds > self.best_log_odds {
            self.best_log_odds = log_odds;
            self.best_age = self.age;
        }
        self.two_means_sweeps = self.two_means_sweeps.saturating_sub(1);
        self.left_weight =
            stream.beta(scatters[0].count + alpha / 2.0, scatters[1].count + alpha / 2.0);
        self.normals =
            [prior.draw_given(&scatters[0], stream)?, prior.draw_given(&scatters[1], stream)?];
        self.rough = RoughSubClusters::new(&self.normals, self.left_weight).map(Box::new);
        Ok(())
    }

    /// Draws sub-labels in double precision, with `P(side s) ∝ weight_s f_s(x)`, and adds each point
    /// to its side's moments.
    #[inline(never)]
    pub fn divide_exactly(
        &self,
        tile: &Tile,
        logs: &mut [TileLogs; 2],
        stream: &mut Stream,
        moments: &mut [Moments; 2],
    ) -> Result<()> {
        let mut scores = [[Lanes::ZERO; Tile::MAX_PACKS]; 2];
        for (side, weight) in [self.left_weight, 1.0 - self.left_weight].into_iter().enumerate() {
            logs[side].compute_with_jacobians(&**self.normals[side].chart(), tile)?;
            if self.two_means_sweeps > 0 {
                let distances = scores[side].iter_mut().zip(logs[side].squared_distances());
                distances.for_each(|(score, squared)| *score = -squared);
            } else {
                self.normals[side].score(&logs[side], weight.max(1e-300).ln(), &mut scores[side]);
            }
        }
        // Each score is overwritten by the point's weight on that side.
        let [left, right] = &mut scores;
        for ((left, right), &weight) in left.iter_mut().zip(right.iter_mut()).zip(&tile.weights) {
            let goes_left = if self.two_means_sweeps > 0 {
                left.simd_ge(*right)
            } else {
                lanes::falls_on_first(stream.uniforms(), *right - *left)
            };
            *left = weight & goes_left;
            *right = weight - *left;
        }
        (0..2).for_each(|side| moments[side].observe(&logs[side], &scores[side][..tile.packs()]));
        Ok(())
    }
}

impl SubLabeller for SubClusters {
    fn divide(
        &self,
        tile: &Tile,
        scratch: &mut SubLabelScratch,
        stream: &mut Stream,
        moments: &mut [Moments; 2],
    ) -> Result<()> {
        let rough = self.rough.as_ref().filter(|_| self.two_means_sweeps == 0);
        if rough.is_some_and(|rough| rough.divide(&self.normals, tile, scratch, stream, moments)) {
            return Ok(());
        }
        self.divide_exactly(tile, &mut scratch.logs, stream, moments)
    }
}
