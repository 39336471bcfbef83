//! A confidence region for the Fréchet mean, by Bhattacharya and Patrangenaru's limit theorem.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::{Result, ensure};
use crate::fit::Fit;
use crate::geometry::{Chart, Dataset, Points};
use crate::numerics::beta::f_critical;
use crate::numerics::matrix::{Eigen, Matrix, congruence, symmetrized};
use crate::numerics::random::Stream;
use crate::numerics::vector::{add_scaled, dot, scaled, upright};
use crate::stats::{Descent, effective_dimension};
use crate::{check, limits};

/// Settings of [`mean_confidence`].
#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(default)]
pub struct ConfidenceOptions {
    /// The chance that such a region holds the true mean.
    pub level: f64,
}

impl Default for ConfidenceOptions {
    fn default() -> Self {
        Self { level: 0.95 }
    }
}

/// An ellipsoid in the tangent space at the mean.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct ConfidenceRegion {
    /// The Fréchet mean.
    pub mean: Vec<f64>,
    /// Half the length of each axis, as a distance, longest first.
    pub semi_axes: Vec<f64>,
    /// The axes, as unit tangent vectors at the mean.
    pub directions: Vec<Vec<f64>>,
    /// The level that was asked for.
    pub level: f64,
    /// What the caller should know about this region.
    pub warnings: Vec<String>,
}

/// In more dimensions, the Hessian is taken to be round, since each axis costs two passes over the data.
const MOST_HESSIAN_AXES: usize = 40;
/// A Hessian with an eigenvalue below this leaves the mean free to move that way.
const FLAT_HESSIAN: f64 = 0.02;

/// Starts the search for the region.
pub fn mean_confidence(
    data: Dataset,
    ConfidenceOptions { level }: ConfidenceOptions,
) -> Result<Fit<ConfidenceRegion>> {
    check::within("level", level, 0.01..=0.999_999)?;
    let (rows, dim) = (data.len(), data.manifold().dim());
    ensure!(rows >= 2, InvalidInput, "a confidence region needs at least 2 points");
    check::at_most("the dimension", dim, limits::COVARIANCE_DIMENSION)?;
    Ok(Fit::at_once(async move || {
        let manifold = data.manifold();
        let mean = Descent::precise(&data).checked_search().await?;
        ensure!(
            mean.has_spread(&**manifold),
            InvalidInput,
            "the points are all the same, so the mean's error is unknown"
        );
        let chart = manifold.chart(&mean.point)?;
        let logs = data.logs(&*chart, data.all_rows()).await?;
        let mut warnings = mean.warnings;
        let slope = Slope { data: &data, chart: &*chart };
        let standard_error = (mean.variance / (rows - 1) as f64).sqrt();
        let (mut shape, critical) = if rows > dim + 1 {
            ellipsoid(&logs, &slope, standard_error, level).await?
        } else {
            warnings.push(format!("{rows} points cannot show the shape of their spread in {dim} dimensions, so the region is a ball."));
            let freedom = effective_dimension(&logs);
            let radius = standard_error / slope.along_any(standard_error).await?.max(FLAT_HESSIAN);
            let critical = f_critical(1.0 - level, freedom, freedom * (rows - 1) as f64);
            (
                Eigen {
                    values: vec![radius * radius; dim].into(),
                    vectors: Matrix::identity(dim, dim),
                },
                critical,
            )
        };
        let noise =
            100.0 * manifold.resolution(&mean.point).max(manifold.accuracy() * standard_error);
        shape.values.apply(|value| {
            *value = (critical * value.max(0.0)).sqrt().min(manifold.diameter()).max(noise)
        });
        if shape.values[0] > manifold.injectivity_radius() / 2.0 {
            warnings.push("The region reaches over much of the manifold, where its level is only rough. More points are needed.".into());
        }
        let directions =
            shape.vectors.column_iter().map(|axis| upright(chart.tangent(axis.as_slice())));
        Ok(ConfidenceRegion {
            mean: mean.point,
            semi_axes: shape.values.data.into(),
            directions: directions.collect(),
            level,
            warnings,
        })
    }))
}

/// The mean's covariance H⁻¹ΣH⁻¹/n, and Hotelling's critical value.
async fn ellipsoid(
    logs: &Points,
    slope: &Slope<'_>,
    standard_error: f64,
    level: f64,
) -> Result<(Eigen, f64)> {
    let (rows, dim) = (logs.len() as f64, logs.width());
    let covariance = logs.second_moments().await / (rows * (rows - 1.0));
    // Columns in unlike units must not pass for a lack of rank.
    let scales =
        covariance.diagonal().map(|variance| variance.max(1e-24 * covariance.amax()).sqrt());
    let correlations = Eigen::new(&covariance.component_div(&(&scales * scales.transpose())))?;
    let rank = correlations.values.iter().filter(|&&value| value > 1e-6).count().max(1) as f64;
    let critical = rank * (rows - 1.0) / (rows - rank) * f_critical(1.0 - level, rank, rows - rank);
    if slope.data.manifold().is_flat() {
        return Ok((Eigen::new(&covariance)?, critical));
    }
    let inverse = if dim > MOST_HESSIAN_AXES {
        Matrix::identity(dim, dim) / slope.along_any(standard_error).await?.max(FLAT_HESSIAN)
    } else {
        let mut columns = Vec::new();
        for axis in Matrix::identity(dim, dim).column_iter() {
            columns.extend(slope.along(axis.as_slice(), standard_error).await?);
        }
        Eigen::new(&symmetrized(&Matrix::from_vec(dim, dim, columns)))?
            .map(|value| value.max(FLAT_HESSIAN).recip())
    };
    Ok((Eigen::new(&congruence(&inverse, &covariance))?, critical))
}

/// The Hessian of half the variance, by central differences.
struct Slope<'a> {
    data: &'a Dataset,
    chart: &'a dyn Chart,
}

impl Slope<'_> {
    /// A step as long as the mean's error feels the points that cross the cut locus, as a tiny one would not.
    async fn along(&self, direction: &[f64], error: f64) -> Result<Vec<f64>> {
        let (manifold, origin) = (self.data.manifold(), self.chart.origin());
        let step = (2.0 * error)
            .min(manifold.injectivity_radius() / 4.0)
            .min(0.3 / manifold.volume_growth());
        let mut change = vec![0.0; direction.len()];
        for sign in [1.0, -1.0] {
            let there = manifold.chart(&self.chart.exp(&scaled(direction, sign * step))?)?;
            let pull = self.data.logs(&*there, self.data.all_rows()).await?.column_moments().0;
            let back = manifold.transport(there.origin(), origin, &there.tangent(&pull))?;
            add_scaled(&mut change, -sign / (2.0 * step), &self.chart.coordinates(&back));
        }
        Ok(change)
    }

    async fn along_any(&self, error: f64) -> Result<f64> {
        let direction = Stream::new(0).normals(self.chart.dim()).normalize();
        Ok(dot(&self.along(direction.as_slice(), error).await?, direction.as_slice()))
    }
}
