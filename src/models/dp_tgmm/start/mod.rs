//! The states that a chain may begin in. A start is an initial partition, a form of the prior on
//! covariances, and a seed.

mod extent;

pub use extent::scatter_of;

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use super::chain::{Chain, WeightPrior};
use super::chain_rows::ChainRows;
use super::hyperprior::Hyperprior;
use super::prior::{MeanPrior, Prior};
use super::schedule::Schedule;
use super::search::Search;
use super::state::State;
use super::{DpTgmmOptions, Initialization};
use crate::distributions::{InverseWishart, Scatter};
use crate::error::Result;
use crate::geometry::{Dataset, Euclidean, Groups, Points};
use crate::numerics::random::Stream;
use crate::preparation::spacing_scale;
use crate::stats::{KMeansOptions, divisive_labels, kmeans_run};
use extent::{CovarianceStructure, Extent};

/// The most rows that the data's extent is measured on.
const EXTENT_ROWS: usize = 20_000;
/// The most initial clusters, unless the caller gives their number.
const MAX_INITIAL_CLUSTERS: usize = 20;

/// Lists the starts and makes chains from them. It holds what they all share.
pub struct Initializer<'a> {
    data: Dataset,
    options: &'a DpTgmmOptions,
    pub weight_prior: WeightPrior,
    extent: Extent,
    mean_prior: MeanPrior,
}

pub struct Start {
    partition: Rc<Partition>,
    structure: CovarianceStructure,
    pub seed: u64,
}

/// The initial clusters. They are computed lazily, so only on replicas that start a chain from them.
struct Partition {
    method: Method,
    scatters: OnceCell<Vec<Scatter>>,
}

enum Method {
    Given(Vec<u32>),
    KMeans { points: Dataset, k: usize, seed: u64 },
}

impl Partition {
    async fn scatters(&self, data: &Dataset) -> Result<&[Scatter]> {
        if let Some(scatters) = self.scatters.get() {
            return Ok(scatters);
        }
        let labels = match &self.method {
            Method::Given(labels) => labels.clone(),
            Method::KMeans { points, k, seed } => {
                let options = KMeansOptions { k: *k, max_iterations: 10, ..Default::default() };
                kmeans_run(points, &options, Stream::new(*seed)).await?.labels
            }
        };
        let count = labels.iter().max().map_or(0, |&last| last as usize + 1);
        let mut scatters = Vec::new();
        for rows in Groups::new(&labels, count).occupied() {
            scatters.push(scatter_of(data, rows).await?);
        }
        Ok(self.scatters.get_or_init(|| scatters))
    }
}

impl<'a> Initializer<'a> {
    pub async fn new(
        chain_rows: &ChainRows,
        schedule: &Schedule,
        options: &'a DpTgmmOptions,
        weight_prior: WeightPrior,
    ) -> Result<Self> {
        let extent = Extent::of(&chain_rows.first(EXTENT_ROWS), options.prior.spread).await?;
        Ok(Self {
            data: chain_rows.first(schedule.first_rows),
            options,
            weight_prior,
            mean_prior: extent.mean_prior(&chain_rows.all, options.prior.spread.is_none()).await?,
            extent,
        })
    }

    /// Each form of the prior with each partition. The freest form is first, so its progress is reported.
    pub async fn starts(&self, stream: &mut Stream) -> Result<Vec<Start>> {
        let coordinates = self.data.logs(&*self.extent.chart, self.data.all_rows()).await?;
        let structures = match self.options.prior.spread {
            Some(_) => vec![CovarianceStructure::default()],
            None => self.extent.structures(&coordinates, &**self.data.manifold()).await?,
        };
        let mut by_structure = Vec::from_iter(structures.iter().map(|_| Vec::new()));
        for method in self.methods(&coordinates, stream).await? {
            let partition = Rc::new(Partition { method, scatters: OnceCell::new() });
            for (structure, starts) in structures.iter().cloned().zip(&mut by_structure) {
                let seed = stream.next_seed();
                starts.push(Start { partition: partition.clone(), structure, seed });
            }
        }
        Ok(by_structure.into_iter().rev().flatten().collect())
    }

    /// The ways to partition the rows. Unless the caller asks for random labels, they are k-means,
    /// k-means on rescaled axes if those may have unlike units, and divisive clustering.
    async fn methods(&self, coordinates: &Points, stream: &mut Stream) -> Result<Vec<Method>> {
        let data = &self.data;
        let dim = coordinates.width();
        let given = self.options.initial_clusters;
        let default_k =
            (data.len() / (dim + 3)).clamp(1, MAX_INITIAL_CLUSTERS).min(self.options.max_clusters);
        let k = given.unwrap_or(default_k);
        if self.options.initialization == Initialization::Random {
            return Ok(vec![Method::Given(data.rows().map(|_| stream.below(k) as u32).collect())]);
        }
        let mut point_sets = vec![data.clone()];
        let has_units = self.extent.has_flat_axes() && dim > 1;
        if has_units && k > 1 {
            let scale = |axis| spacing_scale(&coordinates.column(axis)).unwrap_or(1.0);
            let rescaled = coordinates.divided_by(&(0..dim).map(scale).collect::<Vec<_>>());
            point_sets.push(Dataset::from_computed(Arc::new(Euclidean::new(dim)?), rescaled));
        }
        let by_kmeans = |points| Method::KMeans { points, k, seed: stream.next_seed() };
        let mut methods = Vec::from_iter(point_sets.into_iter().map(by_kmeans));
        if given.is_none() && k > 1 {
            methods.push(Method::Given(divisive_labels(coordinates, k, 0.0, stream).await?));
        }
        Ok(methods)
    }

    /// The prior of a start, before its typical covariance is estimated.
    pub fn prior(&self, start: &Start) -> Result<Prior> {
        let manifold = self.data.manifold().clone();
        let given = self.options.prior;
        let strength = given.strength.unwrap_or(manifold.dim() as f64 + 2.0);
        let covariance =
            InverseWishart::with_spread(manifold.dim(), given.spread.unwrap_or(1.0), strength)?;
        let frame = start.structure.frame.clone();
        Ok(Prior { manifold, mean: self.mean_prior.clone(), covariance, frame })
    }

    /// A chain at this start. Its typical covariance begins near the clusters' pooled covariance.
    pub async fn chain(&self, start: &Start) -> Result<Chain> {
        let given = self.options.prior;
        let scatters = start.partition.scatters(&self.data).await?;
        let blocks = start.structure.blocks.clone();
        let hyperprior = Hyperprior { blocks, infers_strength: given.strength.is_none() };
        let mut prior = self.prior(start)?;
        if given.spread.is_none() {
            // The extent keeps it positive definite, and is all there is if each row is alone.
            let residual_dof = (self.data.len() - scatters.len()) as f64;
            let mut pooled = &self.extent.covariance * if residual_dof > 0.0 { 1e-6 } else { 1.0 };
            for Scatter { chart, matrix, .. } in scatters {
                pooled += prior.in_frame(&**chart, matrix.clone());
            }
            let typical = hyperprior.project(&(pooled / residual_dof.max(1.0)));
            prior.covariance = InverseWishart::new(&typical, prior.covariance.dof())?;
        }
        let mut state = State::without_clusters(
            self.data.clone(),
            prior,
            self.options.alpha,
            self.options.max_clusters,
        );
        for scatter in scatters {
            let label = state.open(state.prior.estimate(scatter)?, &[]);
            state.clusters[label].size = scatter.count as usize;
        }
        let mut stream = Stream::new(start.seed);
        let mut search = None;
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
        chain.observe(self.data.clone()).await?;
        Ok(chain)
    }
}
