//! From clusters of scores to wrapped normals on the manifold.
//!
//! A cluster's covariance is first full along the axes, and isotropic across them. Up to
//! [`MIXTURE_DIMENSION`](limits::MIXTURE_DIMENSION), that is then only the prior of a full one.

use serde::{Deserialize, Serialize};

use super::{Projection, TOLERANCE};
use crate::distributions::{SpikedCovariance, TangentMixture, WrappedNormal};
use crate::error::Result;
use crate::fit::Replicas;
use crate::geometry::{Dataset, Groups, Points, Rows};
use crate::limits;
use crate::numerics::matrix::{
    Eigen, Matrix, Vector, cholesky_with_ridge, congruence, invert_lower,
};
use crate::numerics::special::ln_multivariate_gamma;
use crate::numerics::vector::{add_scaled, argmax, dot, orthonormalize};
use crate::stats::MeanSearch;

/// A cluster on the manifold, in the projection's units, before its covariance is settled.
#[derive(Serialize, Deserialize)]
struct Lifted {
    mean: Vec<f64>,
    /// Its principal axes within the subspace, one after another.
    axes: Vec<f64>,
    /// Along those axes.
    variances: Vec<f64>,
    /// The sum of its rows' squared distances from the subspace.
    residual_squares: f64,
    /// Σ vvᵀ over its Logs. Empty in too many dimensions.
    scatter: Vec<f64>,
}

impl Projection {
    /// The mixture of the points themselves, from that of their scores and the labels that it gives.
    pub async fn lift(
        &self,
        data: &Dataset,
        flat: &TangentMixture,
        labels: &[u32],
        replicas: &Replicas,
    ) -> Result<TangentMixture> {
        let manifold = data.manifold();
        let dim = manifold.dim();
        let normals = flat.components();
        let groups = Groups::new(labels, normals.len());
        let run =
            async |index: usize| self.lift_cluster(data, &normals[index], groups.get(index)).await;
        let clusters = replicas.collect(normals.len(), run).await?;

        let residual_dim = (dim - self.axes.len()).max(1) as f64;
        let dofs_of_clusters: Vec<f64> =
            groups.0.iter().map(|rows| rows.len().saturating_sub(1) as f64).collect();
        let squares: f64 = clusters.iter().map(|cluster| cluster.residual_squares).sum();
        let pooled = squares / (residual_dim * dofs_of_clusters.iter().sum::<f64>().max(1.0));
        let mut components = Vec::new();
        for (cluster, residual_dof) in clusters.into_iter().zip(dofs_of_clusters) {
            let Lifted { mean, axes, variances, residual_squares, scatter } = cluster;
            // Points that lie in the subspace would otherwise have a density that is all rounding.
            let least = (1e-12 * variances[0]).max(manifold.resolution(&mean).powi(2)).max(1e-240);
            let remainder = if residual_dof > 0.0 {
                residual_squares / (residual_dim * residual_dof)
            } else {
                pooled
            };
            let variances = variances.iter().map(|variance| variance.max(least)).collect();
            let axes = Points::from_computed(axes, dim);
            let spiked = SpikedCovariance::new(axes, variances, remainder.max(least))?;
            components.push(if scatter.is_empty() {
                WrappedNormal::spiked(&**manifold, &mean, spiked.in_units(self.units.clone())?)?
            } else {
                let full = shrunk_covariance(
                    &Matrix::from_vec(dim, dim, scatter),
                    residual_dof,
                    &spiked.matrix(),
                )?;
                let units = Matrix::from_diagonal(&Vector::from_column_slice(&self.units));
                WrappedNormal::in_chart(manifold.chart(&mean)?, congruence(&units, &full))?
            });
        }
        TangentMixture::new(manifold.clone(), flat.weights().to_vec(), components)
    }

    /// Finds the Fréchet mean of a cluster's rows, transports the axes there, and measures the rows'
    /// spread along and across them.
    async fn lift_cluster(
        &self,
        data: &Dataset,
        flat: &WrappedNormal,
        rows: Rows<'_>,
    ) -> Result<Lifted> {
        let manifold = data.manifold();
        let dim = manifold.dim();
        let count = self.axes.len();
        let mean = if rows.len() > 0 {
            MeanSearch { tolerance: TOLERANCE, ..MeanSearch::new(data, rows.clone()) }
                .search()
                .await?
                .point
        } else {
            let mut offset = linear_combination(&self.axes, flat.mean());
            offset.iter_mut().zip(&self.units).for_each(|(entry, unit)| *entry *= unit);
            self.chart.exp(&offset).unwrap_or_else(|_| self.chart.origin().to_vec())
        };
        let chart = manifold.chart(&mean)?;
        let mut moved: Vec<Vec<f64>> =
            self.axes.iter().map(|axis| self.chart.tangent(axis)).collect();
        // At the cut locus no one transport is right, and any frame gives a density.
        let mut axes = match manifold.transport_all(self.chart.origin(), &mean, &mut moved) {
            Ok(()) => moved.iter().flat_map(|axis| chart.coordinates(axis)).collect(),
            Err(_) => self.axes.concat(),
        };
        orthonormalize(&mut axes, dim);
        let axes: Vec<Vec<f64>> = axes.chunks_exact(dim).map(Vec::from).collect();

        // The flat cluster's covariance has the prior in it, and counts as one row for each axis.
        let mut scatter_along: Matrix = flat.covariance() * count as f64;
        let mut residual_squares = 0.0;
        let mut scatter = (dim <= limits::MIXTURE_DIMENSION).then(|| Matrix::zeros(dim, dim));
        for chunk in rows.clone().chunks(128) {
            let logs = data.logs(&*chart, chunk).await?.divided_by(&self.units);
            for log in logs.rows() {
                let scores = Vector::from_fn(count, |axis, _| dot(&axes[axis], log));
                residual_squares += (dot(log, log) - scores.norm_squared()).max(0.0);
                scatter_along += &scores * scores.transpose();
            }
            if let Some(scatter) = &mut scatter {
                *scatter += logs.second_moments().await;
            }
        }
        let eigen = Eigen::new(&(scatter_along / (rows.len() + count) as f64))?;
        let principal_axes =
            eigen.vectors.column_iter().flat_map(|axis| linear_combination(&axes, axis.as_slice()));
        Ok(Lifted {
            mean,
            axes: principal_axes.collect(),
            variances: eigen.values.as_slice().to_vec(),
            residual_squares,
            scatter: scatter.map_or(Vec::new(), |scatter| scatter.data.into()),
        })
    }
}

fn linear_combination(axes: &[Vec<f64>], weights: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; axes[0].len()];
    axes.iter().zip(weights).for_each(|(axis, &weight)| add_scaled(&mut sum, weight, axis));
    sum
}

/// The posterior mean of a covariance under the prior IW(cT, ν), by empirical Bayes:
///
/// ```text
/// (S + cT) / (ν + m − d − 1)
/// ```
///
/// S is the `scatter`, m its degrees of freedom, and T the `target`. ν and c maximise the marginal
/// likelihood on a grid. So the result is the target if that fits, and else nears S / m.
fn shrunk_covariance(scatter: &Matrix, residual_dof: f64, target: &Matrix) -> Result<Matrix> {
    // With fewer rows than dimensions, the likeliest prior collapses onto their span.
    let dim = scatter.nrows();
    if residual_dof < dim as f64 {
        return Ok(target.clone());
    }
    let whitener = invert_lower(&cholesky_with_ridge(target)?);
    let spectrum = Eigen::new(&congruence(&whitener, scatter))?.values;
    let least_dof = dim as f64 + 1.0;
    let halvings = || std::iter::successors(Some(1.0), |share| Some(share / 2.0)).take(20);
    let dofs = halvings().map(|share| least_dof + 1e6 * share);
    let priors: Vec<(f64, f64)> =
        dofs.flat_map(|dof| halvings().map(move |share| (dof, dof * share))).collect();
    let log_evidence = |&(dof, scale): &(f64, f64)| {
        let log_det: f64 = spectrum.iter().map(|value| (value.max(0.0) + scale).ln()).sum();
        ln_multivariate_gamma(dim, (dof + residual_dof) / 2.0)
            - ln_multivariate_gamma(dim, dof / 2.0)
            + (dof * dim as f64 * scale.ln() - (dof + residual_dof) * log_det) / 2.0
    };
    let (dof, scale) = priors[argmax(priors.iter().map(log_evidence))];
    Ok((scatter + target * scale) / (dof + residual_dof - least_dof))
}
