//! Principal geodesic analysis: the principal components of the Logs at the Fréchet mean.

use std::sync::Arc;

use schemars::JsonSchema;

use super::mean::MOST_SCREENED_ROWS;
use super::{Mean, MeanOptions, far_rows, far_rows_warning, frechet_mean};
use crate::dense::{Axes, Source, Vectors, leading_axes};
use crate::error::{Result, ensure};
use crate::fit::block_on;
use crate::geometry::{Dataset, Euclidean, Points, SharedChart, SharedManifold};
use crate::notes::{Warned, Warning};
use crate::numerics::algebra::{column_products, row_products};
use crate::numerics::matrix::{Eigen, Matrix, Vector};
use crate::numerics::vector::{add_scaled, argmax, dot, norm, scale, scaled, upright};
use crate::{check, limits};

/// Of the residuals, when only the leading directions are found. The variances err by about its square.
const TOLERANCE: f64 = 1e-8;

/// Orthonormal directions at a point, along which other points can be measured and rebuilt.
#[derive(Clone, Debug)]
pub struct Subspace {
    manifold: SharedManifold,
    chart: SharedChart,
    /// In the chart's coordinates.
    directions: Vec<Vec<f64>>,
}

/// The result of [`pga`].
#[derive(Clone, Debug, JsonSchema)]
#[cfg_attr(feature = "wasm", derive(serde::Serialize))]
#[serde(rename_all = "camelCase")]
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
    /// The covariance of the Logs in the chart at the mean, unless there are fewer points than dimensions.
    #[serde(skip)]
    pub covariance: Option<Matrix>,
}

/// Finds the first `components` directions, or as many as the points and the manifold allow.
pub fn pga(data: &Dataset, components: Option<usize>) -> Result<Pga> {
    let (mut found, dim) = (leading_pga(data, components)?, data.manifold().dim());
    if found.covariance.is_none() && dim <= data.len().min(limits::COVARIANCE_DIMENSION) {
        found.covariance = Some(log_covariance(data, &found.mean.point)?);
    }
    Ok(found)
}

/// As [`pga`], but where few of many directions are asked for, it leaves out the covariance, which
/// costs far more than they do.
pub fn leading_pga(data: &Dataset, components: Option<usize>) -> Result<Pga> {
    let dim = data.manifold().dim();
    let Some(count) = few(components, data.len(), dim) else { return whole(data, components) };
    let mean = screened_mean(data)?;
    let chart = data.manifold().chart(&mean.point)?;
    let mut logs = block_on(data.logs(&*chart, data.all_rows()))?;
    if !mean.has_spread(&**data.manifold()) {
        logs = Points::from_computed(vec![0.0; dim], dim);
    }
    let axes = block_on(leading_axes(&logs, &vec![0.0; dim], count, false, TOLERANCE))?;
    Ok(from_axes(axes, data.len(), mean, |axis| chart.tangent(axis)))
}

/// [`leading_pga`] on flat space, without widening single precision.
pub fn pca(points: Vectors, components: Option<usize>) -> Result<Pga> {
    let (rows, manifold) = (points.count(), Arc::new(Euclidean::new(points.width())?));
    let Some(count) = few(components, rows, points.width()) else {
        return whole(&Dataset::from_computed(manifold, points.widened()), components);
    };
    let point = block_on(points.source().average());
    let axes = block_on(leading_axes(&points, &point, count, points.is_single(), TOLERANCE))?;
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
    let (manifold, dim) = (data.manifold(), data.manifold().dim());
    check::at_most("the dimension", dim, limits::COVARIANCE_DIMENSION)?;
    let (chart, mut sum) =
        (manifold.chart(&manifold.point("mean", mean)?)?, Matrix::zeros(dim, dim));
    for block in data.blocks() {
        sum += block_on(block_on(data.logs(&*chart, data.block(block).into()))?.second_moments());
    }
    Ok(sum / (data.len() - 1).max(1) as f64)
}

/// One far row can make a direction of its own, however many others there are.
fn screened_mean(data: &Dataset) -> Result<Mean> {
    let mut mean = frechet_mean(data, &MeanOptions::default())?;
    if data.len() > MOST_SCREENED_ROWS {
        mean.warn_all(far_rows_warning(block_on(far_rows(data, &mean.point))?));
    }
    Ok(mean)
}

/// Their number, if it pays to find only those.
fn few(components: Option<usize>, rows: usize, dim: usize) -> Option<usize> {
    let most = rows.min(dim);
    components.filter(|&count| most > 200 && (1..=(most / 6).min(500)).contains(&count))
}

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
        directions: pairs.vectors.iter().map(|axis| upright(tangent(axis))).collect(),
        explained_variance_ratio: scaled(&pairs.values, total.max(f64::MIN_POSITIVE).recip()),
        variances: scaled(&pairs.values, ((rows - 1) as f64).recip()),
        covariance: None,
        mean,
    }
}

/// By a full eigendecomposition.
fn whole(data: &Dataset, components: Option<usize>) -> Result<Pga> {
    let (rows, dim) = (data.len(), data.manifold().dim());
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

    let mean = screened_mean(data)?;
    let chart = data.manifold().chart(&mean.point)?;
    let mut logs = Matrix::zeros(dim, rows);
    for (point, column) in data.rows().zip(logs.as_mut_slice().chunks_exact_mut(dim)) {
        chart.log_into(point, column)?;
    }
    // Points that are all the same differ from their mean only by rounding, which explains nothing.
    let varies = mean.has_spread(&**data.manifold());
    logs *= f64::from(varies) / ((rows - 1).max(1) as f64).sqrt();
    // With fewer points than dimensions, their Gram matrix is the smaller problem.
    let product = if rows < dim { column_products(&logs) } else { row_products(&logs) };
    let eigen = Eigen::new(&product)?;
    let mut axes: Vec<Vec<f64>> = Vec::new();
    for column in eigen.vectors.column_iter().take(components) {
        let axis = if rows < dim { &logs * column } else { column.into_owned() };
        axes.push(orthonormalized(axis, &axes, eigen.values[0]));
    }
    let variances: Vec<f64> =
        eigen.values.iter().take(components).map(|value| value.max(0.0)).collect();
    Ok(Pga {
        directions: axes.iter().map(|axis| upright(chart.tangent(axis))).collect(),
        explained_variance_ratio: variances
            .iter()
            .map(|variance| variance / product.trace().max(f64::MIN_POSITIVE))
            .collect(),
        covariance: (rows >= dim).then_some(product),
        variances,
        mean,
    })
}

/// A direction with no variance is arbitrary, so any axis not yet spanned stands in for it.
fn orthonormalized(axis: Vector, earlier: &[Vec<f64>], largest_variance: f64) -> Vec<f64> {
    let (dim, mut axis): (_, Vec<f64>) = (axis.len(), axis.data.into());
    if norm(&axis) <= 1e-7 * largest_variance.sqrt().min(1.0) {
        let freest =
            argmax((0..dim).map(|d| -earlier.iter().map(|other| other[d] * other[d]).sum::<f64>()));
        axis = (0..dim).map(|d| f64::from(d == freest)).collect();
    }
    for other in earlier {
        let overlap = dot(&axis, other);
        add_scaled(&mut axis, -overlap, other);
    }
    let length = norm(&axis);
    scale(&mut axis, length.recip());
    axis
}

impl Subspace {
    /// Checks the mean, and that each row of `directions` is tangent there.
    pub fn new(manifold: SharedManifold, mean: &[f64], directions: &Points) -> Result<Self> {
        let chart = manifold.chart(&manifold.point("mean", mean)?)?;
        let coordinates = |direction| {
            Ok(chart.coordinates(&manifold.tangent("a direction", chart.origin(), direction)?))
        };
        Ok(Self {
            directions: directions.rows().map(coordinates).collect::<Result<_>>()?,
            manifold,
            chart,
        })
    }

    /// Each point's Log along each direction.
    pub fn transform(&self, data: &Dataset) -> Result<Points> {
        data.expect_on(&*self.manifold)?;
        check::table("scores", data.len(), self.directions.len())?;
        let mut values = Vec::with_capacity(data.len() * self.directions.len());
        for point in data.rows() {
            let log = self.chart.log(point)?;
            values.extend(self.directions.iter().map(|direction| dot(direction, &log)));
        }
        Ok(Points::from_computed(values, self.directions.len()))
    }

    /// The point that each row of scores leads to. Short rows use only the first directions.
    pub fn reconstruct(&self, scores: &Points) -> Result<Points> {
        let (found, most, width) =
            (scores.width(), self.directions.len(), self.manifold.point_len());
        ensure!(
            found <= most,
            InvalidInput,
            "scores has {found} columns, but there are only {most} directions"
        );
        check::table("points", scores.len(), width)?;
        let mut values = Vec::with_capacity(scores.len() * width);
        for row in scores.rows() {
            let mut log = vec![0.0; self.chart.dim()];
            row.iter()
                .zip(&self.directions)
                .for_each(|(&score, direction)| add_scaled(&mut log, score, direction));
            values.extend(self.chart.exp(&log)?);
        }
        Ok(Points::from_computed(values, width))
    }
}
