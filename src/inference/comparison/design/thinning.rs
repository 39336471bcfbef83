//! Smaller designs for the tests that need all pairs: with fewer rows in a cell, and with fewer cells.

use super::{Design, MIN_CELLS};
use crate::error::{Result, ensure};
use crate::geometry::{Groups, Rows};
use crate::numerics::random::Stream;
use crate::numerics::vector::{argsort, quantile};

/// Bundling leaves so many subjects alone, for the members of a small group to change places with.
const LONE_SUBJECTS: usize = 300;

impl Design {
    /// Gives random rows no weight, until no cell has more rows than the least of the groups'
    /// median cell sizes. A mean of more rows has less variance, and is not exchangeable with one
    /// of few.
    pub fn evened(mut self, stream: &mut Stream) -> Self {
        let mut sizes = vec![0.0; self.cell_count()];
        self.cell_of.iter().for_each(|&cell| sizes[cell as usize] += 1.0);
        let median_of =
            |cells: Rows| quantile(&Vec::from_iter(cells.iter().map(|cell| sizes[cell])), 0.5);
        let by_group = Groups::new(&self.labels, self.sizes.len());
        let most = by_group.occupied().map(median_of).fold(f64::INFINITY, f64::min);
        let mut kept = vec![0.0; self.cell_count()];
        for row in stream.subset(self.cell_of.len(), self.cell_of.len()) {
            let cell = self.cell_of[row] as usize;
            kept[cell] += 1.0;
            self.row_weights[row] =
                if kept[cell] <= most { sizes[cell].min(most).recip() } else { 0.0 };
        }
        self
    }

    /// A design of about `most` cells, in which random subjects with the same groups are tied into
    /// bundles. Its relabellings are some of this design's, so a test stays exact.
    pub fn bundled(&self, most: usize, stream: &mut Stream) -> Result<Self> {
        if self.cell_count() <= most {
            return Ok(self.clone());
        }
        let bundle_size = self.cell_count().div_ceil(most - LONE_SUBJECTS);
        let groups_of = |subject: usize| &self.labels[self.subjects[subject].clone()];
        let shuffled = stream.subset(self.subjects.len(), self.subjects.len());
        // Sorting by a hash of their groups brings together the subjects that have the same ones.
        let hash = |&subject: &usize| -> f64 {
            groups_of(subject).iter().map(|&label| f64::from(label + 2).sqrt().exp()).sum()
        };
        let hashes: Vec<f64> = shuffled.iter().map(hash).collect();
        let sorted: Vec<usize> = argsort(&hashes).iter().map(|&index| shuffled[index]).collect();
        let kinds: Vec<&[usize]> = sorted.chunk_by(|&a, &b| groups_of(a) == groups_of(b)).collect();

        let mut bundled = Self::empty(0, self.sizes.len());
        let mut new_cells = vec![0; self.cell_count()];
        for kind in &kinds {
            let least_lone =
                (LONE_SUBJECTS / kinds.len() / groups_of(kind[0]).len()).max(MIN_CELLS);
            let bundles = kind.len().saturating_sub(least_lone) / bundle_size;
            let (tied, lone) = kind.split_at(bundles * bundle_size);
            for bundle in tied.chunks(bundle_size).chain(lone.chunks(1)) {
                let first = bundled.cell_count();
                for &subject in bundle {
                    let cells = self.subjects[subject].clone();
                    cells.zip(first..).for_each(|(old, new)| new_cells[old] = new as u32);
                }
                for &label in groups_of(bundle[0]) {
                    bundled.push_cell(label, bundle.len() as f64);
                }
                bundled.subjects.push(first..bundled.cell_count());
            }
        }
        let cells = bundled.cell_count();
        let groups = self.sizes.len();
        ensure!(
            cells <= 3 * most,
            TooLarge,
            "so many rows in {groups} groups need a table of {cells} by {cells} distances; compare fewer groups at a time"
        );
        bundled.cell_of = self.cell_of.iter().map(|&cell| new_cells[cell as usize]).collect();
        bundled.row_weights.clone_from(&self.row_weights);
        Ok(bundled.with_strata())
    }
}
