//! The first means and clusters (Appendix E.2).

use std::sync::Arc;

use super::Initialization;
use super::spectral::spectral_labels;
use super::survey::Sites;
use crate::error::Result;
use crate::fit::{Team, pause};
use crate::geometry::learned::Terrain;
use crate::geometry::{Dataset, Euclidean, Groups};
use crate::models::gmm::{self, GmmOptions, gmm_run};
use crate::numerics::random::Stream;
use crate::numerics::vector::{argmax, squared_distance};
use crate::stats::{adjusted_rand_index, drop_unused_labels};

const MEDOID_RESTARTS: usize = 20;
/// Starts that agree this well, by the adjusted Rand index, lead to the same fit.
const ALIKE: f64 = 0.85;

/// Every mean has at least one site.
pub struct Start {
    pub means: Vec<Vec<f64>>,
    pub labels: Vec<u32>,
}

/// One start, or several that differ.
pub async fn starts(
    how: Initialization,
    terrain: &Terrain,
    sites: &Sites,
    k: usize,
    stream: &mut Stream,
) -> Result<Vec<Start>> {
    if how == Initialization::Gmm {
        let data = Dataset::from_computed(
            Arc::new(Euclidean::new(sites.points.width())?),
            sites.points.clone(),
        );
        let options = GmmOptions { k, ..Default::default() };
        let fitted = gmm_run(
            &data,
            &options,
            gmm::Start::KMeans,
            Stream::new(stream.next_seed()),
            &Team::solo(),
        )
        .await?;
        let means = fitted.mixture.components().iter().map(|normal| normal.mean().to_vec());
        return Ok(vec![Start::new(means.collect(), fitted.labels)]);
    }
    let table = GraphDistances::new(terrain, sites).await;
    let points = |rows: &[usize]| rows.iter().map(|&row| sites.points.row(row).to_vec()).collect();
    let mut starts = Vec::new();
    if how != Initialization::Spectral {
        let rows = match how {
            Initialization::Random => stream.subset(sites.points.len(), k),
            _ => table.medoids(k, stream).await,
        };
        starts.push(Start::new(points(&rows), table.assign(&rows).0));
    }
    if how == Initialization::Spectral || (how == Initialization::Auto && starts[0].means.len() > 1)
    {
        let labels = spectral_labels(&sites.points, k, stream).await?;
        if starts.is_empty() || adjusted_rand_index(&starts[0].labels, &labels)? < ALIKE {
            let rows: Vec<usize> = Groups::new(&labels, k)
                .0
                .iter()
                .map(|members| table.medoid(members).unwrap_or(0))
                .collect();
            starts.push(Start::new(points(&rows), labels));
        }
    }
    Ok(starts)
}

impl Start {
    fn new(means: Vec<Vec<f64>>, mut labels: Vec<u32>) -> Self {
        let used = drop_unused_labels(&mut labels, means.len());
        Self { means: used.iter().map(|&index| means[index].clone()).collect(), labels }
    }
}

/// Squared distances along the graph between all sites.
struct GraphDistances(Vec<Vec<f64>>);

impl GraphDistances {
    async fn new(terrain: &Terrain, sites: &Sites) -> Self {
        let (mut table, points) = (Vec::new(), &sites.points);
        for row in 0..points.len() {
            sites.links(terrain, row);
            pause().await;
        }
        for (from, point) in points.rows().enumerate() {
            let tree = terrain.tree_from(point, sites.links(terrain, from));
            let squared = |to: usize| match squared_distance(point, points.row(to)) > 0.0 {
                true => tree.entrance(sites.links(terrain, to)).1.powi(2),
                false => 0.0,
            };
            table.push((0..points.len()).map(squared).collect());
            pause().await;
        }
        Self(table)
    }

    /// Each site's nearest medoid, and the squared distance to it.
    fn assign(&self, medoids: &[usize]) -> (Vec<u32>, Vec<f64>) {
        let nearest = (0..self.0.len()).map(|row| {
            let label = argmax(medoids.iter().map(|&medoid| -self.0[medoid][row]));
            (label as u32, self.0[medoids[label]][row])
        });
        nearest.unzip()
    }

    fn medoid(&self, members: &[u32]) -> Option<usize> {
        let cost = |&center: &u32| {
            members.iter().map(|&row| self.0[center as usize][row as usize]).sum::<f64>()
        };
        members.get(argmax(members.iter().map(|center| -cost(center)))).map(|&row| row as usize)
    }

    async fn medoids(&self, k: usize, stream: &mut Stream) -> Vec<usize> {
        let mut best = (f64::INFINITY, Vec::new());
        for _ in 0..if k == 1 { 1 } else { MEDOID_RESTARTS } {
            let mut medoids = vec![stream.below(self.0.len())];
            while medoids.len() < k {
                let squared = self.assign(&medoids).1;
                if squared.iter().all(|&distance| distance == 0.0) {
                    break;
                }
                medoids.push(stream.categorical(&squared));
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
