//! A permutation test of whether groups have the same Fréchet mean.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::groups::rows_by_label;
use super::hessian::{Hessian, MOST_HESSIAN_AXES};
use super::welch::Welch;
use crate::error::{Result, ensure, error};
use crate::fit::{Fit, pause};
use crate::geometry::{Chart, Dataset, Groups, Points};
use crate::notes::{Note, Warned, Warning, impl_warned};
use crate::numerics::matrix::Vector;
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::numerics::vector::{add_scaled, scaled};
use crate::stats::Descent;
use crate::{check, limits};

/// Permutations in one task. Each task has its own random stream.
const BATCH: usize = 50;
/// The multiplications that the default number of permutations may take.
const BUDGET: usize = 1_000_000_000;

/// Settings of [`compare_means`].
#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
#[serde(default)]
pub struct ComparisonOptions {
    /// Random relabellings. If absent, 9,999, or for large data as few as 999.
    pub permutations: Option<usize>,
    /// Drawn and reported if absent.
    pub seed: Option<u64>,
}

/// The result of [`compare_means`].
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Comparison {
    /// An F ratio in the manner of Welch's, which is near 1 if the means are the same.
    pub statistic: f64,
    /// The share of relabellings, with the given one, that show at least as clear a difference.
    pub p_value: f64,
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

/// Starts the test. `groups` has a label for each point, counting from zero.
pub fn compare_means(
    data: Dataset,
    groups: &[u32],
    options: ComparisonOptions,
) -> Result<Fit<Comparison>> {
    let groups = rows_by_label("groups", groups, data.len())?;
    if let Some(lone) = groups.0.iter().find(|members| members.len() < 2) {
        return Err(error!(
            InvalidInput,
            "row {} is alone in its group; each group needs at least 2 points", lone[0]
        ));
    }
    check::count("permutations", options.permutations.unwrap_or(1), limits::ITERATIONS)?;
    let seed = seed_or_fresh(options.seed)?;
    Ok(Fit::new(async move |replicas, reporter| {
        let manifold = data.manifold();
        let mean = Descent::precise(&data).search().await.map_err(|error| data.blame(error))?;
        ensure!(
            mean.has_spread(&**manifold),
            InvalidInput,
            "the points are all the same, so there is nothing to test"
        );
        let chart = manifold.chart(&mean.point)?;
        let mut logs = data.logs(&*chart, data.all_rows()).await?;
        let reaches_far = logs.rows().any(|log| manifold.share_of_radius(log) > 0.5);
        if reaches_far || (!manifold.is_flat() && manifold.dim() <= MOST_HESSIAN_AXES) {
            logs = flat_stand_ins(&data, &groups, &*chart).await?;
        }
        let (order, sizes) = (groups.0.concat(), groups.0.iter().map(Vec::len).collect::<Vec<_>>());
        let welch = Welch::new(logs, &order, &sizes).await?;
        let observed = welch.score(&order, &sizes);
        let affordable = (BUDGET / welch.cost() / 1000).clamp(1, 10) * 1000 - 1;
        let total = options.permutations.unwrap_or(affordable);

        let few = sizes.iter().any(|&size| size < 5).then_some(Warning::SmallGroup);
        let result = |as_clear: usize, permutations: usize| {
            Comparison {
                statistic: observed.f,
                p_value: (as_clear + 1) as f64 / (permutations + 1) as f64,
                permutations,
                seed,
                warnings: Vec::new(),
                notes: Vec::new(),
            }
            .with_warnings(few.clone())
        };
        let run = async |batch: usize| {
            let (mut stream, mut order, mut as_clear) =
                (Stream::for_task(seed, batch), order.clone(), 0);
            for _ in batch * BATCH..total.min((batch + 1) * BATCH) {
                stream.shuffle(&mut order);
                as_clear +=
                    usize::from(welch.score(&order, &sizes).normal >= observed.normal - 1e-9);
                pause().await;
            }
            Ok(as_clear)
        };
        let (batches, mut as_clear) = (total.div_ceil(BATCH), 0);
        for first in (0..batches).step_by(20) {
            let end = batches.min(first + 20);
            replicas.spread(first..end, &run, |count| as_clear += count).await?;
            let done = total.min(end * BATCH);
            reporter.report((done, total), (), || Ok(result(as_clear, done))).await;
        }
        Ok(result(as_clear, total))
    }))
}

/// Rows in one chart, centered, such that each group's average has the place and the error of its
/// Fréchet mean. Plain Logs lack that where a group is wide, or lies across the cut locus.
async fn flat_stand_ins(data: &Dataset, groups: &Groups, common: &dyn Chart) -> Result<Points> {
    let (manifold, dim) = (data.manifold(), common.dim());
    let (mut values, mut center) = (vec![0.0; data.len() * dim], vec![0.0; dim]);
    for (group, members) in groups.0.iter().enumerate() {
        let rows = groups.get(group);
        let mean =
            Descent::precise(&data.subset(&Vec::from_iter(rows.iter()))).checked_search().await?;
        let (chart, place) = (manifold.chart(&mean.point)?, common.log(&mean.point)?);
        add_scaled(&mut center, members.len() as f64 / data.len() as f64, &place);
        let logs = data.logs(&*chart, rows.clone()).await?;
        let standard_error = (mean.variance / (members.len() - 1) as f64).sqrt();
        let hessian = Hessian { data, rows, chart: &*chart, standard_error };
        let (inverse, factor) = match dim {
            ..=MOST_HESSIAN_AXES => (Some(hessian.inverse().await?), 1.0),
            _ => (None, hessian.typical().await?.recip()),
        };
        let influence = |log: &[f64]| match &inverse {
            Some(inverse) => (inverse * Vector::from_column_slice(log)).data.into(),
            None => scaled(log, factor),
        };
        for (members, logs) in members.chunks(64).zip(logs.values().chunks(64 * dim)) {
            let own: Vec<Vec<f64>> = logs.chunks_exact(dim).map(influence).collect();
            let mut moved: Vec<Vec<f64>> = own.iter().map(|log| chart.tangent(log)).collect();
            // A mean at the cut locus differs clearly, whichever way its rows are turned.
            let is_moved = manifold.transport_all(&mean.point, common.origin(), &mut moved).is_ok();
            for ((&row, own), moved) in members.iter().zip(own).zip(moved) {
                let target = &mut values[row as usize * dim..][..dim];
                target.copy_from_slice(&if is_moved { common.coordinates(&moved) } else { own });
                add_scaled(target, 1.0, &place);
            }
            pause().await;
        }
    }
    values.chunks_exact_mut(dim).for_each(|row| add_scaled(row, -1.0, &center));
    Ok(Points::from_computed(values, dim))
}
