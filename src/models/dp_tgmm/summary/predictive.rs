//! The posterior predictive, in few enough components to be cheap.
//!
//! Given a partition, a cluster of n rows with scatter S predicts a Student t with ν + n − dim
//! degrees of freedom and scale (Δ + S)(1 + 1/n) over those, and a new cluster has the chance
//! α / (α + rows). The clusters of several draws are pooled, and the most alike are then merged
//! (Runnalls, "A Kullback-Leibler Approach to Gaussian Mixture Reduction").

use super::components::expected_scatters;
use super::draws::Draws;
use crate::distributions::{Scatter, StudentMixture, TangentMixture, WrappedNormal};
use crate::error::Result;
use crate::fit::{Replicas, pause};
use crate::limits;
use crate::models::dp_tgmm::chain_rows::ChainRows;
use crate::models::dp_tgmm::prior::Prior;
use crate::numerics::matrix::{Matrix, cholesky_with_ridge, log_det_from_factor};
use crate::numerics::vector::argmax;

/// Merging costs the square of the number of clusters, so no more than this are pooled for it.
const MAX_MERGED: usize = 60;
/// A Student t with so many degrees of freedom is a normal.
const NORMAL_DOF: f64 = 1e6;

/// One cluster of a draw, or several that were merged.
struct Pooled {
    /// Summed over the draws.
    scatter: Scatter,
    /// The size of the cluster that its typical row was in.
    size: f64,
    /// Of its estimated covariance.
    log_det: f64,
}

/// `components` is how many the summary has, and `outliers` are those among them for outliers.
/// A new cluster weighs as much as `new_cluster_weight` rows.
pub async fn pool(
    chains: [&Draws; 2],
    prior: &Prior,
    new_cluster_weight: f64,
    chain_rows: &ChainRows,
    components: usize,
    outliers: Option<TangentMixture>,
    replicas: &Replicas,
) -> Result<StudentMixture> {
    // These components cost more to evaluate than the summary's. Room is left for the extra
    // parts below.
    let budget = (2 * components + 1).min(limits::CLUSTERS * 9 / 10);
    // The latest draws come first, from each chain in turn.
    let [mut main, mut check] = chains.map(|draws| draws.mixtures.iter().rev());
    let alternating = std::iter::from_fn(|| Some([main.next()?].into_iter().chain(check.next())));
    let mut clusters = Vec::new();
    for mixture in alternating.flatten() {
        let mixture = mixture.on(&prior.manifold)?;
        let pooled = clusters.len() + mixture.components().len();
        if !clusters.is_empty() && pooled > budget.max(MAX_MERGED) {
            break;
        }
        for scatter in expected_scatters(&mixture, &chain_rows.all, replicas).await? {
            clusters.push(Pooled::new(scatter.count, scatter, prior)?);
        }
    }
    let clusters = merge_closest(clusters, budget, prior).await;

    // Each weight is a number of rows.
    let total: f64 = clusters.iter().map(|cluster| cluster.scatter.count).sum();
    let mut weights = Vec::new();
    let mut normals = Vec::new();
    let mut dofs = Vec::new();
    for cluster in &clusters {
        let (scale, dof) = cluster.student(prior);
        weights.push(chain_rows.all.len() as f64 * cluster.scatter.count / total);
        normals.push(WrappedNormal::in_chart(cluster.scatter.chart.clone(), scale)?);
        dofs.push(dof);
    }
    // A new cluster's row is taken to follow the prior on means.
    let (covering, uniform_share) = prior.mean.parts();
    let extra_parts = [
        covering.map(|mixture| (mixture, new_cluster_weight * (1.0 - uniform_share))),
        outliers.as_ref().map(|mixture| (mixture, chain_rows.preparation.outliers.len() as f64)),
    ];
    for (mixture, rows) in extra_parts.into_iter().flatten().filter(|(_, rows)| *rows > 0.0) {
        weights.extend(mixture.weights().iter().map(|weight| weight * rows));
        normals.extend_from_slice(mixture.components());
    }
    dofs.resize(normals.len(), NORMAL_DOF);
    let uniform = new_cluster_weight * uniform_share;
    let uniform_share = uniform / (uniform + weights.iter().sum::<f64>());
    let shapes = TangentMixture::new(prior.manifold.clone(), weights, normals)?;
    StudentMixture::new(shapes, dofs, uniform_share)
}

impl Pooled {
    fn new(size: f64, scatter: Scatter, prior: &Prior) -> Result<Self> {
        let mut pooled = Self { scatter, size: size.max(1.0), log_det: 0.0 };
        pooled.log_det = log_det_from_factor(&cholesky_with_ridge(&pooled.covariance(prior))?);
        Ok(pooled)
    }

    /// (Δ + S) / (ν + n − 1), for a cluster of its typical size.
    fn covariance(&self, prior: &Prior) -> Matrix {
        let scatter = &self.scatter.matrix * (self.size / self.scatter.count);
        prior.covariance_at(&*self.scatter.chart).estimate(self.size - 1.0, &scatter)
    }

    /// The scale and the degrees of freedom of what it predicts.
    fn student(&self, prior: &Prior) -> (Matrix, f64) {
        let strength = prior.covariance.dof() + self.size;
        let dof = strength - prior.covariance.dim() as f64;
        let widening = (strength - 1.0) / dof * (1.0 + self.size.recip());
        (self.covariance(prior) * widening, dof.min(NORMAL_DOF))
    }

    fn merged(&self, other: &Self, prior: &Prior) -> Result<Self> {
        let scatter = self.scatter.merged(&*prior.manifold, &other.scatter)?;
        let sizes = self.size * self.scatter.count + other.size * other.scatter.count;
        Self::new(sizes / scatter.count, scatter, prior)
    }

    /// Twice Runnalls's bound on the Kullback-Leibler divergence that merging causes:
    /// `n ln |Σ| − n₁ ln |Σ₁| − n₂ ln |Σ₂|`.
    fn loss(&self, other: &Self, prior: &Prior) -> f64 {
        let term = |cluster: &Self| cluster.scatter.count * cluster.log_det;
        self.merged(other, prior)
            .map_or(f64::INFINITY, |whole| term(&whole) - term(self) - term(other))
    }
}

/// Merges the pair of least loss, again and again, until `budget` clusters remain.
async fn merge_closest(mut clusters: Vec<Pooled>, budget: usize, prior: &Prior) -> Vec<Pooled> {
    if clusters.len() <= budget {
        return clusters;
    }
    let mut pairs: Vec<(usize, usize, f64)> = Vec::new();
    for a in 0..clusters.len() {
        for b in 0..a {
            pairs.push((a, b, clusters[a].loss(&clusters[b], prior)));
            pause().await;
        }
    }
    let mut is_kept = vec![true; clusters.len()];
    for _ in budget..clusters.len() {
        let (joined, kept, _) = pairs[argmax(pairs.iter().map(|(_, _, loss)| -loss))];
        // Clusters on each other's cut locus stay apart.
        let Ok(whole) = clusters[joined].merged(&clusters[kept], prior) else { break };
        clusters[kept] = whole;
        is_kept[joined] = false;
        pairs.retain(|&(a, b, _)| a != joined && b != joined);
        for (a, b, loss) in pairs.iter_mut().filter(|(a, b, _)| *a == kept || *b == kept) {
            *loss = clusters[*a].loss(&clusters[*b], prior);
            pause().await;
        }
    }
    clusters
        .into_iter()
        .zip(is_kept)
        .filter_map(|(cluster, is_kept)| is_kept.then_some(cluster))
        .collect()
}
