//! The sandwich estimate E of the mean of Q, and Q's degrees of freedom. The symbols are those of
//! `welch`.

use super::design::Design;
use super::welch::GroupMoments;
use crate::geometry::Points;
use crate::numerics::vector::{add_scaled, difference, dot};

/// The most dimensions in which a scatter matrix is formed. It costs their square, for each row and
/// permutation.
pub const MAX_SCATTER_AXES: usize = 24;
/// In more dimensions, its shape is judged from the angles among so many rows.
pub const SHAPE_ROWS: usize = 32;
/// Each subject's ψ is stored for all the groups if that takes at most so many times the room of
/// the cells.
const MAX_FILL: usize = 8;

pub struct Sandwich {
    /// A row for each subject, whose squared length is that subject's term of E. If
    /// `has_all_groups`, it is ψ / √n for each group in turn. Otherwise it has the signed root of
    /// the term along each axis.
    influences: Points,
    has_all_groups: bool,
    /// E(g): the terms of each group's subjects. A subject that is in several shares its term
    /// evenly.
    pub by_group: Vec<f64>,
    /// E.
    pub total: f64,
}

impl Sandwich {
    /// In ψ, each cell's y is replaced by its residual r: its row of `logs`, less its group's row
    /// of `centers`.
    ///
    /// Along one axis, a subject whose residuals sum to t has the term
    /// `Σ_g (r − b t)² / n = Σ r²/n − 2t Σ r b/n + t² Σ b²/n`. Only the last sum involves the
    /// groups that it is not in, and that one is the same for all subjects.
    pub fn new(
        logs: &Points,
        centers: &Points,
        design: &Design,
        labels: &[u32],
        moments: &GroupMoments,
    ) -> Self {
        let dim = logs.width();
        let inverse_counts: Vec<f64> = moments.counts.iter().map(|count| count.recip()).collect();
        // Σ b²/n, along each axis.
        let mut squared_shares = vec![0.0; dim];
        for (shares, inverse) in moments.curvature_shares.rows().zip(&inverse_counts) {
            squared_shares.iter_mut().zip(shares).for_each(|(sum, b)| *sum += b * b * inverse);
        }
        let mut influences = Points::from_computed(vec![0.0; design.subjects.len() * dim], dim);
        let mut by_group = vec![0.0; inverse_counts.len()];
        let log_values = logs.values();
        let center_values = centers.values();
        let shares = moments.curvature_shares.values();
        for (cells, influence) in design.subjects.iter().zip(influences.rows_mut()) {
            let mut term = 0.0;
            for (axis, root) in influence.iter_mut().enumerate() {
                let mut sum = 0.0;
                let mut squares = 0.0;
                let mut cross = 0.0;
                // The loop runs backward, so that it ends with the residual of the first cell.
                let mut residual = 0.0;
                for cell in cells.clone().rev() {
                    let group = labels[cell] as usize;
                    residual = log_values[cell * dim + axis] - center_values[group * dim + axis];
                    sum += residual;
                    squares += residual * residual * inverse_counts[group];
                    cross += residual * shares[group * dim + axis] * inverse_counts[group];
                }
                let axis_term =
                    (squares + sum * (sum * squared_shares[axis] - 2.0 * cross)).max(0.0);
                // The sign is that of ψ in the subject's first group.
                let first_share = shares[labels[cells.start] as usize * dim + axis];
                *root = axis_term.sqrt().copysign(residual - first_share * sum);
                term += axis_term;
            }
            let per_cell = term / cells.len() as f64;
            labels[cells.clone()].iter().for_each(|&label| by_group[label as usize] += per_cell);
        }
        // Three or more measurements of a subject can be correlated in any pattern.
        let groups = by_group.len();
        let has_all_groups = design.is_repeated()
            && groups > 2
            && groups * design.subjects.len() <= MAX_FILL * labels.len();
        if has_all_groups {
            influences = influences_on_all_groups(logs, centers, design, labels, moments);
        }
        let total = by_group.iter().sum::<f64>().max(1e-100);
        Self { influences, has_all_groups, by_group, total }
    }

    /// The share of the rows' squared skewness that the errors of the means keep:
    /// `Σ (E(g) / E)³ / n(g)`. It is large if a few rows carry all of E.
    pub fn skewness_kept(&self, moments: &GroupMoments) -> f64 {
        let terms = self.by_group.iter().zip(&moments.counts);
        terms.map(|(term, count)| (term / self.total).powi(3) / count).sum()
    }

    /// The degrees of freedom f of the χ² law that has Q's variance. They are Box's for the groups,
    /// times the effective dimension.
    ///
    /// ```text
    /// 1 / f = (B − Σᵢ lᵢ²) · c        B = Σ_g (1 − 2s) v² + (Σ_g s v)²        v = E(g) / (E (1 − s))
    /// ```
    ///
    /// Here s is a group's share of the cells, lᵢ a subject's share of E, and c the mean squared
    /// cosine between two subjects' influences. Subtracting Σ lᵢ² leaves out each subject's product
    /// with itself, which is in Q and E alike. If the influences cover all the groups, c does B's
    /// work, and B is 1. `order` has the subjects in random order.
    pub fn freedom(&self, moments: &GroupMoments, order: &[usize]) -> f64 {
        let cells: f64 = moments.counts.iter().sum();
        let mut squares = 0.0;
        let mut pooled = 0.0;
        for (term, count) in self.by_group.iter().zip(&moments.counts) {
            let share = count / cells;
            let variance = term / self.total / (1.0 - share);
            squares += (1.0 - 2.0 * share) * variance * variance;
            pooled += share * variance;
        }
        let of_groups =
            if self.has_all_groups { 1.0 } else { (squares + pooled * pooled).min(1.0) };
        let subject_shares: Vec<f64> = self
            .influences
            .rows()
            .map(|influence| dot(influence, influence) / self.total)
            .collect();
        let with_itself = dot(&subject_shares, &subject_shares);
        let squared_cosine = match self.influences.width() {
            1 => 1.0,
            ..=MAX_SCATTER_AXES => (self.squared_scatter() - with_itself) / (1.0 - with_itself),
            _ => self.sampled_squared_cosine(&subject_shares, order),
        };
        ((of_groups - with_itself) * squared_cosine).max(1e-9).recip()
    }

    /// `‖Σ xxᵀ‖² / E²` over the influences x.
    fn squared_scatter(&self) -> f64 {
        let columns: Vec<Vec<f64>> =
            (0..self.influences.width()).map(|axis| self.influences.column(axis)).collect();
        let mut sum = 0.0;
        for (axis, column) in columns.iter().enumerate() {
            let square = |other: &Vec<f64>| (dot(column, other) / self.total).powi(2);
            sum += square(column) + 2.0 * columns[..axis].iter().map(square).sum::<f64>();
        }
        sum
    }

    /// The mean squared cosine among a few influences. They are a systematic sample, in which each
    /// subject's chance goes by its share of E.
    fn sampled_squared_cosine(&self, subject_shares: &[f64], order: &[usize]) -> f64 {
        // Each influence, with its squared length.
        let mut sample = Vec::new();
        let mut running = 0.5;
        for &subject in order {
            let share = subject_shares[subject];
            running += share * SHAPE_ROWS as f64;
            if running >= 1.0 {
                running = running.fract();
                sample.push((self.influences.row(subject), share * self.total));
            }
        }
        let mut sum = 0.0;
        let mut pairs = 0.0_f64;
        for (index, (first, first_square)) in sample.iter().enumerate() {
            for (second, second_square) in &sample[..index] {
                sum += dot(first, second).powi(2) / (first_square * second_square);
                pairs += 1.0;
            }
        }
        sum / pairs.max(1.0)
    }
}

/// For each subject, a row with ψ / √n of each group in turn.
fn influences_on_all_groups(
    logs: &Points,
    centers: &Points,
    design: &Design,
    labels: &[u32],
    moments: &GroupMoments,
) -> Points {
    let dim = logs.width();
    let width = moments.counts.len() * dim;
    let mut influences = Points::from_computed(vec![0.0; design.subjects.len() * width], width);
    for (cells, influence) in design.subjects.iter().zip(influences.rows_mut()) {
        let mut sums = vec![0.0; dim];
        for cell in cells.clone() {
            let group = labels[cell] as usize;
            let residual = difference(logs.row(cell), centers.row(group));
            add_scaled(&mut sums, 1.0, &residual);
            influence[group * dim..][..dim].copy_from_slice(&residual);
        }
        let groups = influence.chunks_exact_mut(dim).zip(moments.curvature_shares.rows());
        for ((on_group, shares), count) in groups.zip(&moments.counts) {
            for ((entry, share), sum) in on_group.iter_mut().zip(shares).zip(&sums) {
                *entry = (*entry - share * sum) / count.sqrt();
            }
        }
    }
    influences
}
