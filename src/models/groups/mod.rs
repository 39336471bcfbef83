//! Joins the components of a mixture into groups, wherever the rows show no valley between them.
//! A valley is a dip in the density of the rows. The method is the project's own.
//!
//! 1. `border` finds where two neighbouring components meet, and counts the rows there and at their
//!    centers.
//! 2. `valley` tests whether the density at the border is lower than the centers imply.
//! 3. `joining` repeatedly joins the two groups with the least evident valley, which makes a tree.
//!
//! Every grouping is a cut of that tree.

mod border;
mod joining;
mod valley;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::check;
use crate::distributions::TangentMixture;
use crate::error::{Result, ensure};
use crate::fit::block_on;
use crate::geometry::Dataset;
use crate::numerics::vector::{argmax, argsort};
use crate::stats::MeanSearch;

/// Valleys are sought among at most so many rows.
pub(crate) const MAX_ROWS: usize = 20_000;
/// A mixture without rows is judged by draws from it. At each border they are weighted so that the
/// lighter component has this many rows. Two equal normals are then separated once they are 3.1
/// standard deviations apart.
const NOMINAL_ROWS: usize = 300;
/// The most numbers that those draws take up.
const MAX_DRAWN_VALUES: usize = 1_000_000;

/// The order in which the components of a mixture join into groups.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct GroupTree {
    /// Each join in turn, by a component of either group.
    joins: Vec<(usize, usize)>,
    /// The number of groups that valleys separate.
    count: usize,
}

/// Components joined into groups, the heaviest group first.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Grouping {
    /// The components of each group.
    pub groups: Vec<Vec<usize>>,
    /// The probability of each group.
    pub weights: Vec<f64>,
    /// The weighted Fréchet mean of each group's components. That of a ring lies off the ring.
    pub means: Vec<Vec<f64>>,
}

impl Grouping {
    /// The groups of points that have these components.
    ///
    /// # Panics
    /// If a label is not that of a component.
    pub fn relabel(&self, labels: &[u32]) -> Vec<u32> {
        let mut group_of = vec![0; self.groups.iter().map(Vec::len).sum()];
        for (components, group) in self.groups.iter().zip(0..) {
            components.iter().for_each(|&component| group_of[component] = group);
        }
        labels.iter().map(|&label| group_of[label as usize]).collect()
    }
}

impl GroupTree {
    /// From rows that the mixture was fitted to.
    pub(crate) async fn of_rows(mixture: &TangentMixture, rows: &Dataset) -> Result<Self> {
        Self::new(mixture, rows, &|_| 1.0).await
    }

    /// From the mixture alone, which shows a valley wherever its own density dips. `rows` is how
    /// many it was fitted to, if it was.
    pub(crate) async fn of_density(mixture: &TangentMixture, rows: Option<usize>) -> Result<Self> {
        let manifold = mixture.manifold();
        let count = (MAX_DRAWN_VALUES / manifold.point_len()).clamp(NOMINAL_ROWS, MAX_ROWS);
        let draws =
            Dataset::from_computed(manifold.clone(), mixture.sample(count, Some(0))?.points);
        let row_weight = |pair: [usize; 2]| {
            let [first, second] = pair.map(|component| mixture.weights()[component]);
            let nominal = NOMINAL_ROWS as f64 / first.min(second).max(1.0 / MAX_ROWS as f64);
            rows.map_or(nominal, |rows| nominal.min(rows.max(1) as f64)) / count as f64
        };
        Self::new(mixture, &draws, &row_weight).await
    }

    /// `row_weight` is what one row counts for at the border between two components.
    async fn new(
        mixture: &TangentMixture,
        rows: &Dataset,
        row_weight: &dyn Fn([usize; 2]) -> f64,
    ) -> Result<Self> {
        if mixture.components().len() == 1 {
            return Ok(Self { joins: Vec::new(), count: 1 });
        }
        let borders = border::find_all(mixture, rows, row_weight).await?;
        let (joins, count) = joining::join(mixture, borders).await;
        Ok(Self { joins, count })
    }

    /// Inserts a component at this index, as a group of its own that joins last.
    pub(crate) fn insert_singleton(&mut self, component: usize) {
        let shifted = |other: usize| other + usize::from(other >= component);
        self.joins.iter_mut().for_each(|(a, b)| {
            *a = shifted(*a);
            *b = shifted(*b);
        });
        self.joins.push((shifted(0), component));
        self.count += 1;
    }

    /// The number of groups that valleys separate.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The `k` groups of the mixture that this tree is of, or without `k` those that valleys separate.
    pub fn cut(&self, mixture: &TangentMixture, k: Option<usize>) -> Result<Grouping> {
        k.map_or(Ok(()), |k| check::count("k", k, usize::MAX))?;
        let members = self.members(mixture.components().len(), k.unwrap_or(self.count))?;
        let weight_of =
            |group: &Vec<usize>| group.iter().map(|&component| mixture.weights()[component]).sum();
        let negative_weights: Vec<f64> =
            members.iter().map(weight_of).map(|weight: f64| -weight).collect();
        let groups: Vec<_> =
            argsort(&negative_weights).into_iter().map(|index| members[index].clone()).collect();
        Ok(Grouping {
            weights: groups.iter().map(weight_of).collect(),
            means: groups.iter().map(|group| mean_of(mixture, group)).collect(),
            groups,
        })
    }

    /// The components of each group, after as many joins as leave `count` groups.
    fn members(&self, components: usize, count: usize) -> Result<Vec<Vec<usize>>> {
        let are_components = self.joins.iter().all(|&(a, b)| a.max(b) < components);
        ensure!(
            are_components && self.joins.len() + 1 == components && count > 0,
            InvalidInput,
            "the tree of groups is not that of {components} components"
        );
        let mut group_of: Vec<usize> = (0..components).collect();
        for &(a, b) in &self.joins[..components.saturating_sub(count)] {
            let kept = group_of[a];
            let joined = group_of[b];
            group_of.iter_mut().filter(|group| **group == joined).for_each(|group| *group = kept);
        }
        let mut members = vec![Vec::new(); components];
        group_of.iter().enumerate().for_each(|(component, &group)| members[group].push(component));
        members.retain(|group| !group.is_empty());
        Ok(members)
    }
}

/// The weighted Fréchet mean of a group's components. Where there is none, as on each other's cut
/// locus, the mean of the heaviest component stands in.
fn mean_of(mixture: &TangentMixture, group: &[usize]) -> Vec<f64> {
    let means = mixture.means().subset(group);
    let mut weights: Vec<f64> =
        group.iter().map(|&component| mixture.weights()[component]).collect();
    let heaviest = means.row(argmax(weights.iter().copied())).to_vec();
    let total: f64 = weights.iter().sum();
    if group.len() == 1 || total == 0.0 {
        return heaviest;
    }
    weights.iter_mut().for_each(|weight| *weight /= total);
    let mean_search = MeanSearch { weights: Some(&weights), ..MeanSearch::precise(&means) };
    block_on(mean_search.search()).map_or(heaviest, |mean| mean.point)
}

impl TangentMixture {
    /// Joins overlapping components into `k` groups, or without `k` until density valleys separate
    /// them. Each group lists its components, and the heaviest group comes first.
    ///
    /// `rows` is the number of points that the mixture was fitted to, if it was. A peak that only
    /// a few of them support is then no group. A fitted model's own `coarsen` does better, since it
    /// has seen the rows themselves.
    pub fn coarsen(&self, k: Option<usize>, rows: Option<usize>) -> Result<Vec<Vec<usize>>> {
        Ok(self.grouping(None, k, rows)?.groups)
    }

    /// A cut of `tree`, or without one of the tree that the density gives.
    pub(crate) fn grouping(
        &self,
        tree: Option<&GroupTree>,
        k: Option<usize>,
        rows: Option<usize>,
    ) -> Result<Grouping> {
        match tree {
            Some(tree) => tree.cut(self, k),
            None => block_on(GroupTree::of_density(self, rows))?.cut(self, k),
        }
    }
}
