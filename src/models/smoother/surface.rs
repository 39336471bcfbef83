//! The fitted response at any covariates: the Fréchet mean of the cells under local linear weights.

use super::boxes::{BoxTree, Neighbour};
use super::cells::Cells;
use super::window::{MAX_COVARIATES, Window, wrap};
use crate::check;
use crate::error::{Result, ensure};
use crate::fit::block_on;
use crate::geometry::{Chart, Points};
use crate::models::regression::check_covariates;
use crate::numerics::vector::{add_scaled, argmax, argsort, scale, scaled};
use crate::stats::{Mean, MeanSearch};

/// The triweight kernel has a standard deviation of one bandwidth if it ends at three.
const KERNEL_RADIUS: f64 = 3.0;
/// The kernel reaches at least this many times as far as the last of the cells that a line needs.
const RADIUS_MARGIN: f64 = 1.5;
/// A line is followed for so many standard deviations of the offsets, and levels off beyond.
const MAX_EXTRAPOLATION: f64 = 4.0;
/// A covariate gets no slope if the others leave less than this share of its variance unexplained.
const COLLINEAR_SHARE: f64 = 1e-8;
/// The tolerance of the Fréchet means in a finished smoother.
pub const PREDICTION_TOLERANCE: f64 = 1e-8;

#[derive(Clone, Debug)]
pub struct Surface {
    pub cells: Cells,
    pub window: Window,
    tree: BoxTree,
}

pub struct Estimate {
    pub mean: Mean,
    /// The factor by which the kernel was widened to reach enough cells.
    pub widening: f64,
}

impl Surface {
    pub fn new(cells: Cells, window: Window) -> Self {
        Self { tree: BoxTree::new(&cells.x, &window), cells, window }
    }

    /// From parts that were saved.
    pub fn checked(cells: Cells, window: Window) -> Result<Self> {
        let count = cells.x.len();
        let covariates = cells.x.width();
        check::at_most("the number of covariates", covariates, MAX_COVARIATES)?;
        check::vector("bandwidths", &window.bandwidths, covariates)?;
        check::vector("periods", &window.periods, covariates)?;
        check::vector("counts", &cells.counts, count)?;
        ensure!(cells.y.len() == count, InvalidInput, "each cell needs one response");
        let is_positive = window.bandwidths.iter().chain(&cells.counts).all(|&value| value > 0.0);
        ensure!(is_positive, InvalidInput, "bandwidths and counts must be positive");
        Ok(Self::new(cells, window))
    }

    pub fn predict(&self, x: &Points) -> Result<Points> {
        let manifold = self.cells.y.manifold();
        check_covariates(x, self.cells.x.width(), manifold.point_len())?;
        let is_compact = manifold.injectivity_radius().is_finite();
        let reference = is_compact.then(|| manifold.chart(self.cells.y.row(0))).transpose()?;
        let mut values = Vec::with_capacity(x.len() * manifold.point_len());
        for (row, query) in x.rows().enumerate() {
            let mut query = query.to_vec();
            wrap(&mut query, &self.window.periods);
            let estimate =
                block_on(self.estimate(&query, PREDICTION_TOLERANCE, reference.as_deref()))
                    .map_err(|error| error.at(format!("row {row}")))?;
            values.extend(estimate.mean.point);
        }
        Ok(Points::from_computed(values, manifold.point_len()))
    }

    /// The response at the covariates `query`.
    ///
    /// Some points have several representations, as a shape has its rotations. The one nearest to
    /// the origin of `reference` is returned.
    pub async fn estimate(
        &self,
        query: &[f64],
        tolerance: f64,
        reference: Option<&dyn Chart>,
    ) -> Result<Estimate> {
        let Some([before, after]) = self.wide_gap_about(query) else {
            return self.local_estimate(query, tolerance, reference).await;
        };
        // A local line would overshoot in the gap, so a geodesic joins the estimates at its ends.
        let mut estimate = self.local_estimate(&[before], tolerance, reference).await?;
        let far_end = self.local_estimate(&[after], tolerance, None).await?;
        let chart = self.cells.y.manifold().chart(&estimate.mean.point)?;
        let fraction = (query[0] - before) / (after - before);
        estimate.mean.point = chart.exp(&scaled(&chart.log(&far_end.mean.point)?, fraction))?;
        estimate.mean.converged &= far_end.mean.converged;
        Ok(estimate)
    }

    /// The cells to either side of `query`, if the kernel cannot reach from one to the other. This
    /// applies only to a single covariate without a period.
    fn wide_gap_about(&self, query: &[f64]) -> Option<[f64; 2]> {
        let &[query] = query else { return None };
        if self.window.periods != [0.0] {
            return None;
        }
        // With one covariate the cells are in increasing order.
        let positions = self.cells.x.values();
        let next = positions.partition_point(|&position| position <= query);
        let before = *positions.get(next.checked_sub(1)?)?;
        let after = *positions.get(next)?;
        let is_inside = before < query && query < after;
        (is_inside && self.window.gap(0, before, after) > KERNEL_RADIUS).then_some([before, after])
    }

    async fn local_estimate(
        &self,
        query: &[f64],
        tolerance: f64,
        reference: Option<&dyn Chart>,
    ) -> Result<Estimate> {
        let (neighbours, radius) = self.neighbourhood(query);
        let rows: Vec<usize> = neighbours.iter().map(|neighbour| neighbour.row).collect();
        let responses = self.cells.y.subset(&rows);
        let kernel = self.kernel_weights(&neighbours, radius);

        // The descent starts from a rough mean under the kernel weights, which are all positive.
        let mut weighted = responses.rows().zip(kernel.iter().copied());
        let heaviest = || responses.row(argmax(kernel.iter().copied())).to_vec();
        let start = responses.manifold().rough_mean(&mut weighted).unwrap_or_else(heaviest);
        let aligned = reference.and_then(|chart| chart.exp(&chart.log(&start).ok()?).ok());

        let weights = self.linear_weights(query, &rows, &kernel);
        let mean_search = MeanSearch {
            weights: Some(&weights),
            tolerance,
            ..MeanSearch::new(&responses, responses.all_rows())
        };
        let mean = mean_search.descend(&aligned.unwrap_or(start)).await?;
        Ok(Estimate { mean, widening: radius / KERNEL_RADIUS })
    }

    /// The cells under the kernel, and its radius in bandwidths. Where cells are sparse, the kernel
    /// is widened to cover two more of them than there are covariates.
    fn neighbourhood(&self, query: &[f64]) -> (Vec<Neighbour>, f64) {
        let within = |radius| self.tree.within(&self.cells.x, &self.window, query, radius);
        let needed = (query.len() + 2).min(self.cells.x.len());
        let mut neighbours = within(KERNEL_RADIUS);
        let squared_core_radius = (KERNEL_RADIUS / RADIUS_MARGIN).powi(2);
        let is_in_core = |neighbour: &&Neighbour| neighbour.squared_distance <= squared_core_radius;
        if neighbours.iter().filter(is_in_core).count() >= needed {
            return (neighbours, KERNEL_RADIUS);
        }
        let mut search_radius = KERNEL_RADIUS;
        while neighbours.len() < needed {
            search_radius *= 2.0;
            neighbours = within(search_radius);
        }
        let squared_distances: Vec<f64> =
            neighbours.iter().map(|neighbour| neighbour.squared_distance).collect();
        let last_needed = argsort(&squared_distances)[needed - 1];
        let radius = RADIUS_MARGIN * squared_distances[last_needed].sqrt();
        (within(radius), radius)
    }

    /// The kernel weights, which sum to one. For a cell of `n` rows at the distance `r`, and a
    /// kernel of radius `R`,
    ///
    /// ```text
    /// w ∝ n (1 − r²/R²)³ / (1 + r² (1/KERNEL_RADIUS² − 1/R²))
    /// ```
    ///
    /// The denominator is 1 unless the kernel was widened. It keeps the peak about one bandwidth
    /// wide, so that a small bandwidth interpolates.
    fn kernel_weights(&self, neighbours: &[Neighbour], radius: f64) -> Vec<f64> {
        let sharpness = KERNEL_RADIUS.powi(-2) - radius.powi(-2);
        let weight = |&Neighbour { row, squared_distance }: &Neighbour| {
            let triweight = (1.0 - squared_distance / (radius * radius)).powi(3);
            self.cells.counts[row] * triweight / (1.0 + sharpness * squared_distance)
        };
        let mut weights: Vec<f64> = neighbours.iter().map(weight).collect();
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        weights
    }

    /// The local linear weights, in the form
    ///
    /// ```text
    /// sᵢ = wᵢ (1 + Σⱼ φⱼ(query) φⱼ(xᵢ))
    /// ```
    ///
    /// The `φⱼ` are the covariates' offsets, made orthonormal under the kernel weights `w` by
    /// Gram-Schmidt. Unlike an inverse covariance, that can skip a direction in which the cells do
    /// not vary.
    fn linear_weights(&self, query: &[f64], rows: &[usize], kernel: &[f64]) -> Vec<f64> {
        let inner = |a: &[f64], b: &[f64]| -> f64 {
            kernel.iter().zip(a).zip(b).map(|((weight, a), b)| weight * a * b).sum()
        };
        let mut factors = vec![1.0; rows.len()];
        let mut basis = vec![BasisFunction { at_cells: factors.clone(), at_query: 1.0 }];
        for (covariate, &value) in query.iter().enumerate() {
            let offset = |&row: &usize| {
                self.window.offset(covariate, value, self.cells.x.row(row)[covariate])
            };
            let mut at_cells: Vec<f64> = rows.iter().map(offset).collect();
            let mut at_query = 0.0;
            // A variance that is this small beside the mean square is only rounding error.
            let mut least_variance = 1e-20 * inner(&at_cells, &at_cells);
            for earlier in &basis {
                let projection = inner(&at_cells, &earlier.at_cells);
                add_scaled(&mut at_cells, -projection, &earlier.at_cells);
                at_query -= projection * earlier.at_query;
                least_variance = least_variance.max(COLLINEAR_SHARE * inner(&at_cells, &at_cells));
            }
            let variance = inner(&at_cells, &at_cells);
            if variance > least_variance.max(1e-200) {
                let spread = variance.sqrt();
                scale(&mut at_cells, spread.recip());
                let at_query = (at_query / spread).clamp(-MAX_EXTRAPOLATION, MAX_EXTRAPOLATION);
                add_scaled(&mut factors, at_query, &at_cells);
                basis.push(BasisFunction { at_cells, at_query });
            }
        }
        factors.iter().zip(kernel).map(|(factor, weight)| factor * weight).collect()
    }
}

/// A function of the covariates, by its values where they are needed.
struct BasisFunction {
    at_cells: Vec<f64>,
    at_query: f64,
}
