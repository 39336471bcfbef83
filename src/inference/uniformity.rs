//! Whether points are spread evenly over a compact manifold.

use schemars::JsonSchema;
use serde::Serialize;

use crate::error::{Result, ensure};
use crate::fit::Fit;
use crate::geometry::Dataset;
use crate::notes::{Note, Warned, Warning, impl_warned};
use crate::numerics::beta::beta_below;
use crate::numerics::vector::argmax;

/// One classical test of uniformity.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct ResultantTest {
    /// "rayleigh" looks for a preferred direction, and "bingham" for a preferred axis or girdle.
    #[schemars(extend("enum" = ["rayleigh", "bingham"]))]
    pub test: &'static str,
    /// The number of points times their squared mean resultant. On the circle, Rayleigh's is his z.
    pub statistic: f64,
    /// The chance of so large a one from uniform points.
    pub p_value: f64,
}

/// The result of [`uniformity_test`].
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Uniformity {
    /// The statistic of the most significant of `tests`.
    pub statistic: f64,
    /// That test's p-value, corrected for their number by Šidák's rule.
    pub p_value: f64,
    /// Each test on its own. On a product, those of each factor in turn.
    pub tests: Vec<ResultantTest>,
    /// What the caller should know about this result.
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    pub notes: Vec<Note>,
}

impl_warned!(Uniformity);

/// Starts Rayleigh's and Bingham's tests, where the manifold has them.
pub fn uniformity_test(data: Dataset) -> Result<Fit<Uniformity>> {
    let manifold = data.manifold().clone();
    ensure!(
        manifold.log_volume().is_some() && !manifold.harmonics(&[data.row(0)]).is_empty(),
        InvalidInput,
        "uniform points need a manifold of finite volume, such as a circle or a sphere, not {manifold}"
    );
    ensure!(data.len() >= 2, InvalidInput, "a test of uniformity needs at least 2 points");
    Ok(Fit::at_once(async move || {
        let count = data.len() as f64;
        let harmonics = manifold.harmonics(&data.rows().collect::<Vec<_>>());
        let tests: Vec<ResultantTest> = (harmonics.iter())
            .map(|harmonic| {
                // The beta law that has the squared resultant's exact mean and variance.
                let total = count * harmonic.freedom as f64 / 2.0 - 1.0;
                let (a, b) = (total / count, total - total / count);
                let p_value = beta_below(1.0 - harmonic.squared_resultant, b, a);
                ResultantTest {
                    test: harmonic.test,
                    statistic: count * harmonic.squared_resultant,
                    p_value,
                }
            })
            .collect();
        let best = &tests[argmax(tests.iter().map(|test| -test.p_value))];
        let p_value = -(tests.len() as f64 * (-best.p_value).ln_1p()).exp_m1();
        let few = (data.len() < 8).then_some(Warning::RoughPValue);
        Ok(Uniformity {
            statistic: best.statistic,
            p_value,
            tests,
            warnings: Vec::new(),
            notes: Vec::new(),
        }
        .with_warnings(few))
    }))
}
