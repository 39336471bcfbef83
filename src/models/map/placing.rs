//! New rows on a finished map.

use super::affinities::conditional;
use crate::dense::{RowSource, Vectors};
use crate::error::{Result, ensure};
use crate::fit::{Replicas, block_on};
use crate::geometry::Points;
use crate::numerics::vector::{add_scaled, argmax, scaled, squared_distance};
use crate::stats::neighbours::{
    Metric, NeighbourMatch, NeighbourQuery, Ruler, Space, admit_like, neighbours_of,
};

/// The anchors that attract a new row, and the perplexity of their weights.
const NEIGHBOURS: usize = 15;
const PERPLEXITY: f64 = 5.0;
/// The iterations of the search for its position.
const STEPS: usize = 30;

/// The metric that a map follows. Between frames a chord stands in for the slow geodesic.
pub fn map_metric(space: &Space) -> Metric {
    match Metric::of(space) {
        Metric::Geodesic(manifold) if manifold.chordal_distance().is_some() => {
            Metric::Chord(manifold)
        }
        metric => metric,
    }
}

/// The position of each of the `points` among the `anchors`, whose positions are known.
pub fn place_rows(
    space: &Space,
    anchors: Vectors,
    anchor_positions: &Points,
    points: Vectors,
    project: bool,
) -> Result<Points> {
    let is_sound = anchor_positions.width() == 2 && anchor_positions.len() == anchors.count();
    ensure!(is_sound, InvalidInput, "the map's anchors do not match their places");
    block_on(async {
        let (anchors, _) =
            space.admit(anchors, false).await.map_err(|error| error.at("anchors"))?;
        let points = admit_like(space, points, &anchors, project).await?;
        let metric = map_metric(space);
        let ruler = Ruler::new(&metric, &anchors, Some(&points)).await?;
        let count = NEIGHBOURS.min(anchors.count());
        let neighbour_query = NeighbourQuery { ruler: &ruler, count, is_rough: false };
        let lists = neighbours_of(neighbour_query, &Replicas::solo()).await?;
        let positions = lists.iter().flat_map(|list| place_among(list, anchor_positions)).collect();
        Ok(Points::from_computed(positions, 2))
    })
}

/// Minimises Σ pⱼ ln(1 + |y − yⱼ|²), the attractive term of t-SNE's loss, by iteratively reweighted
/// means. The search starts at the best of the neighbours' positions yⱼ. So a row whose neighbours
/// lie in two clusters goes to one of them, not to the gap between.
fn place_among(neighbours: &[NeighbourMatch], positions: &Points) -> Vec<f64> {
    let position_of = |found: &NeighbourMatch| positions.row(found.row as usize);
    let nearest = neighbours[0].length;
    if nearest == 0.0 {
        return position_of(&neighbours[0]).to_vec();
    }
    // With inverse-square weights, a row's position tends to a neighbour's as the row nears that
    // neighbour.
    let mut weights = conditional(neighbours, PERPLEXITY);
    for (weight, found) in weights.iter_mut().zip(neighbours) {
        *weight *= (nearest / found.length).powi(2);
    }
    let loss = |position: &[f64]| -> f64 {
        let term =
            |(found, weight)| weight * squared_distance(position, position_of(found)).ln_1p();
        neighbours.iter().zip(&weights).map(term).sum()
    };
    let best = argmax(neighbours.iter().map(|found| -loss(position_of(found))));
    let mut position = position_of(&neighbours[best]).to_vec();
    for _ in 0..STEPS {
        let mut sum = [0.0; 2];
        let mut total = 0.0;
        for (found, weight) in neighbours.iter().zip(&weights) {
            let attraction = weight / (1.0 + squared_distance(&position, position_of(found)));
            add_scaled(&mut sum, attraction, position_of(found));
            total += attraction;
        }
        position = scaled(&sum, total.recip());
    }
    position
}
