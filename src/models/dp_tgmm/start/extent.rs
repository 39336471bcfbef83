//! The parts of the prior that are read off the data.

use std::ops::Range;

use crate::distributions::{Moments, Scatter, TangentMixture, WrappedNormal};
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::neighbours::nearest_rows;
use crate::geometry::{Dataset, Factor, FactorKind, Manifold, Points, Rows, SharedChart};
use crate::models::dp_tgmm::hyperprior::Block;
use crate::models::dp_tgmm::prior::MeanPrior;
use crate::numerics::matrix::Matrix;
use crate::numerics::vector::quantile;
use crate::stats::Descent;

const GAP_PROBES: usize = 32;
/// The prior probability of a mean among rows that lie far outside the others.
const DISTANT_SHARE: f64 = 0.05;

pub async fn scatter_of(data: &Dataset, rows: Rows<'_>) -> Result<Scatter> {
    let descent =
        Descent { tolerance: 1e-2, max_iterations: 10, ..Descent::new(data, rows.clone()) };
    let chart = data.manifold().chart(&descent.descend(&descent.rough_mean()).await?.point)?;
    Scatter::new(&**data.manifold(), &*chart, &Moments::of_rows(&*chart, data, rows).await?)
}

/// The center and covariance of all the data.
pub struct Extent {
    pub chart: SharedChart,
    /// Positive definite, however few or alike the rows are.
    pub covariance: Matrix,
    factors: Vec<Factor>,
}

impl Extent {
    /// `spread` stands in for the scale of an axis that has none.
    pub async fn of(data: &Dataset, spread: Option<f64>) -> Result<Self> {
        let (manifold, whole) = (data.manifold(), scatter_of(data, data.all_rows()).await?);
        let (factors, measured) = (manifold.factors(), whole.matrix / whole.count);
        let noise = manifold.resolution(whole.chart.origin());
        let fallback = spread.unwrap_or(if noise > 1e-100 { 1e6 * noise } else { 1e-8 }).powi(2);
        let mut covariance = measured.clone();
        for Factor { kind, axes, .. } in &factors {
            let average = measured.diagonal().rows_range(axes.clone()).mean();
            for axis in axes.clone() {
                let (variance, least, ridge) = match kind {
                    FactorKind::Flat => (measured[(axis, axis)], 1e-290, 1e-12),
                    _ => (average, noise * noise, 1e-6),
                };
                let ridge = if data.len() <= 2 * manifold.dim() { 1.0 } else { ridge };
                covariance[(axis, axis)] +=
                    if variance > least { ridge * variance } else { fallback };
            }
        }
        Ok(Self { chart: whole.chart, covariance, factors })
    }

    /// Twice as wide as the data. Where volume is infinite it also reaches every row of `all`,
    /// which a sample may have missed. Elsewhere it is half uniform, or wholly so unless it `adapts`.
    pub async fn mean_prior(&self, all: &Dataset, adapts: bool) -> Result<MeanPrior> {
        let manifold = all.manifold();
        let widened = |by: f64| WrappedNormal::in_chart(self.chart.clone(), &self.covariance * by);
        if let Some(log_volume) = manifold.log_volume() {
            let spread = self.covariance.trace().sqrt();
            if !adapts || !is_local(2.0 * spread, &**manifold) {
                return Ok(MeanPrior::Uniform { log_volume });
            }
            let covering = TangentMixture::new(manifold.clone(), vec![1.0], vec![widened(4.0)?])?;
            return Ok(MeanPrior::HalfUniform { covering, log_volume });
        }
        let (mut weights, mut normals) = (vec![1.0 - DISTANT_SHARE], vec![widened(4.0)?]);
        let mut furthest: f64 = 0.0;
        for block in all.blocks() {
            let logs = all.logs(&*self.chart, all.block(block).into()).await?;
            furthest =
                logs.rows().map(|row| normals[0].squared_mahalanobis(row)).fold(furthest, f64::max);
        }
        let excess = furthest / (manifold.dim() as f64 + 4.0);
        if excess > 2.0 {
            weights.push(DISTANT_SHARE);
            normals.push(widened(4.0 * excess)?);
        }
        TangentMixture::new(manifold.clone(), weights, normals).map(MeanPrior::Covering)
    }

    pub fn has_flat_axes(&self) -> bool {
        self.factors.iter().any(|factor| factor.kind == FactorKind::Flat)
    }

    /// The forms that the typical covariance may take. A full one needs rows enough, and must not
    /// be carried as far as the cut locus. `coordinates` are of some rows, in this chart.
    pub async fn structures(
        &self,
        coordinates: &Points,
        manifold: &dyn Manifold,
    ) -> Result<Vec<Structure>> {
        let (mut floor, mut parts, mut curved_variance) = (&self.covariance * 0.0, Vec::new(), 0.0);
        for Factor { kind, axes, .. } in &self.factors {
            if *kind == FactorKind::Flat {
                parts.extend(axes.clone().map(|axis| vec![axis]));
                // Only rows that are all the same come near this.
                axes.clone()
                    .for_each(|axis| floor[(axis, axis)] = 1e-40 * self.covariance[(axis, axis)]);
                continue;
            }
            let variance = self.covariance.diagonal().rows_range(axes.clone()).mean();
            // Repeated or collinear points would otherwise drive the spread to zero.
            let gap = squared_gap(coordinates, axes.clone()).await.unwrap_or(variance);
            let least = (gap / (16.0 * axes.len() as f64)).clamp(1e-12 * variance, 1e-2 * variance);
            axes.clone().for_each(|axis| floor[(axis, axis)] = least);
            curved_variance += variance * axes.len() as f64;
            parts.push(axes.clone().collect());
        }
        let block = |axes, is_round| Block::new(axes, is_round, &self.covariance, &floor);
        let blocks = parts.into_iter().map(|axes| block(axes, true)).collect::<Result<_>>()?;
        let (dim, mut structures) = (manifold.dim(), vec![Structure { blocks, frame: None }]);
        if dim > 1 && coordinates.len() > 5 * dim && is_local(curved_variance.sqrt(), manifold) {
            let frame = (curved_variance > 0.0).then(|| self.chart.clone());
            structures.push(Structure { blocks: vec![block((0..dim).collect(), false)?], frame });
        }
        Ok(structures)
    }
}

/// Whether a normal of this root mean square radius stays clear of the cut locus.
fn is_local(spread: f64, manifold: &dyn Manifold) -> bool {
    spread < manifold.injectivity_radius() / 2.5
}

/// One form of the prior on covariances. By default the caller has fixed it.
#[derive(Clone, Default)]
pub struct Structure {
    pub blocks: Vec<Block>,
    pub frame: Option<SharedChart>,
}

/// The usual squared distance between neighbours along some axes, if any two rows differ.
async fn squared_gap(coordinates: &Points, axes: Range<usize>) -> Option<f64> {
    let values = coordinates.rows().flat_map(|row| &row[axes.clone()]).copied().collect();
    let points = Points::from_computed(values, axes.len());
    let mut gaps = Vec::new();
    for probe in points.rows().take(GAP_PROBES) {
        gaps.extend(
            nearest_rows(&points, probe, 1).first().map(|nearest| nearest.squared_distance),
        );
        pause().await;
    }
    (!gaps.is_empty()).then(|| quantile(&gaps, 0.25))
}
