//! Whether points are spread evenly over a compact manifold.

mod close_pairs;
mod resultant;
#[cfg(test)]
mod tests;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::classical::{Outcome, kuiper_and_watson, v_test};
use super::directions::unit_vectors;
use super::screening::{serial_correlation, serial_warning};
use crate::error::{Result, ensure, error};
use crate::fit::Fit;
use crate::geometry::{Dataset, HarmonicTest};
use crate::notes::{InferenceWarning, Note, SerialRemedy, Warned, Warning, impl_warned};
use crate::numerics::vector::argmax;
use crate::preparation::AngleCells;
use close_pairs::close_pairs_test;
use resultant::resultant_tail;

/// How the level is shared. Most goes to the first harmonic, so that against one mode the overall
/// test is nearly as strong as Rayleigh's alone.
const FIRST_HARMONIC_SHARE: f64 = 0.75;
const SECOND_HARMONIC_SHARE: f64 = 0.15;
const CLOSE_PAIRS_SHARE: f64 = 0.1;
/// With fewer points, the laws of the statistics are rough.
const FEW_ROWS: usize = 8;
/// Angles that take fewer values in a turn than a compass has points get a warning. They are taken
/// to be rounded, but those values may be true modes.
const FEW_CELLS: f64 = 7.5;

/// Settings of [`uniformity_test_with`].
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default)]
pub struct UniformityOptions {
    /// On a circle or a sphere, a direction that was expected beforehand. It adds the V-test to `tests`.
    #[schemars(extend("accepts" = "point"))]
    pub direction: Option<Vec<f64>>,
}

/// One test of uniformity.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct ResultantTest {
    /// "rayleigh" looks for a preferred direction, "bingham" for a preferred axis or girdle, and
    /// "close-pairs" for any departure. On a circle there are also "kuiper" and "watson-u2", and
    /// with a `direction` there is "v-test".
    // The released type had the first two names alone, and only `any` still fits where it did.
    #[schemars(extend("typeScript" = "any"))]
    pub test: &'static str,
    /// Rayleigh's and Bingham's is the number of points times their squared mean resultant, so
    /// Rayleigh's z on the circle. Kuiper's V and Watson's U² are as modified by Stephens. The
    /// other two are in standard deviations.
    pub statistic: f64,
    /// The chance of so large a one from uniform points, rounded as these are.
    pub p_value: f64,
}

impl ResultantTest {
    fn of(Outcome { test, statistic, p_value }: Outcome) -> Self {
        Self { test, statistic, p_value }
    }
}

/// The result of [`uniformity_test`].
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Uniformity {
    /// The statistic of the test that decides `p_value`.
    pub statistic: f64,
    /// Of Rayleigh's, Bingham's and the close-pairs test together, by a weighted form of Šidák's rule.
    pub p_value: f64,
    /// Each test on its own. On a product, Rayleigh's and Bingham's of each factor come in turn.
    pub tests: Vec<ResultantTest>,
    /// What the caller should know about this result.
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    pub notes: Vec<Note>,
}

impl_warned!(Uniformity);

/// Starts the tests that the manifold has.
pub fn uniformity_test(data: Dataset) -> Result<Fit<Uniformity>> {
    uniformity_test_with(data, &UniformityOptions::default())
}

/// [`uniformity_test`] with settings.
pub fn uniformity_test_with(data: Dataset, options: &UniformityOptions) -> Result<Fit<Uniformity>> {
    let manifold = data.manifold().clone();
    ensure!(
        manifold.log_volume().is_some(),
        InvalidInput,
        "uniform points need a manifold of finite volume, such as a circle or a sphere, not {manifold}"
    );
    ensure!(
        !manifold.harmonics(&[data.row(0)]).is_empty(),
        InvalidInput,
        "a test of uniformity needs the `structure` or the `harmonics` of {manifold}, which gives neither"
    );
    ensure!(data.len() >= 2, InvalidInput, "a test of uniformity needs at least 2 points");
    let test_toward = |direction: &Vec<f64>| test_toward(&data, direction);
    let toward_direction = options.direction.as_ref().map(test_toward).transpose()?;
    Ok(Fit::at_once(async move || {
        // Rounded angles are spread over their rounding intervals. The statistics are those of the
        // values as given, and the p-values those of the spread ones.
        let cells = AngleCells::of(&data).await;
        let fewest =
            cells.as_ref().map(|cells| cells.fewest_in_a_turn).filter(|&count| count < FEW_CELLS);
        let spread = match cells {
            Some(cells) => Dataset::from_computed(manifold, cells.spread(&data, 1.0)?),
            None => data.clone(),
        };
        let (mut tests, mut shares) = harmonic_tests(&data, &spread);
        tests.push(ResultantTest::of(close_pairs_test(&spread).await?));
        shares.push(CLOSE_PAIRS_SHARE);

        let p_values = sidak_adjusted(&tests, &shares);
        let best = argmax(p_values.iter().map(|p_value| -p_value));
        tests.extend(circle_tests(&data, &spread));
        tests.extend(toward_direction);
        Ok(Uniformity {
            statistic: tests[best].statistic,
            p_value: p_values[best],
            tests,
            warnings: Vec::new(),
            notes: Vec::new(),
        }
        .with_warnings(data.input_warnings())
        .with_warnings(fewest.map(|cells| InferenceWarning::TakenAsRounded { cells }))
        .with_warnings((data.len() < FEW_ROWS).then_some(Warning::RoughPValue))
        .with_warnings(serial_warning(serial_correlation(&data).await, SerialRemedy::ThinRows)))
    }))
}

/// Šidák's rule for tests that have unequal shares s of the level: each p becomes
/// `1 − (1 − p)^(Σs / s)`.
fn sidak_adjusted(tests: &[ResultantTest], shares: &[f64]) -> Vec<f64> {
    let total: f64 = shares.iter().sum();
    let adjusted =
        |(test, share): (&ResultantTest, &f64)| -(total / share * (-test.p_value).ln_1p()).exp_m1();
    tests.iter().zip(shares).map(adjusted).collect()
}

/// Rayleigh's and Bingham's test of each factor, and their shares of the level.
fn harmonic_tests(data: &Dataset, spread: &Dataset) -> (Vec<ResultantTest>, Vec<f64>) {
    let harmonics = |data: &Dataset| data.manifold().harmonics(&Vec::from_iter(data.rows()));
    let count = data.len() as f64;
    let factors = data.manifold().factors().len() as f64;
    let mut tests = Vec::new();
    let mut shares = Vec::new();
    for ((_, given), (_, spread)) in data.by_factor().iter().zip(spread.by_factor()) {
        let pairs = harmonics(given).into_iter().zip(harmonics(&spread));
        for ((given, spread), share) in pairs.zip([FIRST_HARMONIC_SHARE, SECOND_HARMONIC_SHARE]) {
            // No rounding gives uniform points a preferred direction.
            let tested = if given.test == HarmonicTest::Rayleigh { given } else { spread };
            tests.push(ResultantTest {
                test: given.test.name(),
                statistic: count * given.squared_resultant,
                p_value: resultant_tail(tested.squared_resultant, count, tested.freedom),
            });
            shares.push(share / factors);
        }
    }
    (tests, shares)
}

/// Kuiper's and Watson's tests, if the points are on a circle.
fn circle_tests(data: &Dataset, spread: &Dataset) -> Vec<ResultantTest> {
    let outcomes = |data: &Dataset| {
        let vectors = (data.manifold().dim() == 1).then(|| unit_vectors(data)).flatten();
        vectors.into_iter().flat_map(|vectors| kuiper_and_watson(&vectors))
    };
    let test = |(given, spread): (Outcome, Outcome)| {
        ResultantTest::of(Outcome { p_value: spread.p_value, ..given })
    };
    outcomes(data).zip(outcomes(spread)).map(test).collect()
}

/// The V-test.
fn test_toward(data: &Dataset, direction: &[f64]) -> Result<ResultantTest> {
    let manifold = data.manifold();
    let direction = Dataset::of_values(manifold.clone(), manifold.point("direction", direction)?);
    let (vectors, direction) =
        unit_vectors(data).zip(unit_vectors(&direction)).ok_or_else(|| {
            error!(InvalidOption, "direction is for a circle or a sphere, not for {manifold}")
        })?;
    Ok(ResultantTest::of(v_test(&vectors, direction.row(0))))
}
