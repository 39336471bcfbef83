//! Starting partitions from a graph of neighbours: spectral clustering and single linkage. Both
//! can follow a long, curved cluster, and neither depends on σ.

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

/// The neighbours of a point in each spectral clustering, the usual number first.
const NEIGHBOUR_COUNTS: [usize; 3] = [10, 5, 20];
const MAX_NEIGHBOURS: usize = 20;
/// Added to every affinity. It ties outliers to their neighbours, or each would be a cluster.
const AFFINITY_FLOOR: f64 = 1e-3;

/// Eigenvectors beyond the k that are wanted, which speed up the convergence of those.
const SPARE_EIGENVECTORS: usize = 3;
const FILTER_ROUNDS: usize = 6;
const MAX_FILTER_DEGREE: usize = 50;
/// The filter damps the eigenvalues below a cutoff. These are its first value and its largest.
const FIRST_CUTOFF: f64 = 0.98;
const LARGEST_CUTOFF: f64 = 0.9995;

/// In single linkage, a point's core distance is that to its neighbour of this rank.
const CORE_RANK: usize = 3;
/// A cluster is large if it has one part in so many of an even share of the points.
const SIZE_IMBALANCE: usize = 8;
const MIN_LARGE_SIZE: usize = 3;

/// Points, with their nearest neighbours.
pub struct GraphClustering<'a> {
    points: &'a Points,
    graph: NeighbourGraph,
}

/// One spectral clustering. What is random in it is drawn beforehand, so any replica can run it.
pub struct SpectralRun {
    neighbours: usize,
    /// The first guesses at the eigenvectors, as rows.
    first_vectors: Matrix,
    kmeans_seed: u64,
}

impl SpectralRun {
    /// One run for each number of neighbours, for `k` clusters of `count` points.
    pub fn draw_all(k: usize, count: usize, stream: &mut Stream) -> [Self; 3] {
        let vectors = (k + SPARE_EIGENVECTORS).min(count);
        NEIGHBOUR_COUNTS.map(|neighbours| Self {
            neighbours,
            first_vectors: Matrix::from_fn(vectors, count, |_, _| stream.normal()),
            kmeans_seed: stream.next_seed(),
        })
    }
}

/// An entry of a sparse symmetric matrix, which is added on both sides of the diagonal.
struct Affinity {
    from: usize,
    to: usize,
    weight: f64,
}

impl<'a> GraphClustering<'a> {
    pub async fn of(points: &'a Points) -> Self {
        Self { points, graph: NeighbourGraph::exact(points, MAX_NEIGHBOURS).await }
    }

    /// A point's first `count` neighbours, with their squared distances.
    fn nearest(&self, row: usize, count: usize) -> impl Iterator<Item = (usize, f64)> {
        self.graph.neighbours_of(row).iter().take(count).map(move |&other| {
            let other = other as usize;
            (other, squared_distance(self.points.row(row), self.points.row(other)))
        })
    }

    /// The squared distance to a point's neighbour of this rank, which counts from 1.
    fn squared_radius(&self, row: usize, rank: usize) -> f64 {
        let furthest = self.graph.neighbours_of(row).iter().take(rank).next_back();
        let furthest = furthest.map_or(row, |&other| other as usize);
        squared_distance(self.points.row(row), self.points.row(furthest)).max(1e-290)
    }

    /// Spectral clustering: k-means on the rows of the `k` leading eigenvectors of the normalised
    /// affinities, with each row scaled to unit length.
    pub async fn spectral_labels(&self, k: usize, run: &SpectralRun) -> Result<Vec<u32>> {
        let k = k.min(self.points.len());
        let affinities = self.normalized_affinities(run.neighbours);
        let eigenvectors = leading_eigenvectors(&affinities, run.first_vectors.clone(), k).await?;
        let mut embedding: Vec<f64> = eigenvectors.data.into();
        for row in embedding.chunks_exact_mut(k) {
            scale(row, norm(row).max(1e-150).recip());
        }
        let space = Arc::new(Euclidean::new(k)?);
        let embedded = Dataset::from_computed(space, Points::from_computed(embedding, k));
        let options = KMeansOptions { k, ..Default::default() };
        Ok(kmeans_run(&embedded, &options, Stream::new(run.kmeans_seed)).await?.labels)
    }

    /// `D^-½ W D^-½`, where `D` holds the row sums of `W`. Each point `i` and its neighbour `j` add
    ///
    /// ```text
    /// exp(−|xᵢ − xⱼ|² / (sᵢ sⱼ)) + AFFINITY_FLOOR
    /// ```
    ///
    /// to `Wᵢⱼ` and `Wⱼᵢ`. The scale `sᵢ` is the distance to the middle one of the point's
    /// neighbours, which is the local scaling of Zelnik-Manor and Perona.
    fn normalized_affinities(&self, neighbours: usize) -> Vec<Affinity> {
        let local_scale = |row: usize| self.squared_radius(row, neighbours.div_ceil(2)).sqrt();
        let mut affinities = Vec::new();
        let mut degrees = vec![1e-9; self.points.len()];
        for from in 0..self.points.len() {
            for (to, squared_distance) in self.nearest(from, neighbours) {
                let scales = local_scale(from) * local_scale(to);
                let weight = (-squared_distance / scales).exp() + AFFINITY_FLOOR;
                affinities.push(Affinity { from, to, weight });
                degrees[from] += weight;
                degrees[to] += weight;
            }
        }
        for affinity in &mut affinities {
            affinity.weight /= (degrees[affinity.from] * degrees[affinity.to]).sqrt();
        }
        affinities
    }

    /// Single linkage: cuts the `k − 1` longest edges of the spanning tree that have a large
    /// cluster on both sides.
    pub async fn linkage_labels(&self, k: usize) -> Vec<u32> {
        let count = self.points.len();
        let cores: Vec<f64> = (0..count).map(|row| self.squared_radius(row, CORE_RANK)).collect();
        let edges = spanning_tree(self.points, &cores).await;
        let large_size = (count / (SIZE_IMBALANCE * k)).max(MIN_LARGE_SIZE);
        // The first pass only counts the merges of large clusters.
        let (_, large_merges) = merge_along(&edges, count, large_size, usize::MAX);
        let (mut labels, _) =
            merge_along(&edges, count, large_size, large_merges.saturating_sub(k - 1));
        drop_unused_labels(&mut labels, count);
        labels
    }
}

/// Merges `count` points along each edge in turn, by union-find. Two clusters of `large_size` or
/// more are merged only the first `most_large_merges` times that they meet.
///
/// Returns each point's root, and how many edges lay between two large clusters.
fn merge_along(
    edges: &[Edge],
    count: usize,
    large_size: usize,
    most_large_merges: usize,
) -> (Vec<u32>, usize) {
    let root = |parents: &[usize], mut node: usize| {
        while parents[node] != node {
            node = parents[node];
        }
        node
    };
    let mut parents: Vec<usize> = (0..count).collect();
    let mut sizes = vec![1; count];
    let mut large_merges = 0;
    for edge in edges {
        let [a, b] = edge.ends.map(|end| root(&parents, end));
        let (smaller, larger) = if sizes[a] < sizes[b] { (a, b) } else { (b, a) };
        let are_both_large = sizes[smaller] >= large_size;
        large_merges += usize::from(are_both_large);
        if !are_both_large || large_merges <= most_large_merges {
            parents[smaller] = larger;
            sizes[larger] += sizes[smaller];
        }
    }
    ((0..count).map(|point| root(&parents, point) as u32).collect(), large_merges)
}

/// The `k` leading eigenvectors, as rows, of a sparse symmetric matrix `A` whose spectrum lies in
/// `[−1, 1]`. The rows of `vectors` are the first guesses.
///
/// Along a thin curve the leading eigenvalues differ by a ten-thousandth. So this is subspace
/// iteration with a Chebyshev filter, which needs only the square root of the usual number of
/// products. With `B = (A − center) / radius`, which maps `[−1, cutoff]` to `[−1, 1]`, a round is
///
/// ```text
/// X₁ = B X₀,    Xₙ₊₁ = 2 B Xₙ − Xₙ₋₁
/// ```
///
/// followed by a Rayleigh-Ritz step, whose least eigenvalue is the next cutoff.
async fn leading_eigenvectors(
    affinities: &[Affinity],
    mut vectors: Matrix,
    k: usize,
) -> Result<Matrix> {
    let (block, count) = vectors.shape();
    // target += factor · source · A
    let add_product = |target: &mut Matrix, factor: f64, source: &Matrix| {
        let target = target.as_mut_slice();
        let source = source.as_slice();
        for &Affinity { from, to, weight } in affinities {
            for vector in 0..block {
                target[from * block + vector] += factor * weight * source[to * block + vector];
                target[to * block + vector] += factor * weight * source[from * block + vector];
            }
        }
    };
    let mut cutoff = FIRST_CUTOFF;
    for _ in 0..FILTER_ROUNDS {
        let center = (cutoff - 1.0) / 2.0;
        let radius = (cutoff + 1.0) / 2.0;
        // Where the filter is steep, a low degree keeps the vectors independent.
        let filter_degree = MAX_FILTER_DEGREE.min((10.0 / (1.0 - cutoff).sqrt()) as usize);
        let mut previous = &vectors * 0.0;
        for degree in 0..filter_degree {
            let factor = if degree == 0 { 1.0 } else { 2.0 } / radius;
            // The next term overwrites the previous one.
            previous
                .zip_apply(&vectors, |entry, current| *entry = -*entry - factor * center * current);
            add_product(&mut previous, factor, &vectors);
            std::mem::swap(&mut previous, &mut vectors);
            pause().await;
        }

        let mut basis_columns = vectors.transpose();
        orthonormalize(basis_columns.as_mut_slice(), count);
        let basis = basis_columns.transpose();
        let mut image = &vectors * 0.0;
        add_product(&mut image, 1.0, &basis);
        let ritz = Eigen::new(&symmetrized(&(image * basis_columns)))?;
        vectors = ritz.vectors.transpose() * basis;
        cutoff = ritz.values.min().clamp(0.0, LARGEST_CUTOFF);
    }
    Ok(vectors.rows(0, k).into())
}
