//! The design of a comparison: which rows are relabelled together, and which labels they may get.
//!
//! A cell is the rows of one subject in one group. Subjects with the same number of cells exchange
//! their groups, and each subject exchanges groups among its own cells, as in a paired test.

mod thinning;

use std::ops::Range;

use crate::error::{Result, error};
use crate::geometry::Points;
use crate::inference::groups::{argsort_pairs, rows_by_label, rows_by_subject};
use crate::numerics::random::Stream;
use crate::numerics::vector::{add_scaled, argsort};

/// With fewer cells in a group, or pairs in all, no relabelling can give a small p-value.
const MIN_CELLS: usize = 5;
const MIN_PAIRS: usize = 6;
/// A group mixes with others only in a stratum that holds this share of its cells.
const MIN_MIXING_SHARE: f64 = 0.2;

#[derive(Clone)]
pub struct Design {
    /// The cell of each row.
    pub cell_of: Vec<u32>,
    /// Each row's share of its subject's weight in its group.
    pub row_weights: Vec<f64>,
    /// The group of each cell.
    pub labels: Vec<u32>,
    /// The number of subjects in each cell, which is 1 until they are bundled.
    pub masses: Vec<f64>,
    /// The cells of each subject, in the order of their groups.
    pub subjects: Vec<Range<usize>>,
    /// The number of cells in each group.
    pub sizes: Vec<usize>,
    /// Sets of subjects that may change places.
    strata: Vec<Vec<usize>>,
}

impl Design {
    pub fn new(groups: &[u32], subjects: Option<&[u32]>, rows: usize) -> Result<Self> {
        let by_group = rows_by_label("groups", groups, rows)?;
        let mut design = Self::empty(rows, by_group.0.len());
        for members in rows_by_subject(subjects, rows)?.0 {
            let labels: Vec<f64> = members.iter().map(|&row| groups[row as usize].into()).collect();
            let first = design.labels.len();
            for cell in argsort(&labels).chunk_by(|&a, &b| labels[a] == labels[b]) {
                for &index in cell {
                    let row = members[index] as usize;
                    design.cell_of[row] = design.labels.len() as u32;
                    design.row_weights[row] = (cell.len() as f64).recip();
                }
                design.push_cell(labels[cell[0]] as u32, 1.0);
            }
            design.subjects.push(first..design.labels.len());
        }
        if let Some(lone) = design.sizes.iter().position(|&size| size < 2) {
            let row = by_group.0[lone][0];
            return Err(match subjects {
                None => error!(
                    InvalidInput,
                    "row {row} is alone in its group; each group needs at least 2 points"
                ),
                Some(_) => error!(
                    InvalidInput,
                    "the group of row {row} has one subject; each group needs at least 2"
                ),
            });
        }
        let design = design.with_strata();
        if let Some(unreachable) = design.unreachable_group() {
            return Err(error!(
                InvalidInput,
                "the subjects of the groups of rows {} and {} are in different numbers of groups, so they cannot change places; compare the groups within subjects and between them in separate calls",
                by_group.0[0][0],
                by_group.0[unreachable][0]
            ));
        }
        Ok(design)
    }

    fn empty(rows: usize, groups: usize) -> Self {
        Self {
            cell_of: vec![0; rows],
            row_weights: vec![0.0; rows],
            labels: Vec::new(),
            masses: Vec::new(),
            subjects: Vec::new(),
            sizes: vec![0; groups],
            strata: Vec::new(),
        }
    }

    fn push_cell(&mut self, label: u32, mass: f64) {
        self.labels.push(label);
        self.masses.push(mass);
        self.sizes[label as usize] += 1;
    }

    /// Subjects change places only with those that have as many cells, and bundles only with bundles.
    fn with_strata(mut self) -> Self {
        let key = |cells: &Range<usize>| {
            let is_bundle = self.masses[cells.start] > 1.0;
            (cells.len(), usize::from(is_bundle))
        };
        let keys: Vec<(usize, usize)> = self.subjects.iter().map(key).collect();
        let sorted = argsort_pairs(&keys);
        self.strata = sorted.chunk_by(|&a, &b| keys[a] == keys[b]).map(<[usize]>::to_vec).collect();
        self
    }

    /// A group that relabelling hardly mixes with the first, as controls who were measured once are
    /// not mixed with patients who were measured twice.
    fn unreachable_group(&self) -> Option<usize> {
        let mixed_in = |stratum: &Vec<usize>| -> Vec<usize> {
            let mut shares = vec![0.0; self.sizes.len()];
            for cell in stratum.iter().flat_map(|&subject| self.subjects[subject].clone()) {
                let group = self.labels[cell] as usize;
                shares[group] += (self.sizes[group] as f64).recip();
            }
            // With many strata, none need hold a large share.
            let least = MIN_MIXING_SHARE.min(0.5 / self.strata.len() as f64);
            (0..shares.len()).filter(|&group| shares[group] >= least).collect()
        };
        let mixed_groups: Vec<Vec<usize>> = self.strata.iter().map(mixed_in).collect();
        self.disconnected_group(&mixed_groups)
    }

    /// Whether every group can be compared with the others within subjects.
    pub fn is_linked_within(&self) -> bool {
        let groups_of = |cells: &Range<usize>| {
            self.labels[cells.clone()].iter().map(|&label| label as usize).collect()
        };
        self.disconnected_group(&Vec::from_iter(self.subjects.iter().map(groups_of))).is_none()
    }

    /// A group that is not connected to the first, if each of these sets connects the groups in it.
    fn disconnected_group(&self, sets: &[Vec<usize>]) -> Option<usize> {
        let mut is_reached: Vec<bool> = (0..self.sizes.len()).map(|group| group == 0).collect();
        loop {
            let before = is_reached.clone();
            for groups in sets {
                if groups.iter().any(|&group| is_reached[group]) {
                    groups.iter().for_each(|&group| is_reached[group] = true);
                }
            }
            if is_reached == before {
                return is_reached.iter().position(|is_reached| !is_reached);
            }
        }
    }

    pub fn cell_count(&self) -> usize {
        self.labels.len()
    }

    /// Whether some subject is in several groups.
    pub fn is_repeated(&self) -> bool {
        self.subjects.len() < self.cell_count()
    }

    /// Whether there are too few relabellings for a small p-value.
    pub fn is_small(&self) -> bool {
        let has_few_pairs = self.cell_count() <= 2 * self.subjects.len()
            && self.is_repeated()
            && self.subjects.len() < MIN_PAIRS;
        has_few_pairs || self.sizes.iter().any(|&size| size < MIN_CELLS)
    }

    /// A random group for each cell. The subjects of each stratum exchange their groups, by a
    /// Fisher-Yates shuffle, and then each subject shuffles its own.
    pub fn relabelled(&self, stream: &mut Stream) -> Vec<u32> {
        let mut labels = self.labels.clone();
        for stratum in &self.strata {
            for index in 1..stratum.len() {
                let cells = self.subjects[stratum[index]].clone();
                let partner_cells = self.subjects[stratum[stream.below(index + 1)]].clone();
                cells.zip(partner_cells).for_each(|(a, b)| labels.swap(a, b));
            }
        }
        for cells in self.subjects.iter().filter(|cells| cells.len() > 1) {
            stream.shuffle(&mut labels[cells.clone()]);
        }
        labels
    }

    /// From values for the rows, the mean of each cell.
    pub fn cell_means(&self, values: &Points) -> Points {
        let width = values.width();
        let mut means = Points::from_computed(vec![0.0; self.cell_count() * width], width);
        for ((row, &cell), &weight) in values.rows().zip(&self.cell_of).zip(&self.row_weights) {
            add_scaled(means.row_mut(cell as usize), weight, row);
        }
        means
    }
}
