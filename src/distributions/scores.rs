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
    /// The packs of points in the tile.
    packs: usize,
    logs: TileLogs,
}

impl Scores {
    /// Scores a tile. Each component comes with its weight.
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

    /// As `compute`, for drawing labels: a component's scores are abandoned as soon as they are
    /// negligible. That is soonest if component `likeliest`, which goes first, explains most points.
    pub async fn compute_for_draws(
        &mut self,
        components: &[(f64, &WrappedNormal)],
        likeliest: usize,
        tile: &Tile,
    ) -> Result<()> {
        self.packs = tile.packs();
        self.values.resize(components.len() * self.packs, Lanes::ZERO);
        let mut floors = vec![splat(f64::NEG_INFINITY); self.packs];
        for index in (likeliest..components.len()).chain(0..likeliest) {
            let (weight, normal) = components[index];
            let scores = &mut self.values[index * self.packs..][..self.packs];
            self.logs.compute_with_jacobians(&**normal.chart(), tile)?;
            normal.score_above(&self.logs, weight.max(f64::MIN_POSITIVE).ln(), &floors, scores);
            for (floor, &score) in floors.iter_mut().zip(&*scores) {
                *floor = floor.fast_max(score + splat(NEGLIGIBLE));
            }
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
            let (largest, sum) = self.exponentiate(pack);
            self.values[pack..].iter_mut().step_by(self.packs).for_each(|value| *value /= sum);
            largest + lanes::ln(sum)
        });
        log_densities.collect()
    }

    /// Draws one pack's labels by inverting their cumulative distribution at `uniform`.
    /// Each point's components are taken in a cycle that starts at its `first`.
    #[inline(never)]
    pub fn draw_labels(&mut self, pack: usize, uniform: Lanes, first: Lanes) -> [usize; LANES] {
        let (_, sum) = self.exponentiate(pack);
        let column = || self.values[pack..].iter().step_by(self.packs);
        // Starting the cycle at `first` adds the mass before it to the threshold, modulo the sum.
        let mut threshold = sum * uniform;
        let mut index = Lanes::ZERO;
        for &value in column() {
            threshold += value & index.simd_lt(first);
            index += Lanes::ONE;
        }
        threshold -= sum & threshold.simd_gt(sum);
        let mut cumulative = Lanes::ZERO;
        let mut label = Lanes::ZERO;
        for &value in column() {
            cumulative += value;
            label += cumulative.simd_lt(threshold) & Lanes::ONE;
        }
        label.fast_min(index - Lanes::ONE).to_array().map(|label| label as usize)
    }

    /// Replaces one pack's scores by exp(score − largest), and returns the largest and their sum.
    #[inline]
    fn exponentiate(&mut self, pack: usize) -> (Lanes, Lanes) {
        let column = &mut self.values[pack..];
        let largest = column
            .iter()
            .step_by(self.packs)
            .fold(column[0], |largest, &value| largest.fast_max(value));
        let mut sum = Lanes::ZERO;
        for value in column.iter_mut().step_by(self.packs) {
            let below = *value - largest;
            let matters = below.simd_gt(splat(NEGLIGIBLE));
            *value = if matters.any() { lanes::exp(below) & matters } else { Lanes::ZERO };
            sum += *value;
        }
        (largest, sum)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fit::block_on;
    use crate::geometry::{Euclidean, Points, Rows};
    use crate::numerics::matrix::{Matrix, plus_identity};
    use crate::numerics::random::Stream;

    #[test]
    fn giving_up_negligible_components_changes_no_probability() {
        let dim = 21;
        let mut stream = Stream::new(1);
        let manifold = Euclidean::new(dim).unwrap();
        let mut normal = |distance: f64| {
            let root = Matrix::from_fn(dim, dim, |_, _| 0.2 * stream.normal());
            let covariance = plus_identity(&root * root.transpose(), 0.5);
            WrappedNormal::new(&manifold, (stream.normals(dim) * distance).as_slice(), &covariance)
        };
        let normals =
            [0.0, 0.1, 1.0, 1.5, 2.0, 3.0, 20.0].map(|distance| normal(distance).unwrap());
        let components = Vec::from_iter(normals.iter().map(|normal| (1.0 / 7.0, normal)));
        let mut given_up = 0;
        for (source, likeliest) in (0..7).flat_map(|source| [(source, source), (source, 3)]) {
            let draws = (0..29).flat_map(|_| normals[source].draw(&mut stream).unwrap());
            let mut tile = Tile::default();
            tile.load(&Points::from_computed(draws.collect(), dim), &Rows::Range(0..29));
            let mut full = Scores::default();
            let mut quick = Scores::default();
            block_on(full.compute(components.iter().copied(), &tile)).unwrap();
            block_on(quick.compute_for_draws(&components, likeliest, &tile)).unwrap();
            given_up += usize::from(flatten(&quick.values) != flatten(&full.values));
            assert_eq!(flatten(&quick.normalize()), flatten(&full.normalize()));
            assert_eq!(flatten(&quick.values), flatten(&full.values));
        }
        assert!(given_up >= 7, "only {given_up} tiles were cut short");
    }
}
