//! Statistics for a difference of means that allow each group its own spread. Each is turned into a
//! normal score by its approximate F law, so that its permutations need to correct only the rest.

use crate::error::Result;
use crate::geometry::Points;
use crate::numerics::beta::f_score;
use crate::numerics::matrix::{Eigen, Matrix, Vector, plus_identity};
use crate::numerics::vector::{add_scaled, dot, scale, squared_distance};
use crate::stats::effective_dimension;

/// A covariance for each group costs the square of the dimension, for each row and permutation.
const MOST_FULL_DIMENSION: usize = 24;

pub struct Welch {
    /// Centered, and whitened where there are rows enough.
    rows: Points,
    squared_lengths: Vec<f64>,
    /// Absent if each group has a full covariance. Otherwise, that of the shape which they share.
    shared_dimension: Option<f64>,
}

pub struct Score {
    pub f: f64,
    pub normal: f64,
}

impl Welch {
    /// `order` lists the rows group by group, and `sizes` says how many each has.
    pub async fn new(logs: Points, order: &[u32], sizes: &[usize]) -> Result<Self> {
        let (dim, least) = (logs.width(), sizes.iter().copied().min().unwrap_or(0));
        let may_whiten = logs.len() > 2 * dim + sizes.len() && dim <= 256;
        let rows = if may_whiten { whitened(&logs).await? } else { logs };
        let is_full =
            may_whiten && rows.width() <= MOST_FULL_DIMENSION && least >= 2 * rows.width() + 2;
        let squared_lengths = rows.rows().map(|row| dot(row, row)).collect();
        let mut welch = Self { rows, squared_lengths, shared_dimension: None };
        if !is_full {
            welch.shared_dimension = Some(effective_dimension(&welch.residuals(order, sizes)));
        }
        Ok(welch)
    }

    /// The multiplications in one statistic.
    pub fn cost(&self) -> usize {
        let width = self.rows.width();
        self.rows.len() * (8 + width * if self.shared_dimension.is_some() { 1 } else { width })
    }

    fn mean_of(&self, members: &[u32]) -> Vec<f64> {
        let mut mean = vec![0.0; self.rows.width()];
        members.iter().for_each(|&row| add_scaled(&mut mean, 1.0, self.rows.row(row as usize)));
        scale(&mut mean, (members.len() as f64).recip());
        mean
    }

    /// The sample variance of a group, summed over the axes.
    fn variance_of(&self, members: &[u32], mean: &[f64]) -> f64 {
        let count = members.len() as f64;
        let squares: f64 = members.iter().map(|&row| self.squared_lengths[row as usize]).sum();
        (squares - count * dot(mean, mean)).max(1e-14 * squares + 1e-280) / (count - 1.0)
    }

    /// Each row less its group's mean, in units of its group's spread.
    fn residuals(&self, order: &[u32], sizes: &[usize]) -> Points {
        let mut values = Vec::new();
        for members in split(order, sizes) {
            let mean = self.mean_of(members);
            let spread = self.variance_of(members, &mean).sqrt();
            for &row in members {
                values.extend(
                    self.rows.row(row as usize).iter().zip(&mean).map(|(x, m)| (x - m) / spread),
                );
            }
        }
        Points::from_computed(values, self.rows.width())
    }

    pub fn score(&self, order: &[u32], sizes: &[usize]) -> Score {
        let (f, top, bottom) = match self.shared_dimension {
            Some(dimension) => self.box_type(order, sizes, dimension),
            None => self.johansen(order, sizes),
        };
        Score { f, normal: f_score(f, top, bottom) }
    }

    /// Johansen's multivariate form of Welch's test, with its degrees of freedom.
    fn johansen(&self, order: &[u32], sizes: &[usize]) -> (f64, f64, f64) {
        let dim = self.rows.width();
        let inverse = |matrix: Matrix| {
            let factor = plus_identity(matrix, 1e-12).cholesky();
            factor.map_or_else(|| Matrix::identity(dim, dim), |factor| factor.inverse())
        };
        let mut groups = Vec::new();
        for members in split(order, sizes) {
            let (mean, count) = (Vector::from_vec(self.mean_of(members)), members.len() as f64);
            let mut scatter = &mean * mean.transpose() * -count;
            for row in members.iter().map(|&row| self.rows.row(row as usize)) {
                let columns = scatter.as_mut_slice().chunks_exact_mut(dim);
                columns.zip(row).for_each(|(column, &entry)| add_scaled(column, entry, row));
            }
            groups.push((mean, inverse(scatter / (count - 1.0)) * count, count));
        }
        let pooled =
            inverse(groups.iter().fold(Matrix::zeros(dim, dim), |sum, group| sum + &group.1));
        let center = &pooled
            * groups
                .iter()
                .fold(Vector::zeros(dim), |sum, (mean, precision, _)| sum + precision * mean);
        let (mut wald, mut excess) = (0.0, 0.0);
        for (mean, precision, count) in &groups {
            wald += (precision * (mean - &center)).dot(&(mean - &center));
            let rest = plus_identity(-&pooled * precision, 1.0);
            excess += (rest.tr_dot(&rest) + rest.trace().powi(2)) / (2.0 * (count - 1.0));
        }
        let top = (dim * (sizes.len() - 1)) as f64;
        (
            wald.max(0.0) / (top + 2.0 * excess - 6.0 * excess / (top + 2.0)),
            top,
            top * (top + 2.0) / (3.0 * excess),
        )
    }

    /// Brunner, Dette and Munk's ratio of traces, for groups whose covariances differ only in size.
    fn box_type(&self, order: &[u32], sizes: &[usize], dimension: f64) -> (f64, f64, f64) {
        let (total, center) = (order.len() as f64, vec![0.0; self.rows.width()]);
        let [mut between, mut expected, mut own_squares, mut pooled, mut unevenness] = [0.0; 5];
        for members in split(order, sizes) {
            let (mean, count) = (self.mean_of(members), members.len() as f64);
            let (variance, share) = (self.variance_of(members, &mean), count / total);
            between += count * squared_distance(&mean, &center);
            expected += (1.0 - share) * variance;
            own_squares += (1.0 - 2.0 * share) * variance * variance;
            pooled += share * variance;
            unevenness += ((1.0 - share) * variance).powi(2) / (count - 1.0);
        }
        let squared = dimension * expected * expected;
        (between / expected, squared / (own_squares + pooled * pooled), squared / unevenness)
    }
}

fn split<'a>(mut order: &'a [u32], sizes: &[usize]) -> impl Iterator<Item = &'a [u32]> {
    sizes.iter().map(move |&size| {
        let members;
        (members, order) = order.split_at(size);
        members
    })
}

/// With unit covariance over all groups, and without the axes that have no variance.
async fn whitened(logs: &Points) -> Result<Points> {
    let spreads = logs.column_moments().1;
    let least = 1e-12 * spreads.iter().fold(0.0, |most: f64, &spread| most.max(spread));
    let standard =
        logs.divided_by(&spreads.iter().map(|spread| spread.max(least)).collect::<Vec<_>>());
    let eigen = Eigen::new(&(standard.second_moments().await / logs.len() as f64))?;
    let rank = eigen.values.iter().filter(|&&value| value > 1e-9).count().max(1);
    let along = |row: &[f64], axis: usize| {
        dot(row, eigen.vectors.column(axis).as_slice()) / eigen.values[axis].sqrt()
    };
    let values = standard.rows().flat_map(|row| (0..rank).map(move |axis| along(row, axis)));
    Ok(Points::from_computed(values.collect(), rank))
}
