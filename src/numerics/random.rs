//! Seeded random streams and the draws made from them.

use bytemuck::cast;
use nalgebra::DVector;
use rand::{Rng, RngExt, SeedableRng};
use rand_distr::{Gamma, OpenClosed01, StandardNormal};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};
use wide::{u64x4, u64x8};

use super::lanes::Lanes;
use crate::error::{Result, error};
use crate::fit::{pause, shared_seed};

/// The draws that `pausing_subset` makes between two pauses.
const DRAWS_PER_PAUSE: usize = 4096;

/// The caller's seed, or a fresh one short enough to write down.
pub fn seed_or_fresh(seed: Option<u64>) -> Result<u64> {
    let fresh = || shared_seed().map_or_else(getrandom::u32, Ok).map(u64::from);
    seed.map_or_else(fresh, Ok)
        .map_err(|cause| error!(InvalidOption, "seed is required: no system randomness ({cause})"))
}

/// A seeded source of random draws.
#[derive(Clone, Debug)]
pub struct Stream(Xoshiro256PlusPlus);

impl Stream {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// The stream of one block, restart or chain. It does not depend on who else draws.
    pub fn for_task(seed: u64, task: usize) -> Self {
        let scrambled = SplitMix64::seed_from_u64(seed).next_u64();
        Self::new(SplitMix64::seed_from_u64(scrambled ^ task as u64).next_u64())
    }

    pub fn next_seed(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Uniform on (0, 1], so that its log is finite.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        self.0.sample(OpenClosed01)
    }

    /// Eight uniforms on (0, 1), of 32 bits each: enough to draw labels with.
    #[inline]
    pub fn uniforms(&mut self) -> Lanes {
        // Each half of a word fills the top of a mantissa, giving a number in (1, 2).
        let words = u64x4::from_array(std::array::from_fn(|_| self.0.next_u64()));
        let halves: u64x8 = cast([words >> 32, words & u64x4::splat(u32::MAX.into())]);
        let bits = (halves << 20) | u64x8::splat(1f64.to_bits() | 1 << 19);
        cast::<_, Lanes>(bits) - Lanes::ONE
    }

    /// A uniform integer in `0..count`.
    pub fn below(&mut self, count: usize) -> usize {
        self.0.random_range(0..count as u64) as usize
    }

    pub fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    pub fn normals(&mut self, count: usize) -> DVector<f64> {
        DVector::from_fn(count, |_, _| self.normal())
    }

    /// Gamma with unit scale. Never zero, which small shapes would round to.
    pub fn gamma(&mut self, shape: f64) -> f64 {
        let draw = Gamma::new(shape, 1.0).map_or(0.0, |gamma| self.0.sample(gamma));
        draw.max(1e-300)
    }

    pub fn chi_squared(&mut self, dof: f64) -> f64 {
        2.0 * self.gamma(dof / 2.0)
    }

    pub fn beta(&mut self, a: f64, b: f64) -> f64 {
        self.dirichlet([a, b])[0]
    }

    /// Independent gamma draws, divided by their sum.
    pub fn dirichlet(&mut self, shapes: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let draws: Vec<f64> = shapes.into_iter().map(|shape| self.gamma(shape)).collect();
        let total: f64 = draws.iter().sum();
        draws.iter().map(|draw| draw / total).collect()
    }

    /// An index drawn in proportion to `weights`.
    pub fn categorical(&mut self, weights: &[f64]) -> usize {
        let mut remaining = self.uniform() * weights.iter().sum::<f64>();
        let reached = weights.iter().position(|weight| {
            remaining -= weight;
            remaining <= 0.0
        });
        // Rounding can leave a remainder, which goes to the last index that has any weight.
        reached.or_else(|| weights.iter().rposition(|&weight| weight > 0.0)).unwrap_or(0)
    }

    /// The Metropolis-Hastings decision: true with probability `min(1, exp(log_ratio))`. NaN
    /// rejects.
    pub fn accepts(&mut self, log_ratio: f64) -> bool {
        self.uniform().ln() <= log_ratio
    }

    /// The Fisher-Yates shuffle.
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for index in 1..items.len() {
            items.swap(index, self.below(index + 1));
        }
    }

    /// Like [`subset`](Self::subset), with pauses, for millions of indices. Its draws differ.
    pub async fn pausing_subset(&mut self, total: usize, count: usize) -> Vec<u32> {
        let mut indices: Vec<u32> = (0..total as u32).collect();
        let count = count.min(total);
        for index in 0..count {
            indices.swap(index, index + self.below(total - index));
            if index % DRAWS_PER_PAUSE == 0 {
                pause().await;
            }
        }
        indices.truncate(count);
        indices.shrink_to_fit();
        indices
    }

    /// At most `count` different indices below `total`, in random order.
    pub fn subset(&mut self, total: usize, count: usize) -> Vec<usize> {
        rand::seq::index::sample(&mut self.0, total, count.min(total)).into_vec()
    }
}
