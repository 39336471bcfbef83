//! Tests of spread and of distribution, from the mean distance between two members of each group.
//! They need no mean, so they suit points of any shape.

use super::design::Design;
use crate::error::{Result, ensure};
use crate::fit::pause;
use crate::geometry::{Dataset, Points};
use crate::inference::permutation::Permuted;
use crate::inference::separation::{Block, Separation};
use crate::numerics::random::Stream;
use crate::numerics::vector::dot;

/// More cells are bundled, which bounds the table of distances and the cost of a permutation.
const MOST_CELLS: usize = 1000;
/// A group of equal rows counts as having this share of the overall spread, so that its log is finite.
const LEAST_SPREAD: f64 = 1e-3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Contrast {
    /// Bartlett's statistic, of Gini's mean differences in place of variances.
    Spreads,
    /// Rizzo and Székely's energy between the groups.
    Distributions,
}

pub struct PairTest {
    contrast: Contrast,
    design: Design,
    /// One for each version of the points. Each has a p-value of its own.
    tables: Vec<Table>,
}

struct Table {
    /// Below the diagonal, the summed distances between the subjects of two cells, in units of `unit`.
    sums: Points,
    /// The mean distance over all pairs of cells.
    unit: f64,
}

impl Table {
    async fn new(data: &Dataset, design: &Design, contrast: Contrast) -> Result<Self> {
        let separation = Separation::new(data).await?;
        let cells = design.cell_count();
        let mut sums = vec![0.0; cells * cells];
        for block in Block::covering(0..data.len(), data.width()) {
            let distances = match contrast {
                Contrast::Spreads => separation.geodesic(&block)?,
                Contrast::Distributions => separation.bent(&block)?,
            };
            for (i, columns, distances) in block.later_columns(&distances) {
                let (sums, weight) =
                    (&mut sums[design.cell_of[i] as usize * cells..], design.row_weights[i]);
                let others =
                    design.cell_of[columns.clone()].iter().zip(&design.row_weights[columns]);
                for ((&cell, other_weight), distance) in others.zip(distances) {
                    sums[cell as usize] += weight * other_weight * distance;
                }
            }
            pause().await;
        }
        for cell in 0..cells {
            // Rows of one cell are not independent, so their distances say nothing of the group.
            sums[cell * cells + cell] = 0.0;
            for earlier in 0..cell {
                sums[cell * cells + earlier] += std::mem::take(&mut sums[earlier * cells + cell]);
            }
        }
        let mass: f64 = design.masses.iter().sum();
        let unit =
            2.0 * sums.iter().sum::<f64>() / (mass * mass - dot(&design.masses, &design.masses));
        ensure!(
            unit > 0.0,
            InvalidInput,
            "the points are all the same, so there is nothing to test"
        );
        Ok(Self { sums: Points::from_computed(sums, cells).divided_by(&[unit]), unit })
    }
}

impl PairTest {
    /// The first version of the points gives the summary.
    pub async fn new(
        versions: &[Dataset],
        design: &Design,
        contrast: Contrast,
        seed: u64,
    ) -> Result<Self> {
        let mut stream = Stream::new(seed);
        let design = design.clone().evened(&mut stream).bundled(MOST_CELLS, &mut stream)?;
        let mut tables = Vec::new();
        for data in versions {
            tables.push(Table::new(data, &design, contrast).await?);
        }
        Ok(Self { contrast, design, tables })
    }

    /// The statistic as it is reported, and the effect size.
    pub fn summary(&self) -> (f64, f64) {
        let table = &self.tables[0];
        let statistic = self.statistic(table, &self.design.labels);
        if self.contrast == Contrast::Distributions {
            let total = self.design.masses.iter().sum::<f64>() - 1.0;
            return (statistic * table.unit, (statistic / total).clamp(0.0, 1.0));
        }
        let spreads =
            self.spreads(table, &self.design.labels).into_iter().map(|(_, spread)| spread);
        let widest = spreads.clone().fold(LEAST_SPREAD, f64::max);
        (statistic, widest / spreads.fold(f64::INFINITY, f64::min).max(LEAST_SPREAD))
    }

    /// Each group's number of subjects, and the mean distance between two of them.
    fn spreads(&self, table: &Table, labels: &[u32]) -> Vec<(f64, f64)> {
        let cells = labels.len();
        let mut members = vec![0.0; self.design.sizes.len() * cells];
        // Each group's summed distances, its mass, and its summed squared masses.
        let mut totals = vec![[0.0; 3]; self.design.sizes.len()];
        for (cell, (&label, mass)) in labels.iter().zip(&self.design.masses).enumerate() {
            let members = &mut members[label as usize * cells..][..=cell];
            members[cell] = 1.0;
            let [sum, count, squares] = &mut totals[label as usize];
            *sum += dot(members, table.sums.row(cell));
            *count += mass;
            *squares += mass * mass;
        }
        let spread =
            |[sum, count, squares]: [f64; 3]| (count, 2.0 * sum / (count * count - squares));
        totals.into_iter().map(spread).collect()
    }

    fn statistic(&self, table: &Table, labels: &[u32]) -> f64 {
        let [mut freedom, mut within, mut logs] = [0.0; 3];
        for (count, spread) in self.spreads(table, labels) {
            let spread =
                if self.contrast == Contrast::Spreads { spread.max(LEAST_SPREAD) } else { spread };
            freedom += count - 1.0;
            within += (count - 1.0) * spread;
            logs += (count - 1.0) * spread.ln();
        }
        match self.contrast {
            Contrast::Spreads => (freedom * (within / freedom).ln() - logs).max(0.0),
            Contrast::Distributions => freedom + (self.design.sizes.len() - 1) as f64 - within,
        }
    }
}

impl Permuted for PairTest {
    fn observed(&self) -> Vec<f64> {
        self.tables.iter().map(|table| self.statistic(table, &self.design.labels)).collect()
    }

    fn draw(&self, stream: &mut Stream) -> Vec<f64> {
        let labels = self.design.relabelled(stream);
        self.tables.iter().map(|table| self.statistic(table, &labels)).collect()
    }

    fn cost(&self) -> usize {
        self.tables.len() * self.design.cell_count().pow(2) / 2
    }
}
