//! A search for neighbours, in rounds between which its caller can report.

use super::all_pairs::AllPairs;
use super::cells::Cells;
use super::ruler::Side;
use super::shortlist::{NeighbourMatch, NeighbourQuery};
use crate::error::Result;
use crate::fit::Replicas;

/// The tasks are run in at most this many rounds.
const ROUNDS: usize = 40;
/// The points that an approximate search measures for each query.
const BUDGET: usize = 2000;
/// On a curved manifold it measures fewer: as many points as hold this many numbers.
const CURVED_BUDGET_VALUES: usize = 30_000;
/// It never measures fewer points than this.
const MIN_BUDGET: usize = 300;
/// It also measures at least this many points for each neighbour sought.
const BUDGET_PER_NEIGHBOUR: usize = 10;

pub struct Search<'a> {
    neighbour_query: NeighbourQuery<'a>,
    method: Method,
    finished_tasks: usize,
}

enum Method {
    AllPairs(AllPairs),
    Cells(Cells),
}

impl<'a> Search<'a> {
    /// An approximate search takes a time that grows little faster than the rows do.
    pub async fn new(
        neighbour_query: NeighbourQuery<'a>,
        is_exact: bool,
        replicas: &Replicas,
    ) -> Result<Self> {
        let ruler = neighbour_query.ruler;
        let points = ruler.rows(Side::Points).count();
        let budget = if is_exact { points } else { budget_of(neighbour_query) };
        let can_prune = ruler.can_prune();
        let method = if !can_prune && !ruler.has_own_queries() && points <= 2 * budget {
            Method::AllPairs(AllPairs::new(points))
        } else {
            let pivots = if can_prune || points > budget { 3 * points.isqrt() / 2 } else { 1 };
            Method::Cells(Cells::new(ruler, pivots, budget, replicas).await?)
        };
        Ok(Self { neighbour_query, method, finished_tasks: 0 })
    }

    /// Runs a round, and gives the share of the work that is done, or `None` if no task was left.
    pub async fn advance(&mut self, replicas: &Replicas) -> Result<Option<f64>> {
        let total = match &self.method {
            Method::AllPairs(pairs) => pairs.task_count(),
            Method::Cells(cells) => cells.task_count(),
        };
        let round_tasks = total.div_ceil(ROUNDS).next_multiple_of(replicas.size());
        let tasks = self.finished_tasks..total.min(self.finished_tasks + round_tasks);
        if tasks.is_empty() {
            return Ok(None);
        }
        self.finished_tasks = tasks.end;
        let share = tasks.end as f64 / total as f64;
        Ok(Some(match &mut self.method {
            Method::AllPairs(pairs) => {
                pairs.run(tasks, self.neighbour_query, replicas).await?;
                // The strips cover a triangle, so the later ones are shorter.
                1.0 - (1.0 - share).powi(2)
            }
            Method::Cells(cells) => {
                cells.run(tasks, self.neighbour_query, replicas).await?;
                share
            }
        }))
    }

    /// Runs any rounds that are left, and gives each query's neighbours, nearest first.
    pub async fn finish(mut self, replicas: &Replicas) -> Result<Vec<Vec<NeighbourMatch>>> {
        while self.advance(replicas).await?.is_some() {}
        match self.method {
            Method::AllPairs(pairs) => pairs.finish(self.neighbour_query, replicas).await,
            Method::Cells(cells) => Ok(cells.finish()),
        }
    }
}

/// The points that an approximate search measures for each query.
fn budget_of(NeighbourQuery { ruler, count, .. }: NeighbourQuery) -> usize {
    let affordable = match ruler.is_dense() {
        true => BUDGET,
        false => CURVED_BUDGET_VALUES / ruler.rows(Side::Points).width(),
    };
    affordable.clamp(MIN_BUDGET, BUDGET).max(BUDGET_PER_NEIGHBOUR * count)
}
