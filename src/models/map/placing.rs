//! New rows on a finished map.

use super::affinities::conditional;
use crate::dense::{Source, Vectors};
use crate::error::{Result, ensure};
use crate::fit::{Replicas, block_on};
use crate::geometry::Points;
use crate::numerics::vector::{add_scaled, argmax, scaled, squared_distance};
use crate::stats::neighbours::{Found, Metric, Ruler, Sought, Space, admit_like, neighbours_of};

const NEIGHBOURS: usize = 15;
const PERPLEXITY: f64 = 5.0;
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

/// Where each of `points` falls among the `anchors`, whose places are known.
pub fn place_rows(
    space: &Space,
    anchors: Vectors,
    anchor_places: &Points,
    points: Vectors,
    project: bool,
) -> Result<Points> {
    let is_sound = anchor_places.width() == 2 && anchor_places.len() == anchors.count();
    ensure!(is_sound, InvalidInput, "the map's anchors do not match their places");
    block_on(async {
        let anchors = space.admit(anchors, false).await.map_err(|error| error.at("anchors"))?.0;
        let points = admit_like(space, points, &anchors, project).await?;
        let metric = map_metric(space);
        let ruler = Ruler::new(&metric, &anchors, Some(&points)).await?;
        let count = NEIGHBOURS.min(anchors.count());
        let sought = Sought { ruler: &ruler, count, is_rough: false };
        let lists = neighbours_of(sought, &Replicas::solo()).await?;
        let places = lists.iter().flat_map(|list| place_among(list, anchor_places)).collect();
        Ok(Points::from_computed(places, 2))
    })
}

/// Minimises Σ pⱼ ln(1 + |y − yⱼ|²), the pull of the row's neighbours, from the best of their places.
/// So a row whose neighbours lie in two clusters goes to one of them, not to the gap between.
fn place_among(neighbours: &[Found], places: &Points) -> Vec<f64> {
    let place_of = |found: &Found| places.row(found.row as usize);
    let nearest = neighbours[0].length;
    if nearest == 0.0 {
        return place_of(&neighbours[0]).to_vec();
    }
    // The inverse square takes a row to a neighbour's very place as it nears that neighbour.
    let mut weights = conditional(neighbours, PERPLEXITY);
    for (weight, found) in weights.iter_mut().zip(neighbours) {
        *weight *= (nearest / found.length).powi(2);
    }
    let loss = |place: &[f64]| -> f64 {
        let term = |(found, weight)| weight * squared_distance(place, place_of(found)).ln_1p();
        neighbours.iter().zip(&weights).map(term).sum()
    };
    let best = argmax(neighbours.iter().map(|found| -loss(place_of(found))));
    let mut place = place_of(&neighbours[best]).to_vec();
    for _ in 0..STEPS {
        let mut sum = [0.0; 2];
        let mut total = 0.0;
        for (found, weight) in neighbours.iter().zip(&weights) {
            let pull = weight / (1.0 + squared_distance(&place, place_of(found)));
            add_scaled(&mut sum, pull, place_of(found));
            total += pull;
        }
        place = scaled(&sum, total.recip());
    }
    place
}
