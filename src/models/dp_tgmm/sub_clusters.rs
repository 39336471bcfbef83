//! The two-component model inside each cluster, from which its split is proposed.

use std::f64::consts::TAU;

use super::prior::Prior;
use super::rough_halves::{RoughHalves, RoughRoom};
use crate::distributions::{Moments, Scatter, WrappedNormal};
use crate::error::Result;
use crate::geometry::{Tile, TileLogs};
use crate::numerics::lanes::{self, Lanes};
use crate::numerics::matrix::{Eigen, Matrix, Vector};
use crate::numerics::random::Stream;

/// Sweeps of two-means before Gibbs sampling takes over.
const TWO_MEANS_SWEEPS: usize = 3;
/// Halves start afresh after so many sweeps without better odds for their split, or in all.
const PATIENCE: usize = 4;
const LIFETIME: usize = 40;
/// The mean of half a standard normal: where two-means puts its centers.
const HALF_MEAN: f64 = 0.8;

/// The ways to start halves, which a cluster tries in turn.
#[derive(Clone, Copy, Debug)]
enum Opening {
    /// Two-means along the leading axis.
    Leading,
    /// A cut in a random direction, which parts parallel groups.
    Oblique,
    /// A small patch at one member. It peels a group off a cluster that holds too many to halve.
    Patch,
}

const OPENINGS: [Opening; 4] = [Opening::Leading, Opening::Patch, Opening::Oblique, Opening::Patch];

#[derive(Clone, Debug)]
pub struct SubClusters {
    pub normals: [WrappedNormal; 2],
    left_weight: f64,
    rough: Option<Box<RoughHalves>>,
    two_means_sweeps: usize,
    age: usize,
    /// The best log odds of the split so far, and the age at which they were seen.
    record: (f64, usize),
}

impl SubClusters {
    pub fn new(normals: [WrappedNormal; 2], left_weight: f64) -> Self {
        let rough = RoughHalves::new(&normals, left_weight).map(Box::new);
        Self {
            normals,
            left_weight,
            rough,
            two_means_sweeps: 0,
            age: 0,
            record: (f64::NEG_INFINITY, 0),
        }
    }

    /// `member` is a random point of the cluster.
    pub fn start(
        prior: &Prior,
        scatter: &Scatter,
        member: &[f64],
        attempt: usize,
        stream: &mut Stream,
    ) -> Result<Self> {
        let whole = prior.estimate(scatter)?;
        let reach = prior.manifold.injectivity_radius() / 3.0;
        let cut = |axis: Vector| -> Result<Self> {
            let covariance = whole.covariance() - &axis * axis.transpose() * HALF_MEAN.powi(2);
            let narrowed = WrappedNormal::in_chart(scatter.chart.clone(), covariance)?;
            let offset = (axis * HALF_MEAN).cap_magnitude(reach);
            let side =
                |offset: Vector| prior.moved(&narrowed, &scatter.chart.exp(offset.as_slice())?);
            Ok(Self::new([side(offset.clone())?, side(-offset)?], 0.5))
        };
        match OPENINGS[attempt % OPENINGS.len()] {
            Opening::Leading => {
                let eigen = Eigen::new(whole.covariance())?;
                let halves = cut(eigen.vectors.column(0) * eigen.values[0].sqrt())?;
                Ok(Self { two_means_sweeps: TWO_MEANS_SWEEPS, ..halves })
            }
            Opening::Oblique => {
                let direction = whole.draw_coordinates(stream);
                cut(&direction / whole.squared_mahalanobis(direction.as_slice()).sqrt())
            }
            Opening::Patch => {
                let dim = scatter.chart.dim();
                let share_of_volume = 0.1 * 0.05_f64.powf(stream.uniform());
                let variance = share_of_volume.powf(2.0 / dim as f64)
                    * (-2.0 * whole.log_peak() / dim as f64).exp()
                    / TAU;
                let patch = WrappedNormal::in_chart(
                    prior.manifold.chart(member)?,
                    Matrix::identity(dim, dim) * variance,
                )?;
                Ok(Self::new([patch, whole], 0.2))
            }
        }
    }

    pub fn is_stale(&self) -> bool {
        self.age >= LIFETIME.min(self.record.1 + PATIENCE)
    }

    /// Draws the halves' parameters given their points.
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
            self.record.1 = self.age;
        } else if log_odds > self.record.0 {
            self.record = (log_odds, self.age);
        }
        self.two_means_sweeps = self.two_means_sweeps.saturating_sub(1);
        self.left_weight =
            stream.beta(scatters[0].count + alpha / 2.0, scatters[1].count + alpha / 2.0);
        self.normals =
            [prior.draw_given(&scatters[0], stream)?, prior.draw_given(&scatters[1], stream)?];
        self.rough = RoughHalves::new(&self.normals, self.left_weight).map(Box::new);
        Ok(())
    }

    /// Puts each point of the tile in a half, and adds it to that half's moments.
    pub fn divide(
        &self,
        tile: &Tile,
        (logs, room): (&mut [TileLogs; 2], &mut RoughRoom),
        stream: &mut Stream,
        moments: &mut [Moments; 2],
    ) -> Result<()> {
        let rough = self.rough.as_ref().filter(|_| self.two_means_sweeps == 0);
        if rough.is_some_and(|rough| rough.divide(&self.normals, tile, room, stream, moments)) {
            return Ok(());
        }
        self.divide_exactly(tile, logs, stream, moments)
    }

    #[inline(never)]
    pub fn divide_exactly(
        &self,
        tile: &Tile,
        logs: &mut [TileLogs; 2],
        stream: &mut Stream,
        moments: &mut [Moments; 2],
    ) -> Result<()> {
        let mut scores = [[Lanes::ZERO; Tile::MOST_PACKS]; 2];
        for (side, weight) in [self.left_weight, 1.0 - self.left_weight].into_iter().enumerate() {
            logs[side].compute_with_jacobians(&**self.normals[side].chart(), tile)?;
            if self.two_means_sweeps > 0 {
                let distances = scores[side].iter_mut().zip(logs[side].squared_distances());
                distances.for_each(|(score, squared)| *score = -squared);
            } else {
                self.normals[side].score(&logs[side], weight.max(1e-300).ln(), &mut scores[side]);
            }
        }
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
