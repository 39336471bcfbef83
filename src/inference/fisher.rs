//! The maximum-likelihood von Mises-Fisher distribution, with Fisher's statistics.

use std::f64::consts::PI;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;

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

/// The parameters of a fitted [`VonMisesFisher`](crate::distributions::VonMisesFisher).
#[derive(Clone, Debug, Serialize, JsonSchema)]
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
        let (count, dim) = (vectors.len() as f64, (vectors.width() - 1) as f64);
        let resultant = Resultant::of(&vectors);
        let (resultant_length, shortfall) = (resultant.length, resultant.shortfall);
        ensure!(
            shortfall > 1e-28,
            InvalidInput,
            "the points are all the same, so they have no kappa"
        );

        // Watson's F. For close points on the ordinary sphere this is Fisher's own formula.
        let critical = f_critical(0.05, dim, dim * (count - 1.0));
        let widening = widening(vectors.width(), count, shortfall);
        let drop = widening * critical * shortfall / ((count - 1.0) * resultant_length);
        let alpha95 = if drop < 2.0 { 2.0 * (drop / 2.0).sqrt().asin() } else { PI };
        let is_weak = resultant.is_weak(count);
        let is_biased =
            dim > 0.2 * count * (dim + 1.0) * resultant_length.powi(2) && !is_weak && dim > 10.0;
        let is_oval = resultant.is_oval(&vectors);
        let on_sphere =
            Dataset::from_computed(Arc::new(Sphere::new(vectors.width() - 1)?), vectors);
        let bipolar = bipolar_warning(&on_sphere);
        let weak = (is_weak && bipolar.is_none()).then_some(InferenceWarning::WeakDirection);
        let mean = resultant.direction;
        let as_given = match data.width() {
            1 => vec![2.0 * data.manifold().diameter() * turn_of(&mean)],
            _ => mean.clone(),
        };
        Ok(FisherFit {
            kappa: concentration(mean.len(), shortfall),
            fisher_k: dim / 2.0 * (count - 1.0) / (count * shortfall),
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
        .with_warnings(screen(&sample, &as_given, SerialRemedy::ThinRows).await?))
    }))
}

/// Watson's cone takes κ to be d / (2·shortfall), which is far too high for wide points in many dimensions.
fn widening(length: usize, count: f64, shortfall: f64) -> f64 {
    let lost = shortfall * (2.0 - shortfall) * count / (count - 1.0);
    let unbiased = lost / (1.0 + (1.0 - lost).max(0.0).sqrt());
    ((length - 1) as f64 / (2.0 * unbiased * concentration(length, unbiased))).max(1.0)
}
