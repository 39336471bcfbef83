//! One chain of the sampler. A sweep updates each cluster's parameters, then the labels, and then σ.

use serde::{Deserialize, Serialize};

use super::hmc;
use super::prior::{Cluster, Model, anchor_spread};
use super::target::Target;
use crate::distributions::MetropolisChain;
use crate::error::Result;
use crate::geometry::Groups;
use crate::numerics::random::Stream;
use crate::stats::drop_unused_labels;

/// The mean acceptance probability of the Hamiltonian moves that the step size adapts to.
const TARGET_ACCEPTANCE: f64 = 0.85;
const MIN_STEP_SIZE: f64 = 1e-4;
const LARGEST_STEP_SIZE: f64 = 0.9;

pub struct Chain {
    pub clusters: Vec<Cluster>,
    pub labels: Vec<u32>,
    pub sigma: f64,
    /// Of the leapfrog integrator.
    pub step_size: f64,
    /// The state of the sampler for the prior on base points, if it needs one.
    pub metropolis: Option<MetropolisChain>,
    pub stream: Stream,
}

/// What happened in one sweep.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Sweep {
    pub clusters: usize,
    pub sigma: f64,
    /// The mean squared distance from each response to its own cluster's prediction.
    pub mse: f64,
    /// The mean acceptance probability of the Hamiltonian moves, weighted by cluster size.
    pub acceptance: f64,
    pub divergences: usize,
}

impl Chain {
    /// Makes a sweep. The log of the step size moves by `adaptation_rate` times the amount by which
    /// the acceptance probability exceeds its target. That rate is zero after burn-in.
    pub async fn sweep(&mut self, model: &Model, adaptation_rate: f64) -> Result<Sweep> {
        let rows = model.data.y.len() as f64;
        let sweep = self.update_clusters(model).await?;
        let factor = (adaptation_rate * (sweep.acceptance - TARGET_ACCEPTANCE)).exp();
        self.step_size = (self.step_size * factor).clamp(MIN_STEP_SIZE, LARGEST_STEP_SIZE);

        let total_misfit = self.draw_labels(model).await?;
        if let Some(noise) = &model.prior.noise {
            self.sigma = noise.update(self.sigma, rows, total_misfit, &mut self.stream);
        }
        Ok(Sweep {
            clusters: self.clusters.len(),
            sigma: self.sigma,
            mse: total_misfit / rows,
            ..sweep
        })
    }

    /// Draws each cluster's parameters given its rows.
    pub async fn update_clusters(&mut self, model: &Model) -> Result<Sweep> {
        let rows = model.data.y.len() as f64;
        let mut sweep = Sweep::default();
        for (members, cluster) in self.members().iter().zip(&mut self.clusters) {
            let target = Target::new(&model.data, members, &model.prior, self.sigma);
            let stream = &mut self.stream;
            let spread = anchor_spread(target.center.len());
            for (j, covariate) in cluster.covariates.iter_mut().enumerate() {
                covariate.update(&target.covariate(j), cluster.curve.anchor[j], spread, stream);
            }
            // With more than two covariates, the anchor and the slopes mix slowly in turn.
            let moves = if target.center.len() > 2 { 3 } else { 1 };
            for _ in 0..moves {
                let transition =
                    hmc::transition(&target, &mut cluster.curve, self.step_size, stream).await?;
                sweep.acceptance +=
                    target.count() / rows * transition.probability / f64::from(moves);
                sweep.divergences += usize::from(transition.diverged);
                // A proposal that fails, such as by overflow, is a rejected one.
                move_anchor(&target, cluster, transition.potential, stream).await.unwrap_or(());
            }
        }
        Ok(sweep)
    }

    /// The rows of each cluster.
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

/// A random-walk Metropolis step of the anchor from a to a′, which slides the curve along.
///
/// ```text
/// ratio = exp(U − U′) · N(a′; m, τ² I) / N(a; m, τ² I)
/// ```
///
/// U is the curve's `potential`, and τ is `anchor_spread`. The slide keeps volume, so there is no
/// Jacobian. The rows may fix an anchor loosely or tightly, so the step's scale is log-uniform, from
/// 0.03τ to 1.5τ.
async fn move_anchor(
    target: &Target<'_>,
    cluster: &mut Cluster,
    potential: f64,
    stream: &mut Stream,
) -> Result<()> {
    let scale = 1.5 * anchor_spread(target.center.len()) * 0.02_f64.powf(stream.uniform());
    let anchor = &cluster.curve.anchor + stream.normals(target.center.len()) * scale;
    let moved = Cluster { curve: target.reanchored(&cluster.curve, &anchor)?, ..cluster.clone() };
    let potential_drop = potential - target.potential(&moved.curve).await?;
    if stream.accepts(potential_drop + moved.log_anchor_prior() - cluster.log_anchor_prior()) {
        *cluster = moved;
    }
    Ok(())
}
