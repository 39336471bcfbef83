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
use crate::stats::MeanSearch;

/// The rows whose nearest neighbours are found, to measure the gaps between rows.
const GAP_PROBES: usize = 32;
/// The covariance of the prior on means, as a multiple of the data's.
const MEAN_PRIOR_INFLATION: f64 = 4.0;
/// The ridge on a flat axis, as a share of its variance.
const FLAT_RIDGE: f64 = 1e-12;
/// The ridge on a curved factor, as a share of its mean variance.
const CURVED_RIDGE: f64 = 1e-6;
/// A full typical covariance needs more rows than this for each dimension.
const FULL_ROWS_PER_DIMENSION: usize = 5;
/// The prior probability of a mean among rows that lie far outside the others.
const DISTANT_SHARE: f64 = 0.05;

/// The scatter of some rows about their approximate Fréchet mean.
pub async fn scatter_of(data: &Dataset, rows: Rows<'_>) -> Result<Scatter> {
    let mean_search =
        MeanSearch { tolerance: 1e-2, max_iterations: 10, ..MeanSearch::new(data, rows.clone()) };
    let chart =
        data.manifold().chart(&mean_search.descend(&mean_search.rough_mean()).await?.point)?;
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
        let manifold = data.manifold();
        let whole = scatter_of(data, data.all_rows()).await?;
        let factors = manifold.factors();
        let measured = whole.matrix / whole.count;
        let resolution = manifold.resolution(whole.chart.origin());
        let fallback =
            spread.unwrap_or(if resolution > 1e-100 { 1e6 * resolution } else { 1e-8 }).powi(2);
        let mut covariance = measured.clone();
        for Factor { kind, axes, .. } in &factors {
            let average = measured.diagonal().rows_range(axes.clone()).mean();
            for axis in axes.clone() {
                let (variance, least, ridge) = match kind {
                    FactorKind::Flat => (measured[(axis, axis)], 1e-290, FLAT_RIDGE),
                    _ => (average, resolution * resolution, CURVED_RIDGE),
                };
                let ridge = if data.len() <= 2 * manifold.dim() { 1.0 } else { ridge };
                covariance[(axis, axis)] +=
                    if variance > least { ridge * variance } else { fallback };
            }
        }
        Ok(Self { chart: whole.chart, covariance, factors })
    }

    /// The prior H on means. Its main part is a normal twice as wide as the data.
    ///
    /// Where volume is infinite, a wider normal is added if some row of `all` lies far outside,
    /// since the subsample may have missed that row. On a compact manifold H is half uniform, or
    /// wholly so if the data is widely spread or `is_adaptive` is false.
    pub async fn mean_prior(&self, all: &Dataset, is_adaptive: bool) -> Result<MeanPrior> {
        let manifold = all.manifold();
        let widened = |inflation: f64| {
            WrappedNormal::in_chart(self.chart.clone(), &self.covariance * inflation)
        };
        if let Some(log_volume) = manifold.log_volume() {
            let spread = self.covariance.trace().sqrt();
            if !is_adaptive || !is_local(2.0 * spread, &**manifold) {
                return Ok(MeanPrior::Uniform { log_volume });
            }
            let covering = TangentMixture::new(
                manifold.clone(),
                vec![1.0],
                vec![widened(MEAN_PRIOR_INFLATION)?],
            )?;
            return Ok(MeanPrior::HalfUniform { covering, log_volume });
        }
        let mut weights = vec![1.0 - DISTANT_SHARE];
        let mut normals = vec![widened(MEAN_PRIOR_INFLATION)?];
        let mut largest_squared_distance: f64 = 0.0;
        for block in all.blocks() {
            let logs = all.logs(&*self.chart, all.block(block).into()).await?;
            largest_squared_distance = logs
                .rows()
                .map(|row| normals[0].squared_mahalanobis(row))
                .fold(largest_squared_distance, f64::max);
        }
        let excess = largest_squared_distance / (manifold.dim() as f64 + 4.0);
        if excess > 2.0 {
            weights.push(DISTANT_SHARE);
            normals.push(widened(MEAN_PRIOR_INFLATION * excess)?);
        }
        TangentMixture::new(manifold.clone(), weights, normals).map(MeanPrior::Covering)
    }

    pub fn has_flat_axes(&self) -> bool {
        self.factors.iter().any(|factor| factor.kind == FactorKind::Flat)
    }

    /// The forms that the typical covariance may take: diagonal, and perhaps full. A full one needs
    /// enough rows, and must not be transported as far as the cut locus. `coordinates` are the Logs
    /// of some rows in this chart.
    pub async fn structures(
        &self,
        coordinates: &Points,
        manifold: &dyn Manifold,
    ) -> Result<Vec<CovarianceStructure>> {
        let mut floor = &self.covariance * 0.0;
        let mut block_axes = Vec::new();
        let mut curved_variance = 0.0;
        for Factor { kind, axes, .. } in &self.factors {
            if *kind == FactorKind::Flat {
                block_axes.extend(axes.clone().map(|axis| vec![axis]));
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
            block_axes.push(axes.clone().collect());
        }
        let block = |axes, is_isotropic| Block::new(axes, is_isotropic, &self.covariance, &floor);
        let blocks = block_axes.into_iter().map(|axes| block(axes, true)).collect::<Result<_>>()?;
        let dim = manifold.dim();
        let mut structures = vec![CovarianceStructure { blocks, frame: None }];
        if dim > 1
            && coordinates.len() > FULL_ROWS_PER_DIMENSION * dim
            && is_local(curved_variance.sqrt(), manifold)
        {
            let frame = (curved_variance > 0.0).then(|| self.chart.clone());
            structures.push(CovarianceStructure {
                blocks: vec![block((0..dim).collect(), false)?],
                frame,
            });
        }
        Ok(structures)
    }
}

/// Whether a normal of this root mean square radius stays clear of the cut locus.
fn is_local(spread: f64, manifold: &dyn Manifold) -> bool {
    spread < manifold.injectivity_radius() / 2.5
}

/// One form of the prior on covariances. The default has no blocks, and is for a given spread.
#[derive(Clone, Default)]
pub struct CovarianceStructure {
    pub blocks: Vec<Block>,
    pub frame: Option<SharedChart>,
}

/// The lower quartile of the squared distance to the nearest neighbour, along some axes. It is
/// `None` if no two rows differ.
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
