//! Starts a chain, and during burn-in joins and divides clusters wherever Laplace's estimate of the
//! evidence rises. These greedy moves do not leave the posterior invariant: they only pick a start.

use std::sync::Arc;

use super::chain::Chain;
use super::laplace::Laplace;
use super::prior::{Cluster, Model};
use super::split_merge::allocate;
use super::target::Target;
use crate::error::Result;
use crate::geometry::{Dataset, Euclidean, Groups, Points, Rows};
use crate::numerics::random::Stream;
use crate::numerics::vector::argsort;
use crate::stats::{KMeansOptions, kmeans_run};

/// How many of its nearest clusters, by covariates, each one is tried with.
const NEIGHBOURS: usize = 3;
/// The fewest rows of a cluster whose split is tried.
const MIN_TO_SPLIT: usize = 10;
/// The leapfrog step size before it adapts.
const INITIAL_STEP_SIZE: f64 = 0.6;

/// Clusters that could take the place of those with these labels.
struct Replacement {
    labels: Vec<usize>,
    parts: Vec<(Cluster, Vec<u32>)>,
    /// In log evidence.
    gain: f64,
}

/// The best cluster for each set of rows, and their summed log evidence.
async fn refit(
    model: &Model,
    sets: Vec<Vec<u32>>,
    sigma: f64,
) -> Result<(Vec<(Cluster, Vec<u32>)>, f64)> {
    let mut parts = Vec::new();
    let mut total = 0.0;
    for rows in sets {
        let target = Target::new(&model.data, &rows, &model.prior, sigma);
        let (cluster, log_evidence) = Laplace::new(&target, model.alpha).await?.mode().await?;
        total += log_evidence;
        parts.push((cluster, rows));
    }
    Ok((parts, total))
}

impl Chain {
    /// Starts from k-means on covariates and responses together, with too many clusters, since
    /// joining them is easier than dividing them.
    pub async fn start(
        model: &Model,
        count: usize,
        sigma: Option<f64>,
        mut stream: Stream,
    ) -> Result<Self> {
        let Model { data, prior, .. } = model;
        let dim = prior.manifold.dim();
        // This puts the responses on about the scale of a standardised covariate.
        let unit = prior.slope_spread / 2.0 * (dim as f64).sqrt();
        let logs = data.y.logs(&**prior.base.chart(), data.y.all_rows()).await?;
        let rows = data.x.rows().zip(logs.rows());
        let joint =
            rows.flat_map(|(x, log)| x.iter().copied().chain(log.iter().map(|entry| entry / unit)));
        let width = data.x.width() + dim;
        let joint = Dataset::from_computed(
            Arc::new(Euclidean::new(width)?),
            Points::from_computed(joint.collect(), width),
        );
        let options = KMeansOptions { k: count, max_iterations: 20, ..Default::default() };
        let run = kmeans_run(&joint, &options, Stream::new(stream.next_seed())).await?;

        let guess = sigma.unwrap_or(prior.slope_spread / 10.0);
        let (parts, _) = refit(model, Groups::new(&run.labels, run.centers.len()).0, guess).await?;
        let mut total_misfit = 0.0;
        for (cluster, rows) in &parts {
            total_misfit +=
                data.misfits(&cluster.curve, Rows::Listed(rows), None).await?.iter().sum::<f64>();
        }
        let estimate = (total_misfit / (dim * data.y.len()) as f64).sqrt();
        let bounded = (prior.noise.as_ref())
            .map(|noise| estimate.clamp(2.0 * noise.range.start, 0.9 * noise.range.end));
        Ok(Self {
            clusters: parts.into_iter().map(|(cluster, _)| cluster).collect(),
            labels: run.labels,
            sigma: bounded.unwrap_or(guess),
            step_size: INITIAL_STEP_SIZE,
            metropolis: prior.base.metropolis(),
            stream,
        })
    }

    /// Tries a split of each cluster and a merge of each neighbouring pair. Of those that raise the
    /// evidence, it makes the best that share no cluster.
    pub async fn search(&mut self, model: &Model) -> Result<()> {
        let members = self.members();
        let mut log_evidences = Vec::new();
        // Each trial is the labels of some clusters, and the sets of rows that would replace them.
        let mut trials = Vec::new();
        for (label, rows) in members.iter().enumerate() {
            let (parts, log_evidence) = refit(model, vec![rows.clone()], self.sigma)
                .await
                .unwrap_or((Vec::new(), f64::NAN));
            log_evidences.push(log_evidence);
            // A curve far from its mode is moved there, since its anchor would take long to arrive.
            let target = Target::new(&model.data, rows, &model.prior, self.sigma);
            if let Some((fitted, _)) = parts.first() {
                let excess_potential = target.potential(&self.clusters[label].curve).await?
                    - target.potential(&fitted.curve).await?;
                let parameters = fitted.curve.slopes.len() + fitted.curve.slopes.nrows();
                if excess_potential > parameters as f64 {
                    self.clusters[label] = fitted.clone();
                }
            }
            if rows.len() >= MIN_TO_SPLIT {
                let stream = &mut self.stream;
                let mut order = rows.clone();
                stream.shuffle(&mut order);
                let choose = |_, probability| usize::from(stream.uniform() > probability);
                let (sides, _) = allocate(model, &order, self.sigma, choose).await?;
                trials.push((vec![label], sides.into()));
            }
        }
        for [a, b] in self.neighbouring_pairs() {
            trials.push((vec![a, b], vec![[&members[a][..], &members[b]].concat()]));
        }

        let mut improvements = Vec::new();
        for (labels, sets) in trials {
            let Ok((parts, total)) = refit(model, sets, self.sigma).await else { continue };
            let gain = total - labels.iter().map(|&label| log_evidences[label]).sum::<f64>();
            improvements.extend((gain > 0.0).then_some(Replacement { labels, parts, gain }));
        }

        let mut taken = Vec::new();
        let mut parts = Vec::new();
        let losses: Vec<f64> = improvements.iter().map(|replacement| -replacement.gain).collect();
        for index in argsort(&losses) {
            if !improvements[index].labels.iter().any(|label| taken.contains(label)) {
                taken.append(&mut improvements[index].labels);
                parts.append(&mut improvements[index].parts);
            }
        }
        self.regroup(parts);
        Ok(())
    }

    fn neighbouring_pairs(&self) -> Vec<[usize; 2]> {
        let mut pairs = Vec::new();
        for (a, cluster) in self.clusters.iter().enumerate() {
            let gap = |other: &Cluster| -> f64 {
                cluster
                    .covariates
                    .iter()
                    .zip(&other.covariates)
                    .map(|(p, q)| (p.mean - q.mean).powi(2))
                    .sum()
            };
            let order = argsort(&self.clusters.iter().map(gap).collect::<Vec<_>>());
            for b in order.into_iter().filter(|&b| b != a).take(NEIGHBOURS) {
                let pair = [a.min(b), a.max(b)];
                pairs.extend((!pairs.contains(&pair)).then_some(pair));
            }
        }
        pairs
    }
}
