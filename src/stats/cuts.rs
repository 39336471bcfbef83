//! Divides flat points by hyperplanes across which they are bimodal.
//!
//! Unlike k-means, a cut does not favour the longest direction, so it separates long parallel
//! clusters. The search for cuts is this project's own.

use crate::error::Result;
use crate::fit::pause;
use crate::geometry::Points;
use crate::numerics::algebra::{column_products, product, transpose_times};
use crate::numerics::lanes::{self, LANES, Lanes, splat};
use crate::numerics::matrix::{Eigen, Matrix, Vector, cholesky, congruence, invert_lower};
use crate::numerics::random::Stream;
use crate::numerics::vector::{argmax, argsort, dot};

/// A cut is chosen on no more rows than this.
pub const CUT_ROWS: usize = 400;
/// The fewest rows on a side.
const MIN_SIDE: usize = 5;
/// With few rows for their dimension, a discriminant can separate any two sets. It is used only with
/// more than this many rows for each dimension.
const MIN_ROWS_PER_DIM: usize = 5;
/// The directions that are drawn at random, isotropically for the whitened points.
const RANDOM_DIRECTIONS: usize = 6;
/// This many of the best cuts are refined.
const REFINED_CANDIDATES: usize = 4;
/// The most discriminant steps that refine one cut.
const REFINEMENTS: usize = 4;

/// The points whose product with `direction` is below `threshold`, against the others.
#[derive(Clone, Debug)]
pub struct Cut {
    direction: Vector,
    threshold: f64,
    /// The log likelihood gained for each row, when the projections on the direction are fitted by
    /// a normal on each side instead of by one normal.
    pub gain: f64,
}

/// A threshold between two sorted projections, and the count and the sums of those below it.
struct Split {
    threshold: f64,
    size: f64,
    sum: f64,
    squares: f64,
}

impl Cut {
    /// The best of the coordinate axes, the principal axes and some random directions, each
    /// refined by linear discriminants. `None` if the points are too few or all alike.
    pub async fn best(points: &Points, stream: &mut Stream) -> Result<Option<Self>> {
        let points = points.select(&stream.subset(points.len(), CUT_ROWS));
        let count = points.len();
        let dim = points.width();
        let (mean, spreads) = points.column_moments();
        let centered = Matrix::from_fn(count, dim, |row, axis| points.row(row)[axis] - mean[axis]);
        let scatter = column_products(&centered);
        let scales = spreads.iter().map(|&spread| if spread > 0.0 { spread.recip() } else { 0.0 });
        let scaling = Matrix::from_diagonal(&Vector::from_iterator(dim, scales));
        let correlations = Eigen::new(&congruence(&scaling, &scatter))?;
        let mut bases = vec![
            Matrix::identity(dim, dim),
            Eigen::new(&scatter)?.vectors,
            product(&scaling, &correlations.vectors),
        ];
        let has_enough_rows = count > MIN_ROWS_PER_DIM * dim;
        let whitener =
            cholesky(&scatter).filter(|_| has_enough_rows).map(|factor| invert_lower(&factor));
        if let Some(whitener) = &whitener {
            let random = Matrix::from_fn(dim, RANDOM_DIRECTIONS, |_, _| stream.normal());
            bases.push(transpose_times(whitener, &random));
        }

        let mut cuts = Vec::new();
        for basis in &bases {
            let projections = product(&centered, basis);
            for (direction, projections) in
                basis.column_iter().zip(projections.as_slice().chunks(count))
            {
                cuts.extend(Self::along(direction.into(), projections));
                pause().await;
            }
        }
        if let Some(whitener) = &whitener {
            let losses: Vec<f64> = cuts.iter().map(|cut| -cut.gain).collect();
            for index in argsort(&losses).into_iter().take(REFINED_CANDIDATES) {
                cuts[index].refine(&centered, whitener);
                pause().await;
            }
        }
        let best = cuts.get(argmax(cuts.iter().map(|cut| cut.gain))).cloned();
        // The threshold was found for the centered points.
        Ok(best.map(|cut| Self {
            threshold: cut.threshold + dot(cut.direction.as_slice(), &mean),
            ..cut
        }))
    }

    pub fn is_below(&self, point: &[f64]) -> bool {
        dot(self.direction.as_slice(), point) < self.threshold
    }

    /// The best threshold along a direction. `projections` are the centered points' products with it.
    ///
    /// Of n points with sum of squares T, let a side hold m, with sum of squares S about their mean.
    /// Their share is `p = m / n`, and their variance is `v = (S / T + 1 / n²) / p` times the
    /// whole's. The side gains `m·(ln p − ½ ln v)`. The term `1 / n²` keeps a few close values from
    /// passing for a cluster.
    fn along(direction: Vector, projections: &[f64]) -> Option<Self> {
        let sorted = Vec::from_iter(argsort(projections).into_iter().map(|row| projections[row]));
        let count = sorted.len() as f64;
        let total_squares = dot(projections, projections);
        let mut sum = 0.0;
        let mut squares = 0.0;
        let mut splits = Vec::with_capacity(sorted.len());
        for (size, pair) in (1_usize..).zip(sorted.windows(2)) {
            sum += pair[0];
            squares += pair[0] * pair[0];
            if size.min(sorted.len() - size) >= MIN_SIDE && pair[0] != pair[1] {
                let threshold = (pair[0] + pair[1]) / 2.0;
                splits.push(Split { threshold, size: size as f64, sum, squares });
            }
        }
        let side_gain = |size: Lanes, sum: Lanes, squares: Lanes| {
            let within = ((squares - sum * sum / size) / splat(total_squares)).max(Lanes::ZERO);
            let floored = within + splat(1.0 / (count * count));
            let share = size / splat(count);
            size * lanes::ln(share * share * share / floored) * splat(0.5)
        };
        let mut best_gain = f64::NEG_INFINITY;
        let mut best_threshold = None;
        for pack in splits.chunks(LANES) {
            let gather = |field: fn(&Split) -> f64| {
                Lanes::from_array(std::array::from_fn(|lane| {
                    field(&pack[lane.min(pack.len() - 1)])
                }))
            };
            let size = gather(|split| split.size);
            let sum = gather(|split| split.sum);
            let squares = gather(|split| split.squares);
            let below = side_gain(size, sum, squares);
            // The projections sum to zero.
            let above = side_gain(splat(count) - size, -sum, splat(total_squares) - squares);
            for (split, gain) in pack.iter().zip((below + above).to_array()) {
                if gain > best_gain {
                    best_gain = gain;
                    best_threshold = Some(split.threshold);
                }
            }
        }
        best_threshold.map(|threshold| Self { direction, threshold, gain: best_gain / count })
    }

    /// Turns the cut to the linear discriminant of its two sides, for as long as that gains.
    ///
    /// The discriminant is `(XᵀX)⁻¹Xᵀb`, for the centered points X and the indicator b of one side.
    fn refine(&mut self, centered: &Matrix, whitener: &Matrix) {
        for _ in 0..REFINEMENTS {
            let projections = centered * &self.direction;
            let below = projections.map(|projection| f64::from(projection < self.threshold));
            let direction = whitener.tr_mul(&(whitener * centered.tr_mul(&below)));
            let projections = centered * &direction;
            match Self::along(direction, projections.as_slice()) {
                Some(next) if next.gain > self.gain => *self = next,
                _ => break,
            }
        }
    }
}

/// Some rows, and their best cut.
struct Cluster {
    rows: Vec<usize>,
    cut: Option<Cut>,
}

/// Labels from cutting one cluster after another, the greatest total gain first, until there are
/// `most` clusters or no cut gains more than `least_gain` for each row.
pub async fn divisive_labels(
    points: &Points,
    most: usize,
    least_gain: f64,
    stream: &mut Stream,
) -> Result<Vec<u32>> {
    let cut = Cut::best(points, stream).await?;
    let mut clusters = vec![Cluster { rows: (0..points.len()).collect(), cut }];
    while clusters.len() < most {
        let total_gain = |cluster: &Cluster| {
            let cut = cluster.cut.as_ref().filter(|cut| cut.gain > least_gain);
            cut.map_or(f64::NEG_INFINITY, |cut| cut.gain * cluster.rows.len() as f64)
        };
        let chosen = argmax(clusters.iter().map(total_gain));
        let Cluster { rows, cut: Some(cut) } = &clusters[chosen] else { break };
        let (below, above): (Vec<usize>, Vec<usize>) =
            rows.iter().partition(|&&row| cut.is_below(points.row(row)));
        if cut.gain <= least_gain || below.is_empty() || above.is_empty() {
            break;
        }
        clusters.swap_remove(chosen);
        for rows in [below, above] {
            let cut = Cut::best(&points.select(&rows), stream).await?;
            clusters.push(Cluster { rows, cut });
        }
    }
    let mut labels = vec![0; points.len()];
    for (cluster, label) in clusters.iter().zip(0..) {
        cluster.rows.iter().for_each(|&row| labels[row] = label);
    }
    Ok(labels)
}
