//! Proposes the first means and clusters, after the paper's Appendix E.2.

use std::sync::Arc;

use super::Initialization;
use super::graph_clustering::{GraphClustering, SpectralRun};
use super::log_solver::Targets;
use crate::error::Result;
use crate::fit::{Replicas, pause};
use crate::geometry::learned::StandardSpace;
use crate::geometry::{Dataset, Euclidean, Groups, Points};
use crate::models::gmm::{self, GmmOptions, gmm_run};
use crate::numerics::random::Stream;
use crate::numerics::vector::{argmax, squared_distance};
use crate::scores::adjusted_rand_index;
use crate::stats::drop_unused_labels;

const MEDOID_RESTARTS: usize = 10;
/// Medoids are sought among the first so many targets.
const MEDOID_CANDIDATES: usize = 100;
/// Partitions that agree this well, by the adjusted Rand index, lead to the same fit.
const DUPLICATE_AGREEMENT: f64 = 0.9;

/// The means, and each target's cluster. Every mean has at least one target.
#[derive(Clone)]
pub struct Start {
    pub means: Vec<Vec<f64>>,
    pub labels: Vec<u32>,
}

impl Start {
    /// Takes its means from these rows of `targets`, and drops those of empty clusters.
    fn at_rows(targets: &Targets, rows: &[usize], mut labels: Vec<u32>) -> Self {
        let used = drop_unused_labels(&mut labels, rows.len());
        let means = used.iter().map(|&cluster| targets.points.row(rows[cluster]).to_vec());
        Self { means: means.collect(), labels }
    }
}

/// The starting partitions that do not depend on the metric, without duplicates.
pub async fn partitions(
    initialization: Initialization,
    points: &Points,
    k: usize,
    stream: &mut Stream,
    replicas: &Replicas,
) -> Result<Vec<Vec<u32>>> {
    let tries_all = initialization == Initialization::Auto && k > 1;
    let needs_graph = tries_all || (initialization == Initialization::Spectral && k > 1);
    let graph = if needs_graph { Some(GraphClustering::of(points).await) } else { None };
    let mut methods = Vec::new();
    if let Some(graph) = &graph {
        let runs = SpectralRun::draw_all(k, points.len(), stream);
        methods.extend(runs.map(|run| Method::Spectral(graph, run)));
        if tries_all {
            methods.push(Method::Linkage(graph));
        }
    }
    if tries_all || initialization == Initialization::Gmm {
        methods.push(Method::Gmm { seed: stream.next_seed() });
    }

    let partition = async |index: usize| methods[index].labels(points, k).await;
    let mut distinct = Vec::new();
    for labels in replicas.collect(methods.len(), partition).await? {
        if is_new(&labels, &distinct)? {
            distinct.push(labels);
        }
    }
    Ok(distinct)
}

enum Method<'a> {
    Spectral(&'a GraphClustering<'a>, SpectralRun),
    Linkage(&'a GraphClustering<'a>),
    Gmm { seed: u64 },
}

impl Method<'_> {
    async fn labels(&self, points: &Points, k: usize) -> Result<Vec<u32>> {
        match self {
            Self::Spectral(graph, run) => graph.spectral_labels(k, run).await,
            Self::Linkage(graph) => Ok(graph.linkage_labels(k).await),
            Self::Gmm { seed } => {
                let space = Arc::new(Euclidean::new(points.width())?);
                let data = Dataset::from_computed(space, points.clone());
                let options = GmmOptions { k, tolerance: 1e-3, ..Default::default() };
                let stream = Stream::new(*seed);
                let solo = Replicas::solo();
                Ok(gmm_run(&data, &options, gmm::Start::KMeans, stream, &solo, None).await?.labels)
            }
        }
    }
}

/// Whether a partition differs from all the others, on the rows that it covers.
fn is_new(labels: &[u32], others: &[Vec<u32>]) -> Result<bool> {
    others.iter().try_fold(true, |is_new, other| {
        Ok(is_new && adjusted_rand_index(&other[..labels.len()], labels)? < DUPLICATE_AGREEMENT)
    })
}

/// The starts under one metric. Each partition gives one, with its clusters' medoids as the means.
/// One more may come from k-medoids or from random rows.
///
/// The targets are the first rows of each partition.
pub async fn starts(
    initialization: Initialization,
    partitions: &[Vec<u32>],
    space: &StandardSpace,
    targets: &Targets,
    k: usize,
    stream: &mut Stream,
) -> Result<Vec<Start>> {
    let distances = GraphDistances::new(space, targets).await;
    let mut starts = Vec::new();
    for partition in partitions {
        let labels = &partition[..targets.points.len()];
        let Groups(clusters) = Groups::new(labels, k);
        let medoids: Vec<usize> =
            clusters.iter().map(|members| distances.medoid(members).unwrap_or(0)).collect();
        starts.push(Start::at_rows(targets, &medoids, labels.to_vec()));
    }
    if initialization == Initialization::Auto || starts.is_empty() {
        let centers = match initialization {
            Initialization::Random => stream.subset(distances.candidates(), k),
            _ => distances.k_medoids(k, stream).await,
        };
        let (labels, _) = distances.assign(&centers);
        if is_new(&labels, partitions)? {
            starts.push(Start::at_rows(targets, &centers, labels));
        }
    }
    Ok(starts)
}

struct GraphDistances {
    /// For each candidate for a medoid, its squared distance along the graph to every target.
    squared: Vec<Vec<f64>>,
}

impl GraphDistances {
    async fn new(space: &StandardSpace, targets: &Targets) -> Self {
        let points = &targets.points;
        // The links are cached. Finding them first lets the work pause after each.
        for row in 0..points.len() {
            targets.links(space, row);
            pause().await;
        }
        let mut squared = Vec::new();
        for (from, point) in points.rows().enumerate().take(MEDOID_CANDIDATES) {
            let tree = space.tree_from(point, targets.links(space, from));
            let squared_length = |to: usize| {
                if squared_distance(point, points.row(to)) > 0.0 {
                    let (_, length) = tree.entrance(targets.links(space, to));
                    length.powi(2)
                } else {
                    0.0
                }
            };
            squared.push((0..points.len()).map(squared_length).collect());
            pause().await;
        }
        Self { squared }
    }

    fn candidates(&self) -> usize {
        self.squared.len()
    }

    /// Each target's nearest medoid, and the squared distance to it.
    fn assign(&self, medoids: &[usize]) -> (Vec<u32>, Vec<f64>) {
        let nearest = (0..self.squared[0].len()).map(|row| {
            let label = argmax(medoids.iter().map(|&medoid| -self.squared[medoid][row]));
            (label as u32, self.squared[medoids[label]][row])
        });
        nearest.unzip()
    }

    /// The candidate among `members` with the least sum of squared distances to them all.
    fn medoid(&self, members: &[u32]) -> Option<usize> {
        let cost = |center: u32| {
            members.iter().map(|&row| self.squared[center as usize][row as usize]).sum::<f64>()
        };
        // Members are in increasing order, so the candidates come first.
        let candidates = members.iter().take_while(|&&row| (row as usize) < self.candidates());
        let best = argmax(candidates.map(|&center| -cost(center)));
        members.get(best).map(|&row| row as usize)
    }

    /// The medoids with the least sum of squared distances, from several restarts.
    async fn k_medoids(&self, k: usize, stream: &mut Stream) -> Vec<usize> {
        let restarts = if k == 1 { 1 } else { MEDOID_RESTARTS };
        let mut least_inertia = f64::INFINITY;
        let mut best = Vec::new();
        for _ in 0..restarts {
            let mut medoids = self.seed_medoids(k, stream);
            let mut inertia = f64::INFINITY;
            loop {
                pause().await;
                let (labels, squared_distances) = self.assign(&medoids);
                let previous = inertia;
                inertia = squared_distances.iter().sum();
                if inertia >= previous {
                    break;
                }
                let Groups(clusters) = Groups::new(&labels, k);
                for (medoid, members) in medoids.iter_mut().zip(clusters) {
                    *medoid = self.medoid(&members).unwrap_or(*medoid);
                }
            }
            if inertia < least_inertia || best.is_empty() {
                least_inertia = inertia;
                best = medoids;
            }
        }
        best
    }

    /// As in k-means++, each seed is drawn in proportion to its squared distance from the nearest
    /// earlier one. There are fewer than `k` if the distinct candidates run out.
    fn seed_medoids(&self, k: usize, stream: &mut Stream) -> Vec<usize> {
        let mut medoids = vec![stream.below(self.candidates())];
        while medoids.len() < k {
            let (_, squared_distances) = self.assign(&medoids);
            let weights = &squared_distances[..self.candidates()];
            if weights.iter().all(|&weight| weight == 0.0) {
                break;
            }
            medoids.push(stream.categorical(weights));
        }
        medoids
    }
}
