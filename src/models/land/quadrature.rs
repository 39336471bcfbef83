//! Weighted points for integrating, over ordinary dx, a function that lives near the data.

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
use crate::numerics::vector::{argmax, quantile, squared_distance};

const MOST_ANCHORS: usize = 600;
/// The share of importance points from each of two kernel estimates, and their bandwidths.
const BLURS: [(f64, f64); 2] = [(0.25, 0.7), (0.2, 1.5)];
/// The share from a Gaussian mixture of the anchors, which sees clusters narrower than σ.
const MIXTURE_SHARE: f64 = 0.45;
const MOST_GAUSSIANS: usize = 6;
const INFLATION: f64 = 1.5;

/// Points come in independent pairs, whose differences give the standard error.
#[derive(Clone, Debug)]
pub struct Quadrature {
    pub points: Points,
    pub log_weights: Vec<f64>,
}

impl Quadrature {
    /// `data` are in standard coordinates.
    pub async fn new(
        data: &Points,
        count: usize,
        stream: &mut Stream,
        replicas: &Replicas,
    ) -> Result<Self> {
        let anchors = data.select(&stream.subset(data.len(), MOST_ANCHORS));
        let gap = |(row, point): (usize, &[f64])| {
            let others = anchors.rows().enumerate().filter(|(other, _)| *other != row);
            others.map(|(_, other)| squared_distance(point, other)).fold(f64::INFINITY, f64::min)
        };
        // Where the anchors are sparser than σ, each must stand for a wider patch.
        let gaps: Vec<f64> = anchors.rows().enumerate().take(100).map(gap).collect();
        let unit = if anchors.len() > 1 {
            (quantile(&gaps, 0.75) / data.width() as f64).sqrt().max(1.0)
        } else {
            1.0
        };
        let (center, spreads) = data.column_moments();
        let cover = Cover {
            anchors,
            unit,
            center,
            spreads: spreads.iter().map(|spread| 1.5 * spread + unit).collect(),
        };
        if data.width() <= 2 {
            Ok(cover.stratified(count / 2, stream).await)
        } else {
            cover.importance(count / 2 * 2, stream, replicas).await
        }
    }
}

struct Cover {
    anchors: Points,
    unit: f64,
    /// A Gaussian that spans all the data.
    center: Vec<f64>,
    spreads: Vec<f64>,
}

impl Cover {
    /// Cuts a large box into cells that are smallest near the data, and puts two points in each.
    async fn stratified(&self, count: usize, stream: &mut Stream) -> Quadrature {
        let dim = self.center.len();
        let reach = |d: usize| {
            self.anchors
                .rows()
                .fold(0.0, |most: f64, row| most.max((row[d] - self.center[d]).abs()))
        };
        let whole = (
            self.center.clone(),
            (0..dim).map(|d| 2.0 * (reach(d) + 5.0 * self.spreads[d])).collect::<Vec<_>>(),
        );
        let mut cells = vec![whole];
        // Cells by how much larger they are than their place calls for.
        let mut coarsest = BinaryHeap::from([Reverse((0_u64, 0_usize))]);
        while let (true, Some(Reverse((_, index)))) = (cells.len() < count, coarsest.pop()) {
            let axis = argmax(cells[index].1.iter().copied());
            cells[index].1[axis] /= 2.0;
            cells.push(cells[index].clone());
            for (half, sign) in [(index, -0.5), (cells.len() - 1, 0.5)] {
                let (middle, sides) = &mut cells[half];
                middle[axis] += sign * sides[axis];
                let nearest = self
                    .anchors
                    .rows()
                    .map(|anchor| squared_distance(anchor, middle))
                    .fold(f64::INFINITY, f64::min);
                let size = crate::numerics::vector::norm(sides);
                let distance = (nearest.sqrt() - size / 2.0).max(0.0) / self.unit;
                let fineness = (1.0 + distance * distance / (2.0 + distance / 4.0)) / size;
                coarsest.push(Reverse((fineness.to_bits(), half)));
            }
            pause().await;
        }
        let (mut values, mut log_weights) = (Vec::new(), Vec::new());
        for (middle, sides) in cells.iter().flat_map(|cell| [cell, cell]) {
            values.extend(
                middle
                    .iter()
                    .zip(sides)
                    .map(|(middle, side)| middle + side * (stream.uniform() - 0.5)),
            );
            log_weights.push((sides.iter().product::<f64>() / 2.0).ln());
        }
        Quadrature { points: Points::from_computed(values, dim), log_weights }
    }

    /// Draws from kernel estimates of the data and from Gaussians, one of them wide for the tails.
    async fn importance(
        &self,
        count: usize,
        stream: &mut Stream,
        replicas: &Replicas,
    ) -> Result<Quadrature> {
        let dim = self.center.len();
        let mut gaussians = self.fitted_gaussians(stream).await.unwrap_or_default();
        let rest =
            1.0 - BLURS[0].0 - BLURS[1].0 - gaussians.iter().map(|own| own.share).sum::<f64>();
        let factor = Matrix::from_diagonal(&Vector::from_column_slice(&self.spreads));
        gaussians.push(Gaussian {
            share: rest,
            mean: Vector::from_column_slice(&self.center),
            factor,
        });
        let shares: Vec<f64> =
            BLURS.iter().map(|own| own.0).chain(gaussians.iter().map(|own| own.share)).collect();

        let mut values = Vec::new();
        for _ in 0..count {
            let (source, noise) = (stream.categorical(&shares), stream.normals(dim));
            let point = match source.checked_sub(BLURS.len()).map(|index| &gaussians[index]) {
                Some(gaussian) => &gaussian.mean + &gaussian.factor * noise,
                None => {
                    let anchor = self.anchors.row(stream.below(self.anchors.len()));
                    Vector::from_column_slice(anchor) + noise * (BLURS[source].1 * self.unit)
                }
            };
            values.extend(point.iter());
            pause().await;
        }
        let points = Points::from_computed(values, dim);
        let log_weight =
            async |row| Ok(-self.log_density(&gaussians, points.row(row)) - (count as f64).ln());
        Ok(Quadrature { log_weights: replicas.collect(count, log_weight).await?, points })
    }

    /// Of the importance distribution.
    fn log_density(&self, gaussians: &[Gaussian], point: &[f64]) -> f64 {
        let dim = point.len() as f64;
        let squared = Vec::from_iter(self.anchors.rows().map(|own| squared_distance(own, point)));
        let blurred = BLURS.iter().map(|(share, width)| {
            let variance = (width * self.unit).powi(2);
            let kernels: Vec<f64> =
                squared.iter().map(|distance| -distance / (2.0 * variance)).collect();
            (share / squared.len() as f64).ln() + log_sum_exp(&kernels) - dim / 2.0 * variance.ln()
        });
        let point = Vector::from_column_slice(point);
        let terms = Vec::from_iter(blurred.chain(gaussians.iter().map(|own| own.log_term(&point))));
        log_sum_exp(&terms) - dim / 2.0 * TAU.ln()
    }

    async fn fitted_gaussians(&self, stream: &mut Stream) -> Result<Vec<Gaussian>> {
        let dim = self.center.len();
        let data = Dataset::from_computed(Arc::new(Euclidean::new(dim)?), self.anchors.clone());
        let k = (data.len() / (15 * dim)).clamp(1, MOST_GAUSSIANS);
        let (options, stream) = (
            GmmOptions { k, tolerance: 1e-2, ..Default::default() },
            Stream::new(stream.next_seed()),
        );
        let mixture = gmm_run(&data, &options, gmm::Start::KMeans, stream, &Replicas::solo(), None)
            .await?
            .mixture;
        let widened =
            mixture.components().iter().zip(mixture.weights()).map(|(component, weight)| {
                Ok(Gaussian {
                    share: MIXTURE_SHARE * weight,
                    mean: Vector::from_column_slice(component.mean()),
                    factor: Kernel::new(plus_identity(component.covariance() * INFLATION, RIDGE))?
                        .factor,
                })
            });
        widened.collect()
    }
}

/// One part of the importance distribution.
struct Gaussian {
    share: f64,
    mean: Vector,
    factor: Matrix,
}

impl Gaussian {
    /// ln(share × density), without the power of 2π.
    fn log_term(&self, point: &Vector) -> f64 {
        let whitened = self.factor.solve_lower_triangular_unchecked(&(point - &self.mean));
        self.share.ln() - (log_det_from_factor(&self.factor) + whitened.norm_squared()) / 2.0
    }
}
