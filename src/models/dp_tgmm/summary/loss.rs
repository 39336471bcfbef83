//! The partition of least expected loss over draws of the chain.
//!
//! The loss is the variation of information (Wade and Ghahramani, "Bayesian Cluster Analysis: Point
//! Estimation and Credible Balls"), with unequal costs for joining and for separating (Dahl, Johnson
//! and Müller, "Search Algorithms and Loss Functions for Bayesian Clustering"). A penalty for each
//! cluster is the project's own addition. Up to a constant, N times the expected loss is
//!
//! ```text
//! c Σ_k n_k ln n_k − (c + 1) mean over draws of Σ_jk n_jk ln n_jk + Σ_k penalty(n_k)
//! ```
//!
//! Here c is the cost of joining, `n_k` is the size of the summary's cluster k, and `n_jk` counts the
//! rows that it shares with a draw's cluster j. The loss is lowered greedily from a start, by moving
//! rows and joining clusters.

use std::rc::Rc;

use crate::fit::pause;
use crate::numerics::vector::argmax;
use crate::stats::drop_unused_labels;

/// The cost of joining what a draw separates, where separating what it joins costs 1. At equal
/// costs, two clusters 2.5 sd apart would be joined however many rows showed them.
const JOINING_COST: f64 = 2.0;
/// A cluster's penalty, as a share of the cost of joining it to the other rows. So a cluster of a
/// few rows is kept only if nearly every draw has it.
const PENALTY_SHARE: f64 = 0.8;
/// The cap on that penalty.
const LARGEST_PENALTY: f64 = 15.0;
/// The most rounds of moving rows and joining clusters.
const MAX_ROUNDS: usize = 8;

/// The rows that the draws put in one cluster of the summary.
#[derive(Clone, Default)]
pub struct Members {
    pub rows: Vec<u32>,
    /// For each of them, the share of the draws that do.
    pub shares: Vec<f64>,
}

/// A partition, with its contingency table against each draw.
pub struct Summary<'a> {
    draws: &'a [Vec<u16>],
    pub labels: Vec<u32>,
    sizes: Vec<u32>,
    /// For each draw, `n_jk` at index `j * count + k`.
    tables: Vec<Vec<u32>>,
    /// n ln n for every count.
    n_log_n_table: Rc<[f64]>,
}

impl<'a> Summary<'a> {
    fn new(draws: &'a [Vec<u16>], mut labels: Vec<u32>, n_log_n_table: Rc<[f64]>) -> Self {
        let most = labels.iter().max().map_or(0, |&last| last as usize + 1);
        let count = drop_unused_labels(&mut labels, most).len();
        let mut sizes = vec![0; count];
        labels.iter().for_each(|&label| sizes[label as usize] += 1);
        let table = |draw: &Vec<u16>| {
            let mut table =
                vec![0; count * draw.iter().max().map_or(0, |&last| usize::from(last) + 1)];
            for (&drawn, &label) in draw.iter().zip(&labels) {
                table[usize::from(drawn) * count + label as usize] += 1;
            }
            table
        };
        Self { draws, tables: draws.iter().map(table).collect(), labels, sizes, n_log_n_table }
    }

    /// The best of the local minima that these starts lead to. There must be one.
    pub async fn best(draws: &'a [Vec<u16>], starts: Vec<Vec<u32>>) -> Self {
        let counts = 0..draws[0].len() + 2;
        let n_log_n_table: Rc<[f64]> = counts.map(|n| n as f64 * (n.max(1) as f64).ln()).collect();
        let mut found = Vec::new();
        for start in starts {
            let mut summary = Self::new(draws, start, n_log_n_table.clone());
            for _ in 0..MAX_ROUNDS {
                if !(summary.move_rows().await | summary.join_clusters().await) {
                    break;
                }
            }
            found.push(summary);
        }
        let best = argmax(found.iter().map(|summary| -summary.loss()));
        Self::new(draws, found.swap_remove(best).labels, n_log_n_table)
    }

    pub fn count(&self) -> usize {
        self.sizes.len()
    }

    /// The expected loss times the number of rows, less a term that all partitions share.
    pub fn loss(&self) -> f64 {
        let total = |counts: &[u32]| counts.iter().map(|&n| self.n_log_n(n)).sum::<f64>();
        let shared: f64 = self.tables.iter().map(|table| total(table)).sum();
        let penalties: f64 = self.sizes.iter().map(|&size| self.penalty(size)).sum();
        self.loss_change(total(&self.sizes), shared) + penalties
    }

    fn n_log_n(&self, count: u32) -> f64 {
        self.n_log_n_table[count as usize]
    }

    fn penalty(&self, size: u32) -> f64 {
        let joining =
            JOINING_COST * (f64::from(size) * (self.labels.len() as f64).ln() - self.n_log_n(size));
        (PENALTY_SHARE * joining).min(LARGEST_PENALTY)
    }

    /// The change in loss, from those in Σ n ln n over the sizes and over the cells of all tables.
    fn loss_change(&self, in_sizes: f64, in_cells: f64) -> f64 {
        JOINING_COST * in_sizes - (JOINING_COST + 1.0) * in_cells / self.draws.len() as f64
    }

    /// Where the counts of a row's cluster begin in a draw's table.
    fn table_offset(&self, draw: usize, row: usize) -> usize {
        usize::from(self.draws[draw][row]) * self.count()
    }

    fn add_to_counts(&mut self, row: usize, label: usize, by: i32) {
        self.sizes[label] = self.sizes[label].wrapping_add_signed(by);
        for draw in 0..self.draws.len() {
            let index = self.table_offset(draw, row) + label;
            self.tables[draw][index] = self.tables[draw][index].wrapping_add_signed(by);
        }
    }

    fn relabel(&mut self, row: usize, to: usize) {
        self.add_to_counts(row, self.labels[row] as usize, -1);
        self.add_to_counts(row, to, 1);
        self.labels[row] = to as u32;
    }

    /// For each cluster of each draw, the summary's cluster that holds most of it.
    fn majorities(&self) -> Vec<Vec<usize>> {
        let majority = |cells: &[u32]| argmax(cells.iter().map(|&n| f64::from(n)));
        self.tables
            .iter()
            .map(|all| all.chunks_exact(self.count()).map(majority).collect())
            .collect()
    }

    /// Moves each row to the best of the clusters that some draw suggests. Says if any moved.
    async fn move_rows(&mut self) -> bool {
        let majorities = self.majorities();
        let mut candidates = Vec::new();
        let mut moved = false;
        for row in 0..self.labels.len() {
            let current = self.labels[row] as usize;
            candidates.clear();
            candidates.push(current);
            for (draw, majorities) in self.draws.iter().zip(&majorities) {
                let suggested = majorities[usize::from(draw[row])];
                if suggested != current
                    && self.sizes[suggested] > 0
                    && !candidates.contains(&suggested)
                {
                    candidates.push(suggested);
                }
            }
            if candidates.len() > 1 {
                let gain = |&label: &usize| {
                    let growth = |n: u32| {
                        let others = n - u32::from(label == current);
                        self.n_log_n(others + 1) - self.n_log_n(others)
                    };
                    let mut in_cells = 0.0;
                    for draw in 0..self.draws.len() {
                        in_cells += growth(self.tables[draw][self.table_offset(draw, row) + label]);
                    }
                    -self.loss_change(growth(self.sizes[label]), in_cells)
                };
                let best = candidates[argmax(candidates.iter().map(gain))];
                if best != current {
                    self.relabel(row, best);
                    moved = true;
                }
            }
            if row % 256 == 0 {
                pause().await;
            }
        }
        moved
    }

    /// Joins the best pair until none lowers the loss. Says if any did.
    async fn join_clusters(&mut self) -> bool {
        let count = self.count();
        let mut joined = false;
        loop {
            let growth = |a: u32, b: u32| self.n_log_n(a + b) - self.n_log_n(a) - self.n_log_n(b);
            // The pair of clusters a > b has the index `a * count + b`.
            let mut in_cells = vec![0.0; count * count];
            let mut occupied = Vec::new();
            for table in &self.tables {
                for cells in table.chunks_exact(count) {
                    occupied.clear();
                    for a in (0..count).filter(|&label| cells[label] > 0) {
                        occupied.iter().for_each(|&b: &usize| {
                            in_cells[a * count + b] += growth(cells[a], cells[b])
                        });
                        occupied.push(a);
                    }
                }
                pause().await;
            }
            let gain = |pair: usize| match in_cells[pair] > 0.0 {
                true => {
                    let a = self.sizes[pair / count];
                    let b = self.sizes[pair % count];
                    self.penalty(a) + self.penalty(b)
                        - self.penalty(a + b)
                        - self.loss_change(growth(a, b), in_cells[pair])
                }
                false => 0.0,
            };
            let best = argmax((0..count * count).map(gain));
            if gain(best) <= 0.0 {
                return joined;
            }
            for row in 0..self.labels.len() {
                if self.labels[row] as usize == best / count {
                    self.relabel(row, best % count);
                }
            }
            joined = true;
        }
    }

    /// The members of each of the summary's clusters.
    ///
    /// The labels alone would cut off the tails of clusters that overlap.
    pub fn memberships(&self) -> Vec<Members> {
        let count = self.count();
        let majorities = self.majorities();
        // For each of the summary's clusters, the cluster of a draw that holds most of it.
        let best_matches = |table: &Vec<u32>| -> Vec<usize> {
            let best_match =
                |label: usize| argmax(table[label..].iter().step_by(count).map(|&n| f64::from(n)));
            (0..count).map(best_match).collect()
        };
        let best_matches: Vec<_> = self.tables.iter().map(best_matches).collect();
        let mut members = vec![Members::default(); count];
        let share = 1.0 / self.draws.len() as f64;
        for (&label, row) in self.labels.iter().zip(0..) {
            let label = label as usize;
            for (index, draw) in self.draws.iter().enumerate() {
                let drawn = usize::from(draw[row as usize]);
                // A draw that joins two of the summary's clusters says nothing of which holds the row.
                let is_in_match = best_matches[index][label] == drawn;
                let holder = if is_in_match { label } else { majorities[index][drawn] };
                let Members { rows, shares } = &mut members[holder];
                match shares.last_mut() {
                    Some(last) if rows.last() == Some(&row) => *last += share,
                    _ => {
                        rows.push(row);
                        shares.push(share);
                    }
                }
            }
        }
        members
    }

    /// The Jaccard index of a row's cluster with its best match in a draw, on average.
    pub fn stability(&self) -> f64 {
        let mut total = 0.0;
        for table in &self.tables {
            let mut best = vec![0.0_f64; self.count()];
            for cells in table.chunks_exact(self.count()) {
                let drawn_size: u32 = cells.iter().sum();
                for ((best, &shared), &size) in best.iter_mut().zip(cells).zip(&self.sizes) {
                    *best = best.max(f64::from(shared) / f64::from(drawn_size + size - shared));
                }
            }
            total += best
                .iter()
                .zip(&self.sizes)
                .map(|(best, &size)| best * f64::from(size))
                .sum::<f64>();
        }
        total / (self.labels.len() * self.draws.len()) as f64
    }
}
