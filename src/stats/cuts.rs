//! Divides flat points by hyperplanes across which they are bimodal.
//!
//! Unlike k-means, a cut does not favour the longest direction, so it parts long parallel clusters.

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
const LEAST_SIDE: usize = 5;
const RANDOM_DIRECTIONS: usize = 6;
const REFINED_CANDIDATES: usize = 4;
const REFINEMENTS: usize = 4;

/// The points whose product with `direction` is below `threshold`, against the others.
#[derive(Clone, Debug)]
pub struct Cut {
    direction: Vector,
    threshold: f64,
    /// The log likelihood that each row gains along the direction, from two normals for one.
    pub gain: f64,
}

/// A threshold between two sorted heights, and the moments of those below it.
struct Place {
    threshold: f64,
    size: f64,
    sum: f64,
    squares: f64,
}

impl Cut {
    /// The best of the coordinate axes, the principal axes and some random directions, each
    /// refined by linear discriminants. Nothing, if the points are too few or all alike.
    pub async fn best(points: &Points, stream: &mut Stream) -> Result<Option<Self>> {
        let points = points.select(&stream.subset(points.len(), CUT_ROWS));
        let (count, dim) = (points.len(), points.width());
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
        // With few rows for their dimension, a discriminant can part any two sets.
        let whitener = cholesky(&scatter).filter(|_| count > 5 * dim).map(|own| invert_lower(&own));
        if let Some(whitener) = &whitener {
            let random = Matrix::from_fn(dim, RANDOM_DIRECTIONS, |_, _| stream.normal());
            bases.push(transpose_times(whitener, &random));
        }

        let mut cuts = Vec::new();
        for basis in &bases {
            let heights = product(&centered, basis);
            for (direction, heights) in basis.column_iter().zip(heights.as_slice().chunks(count)) {
                cuts.extend(Self::along(direction.into(), heights));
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
        Ok(best.map(|cut| Self {
            threshold: cut.threshold + dot(cut.direction.as_slice(), &mean),
            ..cut
        }))
    }

    pub fn is_below(&self, point: &[f64]) -> bool {
        dot(self.direction.as_slice(), point) < self.threshold
    }

    /// `heights` are the centered points' products with `direction`.
    fn along(direction: Vector, heights: &[f64]) -> Option<Self> {
        let sorted = Vec::from_iter(argsort(heights).into_iter().map(|row| heights[row]));
        let (count, total) = (sorted.len() as f64, dot(heights, heights));
        let (mut sum, mut squares, mut places) = (0.0, 0.0, Vec::with_capacity(sorted.len()));
        for (size, pair) in (1_usize..).zip(sorted.windows(2)) {
            (sum, squares) = (sum + pair[0], squares + pair[0] * pair[0]);
            if size.min(sorted.len() - size) >= LEAST_SIDE && pair[0] != pair[1] {
                let threshold = (pair[0] + pair[1]) / 2.0;
                places.push(Place { threshold, size: size as f64, sum, squares });
            }
        }
        let side = |size: Lanes, sum: Lanes, squares: Lanes| {
            let spread = ((squares - sum * sum / size) / splat(total)).max(Lanes::ZERO);
            // The floor keeps a few close values from passing for a cluster.
            let (variance, share) = (spread + splat(1.0 / (count * count)), size / splat(count));
            size * lanes::ln(share * share * share / variance) * splat(0.5)
        };
        let mut best = None::<(f64, f64)>;
        for pack in places.chunks(LANES) {
            let gather = |field: fn(&Place) -> f64| {
                Lanes::from_array(std::array::from_fn(|lane| {
                    field(&pack[lane.min(pack.len() - 1)])
                }))
            };
            let (size, sum, squares) =
                (gather(|one| one.size), gather(|one| one.sum), gather(|one| one.squares));
            let gains =
                side(size, sum, squares) + side(splat(count) - size, -sum, splat(total) - squares);
            for (place, gain) in pack.iter().zip(gains.to_array()) {
                if gain > best.map_or(f64::NEG_INFINITY, |best| best.0) {
                    best = Some((gain, place.threshold));
                }
            }
        }
        best.map(|(gain, threshold)| Self { direction, threshold, gain: gain / count })
    }

    fn refine(&mut self, centered: &Matrix, whitener: &Matrix) {
        for _ in 0..REFINEMENTS {
            let below = (centered * &self.direction).map(|own| f64::from(own < self.threshold));
            let direction = whitener.tr_mul(&(whitener * centered.tr_mul(&below)));
            let heights = centered * &direction;
            match Self::along(direction, heights.as_slice()) {
                Some(next) if next.gain > self.gain => *self = next,
                _ => break,
            }
        }
    }
}

/// Labels from cutting one part after another, the best cut first, until there are `most` parts
/// or no cut gains `least_gain` a row.
pub async fn divisive_labels(
    points: &Points,
    most: usize,
    least_gain: f64,
    stream: &mut Stream,
) -> Result<Vec<u32>> {
    let mut parts = vec![((0..points.len()).collect::<Vec<_>>(), Cut::best(points, stream).await?)];
    while parts.len() < most {
        let worth = |(rows, cut): &(Vec<usize>, Option<Cut>)| {
            let cut = cut.as_ref().filter(|cut| cut.gain > least_gain);
            cut.map_or(f64::NEG_INFINITY, |cut| cut.gain * rows.len() as f64)
        };
        let chosen = argmax(parts.iter().map(worth));
        let (rows, Some(cut)) = &parts[chosen] else { break };
        let sides: (Vec<usize>, Vec<usize>) =
            rows.iter().partition(|&&row| cut.is_below(points.row(row)));
        if cut.gain <= least_gain || sides.0.is_empty() || sides.1.is_empty() {
            break;
        }
        parts.swap_remove(chosen);
        for side in [sides.0, sides.1] {
            let cut = Cut::best(&points.select(&side), stream).await?;
            parts.push((side, cut));
        }
    }
    let mut labels = vec![0; points.len()];
    for ((rows, _), label) in parts.iter().zip(0..) {
        rows.iter().for_each(|&row| labels[row] = label);
    }
    Ok(labels)
}
