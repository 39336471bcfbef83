//! Tests of spread and of distribution, from the mean distance between two members of each group.
//! They need no mean, so they suit points of any shape.
//!
//! Let there be N cells in k groups. Group g has n(g) cells, and the mean distance G(g) between two
//! of them, which is Gini's mean difference. G is the mean distance over all pairs.

use super::Summary;
use super::design::Design;
use crate::error::{Result, ensure};
use crate::fit::pause;
use crate::geometry::{Dataset, Points};
use crate::inference::pair_distances::{Block, PairDistances};
use crate::inference::permutation::PermutationTest;
use crate::numerics::random::Stream;
use crate::numerics::vector::dot;

/// More cells are bundled, which bounds the table of distances and the cost of a permutation.
const MAX_CELLS: usize = 1000;
/// A group of equal rows counts as having this share of the overall spread, so that its log is finite.
const MIN_SPREAD: f64 = 1e-3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Contrast {
    /// Bartlett's statistic, of mean differences in place of variances:
    /// `Σ (n(g) − 1) ln(Ḡ / G(g))`, where Ḡ is the average of the G(g) with the weights n(g) − 1.
    Spreads,
    /// Rizzo and Székely's energy between the groups: `(N − 1) G − Σ (n(g) − 1) G(g)`.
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

/// A group under one labelling.
struct GroupSpread {
    subjects: f64,
    /// G(g) / G.
    mean_distance: f64,
}

impl Table {
    async fn new(data: &Dataset, design: &Design, contrast: Contrast) -> Result<Self> {
        let pair_distances = PairDistances::new(data).await?;
        let cells = design.cell_count();
        let mut sums = vec![0.0; cells * cells];
        for block in Block::covering(0..data.len(), data.width()) {
            let distances = match contrast {
                Contrast::Spreads => pair_distances.geodesic(&block)?,
                Contrast::Distributions => pair_distances.bent(&block)?,
            };
            for (i, columns, distances) in block.later_columns(&distances) {
                let sums = &mut sums[design.cell_of[i] as usize * cells..];
                let weight = design.row_weights[i];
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
        let ordered_pairs = mass * mass - dot(&design.masses, &design.masses);
        let unit = 2.0 * sums.iter().sum::<f64>() / ordered_pairs;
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
        let design = design.clone().evened(&mut stream).bundled(MAX_CELLS, &mut stream)?;
        let mut tables = Vec::new();
        for data in versions {
            tables.push(Table::new(data, &design, contrast).await?);
        }
        Ok(Self { contrast, design, tables })
    }

    pub fn summary(&self) -> Summary {
        let table = &self.tables[0];
        let statistic = self.statistic(table, &self.design.labels);
        match self.contrast {
            Contrast::Distributions => {
                let total = self.design.masses.iter().sum::<f64>() - 1.0;
                let effect_size = (statistic / total).clamp(0.0, 1.0);
                Summary { statistic: statistic * table.unit, effect_size }
            }
            Contrast::Spreads => {
                let groups = self.spreads(table, &self.design.labels);
                let spreads = groups.iter().map(|group| group.mean_distance);
                let widest = spreads.clone().fold(MIN_SPREAD, f64::max);
                let narrowest = spreads.fold(f64::INFINITY, f64::min).max(MIN_SPREAD);
                Summary { statistic, effect_size: widest / narrowest }
            }
        }
    }

    fn spreads(&self, table: &Table, labels: &[u32]) -> Vec<GroupSpread> {
        #[derive(Clone, Default)]
        struct Totals {
            distance: f64,
            mass: f64,
            squared_mass: f64,
        }
        let cells = labels.len();
        // For each group, a 1 for each of its cells so far. A product with that sums their
        // distances.
        let mut indicators = vec![0.0; self.design.sizes.len() * cells];
        let mut totals = vec![Totals::default(); self.design.sizes.len()];
        for (cell, (&label, mass)) in labels.iter().zip(&self.design.masses).enumerate() {
            let indicator = &mut indicators[label as usize * cells..][..=cell];
            indicator[cell] = 1.0;
            let group = &mut totals[label as usize];
            group.distance += dot(indicator, table.sums.row(cell));
            group.mass += mass;
            group.squared_mass += mass * mass;
        }
        let spread = |Totals { distance, mass, squared_mass }| GroupSpread {
            subjects: mass,
            mean_distance: 2.0 * distance / (mass * mass - squared_mass),
        };
        totals.into_iter().map(spread).collect()
    }

    /// With distances in the table's unit, so that G is 1.
    fn statistic(&self, table: &Table, labels: &[u32]) -> f64 {
        let mut freedom = 0.0;
        let mut within = 0.0;
        let mut log_spreads = 0.0;
        for GroupSpread { subjects, mean_distance } in self.spreads(table, labels) {
            let spread = match self.contrast {
                Contrast::Spreads => mean_distance.max(MIN_SPREAD),
                Contrast::Distributions => mean_distance,
            };
            freedom += subjects - 1.0;
            within += (subjects - 1.0) * spread;
            log_spreads += (subjects - 1.0) * spread.ln();
        }
        match self.contrast {
            Contrast::Spreads => (freedom * (within / freedom).ln() - log_spreads).max(0.0),
            Contrast::Distributions => freedom + (self.design.sizes.len() - 1) as f64 - within,
        }
    }
}

impl PermutationTest for PairTest {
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
