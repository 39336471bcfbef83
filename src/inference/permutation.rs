//! P-values by random permutation, shared among the replicas.
//!
//! With B permutations, of which b give a statistic at least as large as the observed one, the
//! p-value is `(1 + b) / (1 + B)`. Counting the observed arrangement keeps the test valid at any B.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::Result;
use crate::fit::{Replicas, Reporter, pause};
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::numerics::vector::add_scaled;
use crate::{check, limits};

/// Permutations in one task. Each task has its own random stream.
const BATCH: usize = 50;
const BATCHES_PER_REPORT: usize = 20;
/// The multiplications that the default number of permutations may take.
const BUDGET: usize = 500_000_000;
/// Statistics closer than this are tied, and differ only by the order of their sums. It is relative
/// to the observed statistic, or absolute if that is below 1.
const TIE: f64 = 1e-9;

/// Settings of a permutation test.
#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
#[serde(default)]
pub struct ComparisonOptions {
    /// Random relabellings. If absent, 9,999, or for large data as few as 999.
    pub permutations: Option<usize>,
    /// Drawn and reported if absent.
    pub seed: Option<u64>,
}

/// The checked settings of a permutation test.
pub struct Permutations {
    /// If absent, as many as [`BUDGET`] allows.
    count: Option<usize>,
    pub seed: u64,
}

/// Test statistics that grow with the evidence against the null hypothesis, and are of the order of
/// one under it.
pub trait PermutationTest {
    /// The statistics of the data as given.
    fn observed(&self) -> Vec<f64>;

    /// The same statistics, after one random permutation.
    fn draw(&self, stream: &mut Stream) -> Vec<f64>;

    /// The multiplications in one draw.
    fn cost(&self) -> usize;
}

impl Permutations {
    pub fn new(options: ComparisonOptions) -> Result<Self> {
        check::count("permutations", options.permutations.unwrap_or(1), limits::ITERATIONS)?;
        Ok(Self { count: options.permutations, seed: seed_or_fresh(options.seed)? })
    }

    /// `result` is given a p-value for each statistic, and the number of permutations so far.
    pub async fn run<Model>(
        &self,
        test: &dyn PermutationTest,
        replicas: &Replicas,
        reporter: &Reporter<Model, ()>,
        result: &dyn Fn(&[f64], usize) -> Model,
    ) -> Result<Model> {
        let total = self.count.unwrap_or(default_count(test.cost()));
        let observed = test.observed();
        // The arrangement that was observed counts as one.
        let mut exceedances = vec![1.0; observed.len()];
        let result_after = |exceedances: &[f64], done: usize| {
            let p_values = exceedances.iter().map(|count| count / (done + 1) as f64);
            result(&Vec::from_iter(p_values), done)
        };
        let run_batch = async |batch: usize| {
            let mut stream = Stream::for_task(self.seed, batch);
            let mut counts = vec![0.0; observed.len()];
            for _ in batch * BATCH..total.min((batch + 1) * BATCH) {
                let permuted = test.draw(&mut stream);
                for ((count, permuted), observed) in counts.iter_mut().zip(permuted).zip(&observed)
                {
                    let tolerance = TIE * observed.abs().max(1.0);
                    *count += f64::from(permuted >= observed - tolerance);
                }
                pause().await;
            }
            Ok(counts)
        };
        let batches = total.div_ceil(BATCH);
        for first in (0..batches).step_by(BATCHES_PER_REPORT) {
            let end = batches.min(first + BATCHES_PER_REPORT);
            let add = |counts: Vec<f64>| add_scaled(&mut exceedances, 1.0, &counts);
            replicas.spread(first..end, &run_batch, add).await?;
            let done = total.min(end * BATCH);
            reporter.report((done, total), (), || Ok(result_after(&exceedances, done))).await;
        }
        Ok(result_after(&exceedances, total))
    }
}

/// The largest of 999, 1,999, … 9,999 that the budget allows, at `cost` multiplications each.
fn default_count(cost: usize) -> usize {
    let thousands = (BUDGET / cost.max(1) / 1000).clamp(1, 10);
    thousands * 1000 - 1
}
