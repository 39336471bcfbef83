//! How well a partition agrees with the true one.

use std::collections::BTreeMap;

use crate::error::{Result, ensure};

/// The counts of a contingency table, without its empty cells.
struct Table {
    /// By true class and cluster.
    cells: BTreeMap<(u32, u32), f64>,
    /// The margin of the true classes.
    classes: BTreeMap<u32, f64>,
    /// The margin of the clusters.
    clusters: BTreeMap<u32, f64>,
    total: f64,
}

impl Table {
    fn new(truth: &[u32], labels: &[u32]) -> Result<Self> {
        let expected = truth.len();
        let found = labels.len();
        ensure!(expected > 0, InvalidInput, "there are no labels");
        ensure!(
            expected == found,
            InvalidInput,
            "truth has {expected} entries but labels has {found}"
        );
        let mut cells = BTreeMap::new();
        let mut classes = BTreeMap::new();
        let mut clusters = BTreeMap::new();
        for (&class, &cluster) in truth.iter().zip(labels) {
            *cells.entry((class, cluster)).or_default() += 1.0;
            *classes.entry(class).or_default() += 1.0;
            *clusters.entry(cluster).or_default() += 1.0;
        }
        Ok(Self { cells, classes, clusters, total: expected as f64 })
    }

    /// The sum of `term` over the cells, over the classes, and over the clusters.
    fn sums(&self, term: impl Fn(&f64) -> f64) -> [f64; 3] {
        let margin = |counts: &BTreeMap<u32, f64>| counts.values().map(&term).sum();
        [self.cells.values().map(&term).sum(), margin(&self.classes), margin(&self.clusters)]
    }

    /// Whether the partitions are equal but for their labels.
    fn is_one_to_one(&self) -> bool {
        self.cells.len() == self.classes.len() && self.cells.len() == self.clusters.len()
    }
}

/// Mutual information over the arithmetic mean of the two entropies, from 0 to 1.
///
/// It is `2·(H(T) + H(L) − H(T, L)) / (H(T) + H(L))`, for the entropies H of the truth and the
/// labels.
pub fn normalized_mutual_information(truth: &[u32], labels: &[u32]) -> Result<f64> {
    let table = Table::new(truth, labels)?;
    if table.is_one_to_one() {
        return Ok(1.0);
    }
    // Each is an entropy times the number of points, which cancels.
    let [joint, classes, clusters] = table.sums(|count| count * (table.total / count).ln());
    Ok((2.0 * (classes + clusters - joint) / (classes + clusters)).clamp(0.0, 1.0))
}

/// Hubert and Arabie's index: 1 for equal partitions, and 0 on average for unrelated ones.
///
/// Of all N pairs of points, let A share a class, B share a cluster, and C share both. The index is
/// `(C − E) / ((A + B) / 2 − E)`, where `E = A·B / N` is what chance would make C.
pub fn adjusted_rand_index(truth: &[u32], labels: &[u32]) -> Result<f64> {
    let table = Table::new(truth, labels)?;
    if table.is_one_to_one() {
        return Ok(1.0);
    }
    let pairs = |count: &f64| count * (count - 1.0) / 2.0;
    let [both, classes, clusters] = table.sums(pairs);
    let chance = classes * clusters / pairs(&table.total);
    Ok((both - chance) / ((classes + clusters) / 2.0 - chance))
}

/// The F₁ score of each true class with its best cluster, averaged by class size.
///
/// A class of a points and a cluster of b, which share c, score `2c / (a + b)`.
pub fn f_measure(truth: &[u32], labels: &[u32]) -> Result<f64> {
    let table = Table::new(truth, labels)?;
    let weighted = table.classes.iter().map(|(&class, size)| {
        let row = table.cells.range((class, 0)..=(class, u32::MAX));
        let scores =
            row.map(|((_, cluster), shared)| 2.0 * shared / (size + table.clusters[cluster]));
        size * scores.fold(0.0, f64::max)
    });
    Ok(weighted.sum::<f64>() / table.total)
}
