//! Nearest neighbours in Euclidean space, and the graph that joins each row to its neighbours.

use super::Points;
use crate::fit::pause;
use crate::numerics::vector::squared_distance;

const ROWS_PER_PAUSE: u32 = 64;

/// A row, with its squared distance from some point.
#[derive(Clone, Copy, Debug)]
pub struct Neighbour {
    pub row: usize,
    pub squared_distance: f64,
}

/// The `count` nearest of some rows, nearest first. Of rows equally near, the earlier comes first.
#[inline]
pub fn nearest_among(rows: impl Iterator<Item = Neighbour>, count: usize) -> Vec<Neighbour> {
    let mut nearest = Vec::<Neighbour>::with_capacity(count + 1);
    let mut limit = f64::INFINITY;
    for candidate in rows {
        if candidate.squared_distance < limit {
            let is_nearer = |kept: &Neighbour| kept.squared_distance <= candidate.squared_distance;
            nearest.insert(nearest.partition_point(is_nearer), candidate);
            nearest.truncate(count);
            limit = nearest.get(count - 1).map_or(limit, |last| last.squared_distance);
        }
    }
    nearest
}

/// The `count` rows nearest to a point, nearest first. Its copies are left out.
pub fn nearest_rows(points: &Points, point: &[f64], count: usize) -> Vec<Neighbour> {
    let measure =
        |(row, other)| Neighbour { row, squared_distance: squared_distance(point, other) };
    let others = points.rows().enumerate().map(measure);
    nearest_among(others.filter(|other| other.squared_distance > 0.0), count)
}

/// Each row's nearest others, nearest first.
pub struct NeighbourGraph {
    nearest: Vec<Vec<u32>>,
}

impl NeighbourGraph {
    /// From lists that were found in pieces, or by a faster search.
    pub fn new(nearest: Vec<Vec<u32>>) -> Self {
        Self { nearest }
    }

    /// By comparing every pair of rows.
    pub async fn exact(points: &Points, count: usize) -> Self {
        let mut nearest = Vec::new();
        for point in points.rows() {
            let found = nearest_rows(points, point, count);
            nearest.push(found.iter().map(|neighbour| neighbour.row as u32).collect());
            pause().await;
        }
        Self { nearest }
    }

    pub fn neighbours_of(&self, row: usize) -> &[u32] {
        &self.nearest[row]
    }

    /// The symmetrised graph: for each row, those that it lists or that list it, with the edge's
    /// weight.
    ///
    /// The weight is the sum of `weight_of(row, rank)` over the ends that list the other end, where
    /// `rank` is the other end's place in that row's list, from 0.
    pub async fn undirected(
        &self,
        weight_of: &dyn Fn(usize, usize) -> f32,
    ) -> Vec<Vec<(u32, f32)>> {
        let mut edges = vec![Vec::new(); self.nearest.len()];
        for (listed, row) in self.nearest.iter().zip(0..) {
            for (rank, &other) in listed.iter().enumerate() {
                let rank_back = self.nearest[other as usize].iter().position(|&back| back == row);
                let weight_back = rank_back.map_or(0.0, |rank| weight_of(other as usize, rank));
                let weight = weight_of(row as usize, rank) + weight_back;
                edges[row as usize].push((other, weight));
                if rank_back.is_none() {
                    edges[other as usize].push((row, weight));
                }
            }
            if row % ROWS_PER_PAUSE == 0 {
                pause().await;
            }
        }
        edges
    }
}

/// Points with all their mutual distances, among which neighbours can be found on every side.
#[derive(Debug)]
pub struct Surroundings {
    /// The squared distances, by rows.
    pairwise: Vec<f32>,
}

impl Surroundings {
    /// A chosen node `c` occludes a node `n` from the point `p` if `‖n − c‖²` times this is below
    /// `‖n − p‖²`.
    const OCCLUSION_FACTOR: f32 = 1.1;

    pub async fn new(nodes: &Points) -> Self {
        let mut pairwise = Vec::with_capacity(nodes.len() * nodes.len());
        for node in nodes.rows() {
            pairwise.extend(nodes.rows().map(|other| squared_distance(node, other) as f32));
            pause().await;
        }
        Self { pairwise }
    }

    /// The `nearest` nodes to a point, then the next nearest that no chosen node occludes, up to
    /// `most` in all. The latter reach across gaps in the data. `nodes` must be those given to
    /// `new`.
    pub fn around(&self, nodes: &Points, point: &[f64], nearest: usize, most: usize) -> Vec<usize> {
        let count = nodes.len();
        // An infinite distance marks a node that is chosen or ruled out, so real ones are capped.
        let mut squared: Vec<f32> =
            nodes.rows().map(|node| squared_distance(point, node).min(1e38) as f32).collect();
        let mut occluded = vec![false; count];
        let mut chosen = Vec::with_capacity(most);
        while chosen.len() < most {
            let mut next = count;
            let mut least = f32::INFINITY;
            for (node, &distance) in squared.iter().enumerate() {
                if distance < least {
                    next = node;
                    least = distance;
                }
            }
            if next == count {
                break;
            }
            chosen.push(next);
            squared[next] = f32::INFINITY;
            let row = &self.pairwise[next * count..][..count];
            for ((distance, occluded), from_chosen) in
                squared.iter_mut().zip(&mut occluded).zip(row)
            {
                *occluded |= from_chosen * Self::OCCLUSION_FACTOR < *distance;
                *distance =
                    if *occluded && chosen.len() >= nearest { f32::INFINITY } else { *distance };
            }
        }
        chosen
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fit::block_on;
    use crate::numerics::random::Stream;
    use crate::numerics::vector::argsort;

    #[test]
    fn the_graph_lists_what_a_full_sort_gives() {
        let points = Points::new(Stream::new(1).normals(300).data.into(), 3).unwrap();
        let graph = block_on(NeighbourGraph::exact(&points, 7));
        for (row, point) in points.rows().enumerate() {
            let distances: Vec<f64> =
                points.rows().map(|other| squared_distance(point, other)).collect();
            let listed: Vec<usize> =
                graph.neighbours_of(row).iter().map(|&other| other as usize).collect();
            assert_eq!(listed, argsort(&distances)[1..8]);
        }
    }

    #[test]
    fn an_undirected_edge_has_one_weight_from_both_ends() {
        let graph = NeighbourGraph::new(vec![vec![1], vec![0], vec![1]]);
        let edges = block_on(graph.undirected(&|_, _| 1.0));
        assert_eq!(edges, [vec![(1, 2.0)], vec![(0, 2.0), (2, 1.0)], vec![(1, 1.0)]]);
    }
}
