//! One chain of the sampler, and the moves that keep the number of clusters or change it by one row.

use serde::{Deserialize, Serialize};

use super::hmc;
use super::prior::{Cluster, Model, anchor_spread};
use super::target::Target;
use crate::distributions::Walker;
use crate::error::Result;
use crate::geometry::Groups;
use crate::numerics::random::Stream;
use crate::stats::drop_unused_labels;

const TARGET_ACCEPTANCE: f64 = 0.85;

pub struct Chain {
    pub clusters: Vec<Cluster>,
    pub labels: Vec<u32>,
    pub sigma: f64,
    pub step_size: f64,
    pub walker: Option<Walker>,
    pub stream: Stream,
}

/// What happened in one sweep.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Sweep {
    pub clusters: usize,
    pub sigma: f64,
    /// The mean squared distance from each response to its own cluster's prediction.
    pub mse: f64,
    pub acceptance: f64,
    pub divergences: usize,
}

impl Chain {
    /// `adaptation` is the rate at which the step size learns. It is zero after burn-in.
    pub async fn sweep(&mut self, model: &Model, adaptation: f64) -> Result<Sweep> {
        let (rows, sweep) = (model.data.y.len() as f64, self.update_clusters(model).await?);
        self.step_size = (self.step_size
            * (adaptation * (sweep.acceptance - TARGET_ACCEPTANCE)).exp())
        .clamp(1e-4, 0.9);

        let squared = self.draw_labels(model).await?;
        if let Some(noise) = &model.prior.noise {
            self.sigma = noise.update(self.sigma, rows, squared, &mut self.stream);
        }
        Ok(Sweep { clusters: self.clusters.len(), sigma: self.sigma, mse: squared / rows, ..sweep })
    }

    /// Draws each cluster's parameters given its rows.
    pub async fn update_clusters(&mut self, model: &Model) -> Result<Sweep> {
        let (rows, mut sweep) = (model.data.y.len() as f64, Sweep::default());
        for (members, cluster) in self.members().iter().zip(&mut self.clusters) {
            let (target, stream) =
                (Target::new(&model.data, members, &model.prior, self.sigma), &mut self.stream);
            for (j, covariate) in cluster.covariates.iter_mut().enumerate() {
                covariate.update(
                    &target.covariate(j),
                    (cluster.curve.anchor[j], anchor_spread(target.center.len())),
                    stream,
                );
            }
            // With more than two covariates, the anchor and the slopes hold each other back.
            let moves = if target.center.len() > 2 { 3 } else { 1 };
            for _ in 0..moves {
                let (transition, potential) =
                    hmc::transition(&target, &mut cluster.curve, self.step_size, stream).await?;
                sweep.acceptance +=
                    target.count() / rows * transition.probability / f64::from(moves);
                sweep.divergences += usize::from(transition.diverged);
                // A proposal that fails, such as by overflow, is a rejected one.
                move_anchor(&target, cluster, potential, stream).await.unwrap_or(());
            }
        }
        Ok(sweep)
    }

    pub fn members(&self) -> Vec<Vec<u32>> {
        Groups::new(&self.labels, self.clusters.len()).0
    }

    /// Gives rows to new clusters, and drops the clusters that are left empty.
    pub fn regroup(&mut self, parts: Vec<(Cluster, Vec<u32>)>) {
        for (cluster, rows) in parts {
            rows.iter().for_each(|&row| self.labels[row as usize] = self.clusters.len() as u32);
            self.clusters.push(cluster);
        }
        let used = drop_unused_labels(&mut self.labels, self.clusters.len());
        self.clusters = used.into_iter().map(|label| self.clusters[label].clone()).collect();
    }
}

/// A Metropolis step. The rows fix an anchor loosely or tightly, so its length varies widely.
async fn move_anchor(
    target: &Target<'_>,
    cluster: &mut Cluster,
    potential: f64,
    stream: &mut Stream,
) -> Result<()> {
    let length = 1.5 * anchor_spread(target.center.len()) * 0.02_f64.powf(stream.uniform());
    let anchor = &cluster.curve.anchor + stream.normals(target.center.len()) * length;
    let moved = Cluster { curve: target.reanchored(&cluster.curve, &anchor)?, ..cluster.clone() };
    let gain = potential - target.potential(&moved.curve).await?;
    if stream.accepts(gain + moved.log_anchor_prior() - cluster.log_anchor_prior()) {
        *cluster = moved;
    }
    Ok(())
}
