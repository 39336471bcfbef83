//! A mixture of wrapped Student t distributions, which is the form of a posterior predictive.

use std::f64::consts::{PI, TAU};

use super::scores::NEGLIGIBLE;
use super::{Draws, MIN_LOG_DENSITY, TangentMixture};
use crate::check;
use crate::error::{Result, ensure};
use crate::geometry::{Dataset, Points, Tile, TileLogs};
use crate::numerics::lanes::{self, Lanes, flatten, splat};
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::numerics::special::ln_gamma;

/// A draw too far out for double precision is made again, up to this many times in all.
const MAX_TRIES: usize = 100;

/// Each component is Exp of a Student t in the tangent space at its mean, whose density is
/// ∝ (1 + vᵀΣ⁻¹v / dof)^−(dof + dim)/2. On a compact manifold, a share may be uniform.
#[derive(Clone, Debug)]
pub struct StudentMixture {
    shapes: TangentMixture,
    dofs: Vec<f64>,
    uniform_share: f64,
}

impl StudentMixture {
    /// `shapes` has each component's weight, mean and Σ. The weights share what is not uniform.
    pub fn new(shapes: TangentMixture, dofs: Vec<f64>, uniform_share: f64) -> Result<Self> {
        check::vector("dofs", &dofs, shapes.components().len())?;
        let are_positive = dofs.iter().all(|dof| (1e-3..=1e12).contains(dof));
        ensure!(are_positive, InvalidInput, "degrees of freedom must be between 0.001 and 1e12");
        let most_uniform = if shapes.manifold().log_volume().is_some() { 1.0 } else { 0.0 };
        ensure!(
            (0.0..=most_uniform).contains(&uniform_share),
            InvalidInput,
            "the uniform share on {} cannot be {uniform_share}",
            shapes.manifold()
        );
        Ok(Self { shapes, dofs, uniform_share })
    }

    /// The components' weights, means and scale matrices.
    pub fn shapes(&self) -> &TangentMixture {
        &self.shapes
    }

    /// The components' degrees of freedom.
    pub fn dofs(&self) -> &[f64] {
        &self.dofs
    }

    /// The share that is uniform.
    pub fn uniform_share(&self) -> f64 {
        self.uniform_share
    }

    /// The log density at each point, per unit of the manifold's volume.
    pub fn log_density(&self, data: &Dataset) -> Result<Vec<f64>> {
        let manifold = self.shapes.manifold();
        data.expect_on(&**manifold)?;
        let dim = manifold.dim() as f64;
        let log_uniform = self.uniform_share.ln() - manifold.log_volume().unwrap_or(0.0);
        let components = self.shapes.components().iter().zip(self.shapes.weights()).zip(&self.dofs);
        let components: Vec<_> = components
            .map(|((normal, weight), &dof)| {
                // The log of the t's density at its center, less that of the normal's.
                let excess = ln_gamma((dof + dim) / 2.0) - ln_gamma(dof / 2.0)
                    + dim / 2.0 * (TAU / (dof * PI)).ln();
                let weight = (weight * (1.0 - self.uniform_share)).max(f64::MIN_POSITIVE);
                let log_peak = weight.ln() + normal.log_peak() + excess;
                (normal, dof, log_peak)
            })
            .collect();
        let least = splat(MIN_LOG_DENSITY);

        let mut values = Vec::with_capacity(data.len());
        let mut tile = Tile::default();
        let mut logs = TileLogs::default();
        let mut scores = vec![[Lanes::ZERO; Tile::MAX_PACKS]; components.len()];
        for rows in Tile::cut(data, data.all_rows()) {
            tile.load(data, &rows);
            for (&(normal, dof, log_peak), scores) in components.iter().zip(&mut scores) {
                logs.compute_with_jacobians(&**normal.chart(), &tile)?;
                // Without its peak, the normal's score is −½ vᵀΣ⁻¹v less the log Jacobian.
                normal.score(&logs, -normal.log_peak(), scores);
                for (score, &log_jacobian) in scores.iter_mut().zip(&logs.log_jacobians) {
                    let squared = ((*score + log_jacobian) * -2.0).fast_max(Lanes::ZERO);
                    let decay = lanes::ln(Lanes::ONE + squared * dof.recip()) * ((dof + dim) / 2.0);
                    let value = splat(log_peak) - decay - log_jacobian;
                    *score = value.simd_gt(least).select(value, least);
                }
            }
            let sums: Vec<Lanes> = (0..tile.packs())
                .map(|pack| log_sum(scores.iter().map(|scores| scores[pack]), log_uniform))
                .collect();
            values.extend(&flatten(&sums)[..rows.len()]);
        }
        Ok(values)
    }

    /// Draws `count` points. A label is a component of [`shapes`](Self::shapes), or one past the
    /// last for a uniform point. Without a seed, a fresh one is used and reported.
    pub fn sample(&self, count: usize, seed: Option<u64>) -> Result<Draws> {
        let width = self.shapes.manifold().point_len();
        check::table("draws", count, width)?;
        let seed = seed_or_fresh(seed)?;
        let mut stream = Stream::new(seed);
        let mut values = Vec::with_capacity(count * width);
        let mut labels = Vec::with_capacity(count);
        for _ in 0..count {
            let drawn = (1..MAX_TRIES).find_map(|_| self.draw(&mut stream).ok());
            let (label, point) = drawn.map_or_else(|| self.draw(&mut stream), Ok)?;
            values.extend(point);
            labels.push(label as u32);
        }
        Ok(Draws { points: Points::from_computed(values, width), labels, seed })
    }

    /// A label and a point. A t vector is a normal one times √(dof / χ²).
    fn draw(&self, stream: &mut Stream) -> Result<(usize, Vec<f64>)> {
        let manifold = self.shapes.manifold();
        if stream.uniform() <= self.uniform_share {
            return Ok((self.dofs.len(), manifold.uniform_point(&mut || stream.normal())?));
        }
        let label = stream.categorical(self.shapes.weights());
        let normal = &self.shapes.components()[label];
        let dof = self.dofs[label];
        let offset = normal.draw_coordinates(stream) * (dof / stream.chi_squared(dof)).sqrt();
        Ok((label, manifold.point("a draw", &normal.chart().exp(offset.as_slice())?)?))
    }
}

/// ln(e^`last` + Σ e^term)
#[inline]
fn log_sum(terms: impl Iterator<Item = Lanes> + Clone, last: f64) -> Lanes {
    let terms = terms.chain([splat(last.max(MIN_LOG_DENSITY))]);
    let largest = terms.clone().fold(splat(f64::MIN), Lanes::fast_max);
    let mut sum = Lanes::ZERO;
    for term in terms {
        let matters = (term - largest).simd_gt(splat(NEGLIGIBLE));
        if matters.any() {
            sum += lanes::exp(term - largest) & matters;
        }
    }
    largest + lanes::ln(sum)
}
