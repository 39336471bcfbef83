//! Permutation tests of whether groups have the same mean, spread or distribution.
//!
//! `design` says which relabellings are allowed. `means` and `welch` give the statistic for means,
//! and `pairs` those for spreads and distributions. `overlay` takes out the groups' shifts before
//! their spreads are compared. `survey` looks at each group on its own, for the notes.

mod design;
mod means;
mod overlay;
mod pairs;
mod sandwich;
mod survey;
#[cfg(test)]
mod tests;
mod welch;

use schemars::JsonSchema;
use serde::Serialize;

use super::center::Center;
use super::classical::{NamedTest, watson_two_sample, watson_williams};
use super::directions::unit_vectors;
use super::pair_distances::PairDistances;
pub use super::permutation::ComparisonOptions;
use super::permutation::{PermutationTest, Permutations};
use crate::error::Result;
use crate::fit::Fit;
use crate::geometry::Dataset;
use crate::notes::{InferenceWarning, Note, Warned, impl_warned};
use crate::numerics::vector::scaled;
use design::Design;
use means::MeanTest;
use overlay::overlaid;
use pairs::{Contrast, PairTest};
use survey::Survey;

/// Beyond this normal score, that of the 1% level, the groups' means clearly differ.
const CLEAR_SHIFT: f64 = 2.33;
/// A group whose mean is in doubt gets a warning from this size. The mean of a smaller one can be
/// in doubt for want of rows alone, which the test allows for.
const MIN_WARNED_SIZE: usize = 20;

/// What the groups are compared by.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Hypothesis {
    Means,
    Spreads,
    Distributions,
}

/// The result of a comparison of groups.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Comparison {
    /// For means, an F ratio in the manner of Welch's, which is near 1 if they are the same. For
    /// spreads, Bartlett's statistic of the mean distances. For distributions, the energy statistic.
    pub statistic: f64,
    /// The share of relabellings, with the given one, that show at least as clear a difference.
    pub p_value: f64,
    /// For means, η²: the share of the variance that lies between the groups. For spreads, the widest
    /// group's over the narrowest's. For distributions, the share of all distance that lies between them.
    pub effect_size: f64,
    /// On circles and spheres, the textbooks' tests of the same question. They take rows to be
    /// independent, so with `subjects` there are none.
    pub tests: Vec<NamedTest>,
    /// The relabellings made.
    pub permutations: usize,
    /// The seed that gives this result again.
    pub seed: u64,
    /// What the caller should know about this result.
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    pub notes: Vec<Note>,
}

impl_warned!(Comparison);

/// Starts the test of whether the groups have one Fréchet mean. `groups` has a label for each
/// point, counting from zero.
pub fn compare_means(
    data: Dataset,
    groups: &[u32],
    options: ComparisonOptions,
) -> Result<Fit<Comparison>> {
    compare_means_with(data, groups, None, options)
}

/// [`compare_means`] for rows that have subjects. Each subject weighs the same in each of its
/// groups, and one that is in several is compared with itself.
pub fn compare_means_with(
    data: Dataset,
    groups: &[u32],
    subjects: Option<&[u32]>,
    options: ComparisonOptions,
) -> Result<Fit<Comparison>> {
    compare(data, groups, subjects, options, Hypothesis::Means)
}

/// Starts the test of whether the groups are equally spread, wherever their means are.
pub fn compare_spreads(
    data: Dataset,
    groups: &[u32],
    subjects: Option<&[u32]>,
    options: ComparisonOptions,
) -> Result<Fit<Comparison>> {
    compare(data, groups, subjects, options, Hypothesis::Spreads)
}

/// Starts the test of whether the groups have one distribution.
pub fn compare_distributions(
    data: Dataset,
    groups: &[u32],
    subjects: Option<&[u32]>,
    options: ComparisonOptions,
) -> Result<Fit<Comparison>> {
    compare(data, groups, subjects, options, Hypothesis::Distributions)
}

fn compare(
    data: Dataset,
    groups: &[u32],
    subjects: Option<&[u32]>,
    options: ComparisonOptions,
    hypothesis: Hypothesis,
) -> Result<Fit<Comparison>> {
    if hypothesis != Hypothesis::Means {
        PairDistances::check_size(&data)?;
    }
    let design = Design::new(groups, subjects, data.len())?;
    let permutations = Permutations::new(options)?;
    let groups = groups.to_vec();
    let has_subjects = subjects.is_some();
    Ok(Fit::new(async move |replicas, reporter| {
        let seed = permutations.seed;
        let weights = scaled(&design.row_weights, (design.cell_count() as f64).recip());
        let center = Center::of(&data, &weights).await?;
        center.expect_spread("there is nothing to test")?;
        let mut survey = Survey::of(&data, &design, has_subjects).await?;
        // The textbook tests are for unit vectors that are independent.
        let vectors = unit_vectors(&data).filter(|_| !has_subjects);

        let mut tests = Vec::new();
        let (summary, test): (Summary, Box<dyn PermutationTest>) = match hypothesis {
            Hypothesis::Means => {
                tests.extend(vectors.and_then(|vectors| watson_williams(&vectors, &survey.groups)));
                let least_size = if center.is_doubtful() { 1 } else { MIN_WARNED_SIZE };
                if survey.largest_doubtful >= least_size {
                    survey.notes.push(InferenceWarning::MeansIllDefined.into());
                }
                let test = MeanTest::new(&center, &design).await?;
                let statistic = test.observed_ratio().value;
                let effect_size = explained_share(&center, &survey);
                (Summary { statistic, effect_size }, Box::new(test))
            }
            Hypothesis::Spreads => {
                let versions = versions_for_spreads(&data, &design, &center, &survey).await?;
                let test = PairTest::new(&versions, &design, Contrast::Spreads, seed).await?;
                (test.summary(), Box::new(test))
            }
            Hypothesis::Distributions => {
                let has_two_groups = survey.means.len() == 2;
                let angles = vectors.filter(|vectors| vectors.width() == 2 && has_two_groups);
                tests.extend(angles.map(|vectors| watson_two_sample(&vectors, &groups)));
                let versions = std::slice::from_ref(&data);
                let test = PairTest::new(versions, &design, Contrast::Distributions, seed).await?;
                (test.summary(), Box::new(test))
            }
        };
        let result = |p_values: &[f64], done: usize| {
            Comparison {
                statistic: summary.statistic,
                p_value: p_values.iter().copied().fold(0.0, f64::max),
                effect_size: summary.effect_size,
                tests: tests.clone(),
                permutations: done,
                seed,
                warnings: Vec::new(),
                notes: Vec::new(),
            }
            .with_warnings(survey.notes.clone())
        };
        permutations.run(&*test, replicas, reporter, &result).await
    }))
}

/// What a [`Comparison`] reports of the groups as they are labelled.
struct Summary {
    statistic: f64,
    effect_size: f64,
}

/// The versions of the points that spreads are tested on. The largest of their p-values counts.
///
/// The first has the groups laid over one another, which allows for a shift. The second is the
/// points as they are, which is exact for one law. It is left out if the means clearly differ.
async fn versions_for_spreads(
    data: &Dataset,
    design: &Design,
    center: &Center,
    survey: &Survey,
) -> Result<Vec<Dataset>> {
    let is_shifted = MeanTest::new(center, design).await?.observed_ratio().score > CLEAR_SHIFT;
    let mut versions = vec![overlaid(data, survey, &center.mean.point).await?];
    if !is_shifted {
        versions.push(data.clone());
    }
    Ok(versions)
}

/// `η² = 1 − within / total` of the variances. It is averaged over the factors that vary, so that
/// their units do not matter.
fn explained_share(center: &Center, survey: &Survey) -> f64 {
    let factors = center.data.by_factor().into_iter().zip(center.factor_variances());
    let mut sum = 0.0;
    let mut count = 0.0_f64;
    for (((factor, data), total), within) in factors.zip(&survey.variances) {
        if total.sqrt() > data.manifold().resolution(&center.mean.point[factor.entries]) {
            sum += (1.0 - within / total).max(0.0);
            count += 1.0;
        }
    }
    sum / count.max(1.0)
}
