//! Starting partitions that follow chains of neighbours: spectral clustering on graphs of several
//! widths, and single linkage. None depends on σ.

use std::sync::Arc;

use super::spanning_tree::{Edge, spanning_tree};
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::neighbours::NeighbourGraph;
use crate::geometry::{Dataset, Euclidean, Points};
use crate::numerics::matrix::{Eigen, Matrix, symmetrized};
use crate::numerics::random::Stream;
use crate::numerics::vector::{norm, orthonormalize, scale, squared_distance};
use crate::stats::{KMeansOptions, drop_unused_labels, kmeans_run};

/// The neighbours of a point in each graph, the usual one first.
const WIDTHS: [usize; 3] = [10, 5, 20];
const MOST_NEIGHBOURS: usize = 20;
/// Eigenvectors beyond the k that are wanted, which speed the others up.
const SPARE_MODES: usize = 3;
const FILTER_ROUNDS: usize = 6;
const FILTER_DEGREE: usize = 50;

/// Points, with the graph along which their chains are followed.
pub struct Chains<'a> {
    points: &'a Points,
    graph: NeighbourGraph,
}

/// What is random in one spectral clustering. It is drawn beforehand, so that any replica can run it.
pub struct Spectral {
    width: usize,
    modes: Matrix,
    seed: u64,
}

impl Spectral {
    /// One on each graph, for `k` clusters of `count` points.
    pub fn draw_all(k: usize, count: usize, stream: &mut Stream) -> [Self; 3] {
        WIDTHS.map(|width| Self {
            width,
            modes: Matrix::from_fn((k + SPARE_MODES).min(count), count, |_, _| stream.normal()),
            seed: stream.next_seed(),
        })
    }
}

impl<'a> Chains<'a> {
    pub async fn of(points: &'a Points) -> Self {
        Self { points, graph: NeighbourGraph::exact(points, MOST_NEIGHBOURS).await }
    }

    /// A point's first `count` neighbours, with their squared distances.
    fn nearest(&self, row: usize, count: usize) -> impl Iterator<Item = (usize, f64)> {
        self.graph.neighbours_of(row).iter().take(count).map(move |&other| {
            let other = other as usize;
            (other, squared_distance(self.points.row(row), self.points.row(other)))
        })
    }

    /// The squared distance to a point's neighbour of this rank, which counts from 1.
    fn reach(&self, row: usize, rank: usize) -> f64 {
        let furthest = self.graph.neighbours_of(row).iter().take(rank).next_back();
        let furthest = furthest.map_or(row, |&other| other as usize);
        squared_distance(self.points.row(row), self.points.row(furthest)).max(1e-290)
    }

    /// Each point's own scale is the distance to a neighbour (Zelnik-Manor and Perona).
    pub async fn spectral_labels(
        &self,
        k: usize,
        &Spectral { width, ref modes, seed }: &Spectral,
    ) -> Result<Vec<u32>> {
        let (count, mut edges) = (self.points.len(), Vec::new());
        let (k, mut degrees) = (k.min(count), vec![1e-9; count]);
        for row in 0..count {
            for (other, squared) in self.nearest(row, width) {
                let scale = self.reach(row, width.div_ceil(2)).sqrt()
                    * self.reach(other, width.div_ceil(2)).sqrt();
                // The floor ties outliers to their neighbours, or each would be a cluster.
                let weight = (-squared / scale).exp() + 1e-3;
                edges.push((row, other, weight));
                degrees[row] += weight;
                degrees[other] += weight;
            }
        }
        edges.iter_mut().for_each(|(a, b, weight)| *weight /= (degrees[*a] * degrees[*b]).sqrt());
        let mut embedding: Vec<f64> = leading_modes(&edges, modes.clone(), k).await?.data.into();
        embedding.chunks_exact_mut(k).for_each(|row| scale(row, norm(row).max(1e-150).recip()));
        let embedded = Dataset::from_computed(
            Arc::new(Euclidean::new(k)?),
            Points::from_computed(embedding, k),
        );
        let options = KMeansOptions { k, ..Default::default() };
        Ok(kmeans_run(&embedded, &options, Stream::new(seed)).await?.labels)
    }

    /// Cuts the k − 1 longest edges of the spanning tree that have many points on both sides.
    pub async fn linkage_labels(&self, k: usize) -> Vec<u32> {
        let count = self.points.len();
        let cores: Vec<f64> = (0..count).map(|row| self.reach(row, 3)).collect();
        let edges = spanning_tree(self.points, &cores).await;
        let large = (count / (8 * k)).max(3);
        let link = |most_joins: usize| {
            let (mut parents, mut sizes, mut joins) =
                ((0..count).collect::<Vec<_>>(), vec![1; count], 0);
            let root = |parents: &[usize], row: usize| {
                std::iter::successors(Some(row), |&own| (parents[own] != own).then(|| parents[own]))
                    .last()
                    .unwrap_or(row)
            };
            for &Edge { ends: [a, b], .. } in &edges {
                let (a, b) = (root(&parents, a), root(&parents, b));
                let (small, big) = if sizes[a] < sizes[b] { (a, b) } else { (b, a) };
                joins += usize::from(sizes[small] >= large);
                if sizes[small] < large || joins <= most_joins {
                    parents[small] = big;
                    sizes[big] += sizes[small];
                }
            }
            ((0..count).map(|row| root(&parents, row) as u32).collect::<Vec<_>>(), joins)
        };
        let mut labels = link(link(usize::MAX).1.saturating_sub(k - 1)).0;
        drop_unused_labels(&mut labels, count);
        labels
    }
}

/// The k leading eigenvectors, as rows, of a symmetric sparse matrix whose spectrum is in [−1, 1].
///
/// Along a thin curve the leading eigenvalues differ by a ten-thousandth. So this is subspace
/// iteration with a Chebyshev filter, which needs only the root of the usual number of products.
/// It starts from `modes`.
async fn leading_modes(
    edges: &[(usize, usize, f64)],
    mut modes: Matrix,
    k: usize,
) -> Result<Matrix> {
    let (block, count) = modes.shape();
    let add_product = |target: &mut Matrix, factor: f64, source: &Matrix| {
        let (target, source) = (target.as_mut_slice(), source.as_slice());
        for &(a, b, weight) in edges {
            for mode in 0..block {
                target[a * block + mode] += factor * weight * source[b * block + mode];
                target[b * block + mode] += factor * weight * source[a * block + mode];
            }
        }
    };
    let mut cutoff = 0.98;
    for _ in 0..FILTER_ROUNDS {
        // The filter damps [−1, cutoff]. Where it is steep, a low degree keeps the modes apart.
        let (middle, radius) = ((cutoff - 1.0) / 2.0, (cutoff + 1.0) / 2.0);
        let mut earlier = &modes * 0.0;
        for degree in 0..FILTER_DEGREE.min((10.0 / (1.0_f64 - cutoff).sqrt()) as usize) {
            let factor = if degree == 0 { 1.0 } else { 2.0 } / radius;
            earlier.zip_apply(&modes, |old, own| *old = -*old - factor * middle * own);
            add_product(&mut earlier, factor, &modes);
            std::mem::swap(&mut earlier, &mut modes);
            pause().await;
        }
        let mut columns = modes.transpose();
        orthonormalize(columns.as_mut_slice(), count);
        let (basis, mut image) = (columns.transpose(), &modes * 0.0);
        add_product(&mut image, 1.0, &basis);
        let ritz = Eigen::new(&symmetrized(&(image * columns)))?;
        (modes, cutoff) = (ritz.vectors.transpose() * basis, ritz.values.min().clamp(0.0, 0.9995));
    }
    Ok(modes.rows(0, k).into())
}
