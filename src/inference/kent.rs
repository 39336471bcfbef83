//! Kent's distribution, fitted as in his "The Fisher-Bingham distribution on the sphere".

use std::f64::consts::PI;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::directions::Resultant;
use super::sampling::{Sampling, SubjectSample};
use super::screening::screen;
use crate::diagnostics::Convergence;
use crate::distributions::kent_concentrations;
use crate::error::{Result, ensure};
use crate::fit::Fit;
use crate::geometry::{Dataset, Manifold, Points, Sphere};
use crate::limits;
use crate::notes::{InferenceWarning, Note, SerialRemedy, Warned, impl_warned};
use crate::numerics::beta::f_tail;
use crate::numerics::matrix::Eigen;
use crate::numerics::newton::Maximum;
use crate::numerics::vector::with_positive_sign;
use crate::stats::bipolar_warning;

/// The 95% point of χ² with two degrees of freedom, which is −2 ln 0.05.
const CRITICAL: f64 = 5.991_464_547_107_982;
/// An ellipse that covers less often than this, even for normal scatter, gets a warning.
const MIN_COVERAGE: f64 = 0.93;

/// The parameters of a fitted [`Kent`](crate::distributions::Kent) distribution.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct KentFit {
    /// The normalised resultant.
    pub mean: Vec<f64>,
    /// The major and the minor axis of the scatter, as unit vectors across the mean.
    pub directions: Vec<Vec<f64>>,
    /// The concentration, by maximum likelihood given the three axes.
    pub kappa: f64,
    /// The ovalness, from 0 for round scatter up to half of `kappa`.
    pub beta: f64,
    /// Of Kent's 95% ellipse for the mean, in radians, along each of `directions`. π if there is none.
    pub semi_axes: Vec<f64>,
    /// How the search for the concentrations ended.
    #[serde(default = "Convergence::unrecorded")]
    pub diagnostics: Convergence,
    /// What the caller should know about this fit.
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    pub notes: Vec<Note>,
}

impl_warned!(KentFit);

/// Starts the fit. The points must be on the ordinary sphere.
pub fn fit_kent(data: Dataset) -> Result<Fit<KentFit>> {
    let sphere = Sphere::new(2)?;
    data.expect_on(&sphere)?;
    ensure!(data.len() >= 3, InvalidInput, "Kent's distribution needs at least 3 points");
    let sample = SubjectSample::new(&data, &Sampling::default())?;
    Ok(Fit::at_once(async move || {
        let count = data.len() as f64;
        let resultant = Resultant::of(&data);
        let chart = sphere.chart(&resultant.direction)?;
        let tangents = data.rows().flat_map(|point| chart.coordinates(point)).collect();
        let tangents = Points::from_computed(tangents, 2);
        let scatter = Eigen::new(&(tangents.second_moments().await / count))?;
        let major = scatter.values[0];
        let minor = scatter.values[1].max(0.0);
        // The sufficient statistics: the mean of |x − mean|², and that less the difference of the
        // variances along the two axes.
        let squared_chord = 2.0 * resultant.circular_variance;
        let narrowness = squared_chord - major + minor;
        ensure!(
            narrowness > 100.0 / limits::CONCENTRATION,
            InvalidInput,
            "the points are all the same, or nearly so, so they have no kappa"
        );
        let Maximum { parameters, converged, iterations } =
            kent_concentrations(squared_chord, narrowness);
        let kappa = parameters[0];
        let beta = parameters[1];
        // Kent's ellipse has the semi-axes arcsin(√(χ²·variance / n) / R̄).
        let semi_axis = |variance: f64| {
            let sine = (CRITICAL * variance / count).sqrt() / resultant.length;
            if sine < 1.0 { sine.asin() } else { PI }
        };
        // The variances have the divisor n, so for normal scatter the statistic is not χ², but
        // 2n / (n − 2) times an F(2, n − 2) variable.
        let coverage = 1.0 - f_tail(CRITICAL * (count - 2.0) / (2.0 * count), 2.0, count - 2.0);
        let narrow = InferenceWarning::NarrowKentEllipse { rows: data.len(), coverage };
        let directions = scatter.vectors.column_iter().map(|axis| chart.tangent(axis.as_slice()));
        Ok(KentFit {
            mean: resultant.direction.clone(),
            directions: directions.map(with_positive_sign).collect(),
            kappa,
            beta,
            semi_axes: vec![semi_axis(major), semi_axis(minor)],
            diagnostics: Convergence { converged, iterations },
            warnings: Vec::new(),
            notes: Vec::new(),
        }
        .with_warnings((!converged).then_some(InferenceWarning::ConcentrationsNotConverged))
        .with_warnings(bipolar_warning(&data))
        .with_warnings(resultant.is_weak(count).then_some(InferenceWarning::WeakDirection))
        .with_warnings((2.0 * beta >= kappa).then_some(InferenceWarning::KentAtLimit))
        .with_warnings((coverage < MIN_COVERAGE).then_some(narrow))
        .with_warnings(screen(&sample, &resultant.direction, SerialRemedy::ThinRows).await?))
    }))
}
