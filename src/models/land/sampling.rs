//! Draws from a mixture of LANDs.

use super::component::StandardComponent;
use super::log_solver::Normalizer;
use super::{LandMixture, Normalization};
use crate::check;
use crate::distributions::Draws;
use crate::error::Result;
use crate::geometry::{Manifold, Points};
use crate::numerics::matrix::Matrix;
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::numerics::vector::argmax;

const RESAMPLING_POINTS: usize = 10_000;
const METROPOLIS_STEPS: usize = 6;
/// The longest typical step of a proposal, in units of σ.
const LONGEST_STEP: f64 = 1.5;
/// Steps are log-uniform down to this share of that, to suit narrow and broad components alike.
const SHORTEST_STEP_SHARE: f64 = 0.1;
const EXP_TOLERANCE: f64 = 1e-5;

/// The quadrature points that draws start from.
#[derive(Clone, Debug)]
pub struct ResamplingPool {
    points: Points,
    /// For each component, each point's share of its mass.
    shares: Vec<Vec<f64>>,
}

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
        let units = self.metric.units();
        let components = &self.scorer.components;
        let weights: Vec<f64> = components.iter().map(|component| component.weight).collect();

        let mut values = Vec::with_capacity(count * dim);
        let mut labels = Vec::with_capacity(count);
        for _ in 0..count {
            if let Some(background) = self.background()
                && stream.uniform() < background.weight
            {
                let point = background.draw(&mut stream);
                labels.push(argmax(self.evaluate(&point).scores) as u32);
                values.extend(units.reduce(&point));
            } else {
                let label = stream.categorical(&weights);
                labels.push(label as u32);
                values.extend(self.draw_from_component(label, &mut stream)?);
            }
        }
        Ok(Draws { points: Points::from_computed(units.restore(&values), dim), labels, seed })
    }

    /// A point in standard coordinates.
    fn draw_from_component(&self, label: usize, stream: &mut Stream) -> Result<Vec<f64>> {
        let component = &self.scorer.components[label];
        match self.normalization {
            Normalization::Paper => {
                let velocity = &component.kernel.factor * stream.normals(self.metric.dim());
                self.metric.space().exp(component.base.mean(), velocity.as_slice(), EXP_TOLERANCE)
            }
            Normalization::Lebesgue => {
                let pool = self.resampling_pool()?;
                let start = pool.points.row(stream.categorical(&pool.shares[label]));
                Ok(self.metropolis(component, start, stream))
            }
        }
    }

    fn resampling_pool(&self) -> Result<&ResamplingPool> {
        if let Some(pool) = self.pool.get() {
            return Ok(pool);
        }
        let normalizer = self.normalizer(RESAMPLING_POINTS, 0)?;
        let shares = (self.scorer.components.iter())
            .map(|component| Ok(self.integrate(component, &normalizer)?.shares))
            .collect::<Result<_>>()?;
        let Normalizer::Lebesgue { targets, .. } = normalizer else {
            unreachable!("only that kind has seeds")
        };
        Ok(self.pool.get_or_init(|| ResamplingPool { points: targets.points, shares }))
    }

    /// Random-walk Metropolis on a component's kernel `K`. The proposal `y = x + h z`, with `z`
    /// standard normal and `h` random, is symmetric, so it is accepted with chance `K(y) / K(x)`.
    fn metropolis(
        &self,
        StandardComponent { base, kernel, .. }: &StandardComponent,
        start: &[f64],
        stream: &mut Stream,
    ) -> Vec<f64> {
        let space = self.metric.space();
        let dim = start.len();
        let log_kernel_at = |point: &[f64]| {
            let route = space.route(&base.tree, point, &space.links(point));
            let log = space.follow(&base.tree, &route, point).velocity;
            kernel.log_values(&Matrix::from_vec(dim, 1, log))[0]
        };
        let mut point = start.to_vec();
        let mut log_kernel = log_kernel_at(start);
        for _ in 0..METROPOLIS_STEPS {
            let length = LONGEST_STEP * SHORTEST_STEP_SHARE.powf(stream.uniform());
            let step_size = length / (dim as f64).sqrt();
            let proposal: Vec<f64> =
                point.iter().map(|entry| entry + step_size * stream.normal()).collect();
            let proposed_log_kernel = log_kernel_at(&proposal);
            if stream.accepts(proposed_log_kernel - log_kernel) {
                point = proposal;
                log_kernel = proposed_log_kernel;
            }
        }
        point
    }
}
