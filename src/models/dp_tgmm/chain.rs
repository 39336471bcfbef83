//! One sweep of the sampler. In order, it updates:
//!
//! 1. the number of clusters, by the reversible moves of `exact`;
//! 2. the weights;
//! 3. the labels;
//! 4. the covariances and the hyperparameters;
//! 5. the means.
//!
//! Early in burn-in it also makes the greedy moves of `search`.

use super::exact;
use super::hyperprior::Hyperprior;
use super::labelling::{ClusterMoments, Labeller};
use super::mean_update::update_means;
use super::search::{Search, open_at_unexplained_rows};
use super::state::{Move, State};
use crate::distributions::{Scatter, WrappedNormal};
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::{Dataset, Groups};
use crate::numerics::random::Stream;
use crate::numerics::special::ln_gamma;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WeightPrior {
    /// The Dirichlet process.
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

    /// The log prior probability of a partition of N rows into K clusters of sizes `n_j`.
    ///
    /// ```text
    /// process:       Γ(α) / Γ(α + N) · Π α Γ(n_j)
    /// k components:  Γ(α) / Γ(α + N) · k! / (k − K)! · Π Γ(n_j + α/k) / Γ(α/k)
    /// ```
    pub fn log_partition(self, alpha: f64, sizes: &[f64]) -> f64 {
        let pseudo_count = self.pseudo_count(alpha);
        let cluster_terms = sizes.iter().enumerate().map(|(earlier, size)| {
            let log_opening = match self {
                Self::Process => alpha.ln(),
                Self::Finite(k) => ((k - earlier) as f64).ln() - ln_gamma(pseudo_count),
            };
            ln_gamma(size + pseudo_count) + log_opening
        });
        let rows: f64 = sizes.iter().sum();
        cluster_terms.sum::<f64>() + ln_gamma(alpha) - ln_gamma(alpha + rows)
    }
}

pub struct Chain {
    pub state: State,
    pub hyperprior: Hyperprior,
    pub weight_prior: WeightPrior,
    /// While this is present, sweeps also make moves that do not leave the posterior invariant.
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
        let mut moves = Vec::new();
        if self.weight_prior == WeightPrior::Process {
            moves = exact::change_count(&mut self.state, &mut self.stream).await?;
        }
        self.draw_weights();
        // The search lets the label step empty a cluster. The exact chain must not.
        let mut anchors = Vec::new();
        if self.weight_prior == WeightPrior::Process && self.search.is_none() {
            anchors = exact::draw_anchors(&mut self.state, &mut self.stream);
        }
        let cluster_moments = self.draw_labels(&anchors).await?;
        let scatters = self.draw_covariances(&cluster_moments).await?;
        let log_posterior = self.log_posterior(&scatters)?;

        let Self { state, stream, .. } = self;
        let accepted = match &mut self.search {
            Some(search) => search.propose(state, &cluster_moments, &scatters, stream).await?,
            None => Vec::new(),
        };
        let acceptance = update_means(state, &cluster_moments, stream).await?;
        if let Some(search) = &mut self.search {
            moves.extend(search.apply(state, accepted, stream).await?);
        }
        Ok(Outcome { log_posterior, moves, acceptance })
    }

    /// Replaces the data, and labels all its rows by the current clusters. This is for burn-in only.
    pub async fn observe(&mut self, data: Dataset) -> Result<()> {
        let count = self.state.clusters.len();
        let all_in_first_cluster = |block| {
            let mut groups = vec![Vec::new(); count];
            groups[0] = data.block(block).map(|row| row as u32).collect();
            Groups(groups)
        };
        self.state.blocks = data.blocks().map(all_in_first_cluster).collect();
        self.state.data = data;
        if self.search.is_some() {
            open_at_unexplained_rows(&mut self.state).await?;
        }
        self.draw_weights();
        self.draw_labels(&[]).await.map(drop)
    }

    /// Draws `π | z ~ Dirichlet(n_1 + c, …, n_K + c)`, where c is the pseudo-count.
    ///
    /// Labels go only to existing clusters, so the weight of all the others is not needed.
    pub fn draw_weights(&mut self) {
        let pseudo_count = self.weight_prior.pseudo_count(self.state.alpha);
        let clusters = &mut self.state.clusters;
        let shapes = clusters.iter().map(|cluster| cluster.size as f64 + pseudo_count);
        let weights = self.stream.dirichlet(shapes);
        clusters.iter_mut().zip(weights).for_each(|(cluster, weight)| cluster.weight = weight);
    }

    /// Draws every label but those of `anchors`, which holds a row of each cluster or nothing.
    /// Returns each cluster's moments. Under the Dirichlet process, emptied clusters are removed.
    async fn draw_labels(&mut self, anchors: &[u32]) -> Result<Vec<ClusterMoments>> {
        let State { data, clusters, blocks, .. } = &mut self.state;
        let mut cluster_moments = vec![ClusterMoments::zero(data.manifold().dim()); clusters.len()];
        let sub_clusters =
            self.search.as_ref().map_or(Vec::new(), |search| search.sub_labellers(clusters));
        let seed = self.stream.next_seed();
        let before = std::mem::take(blocks);
        let labeller = Labeller::new(data, clusters).await?;
        for block in data.blocks() {
            let rows = data.block(block);
            let mut stream = Stream::for_task(seed, block);
            let mut groups = labeller.draw(rows.clone(), &before[block], &mut stream).await?;
            exact::hold_anchors(anchors, rows, &mut groups);
            for (label, block_moments) in
                labeller.sum_moments(&groups, &sub_clusters, &mut stream).await?
            {
                cluster_moments[label].add(&block_moments);
            }
            blocks.push(groups);
        }
        for label in (0..cluster_moments.len()).rev() {
            self.state.clusters[label].size = cluster_moments[label].whole.count as usize;
            if self.weight_prior == WeightPrior::Process
                && cluster_moments[label].whole.count == 0.0
            {
                self.state.close(label);
                cluster_moments.remove(label);
            }
        }
        Ok(cluster_moments)
    }

    /// Draws the hyperparameters, and each covariance given its mean (Eq. 9):
    ///
    /// ```text
    /// Σ | μ, x ~ IW(Δ + Σ_i v_i v_iᵀ, ν + n),   v_i = Log(μ, x_i)
    /// ```
    ///
    /// An empty component of a finite mixture is drawn from the prior. Returns the scatters of the
    /// occupied clusters.
    async fn draw_covariances(
        &mut self,
        cluster_moments: &[ClusterMoments],
    ) -> Result<Vec<Scatter>> {
        let State { prior, clusters, .. } = &mut self.state;
        let stream = &mut self.stream;
        let mut occupied: Vec<_> = clusters
            .iter_mut()
            .zip(cluster_moments)
            .filter(|(cluster, _)| cluster.size > 0)
            .collect();
        let mut scatters = Vec::new();
        let mut sizes_and_scatters = Vec::new();
        for (cluster, ClusterMoments { whole, .. }) in &occupied {
            let chart = &**cluster.normal.chart();
            scatters.push(Scatter::new(&*prior.manifold, chart, whole)?);
            sizes_and_scatters.push((whole.count, prior.in_frame(chart, whole.second())));
            pause().await;
        }
        self.hyperprior
            .update_collapsed(&mut prior.covariance, &sizes_and_scatters, stream)
            .await?;

        let mut precisions = Vec::new();
        for (cluster, ClusterMoments { whole, .. }) in &mut occupied {
            let chart = cluster.normal.chart().clone();
            let covariance =
                prior.covariance_at(&*chart).draw(whole.count, &whole.second(), stream)?;
            cluster.normal = WrappedNormal::in_chart(chart, covariance)?;
            if !self.hyperprior.blocks.is_empty() {
                let precision = cluster.normal.precision().clone();
                precisions.push(prior.in_frame(&**cluster.normal.chart(), precision));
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
