//! How the rows were sampled: what each weighs, and which depend on one another.

use super::groups::rows_by_subject;
use crate::check;
use crate::error::Result;
use crate::geometry::{Dataset, Groups, Points};
use crate::numerics::beta::f_critical;
use crate::numerics::vector::{add_scaled, dot, scale};

/// Degrees of freedom at which an F variable is as good as χ² over its own.
const MANY: f64 = 1e6;

/// How the rows were sampled. By default they are independent, and weigh the same.
#[derive(Clone, Debug, Default)]
pub struct Sampling {
    /// An id for each row, counting from zero. Rows that share one are not independent.
    pub subjects: Option<Vec<u32>>,
    /// One non-negative weight for each row. Only their ratios matter, so they are not counts.
    pub weights: Option<Vec<f64>>,
}

/// The rows that have weight, gathered into independent subjects.
pub struct SubjectSample {
    pub data: Dataset,
    /// The caller's number for each row.
    pub given_rows: Vec<usize>,
    /// They sum to one.
    pub weights: Vec<f64>,
    pub subjects: Groups,
    /// Whether the caller named them.
    pub has_subjects: bool,
    /// Each subject's part of the weight.
    shares: Vec<f64>,
}

impl SubjectSample {
    pub fn new(data: &Dataset, sampling: &Sampling) -> Result<Self> {
        let even = vec![1.0; data.len()];
        let weights = check::weights(sampling.weights.as_ref().unwrap_or(&even), data.len())?;
        let given_rows: Vec<usize> = (0..data.len()).filter(|&row| weights[row] > 0.0).collect();
        let mut ids = None;
        if let Some(subjects) = &sampling.subjects {
            check::labels("subjects", subjects, data.len())?;
            ids = Some(Vec::from_iter(given_rows.iter().map(|&row| subjects[row])));
        }
        let subjects = rows_by_subject(ids.as_deref(), given_rows.len())?;
        let weights: Vec<f64> = given_rows.iter().map(|&row| weights[row]).collect();
        let share = |rows: &Vec<u32>| rows.iter().map(|&row| weights[row as usize]).sum();
        let is_whole = given_rows.len() == data.len();
        Ok(Self {
            data: if is_whole { data.clone() } else { data.subset(&given_rows) },
            shares: subjects.0.iter().map(share).collect(),
            has_subjects: ids.is_some(),
            given_rows,
            weights,
            subjects,
        })
    }

    pub fn subject_count(&self) -> usize {
        self.shares.len()
    }

    /// Satterthwaite's degrees of freedom for a variance: one less than the number of subjects, if
    /// they weigh the same.
    pub fn freedom(&self) -> f64 {
        let squares: Vec<f64> = self.shares.iter().map(|share| share * share).collect();
        let count = squares.iter().sum::<f64>().powi(2) / dot(&squares, &squares);
        // Rounding must not decide whether there are subjects enough for a covariance.
        ((count * 1e6).round() / 1e6 - 1.0).max(1.0)
    }

    /// From a residual for each row, a row for each subject. Their Σ xxᵀ estimates the covariance
    /// of the weighted mean, without the bias of residuals that were taken about that mean.
    pub fn errors(&self, residuals: &Points) -> Points {
        let width = residuals.width();
        let squared_shares = dot(&self.shares, &self.shares);
        let mut values = vec![0.0; self.subject_count() * width];
        let subjects = self.subjects.occupied().zip(&self.shares);
        for ((rows, share), sum) in subjects.zip(values.chunks_exact_mut(width)) {
            rows.iter().for_each(|row| add_scaled(sum, self.weights[row], residuals.row(row)));
            scale(sum, (1.0 - 2.0 * share + squared_shares).max(1e-14).sqrt().recip());
        }
        Points::from_computed(values, width)
    }
}

/// The factor by which skewness raises the critical value of Hotelling's T².
///
/// This is the skewness term of Kano's and Fujikoshi's expansion, with Móri, Rohatgi and Székely's
/// measure for both of its third moments. `whitened` are [`SubjectSample::errors`] whose Σ xxᵀ is I.
pub fn skewness_allowance(whitened: &Points, freedom: f64, level: f64) -> f64 {
    let (count, dim) = (freedom + 1.0, whitened.width() as f64);
    if count < 3.0 {
        return 1.0;
    }
    let mut skewness = vec![0.0; whitened.width()];
    whitened.rows().for_each(|error| add_scaled(&mut skewness, dot(error, error), error));
    // As in Fisher's k-statistic, since a small sample shows too little of it.
    let squared = dot(&skewness, &skewness) * count * freedom / (count - 2.0).powi(2);
    let quantile = dim * f_critical(1.0 - level, dim, MANY);
    let growth = quantile / (dim + 2.0) * (2.0 + 5.0 * quantile / (dim + 4.0)) - 1.0;
    1.0 + squared * growth.max(0.0) / (3.0 * dim)
}
