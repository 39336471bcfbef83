//! Neal's Algorithm 8, with an auxiliary cluster that is reused from row to row as Favaro and Teh
//! do, so that a cluster is scored on many rows at once.
//!
//! A row far from a cluster's covariates is offered that cluster only with some small probability,
//! and the cluster's weight is then divided by it. That keeps the posterior, and saves most misfits.

use super::chain::Chain;
use super::prior::{Cluster, Model};
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::Rows;
use crate::limits;
use crate::numerics::random::Stream;
use crate::numerics::vector::dot;
use crate::stats::drop_unused_labels;

/// A cluster is always offered to a row whose squared standard distance from it exceeds the usual
/// by less than this. Further out the chance falls with the covariates' density, to a floor.
const ALWAYS_OFFERED: f64 = 6.0;
const LEAST_CHANCE: f64 = 0.02;

/// A cluster, with each row's misfit and log weight under it. A row that is not offered it has −∞.
struct ScoredCluster {
    cluster: Cluster,
    size: usize,
    squared: Vec<f64>,
    scores: Vec<f64>,
}

impl ScoredCluster {
    /// Rows before `first` are left out, and members are always in.
    async fn new(
        cluster: Cluster,
        (model, sigma): (&Model, f64),
        first: usize,
        is_member: impl Fn(usize) -> bool,
        stream: &mut Stream,
    ) -> Result<Self> {
        let x = &model.data.x;
        let (mut squared, mut scores, mut rows) =
            (vec![0.0; x.len()], vec![f64::NEG_INFINITY; x.len()], Vec::new());
        let precisions: Vec<f64> =
            cluster.covariates.iter().map(|one| (-one.log_variance).exp()).collect();
        let log_variance: f64 = cluster.covariates.iter().map(|one| one.log_variance).sum();
        let log_peak = -(log_variance + dot(&precisions, &model.prior.cell_variances)) / 2.0;
        let (allowance, floor) = (x.width() as f64 + ALWAYS_OFFERED, LEAST_CHANCE.ln());
        for (row, score) in scores.iter_mut().enumerate().skip(first) {
            let terms = x.row(row).iter().zip(&cluster.covariates).zip(&precisions);
            let distance: f64 =
                terms.map(|((x, one), precision)| precision * (x - one.mean).powi(2)).sum();
            let log_chance = ((allowance - distance) / 2.0).clamp(floor, 0.0);
            let chance = if log_chance > floor { log_chance.exp() } else { LEAST_CHANCE };
            if is_member(row) || stream.uniform() <= chance {
                *score = log_peak - distance / 2.0 - log_chance;
                rows.push(row as u32);
            }
        }
        let misfits = model.data.misfits(&cluster.curve, Rows::Listed(&rows), None).await?;
        for (row, misfit) in rows.into_iter().map(|row| row as usize).zip(misfits) {
            squared[row] = misfit;
            scores[row] -= (misfit / (2.0 * sigma * sigma)).min(1e300);
        }
        Ok(Self { cluster, size: 0, squared, scores })
    }
}

impl Chain {
    /// Returns the sum of squared misfits.
    pub async fn draw_labels(&mut self, model: &Model) -> Result<f64> {
        let (given, mut scored_clusters) = ((model, self.sigma), Vec::new());
        for (cluster, label) in std::mem::take(&mut self.clusters).into_iter().zip(0..) {
            scored_clusters.push(
                ScoredCluster::new(
                    cluster,
                    given,
                    0,
                    |row| self.labels[row] == label,
                    &mut self.stream,
                )
                .await?,
            );
        }
        self.labels.iter().for_each(|&label| scored_clusters[label as usize].size += 1);
        let mut auxiliary = scored_clusters.len();
        scored_clusters.push(self.fresh_seat(model, 0).await?);

        let (mut weights, mut vacant, mut squared) = (Vec::new(), Vec::new(), 0.0);
        for row in 0..self.labels.len() {
            let own = self.labels[row] as usize;
            scored_clusters[own].size -= 1;
            if scored_clusters[own].size == 0 {
                vacant.push(std::mem::replace(&mut auxiliary, own));
            }
            let has_room =
                scored_clusters.len() - vacant.len() < limits::CLUSTERS || own == auxiliary;
            weights.clear();
            weights.extend(scored_clusters.iter().map(|scored| scored.size as f64));
            weights[auxiliary] = if has_room { model.alpha } else { 0.0 };
            let open = scored_clusters.iter().zip(&weights).filter(|(_, weight)| **weight > 0.0);
            let best =
                open.fold(f64::NEG_INFINITY, |best, (scored, _)| best.max(scored.scores[row]));
            for (weight, scored) in weights.iter_mut().zip(&scored_clusters) {
                let lag = best - scored.scores[row];
                *weight *= if *weight > 0.0 && lag < 60.0 { (-lag).exp() } else { 0.0 };
            }
            let chosen = self.stream.categorical(&weights);
            self.labels[row] = chosen as u32;
            squared += scored_clusters[chosen].squared[row];
            scored_clusters[chosen].size += 1;
            if chosen == auxiliary {
                let fresh = self.fresh_seat(model, row + 1).await?;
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
        Ok(squared)
    }

    async fn fresh_seat(&mut self, model: &Model, first: usize) -> Result<ScoredCluster> {
        let cluster = model.prior.draw(&mut self.walker, &mut self.stream)?;
        ScoredCluster::new(cluster, (model, self.sigma), first, |_| false, &mut self.stream).await
    }
}
