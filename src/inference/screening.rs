//! Checks for what spoils an inference without showing in its result: outliers, serial correlation,
//! and angles that were rounded too coarsely.

use std::f64::consts::PI;

use super::sampling::SubjectSample;
use crate::error::Result;
use crate::geometry::{Dataset, Manifold, Points};
use crate::notes::{InferenceWarning, Note, SerialRemedy};
use crate::numerics::vector::dot;
use crate::preparation::{AngleCells, distant_rows, distant_rows_warning};
use crate::stats::MeanSearch;

/// At this lag-one correlation, a 95% interval covers about 89%.
const HARMFUL_CORRELATION: f64 = 0.2;
/// A correlation is significant at so many standard errors. Independent rows reach that once in 700
/// samples.
const CRITICAL_Z: f64 = 3.0;
/// So many consecutive rows show a correlation well enough.
const MAX_SERIAL_ROWS: usize = 5000;
/// Sorted angles step backward only where they pass zero, and where they pass the cut locus.
const MAX_REVERSALS: usize = 2;
/// A bias of this many standard errors takes a 95% interval down to 93%.
const HARMFUL_BIAS: f64 = 0.4;

/// The sums for the lag-one autocorrelation `Σ rₜ·rₜ₊₁ / Σ |rₜ|²` of residuals r, pooled over one
/// or more series.
pub struct Autocorrelation {
    /// The numerator, for each factor.
    products: Vec<f64>,
    /// The denominator, for each factor.
    squares: Vec<f64>,
    /// The rows in all series.
    count: usize,
}

impl Autocorrelation {
    pub fn new(manifold: &dyn Manifold) -> Self {
        let zeros = vec![0.0; manifold.factors().len()];
        Self { products: zeros.clone(), squares: zeros, count: 0 }
    }

    /// Adds a series: the Logs of rows that are in order, at any central point.
    pub fn add(&mut self, manifold: &dyn Manifold, logs: &Points) {
        let (average, _) = logs.column_moments();
        self.count += logs.len();
        for (index, factor) in manifold.factors().into_iter().enumerate() {
            for axis in factor.axes.clone() {
                let series: Vec<f64> = logs.rows().map(|log| log[axis] - average[axis]).collect();
                self.squares[index] += dot(&series, &series);
                if factor.axes.len() > 1 || !is_sorted(&series) {
                    self.products[index] += dot(&series, &series[1..]);
                }
            }
        }
    }

    /// The largest correlation of any factor, or zero if it is not significant.
    pub fn correlation(&self) -> f64 {
        let sums = self.products.iter().zip(&self.squares);
        let largest = sums.map(|(products, squares)| products / squares).fold(0.0, f64::max);
        if largest * (self.count as f64).sqrt() > CRITICAL_Z { largest } else { 0.0 }
    }
}

/// Sorted values are not a time series. Textbook tables list angles in order, and so do counts that
/// were expanded into rows.
fn is_sorted(series: &[f64]) -> bool {
    let rises = series.windows(2).filter(|pair| pair[1] > pair[0]).count();
    let falls = series.windows(2).filter(|pair| pair[1] < pair[0]).count();
    rises.min(falls) <= MAX_REVERSALS
}

/// The lag-one correlation of the rows in their order, or zero if it is not significant.
pub async fn serial_correlation(data: &Dataset) -> f64 {
    let manifold = data.manifold();
    let rows = (0..data.len().min(MAX_SERIAL_ROWS)).into();
    let mean_search = MeanSearch::new(data, rows);
    let mut lags = Autocorrelation::new(&**manifold);
    // Points that have no common chart are the business of the caller's own checks.
    if let Ok(chart) = manifold.chart(&mean_search.rough_mean())
        && let Ok(logs) = data.logs(&*chart, mean_search.rows).await
    {
        lags.add(&**manifold, &logs);
    }
    lags.correlation()
}

/// The lag-one correlation of labels that are not all the same: `(r − e) / (1 − e)`, where r is the
/// share of labels that repeat the last one, and `e = Σ pₖ²` over the labels' frequencies pₖ.
///
/// If it is near 0, as when treatments are randomised, a drift in the rows favours no label.
pub fn label_autocorrelation(labels: &[u32]) -> f64 {
    let count = labels.len() as f64;
    let mut frequencies = vec![0.0; labels.iter().max().map_or(0, |&most| most as usize + 1)];
    labels.iter().for_each(|&label| frequencies[label as usize] += count.recip());
    let repeats = labels.windows(2).filter(|pair| pair[0] == pair[1]).count() as f64;
    let expected = dot(&frequencies, &frequencies);
    (repeats / (count - 1.0) - expected) / (1.0 - expected)
}

pub fn serial_warning(correlation: f64, remedy: SerialRemedy) -> Option<InferenceWarning> {
    (correlation > HARMFUL_CORRELATION)
        .then_some(InferenceWarning::SerialCorrelation { correlation, remedy })
}

/// The notes that go with a mean and its error. `remedy` is for a caller who named no subjects.
pub async fn screen(
    sample: &SubjectSample,
    mean: &[f64],
    remedy: SerialRemedy,
) -> Result<Vec<Note>> {
    let data = &sample.data;
    let manifold = data.manifold();
    let outliers = distant_rows(data, mean).await?.into_iter().map(|row| sample.given_rows[row]);
    let mut notes = Vec::from_iter(distant_rows_warning(outliers.collect()).map(Note::from));

    let logs = data.logs(&*manifold.chart(mean)?, data.all_rows()).await?;
    let errors = sample.errors(&logs);
    let mut lags = Autocorrelation::new(&**manifold);
    lags.add(&**manifold, if sample.has_subjects { &errors } else { &logs });
    let remedy = if sample.has_subjects { SerialRemedy::LongerSubjects } else { remedy };
    notes.extend(serial_warning(lags.correlation(), remedy).map(Note::from));
    notes.extend(coarse_rounding(data, &logs, &errors).await.map(Note::from));
    Ok(notes)
}

/// Warns if rounding may bias the mean by a harmful share of its standard error.
///
/// Rounding a normal to steps of h biases its mean by up to `(h/π)·exp(−2π²σ²/h²)`, and adds h²/12
/// to its variance (Sheppard).
async fn coarse_rounding(
    data: &Dataset,
    logs: &Points,
    errors: &Points,
) -> Option<InferenceWarning> {
    let cells = AngleCells::of(data).await?;
    data.manifold().factors().into_iter().find_map(|factor| {
        let squares_per_axis = |rows: &Points| {
            let columns = rows.columns(factor.axes.clone());
            dot(columns.values(), columns.values()) / factor.axes.len() as f64
        };
        let step = cells.step_at(factor.entries.start);
        let variance = (squares_per_axis(logs) / logs.len() as f64 - step * step / 12.0).max(0.0);
        let bias = step / PI * (-2.0 * PI * PI * variance / (step * step)).exp();
        (bias > HARMFUL_BIAS * squares_per_axis(errors).sqrt())
            .then_some(InferenceWarning::CoarseRounding { step })
    })
}
