//! The orientation tensor of axes, and the Bingham distribution that has it.

use std::f64::consts::FRAC_PI_2;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::sampling::{Sampling, SubjectSample, skewness_allowance};
use super::screening::screen;
use crate::check;
use crate::diagnostics::Convergence;
use crate::distributions::{MAX_BINGHAM_ENTRIES, bingham_concentrations};
use crate::error::{Result, ensure};
use crate::fit::Fit;
use crate::geometry::{Axes, Dataset, Points};
use crate::notes::{InferenceWarning, Note, SerialRemedy, Warned, impl_warned};
use crate::numerics::beta::hotelling_critical;
use crate::numerics::matrix::{Eigen, Matrix};
use crate::numerics::newton::Maximum;
use crate::numerics::vector::{dot, norm, scale, with_positive_sign};

/// The coverage of the ellipses.
const LEVEL: f64 = 0.95;
/// A smaller eigenvalue is rounding error.
const MIN_EIGENVALUE: f64 = 1e-14;

/// The parameters of a fitted [`Bingham`](crate::distributions::Bingham) distribution.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct BinghamFit {
    /// The orientation tensor: the weighted mean of xxᵀ.
    pub tensor: Vec<Vec<f64>>,
    /// Its eigenvectors, that of the largest eigenvalue first. The first is the mean axis.
    pub directions: Vec<Vec<f64>>,
    /// Its eigenvalues, largest first. They sum to one.
    pub eigenvalues: Vec<f64>,
    /// By maximum likelihood, one for each direction. The first is 0, and the rest are negative.
    pub concentrations: Vec<f64>,
    /// Of the 95% ellipse for the first direction, in radians, toward each later one. It assumes no
    /// distribution. π/2 means that the direction is not known that way.
    pub semi_axes: Vec<f64>,
    /// The last direction: the pole of the best-fitting plane. For the poles of a folded bed, the fold's axis.
    pub fold_axis: Vec<f64>,
    /// Of the 95% ellipse for that, toward each earlier direction.
    pub fold_semi_axes: Vec<f64>,
    /// How the search for the concentrations ended.
    #[serde(default = "Convergence::unrecorded")]
    pub diagnostics: Convergence,
    /// What the caller should know about this fit.
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    pub notes: Vec<Note>,
}

impl_warned!(BinghamFit);

/// Starts the fit. The points must be on [`Axes`].
pub fn fit_bingham(data: Dataset, sampling: &Sampling) -> Result<Fit<BinghamFit>> {
    let size = data.width();
    check::at_most("the length of an axis", size, MAX_BINGHAM_ENTRIES)?;
    data.expect_on(&Axes::new(size.saturating_sub(1))?)?;
    let sample = SubjectSample::new(&data, sampling)?;
    Ok(Fit::at_once(async move || {
        let mut weighted = Points::clone(&sample.data);
        weighted.rows_mut().zip(&sample.weights).for_each(|(x, weight)| scale(x, weight.sqrt()));
        let tensor = weighted.second_moments().await;
        let eigen = Eigen::new(&tensor)?;
        ensure!(
            eigen.values[1] > MIN_EIGENVALUE,
            InvalidInput,
            "the axes are all the same, so they have no concentration"
        );
        let columns = |matrix: &Matrix| -> Vec<Vec<f64>> {
            matrix.as_slice().chunks_exact(size).map(<[f64]>::to_vec).collect()
        };
        let directions: Vec<Vec<f64>> =
            columns(&eigen.vectors).into_iter().map(with_positive_sign).collect();
        let eigenvalues: Vec<f64> =
            eigen.values.iter().map(|value| value.max(MIN_EIGENVALUE)).collect();
        let scores = sample.data.along_axes(&eigen.vectors).await;
        let is_coplanar = eigenvalues[size - 1] == MIN_EIGENVALUE;
        let notes = screen(&sample, &directions[0], SerialRemedy::NameSubjects).await?;
        let Maximum { parameters, converged, iterations } = bingham_concentrations(&eigenvalues);
        Ok(BinghamFit {
            tensor: columns(&tensor),
            concentrations: parameters.data.into(),
            semi_axes: semi_axes(&sample, &scores, &eigenvalues, 0),
            fold_axis: directions[size - 1].clone(),
            fold_semi_axes: semi_axes(&sample, &scores, &eigenvalues, size - 1),
            directions,
            eigenvalues,
            diagnostics: Convergence { converged, iterations },
            warnings: Vec::new(),
            notes: Vec::new(),
        }
        .with_warnings((!converged).then_some(InferenceWarning::ConcentrationsNotConverged))
        .with_warnings(is_coplanar.then_some(InferenceWarning::AxesInOnePlane))
        .with_warnings(notes))
    }))
}

/// The semi-axes of Prentice's region for eigenvector `axis`, toward each other eigenvector. It is
/// solved as Fieller's interval is.
///
/// Let x and y be the rows' `scores` on two eigenvectors. If the pair is rotated by an angle a, the
/// product of the scores becomes `u·cos 2a − v·sin 2a`, with `u = xy` and `v = (x² − y²) / 2`. The
/// angle is in the region if the mean of that product is not significant. The mean of u is 0, and
/// that of v is half the gap g between the eigenvalues. So at the critical value c, `t = tan 2a`
/// solves
///
/// ```text
/// (g²/4 − c·var v̄)·t² − 2c·|cov(ū, v̄)|·t − c·var ū = 0
/// ```
///
/// The absolute value picks the wider of the two sides.
fn semi_axes(
    sample: &SubjectSample,
    scores: &Points,
    eigenvalues: &[f64],
    axis: usize,
) -> Vec<f64> {
    let others: Vec<usize> = (0..scores.width()).filter(|&other| other != axis).collect();
    let dim = others.len() as f64;
    let freedom = sample.freedom();
    if freedom <= dim {
        return vec![FRAC_PI_2; others.len()];
    }
    let products = scores.rows().flat_map(|x| others.iter().map(|&other| x[axis] * x[other]));
    let errors = sample.errors(&Points::from_computed(products.collect(), others.len()));
    let standard_errors: Vec<f64> =
        (0..others.len()).map(|column| norm(&errors.column(column)).max(1e-150)).collect();
    let critical = hotelling_critical(1.0 - LEVEL, dim, freedom)
        * skewness_allowance(&errors.divided_by(&standard_errors), freedom, LEVEL);
    let semi_axis = |(column, &other): (usize, &usize)| {
        let half_gap = (eigenvalues[axis] - eigenvalues[other]) / 2.0;
        let gap_residuals =
            scores.rows().map(|x| (x[axis] * x[axis] - x[other] * x[other]) / 2.0 - half_gap);
        let gap_errors =
            sample.errors(&Points::from_computed(gap_residuals.collect(), 1)).into_values();
        // The quadratic is leading·t² − 2·middle·t − constant.
        let leading = half_gap * half_gap - critical * dot(&gap_errors, &gap_errors);
        let middle = critical * dot(&gap_errors, &errors.column(column)).abs();
        let constant = critical * standard_errors[column].powi(2);
        // Two perpendicular sets of like size fix both directions, but not which comes first.
        if leading <= 0.0 {
            return FRAC_PI_2;
        }
        (middle + (middle * middle + leading * constant).sqrt()).atan2(leading) / 2.0
    };
    others.iter().enumerate().map(semi_axis).collect()
}
