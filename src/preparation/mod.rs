//! What every mixture needs to know of its rows before it is fitted: which are outliers, the scale
//! of each column, how the values were rounded, and what copies of a row are worth.
//!
//! All of it is read from the rows as the caller gave them, and none depends on the seed. The rules
//! are this project's own.

mod cells;
mod copies;
mod distant_rows;
mod isolated;
mod jitter;
mod outliers;
mod rounding;
mod ties;

pub use cells::AngleCells;
pub use copies::thin_copies;
pub use distant_rows::{distant_rows, distant_rows_warning};
pub use jitter::Jitter;
pub use rounding::Rounding;
pub use ties::spacing_scale;

use crate::geometry::Dataset;
use crate::notes::Warning;
use crate::numerics::random::Stream;

/// Columns are judged on a random subsample, the probe, of about this many numbers.
const PROBE_VALUES: usize = 400_000;
/// The bounds on the rows of a probe, whatever their width.
const MIN_PROBE_ROWS: usize = 500;
const MAX_PROBE_ROWS: usize = 10_000;

/// Rows, with their outliers set aside.
pub struct Preparation {
    /// All the rows that the caller gave.
    pub data: Dataset,
    /// Rows of `data`, in ascending order.
    pub outliers: Vec<usize>,
    /// The other rows.
    pub kept: Dataset,
}

impl Preparation {
    pub async fn of(data: Dataset) -> Self {
        let is_outlier = outliers::find(&data, &probe_of(&data)).await;
        Self::without(data, &is_outlier)
    }

    /// Also sets aside rows that have no near neighbours, for a model that must find a path to every
    /// row. With `standardize`, each column is measured in its own scale.
    pub async fn without_isolated_rows(self, standardize: bool) -> Self {
        let unit = |scale: Option<f64>| scale.filter(|_| standardize).unwrap_or(1.0);
        let units: Vec<f64> = self.column_scales().into_iter().map(unit).collect();
        let is_isolated = isolated::find(&self.kept.divided_by(&units)).await;
        let rows = self.kept_rows().into_iter().zip(is_isolated);
        let isolated_rows = rows.filter_map(|(row, is_isolated)| is_isolated.then_some(row));
        self.with_outliers(&Vec::from_iter(isolated_rows))
    }

    /// With these rows of `data` among the outliers.
    pub fn with_outliers(self, rows: &[usize]) -> Self {
        self.marking(rows, true)
    }

    /// With these rows of `data` among the kept.
    pub fn with_inliers(self, rows: &[usize]) -> Self {
        self.marking(rows, false)
    }

    fn marking(self, rows: &[usize], as_outliers: bool) -> Self {
        let mut is_outlier = vec![false; self.data.len()];
        self.outliers.iter().for_each(|&row| is_outlier[row] = true);
        rows.iter().for_each(|&row| is_outlier[row] = as_outliers);
        Self::without(self.data, &is_outlier)
    }

    /// For each kept row, its index in `data`.
    pub fn kept_rows(&self) -> Vec<usize> {
        (0..self.data.len()).filter(|row| self.outliers.binary_search(row).is_err()).collect()
    }

    /// For the covariates and responses of the same rows. An outlier in either is set aside in both.
    pub async fn of_pairs(first: Dataset, second: Dataset) -> [Self; 2] {
        let mut is_outlier = outliers::find(&first, &probe_of(&first)).await;
        let in_second = outliers::find(&second, &probe_of(&second)).await;
        is_outlier.iter_mut().zip(in_second).for_each(|(either, other)| *either |= other);
        [first, second].map(|data| Self::without(data, &is_outlier))
    }

    fn without(data: Dataset, is_outlier: &[bool]) -> Self {
        let outliers: Vec<usize> = (0..data.len()).filter(|&row| is_outlier[row]).collect();
        // Where most rows are unusual in one column or another, none is an outlier.
        if outliers.is_empty() || 2 * outliers.len() > data.len() {
            return Self { kept: data.clone(), data, outliers: Vec::new() };
        }
        let others: Vec<usize> = (0..data.len()).filter(|&row| !is_outlier[row]).collect();
        Self { kept: data.subset(&others), data, outliers }
    }

    /// The [`spacing_scale`] of each entry of a point.
    pub fn column_scales(&self) -> Vec<Option<f64>> {
        let probe = probe_of(&self.kept);
        (0..probe.width()).map(|column| spacing_scale(&probe.column(column))).collect()
    }

    /// Labels for all the rows, from those of the kept ones.
    pub fn label_all(
        &self,
        kept: &[u32],
        mut label_outlier: impl FnMut(&[f64]) -> u32,
    ) -> Vec<u32> {
        let mut labels = Vec::with_capacity(self.data.len());
        let mut kept = kept.iter();
        for &row in &self.outliers {
            labels.extend(kept.by_ref().take(row - labels.len()));
            labels.push(label_outlier(self.data.row(row)));
        }
        labels.extend(kept);
        labels
    }

    /// Names the outliers, if there are any.
    pub fn warning(&self) -> Option<Warning> {
        (!self.outliers.is_empty()).then(|| Warning::Outliers { rows: self.outliers.clone() })
    }
}

fn probe_size(data: &Dataset) -> usize {
    (PROBE_VALUES / data.width()).clamp(MIN_PROBE_ROWS, MAX_PROBE_ROWS)
}

fn probe_of(data: &Dataset) -> Dataset {
    data.subset(&Stream::new(0).subset(data.len(), probe_size(data)))
}

/// A probe from the first of `rows`, which must be in random order.
fn probe_among(data: &Dataset, rows: &[u32]) -> Dataset {
    data.subset(&Vec::from_iter(rows.iter().take(probe_size(data)).map(|&row| row as usize)))
}
