//! The maximum-likelihood von Mises-Fisher distribution, with Fisher's statistics.

use std::f64::consts::PI;

use schemars::JsonSchema;
use serde::Serialize;

use crate::distributions::concentration;
use crate::error::{Result, ensure};
use crate::fit::{Fit, pause};
use crate::geometry::{Dataset, Manifold, Sphere};
use crate::notes::{Note, Warned, Warning, impl_warned};
use crate::numerics::beta::f_critical;
use crate::numerics::vector::{add_scaled, norm, squared_distance};
use crate::stats::{Convergence, bipolar_warning};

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

/// Starts the fit. The points must be on a sphere.
pub fn fit_von_mises_fisher(data: Dataset) -> Result<Fit<FisherFit>> {
    let sphere = Sphere::new(data.width().saturating_sub(1))?;
    data.expect_on(&sphere)?;
    Ok(Fit::at_once(async move || {
        let (count, dim) = (data.len() as f64, sphere.dim() as f64);
        let mut mean = vec![0.0; data.width()];
        for block in data.blocks() {
            data.block(block).for_each(|row| add_scaled(&mut mean, 1.0, data.row(row)));
            pause().await;
        }
        let resultant_length = (norm(&mean) / count).min(1.0);
        if resultant_length < 1e-14 {
            mean = data.row(0).to_vec();
        }
        sphere.project(&mut mean)?;
        let mut shortfall = 0.0;
        for block in data.blocks() {
            shortfall +=
                data.block(block).map(|row| squared_distance(data.row(row), &mean)).sum::<f64>()
                    / (2.0 * count);
            pause().await;
        }
        ensure!(
            shortfall > 1e-28,
            InvalidInput,
            "the points are all the same, so they have no kappa"
        );

        // Watson's F. For close points on the ordinary sphere this is Fisher's own formula.
        let critical = f_critical(0.05, dim, dim * (count - 1.0));
        let widening = widening(data.width(), count, shortfall);
        let drop = widening * critical * shortfall / ((count - 1.0) * resultant_length);
        let alpha95 = if drop < 2.0 { 2.0 * (drop / 2.0).sqrt().asin() } else { PI };
        let is_weak = count * resultant_length.powi(2) * (dim + 1.0)
            < (dim + 1.0) + 2.0 * (2.0 * dim + 2.0).sqrt();
        let weak = (is_weak && shortfall > 0.3).then_some(Warning::WeakDirection);
        let bias =
            (dim > 0.2 * count * (dim + 1.0) * resultant_length.powi(2) && !is_weak && dim > 10.0)
                .then_some(Warning::BiasedKappa);
        Ok(FisherFit {
            kappa: concentration(data.width(), shortfall),
            fisher_k: dim / 2.0 * (count - 1.0) / (count * shortfall),
            diagnostics: Convergence { converged: true, iterations: 1 },
            warnings: Vec::new(),
            notes: Vec::new(),
            mean,
            resultant_length,
            alpha95,
        }
        .with_warnings(bipolar_warning(&data).or(weak))
        .with_warnings(bias))
    }))
}

/// Watson's cone takes κ to be d / (2·shortfall), which is far too high for wide points in many dimensions.
fn widening(length: usize, count: f64, shortfall: f64) -> f64 {
    let lost = shortfall * (2.0 - shortfall) * count / (count - 1.0);
    let unbiased = lost / (1.0 + (1.0 - lost).max(0.0).sqrt());
    ((length - 1) as f64 / (2.0 * unbiased * concentration(length, unbiased))).max(1.0)
}
