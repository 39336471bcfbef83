//! Many dimensions. The chain runs on the points' scores in a principal subspace, and each of its
//! clusters then gets a covariance that is full in that subspace and round across it.

use std::sync::Arc;

use super::options::DpTgmmOptions;
use super::summary::DpTgmm;
use crate::dense::leading_axes;
use crate::distributions::{SpikedCovariance, TangentMixture, WrappedNormal};
use crate::error::Result;
use crate::fit::{Replicas, pause};
use crate::geometry::{Dataset, Euclidean, Groups, Points, Rows, SharedChart};
use crate::limits;
use crate::notes::{Warned, Warning};
use crate::numerics::lanczos::has_room;
use crate::numerics::matrix::{Eigen, Matrix, Vector};
use crate::numerics::random::Stream;
use crate::numerics::vector::{add_scaled, dot, orthonormalize};
use crate::stats::{Descent, drop_unused_labels};

/// Past this, a sweep with full covariances is too slow.
const MOST_FULL_DIMENSION: usize = 64;
/// Past the first, full covariances need the second number of rows for each dimension.
const SCARCE: (usize, usize) = (40, 5);
/// The axes that are tried, if their number is not given.
const MOST_AXES: usize = 20;
/// The axes are found from no more numbers than this.
const SAMPLE_VALUES: usize = 16_000_000;

pub fn is_needed(data: &Dataset, options: &DpTgmmOptions) -> bool {
    let dim = data.manifold().dim();
    let is_by_axis = options.prior.strength.is_some()
        || options.resolution.as_ref().is_some_and(|own| own.len() > 1);
    match options.subspace {
        Some(axes) => axes < dim,
        None if is_by_axis => dim > limits::MIXTURE_DIMENSION,
        None => dim > MOST_FULL_DIMENSION || (dim > SCARCE.0 && data.len() < SCARCE.1 * dim),
    }
}

pub struct Projection {
    data: Dataset,
    /// At the mean of all the points.
    chart: SharedChart,
    axes: Vec<Vec<f64>>,
    /// The points along the axes.
    pub scores: Dataset,
}

/// A cluster on the manifold, before its covariance across the axes is settled.
#[derive(serde::Serialize, serde::Deserialize)]
struct Lifted {
    mean: Vec<f64>,
    axes: Vec<f64>,
    variances: Vec<f64>,
    squares_across: f64,
}

impl Projection {
    pub async fn new(data: Dataset, count: Option<usize>, stream: &mut Stream) -> Result<Self> {
        let dim = data.manifold().dim();
        let descent = Descent { tolerance: 1e-2, ..Descent::new(&data, data.all_rows()) };
        let chart = data
            .manifold()
            .chart(&descent.search().await.map_err(|error| data.blame(error))?.point)?;
        let picks = stream.pausing_subset(data.len(), SAMPLE_VALUES / dim).await;
        let logs = data.logs(&*chart, Rows::Listed(&picks)).await?;
        let most = count.unwrap_or(MOST_AXES.min(dim / 2));
        let (values, mut axes, total) = if has_room(dim, most) {
            let found = leading_axes(&logs, &vec![0.0; dim], most, true, 1e-2).await?;
            (found.pairs.values, found.pairs.vectors, found.total)
        } else {
            let eigen = Eigen::new(&logs.second_moments().await)?;
            let axes = eigen.vectors.column_iter().take(most).map(|axis| axis.as_slice().to_vec());
            (eigen.values.as_slice()[..most].to_vec(), axes.collect(), eigen.values.sum())
        };
        axes.truncate(count.unwrap_or_else(|| above_noise(&values, total, logs.len(), dim)));
        let is_whole = picks.len() == data.len();
        let mut scores = vec![0.0; data.len() * axes.len()];
        let mut keep = |rows: Rows, logs: &Points| {
            for (row, log) in rows.iter().zip(logs.rows()) {
                let own = &mut scores[row * axes.len()..][..axes.len()];
                own.iter_mut().zip(&axes).for_each(|(score, axis)| *score = dot(axis, log));
            }
        };
        for (index, rows) in
            if is_whole { Rows::Listed(&picks) } else { data.all_rows() }.chunks(256).enumerate()
        {
            let known = Vec::from_iter((0..rows.len()).map(|place| 256 * index + place));
            keep(
                rows.clone(),
                &if is_whole { logs.select(&known) } else { data.logs(&*chart, rows).await? },
            );
            pause().await;
        }
        let scores = Dataset::new(Arc::new(Euclidean::new(axes.len())?), scores)?;
        Ok(Self { data, chart, axes, scores })
    }

    /// The model of the points themselves, from that of their scores. A `draw` keeps its clusters
    /// and labels as they are.
    pub async fn lift(&self, flat: DpTgmm, is_draw: bool, replicas: &Replicas) -> Result<DpTgmm> {
        let (manifold, normals) = (self.data.manifold(), flat.mixture.components());
        let (groups, mut clusters) = (Groups::new(&flat.labels, normals.len()), Vec::new());
        let run = async |index: usize| self.lift_cluster(&normals[index], groups.get(index)).await;
        replicas.spread(0..normals.len(), run, |cluster| clusters.push(cluster)).await?;
        let spare = (manifold.dim() - self.axes.len()) as f64;
        let freedom = |rows: &Vec<u32>| rows.len().saturating_sub(1) as f64;
        let squares: f64 = clusters.iter().map(|own| own.squares_across).sum();
        let pooled = squares / (spare * groups.0.iter().map(freedom).sum::<f64>().max(1.0));
        let mut components = Vec::new();
        for (Lifted { mean, axes, variances, squares_across }, rows) in
            clusters.into_iter().zip(&groups.0)
        {
            // Points that lie in the subspace would otherwise have a density that is all rounding.
            let least = (1e-12 * variances[0]).max(manifold.resolution(&mean).powi(2)).max(1e-240);
            let remainder =
                if rows.len() > 1 { squares_across / (spare * freedom(rows)) } else { pooled }
                    .max(least);
            let variances = variances.iter().map(|own| own.max(least)).collect();
            let covariance = SpikedCovariance::new(
                Points::from_computed(axes, manifold.dim()),
                variances,
                remainder,
            )?;
            components.push(WrappedNormal::spiked(&**manifold, &mean, covariance)?);
        }
        let mut mixture =
            TangentMixture::new(manifold.clone(), flat.mixture.weights().to_vec(), components)?;
        let mut model = flat;
        if !is_draw {
            let (mut labels, blocks) = (Vec::new(), self.data.len().div_ceil(256));
            let rows = |block: usize| (256 * block..self.data.len().min(256 * block + 256)).into();
            let run = async |block: usize| mixture.predict_rows(&self.data, rows(block)).await;
            replicas.spread(0..blocks, run, |own| labels.extend(own)).await?;
            let used = drop_unused_labels(&mut labels, mixture.weights().len()).into_iter();
            let (weights, components) =
                used.map(|own| (mixture.weights()[own], mixture.components()[own].clone())).unzip();
            (mixture, model.labels) =
                (TangentMixture::new(manifold.clone(), weights, components)?, labels);
            model.warn_all(mixture.wrapping_warning());
        }
        model.diagnostics.subspace = Some(self.axes.len());
        model.warn(Warning::Subspace { dim: manifold.dim(), subspace: self.axes.len() });
        Ok(DpTgmm { mixture, ..model })
    }

    async fn lift_cluster(&self, flat: &WrappedNormal, rows: Rows<'_>) -> Result<Lifted> {
        let (manifold, count) = (self.data.manifold(), self.axes.len());
        let mean = if rows.len() > 0 {
            Descent { tolerance: 1e-2, ..Descent::new(&self.data, rows.clone()) }
                .search()
                .await?
                .point
        } else {
            self.chart.exp(&combination(&self.axes, flat.mean()))?
        };
        let chart = manifold.chart(&mean)?;
        let mut moved: Vec<Vec<f64>> =
            self.axes.iter().map(|axis| self.chart.tangent(axis)).collect();
        // At the cut locus no one transport is right, and any frame gives a density.
        let mut axes = match manifold.transport_all(self.chart.origin(), &mean, &mut moved) {
            Ok(()) => moved.iter().flat_map(|axis| chart.coordinates(axis)).collect(),
            Err(_) => self.axes.concat(),
        };
        orthonormalize(&mut axes, chart.dim());
        let axes: Vec<Vec<f64>> = axes.chunks_exact(chart.dim()).map(Vec::from).collect();
        // The flat cluster's covariance has the prior in it, and counts as one row for each axis.
        let (mut scatter, mut squares_across): (Matrix, _) =
            (flat.covariance() * count as f64, 0.0);
        for part in rows.clone().chunks(128) {
            for log in self.data.logs(&*chart, part).await?.rows() {
                let scores = Vector::from_fn(count, |axis, _| dot(&axes[axis], log));
                squares_across += (dot(log, log) - scores.norm_squared()).max(0.0);
                scatter += &scores * scores.transpose();
            }
        }
        let eigen = Eigen::new(&(scatter / (rows.len() + count) as f64))?;
        let turned = eigen.vectors.column_iter().flat_map(|own| combination(&axes, own.as_slice()));
        Ok(Lifted {
            mean,
            axes: turned.collect(),
            variances: eigen.values.as_slice().to_vec(),
            squares_across,
        })
    }
}

fn combination(axes: &[Vec<f64>], weights: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; axes[0].len()];
    axes.iter().zip(weights).for_each(|(axis, &weight)| add_scaled(&mut sum, weight, axis));
    sum
}

/// How many eigenvalues stand above Marchenko and Pastur's edge for the rest. At least two are kept.
fn above_noise(values: &[f64], total: f64, rows: usize, dim: usize) -> usize {
    let stands_out = |count: usize| {
        let rest = total - values[..count].iter().sum::<f64>();
        let (rows, dim) = (rows.saturating_sub(count + 1) as f64, (dim - count) as f64);
        let edge = rest / (rows * dim) * (rows.sqrt() + dim.sqrt()).powi(2);
        values[count - 1] > (1.1 * edge).max(1e-10 * values[0]) && rows > count as f64
    };
    (2..=values.len()).rev().find(|&count| stands_out(count)).unwrap_or(2)
}
