//! Whether two variables depend on each other, by Székely, Rizzo and Bakirov's distance correlation.

mod correlation;
mod kernels;
#[cfg(test)]
mod tests;

use schemars::JsonSchema;
use serde::Serialize;

use super::classical::{Correlation, NamedTest};
use super::pair_distances::PairDistances;
use super::permutation::{ComparisonOptions, PermutationTest, Permutations};
use super::screening::{serial_correlation, serial_warning};
use crate::error::{Result, ensure};
use crate::fit::Fit;
use crate::geometry::Dataset;
use crate::notes::{Note, SerialRemedy, Warned, Warning, impl_warned};
use crate::numerics::random::Stream;
use correlation::distance_correlation;
use kernels::Kernel;

/// The unbiased statistic needs so many rows.
const MIN_ROWS: usize = 4;
/// Fewer rows have too few arrangements for a small p-value.
const FEW_ROWS: usize = 5;

/// The result of [`dependence_test`].
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Dependence {
    /// The distance correlation, from 0 to 1, as `dcor` of R's energy gives it for geodesic distances.
    pub correlation: f64,
    /// The share of pairings, with the given one, that show at least as clear a dependence.
    pub p_value: f64,
    /// On circles and spheres, the textbooks' correlations, each with its own p-value by permutation.
    pub tests: Vec<NamedTest>,
    /// The pairings made.
    pub permutations: usize,
    /// The seed that gives this result again.
    pub seed: u64,
    /// What the caller should know about this result.
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    pub notes: Vec<Note>,
}

impl_warned!(Dependence);

/// Starts the test. Row i of `first` goes with row i of `second`, and their manifolds may differ.
pub fn dependence_test(
    first: Dataset,
    second: Dataset,
    options: ComparisonOptions,
) -> Result<Fit<Dependence>> {
    let rows = first.len();
    let others = second.len();
    ensure!(rows == others, InvalidInput, "there are {rows} points, but {others} other points");
    ensure!(rows >= MIN_ROWS, InvalidInput, "a test of dependence needs at least {MIN_ROWS} pairs");
    PairDistances::check_size(&first)?;
    let permutations = Permutations::new(options)?;
    Ok(Fit::new(async move |replicas, reporter| {
        // The variance of a cross product grows with the product of the two serial correlations.
        let autocorrelation = serial_correlation(&first).await * serial_correlation(&second).await;
        let pair_distances =
            [PairDistances::new(&first).await?, PairDistances::new(&second).await?];
        let correlation = distance_correlation(&pair_distances).await?;
        let test = Pairings {
            first: Kernel::both_of(&pair_distances[0]).await?,
            second: Kernel::both_of(&pair_distances[1]).await?,
            named: Correlation::all_of(&first, &second).await?,
            rows,
        };
        let result = |p_values: &[f64], done: usize| {
            let named = test.named.iter().zip(&p_values[1..]);
            Dependence {
                correlation,
                p_value: p_values[0],
                tests: named.map(|(correlation, &p_value)| correlation.test(p_value)).collect(),
                permutations: done,
                seed: permutations.seed,
                warnings: Vec::new(),
                notes: Vec::new(),
            }
            .with_warnings([first.input_warnings(), second.input_warnings()].concat())
            .with_warnings((rows < FEW_ROWS).then_some(Warning::RoughPValue))
            .with_warnings(serial_warning(autocorrelation, SerialRemedy::ThinRows))
        };
        permutations.run(&test, replicas, reporter, &result).await
    }))
}

/// The statistics that are permuted by pairing the rows of the two variables at random.
struct Pairings {
    first: [Kernel; 2],
    second: [Kernel; 2],
    named: Vec<Correlation>,
    rows: usize,
}

impl Pairings {
    /// The larger of the two kernels' scores, and then the magnitude of each named correlation. Row
    /// i of the first variable is paired with row `order[i]` of the second.
    fn statistics(&self, order: &[u32]) -> Vec<f64> {
        let scores = self.first.iter().zip(&self.second).map(|(a, b)| a.alignment(b, order));
        let highest = scores.fold(f64::NEG_INFINITY, f64::max);
        let named = self.named.iter().map(|correlation| correlation.value(order).abs());
        std::iter::once(highest).chain(named).collect()
    }
}

impl PermutationTest for Pairings {
    fn observed(&self) -> Vec<f64> {
        self.statistics(&Vec::from_iter(0..self.rows as u32))
    }

    fn draw(&self, stream: &mut Stream) -> Vec<f64> {
        let mut order: Vec<u32> = (0..self.rows as u32).collect();
        stream.shuffle(&mut order);
        self.statistics(&order)
    }

    fn cost(&self) -> usize {
        self.rows * self.rows.min(1000) * 2
    }
}
