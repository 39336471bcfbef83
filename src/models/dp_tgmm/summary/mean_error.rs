//! How well the components' means are known.
//!
//! By the law of total variance, a mean's posterior covariance has two terms: what it would be if
//! the labels were known, and the covariance B of its cluster's centroid over the draws. The
//! posterior is taken to be a Student t with ν + n − d degrees of freedom, and the scale matrix
//!
//! ```text
//! V = Σ / I + B,   I = n h² (ν + n − d) / (ν + n − 1)
//! ```
//!
//! where h is `curvature_factor`. If the chain ran on a projection, ν is d and `I = n h²`. The
//! credible region is the ellipsoid `vᵀ V⁻¹ v ≤ d F`, with F the quantile of F(d, ν + n − d).

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::draws::Draws;
use crate::check;
use crate::distributions::{Moments, PrincipalAxes, TangentMixture, WrappedNormal};
use crate::error::{Result, ensure, error};
use crate::geometry::{Dataset, Rows};
use crate::inference::{ConfidenceOptions, ConfidenceRegion};
use crate::models::dp_tgmm::chain_rows::ChainRows;
use crate::models::dp_tgmm::mean_update::curvature_factor;
use crate::notes::{Warned, Warning};
use crate::numerics::beta::f_critical;
use crate::numerics::matrix::Matrix;
use crate::numerics::vector::{add_scaled, argmax, scaled};

/// The rows of a component that its curvature factor is estimated from.
const CURVATURE_ROWS: usize = 64;

/// The posterior of one component's mean, as a Student t about it.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct MeanError {
    /// The component's covariance over this is the part that known labels would leave.
    information: f64,
    /// The part that the labels add, dim × dim. Empty if the covariance is spiked.
    between: Vec<f64>,
    dof: f64,
}

/// One draw, matched to the components.
struct Matching<'a> {
    labels: &'a [u16],
    /// For each of its clusters, the components that it stands for.
    components: Vec<Vec<usize>>,
}

impl<'a> Matching<'a> {
    /// A cluster stands for the component that holds most of it, and for any that it holds most of.
    fn new(labels: &'a [u16], summary: &[u32], count: usize) -> Self {
        let clusters = labels.iter().max().map_or(0, |&last| usize::from(last) + 1);
        let mut table = vec![vec![0.0; count]; clusters];
        for (&cluster, &component) in labels.iter().zip(summary) {
            table[usize::from(cluster)][component as usize] += 1.0;
        }
        let mut components: Vec<Vec<usize>> =
            table.iter().map(|shared| vec![argmax(shared.iter().copied())]).collect();
        for component in 0..count {
            let best_cluster = argmax(table.iter().map(|shared| shared[component]));
            if table[best_cluster][component] > 0.0
                && !components[best_cluster].contains(&component)
            {
                components[best_cluster].push(component);
            }
        }
        Self { labels, components }
    }

    fn components_of(&self, row: u32) -> &[usize] {
        &self.components[usize::from(self.labels[row as usize])]
    }
}

impl MeanError {
    /// `prior_dof` is the ν of the covariances' prior, if the chain inferred them.
    pub(super) async fn of_all(
        mixture: &TangentMixture,
        draws: &Draws,
        chain_rows: &ChainRows,
        prior_dof: Option<f64>,
    ) -> Result<Vec<Self>> {
        let rows: Vec<usize> =
            draws.tracked.iter().map(|&row| chain_rows.indices[row] as usize).collect();
        let tracked = chain_rows.preparation.kept.subset(&rows);
        let summary = mixture.predict_rows(&tracked, tracked.all_rows()).await?;
        let count = mixture.components().len();
        let matchings: Vec<_> =
            draws.labels.iter().map(|labels| Matching::new(labels, &summary, count)).collect();
        // For each component, the rows that it has in any draw.
        let mut ever_members = vec![Vec::new(); count];
        for row in 0..tracked.len() as u32 {
            for &component in matchings.iter().flat_map(|matching| matching.components_of(row)) {
                let members = &mut ever_members[component];
                members.extend((members.last() != Some(&row)).then_some(row));
            }
        }

        let dim = mixture.manifold().dim() as f64;
        let mut errors = Vec::new();
        for (component, normal) in mixture.components().iter().enumerate() {
            let size = (mixture.weights()[component] * chain_rows.effective_size()).max(1.0);
            let strength = prior_dof.unwrap_or(dim) + size;
            let dof = strength - dim;
            let labelled_rows = (0..tracked.len() as u32)
                .filter(|&row| summary[row as usize] as usize == component);
            let curvature = curvature_among(normal, &tracked, labelled_rows).await?;
            let members = &ever_members[component];
            let between = match normal.spiked_covariance() {
                Some(_) => Vec::new(),
                None => {
                    centroid_covariance(normal, component, &tracked, members, &matchings).await?
                }
            };
            let shrinkage = prior_dof.map_or(1.0, |_| dof / (strength - 1.0));
            errors.push(Self {
                information: size * curvature * curvature * shrinkage,
                between,
                dof,
            });
        }
        Ok(errors)
    }

    /// The region of each component of `mixture`.
    pub(crate) fn regions(
        errors: Option<&[Self]>,
        mixture: &TangentMixture,
        ConfidenceOptions { level }: ConfidenceOptions,
    ) -> Result<Vec<ConfidenceRegion>> {
        check::within("level", level, 0.01..=0.999_999)?;
        let errors = errors.ok_or_else(|| {
            error!(
                InvalidInput,
                "this model has no draws: it is a snapshot, or was saved by an earlier release. Fit it again"
            )
        })?;
        let count = mixture.components().len();
        ensure!(
            errors.len() == count,
            InvalidInput,
            "the means' errors are not those of {count} components"
        );
        let region = |(error, normal): (&Self, _)| error.region(mixture, normal, level);
        errors.iter().zip(mixture.components()).map(region).collect()
    }

    fn region(
        &self,
        mixture: &TangentMixture,
        normal: &WrappedNormal,
        level: f64,
    ) -> Result<ConfidenceRegion> {
        let manifold = mixture.manifold();
        let dim = manifold.dim();
        check::positive("a mean's information", self.information)?;
        check::positive("a mean's dof", self.dof)?;
        let PrincipalAxes { variances, axes } = if self.between.is_empty() {
            normal.principal_axes()?
        } else {
            let is_valid =
                self.between.len() == dim * dim && self.between.iter().all(|x| x.is_finite());
            ensure!(
                is_valid,
                InvalidInput,
                "a mean's covariance must be {dim}×{dim} finite numbers"
            );
            let between = Matrix::from_row_slice(dim, dim, &self.between);
            let covariance = normal.covariance() + between * self.information;
            WrappedNormal::in_chart(normal.chart().clone(), covariance)?.principal_axes()?
        };
        let critical = dim as f64 * f_critical(1.0 - level, dim as f64, self.dof.min(1e6));
        let half_length = |variance: &f64| (critical * variance / self.information).sqrt();
        let semi_axes: Vec<f64> =
            variances.iter().map(half_length).map(|half| half.min(manifold.diameter())).collect();
        let is_wide = axes.iter().zip(&semi_axes).any(|(axis, &half)| {
            manifold.share_of_radius(&scaled(&normal.chart().coordinates(axis), half)) > 0.5
        });
        let region = ConfidenceRegion {
            mean: normal.mean().to_vec(),
            semi_axes,
            directions: axes,
            level,
            warnings: Vec::new(),
            notes: Vec::new(),
        };
        Ok(region.with_warnings(is_wide.then_some(Warning::WideRegion)))
    }
}

/// See [`curvature_factor`]. The rows are in random order, and a few of them settle it.
async fn curvature_among(
    normal: &WrappedNormal,
    data: &Dataset,
    rows: impl Iterator<Item = u32>,
) -> Result<f64> {
    let rows: Vec<u32> = rows.take(CURVATURE_ROWS).collect();
    let logs = data.logs(&**normal.chart(), Rows::Listed(&rows)).await?;
    let log_jacobians = logs.rows().map(|log| normal.chart().log_jacobian(log));
    let mean = log_jacobians.sum::<Result<f64>>()? / rows.len().max(1) as f64;
    Ok(curvature_factor(mean, logs.width()))
}

/// The covariance B of a component's centroid over the draws. `members` are its rows in any draw.
async fn centroid_covariance(
    normal: &WrappedNormal,
    component: usize,
    data: &Dataset,
    members: &[u32],
    matchings: &[Matching<'_>],
) -> Result<Vec<f64>> {
    let logs = data.logs(&**normal.chart(), Rows::Listed(members)).await?;
    let mut centroids = Moments::zero(logs.width());
    for matching in matchings {
        let mut sum = vec![0.0; logs.width()];
        let mut size = 0.0_f64;
        for (&row, log) in members.iter().zip(logs.rows()) {
            if matching.components_of(row).contains(&component) {
                add_scaled(&mut sum, 1.0, log);
                size += 1.0;
            }
        }
        if size > 0.0 {
            centroids.observe_one(&scaled(&sum, size.recip()));
        }
    }
    if centroids.count < 2.0 {
        return Ok(vec![0.0; logs.width().pow(2)]);
    }
    Ok((centroids.centered() / (centroids.count - 1.0)).data.into())
}
