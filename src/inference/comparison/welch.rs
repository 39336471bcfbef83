//! A statistic for a difference of means that allows each group its own spread, shape and curvature.
//! It is this project's own, in the manner of Welch's test.
//!
//! Each cell has a Log y at the common mean, and a curvature h, which is how fast y falls as that
//! mean moves. Subject i adds to the sum of group g, which has n(g) cells, the vector
//!
//! ```text
//! ψ(g, i) = y(g, i) − b(g)·Σₖ y(k, i)
//! ```
//!
//! Here b(g) is the group's share of all the curvature, along each axis, and y(g, i) is zero if the
//! subject is not in the group. The second term allows for the common mean having been estimated.
//! The statistic is Q / E, where
//!
//! ```text
//! Q = Σ_g |Σᵢ ψ(g, i)|² / n(g)     is the sum of squares between the groups, and
//! E = Σ_g Σᵢ |ψ(g, i)|² / n(g)     is the sandwich estimate of its mean if the groups do not differ.
//! ```
//!
//! Box's χ² approximation turns that into a normal score, so that the permutations need to correct
//! only what is left.

use super::design::Design;
use super::sandwich::{MAX_SCATTER_AXES, SHAPE_ROWS, Sandwich};
use crate::geometry::Points;
use crate::numerics::beta::f_score;
use crate::numerics::random::Stream;
use crate::numerics::vector::{add_scaled, dot, norm, scaled, squared_distance};

/// Residuals from the common mean hold the level best, but then a group of n can reach a ratio of
/// only n. So Welch's score, with residuals from each group's mean, is taken less this if that is
/// higher.
const WELCH_HANDICAP: f64 = 0.5;
/// A small, wide group that is skewed has too high a score. It is lowered by this multiple of the
/// squared skewness of the means' errors, which is about what Edgeworth's expansion asks at the 5%
/// level.
const SKEWNESS_ALLOWANCE: f64 = 2.5;
/// The squared skewness of the rows is capped at this. A greater one is mostly due to one or two
/// rows.
const MAX_SKEWNESS: f64 = 1.0;

pub struct Welch {
    /// y, with a row for each cell.
    logs: Points,
    /// h, with a row for each cell.
    curvatures: Points,
    /// The subjects in random order, so that rows which are sorted by group are sampled as any
    /// others are.
    visiting_order: Vec<usize>,
}

/// The groups under one labelling. Each field but the last has an entry or a row for each group.
pub struct GroupMoments {
    /// n(g).
    pub counts: Vec<f64>,
    means: Points,
    /// Summed over the axes, about the group's own mean.
    variances: Vec<f64>,
    /// b(g).
    pub curvature_shares: Points,
    /// Q.
    between: f64,
}

/// Q / E, with residuals from each group's own mean.
pub struct Ratio {
    pub value: f64,
    /// The normal score with the same tail as the value has under its F law.
    pub score: f64,
}

impl Welch {
    pub fn new(logs: Points, curvatures: Points, design: &Design) -> Self {
        let subjects = design.subjects.len();
        Self { logs, curvatures, visiting_order: Stream::new(0).subset(subjects, subjects) }
    }

    /// The multiplications in one statistic.
    pub fn cost(&self) -> usize {
        let cells = self.logs.len();
        let dim = self.logs.width();
        let shape = if dim > MAX_SCATTER_AXES { SHAPE_ROWS.pow(2) } else { cells * dim };
        cells * (40 + 10 * dim) + shape * dim / 2
    }

    /// The statistic that is permuted, as a normal score. `labels` has the group of each cell.
    pub fn score(&self, design: &Design, labels: &[u32]) -> f64 {
        let moments = self.group_moments(design, labels);
        let common =
            if design.is_repeated() { vec![0.0; self.logs.width()] } else { moments.common_mean() };
        let centers = Points::from_computed(common.repeat(moments.counts.len()), common.len());
        let sandwich = Sandwich::new(&self.logs, &centers, design, labels, &moments);
        let freedom = sandwich.freedom(&moments, &self.visiting_order);
        let score = f_score(moments.between / sandwich.total, freedom, f64::INFINITY);
        // So low a score is no evidence, and the corrections would double the cost.
        if score < WELCH_HANDICAP {
            return score;
        }
        let skewness = self.squared_skewness(labels, &moments, freedom).min(MAX_SKEWNESS);
        let allowance = SKEWNESS_ALLOWANCE * skewness * sandwich.skewness_kept(&moments);
        let welch_score = self.welch_ratio(design, labels, &moments, freedom).score;
        score.max(welch_score - WELCH_HANDICAP) - allowance
    }

    /// The squared skewness of the residuals along a typical axis: `|p · mean(|z|² z)|²`. Each
    /// residual z is divided by the root of its group's total variance, and p is the effective
    /// dimension.
    fn squared_skewness(&self, labels: &[u32], moments: &GroupMoments, freedom: f64) -> f64 {
        let weights: Vec<f64> =
            moments.variances.iter().map(|variance| variance.max(1e-100).powf(-1.5)).collect();
        let mut third_moment = vec![0.0; self.logs.width()];
        for (log, &label) in self.logs.rows().zip(labels) {
            let mean = moments.means.row(label as usize);
            let weight = weights[label as usize] * squared_distance(log, mean);
            add_scaled(&mut third_moment, weight, log);
            add_scaled(&mut third_moment, -weight, mean);
        }
        let effective_dim = moments.effective_dim(freedom).clamp(1.0, self.logs.width() as f64);
        (effective_dim * norm(&third_moment) / labels.len() as f64).powi(2)
    }

    /// The statistic that is reported.
    pub fn ratio(&self, design: &Design, labels: &[u32]) -> Ratio {
        let moments = self.group_moments(design, labels);
        let sandwich = Sandwich::new(&self.logs, &moments.means, design, labels, &moments);
        let freedom = sandwich.freedom(&moments, &self.visiting_order);
        self.welch_ratio(design, labels, &moments, freedom)
    }

    /// Each group's term of E is made unbiased, as `u = E(g) · n / (n − 1)`. The F law has
    /// `freedom` in its numerator. In its denominator it has Satterthwaite's
    /// `(Σ u)² / Σ (u² / (n − 1))` for each effective dimension.
    fn welch_ratio(
        &self,
        design: &Design,
        labels: &[u32],
        moments: &GroupMoments,
        freedom: f64,
    ) -> Ratio {
        let sandwich = Sandwich::new(&self.logs, &moments.means, design, labels, moments);
        let mut expected = 0.0;
        let mut squares_per_freedom = 0.0;
        for (term, count) in sandwich.by_group.iter().zip(&moments.counts) {
            let unbiased = term * count / (count - 1.0);
            expected += unbiased;
            squares_per_freedom += unbiased * unbiased / (count - 1.0);
        }
        let value = moments.between / expected.max(1e-12 * moments.between).max(1e-200);
        let satterthwaite = (expected * expected / squares_per_freedom).max(1.0);
        let effective_dim = moments.effective_dim(freedom).max(1.0);
        Ratio { value, score: f_score(value, freedom, satterthwaite * effective_dim) }
    }

    fn group_moments(&self, design: &Design, labels: &[u32]) -> GroupMoments {
        let dim = self.logs.width();
        let counts: Vec<f64> = design.sizes.iter().map(|&size| size as f64).collect();
        // The means and variances start as sums and sums of squares.
        let mut means = Points::from_computed(vec![0.0; counts.len() * dim], dim);
        let mut curvature_sums = means.clone();
        let mut variances = vec![0.0; counts.len()];
        for ((log, curvature), &label) in self.logs.rows().zip(self.curvatures.rows()).zip(labels) {
            let group = label as usize;
            let sums = means.row_mut(group).iter_mut().zip(curvature_sums.row_mut(group));
            for ((sum, curvature_sum), (y, h)) in sums.zip(log.iter().zip(curvature)) {
                *sum += y;
                *curvature_sum += h;
                variances[group] += y * y;
            }
        }
        let column_sums = |table: &Points| {
            let (column_means, _) = table.column_moments();
            scaled(&column_means, counts.len() as f64)
        };
        let grand_sums = column_sums(&means);
        let curvature_shares = curvature_sums.divided_by(&column_sums(&curvature_sums));
        let mut between = 0.0;
        for (group, count) in counts.iter().enumerate() {
            let mean = means.row_mut(group);
            let shares = curvature_shares.row(group);
            for ((sum, share), grand_sum) in mean.iter_mut().zip(shares).zip(&grand_sums) {
                between += (*sum - share * grand_sum).powi(2) / count;
                *sum /= count;
            }
            variances[group] =
                (variances[group] - count * dot(mean, mean)).max(0.0) / (count - 1.0);
        }
        GroupMoments { counts, means, variances, curvature_shares, between }
    }
}

impl GroupMoments {
    /// Q's degrees of `freedom` for each contrast between the groups.
    fn effective_dim(&self, freedom: f64) -> f64 {
        freedom / (self.counts.len() - 1) as f64
    }

    /// The average of the groups' means, each weighted by its precision.
    fn common_mean(&self) -> Vec<f64> {
        let typical = self.variances.iter().sum::<f64>() / self.variances.len() as f64 + 1e-100;
        // Two or three rows can agree by chance, so a little of the typical variance is added.
        let precision =
            |(variance, count): (&f64, &f64)| count / (variance + typical / (count * count));
        let precisions: Vec<f64> = self.variances.iter().zip(&self.counts).map(precision).collect();
        let total: f64 = precisions.iter().sum();
        let mut common = vec![0.0; self.means.width()];
        for (mean, precision) in self.means.rows().zip(precisions) {
            add_scaled(&mut common, precision / total, mean);
        }
        common
    }
}
