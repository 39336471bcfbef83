//! A statistic for a difference of means that allows each group its own spread, shape and curvature.
//!
//! Each cell has a Log y at the common mean, and a curvature h, which is how fast y falls as that
//! mean moves. Subject i adds to the sum of group g the vector
//!
//! ψ(g, i) = y(g, i) − b(g)·Σ y(·, i),
//!
//! where b(g) is the group's share of all the curvature. The second term allows for the common mean
//! having been estimated. The statistic is Q = Σ |Σᵢ ψ(g, i)|² / n(g), over the sum E of the
//! subjects' own |ψ|² / n. Box's χ² law turns that into a normal score, so that the permutations
//! need to correct only what is left.

use super::design::Design;
use crate::geometry::Points;
use crate::numerics::beta::f_score;
use crate::numerics::random::Stream;
use crate::numerics::vector::{add_scaled, difference, dot, norm, scaled, squared_distance};

/// A scatter matrix costs the square of the dimension, for each row and permutation.
pub const MOST_SCATTER_AXES: usize = 24;
/// In more dimensions, its shape is judged from the angles among so many rows.
const SHAPE_ROWS: usize = 32;
/// Residuals from the common mean hold the level best, but then a group of n can reach a ratio of
/// only n. So where Welch's own score is higher by this much, that one is taken.
const WELCH_HANDICAP: f64 = 0.5;
/// A small, wide group that is skewed has too high a score. It is lowered by this multiple of the
/// squared skewness of the noise, which is about what Edgeworth's expansion asks at the 5% level.
const SKEWNESS_ALLOWANCE: f64 = 2.5;
/// A greater squared skewness of the rows is mostly the work of one or two.
const MOST_SKEWNESS: f64 = 1.0;
/// Each ψ is written out in full if that takes at most so many times the room of the cells.
const MOST_FILL: usize = 8;

pub struct Welch {
    logs: Points,
    curvatures: Points,
    /// The subjects in random order, so that rows which are sorted by group are picked as any others are.
    visiting_order: Vec<usize>,
}

/// What one labelling makes of the groups. The tables have a row for each.
struct Totals {
    counts: Vec<f64>,
    means: Points,
    /// Summed over the axes, about the group's own mean.
    variances: Vec<f64>,
    curvature_shares: Points,
    /// Q.
    between: f64,
}

/// The subjects' parts in E.
struct Noise {
    /// For each subject, the signed root of its part along each axis. Or its whole ψ / √n, if `is_whole`.
    roots: Points,
    is_whole: bool,
    /// What the subjects of each group add up to.
    by_group: Vec<f64>,
    total: f64,
}

impl Welch {
    pub fn new(logs: Points, curvatures: Points, design: &Design) -> Self {
        let subjects = design.subjects.len();
        Self { logs, curvatures, visiting_order: Stream::new(0).subset(subjects, subjects) }
    }

    /// The multiplications in one statistic.
    pub fn cost(&self) -> usize {
        let (cells, dim) = (self.logs.len(), self.logs.width());
        let shape = if dim > MOST_SCATTER_AXES { SHAPE_ROWS.pow(2) } else { cells * dim };
        cells * (40 + 10 * dim) + shape * dim / 2
    }

    /// As a normal score.
    pub fn evidence(&self, design: &Design, labels: &[u32]) -> f64 {
        let totals = self.totals(design, labels);
        let common =
            if design.is_repeated() { vec![0.0; self.logs.width()] } else { totals.common_mean() };
        let centers = Points::from_computed(common.repeat(totals.counts.len()), common.len());
        let noise = self.noise(design, labels, &totals, &centers);
        let freedom = noise.freedom(&totals, &self.visiting_order);
        let score = f_score(totals.between / noise.total, freedom, f64::INFINITY);
        // Such a score shows nothing, and the corrections would double the cost.
        if score < WELCH_HANDICAP {
            return score;
        }
        let skewness = self.squared_skewness(labels, &totals, freedom).min(MOST_SKEWNESS);
        let allowance = SKEWNESS_ALLOWANCE * skewness * noise.skewness_kept(&totals);
        score.max(self.welch_ratio(design, labels, &totals, freedom).1 - WELCH_HANDICAP) - allowance
    }

    /// Along a typical axis, of the residuals of all groups, each in its own group's spread.
    fn squared_skewness(&self, labels: &[u32], totals: &Totals, freedom: f64) -> f64 {
        let weights: Vec<f64> = totals.variances.iter().map(|v| v.max(1e-100).powf(-1.5)).collect();
        let mut third_moment = vec![0.0; self.logs.width()];
        for (log, &label) in self.logs.rows().zip(labels) {
            let mean = totals.means.row(label as usize);
            let weight = weights[label as usize] * squared_distance(log, mean);
            add_scaled(&mut third_moment, weight, log);
            add_scaled(&mut third_moment, -weight, mean);
        }
        let axes =
            (freedom / (totals.counts.len() - 1) as f64).clamp(1.0, self.logs.width() as f64);
        (axes * norm(&third_moment) / labels.len() as f64).powi(2)
    }

    /// The ratio with residuals from each group's own mean, and its normal score.
    pub fn ratio(&self, design: &Design, labels: &[u32]) -> (f64, f64) {
        let totals = self.totals(design, labels);
        let freedom = self
            .noise(design, labels, &totals, &totals.means)
            .freedom(&totals, &self.visiting_order);
        self.welch_ratio(design, labels, &totals, freedom)
    }

    fn welch_ratio(
        &self,
        design: &Design,
        labels: &[u32],
        totals: &Totals,
        freedom: f64,
    ) -> (f64, f64) {
        let noise = self.noise(design, labels, totals, &totals.means);
        let (mut expected, mut unevenness) = (0.0, 0.0);
        for (part, count) in noise.by_group.iter().zip(&totals.counts) {
            let unbiased = part * count / (count - 1.0);
            expected += unbiased;
            unevenness += unbiased * unbiased / (count - 1.0);
        }
        let ratio = totals.between / expected.max(1e-12 * totals.between).max(1e-200);
        // Satterthwaite's degrees of freedom, along each axis that counts.
        let bottom = (expected * expected / unevenness).max(1.0);
        let axes = (freedom / (totals.counts.len() - 1) as f64).max(1.0);
        (ratio, f_score(ratio, freedom, bottom * axes))
    }

    fn totals(&self, design: &Design, labels: &[u32]) -> Totals {
        let dim = self.logs.width();
        let counts: Vec<f64> = design.sizes.iter().map(|&size| size as f64).collect();
        let mut means = Points::from_computed(vec![0.0; counts.len() * dim], dim);
        let mut shares = means.clone();
        let mut variances = vec![0.0; counts.len()];
        for ((log, curvature), &label) in self.logs.rows().zip(self.curvatures.rows()).zip(labels) {
            let group = label as usize;
            let sums = means.row_mut(group).iter_mut().zip(shares.row_mut(group));
            for ((sum, share), (y, h)) in sums.zip(log.iter().zip(curvature)) {
                *sum += y;
                *share += h;
                variances[group] += y * y;
            }
        }
        let column_sums = |table: &Points| scaled(&table.column_moments().0, counts.len() as f64);
        let whole = column_sums(&means);
        let curvature_shares = shares.divided_by(&column_sums(&shares));
        let mut between = 0.0;
        for (group, count) in counts.iter().enumerate() {
            let mean = means.row_mut(group);
            for ((sum, share), whole) in
                mean.iter_mut().zip(curvature_shares.row(group)).zip(&whole)
            {
                between += (*sum - share * whole).powi(2) / count;
                *sum /= count;
            }
            variances[group] =
                (variances[group] - count * dot(mean, mean)).max(0.0) / (count - 1.0);
        }
        Totals { counts, means, variances, curvature_shares, between }
    }

    /// With each cell's Log taken from its group's row of `centers`.
    fn noise(&self, design: &Design, labels: &[u32], totals: &Totals, centers: &Points) -> Noise {
        let (dim, shares) = (self.logs.width(), &totals.curvature_shares);
        let inverse_counts: Vec<f64> = totals.counts.iter().map(|count| count.recip()).collect();
        // Σ b² / n: what a subject's total adds through all the groups.
        let mut spill = vec![0.0; dim];
        for (share, inverse) in shares.rows().zip(&inverse_counts) {
            spill.iter_mut().zip(share).for_each(|(sum, b)| *sum += b * b * inverse);
        }
        let mut roots = Points::from_computed(vec![0.0; design.subjects.len() * dim], dim);
        let mut by_group = vec![0.0; inverse_counts.len()];
        let (logs, centers, shares) = (self.logs.values(), centers.values(), shares.values());
        for (cells, roots) in design.subjects.iter().zip(roots.rows_mut()) {
            let mut part = 0.0;
            for (axis, root) in roots.iter_mut().enumerate() {
                let [mut total, mut squares, mut overlap, mut first] = [0.0; 4];
                for cell in cells.clone().rev() {
                    let group = labels[cell] as usize;
                    first = logs[cell * dim + axis] - centers[group * dim + axis];
                    total += first;
                    squares += first * first * inverse_counts[group];
                    overlap += first * shares[group * dim + axis] * inverse_counts[group];
                }
                let square = (squares + total * (total * spill[axis] - 2.0 * overlap)).max(0.0);
                let share = shares[labels[cells.start] as usize * dim + axis];
                *root = square.sqrt().copysign(first - share * total);
                part += square;
            }
            let each = part / cells.len() as f64;
            labels[cells.clone()].iter().for_each(|&label| by_group[label as usize] += each);
        }
        // Three or more measurements of a subject can be correlated in any pattern.
        let groups = by_group.len();
        let is_whole = design.is_repeated()
            && groups > 2
            && groups * design.subjects.len() <= MOST_FILL * labels.len();
        if is_whole {
            roots = self.whole_roots(design, labels, totals, centers);
        }
        Noise { roots, is_whole, total: by_group.iter().sum::<f64>().max(1e-100), by_group }
    }

    fn whole_roots(
        &self,
        design: &Design,
        labels: &[u32],
        totals: &Totals,
        centers: &[f64],
    ) -> Points {
        let dim = self.logs.width();
        let width = totals.counts.len() * dim;
        let mut roots = Points::from_computed(vec![0.0; design.subjects.len() * width], width);
        for (cells, root) in design.subjects.iter().zip(roots.rows_mut()) {
            let mut total = vec![0.0; dim];
            for cell in cells.clone() {
                let start = labels[cell] as usize * dim;
                let residual = difference(self.logs.row(cell), &centers[start..]);
                add_scaled(&mut total, 1.0, &residual);
                root[start..start + dim].copy_from_slice(&residual);
            }
            let groups = root.chunks_exact_mut(dim).zip(totals.curvature_shares.rows());
            for ((part, shares), count) in groups.zip(&totals.counts) {
                for ((entry, share), total) in part.iter_mut().zip(shares).zip(&total) {
                    *entry = (*entry - share * total) / count.sqrt();
                }
            }
        }
        roots
    }
}

impl Totals {
    /// The groups' means, each weighed by its precision.
    fn common_mean(&self) -> Vec<f64> {
        let typical = self.variances.iter().sum::<f64>() / self.variances.len() as f64 + 1e-100;
        // Two or three rows can agree by chance.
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

impl Noise {
    /// The share of the rows' squared skewness that their noise keeps. It is large if a few rows carry it all.
    fn skewness_kept(&self, totals: &Totals) -> f64 {
        let parts = self.by_group.iter().zip(&totals.counts);
        parts.map(|(part, count)| (part / self.total).powi(3) / count).sum()
    }

    /// The degrees of freedom of the χ² law with Q's variance: Box's for the groups, times the
    /// effective dimension. A subject's product with itself is left out, since it is in Q and E alike.
    fn freedom(&self, totals: &Totals, order: &[usize]) -> f64 {
        let cells: f64 = totals.counts.iter().sum();
        let (mut own, mut pooled) = (0.0, 0.0);
        for (part, count) in self.by_group.iter().zip(&totals.counts) {
            let share = count / cells;
            let variance = part / self.total / (1.0 - share);
            own += (1.0 - 2.0 * share) * variance * variance;
            pooled += share * variance;
        }
        let of_groups = if self.is_whole { 1.0 } else { (own + pooled * pooled).min(1.0) };
        let lengths: Vec<f64> =
            self.roots.rows().map(|root| dot(root, root) / self.total).collect();
        let with_itself = dot(&lengths, &lengths);
        let squared_cosine = match self.roots.width() {
            1 => 1.0,
            ..=MOST_SCATTER_AXES => (self.squared_scatter() - with_itself) / (1.0 - with_itself),
            _ => self.mean_squared_cosine(&lengths, order),
        };
        ((of_groups - with_itself) * squared_cosine).max(1e-9).recip()
    }

    /// ‖Σ rrᵀ‖² over the roots, for a total of 1.
    fn squared_scatter(&self) -> f64 {
        let columns: Vec<Vec<f64>> =
            (0..self.roots.width()).map(|axis| self.roots.column(axis)).collect();
        let mut sum = 0.0;
        for (axis, column) in columns.iter().enumerate() {
            let square = |other: &Vec<f64>| (dot(column, other) / self.total).powi(2);
            sum += square(column) + 2.0 * columns[..axis].iter().map(square).sum::<f64>();
        }
        sum
    }

    /// Among a few roots, picked at even steps of the running sum of their squared `lengths`.
    fn mean_squared_cosine(&self, lengths: &[f64], order: &[usize]) -> f64 {
        let mut picked = Vec::new();
        let mut running = 0.5;
        for &subject in order {
            let length = lengths[subject];
            running += length * SHAPE_ROWS as f64;
            if running >= 1.0 {
                running = running.fract();
                picked.push((self.roots.row(subject), length * self.total));
            }
        }
        let (mut sum, mut pairs) = (0.0, 0.0_f64);
        for (index, (first, first_length)) in picked.iter().enumerate() {
            for (second, second_length) in &picked[..index] {
                sum += dot(first, second).powi(2) / (first_length * second_length);
                pairs += 1.0;
            }
        }
        sum / pairs.max(1.0)
    }
}
