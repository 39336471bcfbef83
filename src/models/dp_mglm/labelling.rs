//! The label step: Algorithm 8 of Neal, "Markov Chain Sampling Methods for Dirichlet Process Mixture
//! Models". Its one auxiliary cluster is reused from row to row, as in Favaro and Teh, "MCMC for
//! Normalized Random Measure Mixture Models", so that a cluster is scored on many rows at once.
//!
//! ```text
//! P(z_i = k) ∝ n_k p(x_i | θ_k) p(y_i | θ_k) / c_ik     among the row's candidates
//! ```
//!
//! `n_k` counts the cluster's other rows, and is α for the auxiliary cluster. A row's current cluster
//! is always a candidate. Any other is one with probability `c_ik`, which is small if the row is far
//! from its covariates. Dividing by it leaves the posterior invariant, and most misfits need not be
//! computed.

use super::chain::Chain;
use super::prior::{Cluster, Model};
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::Rows;
use crate::limits;
use crate::numerics::random::Stream;
use crate::numerics::vector::dot;
use crate::stats::drop_unused_labels;

/// A cluster is always a candidate if the squared Mahalanobis distance of the row's covariates
/// exceeds its mean, p, by less than this. Further out, `c_ik` falls with their density.
const CANDIDATE_MARGIN: f64 = 6.0;
/// The floor of `c_ik`.
const MIN_PROBABILITY: f64 = 0.02;
/// A cluster whose score is this far below the best gets no weight.
const NEGLIGIBLE_GAP: f64 = 60.0;

/// A cluster, with each row's misfit and score under it. The score is the log of the row's weight
/// without `n_k`, or −∞ if the cluster is not a candidate.
struct ScoredCluster {
    cluster: Cluster,
    size: usize,
    row_misfits: Vec<f64>,
    scores: Vec<f64>,
}

impl ScoredCluster {
    /// Scores the rows from `first` on.
    async fn new(
        cluster: Cluster,
        model: &Model,
        sigma: f64,
        first: usize,
        is_member: impl Fn(usize) -> bool,
        stream: &mut Stream,
    ) -> Result<Self> {
        let x = &model.data.x;
        let mut row_misfits = vec![0.0; x.len()];
        let mut scores = vec![f64::NEG_INFINITY; x.len()];
        let mut rows = Vec::new();
        let precisions: Vec<f64> =
            cluster.covariates.iter().map(|covariate| (-covariate.log_variance).exp()).collect();
        let log_variance: f64 =
            cluster.covariates.iter().map(|covariate| covariate.log_variance).sum();
        let log_peak = -(log_variance + dot(&precisions, &model.prior.cell_variances)) / 2.0;
        let allowance = x.width() as f64 + CANDIDATE_MARGIN;
        let floor = MIN_PROBABILITY.ln();
        for (row, score) in scores.iter_mut().enumerate().skip(first) {
            let terms = x.row(row).iter().zip(&cluster.covariates).zip(&precisions);
            let squared_distance: f64 = terms
                .map(|((x, covariate), precision)| precision * (x - covariate.mean).powi(2))
                .sum();
            let log_probability = ((allowance - squared_distance) / 2.0).clamp(floor, 0.0);
            let probability =
                if log_probability > floor { log_probability.exp() } else { MIN_PROBABILITY };
            if is_member(row) || stream.uniform() <= probability {
                *score = log_peak - squared_distance / 2.0 - log_probability;
                rows.push(row as u32);
            }
        }
        let misfits = model.data.misfits(&cluster.curve, Rows::Listed(&rows), None).await?;
        for (row, misfit) in rows.into_iter().map(|row| row as usize).zip(misfits) {
            row_misfits[row] = misfit;
            scores[row] -= (misfit / (2.0 * sigma * sigma)).min(1e300);
        }
        Ok(Self { cluster, size: 0, row_misfits, scores })
    }
}

impl Chain {
    /// Draws every label in turn, and returns the sum of the rows' misfits.
    pub async fn draw_labels(&mut self, model: &Model) -> Result<f64> {
        let mut scored_clusters = Vec::new();
        for (cluster, label) in std::mem::take(&mut self.clusters).into_iter().zip(0..) {
            let is_member = |row: usize| self.labels[row] == label;
            let scored =
                ScoredCluster::new(cluster, model, self.sigma, 0, is_member, &mut self.stream);
            scored_clusters.push(scored.await?);
        }
        self.labels.iter().for_each(|&label| scored_clusters[label as usize].size += 1);
        let mut auxiliary = scored_clusters.len();
        scored_clusters.push(self.draw_auxiliary(model, 0).await?);

        let mut weights = Vec::new();
        // The slots of discarded clusters, which are used again.
        let mut vacant = Vec::new();
        let mut total_misfit = 0.0;
        for row in 0..self.labels.len() {
            let current = self.labels[row] as usize;
            scored_clusters[current].size -= 1;
            if scored_clusters[current].size == 0 {
                // A singleton's cluster becomes the auxiliary one.
                vacant.push(std::mem::replace(&mut auxiliary, current));
            }
            let has_room =
                scored_clusters.len() - vacant.len() < limits::CLUSTERS || current == auxiliary;
            weights.clear();
            weights.extend(scored_clusters.iter().map(|scored| scored.size as f64));
            weights[auxiliary] = if has_room { model.alpha } else { 0.0 };
            let eligible =
                scored_clusters.iter().zip(&weights).filter(|(_, weight)| **weight > 0.0);
            let best =
                eligible.fold(f64::NEG_INFINITY, |best, (scored, _)| best.max(scored.scores[row]));
            for (weight, scored) in weights.iter_mut().zip(&scored_clusters) {
                let gap = best - scored.scores[row];
                *weight *= if *weight > 0.0 && gap < NEGLIGIBLE_GAP { (-gap).exp() } else { 0.0 };
            }
            let chosen = self.stream.categorical(&weights);
            self.labels[row] = chosen as u32;
            total_misfit += scored_clusters[chosen].row_misfits[row];
            scored_clusters[chosen].size += 1;
            if chosen == auxiliary {
                let fresh = self.draw_auxiliary(model, row + 1).await?;
                auxiliary = vacant.pop().unwrap_or(scored_clusters.len());
                if auxiliary == scored_clusters.len() {
                    scored_clusters.push(fresh)
                } else {
                    scored_clusters[auxiliary] = fresh
                }
            }
            if row % 256 == 255 {
                pause().await;
            }
        }
        drop_unused_labels(&mut self.labels, scored_clusters.len());
        self.clusters = scored_clusters
            .into_iter()
            .filter(|scored| scored.size > 0)
            .map(|scored| scored.cluster)
            .collect();
        Ok(total_misfit)
    }

    /// A cluster from the prior, scored on the rows from `first` on.
    async fn draw_auxiliary(&mut self, model: &Model, first: usize) -> Result<ScoredCluster> {
        let cluster = model.prior.draw(&mut self.metropolis, &mut self.stream)?;
        ScoredCluster::new(cluster, model, self.sigma, first, |_| false, &mut self.stream).await
    }
}
