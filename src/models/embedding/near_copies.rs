//! Rows that are far nearer to each other than rows usually are count once.
//!
//! Distances here are squared chords, which are proportional to cosine distances. The spacing is
//! the upper quartile, over the rows, of the distance to the third neighbour. A row's r nearest
//! neighbours are its near-copies if the rth is within a small share both of the spacing and of the
//! distance to the next. So tight groups are near-copies while they are the exception, and clusters
//! when they are the rule.

use crate::dense::{RowSource, Selection};
use crate::error::Result;
use crate::fit::Replicas;
use crate::numerics::vector::quantile;
use crate::stats::neighbours::{Metric, NeighbourMatch, NeighbourQuery, Ruler, neighbours_of};

/// The neighbours that are listed for each row. A group of more rows is never too tight to be a cluster.
pub const LISTED_NEIGHBOURS: usize = 30;
/// The rank of the neighbour that sets the spacing.
const SPACING_RANK: usize = 3;
/// A near-copy's cosine distance is at most this share of the spacing, and of the distance to the
/// next row that is no copy. Paraphrases that shade into each other leave no such gap.
const MAX_SHARE: f64 = 0.3;
/// In few dimensions, rows are that near by chance, so the share is lowered. Going from the
/// neighbour of rank 2r to that of rank r shrinks the distance by a fixed ratio, and halves the
/// chance of a row so near. The share is at most this power of that ratio, where the chance is 3 /
/// 2⁸, or 1.2%.
const HALVINGS: i32 = 8;
/// Within this share of the cosine distance between two random rows, any number of rows are copies.
const NOISE_SHARE: f64 = 1e-4;
/// The pairs of rows that this distance is estimated from.
const RANDOM_PAIRS: usize = 200;

/// Rows, each with its nearest others.
#[derive(Clone)]
pub struct NeighbourLists {
    /// Rows of the source, in no special order.
    pub rows: Vec<u32>,
    /// For each row, its neighbours, nearest first. They are numbered by their positions in `rows`.
    pub neighbours: Vec<Vec<NeighbourMatch>>,
}

impl NeighbourLists {
    /// Keeps the first of each set of near-copies. Each keeps `least_listed` neighbours, if there are so many.
    pub async fn without_near_copies(
        mut self,
        source: &dyn RowSource,
        least_listed: usize,
        replicas: &Replicas,
    ) -> Result<Self> {
        if self.rows.len() < 2 {
            return Ok(self);
        }
        let noise = NOISE_SHARE * self.squared_spread(source)?;
        // A crowd of copies can hide others, and the true spacing, until it is gone.
        while self.rows.len() > 1 {
            let is_copy = self.find_copies(noise);
            if !is_copy.contains(&true) {
                break;
            }
            self.remove(&is_copy);
            self.refill(source, least_listed, replicas).await?;
        }
        Ok(self)
    }

    /// The upper quartile of the squared chord between two random rows.
    fn squared_spread(&self, source: &dyn RowSource) -> Result<f64> {
        let squared_chord = |pair: &[u32]| {
            let first = source.row(pair[0] as usize);
            let second = source.row(pair[1] as usize);
            Ok(Metric::Cosine.length(&first, &second)?.powi(2))
        };
        let squared: Vec<f64> =
            self.rows.windows(2).take(RANDOM_PAIRS).map(squared_chord).collect::<Result<_>>()?;
        Ok(quantile(&squared, 0.75))
    }

    /// Whether each row is a near-copy of an earlier one. Within the distance `noise`, it always
    /// is.
    fn find_copies(&self, noise: f64) -> Vec<bool> {
        // Ranks count from 1. Past the end of a list, its last neighbour stands in.
        let squared_at =
            |list: &[NeighbourMatch], rank: usize| list[rank.min(list.len()) - 1].length.powi(2);
        let spacings: Vec<f64> =
            self.neighbours.iter().map(|list| squared_at(list, SPACING_RANK)).collect();
        let ratios: Vec<f64> = (self.neighbours.iter().zip(&spacings))
            .map(|(list, spacing)| spacing / squared_at(list, 2 * SPACING_RANK).max(noise))
            .collect();
        let spacing = quantile(&spacings, 0.75);
        let share = quantile(&ratios, 0.5).powi(HALVINGS).min(MAX_SHARE);
        let is_copy = |(list, position): (&Vec<NeighbourMatch>, u32)| {
            let is_last_copy = |rank: usize| {
                let next = squared_at(list, rank + 1);
                squared_at(list, rank) <= noise.max(share * spacing.min(next))
            };
            let copy_count = (1..=list.len()).rfind(|&rank| is_last_copy(rank)).unwrap_or(0);
            list[..copy_count].iter().any(|found| found.row < position)
        };
        self.neighbours.iter().zip(0..).map(is_copy).collect()
    }

    /// Drops these rows, and takes them out of the others' lists.
    fn remove(&mut self, is_copy: &[bool]) {
        let mut new_positions = Vec::with_capacity(is_copy.len());
        let mut kept = 0;
        for (position, &is_copy) in is_copy.iter().enumerate() {
            new_positions.push(kept as u32);
            if !is_copy {
                self.rows.swap(kept, position);
                self.neighbours.swap(kept, position);
                kept += 1;
            }
        }
        self.rows.truncate(kept);
        self.neighbours.truncate(kept);
        for list in &mut self.neighbours {
            list.retain(|found| !is_copy[found.row as usize]);
            list.iter_mut().for_each(|found| found.row = new_positions[found.row as usize]);
        }
    }

    /// Searches again for the rows whose lists have grown short.
    async fn refill(
        &mut self,
        source: &dyn RowSource,
        least: usize,
        replicas: &Replicas,
    ) -> Result<()> {
        let least = least.min(self.rows.len() - 1);
        let is_short = |&position: &u32| self.neighbours[position as usize].len() < least;
        let short: Vec<u32> = (0..self.rows.len() as u32).filter(is_short).collect();
        if short.is_empty() {
            return Ok(());
        }
        let points = Selection { source, rows: &self.rows };
        let queries = Selection { source: &points, rows: &short };
        let ruler = Ruler::new(&Metric::Cosine, &points, Some(&queries)).await?;
        let count = (LISTED_NEIGHBOURS + 1).min(self.rows.len());
        let lists =
            neighbours_of(NeighbourQuery { ruler: &ruler, count, is_rough: true }, replicas)
                .await?;
        for (mut list, &position) in lists.into_iter().zip(&short) {
            list.retain(|found| found.row != position);
            self.neighbours[position as usize] = list;
        }
        Ok(())
    }
}
