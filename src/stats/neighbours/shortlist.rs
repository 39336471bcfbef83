//! The points that may still be among one query's nearest.

use serde::{Deserialize, Serialize};

use super::ruler::Ruler;
use crate::error::Result;
use crate::fit::pause;

/// A list for k neighbours is cut down by exact lengths when it holds more than 2k plus this many.
const SPARE: usize = 8;

/// A point, seen from a query.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct NeighbourMatch {
    pub row: u32,
    pub length: f64,
}

/// What a search looks for.
#[derive(Clone, Copy)]
pub struct NeighbourQuery<'a> {
    pub ruler: &'a Ruler<'a>,
    /// The neighbours of each query. There must be at least this many points to choose from.
    pub count: usize,
    /// Whether rough lengths will do.
    pub is_rough: bool,
}

/// The candidates for one query. Exact copies of the query must be offered in the order of their
/// rows.
#[derive(Clone)]
pub struct Shortlist {
    /// A point whose rough squared length is above this is not among the nearest.
    pub limit: f64,
    /// By their rough lengths, nearest first.
    candidates: Vec<NeighbourMatch>,
}

impl Shortlist {
    pub const EMPTY: Self = Self { limit: f64::INFINITY, candidates: Vec::new() };

    /// Adds a point within the limit, and drops those that it rules out. Returns true if near ties
    /// have made the list so long that it must be [tightened](Self::tighten).
    pub fn offer(&mut self, row: u32, squared: f64, neighbour_query: NeighbourQuery) -> bool {
        let NeighbourQuery { ruler, count, is_rough } = neighbour_query;
        insert(&mut self.candidates, NeighbourMatch { row, length: squared.sqrt() });
        let Some(kth) = self.candidates.get(count - 1).map(|found| found.length) else {
            return false;
        };
        // Both the kth length and that of a later candidate may be off.
        let cutoff = if is_rough { kth } else { kth + 2.0 * ruler.error(kth) };
        while self.candidates.pop_if(|found| found.length > cutoff).is_some() {}
        self.limit = (cutoff * cutoff).next_up();
        self.candidates.len() > 2 * count + SPARE
    }

    /// Keeps only the nearest candidates, by their exact lengths.
    pub async fn tighten(
        &mut self,
        query: usize,
        neighbour_query: NeighbourQuery<'_>,
    ) -> Result<()> {
        self.candidates = self.finish(query, neighbour_query).await?;
        if self.candidates.iter().all(|found| found.length == 0.0) {
            // They are all copies of the query, so no later point can displace one.
            self.limit = -1.0;
        }
        Ok(())
    }

    /// The nearest of the points that were offered, nearest first.
    pub async fn finish(
        &mut self,
        query: usize,
        neighbour_query: NeighbourQuery<'_>,
    ) -> Result<Vec<NeighbourMatch>> {
        let mut nearest = Vec::with_capacity(self.candidates.len());
        for mut found in std::mem::take(&mut self.candidates) {
            if !neighbour_query.is_rough {
                found.length = neighbour_query.ruler.exact(query, found.row as usize)?;
            }
            insert(&mut nearest, found);
            if !neighbour_query.ruler.is_dense() {
                pause().await;
            }
        }
        pause().await;
        nearest.truncate(neighbour_query.count);
        Ok(nearest)
    }
}

/// Keeps a list in order of length. Of points equally near, the earlier row comes first.
pub fn insert(list: &mut Vec<NeighbourMatch>, found: NeighbourMatch) {
    let is_before = |other: &NeighbourMatch| (other.length, other.row) < (found.length, found.row);
    list.insert(list.iter().rposition(is_before).map_or(0, |place| place + 1), found);
}
