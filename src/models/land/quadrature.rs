//! Weighted points for integrating, over ordinary volume, a function that lives near the data:
//! `∫ f(x) dx ≈ Σⱼ wⱼ f(xⱼ)`.
//!
//! In one or two dimensions the sum is stratified, and above that it is an importance sample.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::TAU;
use std::sync::Arc;

use super::kernel::{Kernel, RIDGE};
use crate::error::Result;
use crate::fit::{Replicas, pause};
use crate::geometry::{Dataset, Euclidean, Points};
use crate::models::gmm::{self, GmmOptions, gmm_run};
use crate::numerics::matrix::{Matrix, Vector, log_det_from_factor, plus_identity};
use crate::numerics::random::Stream;
use crate::numerics::special::log_sum_exp;
use crate::numerics::vector::{argmax, norm, quantile, squared_distance};

/// The data are represented by a sample of up to so many rows, the *anchors*.
const MAX_ANCHORS: usize = 600;
/// Their spacing is measured at so many of them.
const SPACING_PROBES: usize = 100;
/// The wide Gaussian has so many times the standard deviations of the data, plus one spacing.
const WIDE_SPREAD_FACTOR: f64 = 1.5;
/// The stratified box reaches so many of its standard deviations beyond the furthest anchor.
const BOX_MARGIN: f64 = 5.0;

/// The proposal of the importance sample mixes these two kernel estimates, a fitted Gaussian
/// mixture, and the wide Gaussian, which takes the weight that is left.
const KERNEL_ESTIMATES: [KernelEstimate; 2] = [
    KernelEstimate { weight: 0.25, bandwidth: 0.7 },
    KernelEstimate { weight: 0.2, bandwidth: 1.5 },
];
/// The weight of the fitted mixture, which can follow clusters that are narrower than σ.
const MIXTURE_WEIGHT: f64 = 0.45;
const MAX_GAUSSIANS: usize = 6;
/// Each of its Gaussians needs so many anchors for each dimension.
const ANCHORS_PER_DIMENSION: usize = 15;
/// Their covariances are multiplied by this.
const COVARIANCE_INFLATION: f64 = 1.5;

/// Points come in independent pairs, whose differences give the standard error.
#[derive(Clone, Debug)]
pub struct Quadrature {
    pub points: Points,
    pub log_weights: Vec<f64>,
}

impl Quadrature {
    /// About `count` points. `data` are in standard coordinates.
    pub async fn new(
        data: &Points,
        count: usize,
        stream: &mut Stream,
        replicas: &Replicas,
    ) -> Result<Self> {
        let support = Support::of(data, stream);
        let pairs = count / 2;
        if data.width() <= 2 {
            Ok(support.stratified_sample(pairs, stream).await)
        } else {
            support.importance_sample(2 * pairs, stream, replicas).await
        }
    }
}

/// Where the data lie.
struct Support {
    anchors: Points,
    /// The length that one anchor stands for. It is σ, or more where the anchors are sparser.
    spacing: f64,
    /// The mean of a wide Gaussian that spans all the data.
    center: Vec<f64>,
    /// Its standard deviations.
    spreads: Vec<f64>,
}

/// A stratum: a box with sides along the axes.
#[derive(Clone)]
struct Cell {
    center: Vec<f64>,
    sides: Vec<f64>,
}

impl Support {
    fn of(data: &Points, stream: &mut Stream) -> Self {
        let anchors = data.select(&stream.subset(data.len(), MAX_ANCHORS));
        let squared_gap = |(row, point): (usize, &[f64])| {
            let others = anchors.rows().enumerate().filter(|(other, _)| *other != row);
            others.map(|(_, other)| squared_distance(point, other)).fold(f64::INFINITY, f64::min)
        };
        let squared_gaps: Vec<f64> =
            anchors.rows().enumerate().take(SPACING_PROBES).map(squared_gap).collect();
        let spacing = if anchors.len() > 1 {
            (quantile(&squared_gaps, 0.75) / data.width() as f64).sqrt().max(1.0)
        } else {
            1.0
        };
        let (center, spreads) = data.column_moments();
        let spreads = spreads.iter().map(|spread| WIDE_SPREAD_FACTOR * spread + spacing).collect();
        Self { anchors, spacing, center, spreads }
    }

    /// Two uniform points in each of `count` cells. Each weighs half its cell's volume.
    async fn stratified_sample(&self, count: usize, stream: &mut Stream) -> Quadrature {
        let cells = self.cells(count).await;
        let mut values = Vec::new();
        let mut log_weights = Vec::new();
        for cell in cells.iter().flat_map(|cell| [cell, cell]) {
            for (center, side) in cell.center.iter().zip(&cell.sides) {
                values.push(center + side * (stream.uniform() - 0.5));
            }
            let volume: f64 = cell.sides.iter().product();
            log_weights.push((volume / 2.0).ln());
        }
        Quadrature { points: Points::from_computed(values, self.center.len()), log_weights }
    }

    /// Cuts a large box into cells that are smallest near the data. Each cut halves the least fine
    /// cell across its longest side.
    async fn cells(&self, count: usize) -> Vec<Cell> {
        let side = |axis: usize| {
            let offsets = self.anchors.rows().map(|row| (row[axis] - self.center[axis]).abs());
            2.0 * (offsets.fold(0.0, f64::max) + BOX_MARGIN * self.spreads[axis])
        };
        let sides = (0..self.center.len()).map(side).collect();
        let mut cells = vec![Cell { center: self.center.clone(), sides }];
        // Each cell's fineness and index. The bits of positive floats sort as the floats do.
        let mut queue = BinaryHeap::from([Reverse((0_u64, 0_usize))]);
        while cells.len() < count
            && let Some(Reverse((_, coarsest))) = queue.pop()
        {
            let axis = argmax(cells[coarsest].sides.iter().copied());
            cells[coarsest].sides[axis] /= 2.0;
            cells.push(cells[coarsest].clone());
            for (index, shift) in [(coarsest, -0.5), (cells.len() - 1, 0.5)] {
                let half = &mut cells[index];
                half.center[axis] += shift * half.sides[axis];
                queue.push(Reverse((self.fineness(half).to_bits(), index)));
            }
            pause().await;
        }
        cells
    }

    /// The size that a cell may have, over its diagonal. At `d` spacings from the nearest anchor,
    /// that size is in proportion to `1 + d² / (2 + d / 4)`.
    fn fineness(&self, cell: &Cell) -> f64 {
        let squared_to_nearest = (self.anchors.rows())
            .map(|anchor| squared_distance(anchor, &cell.center))
            .fold(f64::INFINITY, f64::min);
        let diagonal = norm(&cell.sides);
        let distance = (squared_to_nearest.sqrt() - diagonal / 2.0).max(0.0) / self.spacing;
        (1.0 + distance * distance / (2.0 + distance / 4.0)) / diagonal
    }

    /// `count` draws `xⱼ` from the proposal `q`, with the weights `1 / (count · q(xⱼ))`.
    async fn importance_sample(
        &self,
        count: usize,
        stream: &mut Stream,
        replicas: &Replicas,
    ) -> Result<Quadrature> {
        let dim = self.center.len();
        let mut gaussians = self.fitted_gaussians(stream).await.unwrap_or_default();
        let fitted_weight: f64 = gaussians.iter().map(|gaussian| gaussian.weight).sum();
        let [narrow, broad] = &KERNEL_ESTIMATES;
        gaussians.push(Gaussian {
            weight: 1.0 - narrow.weight - broad.weight - fitted_weight,
            mean: Vector::from_column_slice(&self.center),
            factor: Matrix::from_diagonal(&Vector::from_column_slice(&self.spreads)),
        });
        let mut weights = vec![narrow.weight, broad.weight];
        weights.extend(gaussians.iter().map(|gaussian| gaussian.weight));

        let mut values = Vec::new();
        for _ in 0..count {
            let source = stream.categorical(&weights);
            let normals = stream.normals(dim);
            let point = if let Some(estimate) = KERNEL_ESTIMATES.get(source) {
                let anchor = self.anchors.row(stream.below(self.anchors.len()));
                Vector::from_column_slice(anchor) + normals * (estimate.bandwidth * self.spacing)
            } else {
                let gaussian = &gaussians[source - KERNEL_ESTIMATES.len()];
                &gaussian.mean + &gaussian.factor * normals
            };
            values.extend(point.iter());
            pause().await;
        }
        let points = Points::from_computed(values, dim);
        let log_weight = async |row| {
            Ok(-self.log_proposal_density(&gaussians, points.row(row)) - (count as f64).ln())
        };
        Ok(Quadrature { log_weights: replicas.collect(count, log_weight).await?, points })
    }

    fn log_proposal_density(&self, gaussians: &[Gaussian], point: &[f64]) -> f64 {
        let dim = point.len() as f64;
        let squared_distances: Vec<f64> =
            self.anchors.rows().map(|anchor| squared_distance(anchor, point)).collect();
        let kernel_terms = KERNEL_ESTIMATES.iter().map(|estimate| {
            let variance = (estimate.bandwidth * self.spacing).powi(2);
            let exponents: Vec<f64> =
                squared_distances.iter().map(|squared| -squared / (2.0 * variance)).collect();
            let anchor_weight = estimate.weight / self.anchors.len() as f64;
            anchor_weight.ln() + log_sum_exp(&exponents) - dim / 2.0 * variance.ln()
        });
        let point = Vector::from_column_slice(point);
        let gaussian_terms = gaussians.iter().map(|gaussian| gaussian.log_term(&point));
        let terms: Vec<f64> = kernel_terms.chain(gaussian_terms).collect();
        log_sum_exp(&terms) - dim / 2.0 * TAU.ln()
    }

    /// A Gaussian mixture of the anchors, with its covariances inflated.
    async fn fitted_gaussians(&self, stream: &mut Stream) -> Result<Vec<Gaussian>> {
        let dim = self.center.len();
        let data = Dataset::from_computed(Arc::new(Euclidean::new(dim)?), self.anchors.clone());
        let k = (data.len() / (ANCHORS_PER_DIMENSION * dim)).clamp(1, MAX_GAUSSIANS);
        let options = GmmOptions { k, tolerance: 1e-2, ..Default::default() };
        let stream = Stream::new(stream.next_seed());
        let solo = Replicas::solo();
        let fit = gmm_run(&data, &options, gmm::Start::KMeans, stream, &solo, None).await?;
        let mut gaussians = Vec::new();
        for (component, weight) in fit.mixture.components().iter().zip(fit.mixture.weights()) {
            let covariance = plus_identity(component.covariance() * COVARIANCE_INFLATION, RIDGE);
            gaussians.push(Gaussian {
                weight: MIXTURE_WEIGHT * weight,
                mean: Vector::from_column_slice(component.mean()),
                factor: Kernel::new(covariance)?.factor,
            });
        }
        Ok(gaussians)
    }
}

/// A part of the proposal that puts an isotropic Gaussian on every anchor.
struct KernelEstimate {
    weight: f64,
    /// In spacings of the anchors.
    bandwidth: f64,
}

/// A part of the proposal that is one Gaussian.
struct Gaussian {
    weight: f64,
    mean: Vector,
    /// The Cholesky factor of its covariance.
    factor: Matrix,
}

impl Gaussian {
    /// `ln(weight × density)`, without the power of 2π.
    fn log_term(&self, point: &Vector) -> f64 {
        let whitened = self.factor.solve_lower_triangular_unchecked(&(point - &self.mean));
        self.weight.ln() - (log_det_from_factor(&self.factor) + whitened.norm_squared()) / 2.0
    }
}
