//! A confidence region for the Fréchet mean, by Bhattacharya and Patrangenaru's limit theorem.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::hessian::Hessian;
use crate::error::{Result, ensure};
use crate::fit::Fit;
use crate::geometry::{Dataset, Points};
use crate::notes::{Note, Warned, Warning, impl_warned};
use crate::numerics::beta::f_critical;
use crate::numerics::matrix::{Eigen, Matrix, congruence};
use crate::numerics::vector::{scaled, upright};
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
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    pub notes: Vec<Note>,
}

impl_warned!(ConfidenceRegion);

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
        let mut warnings = Vec::new();
        let standard_error = (mean.variance / (rows - 1) as f64).sqrt();
        let hessian =
            Hessian { data: &data, rows: data.all_rows(), chart: &*chart, standard_error };
        let (mut shape, critical) = if rows > dim + 1 {
            ellipsoid(&logs, &hessian, level).await?
        } else {
            warnings.push(Warning::RegionIsBall { rows, dim });
            let freedom = effective_dimension(&logs);
            let radius = standard_error / hessian.typical().await?;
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
        let mut axes = shape.vectors.column_iter().zip(&shape.values);
        if axes.any(|(axis, &half)| manifold.share_of_radius(&scaled(axis.as_slice(), half)) > 0.5)
        {
            warnings.push(Warning::WideRegion);
        }
        let directions =
            shape.vectors.column_iter().map(|axis| upright(chart.tangent(axis.as_slice())));
        Ok(ConfidenceRegion {
            mean: mean.point,
            semi_axes: shape.values.data.into(),
            directions: directions.collect(),
            level,
            warnings: Vec::new(),
            notes: Vec::new(),
        }
        .with_warnings(mean.notes)
        .with_warnings(warnings))
    }))
}

/// The mean's covariance H⁻¹ΣH⁻¹/n, and Hotelling's critical value.
async fn ellipsoid(logs: &Points, hessian: &Hessian<'_>, level: f64) -> Result<(Eigen, f64)> {
    let (rows, dim) = (logs.len() as f64, logs.width());
    let covariance = logs.second_moments().await / (rows * (rows - 1.0));
    // Columns in unlike units must not pass for a lack of rank.
    let scales =
        covariance.diagonal().map(|variance| variance.max(1e-24 * covariance.amax()).sqrt());
    let correlations = Eigen::new(&covariance.component_div(&(&scales * scales.transpose())))?;
    let rank = correlations.values.iter().filter(|&&value| value > 1e-12).count().max(1) as f64;
    let critical = rank * (rows - 1.0) / (rows - rank) * f_critical(1.0 - level, rank, rows - rank);
    let mut shape = Eigen::new(&congruence(&hessian.inverse().await?, &covariance))?;
    if rank < dim as f64 {
        // The axes without spread are known only as well as the others' directions.
        let least = 1e-11 * shape.values[0];
        shape.values.apply(|value| *value = value.max(least));
    }
    Ok((shape, critical))
}
