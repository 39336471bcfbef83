//! The costly work of a fit: Logs from a mean to many points, and Exps of many draws.

use std::cell::{Cell, OnceCell};
use std::f64::consts::TAU;
use std::sync::Arc;

use super::Normalization;
use super::kernel::{Kernel, Logs, Reference};
use super::quadrature::Quadrature;
use crate::error::Result;
use crate::fit::{Replicas, pause};
use crate::geometry::Points;
use crate::geometry::learned::{Links, StandardSpace, Tree};
use crate::numerics::matrix::{Matrix, log_det_from_factor};
use crate::numerics::random::Stream;

const BLOCK: usize = 16;
/// The graph overstates a distance by less than this factor.
pub const GRAPH_EXCESS: f64 = 1.2;
/// A point this far below the peak in log density gets only a rough Log.
const HORIZON_DEPTH: f64 = 14.0;
/// Points with less than this multiple of an even share hold little of a constant.
const SLIGHT_SHARE: f64 = 0.05;
/// The volume element varies slowly, so its draws need no tight integration.
pub const DRAW_TOLERANCE: f64 = 1e-3;

/// Points in standard coordinates. Their links to the graph are found once, whatever the mean.
pub struct Targets {
    pub points: Points,
    links: Vec<OnceCell<Links>>,
}

impl Targets {
    pub fn new(points: Points) -> Self {
        Self { links: vec![OnceCell::new(); points.len()], points }
    }

    pub fn links(&self, space: &StandardSpace, row: usize) -> &Links {
        self.links[row].get_or_init(|| space.links(self.points.row(row)))
    }
}

pub fn log_volume(metric: &[f64]) -> f64 {
    metric.iter().map(|weight| weight.ln()).sum::<f64>() / 2.0
}

/// A mean, ready to take Logs from.
#[derive(Debug)]
pub struct BasePoint {
    pub tree: Tree,
    pub metric: Vec<f64>,
}

impl BasePoint {
    pub fn new(space: &StandardSpace, mean: &[f64]) -> Self {
        Self { tree: space.tree(mean), metric: space.metric(mean) }
    }

    pub fn mean(&self) -> &[f64] {
        &self.tree.root
    }

    /// The graph distance past which the kernel is negligible in every direction.
    pub fn horizon(&self, kernel: &Kernel) -> Result<f64> {
        let depth = HORIZON_DEPTH + self.metric.len() as f64 / 2.0;
        Ok(GRAPH_EXCESS * (2.0 * depth * kernel.widest_variance(&self.metric)?).sqrt())
    }
}

/// A component's parameters, in standard coordinates.
#[derive(Clone, Debug)]
pub struct StandardComponent {
    pub weight: f64,
    pub base: Arc<BasePoint>,
    pub kernel: Kernel,
    pub log_constant: f64,
    pub standard_error: f64,
}

/// What a component's constant is estimated from. It stays fixed while the parameters move, or the
/// objective would be too noisy to stop on.
pub enum Normalizer {
    Lebesgue {
        targets: Targets,
        log_weights: Vec<f64>,
    },
    /// Standard normal draws, as columns.
    Paper(Matrix),
}

impl Normalizer {
    pub async fn new(
        kind: Normalization,
        data: &Points,
        count: usize,
        seed: u64,
        replicas: &Replicas,
    ) -> Result<Self> {
        let mut stream = Stream::new(seed);
        Ok(match kind {
            Normalization::Paper => {
                Self::Paper(Matrix::from_fn(data.width(), count / 2 * 2, |_, _| stream.normal()))
            }
            Normalization::Lebesgue => {
                let Quadrature { points, log_weights } =
                    Quadrature::new(data, count, &mut stream, replicas).await?;
                Self::Lebesgue { targets: Targets::new(points), log_weights }
            }
        })
    }
}

/// Ways to solve fewer of a quadrature's Logs.
#[derive(Clone, Copy, Default)]
pub struct LogReuse<'a> {
    /// Its Logs from the same base.
    pub known: Option<&'a Logs>,
    /// Its points' shares of a nearby component. A point with a slight one gets a rough Log.
    pub shares: Option<&'a [f64]>,
}

pub struct LogSolver<'a> {
    pub space: &'a StandardSpace,
    pub replicas: &'a Replicas,
    /// Logs whose solver did not settle.
    pub failures: &'a Cell<usize>,
    /// If not, every Log is rough.
    pub solves: bool,
}

impl LogSolver<'_> {
    /// Gathers `width` numbers for each of `count` rows, as columns. `each` says if it settled.
    pub async fn columns(
        &self,
        count: usize,
        width: usize,
        each: &dyn Fn(usize, &mut Vec<f64>) -> Result<bool>,
    ) -> Result<Matrix> {
        let of_block = async |block: usize| {
            let (mut values, mut failures) = (Vec::new(), 0);
            for row in block * BLOCK..count.min((block + 1) * BLOCK) {
                failures += usize::from(!each(row, &mut values)?);
                pause().await;
            }
            Ok((values, failures))
        };
        let mut values = Vec::with_capacity(count * width);
        self.replicas
            .spread(0..count.div_ceil(BLOCK), of_block, |(part, failures): (Vec<f64>, usize)| {
                values.extend(part);
                self.failures.set(self.failures.get() + failures);
            })
            .await?;
        Ok(Matrix::from_vec(width, count, values))
    }

    /// The Log of each target. `needed` tells from its row and graph distance if a rough one won't do.
    /// Those that are solved in `known`, which are from the same base, are not solved again.
    pub async fn logs(
        &self,
        base: &BasePoint,
        targets: &Targets,
        known: Option<&Logs>,
        needed: &dyn Fn(usize, f64) -> bool,
    ) -> Result<Logs> {
        let (dim, space) = (targets.points.width(), self.space);
        // Each Log is followed by 1 if it is solved, and by 0 if it is rough.
        let log = |row: usize, values: &mut Vec<f64>| {
            if let Some(known) = known.filter(|known| known.solved[row]) {
                values.extend_from_slice(&known.vectors.as_slice()[row * dim..][..dim]);
                values.push(1.0);
                return Ok(true);
            }
            let target = targets.points.row(row);
            let route = space.route(&base.tree, target, targets.links(space, row));
            if !self.solves || !needed(row, route.length) {
                values.extend(space.rough_velocity(&base.tree, &route, target, &base.metric));
                values.push(0.0);
                return Ok(true);
            }
            let curve = space.follow(&base.tree, &route, target);
            values.extend(curve.velocity);
            values.push(1.0);
            Ok(curve.converged)
        };
        let found = self.columns(targets.points.len(), dim + 1, &log).await?;
        let solved = (0..found.ncols()).map(|row| found[(dim, row)] > 0.0).collect();
        Ok(Logs { vectors: found.rows(0, dim).into(), solved })
    }

    pub async fn reference(
        &self,
        normalizer: &Normalizer,
        StandardComponent { base, kernel, .. }: &StandardComponent,
        LogReuse { known, shares }: LogReuse<'_>,
    ) -> Result<Reference> {
        match normalizer {
            Normalizer::Lebesgue { targets, log_weights } => {
                let horizon = base.horizon(kernel)?;
                let least = SLIGHT_SHARE / log_weights.len() as f64;
                let needed = |row: usize, distance: f64| {
                    distance < horizon && shares.is_none_or(|shares| shares[row] > least)
                };
                Ok(Reference {
                    logs: self.logs(base, targets, known, &needed).await?,
                    log_weights: log_weights.clone(),
                    drawn_for: None,
                    horizon,
                })
            }
            // Eq. 10, written as importance sampling so that it serves nearby covariances too.
            Normalizer::Paper(standard) => {
                let (vectors, (dim, count)) = (&kernel.factor * standard, standard.shape());
                let log_scale = (dim as f64 * TAU.ln() + log_det_from_factor(&kernel.factor)) / 2.0
                    - (count as f64).ln();
                let log_weight = |draw: usize, values: &mut Vec<f64>| {
                    let end = self.space.exp(
                        base.mean(),
                        &vectors.as_slice()[draw * dim..][..dim],
                        DRAW_TOLERANCE,
                    )?;
                    let log_volume = log_volume(&self.space.metric(&end));
                    values
                        .push(log_scale + log_volume + standard.column(draw).norm_squared() / 2.0);
                    Ok(true)
                };
                let log_weights = self.columns(count, 1, &log_weight).await?.data.into();
                Ok(Reference {
                    logs: Logs { vectors, solved: vec![true; count] },
                    log_weights,
                    drawn_for: Some(kernel.clone()),
                    horizon: f64::INFINITY,
                })
            }
        }
    }
}
