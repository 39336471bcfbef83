//! How the rows were sampled: what each weighs, and which depend on one another.

use super::groups::rows_by_subject;
use crate::check;
use crate::error::Result;
use crate::geometry::{Dataset, Groups, Points};
use crate::numerics::beta::f_critical;
use crate::numerics::vector::{add_scaled, dot, scale};

/// With so many degrees of freedom in its denominator, F(p, ·) is as good as χ²(p) / p.
const LARGE_FREEDOM: f64 = 1e6;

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
    /// For each row. They sum to one.
    pub weights: Vec<f64>,
    /// The rows of each subject.
    pub subjects: Groups,
    /// Whether the caller named the subjects. If not, each row is one.
    pub has_subjects: bool,
    /// The total weight of each subject's rows.
    subject_weights: Vec<f64>,
}

impl SubjectSample {
    pub fn new(data: &Dataset, sampling: &Sampling) -> Result<Self> {
        let equal = vec![1.0; data.len()];
        let weights = check::weights(sampling.weights.as_ref().unwrap_or(&equal), data.len())?;
        let given_rows: Vec<usize> = (0..data.len()).filter(|&row| weights[row] > 0.0).collect();
        let mut ids = None;
        if let Some(subjects) = &sampling.subjects {
            check::labels("subjects", subjects, data.len())?;
            ids = Some(Vec::from_iter(given_rows.iter().map(|&row| subjects[row])));
        }
        let subjects = rows_by_subject(ids.as_deref(), given_rows.len())?;
        let weights: Vec<f64> = given_rows.iter().map(|&row| weights[row]).collect();
        let total_weight = |rows: &Vec<u32>| rows.iter().map(|&row| weights[row as usize]).sum();
        let keeps_all_rows = given_rows.len() == data.len();
        Ok(Self {
            data: if keeps_all_rows { data.clone() } else { data.subset(&given_rows) },
            subject_weights: subjects.0.iter().map(total_weight).collect(),
            has_subjects: ids.is_some(),
            given_rows,
            weights,
            subjects,
        })
    }

    pub fn subject_count(&self) -> usize {
        self.subject_weights.len()
    }

    /// Satterthwaite's degrees of freedom for a variance, `(Σ W²)² / Σ W⁴ − 1` over the subjects'
    /// weights W, and at least 1. If they weigh the same, it is one less than their number.
    pub fn freedom(&self) -> f64 {
        let squares: Vec<f64> = self.subject_weights.iter().map(|weight| weight * weight).collect();
        let effective_count = squares.iter().sum::<f64>().powi(2) / dot(&squares, &squares);
        // Rounding error must not decide whether there are subjects enough for a covariance.
        let rounded = (effective_count * 1e6).round() / 1e6;
        (rounded - 1.0).max(1.0)
    }

    /// Each subject's contribution to the error of the weighted mean, from a residual r for each
    /// row:
    ///
    /// ```text
    /// eₛ = Σᵢ wᵢ rᵢ / √(1 − 2Wₛ + Σₜ Wₜ²)
    /// ```
    ///
    /// The first sum is over the rows of subject s, whose total weight is Wₛ. Then `Σ eeᵀ` is the
    /// sandwich estimate of the mean's covariance. The root removes the bias of residuals that were
    /// taken about that mean.
    pub fn errors(&self, residuals: &Points) -> Points {
        let width = residuals.width();
        let squared_weights = dot(&self.subject_weights, &self.subject_weights);
        let mut values = vec![0.0; self.subject_count() * width];
        let subjects = self.subjects.occupied().zip(&self.subject_weights);
        for ((rows, subject_weight), error) in subjects.zip(values.chunks_exact_mut(width)) {
            rows.iter().for_each(|row| add_scaled(error, self.weights[row], residuals.row(row)));
            let shrinkage = (1.0 - 2.0 * subject_weight + squared_weights).max(1e-14);
            scale(error, shrinkage.sqrt().recip());
        }
        Points::from_computed(values, width)
    }
}

/// The factor by which skewness raises the critical value of Hotelling's T² in p dimensions:
///
/// ```text
/// 1 + b / 3p · max(0, q / (p + 2) · (2 + 5q / (p + 4)) − 1)
/// b = |Σ |e|² e|² · n (n − 1) / (n − 2)²
/// ```
///
/// Here q is the quantile of χ²(p) at the `level`, n is `freedom` + 1, and the e are `whitened`:
/// [`SubjectSample::errors`] whose Σ eeᵀ is I. This is the skewness term of Kano's and Fujikoshi's
/// expansion, with Móri, Rohatgi and Székely's measure for both of its third moments.
pub fn skewness_allowance(whitened: &Points, freedom: f64, level: f64) -> f64 {
    let count = freedom + 1.0;
    let dim = whitened.width() as f64;
    if count < 3.0 {
        return 1.0;
    }
    let mut skewness = vec![0.0; whitened.width()];
    whitened.rows().for_each(|error| add_scaled(&mut skewness, dot(error, error), error));
    // A small sample shows too little skewness, so it is corrected as in Fisher's k-statistic.
    let squared_skewness = dot(&skewness, &skewness) * count * freedom / (count - 2.0).powi(2);
    let quantile = dim * f_critical(1.0 - level, dim, LARGE_FREEDOM);
    let polynomial = quantile / (dim + 2.0) * (2.0 + 5.0 * quantile / (dim + 4.0)) - 1.0;
    1.0 + squared_skewness * polynomial.max(0.0) / (3.0 * dim)
}
