//! The Hessian of the Fréchet function `F(m) = ½ Σ wᵢ d(m, xᵢ)²`, by finite differences.
//!
//! The gradient of F is minus the mean Log, `Σ wᵢ Log_m(xᵢ)`. In flat space the Hessian is the
//! identity. On a sphere it is smaller, so the mean is less certain than the spread suggests.
//!
//! The differences are taken over long steps, which is this project's own method. A short step
//! would miss the points that cross the cut locus. A long one estimates their density as a kernel
//! would, with a bandwidth that shrinks as n^(−1/5). But it blurs a narrow peak of that density,
//! which can give F a second minimum close by. So a confidence region is also extended along its
//! axes, to every point at which the mean Log is not significantly different from zero.

use super::average_region::AverageRegion;
use super::center::Center;
use crate::error::Result;
use crate::geometry::{Chart, Dataset, Manifold, Points};
use crate::numerics::matrix::{Eigen, Matrix, symmetrized};
use crate::numerics::random::Stream;
use crate::numerics::vector::{add_scaled, dot, norm, scaled};

/// In more dimensions, the Hessian is taken to be isotropic, since each axis costs two passes over
/// the data.
const MAX_HESSIAN_AXES: usize = 40;
/// Smaller eigenvalues are raised to this. They leave the mean practically free to move that way.
const MIN_EIGENVALUE: f64 = 0.02;
/// The step for a sample of one row, in injectivity radii.
const BANDWIDTH: f64 = 0.75;
/// Where volume grows without bound, the longest step times the rate of that growth.
const GROWTH_STEP: f64 = 0.3;
/// A row beyond this share of the injectivity radius counts as near the cut locus.
const NEAR_CUT: f64 = 0.5;
/// Points along an axis are tested at distances that grow by this factor.
const SEARCH_FACTOR: f64 = 1.2;
/// That search ends where the gradient is so many times its critical value. Further out lie ridges
/// of F, where the gradient is small too.
const DECISIVE_GRADIENT: f64 = 1.5;

/// The step of a finite difference for `count` rows: so many `bandwidths`, but at most half of the
/// injectivity radius.
fn step_for(manifold: &dyn Manifold, count: f64, bandwidths: f64) -> f64 {
    let share = (bandwidths * BANDWIDTH * count.powf(-0.2)).min(0.5);
    let step = (share * manifold.injectivity_radius()).min(GROWTH_STEP / manifold.volume_growth());
    if step.is_finite() { step } else { 1.0 }
}

/// A unit direction such as the mean's error might take: that of a sum of the Logs with normal
/// weights.
fn typical_direction(logs: &Points) -> Vec<f64> {
    let mut stream = Stream::new(0);
    let mut sum = vec![0.0; logs.width()];
    logs.rows().for_each(|log| add_scaled(&mut sum, stream.normal(), log));
    if norm(&sum) < 1e-150 {
        sum[0] = 1.0;
    }
    scaled(&sum, norm(&sum).recip())
}

/// Two estimates of the inverse Hessian, between which the truth lies. Each has a block for each
/// factor.
pub struct InverseHessian {
    /// From the finite differences.
    pub conservative: Matrix,
    /// The same, but with the identity of flat space on each factor that has rows near the cut
    /// locus. Absent if that makes no difference.
    pub flat_near_cut: Option<Matrix>,
}

/// The inverse Hessian of F at the mean, for a sample that is worth `count` independent rows. If
/// the region of their `average` Log is a ball, each factor's block is a multiple of the identity.
pub async fn inverse_hessian(
    center: &Center,
    count: f64,
    average: &AverageRegion,
) -> Result<InverseHessian> {
    let dim = center.logs.width();
    let mut conservative = Matrix::identity(dim, dim);
    let mut flat_near_cut = conservative.clone();
    for (factor, factor_data) in center.data.by_factor() {
        let manifold = factor_data.manifold();
        if manifold.is_flat() {
            continue;
        }
        let chart = manifold.chart(&center.mean.point[factor.entries])?;
        let logs = center.logs.columns(factor.axes.clone());
        let size = factor.axes.len();
        let corner = (factor.axes.start, factor.axes.start);
        let is_near_cut = logs.rows().any(|log| manifold.share_of_radius(log) > NEAR_CUT);
        let function = FrechetFunction {
            data: &factor_data,
            weights: &center.weights,
            chart: &*chart,
            step: step_for(&**manifold, count, 1.0),
            acceptance_region: is_near_cut.then(|| average.shape.view(corner, (size, size)).into()),
        };
        let block = if average.is_ball || size > MAX_HESSIAN_AXES {
            let direction = typical_direction(&logs);
            let curvature = dot(&function.hessian_times(&direction).await?, &direction);
            Matrix::identity(size, size) / curvature.max(MIN_EIGENVALUE)
        } else {
            // Long steps along any but the principal axes would tilt the region of a thin cloud.
            let axes = Eigen::new(&logs.second_moments().await)?.vectors;
            let mut columns = Vec::new();
            for axis in axes.column_iter() {
                columns.extend(function.hessian_times(axis.as_slice()).await?);
            }
            let hessian = symmetrized(&(Matrix::from_vec(size, size, columns) * axes.transpose()));
            Eigen::new(&hessian)?.map(|value| value.max(MIN_EIGENVALUE).recip())
        };
        conservative.view_mut(corner, (size, size)).copy_from(&block);
        if !is_near_cut {
            flat_near_cut.view_mut(corner, (size, size)).copy_from(&block);
        }
    }
    let flat_near_cut = (flat_near_cut != conservative).then_some(flat_near_cut);
    Ok(InverseHessian { conservative, flat_near_cut })
}

/// F of one factor, in the chart at the mean.
struct FrechetFunction<'a> {
    data: &'a Dataset,
    weights: &'a [f64],
    chart: &'a dyn Chart,
    step: f64,
    /// The shape of the ellipsoid of mean Logs that are not significant, if rows may cross the cut
    /// locus.
    acceptance_region: Option<Matrix>,
}

impl FrechetFunction<'_> {
    /// The Hessian times a unit direction u, as `(L(−hu) − L(hu)) / 2h`, where L is the mean Log
    /// and h the step. Near the cut locus the curvature `uᵀHu` is then lowered, if need be, until
    /// the region reaches as far as [`Self::accepted_distance`] on both sides.
    async fn hessian_times(&self, direction: &[f64]) -> Result<Vec<f64>> {
        let mut product = vec![0.0; direction.len()];
        for sign in [1.0, -1.0] {
            let mean_log = self.mean_log_at(&scaled(direction, sign * self.step)).await?;
            add_scaled(&mut product, -sign / (2.0 * self.step), &mean_log);
        }
        if let Some(shape) = &self.acceptance_region {
            let shape_times_direction: Vec<f64> =
                shape.column_iter().map(|column| dot(column.as_slice(), direction)).collect();
            let resolution = self.data.manifold().resolution(self.chart.origin());
            let critical = dot(&shape_times_direction, direction).max(0.0).sqrt().max(resolution);
            let forward = self.accepted_distance(direction, critical).await?;
            let backward = self.accepted_distance(&scaled(direction, -1.0), critical).await?;
            let excess = dot(&product, direction) - critical / forward.max(backward);
            add_scaled(&mut product, -excess.max(0.0), direction);
        }
        Ok(product)
    }

    /// The furthest distance in a direction at which the slope of F is below its `critical` value.
    /// This inverts the test of a given mean, as Fieller's interval does.
    async fn accepted_distance(&self, direction: &[f64], critical: f64) -> Result<f64> {
        let limit = 0.5 * self.data.manifold().injectivity_radius();
        let mut distance = critical;
        let mut accepted = critical;
        while distance < limit {
            let slope = -dot(&self.mean_log_at(&scaled(direction, distance)).await?, direction);
            if slope > DECISIVE_GRADIENT * critical {
                break;
            }
            if slope < critical {
                // The slope grows no faster than in flat space.
                accepted = accepted.max(distance + critical - slope);
            }
            distance *= SEARCH_FACTOR;
        }
        Ok(accepted)
    }

    /// The mean Log at the point with these coordinates, transported back to the chart's origin.
    async fn mean_log_at(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        let manifold = self.data.manifold();
        let moved = manifold.chart(&self.chart.exp(coordinates)?)?;
        let logs = self.data.logs(&*moved, self.data.all_rows()).await?;
        let mut mean_log = vec![0.0; coordinates.len()];
        for (log, &weight) in logs.rows().zip(self.weights) {
            add_scaled(&mut mean_log, weight, log);
        }
        let transported =
            manifold.transport(moved.origin(), self.chart.origin(), &moved.tangent(&mean_log))?;
        Ok(self.chart.coordinates(&transported))
    }
}

/// Each row's term in the diagonal of the Hessian, along the columns u of `axes`. It is the second
/// difference of half the row's squared distance: `(d²(hu) − 2d²(0) + d²(−hu)) / 2h²`.
/// Without `axes`, one typical direction stands for all.
pub async fn row_curvatures(
    data: &Dataset,
    chart: &dyn Chart,
    logs: &Points,
    axes: Option<&Matrix>,
    count: f64,
) -> Result<Points> {
    let manifold = data.manifold();
    let dim = logs.width();
    let mut curvatures = Points::from_computed(vec![1.0; logs.values().len()], dim);
    if manifold.is_flat() {
        return Ok(curvatures);
    }
    // A second difference has a triangular kernel, which needs twice the bandwidth.
    let step = step_for(&**manifold, count, 2.0);
    let directions = axes.map_or_else(|| typical_direction(logs), |axes| axes.as_slice().to_vec());
    for (index, direction) in directions.chunks_exact(dim).enumerate() {
        let mut differences: Vec<f64> = logs.rows().map(|log| -2.0 * dot(log, log)).collect();
        for sign in [1.0, -1.0] {
            let moved = manifold.chart(&chart.exp(&scaled(direction, sign * step))?)?;
            add_scaled(&mut differences, 1.0, &data.squared_distances(&*moved).await?);
        }
        let columns = if axes.is_some() { index..index + 1 } else { 0..dim };
        for (row, difference) in curvatures.rows_mut().zip(differences) {
            row[columns.clone()].fill(difference / (2.0 * step * step));
        }
    }
    Ok(curvatures)
}
