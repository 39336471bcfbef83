//! The per-point work of a mixture, on SIMD: weigh each component, then normalise or draw.

use super::WrappedNormal;
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::{Tile, TileLogs};
use crate::numerics::lanes::{self, LANES, Lanes, flatten, splat};

/// A component this far below the best in log density is lost to rounding in their sum.
pub const NEGLIGIBLE: f64 = -37.0;

/// ln(weight × density) of every component at every point of a tile.
#[derive(Default)]
pub struct Scores {
    /// Component by component, and pack by pack within each.
    values: Vec<Lanes>,
    packs: usize,
    logs: TileLogs,
}

impl Scores {
    pub async fn compute<'a>(
        &mut self,
        components: impl ExactSizeIterator<Item = (f64, &'a WrappedNormal)>,
        tile: &Tile,
    ) -> Result<()> {
        self.packs = tile.packs();
        self.values.resize(components.len() * self.packs, Lanes::ZERO);
        for ((weight, normal), scores) in components.zip(self.values.chunks_exact_mut(self.packs)) {
            self.logs.compute_with_jacobians(&**normal.chart(), tile)?;
            normal.score(&self.logs, weight.max(f64::MIN_POSITIVE).ln(), scores);
            if tile.is_heavy() {
                pause().await;
            }
        }
        pause().await;
        Ok(())
    }

    /// One point's scores, or after `normalize` its responsibilities.
    pub fn of_point(&self, position: usize) -> impl Iterator<Item = f64> {
        flatten(&self.values)[position..].iter().step_by(self.packs * LANES).copied()
    }

    /// The packs of each component in turn.
    pub fn by_component(&self) -> impl Iterator<Item = &[Lanes]> {
        self.values.chunks_exact(self.packs)
    }

    /// Turns the scores into responsibilities, and returns the mixture's log density.
    pub fn normalize(&mut self) -> Vec<Lanes> {
        let log_densities = (0..self.packs).map(|pack| {
            let (top, sum) = self.exponentiate(pack);
            self.values[pack..].iter_mut().step_by(self.packs).for_each(|value| *value /= sum);
            top + lanes::ln(sum)
        });
        log_densities.collect()
    }

    /// Draws one pack's labels by inverting their cumulative distribution at `uniform`.
    /// Each point's components are taken in a cycle that starts at its `first`.
    #[inline(never)]
    pub fn draw_labels(&mut self, pack: usize, uniform: Lanes, first: Lanes) -> [usize; LANES] {
        let (_, sum) = self.exponentiate(pack);
        let column = || self.values[pack..].iter().step_by(self.packs);
        let (mut threshold, mut index) = (sum * uniform, Lanes::ZERO);
        for &value in column() {
            threshold += value & index.simd_lt(first);
            index += Lanes::ONE;
        }
        threshold -= sum & threshold.simd_gt(sum);
        let (mut reached, mut label) = (Lanes::ZERO, Lanes::ZERO);
        for &value in column() {
            reached += value;
            label += reached.simd_lt(threshold) & Lanes::ONE;
        }
        label.fast_min(index - Lanes::ONE).to_array().map(|label| label as usize)
    }

    /// Replaces one pack's scores by exp(score − top), and returns the top and their sum.
    #[inline]
    fn exponentiate(&mut self, pack: usize) -> (Lanes, Lanes) {
        let column = &mut self.values[pack..];
        let top =
            column.iter().step_by(self.packs).fold(column[0], |top, &value| top.fast_max(value));
        let mut sum = Lanes::ZERO;
        for value in column.iter_mut().step_by(self.packs) {
            let below = *value - top;
            let matters = below.simd_gt(splat(NEGLIGIBLE));
            *value = if matters.any() { lanes::exp(below) & matters } else { Lanes::ZERO };
            sum += *value;
        }
        (top, sum)
    }
}
