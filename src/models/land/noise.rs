//! Finds the rows of a uniform background, if there is one. The method is this project's own.
//!
//! A row's *rank* `u` is the share of the data's bounding box where the data are denser than at the
//! row. Rows of a uniform background have uniform ranks, as the p-values of true nulls do, and
//! those of clusters have small ones. So the ranks are fitted by the mixture
//!
//! ```text
//! f(u) = (1 − w) Weibull(u; shape, scale) + w,    0 ≤ u ≤ 1
//! ```
//!
//! in which the truncated Weibull law follows the tails of the clusters. There is a background only
//! if a *floor* `w > 0` fits clearly better than `w = 0`.

use std::f64::consts::E;

use super::Background;
use super::gaps::distinct_sample;
use crate::fit::pause;
use crate::geometry::Points;
use crate::geometry::neighbours::nearest_rows;
use crate::numerics::random::Stream;
use crate::numerics::vector::{argmax, argsort, dot, quantile, squared_distance};
use crate::preparation::Rounding;

/// The sparseness at a point is the sum of its squared distances to so many nearest rows.
const NEIGHBOURS: usize = 4;
/// Neighbours are sought in a sample of up to so many rows.
const MAX_ROWS: usize = 4000;
/// The box is represented by so many uniform points.
const UNIFORM_POINTS: usize = 2000;
/// The bins of the ranks above their median. Those below it share one, so only the tail is fitted.
const TAIL_BINS: usize = 24;
/// The gain in log likelihood that shows a floor.
const MIN_EVIDENCE: f64 = 4.0;
/// Fewer rows than this are outliers, not a background.
pub const MIN_NOISE_ROWS: usize = 8;
/// Typical rows must be so many times as dense as the floor, or else it is a cluster's thin end.
const MIN_CONTRAST: f64 = 8.0;
/// The mean rank of uniform noise is half way from its least rank to 1. That of a cluster's heavy
/// tail is less than this share of the way.
const MIN_MEAN_POSITION: f64 = 0.2;
/// A constant column is widened by this share of the box's diagonal, so that the box has a volume.
const MIN_THICKNESS: f64 = 1e-3;

/// The grids on which the likelihood is maximised.
const SHAPES: GeometricGrid = GeometricGrid { first: 0.3, last: 6.0, count: 16 };
const FLOOR_WEIGHTS: GeometricGrid = GeometricGrid { first: 0.004, last: 0.5, count: 24 };
/// The grid of scales reaches by this factor to either side of the median rank.
const SCALE_RANGE: f64 = 4.5;
const SCALE_COUNT: u32 = 31;

/// Distances are taken with each column of `points` divided by its unit.
pub async fn find(points: &Points, units: &[f64]) -> Option<Background> {
    let points = &jitter_rounded_values(points).await;
    let lowest_rows = extreme_rows(points, -1.0);
    let highest_rows = extreme_rows(points, 1.0);
    let mut background = bounding_box(points, &lowest_rows, &highest_rows);
    if background.check(points.width()).is_err() || points.len() <= 3 * MIN_NOISE_ROWS {
        return None;
    }

    let scaled = points.divided_by(units);
    let ranking = Ranking::new(&scaled, &background, units).await;
    // The rows that define the box are at its edge by construction, and so are no evidence.
    let defines_box = |row: &usize| lowest_rows.contains(row) || highest_rows.contains(row);
    let mut ranks = Vec::new();
    for &row in ranking.sample_rows.iter().filter(|row| !defines_box(row)) {
        ranks.push(ranking.rank(scaled.row(row)));
        pause().await;
    }

    let floor = Floor::detect(&ranks).await?;
    background.weight = floor.weight;
    for row in 0..points.len() {
        if ranking.rank(scaled.row(row)) > floor.least_rank {
            background.rows.push(row);
        }
        pause().await;
    }
    let is_cluster = is_diffuse_cluster(&points.select(&background.rows), &background);
    (!is_cluster).then_some(background)
}

/// For each column, the row in which `sign` times its value is largest.
fn extreme_rows(points: &Points, sign: f64) -> Vec<usize> {
    let extreme_row = |column: usize| argmax(points.rows().map(|row| sign * row[column]));
    (0..points.width()).map(extreme_row).collect()
}

/// A background over the points' bounding box, with no rows yet and a provisional weight.
fn bounding_box(points: &Points, lowest_rows: &[usize], highest_rows: &[usize]) -> Background {
    let corner = |rows: &[usize]| -> Vec<f64> {
        rows.iter().enumerate().map(|(column, &row)| points.row(row)[column]).collect()
    };
    let mut low = corner(lowest_rows);
    let mut high = corner(highest_rows);
    let thickness = MIN_THICKNESS * squared_distance(&low, &high).sqrt();
    for (low, high) in low.iter_mut().zip(&mut high) {
        if low == high {
            *low -= thickness;
            *high += thickness;
        }
    }
    Background { weight: 0.5, low, high, rows: Vec::new() }
}

/// Whether one Laplace distribution explains the sparse rows better than the uniform one does.
///
/// In a column whose mean absolute deviation from the median is `b`, it gains `ln(side / 2eb)` in
/// mean log density. Its long tails keep a few rows of the other clusters from flattening it.
fn is_diffuse_cluster(sparse_rows: &Points, background: &Background) -> bool {
    let laplace_gain = |column: usize| {
        let values = sparse_rows.column(column);
        let median = quantile(&values, 0.5);
        let deviation =
            values.iter().map(|value| (value - median).abs()).sum::<f64>() / values.len() as f64;
        let side = background.high[column] - background.low[column];
        (deviation > 0.0).then(|| (side / (2.0 * E * deviation)).ln())
    };
    (0..sparse_rows.width()).filter_map(laplace_gain).sum::<f64>() > 0.0
}

/// Moves each rounded value to a uniform point in its cell. On a lattice, all rows but those in the
/// tails would otherwise seem to lie in dense regions.
async fn jitter_rounded_values(points: &Points) -> Points {
    // Copies are left out, or rows that are merely repeated would seem to be rounded.
    let distinct = points.select(&distinct_sample(points, MAX_ROWS).await);
    let cell_width = |column: usize| Rounding::cell_width(&distinct.column(column));
    let cell_widths: Vec<f64> = (0..points.width()).map(cell_width).collect();
    let mut stream = Stream::new(1);
    let mut jittered = points.clone();
    for row in jittered.rows_mut() {
        for (value, width) in row.iter_mut().zip(&cell_widths) {
            *value += width * (stream.uniform() - 0.5);
        }
    }
    jittered
}

/// Gives points their ranks.
struct Ranking {
    sample_rows: Vec<usize>,
    sample: Points,
    /// The sparseness at uniform points of the box, in increasing order.
    null_distribution: Vec<f64>,
}

impl Ranking {
    async fn new(scaled: &Points, background: &Background, units: &[f64]) -> Self {
        let mut stream = Stream::new(2);
        let sample_rows = distinct_sample(scaled, MAX_ROWS).await;
        let sample = scaled.select(&sample_rows);
        let mut values = Vec::new();
        for _ in 0..UNIFORM_POINTS {
            let sides = background.low.iter().zip(&background.high).zip(units);
            let point =
                sides.map(|((low, high), unit)| (low + stream.uniform() * (high - low)) / unit);
            values.push(sparseness(&sample, &Vec::from_iter(point)));
            pause().await;
        }
        let null_distribution = argsort(&values).into_iter().map(|index| values[index]).collect();
        Self { sample_rows, sample, null_distribution }
    }

    fn rank(&self, point: &[f64]) -> f64 {
        let observed = sparseness(&self.sample, point);
        let denser = self.null_distribution.partition_point(|&value| value < observed);
        (denser as f64 + 0.5) / (UNIFORM_POINTS + 1) as f64
    }
}

/// A row does not count as its own neighbour, nor do its copies.
fn sparseness(sample: &Points, point: &[f64]) -> f64 {
    let neighbours = nearest_rows(sample, point, NEIGHBOURS);
    neighbours.iter().map(|neighbour| neighbour.squared_distance).sum()
}

/// The uniform part of the ranks' distribution.
struct Floor {
    weight: f64,
    /// Above this rank the floor is the larger part.
    least_rank: f64,
}

impl Floor {
    /// The likeliest floor, if it passes every test of a background.
    async fn detect(ranks: &[f64]) -> Option<Self> {
        if ranks.len() < MIN_NOISE_ROWS {
            return None;
        }
        let median = quantile(ranks, 0.5);
        let (floor, evidence) = Self::likeliest(ranks, median).await;
        let noise_ranks = Vec::from_iter(ranks.iter().filter(|&&rank| rank > floor.least_rank));
        let mean_rank = noise_ranks.iter().copied().sum::<f64>() / noise_ranks.len() as f64;
        // Half of the rows lie in the share `median` of the box.
        let typical_density = 0.5 / median;
        let is_background = evidence > MIN_EVIDENCE
            && noise_ranks.len() >= MIN_NOISE_ROWS
            && typical_density > MIN_CONTRAST * floor.weight
            && mean_rank - floor.least_rank > MIN_MEAN_POSITION * (1.0 - floor.least_rank);
        is_background.then_some(floor)
    }

    /// The best floor on a grid, by the multinomial likelihood of the binned ranks, and its gain in
    /// log likelihood over no floor.
    async fn likeliest(ranks: &[f64], median: f64) -> (Self, f64) {
        let tail_edge =
            |bin: usize| median + (1.0 - median) * (bin as f64 / TAIL_BINS as f64).powi(2);
        let mut edges = vec![0.0];
        edges.extend((0..=TAIL_BINS).map(tail_edge));
        let widths = differences(&edges);
        let mut counts = vec![0.0; TAIL_BINS + 1];
        for &rank in ranks {
            counts[edges[1..=TAIL_BINS].partition_point(|&edge| edge < rank)] += 1.0;
        }

        let scales = GeometricGrid {
            first: median / SCALE_RANGE,
            last: median * SCALE_RANGE,
            count: SCALE_COUNT,
        };
        let mut best_without_floor = f64::MIN;
        let mut best_with_floor = f64::MIN;
        let mut floor = Self { weight: 0.0, least_rank: 1.0 };
        for shape in SHAPES.values() {
            pause().await;
            for scale in scales.values() {
                let masses = weibull_masses(&edges, shape, scale);
                let log_likelihood_at = |weight: f64| {
                    let log_masses = (masses.iter().zip(&widths))
                        .map(|(mass, width)| ((1.0 - weight) * mass + weight * width).ln());
                    dot(&Vec::from_iter(log_masses), &counts)
                };
                best_without_floor = best_without_floor.max(log_likelihood_at(0.0));
                for weight in FLOOR_WEIGHTS.values() {
                    let log_likelihood = log_likelihood_at(weight);
                    if log_likelihood > best_with_floor {
                        let is_mostly_cluster =
                            |&bin: &usize| (1.0 - weight) * masses[bin] > weight * widths[bin];
                        let last_bin = (0..=TAIL_BINS).rfind(is_mostly_cluster).unwrap_or(0);
                        best_with_floor = log_likelihood;
                        floor = Self { weight, least_rank: edges[last_bin + 1] };
                    }
                }
            }
        }
        (floor, best_with_floor - best_without_floor)
    }
}

/// The mass of each bin under the CDF `1 − exp(−(u / scale)^shape)`, truncated at the last edge.
fn weibull_masses(edges: &[f64], shape: f64, scale: f64) -> Vec<f64> {
    let cdf: Vec<f64> = edges.iter().map(|edge| -(-(edge / scale).powf(shape)).exp_m1()).collect();
    let total = cdf[edges.len() - 1];
    // No mass is zero, so that every log is finite.
    differences(&cdf).into_iter().map(|mass| mass / total + 1e-12).collect()
}

fn differences(values: &[f64]) -> Vec<f64> {
    values.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

/// Values with a constant ratio, both ends included.
#[derive(Clone, Copy)]
struct GeometricGrid {
    first: f64,
    last: f64,
    count: u32,
}

impl GeometricGrid {
    fn values(self) -> impl Iterator<Item = f64> {
        let Self { first, last, count } = self;
        let exponent = move |step: u32| f64::from(step) / f64::from(count - 1);
        (0..count).map(move |step| first * (last / first).powf(exponent(step)))
    }
}
