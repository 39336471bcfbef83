//! Counts the clusters that gaps separate. The method is this project's own.
//!
//! The likelihood cannot count them, since a second component on one arc always raises it a little.
//! So the rows are joined by single linkage, and each link is measured by its *span*: how many rows
//! a typical row has within the link's length. Rows at random along a curve leave holes that span a
//! few rows, and a true gap spans more.
//!
//! A link's *border* is the rows of each side that lie within twice its length of the other side.
//! The arms of a spiral have a long border, but a hole in a curve has only the curve's two ends.

use super::spanning_tree::{Edge, spanning_tree};
use crate::fit::pause;
use crate::geometry::Points;
use crate::geometry::neighbours::nearest_rows;
use crate::numerics::random::Stream;
use crate::numerics::vector::{largest_magnitude, quantile, squared_distance};

const MAX_ROWS: usize = 2000;
/// A span is the median over up to so many rows.
const PROBES: usize = 100;
/// A border of so many rows is long. Among `MAX_ROWS` rows, the widest chance holes have borders
/// of about 50.
const LONG_BORDER: usize = 60;

/// How links are made and judged. The figures are in rows.
struct GapRule {
    /// A link is no shorter than the distance from either end to its neighbour of this rank.
    core_rank: usize,
    /// A link with this span is a gap.
    least_span: f64,
    /// So is one with this span and a long border.
    least_span_along_border: f64,
}

/// Finds empty gaps between thin curves.
const THIN_CURVES: GapRule =
    GapRule { core_rank: 3, least_span: 22.0, least_span_along_border: 10.0 };
/// Finds valleys between thick clusters.
const THICK_CLUSTERS: GapRule =
    GapRule { core_rank: 12, least_span: 28.0, least_span_along_border: 28.0 };

/// Rows that are linked so far, and the number of clusters among them.
#[derive(Default)]
struct Subtree {
    rows: Vec<usize>,
    clusters: usize,
}

/// The larger of the counts under the two rules.
pub async fn count_clusters(points: &Points) -> usize {
    // Copies of a row would make any hole look wide.
    let sample = points.select(&distinct_sample(points, MAX_ROWS).await);
    let mut most = 1;
    for rule in [&THIN_CURVES, &THICK_CLUSTERS] {
        most = most.max(count_by(rule, &sample).await);
    }
    most
}

/// A random sample of the rows, less any that repeat another of them.
pub async fn distinct_sample(points: &Points, most_rows: usize) -> Vec<usize> {
    let mut distinct: Vec<usize> = Vec::new();
    for row in Stream::new(0).subset(points.len(), most_rows) {
        if distinct.iter().all(|&other| points.row(other) != points.row(row)) {
            distinct.push(row);
        }
        pause().await;
    }
    distinct
}

async fn count_by(rule: &GapRule, points: &Points) -> usize {
    let mut cores = Vec::new();
    for point in points.rows() {
        let nearest = nearest_rows(points, point, rule.core_rank);
        cores.push(nearest.last().map_or(0.0, |last| last.squared_distance));
        pause().await;
    }
    let mut subtree_of_row: Vec<usize> = (0..points.len()).collect();
    let mut subtrees: Vec<Subtree> =
        (0..points.len()).map(|row| Subtree { rows: vec![row], clusters: 1 }).collect();
    for Edge { ends, length } in spanning_tree(points, &cores).await {
        pause().await;
        let [a, b] = ends.map(|row| subtree_of_row[row]);
        let (smaller, larger) =
            if subtrees[a].rows.len() < subtrees[b].rows.len() { (a, b) } else { (b, a) };
        let absorbed = std::mem::take(&mut subtrees[smaller]);
        if absorbed.rows.len() as f64 >= rule.least_span_along_border {
            subtrees[larger].clusters =
                clusters_of_union(points, [&subtrees[larger], &absorbed], length, rule);
        }
        for &row in &absorbed.rows {
            subtree_of_row[row] = larger;
        }
        subtrees[larger].rows.extend(absorbed.rows);
    }
    subtrees[subtree_of_row[0]].clusters
}

/// The clusters in two sides that a link of this length joins. A side counts only if the link is a
/// gap by its own density, or if it holds several clusters. Otherwise it is the other side's
/// fringe.
fn clusters_of_union(points: &Points, sides: [&Subtree; 2], length: f64, rule: &GapRule) -> usize {
    let distances = |row: usize, side: &Subtree| -> Vec<f64> {
        let distance = |&other: &usize| squared_distance(points.row(row), points.row(other)).sqrt();
        side.rows.iter().map(distance).collect()
    };
    let border_rows = |side: &Subtree, opposite: &Subtree| {
        let is_on_border =
            |row: usize| distances(row, opposite).iter().any(|&distance| distance < 2.0 * length);
        side.rows.iter().filter(|&&row| is_on_border(row)).count()
    };
    let has_long_border =
        || border_rows(sides[0], sides[1]) + border_rows(sides[1], sides[0]) >= LONG_BORDER;
    let span_from = |row: usize, side: &Subtree| {
        let distances = distances(row, side);
        let within = distances.iter().filter(|&&distance| distance < length).count();
        // If the link is longer than the whole side, the count is extrapolated as along a line.
        let extrapolation = (length / largest_magnitude(&distances)).clamp(1.0, 1e6);
        within as f64 * extrapolation
    };
    let is_separate = |side: &&Subtree| {
        let probes = side.rows.iter().step_by(side.rows.len().div_ceil(PROBES));
        let span = quantile(&Vec::from_iter(probes.map(|&row| span_from(row, side))), 0.5);
        side.clusters > 1
            || span >= rule.least_span
            || (span >= rule.least_span_along_border && has_long_border())
    };
    sides.into_iter().filter(is_separate).map(|side| side.clusters).sum::<usize>().max(1)
}
