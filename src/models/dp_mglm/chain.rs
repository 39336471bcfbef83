//! One chain of the sampler.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::hmc::Target;
use super::members::Members;
use super::prior::{Cluster, Covariate, Prior};
use crate::distributions::Walker;
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::{Dataset, Euclidean, Groups, Points, Rows};
use crate::limits;
use crate::models::regression::Observations;
use crate::numerics::random::Stream;
use crate::stats::{KMeansOptions, drop_unused_labels, kmeans_run};

const AUXILIARIES: usize = 2;
const TARGET_ACCEPTANCE: f64 = 0.85;
/// A cluster this far below the best in log likelihood is lost to rounding.
const HOPELESS: f64 = 40.0;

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
    /// Starts from k-means on covariates and responses together. Algorithm 8 seldom opens a cluster
    /// in so many dimensions, but readily empties one, so there should be too many.
    pub async fn start(
        data: &Observations,
        prior: &Prior,
        count: usize,
        sigma: Option<f64>,
        mut stream: Stream,
    ) -> Result<Self> {
        let (dim, mut joint) = (prior.manifold.dim(), Vec::new());
        let unit = prior.slope_spread / 2.0 * (dim as f64).sqrt();
        for (x, y) in data.x.rows().zip(data.y.rows()) {
            joint.extend(
                x.iter()
                    .copied()
                    .chain(prior.base.chart().log(y)?.iter().map(|entry| entry / unit)),
            );
            pause().await;
        }
        let width = data.x.width() + dim;
        let joint = Dataset::from_computed(
            Arc::new(Euclidean::new(width)?),
            Points::from_computed(joint, width),
        );
        let options = KMeansOptions { k: count, max_iterations: 20, ..Default::default() };
        let run = kmeans_run(&joint, &options, Stream::new(stream.next_seed())).await?;

        let (groups, mut clusters, mut squared) =
            (Groups::new(&run.labels, run.centers.len()), Vec::new(), 0.0);
        for (label, center) in run.centers.rows().enumerate() {
            let (curve, error) = Members::new(data, &groups.0[label]).fit(0.05, 15).await?;
            squared += error.max(0.0);
            let covariates =
                center[..data.x.width()].iter().map(|&mean| Covariate { mean, log_variance: -1.0 });
            clusters.push(Cluster { curve, covariates: covariates.collect() });
        }
        let estimate = (squared / (dim * data.y.len()) as f64).sqrt();
        let bounded = prior
            .noise
            .as_ref()
            .map(|noise| estimate.clamp(2.0 * noise.range.start, 0.9 * noise.range.end));
        let sigma = sigma.or(bounded).unwrap_or(estimate);
        Ok(Self {
            clusters,
            labels: run.labels,
            sigma,
            step_size: 0.6,
            walker: prior.base.walker(),
            stream,
        })
    }

    /// `adaptation` is the rate at which the step size learns. It is zero after burn-in.
    pub async fn sweep(
        &mut self,
        data: &Observations,
        prior: &Prior,
        alpha: f64,
        adaptation: f64,
    ) -> Result<Sweep> {
        let (groups, mut sweep) =
            (Groups::new(&self.labels, self.clusters.len()), Sweep::default());
        for (label, cluster) in self.clusters.iter_mut().enumerate() {
            let rows = groups.get(label);
            for (column, covariate) in cluster.covariates.iter_mut().enumerate() {
                covariate.update(
                    &rows.iter().map(|row| data.x.row(row)[column]).collect::<Vec<_>>(),
                    &mut self.stream,
                );
            }
            let share = rows.len() as f64 / data.y.len() as f64;
            let target =
                Target { members: &Members::new(data, &groups.0[label]), prior, sigma: self.sigma };
            let transition =
                target.transition(&mut cluster.curve, self.step_size, &mut self.stream).await?;
            sweep.acceptance += share * transition.probability;
            sweep.divergences += usize::from(transition.diverged);
        }
        self.step_size = (self.step_size
            * (adaptation * (sweep.acceptance - TARGET_ACCEPTANCE)).exp())
        .clamp(1e-4, 1.2);

        let squared = self.draw_labels(data, prior, alpha).await?;
        if let Some(noise) = &prior.noise {
            self.sigma = noise.update(self.sigma, data.y.len() as f64, squared, &mut self.stream);
        }
        Ok(Sweep {
            clusters: self.clusters.len(),
            sigma: self.sigma,
            mse: squared / data.y.len() as f64,
            ..sweep
        })
    }

    /// Neal's Algorithm 8, with auxiliary clusters reused from row to row as Favaro and Teh do, so
    /// that every cluster is scored on all rows at once. Returns the sum of squared misfits.
    async fn draw_labels(&mut self, data: &Observations, prior: &Prior, alpha: f64) -> Result<f64> {
        let mut seats = Vec::new();
        for cluster in std::mem::take(&mut self.clusters) {
            seats.push(Seat::new(cluster, data, self.sigma, 0).await?);
        }
        self.labels.iter().for_each(|&label| seats[label as usize].size += 1);
        let mut auxiliaries = Vec::new();
        for _ in 0..AUXILIARIES {
            auxiliaries.push(seats.len());
            seats.push(
                Seat::new(prior.draw(&mut self.walker, &mut self.stream)?, data, self.sigma, 0)
                    .await?,
            );
        }

        let (mut weights, mut vacant, mut squared) = (Vec::new(), Vec::new(), 0.0);
        for (row, label) in self.labels.iter_mut().enumerate() {
            seats[*label as usize].size -= 1;
            if seats[*label as usize].size == 0 {
                vacant.push(std::mem::replace(
                    &mut auxiliaries[self.stream.below(AUXILIARIES)],
                    *label as usize,
                ));
            }
            let share = if seats.len() - vacant.len() < limits::CLUSTERS {
                alpha / AUXILIARIES as f64
            } else {
                0.0
            };
            weights.clear();
            weights.extend(seats.iter().map(|seat| seat.size as f64));
            auxiliaries.iter().for_each(|&seat| weights[seat] = share);
            let open = seats.iter().zip(&weights).filter(|(_, weight)| **weight > 0.0);
            let top = open.fold(f64::NEG_INFINITY, |top, (seat, _)| {
                if seat.scores[row] > top { seat.scores[row] } else { top }
            });
            for (weight, seat) in
                weights.iter_mut().zip(&seats).filter(|(weight, _)| **weight > 0.0)
            {
                *weight *= if seat.scores[row] > top - HOPELESS {
                    (seat.scores[row] - top).exp()
                } else {
                    0.0
                };
            }
            let chosen = self.stream.categorical(&weights);
            (*label, squared) = (chosen as u32, squared + seats[chosen].squared[row]);
            seats[chosen].size += 1;
            if let Some(taken) = auxiliaries.iter_mut().find(|seat| **seat == chosen) {
                let fresh = Seat::new(
                    prior.draw(&mut self.walker, &mut self.stream)?,
                    data,
                    self.sigma,
                    row + 1,
                )
                .await?;
                *taken = vacant.pop().unwrap_or(seats.len());
                if *taken == seats.len() { seats.push(fresh) } else { seats[*taken] = fresh }
            }
            if row % 256 == 255 {
                pause().await;
            }
        }
        drop_unused_labels(&mut self.labels, seats.len());
        self.clusters =
            seats.into_iter().filter(|seat| seat.size > 0).map(|seat| seat.cluster).collect();
        Ok(squared)
    }
}

/// A cluster with each row's misfit and log likelihood under it.
struct Seat {
    cluster: Cluster,
    size: usize,
    squared: Vec<f64>,
    scores: Vec<f64>,
}

impl Seat {
    /// Rows before `first` are left unscored.
    async fn new(cluster: Cluster, data: &Observations, sigma: f64, first: usize) -> Result<Self> {
        let mut squared = vec![0.0; first];
        squared.extend(data.misfits(&cluster.curve, Rows::Range(first..data.y.len()), None).await?);
        let mut scores: Vec<f64> =
            squared.iter().map(|squared| (-squared / (2.0 * sigma * sigma)).max(-1e300)).collect();
        for (column, covariate) in cluster.covariates.iter().enumerate() {
            let log_density = covariate.log_density();
            scores
                .iter_mut()
                .zip(data.x.rows())
                .for_each(|(score, x)| *score += log_density(x[column]));
        }
        Ok(Self { cluster, size: 0, squared, scores })
    }
}
