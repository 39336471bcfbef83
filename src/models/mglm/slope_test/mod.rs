//! A permutation test of each slope of a geodesic regression, given the other covariates.
//!
//! It is a score test. The regression is fitted without the covariate, in `residuals`. The test, in
//! `score`, then asks whether the residuals are correlated with the part of that covariate which
//! the others do not explain.

mod residuals;
mod score;

use schemars::JsonSchema;
use serde::Serialize;

use crate::error::{Result, ensure};
use crate::fit::Fit;
use crate::geometry::{Dataset, Points};
use crate::inference::ComparisonOptions;
use crate::inference::groups::rows_by_subject;
use crate::inference::permutation::{PermutationTest, Permutations};
use crate::inference::screening::{Autocorrelation, serial_warning};
use crate::inference::{center::Center, whitening::whitened};
use crate::models::regression::Standardizer;
use crate::notes::{InferenceWarning, Note, SerialRemedy, Warned, impl_warned};
use crate::numerics::random::Stream;
use crate::preparation::{distant_rows, distant_rows_warning};
use score::{Covariate, ScoreTest};

/// A larger p-value may be due to a missed trend, if the responses can wind round the manifold.
const SIGNIFICANCE_LEVEL: f64 = 0.05;

/// The result of [`slope_test`].
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct SlopeTest {
    /// For each covariate, the share of the permutations whose statistic is at least the observed
    /// one. The observed arrangement counts as one of them.
    pub p_values: Vec<f64>,
    /// For each covariate, the squared slope over its variance. It is near 1 if there is no slope.
    pub statistics: Vec<f64>,
    /// The permutations or sign flips that were drawn.
    pub permutations: usize,
    /// The seed that gives this result again.
    pub seed: u64,
    /// What the caller should know about this result.
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    pub notes: Vec<Note>,
}

impl_warned!(SlopeTest);

/// Starts the test. Rows that share an id in `subjects` need not be independent.
pub fn slope_test(
    x: Points,
    y: Dataset,
    subjects: Option<&[u32]>,
    options: ComparisonOptions,
) -> Result<Fit<SlopeTest>> {
    let x = Standardizer::new(&x, &y, true)?.apply(&x);
    let rows = x.len();
    let least_rows = x.width() + 2;
    ensure!(
        rows >= least_rows,
        InvalidInput,
        "the test needs two more rows than covariates, so {least_rows}, but there are {rows}"
    );
    let remedy =
        if subjects.is_some() { SerialRemedy::LongerSubjects } else { SerialRemedy::NameSubjects };
    let subjects = rows_by_subject(subjects, rows)?;
    let subject_count = subjects.count();
    ensure!(
        subject_count >= 2,
        InvalidInput,
        "subjects are all the same; there must be at least two"
    );
    let permutations = Permutations::new(options)?;
    Ok(Fit::new(async move |replicas, reporter| {
        let manifold = &**y.manifold();
        let center = Center::of(&y, &vec![(rows as f64).recip(); rows]).await?;
        center.expect_spread("there is nothing to test")?;
        let mut notes = Vec::from_iter(y.input_warnings().into_iter().map(Note::from));
        notes.extend(
            distant_rows_warning(distant_rows(&y, &center.mean.point).await?).map(Note::from),
        );

        let mut tests = Vec::new();
        let mut serial_correlation = 0.0_f64;
        for index in 0..x.width() {
            let covariate = Covariate::new(&x, index, &subjects).await?;
            if covariate.has_few_effective_subjects() {
                let effective = covariate.effective_subjects;
                notes.push(InferenceWarning::FewCarrySlope { covariate: index, effective }.into());
            }
            let residuals = if x.width() == 1 {
                center.average_over_copies(&center.logs)
            } else {
                residuals::without_covariate(&x, index, &y, &center).await?
            };
            let residuals = whitened(manifold, &residuals, subject_count).await?;
            let test = ScoreTest::new(covariate, &residuals);
            let mut lags = Autocorrelation::new(manifold);
            lags.add(manifold, &test.centered_scores());
            serial_correlation = serial_correlation.max(lags.correlation());
            tests.push(test);
        }
        notes.extend(serial_warning(serial_correlation, remedy).map(Note::from));

        let statistics = tests.observed();
        let may_wind = (y.by_factor().into_iter().zip(center.factor_variances()))
            .any(|((_, responses), variance)| residuals::may_wind(&responses, variance));
        let result = |p_values: &[f64], done: usize| {
            let may_have_missed =
                may_wind && p_values.iter().any(|&p_value| p_value > SIGNIFICANCE_LEVEL);
            SlopeTest {
                p_values: p_values.to_vec(),
                statistics: statistics.clone(),
                permutations: done,
                seed: permutations.seed,
                warnings: Vec::new(),
                notes: Vec::new(),
            }
            .with_warnings(notes.clone())
            .with_warnings(may_have_missed.then_some(InferenceWarning::SlopeMayWind))
        };
        permutations.run(&tests, replicas, reporter, &result).await
    }))
}

impl PermutationTest for Vec<ScoreTest<'_>> {
    fn observed(&self) -> Vec<f64> {
        self.iter().map(ScoreTest::observed).collect()
    }

    fn draw(&self, stream: &mut Stream) -> Vec<f64> {
        self.iter().map(|test| test.draw(stream)).collect()
    }

    fn cost(&self) -> usize {
        self.iter().map(ScoreTest::cost).sum()
    }
}
