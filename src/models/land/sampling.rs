//! Draws from a mixture of LANDs.

use super::log_solver::{Normalizer, StandardComponent};
use super::{LandMixture, Normalization};
use crate::check;
use crate::distributions::Draws;
use crate::error::Result;
use crate::geometry::{Manifold, Points};
use crate::numerics::matrix::Matrix;
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::numerics::vector::argmax;

const SEED_POINTS: usize = 10_000;
const METROPOLIS_STEPS: usize = 6;
const EXP_TOLERANCE: f64 = 1e-5;

impl LandMixture {
    /// Draws `count` points. Without a seed, a fresh one is used and reported.
    ///
    /// Under the paper's normalisation a draw is Exp of a tangent Gaussian. Under Lebesgue's it is
    /// a quadrature point chosen by its mass, then moved by a few Metropolis steps on the density.
    pub fn sample(&self, count: usize, seed: Option<u64>) -> Result<Draws> {
        let dim = self.metric.dim();
        check::table("draws", count, dim)?;
        let seed = seed_or_fresh(seed)?;
        let mut stream = Stream::new(seed);
        let weights: Vec<f64> = self.scorer.parts.iter().map(|part| part.weight).collect();
        let (mut values, mut labels) = (Vec::with_capacity(count * dim), Vec::with_capacity(count));
        for _ in 0..count {
            if let Some(noise) = self.background().filter(|noise| stream.uniform() < noise.weight) {
                let point = noise.draw(&mut stream);
                labels.push(argmax(self.locate(&point).scores) as u32);
                values.extend(self.metric.units().reduce(&point));
                continue;
            }
            let label = stream.categorical(&weights);
            let part = &self.scorer.parts[label];
            values.extend(match self.normalization {
                Normalization::Paper => {
                    let velocity = &part.kernel.factor * stream.normals(dim);
                    self.metric.space().exp(part.base.mean(), velocity.as_slice(), EXP_TOLERANCE)?
                }
                Normalization::Lebesgue => {
                    let (points, shares) = self.seeds()?;
                    self.wander(part, points.row(stream.categorical(&shares[label])), &mut stream)
                }
            });
            labels.push(label as u32);
        }
        Ok(Draws {
            points: Points::from_computed(self.metric.units().restore(&values), dim),
            labels,
            seed,
        })
    }

    fn seeds(&self) -> Result<&(Points, Vec<Vec<f64>>)> {
        if let Some(seeds) = self.seeds.get() {
            return Ok(seeds);
        }
        let normalizer = self.normalizer(SEED_POINTS, 0)?;
        let shares =
            self.scorer.parts.iter().map(|part| Ok(self.integrate(part, &normalizer)?.shares));
        let shares = shares.collect::<Result<_>>()?;
        let Normalizer::Lebesgue { targets, .. } = normalizer else {
            unreachable!("only that kind has seeds")
        };
        Ok(self.seeds.get_or_init(|| (targets.points, shares)))
    }

    fn wander(&self, part: &StandardComponent, start: &[f64], stream: &mut Stream) -> Vec<f64> {
        let space = self.metric.space();
        let log_kernel = |point: &[f64]| {
            let route = space.route(&part.base.tree, point, &space.links(point));
            let log = space.follow(&part.base.tree, &route, point).velocity;
            part.kernel.log_values(&Matrix::from_vec(point.len(), 1, log))[0]
        };
        let mut here = (start.to_vec(), log_kernel(start));
        for _ in 0..METROPOLIS_STEPS {
            // Lengths of mixed size suit narrow and broad components alike.
            let stride = 1.5 * 0.1_f64.powf(stream.uniform()) / (start.len() as f64).sqrt();
            let proposal: Vec<f64> =
                here.0.iter().map(|entry| entry + stride * stream.normal()).collect();
            let value = log_kernel(&proposal);
            if stream.accepts(value - here.1) {
                here = (proposal, value);
            }
        }
        here.0
    }
}
