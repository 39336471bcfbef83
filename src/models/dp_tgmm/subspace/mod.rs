//! Many dimensions. The chain runs on the points' scores in a principal subspace, and `lift` then
//! gives each of its clusters a mean and a covariance on the manifold itself.

mod lift;

use std::sync::Arc;

use super::options::DpTgmmOptions;
use crate::dense::leading_axes;
use crate::distributions::Moments;
use crate::error::Result;
use crate::fit::Replicas;
use crate::geometry::{Dataset, Euclidean, FactorKind, Points, Rows, SharedChart};
use crate::limits;
use crate::numerics::lanczos::has_room;
use crate::numerics::matrix::Eigen;
use crate::numerics::random::Stream;
use crate::numerics::vector::{dot, quantile};
use crate::preparation::Preparation;
use crate::stats::MeanSearch;

/// Past this, a sweep with full covariances is too slow.
const MAX_FULL_DIMENSION: usize = 64;
/// The axes that are tried, if their number is not given.
const MAX_AXES: usize = 20;
/// With fewer rows than this for each dimension, no more than `MAX_AXES` can be estimated.
const SCARCE_ROWS: usize = 5;
/// The axes are found from no more numbers than this.
const SAMPLE_VALUES: usize = 16_000_000;
/// The accuracy of means and axes.
const TOLERANCE: f64 = 1e-2;
/// An eigenvalue counts as signal if it exceeds the edge for noise by this factor.
const EDGE_MARGIN: f64 = 1.1;

pub struct Projection {
    /// At the mean of all the points.
    chart: SharedChart,
    /// The unit of each of its coordinates.
    units: Vec<f64>,
    /// Orthonormal, in those units.
    axes: Vec<Vec<f64>>,
}

impl Projection {
    /// Nothing, if the chain can run on the manifold itself.
    pub async fn if_needed(
        preparation: &Preparation,
        options: &DpTgmmOptions,
        stream: &mut Stream,
    ) -> Result<Option<Self>> {
        let data = &preparation.kept;
        let dim = data.manifold().dim();
        let is_scarce = dim > MAX_AXES && data.len() < SCARCE_ROWS * dim;
        let is_reduced = match options.subspace {
            Some(axes) => axes < dim,
            // A given strength is meant relative to the full dimension.
            None if options.prior.strength.is_some() => dim > limits::MIXTURE_DIMENSION,
            None => dim > MAX_FULL_DIMENSION || is_scarce,
        };
        let may_flatten = data.manifold().volume_growth() > 0.0 && options.prior.spread.is_none();
        if !is_reduced && !may_flatten {
            return Ok(None);
        }
        let subsample = stream.pausing_subset(data.len(), SAMPLE_VALUES / dim).await;
        let rows = Rows::Listed(&subsample);
        let mean_search =
            MeanSearch { tolerance: TOLERANCE, ..MeanSearch::new(data, rows.clone()) };
        let mean = mean_search.search().await.map_err(|error| data.locate_cut_locus(error))?;
        let chart = data.manifold().chart(&mean.point)?;
        if !is_reduced {
            // Where Exp stretches the typical axis by a factor of e, as deep in hyperbolic space, a
            // cluster is a ray from the center, and not normal about its own mean. One flat chart
            // with all its axes suits it better.
            let moments = Moments::of_rows(&*chart, data, rows).await?;
            let is_stretched = moments.log_jacobian / moments.count > dim as f64;
            let axis = |index| Vec::from_iter((0..dim).map(|other| f64::from(other == index)));
            let unreduced =
                || Self { chart, units: vec![1.0; dim], axes: (0..dim).map(axis).collect() };
            return Ok(is_stretched.then(unreduced));
        }
        let logs = data.logs(&*chart, rows).await?;
        let units = units_of(preparation, &logs);
        let has_one_unit = units.iter().all(|&unit| unit == 1.0);
        let logs = if has_one_unit { logs } else { logs.divided_by(&units) };
        let axes = principal_axes(&logs, options.subspace).await?;
        Ok(Some(Self { chart, units, axes }))
    }

    /// How many axes it keeps, unless it keeps them all.
    pub fn subspace(&self) -> Option<usize> {
        (self.axes.len() < self.units.len()).then_some(self.axes.len())
    }

    /// The points along the axes.
    pub async fn scores(&self, data: &Dataset) -> Result<Dataset> {
        let mut scores = Vec::with_capacity(data.len() * self.axes.len());
        for rows in data.all_rows().chunks(256) {
            for log in data.logs(&*self.chart, rows).await?.divided_by(&self.units).rows() {
                scores.extend(self.axes.iter().map(|axis| dot(axis, log)));
            }
        }
        Dataset::new(Arc::new(Euclidean::new(self.axes.len())?), scores)
    }
}

/// The unit of each coordinate. Coordinates of similar scales share the unit 1, which keeps their
/// relative sizes. If a scale is r times the median, its unit is `r^t`, where t rises from 0 to 1 as
/// r goes from 2 to 4, or from 1/2 to 1/4.
fn units_of(preparation: &Preparation, logs: &Points) -> Vec<f64> {
    let factors = preparation.kept.manifold().factors();
    let mut scales = vec![None; logs.width()];
    let has_columns = factors.iter().any(|factor| factor.kind == FactorKind::Flat);
    let column_scales = if has_columns { preparation.column_scales() } else { Vec::new() };
    for factor in factors {
        if factor.kind == FactorKind::Flat {
            scales[factor.axes].copy_from_slice(&column_scales[factor.entries]);
            continue;
        }
        let parts = logs.rows().map(|log| &log[factor.axes.clone()]);
        let squares: f64 = parts.map(|part| dot(part, part)).sum();
        let scale = (squares / (logs.len() * factor.axes.len()) as f64).sqrt();
        scales[factor.axes].fill(Some(scale).filter(|&scale| scale > 0.0));
    }
    let known: Vec<f64> = scales.iter().flatten().copied().collect();
    let median = if known.is_empty() { 1.0 } else { quantile(&known, 0.5) };
    let unit = |scale: f64| {
        let ratio = scale / median;
        ratio.powf((ratio.log2().abs() - 1.0).clamp(0.0, 1.0))
    };
    scales.into_iter().map(|scale| scale.map_or(1.0, unit)).collect()
}

/// `count` leading axes, or without it those that stand above the noise.
async fn principal_axes(logs: &Points, count: Option<usize>) -> Result<Vec<Vec<f64>>> {
    let dim = logs.width();
    let most = count.unwrap_or(MAX_AXES.min(dim / 2));
    let (values, mut axes, total) = if has_room(dim, most) {
        let found =
            leading_axes(logs, &vec![0.0; dim], most, true, TOLERANCE, &Replicas::solo()).await?;
        (found.pairs.values, found.pairs.vectors, found.total)
    } else {
        let eigen = Eigen::new(&logs.second_moments().await)?;
        let axes = eigen.vectors.column_iter().take(most).map(|axis| axis.as_slice().to_vec());
        (eigen.values.as_slice()[..most].to_vec(), axes.collect(), eigen.values.sum())
    };
    axes.truncate(count.unwrap_or_else(|| above_noise(&values, total, logs.len(), dim)));
    Ok(axes)
}

/// How many of the leading eigenvalues stand above the noise. At least two are kept.
///
/// For an m × p matrix of noise with variance s², the largest eigenvalue of the scatter is about
/// `s² (√m + √p)²`, which is Marchenko and Pastur's edge. Here m, p and s² are those that remain
/// once the mean and the leading axes are removed. `total` is the sum of all the eigenvalues.
fn above_noise(values: &[f64], total: f64, rows: usize, dim: usize) -> usize {
    let is_signal = |count: usize| {
        let rest = total - values[..count].iter().sum::<f64>();
        let rows = rows.saturating_sub(count + 1) as f64;
        let dim = (dim - count) as f64;
        let edge = rest / (rows * dim) * (rows.sqrt() + dim.sqrt()).powi(2);
        values[count - 1] > (EDGE_MARGIN * edge).max(1e-10 * values[0]) && rows > count as f64
    };
    (2..=values.len()).rev().find(|&count| is_signal(count)).unwrap_or(2)
}
