//! What a regression on the other covariates leaves unexplained.

use crate::error::Result;
use crate::fit::pause;
use crate::geometry::{Dataset, Points};
use crate::inference::center::Center;
use crate::models::mglm::{MglmOptions, best_start};
use crate::models::regression::Observations;
use crate::numerics::vector::scaled;

/// Residuals within so many times the fit's tolerance are its numerical error, and are taken as
/// zero.
const NUMERICAL_ERROR_FACTOR: f64 = 10.0;
/// Responses that wind round spread over more than this share of the injectivity radius. The search
/// for their slope is slow, so it is made only then.
const WINDING_SPREAD: f64 = 0.4;

pub fn may_wind(responses: &Dataset, variance: f64) -> bool {
    variance.sqrt() > WINDING_SPREAD * responses.manifold().injectivity_radius()
}

/// The residuals of the fit without covariate `index`, in the chart at its base point `B`:
///
/// ```text
/// rᵢ = −∇ᵥ ½ d(Exp_B(v), yᵢ)²    at the fitted velocity v of row i
/// ```
///
/// On flat space that is `yᵢ − ŷᵢ`.
pub async fn without_covariate(
    x: &Points,
    index: usize,
    y: &Dataset,
    center: &Center,
) -> Result<Points> {
    let others = x.rows().flat_map(|row| [&row[..index], &row[index + 1..]].concat());
    let others = Points::from_computed(others.collect(), x.width() - 1);
    let dim = y.manifold().dim();
    let mut residuals = Points::from_computed(vec![0.0; y.len() * dim], dim);
    let MglmOptions { tolerance, max_iterations, .. } = MglmOptions::default();
    // The factors of a product are fitted separately, or one in large units would decide when the
    // fit of the others has converged.
    for ((factor, responses), variance) in y.by_factor().into_iter().zip(center.factor_variances())
    {
        let mean = &center.mean.point[factor.entries];
        let least_step = (tolerance * variance.sqrt()).max(responses.manifold().resolution(mean));
        let may_wind = may_wind(&responses, variance);
        let data = Observations { x: others.clone(), y: responses };
        let mut fitter = best_start(&data, mean, may_wind).await?;
        fitter.converge(least_step, max_iterations).await?;
        let rms_residual = (fitter.squared_error() / y.len() as f64).max(0.0).sqrt();
        if rms_residual <= NUMERICAL_ERROR_FACTOR * least_step {
            continue;
        }
        for (row, residual) in residuals.rows_mut().enumerate() {
            pause().await;
            let velocity = fitter.curve.velocity(others.row(row));
            let misfit = fitter.curve.chart.misfit(velocity.as_slice(), data.y.row(row))?;
            residual[factor.axes.clone()].copy_from_slice(&scaled(&misfit.by_velocity, -1.0));
        }
    }
    Ok(residuals)
}
