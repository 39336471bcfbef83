//! The search that groups the points into cells by their nearest pivot. Pivots are random points.
//!
//! A query q skips the cell of pivot p if the triangle inequality rules it out: no member is nearer
//! than d(q, p) − radius, or than (d(q, p) − d(q, h)) / 2, where h is the pivot nearest to q.
//! An approximate search also skips all but the nearest cells.

use std::ops::Range;

use super::ruler::{Ruler, Side};
use super::shortlist::{NeighbourMatch, NeighbourQuery, Shortlist};
use crate::error::Result;
use crate::fit::{Replicas, pause};
use crate::geometry::Groups;
use crate::numerics::random::Stream;
use crate::numerics::vector::{argmax, argsort};

/// Queries of one task. In few dimensions they are from one cell, and mostly visit the same others.
const TASK_QUERIES: usize = 144;
/// In many dimensions the queries visit different cells. A task then takes enough queries that about
/// this many share each cell that is fetched from memory.
const VISITORS_PER_CELL: usize = 32;
/// A task never has more queries than this.
const MAX_TASK_QUERIES: usize = 1200;
/// Points that the queries meet at once.
const BLOCK_COLUMNS: usize = 480;
/// With fewer queries than this for each pivot, sorting the points costs more than it saves.
const QUERIES_PER_PIVOT: usize = 8;

pub struct Cells {
    pivots: Vec<u32>,
    members: Groups,
    /// The rough length from each pivot to its furthest member.
    radii: Vec<f64>,
    /// The queries of each task.
    tasks: Vec<Vec<u32>>,
    /// A query visits no more cells once those that it has visited hold more points than this.
    budget: usize,
    /// Each query's neighbours, once its task has run.
    nearest: Vec<Vec<NeighbourMatch>>,
}

impl Cells {
    pub async fn new(
        ruler: &Ruler<'_>,
        pivot_count: usize,
        budget: usize,
        replicas: &Replicas,
    ) -> Result<Self> {
        let query_count = ruler.rows(Side::Queries).count();
        let pivot_count = pivot_count.min(query_count / QUERIES_PER_PIVOT).max(1);
        let drawn = Stream::new(0).subset(ruler.rows(Side::Points).count(), pivot_count);
        let pivots: Vec<u32> = drawn.into_iter().map(|row| row as u32).collect();

        let assignments = nearest_pivots(ruler, Side::Points, &pivots, replicas).await?;
        let mut radii = vec![0.0_f64; pivots.len()];
        for pivot in &assignments {
            radii[pivot.row as usize] = radii[pivot.row as usize].max(pivot.length);
        }
        let by_cell = |assignments: &[NeighbourMatch]| {
            Groups::new(&Vec::from_iter(assignments.iter().map(|pivot| pivot.row)), pivots.len())
        };
        let members = by_cell(&assignments);
        let Groups(queries) = match ruler.has_own_queries() {
            true => by_cell(&nearest_pivots(ruler, Side::Queries, &pivots, replicas).await?),
            false => members.clone(),
        };
        let tasks = if ruler.can_prune() {
            queries.iter().flat_map(|cell| cell.chunks(TASK_QUERIES)).map(Vec::from).collect()
        } else {
            let size = (VISITORS_PER_CELL * assignments.len() / budget)
                .clamp(TASK_QUERIES, MAX_TASK_QUERIES);
            queries.concat().chunks(size).map(Vec::from).collect()
        };
        Ok(Self { pivots, members, radii, tasks, budget, nearest: vec![Vec::new(); query_count] })
    }

    pub fn task_count(&self) -> usize {
        self.tasks.len()
    }

    pub async fn run(
        &mut self,
        tasks: Range<usize>,
        neighbour_query: NeighbourQuery<'_>,
        replicas: &Replicas,
    ) -> Result<()> {
        let search =
            async |task: usize| self.search(&self.tasks[tasks.start + task], neighbour_query).await;
        let found = replicas.collect(tasks.len(), search).await?;
        for (&query, list) in self.tasks[tasks].iter().flatten().zip(found.into_iter().flatten()) {
            self.nearest[query as usize] = list;
        }
        Ok(())
    }

    pub fn finish(self) -> Vec<Vec<NeighbourMatch>> {
        self.nearest
    }

    async fn search(
        &self,
        queries: &[u32],
        neighbour_query: NeighbourQuery<'_>,
    ) -> Result<Vec<Vec<NeighbourMatch>>> {
        let ruler = neighbour_query.ruler;
        let mut to_pivots = ruler.table(Side::Queries, queries, &self.pivots).await?;
        to_pivots.iter_mut().for_each(|squared| *squared = squared.sqrt());
        let to_pivots: Vec<&[f64]> = to_pivots.chunks_exact(self.pivots.len()).collect();
        let mut bounds = Vec::with_capacity(queries.len());
        for lengths in &to_pivots {
            bounds.push(self.lower_bounds(lengths, ruler));
            pause().await;
        }
        let mut lists = vec![Shortlist::EMPTY; queries.len()];
        // The queries are near each other, so the first one's order of cells serves them all.
        for cell in argsort(to_pivots[0]) {
            let is_visitor = |&place: &usize| {
                bounds[place][cell].is_finite() && bounds[place][cell].powi(2) <= lists[place].limit
            };
            let visitors: Vec<usize> = (0..queries.len()).filter(is_visitor).collect();
            if visitors.is_empty() {
                continue;
            }
            let rows: Vec<u32> = visitors.iter().map(|&place| queries[place]).collect();
            for columns in self.members.0[cell].chunks(BLOCK_COLUMNS) {
                let table = ruler.table(Side::Queries, &rows, columns).await?;
                for (&place, squared) in visitors.iter().zip(table.chunks_exact(columns.len())) {
                    let query = queries[place];
                    let list = &mut lists[place];
                    for (&point, &squared) in columns.iter().zip(squared) {
                        if squared <= list.limit
                            && (point != query || ruler.has_own_queries())
                            && list.offer(point, squared, neighbour_query)
                        {
                            list.tighten(query as usize, neighbour_query).await?;
                        }
                    }
                }
            }
        }
        let mut nearest = Vec::with_capacity(queries.len());
        for (list, &query) in lists.iter_mut().zip(queries) {
            nearest.push(list.finish(query as usize, neighbour_query).await?);
        }
        Ok(nearest)
    }

    /// For each cell, a lower bound on the rough length from a query to any member. It is infinite
    /// for the cells beyond the budget.
    fn lower_bounds(&self, to_pivots: &[f64], ruler: &Ruler) -> Vec<f64> {
        let to_nearest_pivot = to_pivots[argmax(to_pivots.iter().map(|length| -length))];
        let bound = |(&length, &radius): (&f64, &f64)| {
            let least = (length - radius).max((length - to_nearest_pivot) / 2.0);
            // Three rough lengths may be off: the two in the bound, and the one to the member.
            (least - 3.0 * ruler.error(length)).max(0.0)
        };
        let mut bounds: Vec<f64> = to_pivots.iter().zip(&self.radii).map(bound).collect();
        if self.budget < ruler.rows(Side::Points).count() {
            let mut seen = 0;
            for cell in argsort(to_pivots) {
                if seen > self.budget {
                    bounds[cell] = f64::INFINITY;
                }
                seen += self.members.0[cell].len();
            }
        }
        bounds
    }
}

/// For each row of a side, the place of its nearest pivot, and the rough length to it.
async fn nearest_pivots(
    ruler: &Ruler<'_>,
    side: Side,
    pivots: &[u32],
    replicas: &Replicas,
) -> Result<Vec<NeighbourMatch>> {
    let rows = Vec::from_iter(0..ruler.rows(side).count() as u32);
    let blocks: Vec<&[u32]> = rows.chunks(TASK_QUERIES).collect();
    let nearest = |squared: &[f64]| {
        let place = argmax(squared.iter().map(|squared| -squared));
        NeighbourMatch { row: place as u32, length: squared[place].sqrt() }
    };
    let assign = async |block: usize| -> Result<Vec<NeighbourMatch>> {
        let table = ruler.table(side, blocks[block], pivots).await?;
        Ok(table.chunks_exact(pivots.len()).map(nearest).collect())
    };
    Ok(replicas.collect(blocks.len(), assign).await?.concat())
}
