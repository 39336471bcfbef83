//! The costly work of a fit: Logs from a mean to many points, and Exps of many draws.

use std::cell::{Cell, OnceCell};
use std::f64::consts::TAU;

use super::Normalization;
use super::kernel::{Kernel, Reference};
use super::quadrature::Quadrature;
use crate::error::Result;
use crate::fit::{Team, pause};
use crate::geometry::Points;
use crate::geometry::learned::{Links, Terrain, Tree};
use crate::numerics::matrix::{Matrix, log_det_from_factor};
use crate::numerics::random::Stream;

const BLOCK: usize = 16;
/// The graph overstates a distance by less than this factor.
pub const GRAPH_EXCESS: f64 = 1.2;
/// A point this far below the peak in log density gets only a rough Log.
const HORIZON_DEPTH: f64 = 14.0;
/// The volume element varies slowly, so its draws need no tight integration.
pub const DRAW_TOLERANCE: f64 = 1e-3;

/// Points in standard coordinates. Their links to the graph are found once, whatever the mean.
pub struct Sites {
    pub points: Points,
    links: Vec<OnceCell<Links>>,
}

impl Sites {
    pub fn new(points: Points) -> Self {
        Self { links: vec![OnceCell::new(); points.len()], points }
    }

    pub fn links(&self, terrain: &Terrain, row: usize) -> &Links {
        self.links[row].get_or_init(|| terrain.links(self.points.row(row)))
    }
}

pub fn log_volume(metric: &[f64]) -> f64 {
    metric.iter().map(|weight| weight.ln()).sum::<f64>() / 2.0
}

/// A mean, ready to take Logs from.
#[derive(Debug)]
pub struct Base {
    pub tree: Tree,
    pub metric: Vec<f64>,
}

impl Base {
    pub fn new(terrain: &Terrain, mean: &[f64]) -> Self {
        Self { tree: terrain.tree(mean), metric: terrain.metric(mean) }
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

/// What a component's constant is estimated from. It stays fixed while the parameters move, or the
/// objective would be too noisy to stop on.
pub enum Normalizer {
    Lebesgue {
        sites: Sites,
        log_weights: Vec<f64>,
    },
    /// Standard normal draws, as columns.
    Paper(Matrix),
}

impl Normalizer {
    pub async fn new(kind: Normalization, data: &Points, count: usize, seed: u64) -> Self {
        let mut stream = Stream::new(seed);
        match kind {
            Normalization::Paper => {
                Self::Paper(Matrix::from_fn(data.width(), count / 2 * 2, |_, _| stream.normal()))
            }
            Normalization::Lebesgue => {
                let Quadrature { points, log_weights } =
                    Quadrature::new(data, count, &mut stream).await;
                Self::Lebesgue { sites: Sites::new(points), log_weights }
            }
        }
    }
}

pub struct Surveyor<'a> {
    pub terrain: &'a Terrain,
    pub team: &'a Team,
    /// Logs whose solver did not settle.
    pub failures: &'a Cell<usize>,
}

impl Surveyor<'_> {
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
        self.team
            .spread(0..count.div_ceil(BLOCK), of_block, |(part, failures): (Vec<f64>, usize)| {
                values.extend(part);
                self.failures.set(self.failures.get() + failures);
            })
            .await?;
        Ok(Matrix::from_vec(width, count, values))
    }

    /// The Log of each site. `needed` tells from its row and graph distance if a rough one won't do.
    pub async fn logs(
        &self,
        base: &Base,
        sites: &Sites,
        needed: &dyn Fn(usize, f64) -> bool,
    ) -> Result<Matrix> {
        let log = |row: usize, values: &mut Vec<f64>| {
            let target = sites.points.row(row);
            let route = self.terrain.route(&base.tree, target, sites.links(self.terrain, row));
            if !needed(row, route.length) {
                values.extend(self.terrain.rough_velocity(
                    &base.tree,
                    &route,
                    target,
                    &base.metric,
                ));
                return Ok(true);
            }
            let curve = self.terrain.follow(&base.tree, &route, target);
            values.extend(curve.velocity);
            Ok(curve.converged)
        };
        self.columns(sites.points.len(), sites.points.width(), &log).await
    }

    pub async fn reference(
        &self,
        normalizer: &Normalizer,
        base: &Base,
        kernel: &Kernel,
    ) -> Result<Reference> {
        match normalizer {
            Normalizer::Lebesgue { sites, log_weights } => {
                let horizon = base.horizon(kernel)?;
                let vectors = self.logs(base, sites, &|_, distance| distance < horizon).await?;
                Ok(Reference {
                    vectors,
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
                    let end = self.terrain.exp(
                        base.mean(),
                        &vectors.as_slice()[draw * dim..][..dim],
                        DRAW_TOLERANCE,
                    )?;
                    let log_volume = log_volume(&self.terrain.metric(&end));
                    values
                        .push(log_scale + log_volume + standard.column(draw).norm_squared() / 2.0);
                    Ok(true)
                };
                let log_weights = self.columns(count, 1, &log_weight).await?.data.into();
                Ok(Reference {
                    vectors,
                    log_weights,
                    drawn_for: Some(kernel.clone()),
                    horizon: f64::INFINITY,
                })
            }
        }
    }
}
