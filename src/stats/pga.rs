//! Principal geodesic analysis: the principal components of the Logs at the Fréchet mean.

use schemars::JsonSchema;

use super::{Mean, MeanOptions, frechet_mean};
use crate::error::{Result, ensure};
use crate::geometry::{Dataset, Points, SharedChart, SharedManifold};
use crate::numerics::matrix::{Eigen, Matrix, Vector};
use crate::numerics::vector::{add_scaled, argmax, dot, norm, scale, upright};
use crate::{check, limits};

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
    let (rows, dim) = (data.len(), data.manifold().dim());
    let most = rows.min(dim);
    check::at_most(
        "the smaller of the dimension and the number of points",
        most,
        limits::COVARIANCE_DIMENSION,
    )?;
    let components = components.unwrap_or(most);
    ensure!(
        (1..=most).contains(&components),
        InvalidOption,
        "components must be between 1 and {most}, not {components}"
    );

    let mean = frechet_mean(data, &MeanOptions::default())?;
    let chart = data.manifold().chart(&mean.point)?;
    let mut logs = Matrix::zeros(dim, rows);
    for (point, column) in data.rows().zip(logs.as_mut_slice().chunks_exact_mut(dim)) {
        chart.log_into(point, column)?;
    }
    // Points that are all the same differ from their mean only by rounding, which explains nothing.
    let varies = mean.has_spread(&**data.manifold());
    logs *= f64::from(varies) / ((rows - 1).max(1) as f64).sqrt();
    // With fewer points than dimensions, their Gram matrix is the smaller problem.
    let product = if rows < dim { logs.transpose() * &logs } else { &logs * logs.transpose() };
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
