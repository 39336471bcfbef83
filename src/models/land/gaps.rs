//! Counts the clusters that gaps separate.
//!
//! The likelihood cannot: a second component on one arc always raises it a little. So the rows are
//! joined by single linkage, and each link is measured in rows: how many a typical row has within the
//! link's length. Rows at random along a curve leave holes of a few rows, and a true gap spans more.

use super::spanning_tree::{Edge, spanning_tree};
use crate::fit::pause;
use crate::geometry::Points;
use crate::geometry::neighbours::nearest_rows;
use crate::numerics::random::Stream;
use crate::numerics::vector::{largest_magnitude, quantile, squared_distance};

const MOST_ROWS: usize = 2000;
/// A typical row is the median of so many.
const PROBES: usize = 100;

/// How links are made and judged. The figures are in rows.
struct Scale {
    /// A link is no shorter than the way from either end to its neighbour of this rank.
    core: usize,
    /// A link that spans so many is a gap.
    wide: f64,
    /// So is a narrower one with a long shore, as between the arms of a spiral. A hole in a curve
    /// has only two ends for its shore.
    narrow: f64,
}

/// The first finds empty gaps between thin curves, and the second valleys between thick clusters.
const SCALES: [Scale; 2] =
    [Scale { core: 3, wide: 22.0, narrow: 10.0 }, Scale { core: 12, wide: 28.0, narrow: 28.0 }];
/// A shore is the rows within two links' length of the other side. So many make a long one.
/// The widest chance holes among the most rows have shores of about 50.
const LONG_SHORE: usize = 60;

/// Rows that are linked, and the clusters among them.
#[derive(Default)]
struct Part {
    rows: Vec<usize>,
    clusters: usize,
}

pub async fn count_clusters(points: &Points) -> usize {
    // Copies of a row would make any hole look wide.
    let sample = points.select(&distinct_sample(points, MOST_ROWS).await);
    let mut most = 1;
    for scale in &SCALES {
        most = most.max(count_at(&sample, scale).await);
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

async fn count_at(points: &Points, scale: &Scale) -> usize {
    let mut cores = Vec::new();
    for point in points.rows() {
        let nearest = nearest_rows(points, point, scale.core);
        cores.push(nearest.last().map_or(0.0, |last| last.squared_distance));
        pause().await;
    }
    let mut part_of: Vec<usize> = (0..points.len()).collect();
    let mut parts =
        Vec::from_iter(part_of.iter().map(|&row| Part { rows: vec![row], clusters: 1 }));
    for Edge { ends, length } in spanning_tree(points, &cores).await {
        pause().await;
        let [a, b] = ends.map(|row| part_of[row]);
        let (small, large) =
            if parts[a].rows.len() < parts[b].rows.len() { (a, b) } else { (b, a) };
        let joining = std::mem::take(&mut parts[small]);
        if joining.rows.len() as f64 >= scale.narrow {
            parts[large].clusters =
                clusters_of_union(points, [&parts[large], &joining], length, scale);
        }
        joining.rows.iter().for_each(|&row| part_of[row] = large);
        parts[large].rows.extend(joining.rows);
    }
    parts[part_of[0]].clusters
}

/// A side that the link does not set apart is only the fringe of the other.
fn clusters_of_union(points: &Points, sides: [&Part; 2], length: f64, scale: &Scale) -> usize {
    let distances = |row: usize, others: &Part| -> Vec<f64> {
        let distance = |&other: &usize| squared_distance(points.row(row), points.row(other)).sqrt();
        others.rows.iter().map(distance).collect()
    };
    let shore = |own: &Part, other: &Part| {
        let is_near = |&&row: &&usize| distances(row, other).iter().any(|&far| far < 2.0 * length);
        own.rows.iter().filter(is_near).count()
    };
    let has_long_shore = || shore(sides[0], sides[1]) + shore(sides[1], sides[0]) >= LONG_SHORE;
    // A link that is longer than a whole side spans as many rows as would lie in a line with those.
    let span_from = |row: usize, side: &Part| {
        let all = distances(row, side);
        let within = all.iter().filter(|&&distance| distance < length).count();
        within as f64 * (length / largest_magnitude(&all)).clamp(1.0, 1e6)
    };
    let stands_apart = |side: &&Part| {
        let probes = side.rows.iter().step_by(side.rows.len().div_ceil(PROBES));
        let span = quantile(&Vec::from_iter(probes.map(|&row| span_from(row, side))), 0.5);
        side.clusters > 1 || span >= scale.wide || (span >= scale.narrow && has_long_shore())
    };
    sides.into_iter().filter(stands_apart).map(|side| side.clusters).sum::<usize>().max(1)
}
