//! The partition of least expected loss over draws of the chain.
//!
//! The loss is the variation of information (Wade and Ghahramani), with unequal prices for joining
//! and for parting (Dahl, Johnson and Müller), and a price for each cluster. It is lowered greedily
//! from a start, by moving rows and joining clusters.

use std::rc::Rc;

use crate::fit::pause;
use crate::numerics::vector::argmax;
use crate::stats::drop_unused_labels;

/// The price of joining what a draw parts, where parting what it joins costs 1. At equal prices,
/// two clusters 2.5 sd apart would be joined however many rows showed them.
const JOINING: f64 = 2.0;
/// The price of a cluster, as a share of that of joining it to the other rows, and at most. So a
/// cluster of a few rows stands only if nearly every draw has it.
const CLUSTER_PRICE: f64 = 0.8;
const HIGHEST_PRICE: f64 = 15.0;
const MOST_ROUNDS: usize = 8;

/// A partition, with its contingency table against each draw.
pub struct Summary<'a> {
    draws: &'a [Vec<u16>],
    pub labels: Vec<u32>,
    sizes: Vec<u32>,
    /// For each draw, the rows that each of its clusters shares with each of ours.
    tables: Vec<Vec<u32>>,
    /// n ln n for every count.
    entropies: Rc<[f64]>,
}

impl<'a> Summary<'a> {
    fn new(draws: &'a [Vec<u16>], mut labels: Vec<u32>, entropies: Rc<[f64]>) -> Self {
        let most = labels.iter().max().map_or(0, |&last| last as usize + 1);
        let count = drop_unused_labels(&mut labels, most).len();
        let mut sizes = vec![0; count];
        labels.iter().for_each(|&label| sizes[label as usize] += 1);
        let table = |draw: &Vec<u16>| {
            let mut table =
                vec![0; count * draw.iter().max().map_or(0, |&last| usize::from(last) + 1)];
            for (&theirs, &ours) in draw.iter().zip(&labels) {
                table[usize::from(theirs) * count + ours as usize] += 1;
            }
            table
        };
        Self { draws, tables: draws.iter().map(table).collect(), labels, sizes, entropies }
    }

    /// The best of the local minima that these starts lead to. There must be one.
    pub async fn best(draws: &'a [Vec<u16>], starts: Vec<Vec<u32>>) -> Self {
        let counts = 0..draws[0].len() + 2;
        let entropies: Rc<[f64]> = counts.map(|n| n as f64 * (n.max(1) as f64).ln()).collect();
        let mut found = Vec::new();
        for start in starts {
            let mut summary = Self::new(draws, start, entropies.clone());
            for _ in 0..MOST_ROUNDS {
                if !(summary.move_rows().await | summary.join_clusters().await) {
                    break;
                }
            }
            found.push(summary);
        }
        let best = argmax(found.iter().map(|summary| -summary.loss()));
        Self::new(draws, found.swap_remove(best).labels, entropies)
    }

    pub fn count(&self) -> usize {
        self.sizes.len()
    }

    /// The expected loss times the number of rows, less a term that all partitions share.
    pub fn loss(&self) -> f64 {
        let total = |counts: &[u32]| counts.iter().map(|&n| self.entropy(n)).sum::<f64>();
        let shared: f64 = self.tables.iter().map(|table| total(table)).sum();
        let prices: f64 = self.sizes.iter().map(|&size| self.price(size)).sum();
        self.change(total(&self.sizes), shared) + prices
    }

    fn entropy(&self, count: u32) -> f64 {
        self.entropies[count as usize]
    }

    fn price(&self, size: u32) -> f64 {
        let joining =
            JOINING * (f64::from(size) * (self.labels.len() as f64).ln() - self.entropy(size));
        (CLUSTER_PRICE * joining).min(HIGHEST_PRICE)
    }

    /// The change in loss, from those in Σ n ln n over the sizes and over the cells of all tables.
    fn change(&self, in_sizes: f64, in_cells: f64) -> f64 {
        JOINING * in_sizes - (JOINING + 1.0) * in_cells / self.draws.len() as f64
    }

    fn cell(&self, draw: usize, row: usize) -> usize {
        usize::from(self.draws[draw][row]) * self.count()
    }

    fn shift(&mut self, row: usize, label: usize, by: i32) {
        self.sizes[label] = self.sizes[label].wrapping_add_signed(by);
        for draw in 0..self.draws.len() {
            let index = self.cell(draw, row) + label;
            self.tables[draw][index] = self.tables[draw][index].wrapping_add_signed(by);
        }
    }

    fn relabel(&mut self, row: usize, to: usize) {
        self.shift(row, self.labels[row] as usize, -1);
        self.shift(row, to, 1);
        self.labels[row] = to as u32;
    }

    /// For each cluster of each draw, the one of ours that holds most of it.
    fn majorities(&self) -> Vec<Vec<usize>> {
        let majority = |cells: &[u32]| argmax(cells.iter().map(|&n| f64::from(n)));
        self.tables
            .iter()
            .map(|all| all.chunks_exact(self.count()).map(majority).collect())
            .collect()
    }

    /// Moves each row to the best of the clusters that some draw suggests. Says if any moved.
    async fn move_rows(&mut self) -> bool {
        let (majorities, mut candidates, mut moved) = (self.majorities(), Vec::new(), false);
        for row in 0..self.labels.len() {
            let own = self.labels[row] as usize;
            candidates.clear();
            candidates.push(own);
            for (draw, majorities) in self.draws.iter().zip(&majorities) {
                let suggested = majorities[usize::from(draw[row])];
                if suggested != own && self.sizes[suggested] > 0 && !candidates.contains(&suggested)
                {
                    candidates.push(suggested);
                }
            }
            if candidates.len() > 1 {
                let gain = |&label: &usize| {
                    let growth = |n: u32| {
                        let others = n - u32::from(label == own);
                        self.entropy(others + 1) - self.entropy(others)
                    };
                    let mut in_cells = 0.0;
                    for draw in 0..self.draws.len() {
                        in_cells += growth(self.tables[draw][self.cell(draw, row) + label]);
                    }
                    -self.change(growth(self.sizes[label]), in_cells)
                };
                let best = candidates[argmax(candidates.iter().map(gain))];
                if best != own {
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
        let (count, mut joined) = (self.count(), false);
        loop {
            let growth = |a: u32, b: u32| self.entropy(a + b) - self.entropy(a) - self.entropy(b);
            let (mut in_cells, mut held) = (vec![0.0; count * count], Vec::new());
            for table in &self.tables {
                for cells in table.chunks_exact(count) {
                    held.clear();
                    for a in (0..count).filter(|&label| cells[label] > 0) {
                        held.iter().for_each(|&b: &usize| {
                            in_cells[a * count + b] += growth(cells[a], cells[b])
                        });
                        held.push(a);
                    }
                }
                pause().await;
            }
            let gain = |pair: usize| match in_cells[pair] > 0.0 {
                true => {
                    let (a, b) = (self.sizes[pair / count], self.sizes[pair % count]);
                    self.price(a) + self.price(b)
                        - self.price(a + b)
                        - self.change(growth(a, b), in_cells[pair])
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

    /// For each of our clusters, the rows that the draws put in it, and in what share of them.
    ///
    /// The labels alone would cut off the tails of clusters that overlap.
    pub fn memberships(&self) -> Vec<(Vec<u32>, Vec<f64>)> {
        let (count, majorities) = (self.count(), self.majorities());
        let homes = |table: &Vec<u32>| -> Vec<usize> {
            let home =
                |label: usize| argmax(table[label..].iter().step_by(count).map(|&n| f64::from(n)));
            (0..count).map(home).collect()
        };
        let homes: Vec<_> = self.tables.iter().map(homes).collect();
        let (mut members, share) =
            (vec![(Vec::new(), Vec::new()); count], 1.0 / self.draws.len() as f64);
        for (&own, row) in self.labels.iter().zip(0..) {
            for (index, draw) in self.draws.iter().enumerate() {
                let theirs = usize::from(draw[row as usize]);
                // A draw that joins two of our clusters says nothing of which holds the row.
                let is_home = homes[index][own as usize] == theirs;
                let (rows, shares) =
                    &mut members[if is_home { own as usize } else { majorities[index][theirs] }];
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
                let theirs: u32 = cells.iter().sum();
                for ((best, &shared), &ours) in best.iter_mut().zip(cells).zip(&self.sizes) {
                    *best = best.max(f64::from(shared) / f64::from(theirs + ours - shared));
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
