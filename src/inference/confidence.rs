//! A confidence region for the Fréchet mean, by Bhattacharya and Patrangenaru's limit theorem.
//!
//! In the chart at the mean, the error of the sample mean is about normal, with the covariance
//! `H⁻¹ Σ H⁻¹ / n`. Σ is the covariance of the Logs, and H the Hessian of half the mean squared
//! distance. `average_region` gives Σ / n times a critical value, and `hessian` gives H⁻¹.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::average_region::AverageRegion;
use super::center::Center;
use super::hessian::inverse_hessian;
use super::sampling::{Sampling, SubjectSample};
use super::screening::screen;
use crate::error::{Result, ensure};
use crate::fit::Fit;
use crate::geometry::Dataset;
use crate::notes::{Note, SerialRemedy, Warned, Warning, impl_warned};
use crate::numerics::matrix::{Eigen, Matrix, Svd, congruence};
use crate::numerics::vector::{norm, scaled, with_positive_sign};
use crate::{check, limits};

/// A matrix is graded if its least standard deviation is at most this share of its largest. Its
/// axes are then found by Jacobi's slower method, in up to so many dimensions.
const GRADED_RATIO: f64 = 1e-4;
const MAX_GRADED_AXES: usize = 200;
/// No semi-axis is shorter than so many times the numerical error of the mean.
const NUMERICAL_MARGIN: f64 = 100.0;
/// A region that reaches beyond this share of the injectivity radius gets a warning.
const WIDE_SHARE: f64 = 0.5;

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

/// Starts the search for the region, taking the rows to be independent.
pub fn mean_confidence(data: Dataset, options: ConfidenceOptions) -> Result<Fit<ConfidenceRegion>> {
    mean_confidence_with(data, &Sampling::default(), options)
}

/// [`mean_confidence`] for rows that have subjects or weights.
pub fn mean_confidence_with(
    data: Dataset,
    sampling: &Sampling,
    ConfidenceOptions { level }: ConfidenceOptions,
) -> Result<Fit<ConfidenceRegion>> {
    check::within("level", level, 0.01..=0.999_999)?;
    let sample = SubjectSample::new(&data, sampling)?;
    let noun = if sample.has_subjects { "subjects" } else { "points" };
    ensure!(
        sample.subject_count() >= 2,
        InvalidInput,
        "a confidence region needs at least 2 {noun}"
    );
    let dim = data.manifold().dim();
    check::at_most("the dimension", dim, limits::COVARIANCE_DIMENSION)?;
    Ok(Fit::at_once(async move || {
        let manifold = data.manifold();
        let center = Center::of(&sample.data, &sample.weights).await?;
        center.expect_spread("the mean's error is unknown")?;
        let errors = sample.errors(&center.average_over_copies(&center.logs));
        let average = AverageRegion::of(&sample, &errors, level).await?;
        let inverse = inverse_hessian(&center, sample.freedom() + 1.0, &average).await?;
        let mut shape = congruence(&inverse.conservative, &average.shape);
        // Stretching one axis of a thin, slanted region also turns it, perhaps away from the truth.
        if let Some(flat_near_cut) = &inverse.flat_near_cut {
            shape = enclosing(&shape, &congruence(flat_near_cut, &average.shape))?;
        }
        let shape = principal_axes(&shape)?;

        let mean = center.mean;
        let numerical_error =
            manifold.resolution(&mean.point).max(manifold.accuracy() * norm(errors.values()));
        let shortest = NUMERICAL_MARGIN * numerical_error;
        let semi_axis =
            |eigenvalue: &f64| eigenvalue.max(0.0).sqrt().min(manifold.diameter()).max(shortest);
        let semi_axes: Vec<f64> = shape.values.iter().map(semi_axis).collect();
        let axes = || shape.vectors.as_slice().chunks_exact(dim);
        let is_wide = (axes().zip(&semi_axes))
            .any(|(axis, &length)| manifold.share_of_radius(&scaled(axis, length)) > WIDE_SHARE);
        let chart = manifold.chart(&mean.point)?;
        let notes = screen(&sample, &mean.point, SerialRemedy::NameSubjects).await?;
        Ok(ConfidenceRegion {
            mean: mean.point,
            semi_axes,
            directions: axes().map(|axis| with_positive_sign(chart.tangent(axis))).collect(),
            level,
            warnings: Vec::new(),
            notes: Vec::new(),
        }
        .with_warnings(data.input_warnings())
        .with_warnings(mean.notes)
        .with_warnings(average.warnings)
        .with_warnings(is_wide.then_some(Warning::WideRegion))
        .with_warnings(notes))
    }))
}

/// The shape of the least ellipsoid that holds two others.
///
/// Whitened by their sum, the two shapes have the same axes, and the eigenvalues λ and 1 − λ. The
/// result takes the larger along each axis.
fn enclosing(first: &Matrix, second: &Matrix) -> Result<Matrix> {
    let sum = first + second;
    // The work is done on the scale of correlations, since the axes may be in unlike units.
    let scales = sum.diagonal().map(|variance| variance.max(1e-300).sqrt());
    let scale_products = &scales * scales.transpose();
    let correlations = Eigen::new(&sum.component_div(&scale_products))?;
    let whitener = correlations.map(|value| value.max(1e-15).sqrt().recip());
    let whitened_first = Eigen::new(&congruence(&whitener, &first.component_div(&scale_products)))?;
    let larger = whitened_first.map(|value| value.max(1.0 - value).min(1.0));
    let root = correlations.map(|value| value.max(0.0).sqrt());
    Ok(congruence(&root, &larger).component_mul(&scale_products))
}

/// An eigendecomposition that keeps the small values where the axes' units differ by many orders.
fn principal_axes(shape: &Matrix) -> Result<Eigen> {
    let scales = shape.diagonal().map(|variance| variance.max(1e-300).sqrt());
    if scales.min() > GRADED_RATIO * scales.max() || scales.len() > MAX_GRADED_AXES {
        return Eigen::new(shape);
    }
    let correlations = Eigen::new(&shape.component_div(&(&scales * scales.transpose())))?;
    let root = correlations.map(|value| value.max(0.0).sqrt());
    // The shape is AᵀA for this A, so its eigenvalues are the squares of A's singular values.
    let factor = Matrix::from_fn(scales.len(), scales.len(), |i, j| root[(i, j)] * scales[j]);
    let svd = Svd::new(factor)?;
    Ok(Eigen { values: svd.values.map(|value| value * value), vectors: svd.right })
}
