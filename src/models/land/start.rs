//! The first means and clusters (Appendix E.2).

use std::sync::Arc;

use super::Initialization;
use super::chains::{Chains, Spectral};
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
/// Medoids are sought among so many of the targets.
const MEDOID_CANDIDATES: usize = 100;
/// Starts that agree this well, by the adjusted Rand index, lead to the same fit.
const ALIKE: f64 = 0.9;

/// Every mean has at least one target.
#[derive(Clone)]
pub struct Start {
    pub means: Vec<Vec<f64>>,
    pub labels: Vec<u32>,
}

/// The partitions that do not depend on the metric, and differ from each other.
pub async fn partitions(
    how: Initialization,
    points: &Points,
    k: usize,
    stream: &mut Stream,
    replicas: &Replicas,
) -> Result<Vec<Vec<u32>>> {
    let follows_chains = matches!(how, Initialization::Auto | Initialization::Spectral) && k > 1;
    let chains = if follows_chains { Some(Chains::of(points).await) } else { None };
    let mut methods = Vec::new();
    if let Some(chains) = &chains {
        let spectral = Spectral::draw_all(k, points.len(), stream);
        methods.extend(spectral.map(|one| Method::Spectral(chains, one)));
        methods.extend((how == Initialization::Auto).then_some(Method::Linkage(chains)));
    }
    if how == Initialization::Gmm || (how == Initialization::Auto && k > 1) {
        methods.push(Method::Gmm { seed: stream.next_seed() });
    }
    let partition = async |index: usize| methods[index].labels(points, k).await;
    let mut found = Vec::new();
    for labels in replicas.collect(methods.len(), partition).await? {
        found.extend(is_new(&labels, &found)?.then_some(labels));
    }
    Ok(found)
}

enum Method<'a> {
    Spectral(&'a Chains<'a>, Spectral),
    Linkage(&'a Chains<'a>),
    Gmm { seed: u64 },
}

impl Method<'_> {
    async fn labels(&self, points: &Points, k: usize) -> Result<Vec<u32>> {
        match self {
            Self::Spectral(chains, spectral) => chains.spectral_labels(k, spectral).await,
            Self::Linkage(chains) => Ok(chains.linkage_labels(k).await),
            Self::Gmm { seed } => {
                let space = Arc::new(Euclidean::new(points.width())?);
                let data = Dataset::from_computed(space, points.clone());
                let options = GmmOptions { k, tolerance: 1e-3, ..Default::default() };
                let (stream, solo) = (Stream::new(*seed), Replicas::solo());
                Ok(gmm_run(&data, &options, gmm::Start::KMeans, stream, &solo, None).await?.labels)
            }
        }
    }
}

fn is_new(labels: &[u32], others: &[Vec<u32>]) -> Result<bool> {
    others.iter().try_fold(true, |is_new, other| {
        Ok(is_new && adjusted_rand_index(&other[..labels.len()], labels)? < ALIKE)
    })
}

/// A start for each partition, whose first rows are the targets, and one by k-means on the graph.
pub async fn starts(
    how: Initialization,
    partitions: &[Vec<u32>],
    (space, targets): (&StandardSpace, &Targets),
    k: usize,
    stream: &mut Stream,
) -> Result<Vec<Start>> {
    let table = GraphDistances::new(space, targets).await;
    let points =
        |rows: &[usize]| rows.iter().map(|&row| targets.points.row(row).to_vec()).collect();
    let mut starts = Vec::new();
    for labels in partitions.iter().map(|all| &all[..targets.points.len()]) {
        let medoid = |members: &Vec<u32>| table.medoid(members).unwrap_or(0);
        let rows: Vec<usize> = Groups::new(labels, k).0.iter().map(medoid).collect();
        starts.push(Start::new(points(&rows), labels.to_vec()));
    }
    if how == Initialization::Auto || starts.is_empty() {
        let rows = match how {
            Initialization::Random => stream.subset(table.0.len(), k),
            _ => table.medoids(k, stream).await,
        };
        let labels = table.assign(&rows).0;
        starts.extend(is_new(&labels, partitions)?.then(|| Start::new(points(&rows), labels)));
    }
    Ok(starts)
}

impl Start {
    fn new(means: Vec<Vec<f64>>, mut labels: Vec<u32>) -> Self {
        let used = drop_unused_labels(&mut labels, means.len());
        Self { means: used.iter().map(|&index| means[index].clone()).collect(), labels }
    }
}

/// Squared distances along the graph from the first few targets to all.
struct GraphDistances(Vec<Vec<f64>>);

impl GraphDistances {
    async fn new(space: &StandardSpace, targets: &Targets) -> Self {
        let (mut table, points) = (Vec::new(), &targets.points);
        for row in 0..points.len() {
            targets.links(space, row);
            pause().await;
        }
        for (from, point) in points.rows().enumerate().take(MEDOID_CANDIDATES) {
            let tree = space.tree_from(point, targets.links(space, from));
            let squared = |to: usize| match squared_distance(point, points.row(to)) > 0.0 {
                true => tree.entrance(targets.links(space, to)).1.powi(2),
                false => 0.0,
            };
            table.push((0..points.len()).map(squared).collect());
            pause().await;
        }
        Self(table)
    }

    /// Each target's nearest medoid, and the squared distance to it.
    fn assign(&self, medoids: &[usize]) -> (Vec<u32>, Vec<f64>) {
        let nearest = (0..self.0[0].len()).map(|row| {
            let label = argmax(medoids.iter().map(|&medoid| -self.0[medoid][row]));
            (label as u32, self.0[medoids[label]][row])
        });
        nearest.unzip()
    }

    fn medoid(&self, members: &[u32]) -> Option<usize> {
        let cost = |&center: &u32| {
            members.iter().map(|&row| self.0[center as usize][row as usize]).sum::<f64>()
        };
        // Members are in rising order, so the candidates come first.
        let candidates = members.iter().take_while(|&&row| (row as usize) < self.0.len());
        members.get(argmax(candidates.map(|center| -cost(center)))).map(|&row| row as usize)
    }

    async fn medoids(&self, k: usize, stream: &mut Stream) -> Vec<usize> {
        let mut best = (f64::INFINITY, Vec::new());
        for _ in 0..if k == 1 { 1 } else { MEDOID_RESTARTS } {
            let mut medoids = vec![stream.below(self.0.len())];
            while medoids.len() < k {
                let squared = &self.assign(&medoids).1[..self.0.len()];
                if squared.iter().all(|&distance| distance == 0.0) {
                    break;
                }
                medoids.push(stream.categorical(squared));
            }
            let mut inertia = f64::INFINITY;
            loop {
                pause().await;
                let (labels, squared) = self.assign(&medoids);
                let before = std::mem::replace(&mut inertia, squared.iter().sum());
                if inertia >= before {
                    break;
                }
                for (medoid, members) in medoids.iter_mut().zip(Groups::new(&labels, k).0) {
                    *medoid = self.medoid(&members).unwrap_or(*medoid);
                }
            }
            if inertia < best.0 || best.1.is_empty() {
                best = (inertia, medoids);
            }
        }
        best.1
    }
}
