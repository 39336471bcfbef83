//! One sweep of the sampler.

use super::DpTgmmOptions;
use super::cluster::{Cluster, Nursery};
use super::evidence::{Answer, Question, gather};
use super::labelling::{Labeller, Tally};
use super::mean_update::MeanProposal;
use super::moves::{Accepted, Judge, Move, MoveKind, Occupied};
use super::prior::{Hyperprior, Prior, Spectrum};
use super::start::{Start, start};
use super::sub_clusters::SubClusters;
use crate::distributions::{Scatter, WrappedNormal};
use crate::error::Result;
use crate::fit::{Team, pause};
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
    pub data: Dataset,
    pub prior: Prior,
    pub clusters: Vec<Cluster>,
    /// The points that each cluster holds, if any.
    pub scatters: Vec<Option<Scatter>>,
    pub max_clusters: usize,
    pub hyperprior: Hyperprior,
    weight_prior: WeightPrior,
    alpha: f64,
    nursery: Nursery,
    stream: Stream,
    /// Each block's rows by label. A replica fills only its own blocks.
    groups: Vec<Groups>,
    /// For each of those labels, the index of the cluster that took its place.
    heirs: Vec<usize>,
}

/// What happened in a sweep.
pub struct Outcome {
    pub log_posterior: f64,
    pub moves: Vec<Move>,
    /// The share of occupied clusters whose proposed mean was accepted.
    pub acceptance: f64,
}

impl Chain {
    pub async fn start(
        data: Dataset,
        options: &DpTgmmOptions,
        weight_prior: WeightPrior,
        seed: u64,
    ) -> Result<Self> {
        let mut stream = Stream::new(seed);
        let Start { prior, hyperprior, scatters } = start(&data, options, &mut stream).await?;
        let mut chain = Self {
            groups: data
                .blocks()
                .map(|block| Groups(vec![data.block(block).map(|row| row as u32).collect()]))
                .collect(),
            heirs: vec![0],
            data,
            prior,
            clusters: Vec::new(),
            scatters: Vec::new(),
            max_clusters: options.max_clusters,
            hyperprior,
            weight_prior,
            alpha: options.alpha,
            nursery: Nursery::default(),
            stream,
        };
        for scatter in scatters {
            chain.clusters.push(chain.nursery.cluster(chain.prior.estimate(&scatter)?));
            chain.scatters.push(Some(scatter));
        }
        if let WeightPrior::Finite(k) = weight_prior {
            chain.scatters.resize(k, None);
            while chain.clusters.len() < k {
                chain.clusters.push(chain.nursery.cluster(chain.prior.draw(&mut chain.stream)?));
            }
        }
        chain.draw_weights();
        Ok(chain)
    }

    pub async fn sweep(&mut self, team: &Team) -> Result<Outcome> {
        let tallies = self.draw_labels(team).await?;
        self.draw_covariances(&tallies).await?;
        let mut accepted = self.update_sub_clusters(&tallies).await?;

        let occupied: Vec<Occupied> = (self.scatters.iter().enumerate())
            .filter_map(|(label, scatter)| {
                let (cluster, moments) = (&self.clusters[label], &tallies[label].whole);
                Some(Occupied { label, cluster, moments, scatter: scatter.as_ref()? })
            })
            .collect();
        let (mut means, mut questions) = (Vec::new(), Vec::new());
        for one in &occupied {
            if let Some(proposal) =
                MeanProposal::draw(&self.prior, &one.cluster.normal, one.moments, &mut self.stream)?
            {
                questions.push(Question::moments(one.label, proposal.normal.chart()));
                means.push((one.label, proposal));
            }
            pause().await;
        }
        let judge = Judge { prior: &self.prior, alpha: self.alpha };
        let (random_merges, pending) = match self.weight_prior {
            WeightPrior::Process => {
                judge.propose(&occupied, &mut questions, &mut self.stream).await?
            }
            WeightPrior::Finite(_) => Default::default(),
        };
        accepted.extend(random_merges);

        let answers =
            gather(&self.data, &self.groups, &questions, self.stream.next_seed(), team).await?;
        for pending in &pending {
            accepted.extend(judge.settle(pending, &occupied, &answers, &mut self.stream)?);
            pause().await;
        }
        let occupied = occupied.len() as f64;
        let acceptance = self.settle_means(means, &tallies, &answers).await? / occupied;
        let moves = self.apply(accepted).await?;
        self.draw_weights();
        Ok(Outcome { log_posterior: self.log_posterior()?, moves, acceptance })
    }

    pub fn occupied(&self) -> impl Iterator<Item = &Cluster> {
        self.clusters
            .iter()
            .zip(&self.scatters)
            .filter_map(|(cluster, scatter)| scatter.as_ref().map(|_| cluster))
    }

    async fn draw_labels(&mut self, team: &Team) -> Result<Vec<Tally>> {
        let mut tallies = vec![Tally::zero(self.data.manifold().dim()); self.clusters.len()];
        let seed = self.stream.next_seed();
        let labeller = Labeller::new(&self.data, &self.clusters, &self.heirs).await?;
        let label = async |block: usize| {
            let mut stream = Stream::for_task(seed, block);
            self.groups[block] =
                labeller.draw(self.data.block(block), &self.groups[block], &mut stream).await?;
            labeller.tally(&self.groups[block], &mut stream).await
        };
        team.spread(self.data.blocks(), label, |parts: Vec<(usize, Tally)>| {
            parts.iter().for_each(|(label, part)| tallies[*label].add(part));
        })
        .await?;
        Ok(tallies)
    }

    /// Draws the hyperparameters, then each covariance given its mean (Eq. 9).
    async fn draw_covariances(&mut self, tallies: &[Tally]) -> Result<()> {
        if !self.hyperprior.is_fixed() {
            let mut spectra = Vec::new();
            for tally in tallies.iter().filter(|tally| tally.whole.count > 0.0) {
                spectra.push(Spectrum::about_mean(&tally.whole)?);
                pause().await;
            }
            self.hyperprior.update(&mut self.prior.covariance, &spectra, &mut self.stream);
        }
        for ((cluster, scatter), Tally { whole, .. }) in
            self.clusters.iter_mut().zip(&mut self.scatters).zip(tallies)
        {
            if whole.count == 0.0 {
                (cluster.normal, *scatter) = (self.prior.draw(&mut self.stream)?, None);
                continue;
            }
            let chart = cluster.normal.chart().clone();
            *scatter = Some(Scatter::new(&*self.prior.manifold, &*chart, whole)?);
            let covariance =
                self.prior.covariance.draw(whole.count, &whole.second(), &mut self.stream)?;
            cluster.normal = WrappedNormal::in_chart(chart, covariance)?;
            pause().await;
        }
        Ok(())
    }

    /// Tests each cluster's deterministic split, and redraws or restarts its halves.
    async fn update_sub_clusters(&mut self, tallies: &[Tally]) -> Result<Vec<Accepted>> {
        let (prior, stream) = (&self.prior, &mut self.stream);
        let judge = Judge { prior, alpha: self.alpha };
        let mut splits = Vec::new();
        for (label, cluster) in self.clusters.iter_mut().enumerate() {
            let (WeightPrior::Process, Some(whole)) = (self.weight_prior, &self.scatters[label])
            else {
                continue;
            };
            pause().await;
            let moments = &tallies[label].halves;

            match &mut cluster.halves {
                Some(halves)
                    if !halves.is_stale() && moments.iter().all(|half| half.count > 0.0) =>
                {
                    let scatter = |side: usize| {
                        Scatter::new(
                            &*prior.manifold,
                            &**halves.normals[side].chart(),
                            &moments[side],
                        )
                    };
                    let parts = [scatter(0)?, scatter(1)?];
                    let log_odds = judge.log_split_odds(whole, parts.each_ref())?;
                    halves.update(prior, self.alpha, &parts, log_odds, stream)?;
                    if stream.accepts(log_odds) {
                        splits.push(Accepted {
                            kind: MoveKind::Split,
                            labels: vec![label],
                            scatters: parts.into(),
                        });
                    }
                }
                halves => {
                    cluster.attempt += usize::from(halves.is_some());
                    let member = self.data.row(tallies[label].member.1);
                    *halves =
                        Some(SubClusters::start(prior, whole, member, cluster.attempt, stream)?);
                }
            }
        }
        Ok(splits)
    }

    /// Accepts or rejects each proposed mean, and counts those accepted.
    async fn settle_means(
        &mut self,
        means: Vec<(usize, MeanProposal)>,
        tallies: &[Tally],
        answers: &[Answer],
    ) -> Result<f64> {
        let mut count = 0.0;
        for ((label, proposal), answer) in means.into_iter().zip(answers) {
            let current = (&self.clusters[label].normal, &tallies[label].whole);
            if self.stream.accepts(proposal.log_ratio(&self.prior, current, &answer.moments)?) {
                self.clusters[label].normal = proposal.normal;
                count += 1.0;
            }
            pause().await;
        }
        Ok(count)
    }

    /// Carries out moves, at most one per cluster, and drops the clusters left empty.
    async fn apply(&mut self, accepted: Vec<Accepted>) -> Result<Vec<Move>> {
        let mut moves = Vec::new();
        let mut heirs: Vec<u32> = self.clusters.iter().map(|cluster| cluster.id).collect();
        let mut count = self.scatters.iter().flatten().count();
        for Accepted { kind, labels, scatters } in accepted {
            let taken = labels.iter().any(|&label| self.scatters[label].is_none());
            if taken || count + scatters.len() > self.max_clusters + labels.len() {
                continue;
            }
            count = count + scatters.len() - labels.len();
            labels.iter().for_each(|&label| self.scatters[label] = None);
            let from = labels.iter().map(|&label| self.clusters[label].id).collect();
            let mut into = Vec::new();
            for scatter in scatters {
                let cluster =
                    self.nursery.cluster(self.prior.draw_given(&scatter, &mut self.stream)?);
                into.push(cluster.id);
                // The opening that worked on the parent may well work again.
                self.clusters
                    .push(Cluster { attempt: self.clusters[labels[0]].attempt, ..cluster });
                self.scatters.push(Some(scatter));
            }
            labels.iter().for_each(|&label| heirs[label] = into[0]);
            moves.push(Move { kind, from, into });
            pause().await;
        }
        if self.weight_prior == WeightPrior::Process {
            let mut scatters = self.scatters.iter();
            self.clusters.retain(|_| scatters.next().is_some_and(Option::is_some));
            self.scatters.retain(Option::is_some);
        }
        // Ids rise with the index. A cluster that emptied has no rows to pass on.
        let index_of =
            |id| self.clusters.binary_search_by_key(id, |cluster| cluster.id).unwrap_or(0);
        self.heirs = heirs.iter().map(index_of).collect();
        Ok(moves)
    }

    /// Labels go only to existing clusters, so the weight of all the others is not needed.
    pub fn draw_weights(&mut self) {
        let pseudo_count = self.weight_prior.pseudo_count(self.alpha);
        let sizes = self
            .scatters
            .iter()
            .map(|scatter| scatter.as_ref().map_or(0.0, |scatter| scatter.count));
        let weights = self.stream.dirichlet(sizes.map(|size| size + pseudo_count));
        self.clusters.iter_mut().zip(weights).for_each(|(cluster, weight)| cluster.weight = weight);
    }

    /// ln p(points, partition | hyperparameters).
    fn log_posterior(&self) -> Result<f64> {
        let occupied = || self.scatters.iter().flatten();
        let sizes: Vec<f64> = occupied().map(|scatter| scatter.count).collect();
        let marginals = occupied().map(|scatter| self.prior.log_marginal(scatter));
        Ok(self.weight_prior.log_partition(self.alpha, &sizes) + marginals.sum::<Result<f64>>()?)
    }
}
