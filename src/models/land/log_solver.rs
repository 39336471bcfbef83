//! The costly work of a fit: Logs from a mean to many points, and Exps of many draws.

use std::cell::{Cell, OnceCell};
use std::f64::consts::TAU;

use super::Normalization;
use super::component::{BasePoint, StandardComponent, log_volume_element};
use super::kernel::{Kernel, Logs, TangentQuadrature};
use super::quadrature::Quadrature;
use crate::error::Result;
use crate::fit::{Replicas, pause};
use crate::geometry::Points;
use crate::geometry::learned::{Links, StandardSpace};
use crate::numerics::matrix::{Matrix, log_det_from_factor};
use crate::numerics::random::Stream;

/// The rows in one task of a replica.
const BLOCK_ROWS: usize = 16;
/// A quadrature point with less than this multiple of the mean share adds little to a constant.
const NEGLIGIBLE_SHARE: f64 = 0.05;
/// The volume element varies slowly, so the Exps of its draws need no tight integration.
pub const DRAW_TOLERANCE: f64 = 1e-3;

/// Points to take Logs of. Their links to the graph are found once, whatever the mean.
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

/// What a component's constant is estimated from. It stays fixed while the parameters move, or the
/// objective would be too noisy to stop on.
pub enum Normalizer {
    /// Weighted points for integrating over ordinary volume.
    Lebesgue { targets: Targets, log_weights: Vec<f64> },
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
                // The standard error is taken from pairs.
                let even_count = count / 2 * 2;
                Self::Paper(Matrix::from_fn(data.width(), even_count, |_, _| stream.normal()))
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
    /// Logs of the same points from the same mean.
    pub known: Option<&'a Logs>,
    /// The points' shares of a similar component. One with a negligible share gets a rough Log.
    pub shares: Option<&'a [f64]>,
}

pub struct LogSolver<'a> {
    pub space: &'a StandardSpace,
    pub replicas: &'a Replicas,
    /// Counts the Logs on which the solver did not converge.
    pub failures: &'a Cell<usize>,
    /// If not, every Log is rough.
    pub solves_geodesics: bool,
}

impl LogSolver<'_> {
    /// A matrix of `count` columns of `height` numbers, which the replicas share.
    ///
    /// `append_column` adds the column of a given index to a list, and says whether it converged.
    pub async fn columns(
        &self,
        count: usize,
        height: usize,
        append_column: &dyn Fn(usize, &mut Vec<f64>) -> Result<bool>,
    ) -> Result<Matrix> {
        let compute_block = async |block: usize| {
            let mut values = Vec::new();
            let mut failures = 0;
            for index in block * BLOCK_ROWS..count.min((block + 1) * BLOCK_ROWS) {
                let converged = append_column(index, &mut values)?;
                failures += usize::from(!converged);
                pause().await;
            }
            Ok((values, failures))
        };
        let mut values = Vec::with_capacity(count * height);
        let gather = |(block_values, failures): (Vec<f64>, usize)| {
            values.extend(block_values);
            self.failures.set(self.failures.get() + failures);
        };
        self.replicas.spread(0..count.div_ceil(BLOCK_ROWS), compute_block, gather).await?;
        Ok(Matrix::from_vec(height, count, values))
    }

    /// The Log of each target.
    ///
    /// `must_solve` says, from a target's row and graph distance, whether a rough Log will not do.
    /// `known` holds Logs from the same base, and those that it has solved are copied.
    pub async fn logs(
        &self,
        base: &BasePoint,
        targets: &Targets,
        known: Option<&Logs>,
        must_solve: &dyn Fn(usize, f64) -> bool,
    ) -> Result<Logs> {
        // Each column is a Log, followed by one of these flags.
        const SOLVED: f64 = 1.0;
        const ROUGH: f64 = 0.0;

        let dim = targets.points.width();
        let space = self.space;
        let append_log = |row: usize, values: &mut Vec<f64>| {
            if let Some(known) = known.filter(|known| known.solved[row]) {
                values.extend_from_slice(&known.vectors.as_slice()[row * dim..][..dim]);
                values.push(SOLVED);
                return Ok(true);
            }
            let target = targets.points.row(row);
            let route = space.route(&base.tree, target, targets.links(space, row));
            if !self.solves_geodesics || !must_solve(row, route.length) {
                values.extend(space.rough_velocity(&base.tree, &route, target, &base.metric));
                values.push(ROUGH);
                return Ok(true);
            }
            let geodesic = space.follow(&base.tree, &route, target);
            values.extend(geodesic.velocity);
            values.push(SOLVED);
            Ok(geodesic.converged)
        };
        let flagged = self.columns(targets.points.len(), dim + 1, &append_log).await?;
        let solved = (0..flagged.ncols()).map(|row| flagged[(dim, row)] == SOLVED).collect();
        Ok(Logs { vectors: flagged.rows(0, dim).into(), solved })
    }

    /// The tangent vectors and weights from which a component's constant is estimated.
    ///
    /// Under the Lebesgue normalisation they are the Logs of the normalizer's points, with those
    /// points' weights.
    pub async fn quadrature(
        &self,
        normalizer: &Normalizer,
        StandardComponent { base, kernel, .. }: &StandardComponent,
        LogReuse { known, shares }: LogReuse<'_>,
    ) -> Result<TangentQuadrature> {
        match normalizer {
            Normalizer::Lebesgue { targets, log_weights } => {
                let horizon = base.horizon(kernel)?;
                let least_share = NEGLIGIBLE_SHARE / log_weights.len() as f64;
                let must_solve = |row: usize, distance: f64| {
                    distance < horizon && shares.is_none_or(|shares| shares[row] > least_share)
                };
                Ok(TangentQuadrature {
                    logs: self.logs(base, targets, known, &must_solve).await?,
                    log_weights: log_weights.clone(),
                    drawn_for: None,
                    horizon,
                })
            }
            Normalizer::Paper(normals) => self.paper_quadrature(base, kernel, normals).await,
        }
    }

    /// The paper's Eq. 10, written as importance sampling so that it serves nearby covariances too:
    ///
    /// ```text
    /// vⱼ = L zⱼ,    wⱼ = √det M(Exp_μ vⱼ) / (S · N(vⱼ; 0, Σ))
    /// ```
    ///
    /// for `S` standard normal draws `zⱼ`, the metric `M`, and `Σ = L Lᵀ`.
    async fn paper_quadrature(
        &self,
        base: &BasePoint,
        kernel: &Kernel,
        normals: &Matrix,
    ) -> Result<TangentQuadrature> {
        let (dim, count) = normals.shape();
        let vectors = &kernel.factor * normals;
        let log_gaussian_constant =
            (dim as f64 * TAU.ln() + log_det_from_factor(&kernel.factor)) / 2.0;
        let log_scale = log_gaussian_constant - (count as f64).ln();
        let append_log_weight = |draw: usize, values: &mut Vec<f64>| {
            let velocity = &vectors.as_slice()[draw * dim..][..dim];
            let end = self.space.exp(base.mean(), velocity, DRAW_TOLERANCE)?;
            let log_volume = log_volume_element(&self.space.metric(&end));
            values.push(log_scale + log_volume + normals.column(draw).norm_squared() / 2.0);
            Ok(true)
        };
        let log_weights = self.columns(count, 1, &append_log_weight).await?.data.into();
        Ok(TangentQuadrature {
            logs: Logs { vectors, solved: vec![true; count] },
            log_weights,
            drawn_for: Some(kernel.clone()),
            horizon: f64::INFINITY,
        })
    }
}
