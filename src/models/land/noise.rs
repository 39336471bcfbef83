//! Finds the rows of a uniform background, if there is one.
//!
//! A row's rank is the share of the data's box that is more crowded than its own place. Rows of a
//! uniform background have uniform ranks, as the p-values of true nulls do, and those of clusters
//! have small ones. So the ranks are fitted by a Weibull law, which follows the tails of clusters,
//! with and without a uniform floor.

use std::f64::consts::E;

use super::Background;
use super::gaps::distinct_sample;
use crate::fit::pause;
use crate::geometry::Points;
use crate::geometry::neighbours::nearest_rows;
use crate::numerics::random::Stream;
use crate::numerics::vector::{argmax, argsort, dot, quantile, squared_distance};
use crate::preparation::Rounding;

/// A place's sparseness is the sum of its squared distances to so many rows.
const NEIGHBOURS: usize = 4;
/// The rows that neighbours are sought among, and the places that stand for the box.
const MOST_ROWS: usize = 4000;
const PLACES: usize = 2000;
/// The lower half of the ranks is one bin, so only the tail is fitted. The rest are so many.
const BINS: usize = 24;
/// The gain in log likelihood that shows a floor.
const LEAST_EVIDENCE: f64 = 4.0;
/// Fewer rows are strays, and no background.
pub const LEAST_NOISE_ROWS: usize = 8;
/// Typical rows must be so many times as dense as the floor. Otherwise it is a cluster's thinner end.
const LEAST_CONTRAST: f64 = 8.0;
/// The mean rank of noise is half way up from its least. That of a heavy tail is under this share.
const LEAST_REACH: f64 = 0.2;
/// A constant column is given this share of the box's diagonal, so that the box has a volume.
const THINNEST: f64 = 1e-3;

/// Distances are taken with each column of `points` divided by its unit.
pub async fn find(points: &Points, units: &[f64]) -> Option<Background> {
    let points = &unrounded(points).await;
    let extreme = |sign: f64| -> Vec<usize> {
        let of_column = |column: usize| argmax(points.rows().map(|row| sign * row[column]));
        (0..points.width()).map(of_column).collect()
    };
    let corners = [extreme(-1.0), extreme(1.0)];
    let corner = |rows: &Vec<usize>| -> Vec<f64> {
        rows.iter().enumerate().map(|(column, &row)| points.row(row)[column]).collect()
    };
    let [mut low, mut high] = corners.each_ref().map(corner);
    let thickness = THINNEST * squared_distance(&low, &high).sqrt();
    for (low, high) in low.iter_mut().zip(&mut high).filter(|(low, high)| low == high) {
        (*low, *high) = (*low - thickness, *high + thickness);
    }
    let mut background = Background { weight: 0.5, low, high, rows: Vec::new() };
    background.check(points.width()).ok().filter(|()| points.len() > 3 * LEAST_NOISE_ROWS)?;

    let scaled = points.divided_by(units);
    let ranking = Ranking::new(&scaled, &background, units).await;
    let mut ranks = Vec::new();
    // The rows that make the box are at its edge by construction, and so are no evidence.
    for &row in ranking.sample.iter().filter(|row| !corners.iter().any(|rows| rows.contains(row))) {
        ranks.push(ranking.rank(scaled.row(row)));
        pause().await;
    }
    let floor = Floor::of(&ranks).await?;
    background.weight = floor.weight;
    for row in 0..points.len() {
        background.rows.extend((ranking.rank(scaled.row(row)) > floor.least_rank).then_some(row));
        pause().await;
    }
    (!is_diffuse_cluster(&points.select(&background.rows), &background)).then_some(background)
}

/// Whether one peak explains the sparse rows better than the box does. The peak is Laplace's, which
/// a few rows from the other clusters' tails do not flatten.
fn is_diffuse_cluster(sparse: &Points, area: &Background) -> bool {
    let gain_of_peak = |column: usize| {
        let values = sparse.column(column);
        let median = quantile(&values, 0.5);
        let deviation =
            values.iter().map(|value| (value - median).abs()).sum::<f64>() / values.len() as f64;
        let side = area.high[column] - area.low[column];
        (deviation > 0.0).then(|| (side / (2.0 * E * deviation)).ln())
    };
    (0..sparse.width()).filter_map(gain_of_peak).sum::<f64>() > 0.0
}

/// Each rounded value moved to a random place in its cell. Rows that are heaped on a lattice would
/// all seem crowded, but for the tails.
async fn unrounded(points: &Points) -> Points {
    // Judged without copies, or rows that are merely repeated would seem to be rounded.
    let distinct = points.select(&distinct_sample(points, MOST_ROWS).await);
    let step = |column: usize| Rounding::cell_width(&distinct.column(column));
    let (steps, mut stream) = (Vec::from_iter((0..points.width()).map(step)), Stream::new(1));
    let mut moved = points.clone();
    for row in moved.rows_mut() {
        row.iter_mut()
            .zip(&steps)
            .for_each(|(value, step)| *value += step * (stream.uniform() - 0.5));
    }
    moved
}

struct Ranking {
    sample: Vec<usize>,
    sampled: Points,
    /// The sparseness of random places in the box, rising.
    ladder: Vec<f64>,
}

impl Ranking {
    async fn new(scaled: &Points, area: &Background, units: &[f64]) -> Self {
        let mut stream = Stream::new(2);
        let sample = distinct_sample(scaled, MOST_ROWS).await;
        let mut ranking = Self { sampled: scaled.select(&sample), sample, ladder: Vec::new() };
        let mut values = Vec::new();
        for _ in 0..PLACES {
            let sides = area.low.iter().zip(&area.high).zip(units);
            let place =
                sides.map(|((low, high), unit)| (low + stream.uniform() * (high - low)) / unit);
            values.push(ranking.sparseness(&Vec::from_iter(place)));
            pause().await;
        }
        ranking.ladder = argsort(&values).into_iter().map(|index| values[index]).collect();
        ranking
    }

    /// A row does not count as its own neighbour, nor do its copies.
    fn sparseness(&self, place: &[f64]) -> f64 {
        nearest_rows(&self.sampled, place, NEIGHBOURS).iter().map(|one| one.squared_distance).sum()
    }

    fn rank(&self, place: &[f64]) -> f64 {
        let own = self.sparseness(place);
        (self.ladder.partition_point(|&other| other < own) as f64 + 0.5) / (PLACES + 1) as f64
    }
}

/// The uniform part of the ranks' distribution.
struct Floor {
    weight: f64,
    /// Above this rank the floor is the larger part.
    least_rank: f64,
}

impl Floor {
    async fn of(ranks: &[f64]) -> Option<Self> {
        if ranks.len() < LEAST_NOISE_ROWS {
            return None;
        }
        let median = quantile(ranks, 0.5);
        let (evidence, floor) = Self::likeliest(ranks, median).await;
        let noise = Vec::from_iter(ranks.iter().filter(|&&rank| rank > floor.least_rank));
        let mean_rank = noise.iter().copied().sum::<f64>() / noise.len() as f64;
        let is_background = evidence > LEAST_EVIDENCE
            && noise.len() >= LEAST_NOISE_ROWS
            && 0.5 / median > LEAST_CONTRAST * floor.weight
            && mean_rank - floor.least_rank > LEAST_REACH * (1.0 - floor.least_rank);
        is_background.then_some(floor)
    }

    /// The best floor on a grid, and its gain in log likelihood over none.
    async fn likeliest(ranks: &[f64], median: f64) -> (f64, Self) {
        let mut edges = vec![0.0];
        edges.extend(
            (0..=BINS).map(|bin| median + (1.0 - median) * (bin as f64 / BINS as f64).powi(2)),
        );
        let widths = differences(&edges);
        let mut counts = vec![0.0; BINS + 1];
        for &rank in ranks {
            counts[edges[1..=BINS].partition_point(|&edge| edge < rank)] += 1.0;
        }
        let (mut without, mut with) = (f64::MIN, f64::MIN);
        let mut best = Self { weight: 0.0, least_rank: 1.0 };
        for shape in geometric_steps(0.3, 6.0, 16) {
            pause().await;
            for scale in geometric_steps(median / 4.5, median * 4.5, 31) {
                let below = Vec::from_iter(
                    edges.iter().map(|edge| -(-(edge / scale).powf(shape)).exp_m1()),
                );
                let masses =
                    differences(&below).into_iter().map(|mass| mass / below[BINS + 1] + 1e-12);
                let masses = Vec::from_iter(masses);
                let log_likelihood = |weight: f64| {
                    let mixed = masses
                        .iter()
                        .zip(&widths)
                        .map(|(mass, width)| ((1.0 - weight) * mass + weight * width).ln());
                    dot(&Vec::from_iter(mixed), &counts)
                };
                without = without.max(log_likelihood(0.0));
                for weight in geometric_steps(0.004, 0.5, 24) {
                    let found = log_likelihood(weight);
                    if found > with {
                        let is_cluster =
                            |&bin: &usize| (1.0 - weight) * masses[bin] > weight * widths[bin];
                        let last = (0..=BINS).rfind(is_cluster).unwrap_or(0);
                        (with, best) = (found, Self { weight, least_rank: edges[last + 1] });
                    }
                }
            }
        }
        (with - without, best)
    }
}

fn differences(values: &[f64]) -> Vec<f64> {
    values.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

fn geometric_steps(first: f64, last: f64, count: u32) -> impl Iterator<Item = f64> {
    (0..count).map(move |step| first * (last / first).powf(f64::from(step) / f64::from(count - 1)))
}
