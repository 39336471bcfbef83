//! The search that measures each pair of points once, and offers each point to the other's shortlist.

use std::ops::Range;

use super::ruler::Side;
use super::shortlist::{NeighbourMatch, NeighbourQuery, Shortlist, insert};
use crate::error::Result;
use crate::fit::Replicas;

/// Rows of one task, which measures them against all later rows.
const STRIP_ROWS: usize = 48;
/// Columns that a strip meets at once.
const BLOCK_COLUMNS: usize = 480;
/// Rows whose lists one task sends to the other replicas.
const SENT_ROWS: usize = 2048;

pub struct AllPairs {
    /// Each row's shortlist, from the strips that this replica has measured.
    lists: Vec<Shortlist>,
}

impl AllPairs {
    pub fn new(rows: usize) -> Self {
        Self { lists: vec![Shortlist::EMPTY; rows] }
    }

    pub fn task_count(&self) -> usize {
        self.lists.len().div_ceil(STRIP_ROWS)
    }

    pub async fn run(
        &mut self,
        tasks: Range<usize>,
        neighbour_query: NeighbourQuery<'_>,
        replicas: &Replicas,
    ) -> Result<()> {
        let all = Vec::from_iter(0..self.lists.len() as u32);
        for task in tasks.filter(|&task| replicas.owns(task)) {
            let onward = &all[task * STRIP_ROWS..];
            let strip = &onward[..STRIP_ROWS.min(onward.len())];
            for columns in onward.chunks(BLOCK_COLUMNS) {
                let table = neighbour_query.ruler.table(Side::Points, strip, columns).await?;
                for (&row, squared) in strip.iter().zip(table.chunks_exact(columns.len())) {
                    // Only later rows are columns, so that each pair comes once.
                    let mut column = columns[0].max(row + 1) as usize;
                    let mut rest = &squared[column - columns[0] as usize..];
                    while let Some(skipped) = self.next_near(row as usize, column, rest) {
                        column += skipped;
                        let squared = rest[skipped];
                        for (query, point) in [(row as usize, column), (column, row as usize)] {
                            let list = &mut self.lists[query];
                            if squared <= list.limit
                                && list.offer(point as u32, squared, neighbour_query)
                            {
                                list.tighten(query, neighbour_query).await?;
                            }
                        }
                        column += 1;
                        rest = &rest[skipped + 1..];
                    }
                }
            }
        }
        Ok(())
    }

    /// The index of the first of `squared` that is within the limit of the row or of its column.
    #[inline(never)]
    fn next_near(&self, row: usize, first_column: usize, squared: &[f64]) -> Option<usize> {
        let limit = self.lists[row].limit;
        let mut pairs = squared.iter().zip(&self.lists[first_column..]);
        pairs.position(|(&squared, other)| squared <= limit || squared <= other.limit)
    }

    /// Merges the replicas' shortlists into each row's nearest neighbours.
    pub async fn finish(
        mut self,
        neighbour_query: NeighbourQuery<'_>,
        replicas: &Replicas,
    ) -> Result<Vec<Vec<NeighbourMatch>>> {
        let rows = self.lists.len();
        let mut nearest: Vec<Vec<NeighbourMatch>> = Vec::with_capacity(rows);
        for first in (0..rows).step_by(SENT_ROWS) {
            let finish_lists = async |_| {
                let mut lists = Vec::new();
                for row in first..rows.min(first + SENT_ROWS) {
                    lists.push(self.lists[row].finish(row, neighbour_query).await?);
                }
                Ok(lists)
            };
            for replica_lists in replicas.collect(replicas.size(), finish_lists).await? {
                if nearest.len() == first {
                    nearest.extend(replica_lists);
                    continue;
                }
                for (list, more) in nearest[first..].iter_mut().zip(replica_lists) {
                    more.into_iter().for_each(|found| insert(list, found));
                    list.truncate(neighbour_query.count);
                }
            }
        }
        Ok(nearest)
    }
}
