//! The fitted response at any covariates: the Fréchet mean of the cells under local linear weights.
//!
//! With kernel weights w, and the offsets d = xᵢ − x having mean μ and covariance Σ under them, cell i
//! weighs wᵢ (1 − μᵀ Σ⁻¹ (dᵢ − μ)). Near an edge of the data some weights are negative.

use super::boxes::{BoxTree, Neighbour};
use super::cells::Cells;
use super::window::{MOST_COVARIATES, Window, wrap};
use crate::check;
use crate::error::{Result, ensure};
use crate::fit::block_on;
use crate::geometry::{Chart, Points};
use crate::models::regression::check_covariates;
use crate::numerics::vector::{add_scaled, argmax, argsort, scale, scaled};
use crate::stats::{Descent, Mean};

/// The triweight kernel has a standard deviation of one bandwidth if it ends at three.
const KERNEL_RADIUS: f64 = 3.0;
/// Where rows are sparse, the kernel ends so many times as far as the last cell that a line needs.
const MARGIN: f64 = 1.5;
/// A line is followed for so many standard deviations of the offsets, and levels off beyond.
const LONGEST_LEVER: f64 = 4.0;
/// A covariate of which the others leave less than this share of the variance gets no slope.
const COLLINEAR: f64 = 1e-8;
pub const PRECISE: f64 = 1e-8;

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
    #[cfg_attr(not(feature = "wasm"), expect(dead_code, reason = "only the package saves models"))]
    pub fn checked(cells: Cells, window: Window) -> Result<Self> {
        let (count, covariates) = (cells.x.len(), cells.x.width());
        check::at_most("the number of covariates", covariates, MOST_COVARIATES)?;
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
        for (row, place) in x.rows().enumerate() {
            let mut place = place.to_vec();
            wrap(&mut place, &self.window.periods);
            let estimate = block_on(self.estimate(&place, PRECISE, reference.as_deref()));
            values.extend(estimate.map_err(|error| error.at(format!("row {row}")))?.mean.point);
        }
        Ok(Points::from_computed(values, manifold.point_len()))
    }

    /// A point that can be written in several ways, as a shape can be turned, is written in the way
    /// that is nearest to the origin of `reference`.
    pub async fn estimate(
        &self,
        place: &[f64],
        tolerance: f64,
        reference: Option<&dyn Chart>,
    ) -> Result<Estimate> {
        let Some([before, after]) = self.wide_gap_about(place) else {
            return self.local_estimate(place, tolerance, reference).await;
        };
        let mut first = self.local_estimate(&[before], tolerance, reference).await?;
        let last = self.local_estimate(&[after], tolerance, None).await?;
        let chart = self.cells.y.manifold().chart(&first.mean.point)?;
        let share = (place[0] - before) / (after - before);
        first.mean.point = chart.exp(&scaled(&chart.log(&last.mean.point)?, share))?;
        first.mean.converged &= last.mean.converged;
        Ok(first)
    }

    /// The cells to either side of a place on a line, if the kernel cannot reach from one to the other.
    /// A local line would then overshoot, so a geodesic bridges the gap.
    fn wide_gap_about(&self, place: &[f64]) -> Option<[f64; 2]> {
        let (&[place], &[0.0]) = (place, &self.window.periods[..]) else { return None };
        // With one covariate the cells are in rising order.
        let places = self.cells.x.values();
        let next = places.partition_point(|&cell| cell <= place);
        let (&before, &after) = (places.get(next.checked_sub(1)?)?, places.get(next)?);
        let is_inside = before < place && place < after;
        (is_inside && self.window.gap(0, before, after) > KERNEL_RADIUS).then_some([before, after])
    }

    async fn local_estimate(
        &self,
        place: &[f64],
        tolerance: f64,
        reference: Option<&dyn Chart>,
    ) -> Result<Estimate> {
        let (neighbours, radius) = self.neighbourhood(place);
        let rows: Vec<usize> = neighbours.iter().map(|&(row, _)| row).collect();
        let near = self.cells.y.subset(&rows);
        let kernel = self.kernel_weights(&neighbours, radius);
        let rough = near.manifold().rough_mean(&mut near.rows().zip(kernel.iter().copied()));
        let start = rough.unwrap_or_else(|| near.row(argmax(kernel.iter().copied())).to_vec());
        let aligned = reference.and_then(|chart| chart.exp(&chart.log(&start).ok()?).ok());

        let weights = self.linear_weights(place, &rows, &kernel);
        let descent =
            Descent { weights: Some(&weights), tolerance, ..Descent::new(&near, near.all_rows()) };
        let mean = descent.descend(&aligned.unwrap_or(start)).await?;
        Ok(Estimate { mean, widening: radius / KERNEL_RADIUS })
    }

    /// The cells under the kernel, and its radius in bandwidths.
    fn neighbourhood(&self, place: &[f64]) -> (Vec<Neighbour>, f64) {
        let within = |radius| self.tree.within(&self.cells.x, &self.window, place, radius);
        let needed = (place.len() + 2).min(self.cells.x.len());
        let mut found = within(KERNEL_RADIUS);
        let core = (KERNEL_RADIUS / MARGIN).powi(2);
        if found.iter().filter(|&&(_, squared)| squared <= core).count() >= needed {
            return (found, KERNEL_RADIUS);
        }
        let mut searched = KERNEL_RADIUS;
        while found.len() < needed {
            searched *= 2.0;
            found = within(searched);
        }
        let squares: Vec<f64> = found.iter().map(|&(_, squared)| squared).collect();
        let radius = MARGIN * squares[argsort(&squares)[needed - 1]].sqrt();
        (within(radius), radius)
    }

    /// A widened kernel keeps its peak one bandwidth wide, so a small bandwidth interpolates.
    fn kernel_weights(&self, neighbours: &[Neighbour], radius: f64) -> Vec<f64> {
        let sharpness = KERNEL_RADIUS.powi(-2) - radius.powi(-2);
        let weight = |&(row, squared): &Neighbour| {
            let triweight = (1.0 - squared / (radius * radius)).powi(3);
            self.cells.counts[row] * triweight / (1.0 + sharpness * squared)
        };
        let mut weights: Vec<f64> = neighbours.iter().map(weight).collect();
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        weights
    }

    /// By Gram and Schmidt's process on the offsets, which can pass over a direction without rows.
    fn linear_weights(&self, place: &[f64], rows: &[usize], kernel: &[f64]) -> Vec<f64> {
        let inner = |a: &[f64], b: &[f64]| -> f64 {
            kernel.iter().zip(a).zip(b).map(|((weight, a), b)| weight * a * b).sum()
        };
        let mut factors = vec![1.0; rows.len()];
        // Orthonormal functions of the covariates: their values at the cells, and at `place`.
        let mut basis = vec![(factors.clone(), 1.0)];
        for (covariate, &value) in place.iter().enumerate() {
            let offset = |&row: &usize| {
                self.window.offset(covariate, value, self.cells.x.row(row)[covariate])
            };
            let mut at_cells: Vec<f64> = rows.iter().map(offset).collect();
            let (mut at_place, mut least_variance) = (0.0, 1e-20 * inner(&at_cells, &at_cells));
            for (other, other_at_place) in &basis {
                let overlap = inner(&at_cells, other);
                add_scaled(&mut at_cells, -overlap, other);
                at_place -= overlap * other_at_place;
                least_variance = least_variance.max(COLLINEAR * inner(&at_cells, &at_cells));
            }
            let variance = inner(&at_cells, &at_cells);
            if variance > least_variance.max(1e-200) {
                scale(&mut at_cells, variance.sqrt().recip());
                let lever = (at_place / variance.sqrt()).clamp(-LONGEST_LEVER, LONGEST_LEVER);
                add_scaled(&mut factors, lever, &at_cells);
                basis.push((at_cells, lever));
            }
        }
        factors.iter().zip(kernel).map(|(factor, weight)| factor * weight).collect()
    }
}
