//! Principal geodesic analysis: the principal components of the Logs at the Fréchet mean.
//!
//! With m the mean and `vᵢ = Log_m xᵢ`, the directions are the eigenvectors of `Σ vᵢvᵢᵀ / (n − 1)`
//! (Fletcher, Lu, Pizer and Joshi, "Principal Geodesic Analysis for the Study of Nonlinear
//! Statistics of Shape").

use std::sync::Arc;

use schemars::JsonSchema;

use super::{Mean, MeanSearch};
use crate::dense::{Axes, RowSource, Vectors, leading_axes};
use crate::error::{Result, ensure};
use crate::fit::{Fit, Replicas, block_on, pause};
use crate::geometry::{Dataset, Euclidean, Points};
use crate::notes::{Warned, Warning};
use crate::numerics::algebra::row_products;
use crate::numerics::matrix::{Eigen, Matrix, Vector};
use crate::numerics::vector::{add_scaled, argmax, dot, norm, scale, scaled, with_positive_sign};
use crate::preparation::{distant_rows, distant_rows_warning};
use crate::{check, limits};

/// The relative residual at which Lanczos's method stops. The variances err by about its square.
const TOLERANCE: f64 = 1e-8;
/// The points, or columns, between two pauses.
const SLICE: usize = 256;
/// Up to this rank, which is the smaller of the points and the dimension, all directions are found.
const MAX_RANK_FOR_FULL: usize = 200;
/// Above it, Lanczos's method finds up to one direction in this many.
const RANK_PER_DIRECTION: usize = 6;
/// The most directions that Lanczos's method finds.
const MAX_LEADING_DIRECTIONS: usize = 500;

/// The result of [`pga`].
#[derive(Clone, Debug, serde::Serialize, JsonSchema)]
#[serde(remote = "Self", rename_all = "camelCase")]
#[schemars(!remote)]
#[non_exhaustive]
pub struct Pga {
    /// The Fréchet mean.
    #[serde(skip)]
    pub mean: Mean,
    /// Unit tangent vectors there, widest first. Each points toward its largest entry.
    #[serde(skip)]
    pub directions: Vec<Vec<f64>>,
    /// The variance along each, with divisor n − 1.
    pub variances: Vec<f64>,
    /// Each one's share of the total variance.
    pub explained_variance_ratio: Vec<f64>,
    /// The covariance of the Logs in the chart at the mean, unless there are fewer points than
    /// dimensions.
    #[serde(skip)]
    pub covariance: Option<Matrix>,
}

/// Finds the first `components` directions, or as many as the points and the manifold allow.
pub fn pga(data: &Dataset, components: Option<usize>) -> Result<Pga> {
    let mut found = leading_pga(data, components)?;
    let dim = data.manifold().dim();
    if found.covariance.is_none() && dim <= data.len().min(limits::COVARIANCE_DIMENSION) {
        found.covariance = Some(log_covariance(data, &found.mean.point)?);
    }
    Ok(found)
}

/// As [`pga`], but where few of many directions are asked for, it leaves out the covariance, which
/// costs far more than they do.
pub fn leading_pga(data: &Dataset, components: Option<usize>) -> Result<Pga> {
    fit_pga(data.clone(), components).finish()
}

/// [`leading_pga`] on flat space, without widening single precision.
pub fn pca(points: Vectors, components: Option<usize>) -> Result<Pga> {
    fit_pca(points, components).finish()
}

/// [`leading_pga`] in steps.
pub fn fit_pga(data: Dataset, components: Option<usize>) -> Fit<Pga> {
    Fit::shared_at_once(async move |replicas| {
        match leading_count(components, data.len(), data.manifold().dim()) {
            Some(count) => leading_on_manifold(&data, count, replicas).await,
            None => full_pga(&data, components).await,
        }
    })
}

/// [`pca`] in steps.
pub fn fit_pca(points: Vectors, components: Option<usize>) -> Fit<Pga> {
    Fit::shared_at_once(async move |replicas| {
        let Some(count) = leading_count(components, points.count(), points.width()) else {
            let manifold = Arc::new(Euclidean::new(points.width())?);
            return full_pga(&Dataset::from_computed(manifold, points.widened()), components).await;
        };
        leading_in_flat_space(&points, count, replicas).await
    })
}

async fn leading_on_manifold(data: &Dataset, count: usize, replicas: &Replicas) -> Result<Pga> {
    let dim = data.manifold().dim();
    let mean = screened_mean(data).await?;
    let chart = data.manifold().chart(&mean.point)?;
    let mut logs = data.logs(&*chart, data.all_rows()).await?;
    if !mean.has_spread(&**data.manifold()) {
        // The Logs are only rounding error, so one row of zeros stands in for them.
        logs = Points::from_computed(vec![0.0; dim], dim);
    }
    let axes = leading_axes(&logs, &vec![0.0; dim], count, false, TOLERANCE, replicas).await?;
    Ok(from_axes(axes, data.len(), mean, |axis| chart.tangent(axis)))
}

async fn leading_in_flat_space(points: &Vectors, count: usize, replicas: &Replicas) -> Result<Pga> {
    let rows = points.count();
    let point = points.source().average().await;
    let axes = leading_axes(points, &point, count, points.is_single(), TOLERANCE, replicas).await?;
    let variance = axes.total / rows as f64;
    let mean = Mean {
        point,
        variance,
        converged: true,
        iterations: 0,
        warnings: Vec::new(),
        notes: Vec::new(),
    };
    Ok(from_axes(axes, rows, mean, <[f64]>::to_vec))
}

/// The covariance of the Logs in the chart at `mean`, with divisor n − 1.
pub fn log_covariance(data: &Dataset, mean: &[f64]) -> Result<Matrix> {
    let manifold = data.manifold();
    let dim = manifold.dim();
    check::at_most("the dimension", dim, limits::COVARIANCE_DIMENSION)?;
    let chart = manifold.chart(&manifold.point("mean", mean)?)?;
    let mut sum = Matrix::zeros(dim, dim);
    for block in data.blocks() {
        let logs = block_on(data.logs(&*chart, data.block(block).into()))?;
        sum += block_on(logs.second_moments());
    }
    Ok(sum / (data.len() - 1).max(1) as f64)
}

/// The mean, with a warning of far rows. One of those can make a direction of its own, however many
/// other rows there are.
async fn screened_mean(data: &Dataset) -> Result<Mean> {
    let mut mean =
        MeanSearch::precise(data).checked_search().await?.with_warnings(data.input_warnings());
    mean.warn_all(distant_rows_warning(distant_rows(data, &mean.point).await?));
    Ok(mean)
}

/// The number of components, if they are so few that it pays to find only those.
fn leading_count(components: Option<usize>, rows: usize, dim: usize) -> Option<usize> {
    let rank = rows.min(dim);
    let most = (rank / RANK_PER_DIRECTION).min(MAX_LEADING_DIRECTIONS);
    components.filter(|count| rank > MAX_RANK_FOR_FULL && (1..=most).contains(count))
}

/// `tangent` turns an axis from coordinates into a tangent vector at the mean.
fn from_axes(
    Axes { pairs, total }: Axes,
    rows: usize,
    mut mean: Mean,
    tangent: impl Fn(&[f64]) -> Vec<f64>,
) -> Pga {
    if !pairs.converged {
        mean.converged = false;
        mean.warn(Warning::DirectionsNotConverged);
    }
    Pga {
        directions: pairs.vectors.iter().map(|axis| with_positive_sign(tangent(axis))).collect(),
        explained_variance_ratio: scaled(&pairs.values, total.max(f64::MIN_POSITIVE).recip()),
        variances: scaled(&pairs.values, ((rows - 1) as f64).recip()),
        covariance: None,
        mean,
    }
}

/// PGA by a full eigendecomposition.
async fn full_pga(data: &Dataset, components: Option<usize>) -> Result<Pga> {
    let rows = data.len();
    let dim = data.manifold().dim();
    let most = rows.min(dim);
    check::at_most(
        "unless few components are asked for, the smaller of the dimension and the number of points",
        most,
        limits::COVARIANCE_DIMENSION,
    )?;
    check::at_most(
        "unless few components are asked for, the count of numbers in the points",
        rows * dim,
        limits::VALUES,
    )?;
    let components = components.unwrap_or(most);
    ensure!(
        (1..=most).contains(&components),
        InvalidOption,
        "components must be between 1 and {most}, not {components}"
    );

    let mean = screened_mean(data).await?;
    let chart = data.manifold().chart(&mean.point)?;
    let mut logs = Matrix::zeros(dim, rows);
    for (row, column) in logs.as_mut_slice().chunks_exact_mut(dim).enumerate() {
        chart.log_into(data.row(row), column)?;
        if (row + 1).is_multiple_of(SLICE) {
            pause().await;
        }
    }
    // Points that are all the same differ from their mean only by rounding, which explains nothing.
    let varies = mean.has_spread(&**data.manifold());
    logs *= f64::from(varies) / ((rows - 1).max(1) as f64).sqrt();
    // With fewer points than dimensions, their Gram matrix is the smaller problem.
    let product = match rows < dim {
        true => row_products_in_slices(&logs.transpose()).await,
        false => row_products_in_slices(&logs).await,
    };
    let eigen = Eigen::new(&product)?;
    let mut axes: Vec<Vec<f64>> = Vec::new();
    for column in eigen.vectors.column_iter().take(components) {
        let axis = if rows < dim { &logs * column } else { column.into_owned() };
        axes.push(orthonormalized(axis, &axes, eigen.values[0]));
    }
    let variances: Vec<f64> =
        eigen.values.iter().take(components).map(|value| value.max(0.0)).collect();
    Ok(Pga {
        directions: axes.iter().map(|axis| with_positive_sign(chart.tangent(axis))).collect(),
        explained_variance_ratio: variances
            .iter()
            .map(|variance| variance / product.trace().max(f64::MIN_POSITIVE))
            .collect(),
        covariance: (rows >= dim).then_some(product),
        variances,
        mean,
    })
}

/// MMᵀ, with pauses.
async fn row_products_in_slices(matrix: &Matrix) -> Matrix {
    let size = matrix.nrows();
    let mut sum = Matrix::zeros(size, size);
    for slice in matrix.as_slice().chunks(SLICE * size) {
        sum += row_products(&Matrix::from_column_slice(size, slice.len() / size, slice));
        pause().await;
    }
    sum
}

/// The axis, made orthogonal to the `earlier` ones and of unit length.
///
/// An axis with no variance is arbitrary, so the coordinate axis that they span least stands in.
fn orthonormalized(axis: Vector, earlier: &[Vec<f64>], largest_variance: f64) -> Vec<f64> {
    let dim = axis.len();
    let mut axis: Vec<f64> = axis.data.into();
    if norm(&axis) <= 1e-7 * largest_variance.sqrt().min(1.0) {
        let spanned = |i: usize| earlier.iter().map(|other| other[i] * other[i]).sum::<f64>();
        let least_spanned = argmax((0..dim).map(|i| -spanned(i)));
        axis = (0..dim).map(|i| f64::from(i == least_spanned)).collect();
    }
    for other in earlier {
        let overlap = dot(&axis, other);
        add_scaled(&mut axis, -overlap, other);
    }
    let length = norm(&axis);
    scale(&mut axis, length.recip());
    axis
}
