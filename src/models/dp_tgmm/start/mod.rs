//! The chain's first state. Short pilot runs choose among several, and the likeliest is run again.

mod extent;

pub use extent::scatter_of;

use std::sync::Arc;

use super::chain::{Chain, WeightPrior};
use super::hyperprior::Hyperprior;
use super::prior::{MeanPrior, Prior};
use super::sample::Sample;
use super::schedule::{Schedule, look_for_novelty};
use super::search::Search;
use super::state::State;
use super::{DpTgmmOptions, Initialization};
use crate::distributions::{InverseWishart, Scatter};
use crate::error::Result;
use crate::fit::Replicas;
use crate::geometry::{Dataset, Euclidean, Groups, Points};
use crate::numerics::random::Stream;
use crate::numerics::vector::argmax;
use crate::stats::preparation::spacing_scale;
use crate::stats::{KMeansOptions, divisive_labels, kmeans_run};
use extent::{Extent, Structure};

const PILOT_SWEEPS: usize = 25;
/// A pilot is scored over so many of its last sweeps.
const SCORED_SWEEPS: usize = 5;
/// The most rows that the data's extent is measured on.
const EXTENT_ROWS: usize = 20_000;

/// What all the starts share.
struct Setting<'a> {
    data: Dataset,
    options: &'a DpTgmmOptions,
    weight_prior: WeightPrior,
    max_clusters: usize,
    extent: Extent,
    mean_prior: MeanPrior,
}

struct Start {
    scatters: Vec<Scatter>,
    structure: Structure,
    seed: u64,
}

/// The chain from the likeliest start, and one from another start of the same kind.
pub async fn two_chains(
    sample: &Sample,
    schedule: &Schedule,
    options: &DpTgmmOptions,
    weight_prior: WeightPrior,
    stream: &mut Stream,
    replicas: &Replicas,
) -> Result<[Chain; 2]> {
    let extent = Extent::of(&sample.first(EXTENT_ROWS), options.prior.spread).await?;
    let setting = Setting {
        data: sample.first(schedule.first_rows),
        options,
        weight_prior,
        max_clusters: options.max_clusters,
        mean_prior: extent.mean_prior(&sample.all, options.prior.spread.is_none()).await?,
        extent,
    };
    let starts = setting.starts(stream).await?;
    let (sweeps, mut scores) = (schedule.first_sweeps.min(PILOT_SWEEPS), Vec::new());
    if starts.len() > 1 {
        // A start that breaks down loses.
        let pilot = async |index: usize| {
            Ok(setting.pilot(&starts[index], sweeps.max(1)).await.unwrap_or(f64::NEG_INFINITY))
        };
        replicas.spread(0..starts.len(), pilot, |score: f64| scores.push(score)).await?;
    }
    let best = argmax(scores);
    let others = setting.starts(stream).await?;
    Ok([
        setting.chain(&starts[best], replicas).await?,
        setting.chain(&others[best], replicas).await?,
    ])
}

impl Setting<'_> {
    async fn starts(&self, stream: &mut Stream) -> Result<Vec<Start>> {
        let coordinates = self.data.logs(&*self.extent.chart, self.data.all_rows()).await?;
        let structures = match self.options.prior.spread {
            Some(_) => vec![Structure::default()],
            None => self.extent.structures(&coordinates, &**self.data.manifold()).await?,
        };
        let mut starts = Vec::new();
        for labels in self.partitions(&coordinates, stream).await? {
            let count = labels.iter().max().map_or(0, |&last| last as usize + 1);
            let mut scatters = Vec::new();
            for rows in Groups::new(&labels, count).occupied() {
                scatters.push(scatter_of(&self.data, rows).await?);
            }
            for structure in structures.iter().cloned() {
                starts.push(Start {
                    scatters: scatters.clone(),
                    structure,
                    seed: stream.next_seed(),
                });
            }
        }
        Ok(starts)
    }

    async fn partitions(&self, coordinates: &Points, stream: &mut Stream) -> Result<Vec<Vec<u32>>> {
        let (data, dim, given) = (&self.data, coordinates.width(), self.options.initial_clusters);
        let count = given.unwrap_or((data.len() / (dim + 3)).clamp(1, 20).min(self.max_clusters));
        if self.options.initialization == Initialization::Random {
            return Ok(vec![data.rows().map(|_| stream.below(count) as u32).collect()]);
        }
        let mut views = vec![data.clone()];
        let has_units = self.extent.has_flat_axes() && dim > 1;
        if has_units && count > 1 {
            let scale = |axis| spacing_scale(&coordinates.column(axis)).unwrap_or(1.0);
            let even = coordinates.divided_by(&(0..dim).map(scale).collect::<Vec<_>>());
            views.push(Dataset::from_computed(Arc::new(Euclidean::new(dim)?), even));
        }
        let options = KMeansOptions { k: count, max_iterations: 10, ..Default::default() };
        let mut partitions = Vec::new();
        for view in views {
            partitions
                .push(kmeans_run(&view, &options, Stream::new(stream.next_seed())).await?.labels);
        }
        if given.is_none() && count > 1 {
            partitions.push(divisive_labels(coordinates, count, 0.0, stream).await?);
        }
        Ok(partitions)
    }

    async fn chain(&self, start: &Start, replicas: &Replicas) -> Result<Chain> {
        let (manifold, given) = (self.data.manifold(), self.options.prior);
        let Structure { blocks, frame } = start.structure.clone();
        let hyperprior = Hyperprior { blocks, infers_strength: given.strength.is_none() };
        let strength = given.strength.unwrap_or(manifold.dim() as f64 + 2.0);
        let covariance =
            InverseWishart::with_spread(manifold.dim(), given.spread.unwrap_or(1.0), strength)?;
        let mut prior =
            Prior { manifold: manifold.clone(), mean: self.mean_prior.clone(), covariance, frame };
        if given.spread.is_none() {
            // The extent keeps it positive definite, and is all there is if each row is alone.
            let freedom = (self.data.len() - start.scatters.len()) as f64;
            let mut pooled = &self.extent.covariance * if freedom > 0.0 { 1e-6 } else { 1.0 };
            for Scatter { chart, matrix, .. } in &start.scatters {
                pooled += prior.in_frame(&**chart, matrix.clone());
            }
            let typical = hyperprior.project(&(pooled / freedom.max(1.0)));
            prior.covariance = InverseWishart::new(&typical, strength)?;
        }
        let mut state = State::without_clusters(
            self.data.clone(),
            prior,
            self.options.alpha,
            self.max_clusters,
        );
        for scatter in &start.scatters {
            let label = state.open(state.prior.estimate(scatter)?, &[]);
            state.clusters[label].size = scatter.count as usize;
        }
        let (mut stream, mut search) = (Stream::new(start.seed), None);
        match self.weight_prior {
            WeightPrior::Process => search = Some(Search::default()),
            WeightPrior::Finite(k) => {
                for _ in state.clusters.len()..k {
                    state.open(state.prior.draw(&mut stream)?, &[]);
                }
            }
        }
        let mut chain =
            Chain { state, hyperprior, weight_prior: self.weight_prior, search, stream };
        chain.observe(self.data.clone(), replicas).await?;
        Ok(chain)
    }

    /// An estimate of the log evidence for the mode that a start leads to.
    async fn pilot(&self, start: &Start, sweeps: usize) -> Result<f64> {
        let replicas = Replicas::solo();
        let (mut chain, mut score) = (self.chain(start, &replicas).await?, 0.0);
        for sweep in 1..=sweeps {
            look_for_novelty(sweep, &mut chain, &replicas).await?;
            let log_posterior = chain.sweep(&replicas).await?.log_posterior;
            if sweep + SCORED_SWEEPS > sweeps {
                let state = &chain.state;
                let sizes: Vec<f64> = state.occupied().map(|cluster| cluster.size as f64).collect();
                score += log_posterior
                    + state.mixture(1)?.label_entropy(&state.data).await?
                    + chain.hyperprior.log_occam_factor(&state.prior.covariance, &sizes)?;
            }
        }
        Ok(score)
    }
}
