//! One sweep of the sampler.

use super::exact;
use super::hyperprior::Hyperprior;
use super::labelling::{ClusterMoments, Labeller};
use super::mean_update::update_means;
use super::search::{Search, open_for_novel_rows};
use super::state::{Move, State};
use crate::distributions::{Scatter, WrappedNormal};
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::{Dataset, Groups};
use crate::numerics::random::Stream;
use crate::numerics::special::ln_gamma;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WeightPrior {
    Process,
    /// Symmetric Dirichlet over this many components.
    Finite(usize),
}

impl WeightPrior {
    /// The Dirichlet parameter that each component has before it sees a point.
    fn pseudo_count(self, alpha: f64) -> f64 {
        match self {
            Self::Process => 0.0,
            Self::Finite(k) => alpha / k as f64,
        }
    }

    /// The log probability of a partition with these cluster sizes.
    pub fn log_partition(self, alpha: f64, sizes: &[f64]) -> f64 {
        let pseudo_count = self.pseudo_count(alpha);
        let clusters = sizes.iter().enumerate().map(|(earlier, size)| {
            ln_gamma(size + pseudo_count)
                + match self {
                    Self::Process => alpha.ln(),
                    Self::Finite(k) => ((k - earlier) as f64).ln() - ln_gamma(pseudo_count),
                }
        });
        clusters.sum::<f64>() + ln_gamma(alpha) - ln_gamma(alpha + sizes.iter().sum::<f64>())
    }
}

pub struct Chain {
    pub state: State,
    pub hyperprior: Hyperprior,
    pub weight_prior: WeightPrior,
    /// While this is present, sweeps also make moves that do not keep the posterior.
    pub search: Option<Search>,
    pub stream: Stream,
}

/// What happened in a sweep.
pub struct Outcome {
    pub log_posterior: f64,
    pub moves: Vec<Move>,
    /// The share of occupied clusters whose proposed mean was accepted.
    pub acceptance: f64,
}

impl Chain {
    pub async fn sweep(&mut self) -> Result<Outcome> {
        let (mut moves, mut anchors) = (Vec::new(), Vec::new());
        if self.weight_prior == WeightPrior::Process {
            moves = exact::change_count(&mut self.state, &mut self.stream).await?;
        }
        self.draw_weights();
        if self.weight_prior == WeightPrior::Process && self.search.is_none() {
            anchors = exact::draw_anchors(&mut self.state, &mut self.stream);
        }
        let tallies = self.draw_labels(&anchors).await?;
        let scatters = self.draw_covariances(&tallies).await?;
        let log_posterior = self.log_posterior(&scatters)?;

        let (state, stream) = (&mut self.state, &mut self.stream);
        let accepted = match &mut self.search {
            Some(search) => search.propose(state, &tallies, &scatters, stream).await?,
            None => Vec::new(),
        };
        let acceptance = update_means(state, &tallies, stream).await?;
        if let Some(search) = &mut self.search {
            moves.extend(search.apply(state, accepted, stream).await?);
        }
        Ok(Outcome { log_posterior, moves, acceptance })
    }

    /// Labels all rows of `data` afresh, by the clusters as they stand. This is for burn-in only.
    pub async fn observe(&mut self, data: Dataset) -> Result<()> {
        let count = self.state.clusters.len();
        let in_first = |block| {
            let mut groups = vec![Vec::new(); count];
            groups[0] = data.block(block).map(|row| row as u32).collect();
            Groups(groups)
        };
        self.state.blocks = data.blocks().map(in_first).collect();
        self.state.data = data;
        if self.search.is_some() {
            open_for_novel_rows(&mut self.state).await?;
        }
        self.draw_weights();
        self.draw_labels(&[]).await.map(drop)
    }

    /// Labels go only to existing clusters, so the weight of all the others is not needed.
    pub fn draw_weights(&mut self) {
        let pseudo_count = self.weight_prior.pseudo_count(self.state.alpha);
        let clusters = &mut self.state.clusters;
        let weights =
            self.stream.dirichlet(clusters.iter().map(|one| one.size as f64 + pseudo_count));
        clusters.iter_mut().zip(weights).for_each(|(cluster, weight)| cluster.weight = weight);
    }

    /// Draws every label but those of `anchors`, which holds a row of each cluster or nothing.
    async fn draw_labels(&mut self, anchors: &[u32]) -> Result<Vec<ClusterMoments>> {
        let State { data, clusters, blocks, .. } = &mut self.state;
        let mut tallies = vec![ClusterMoments::zero(data.manifold().dim()); clusters.len()];
        let halves = self.search.as_ref().map_or(Vec::new(), |search| search.halves_of(clusters));
        let (seed, before) = (self.stream.next_seed(), std::mem::take(blocks));
        let labeller = Labeller::new(data, clusters).await?;
        for block in data.blocks() {
            let (rows, mut stream) = (data.block(block), Stream::for_task(seed, block));
            let mut groups = labeller.draw(rows.clone(), &before[block], &mut stream).await?;
            exact::hold_anchors(anchors, rows, &mut groups);
            for (label, part) in labeller.tally(&groups, &halves, &mut stream).await? {
                tallies[label].add(&part);
            }
            blocks.push(groups);
        }
        for label in (0..tallies.len()).rev() {
            self.state.clusters[label].size = tallies[label].whole.count as usize;
            if self.weight_prior == WeightPrior::Process && tallies[label].whole.count == 0.0 {
                self.state.close(label);
                tallies.remove(label);
            }
        }
        Ok(tallies)
    }

    /// Draws each covariance given its mean (Eq. 9), and the hyperparameters. Gives the statistics
    /// of the occupied clusters.
    async fn draw_covariances(&mut self, tallies: &[ClusterMoments]) -> Result<Vec<Scatter>> {
        let (State { prior, clusters, .. }, stream) = (&mut self.state, &mut self.stream);
        let mut occupied: Vec<_> =
            clusters.iter_mut().zip(tallies).filter(|(one, _)| one.size > 0).collect();
        let (mut scatters, mut sums, mut precisions) = (Vec::new(), Vec::new(), Vec::new());
        for (cluster, ClusterMoments { whole, .. }) in &occupied {
            let chart = &**cluster.normal.chart();
            scatters.push(Scatter::new(&*prior.manifold, chart, whole)?);
            sums.push((whole.count, prior.in_frame(chart, whole.second())));
            pause().await;
        }
        self.hyperprior.update_collapsed(&mut prior.covariance, &sums, stream).await?;
        for (cluster, ClusterMoments { whole, .. }) in &mut occupied {
            let chart = cluster.normal.chart().clone();
            let covariance =
                prior.covariance_at(&*chart).draw(whole.count, &whole.second(), stream)?;
            cluster.normal = WrappedNormal::in_chart(chart, covariance)?;
            if !self.hyperprior.blocks.is_empty() {
                precisions.push(
                    prior.in_frame(&**cluster.normal.chart(), cluster.normal.precision().clone()),
                );
            }
            pause().await;
        }
        self.hyperprior.update_typical(&mut prior.covariance, &precisions, stream)?;
        for cluster in clusters.iter_mut().filter(|cluster| cluster.size == 0) {
            cluster.normal = prior.draw(stream)?;
        }
        Ok(scatters)
    }

    /// ln p(points, partition | hyperparameters).
    fn log_posterior(&self, scatters: &[Scatter]) -> Result<f64> {
        let sizes: Vec<f64> = scatters.iter().map(|scatter| scatter.count).collect();
        let marginals = scatters.iter().map(|scatter| self.state.prior.log_marginal(scatter));
        Ok(self.weight_prior.log_partition(self.state.alpha, &sizes)
            + marginals.sum::<Result<f64>>()?)
    }
}
