//! The maximum-likelihood von Mises-Fisher distribution, with Fisher's statistics.

use std::f64::consts::PI;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::directions::{Resultant, turn_of, unit_vectors};
use super::sampling::{Sampling, SubjectSample};
use super::screening::screen;
use crate::diagnostics::Convergence;
use crate::distributions::concentration;
use crate::error::{Result, ensure, error};
use crate::fit::Fit;
use crate::geometry::{Dataset, Sphere};
use crate::notes::{InferenceWarning, Note, SerialRemedy, Warned, impl_warned};
use crate::numerics::beta::f_critical;
use crate::stats::bipolar_warning;

/// Points with no larger a circular variance are all the same.
const MIN_VARIANCE: f64 = 1e-28;
/// The estimate of κ gets a warning of bias above this dimension, if the squared resultant length
/// that noise alone gives, `d / (n (d + 1))`, is more than this share of the observed one.
const BIASED_DIMENSION: f64 = 10.0;
const BIASED_NOISE_SHARE: f64 = 0.2;

/// The parameters of a fitted [`VonMisesFisher`](crate::distributions::VonMisesFisher).
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct FisherFit {
    /// The normalised resultant, which is the mean direction of the textbooks.
    pub mean: Vec<f64>,
    /// The concentration, by maximum likelihood.
    pub kappa: f64,
    /// The length of the mean of the unit vectors, from 0 to 1. Times their number, it is Fisher's R.
    pub resultant_length: f64,
    /// Fisher's precision, (n − 1) / (n − R) on the ordinary sphere, and d/2 times that in d dimensions.
    pub fisher_k: f64,
    /// The half-angle of Fisher's 95% cone about the mean, in radians. π if there is no such cone.
    pub alpha95: f64,
    /// The fit is in closed form but for one root, so it always converges.
    pub diagnostics: Convergence,
    /// What the caller should know about this fit.
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    pub notes: Vec<Note>,
}

impl_warned!(FisherFit);

/// Starts the fit. The points must be on a sphere or a circle. Either way, the mean is a unit vector.
pub fn fit_von_mises_fisher(data: Dataset) -> Result<Fit<FisherFit>> {
    let vectors = unit_vectors(&data).ok_or_else(|| {
        error!(InvalidInput, "the points are on {}, not on a sphere or a circle", data.manifold())
    })?;
    let sample = SubjectSample::new(&data, &Sampling::default())?;
    Ok(Fit::at_once(async move || {
        let count = vectors.len() as f64;
        let dim = (vectors.width() - 1) as f64;
        let resultant = Resultant::of(&vectors);
        let Resultant { length: resultant_length, circular_variance, .. } = resultant;
        ensure!(
            circular_variance > MIN_VARIANCE,
            InvalidInput,
            "the points are all the same, so they have no kappa"
        );

        let alpha95 = cone_half_angle(&resultant, count);
        let is_weak = resultant.is_weak(count);
        let is_noisy = dim > BIASED_NOISE_SHARE * count * (dim + 1.0) * resultant_length.powi(2);
        let is_biased = is_noisy && !is_weak && dim > BIASED_DIMENSION;
        let is_oval = resultant.is_oval(&vectors);
        let on_sphere =
            Dataset::from_computed(Arc::new(Sphere::new(vectors.width() - 1)?), vectors);
        let bipolar = bipolar_warning(&on_sphere);
        let weak = (is_weak && bipolar.is_none()).then_some(InferenceWarning::WeakDirection);
        let mean = resultant.direction;
        // On a circle, a point is an angle.
        let mean_point = match data.width() {
            1 => vec![2.0 * data.manifold().diameter() * turn_of(&mean)],
            _ => mean.clone(),
        };
        Ok(FisherFit {
            kappa: concentration(mean.len(), circular_variance),
            fisher_k: dim / 2.0 * (count - 1.0) / (count * circular_variance),
            diagnostics: Convergence { converged: true, iterations: 1 },
            warnings: Vec::new(),
            notes: Vec::new(),
            mean,
            resultant_length,
            alpha95,
        }
        .with_warnings(data.input_warnings())
        .with_warnings(bipolar)
        .with_warnings(weak)
        .with_warnings(is_biased.then_some(InferenceWarning::BiasedKappa))
        .with_warnings(is_oval.then_some(InferenceWarning::OvalScatter))
        .with_warnings(screen(&sample, &mean_point, SerialRemedy::ThinRows).await?))
    }))
}

/// The half-angle α of Watson's 95% cone for n points on a sphere of d dimensions:
///
/// ```text
/// 1 − cos α = c · F(d, d (n − 1)) · (1 − R̄) / ((n − 1) R̄)
/// ```
///
/// F is the upper 5% point, and c is the [`widening`]. For concentrated points on the ordinary
/// sphere this is Fisher's own formula.
fn cone_half_angle(resultant: &Resultant, count: f64) -> f64 {
    let entries = resultant.direction.len();
    let dim = (entries - 1) as f64;
    let critical = f_critical(0.05, dim, dim * (count - 1.0));
    let widening = widening(entries, count, resultant.circular_variance);
    let versine =
        widening * critical * resultant.circular_variance / ((count - 1.0) * resultant.length);
    if versine < 2.0 { 2.0 * (versine / 2.0).sqrt().asin() } else { PI }
}

/// Watson's cone takes κ to be `d / 2(1 − R̄)`, which is far too high for dispersed points in many
/// dimensions. This is the ratio of that to the κ of maximum likelihood, and at least 1. Both are
/// taken at the R̄ that makes 1 − R̄² unbiased.
fn widening(entries: usize, count: f64, circular_variance: f64) -> f64 {
    // 1 − R̄², times n / (n − 1).
    let total_variance = circular_variance * (2.0 - circular_variance) * count / (count - 1.0);
    let corrected = total_variance / (1.0 + (1.0 - total_variance).max(0.0).sqrt());
    ((entries - 1) as f64 / (2.0 * corrected * concentration(entries, corrected))).max(1.0)
}
