//! Logistic regression on the features of the Logs at the mean of all the classes.

use std::ops::Range;

use super::calibration::calibrate;
use super::features::features;
use super::folds::{assign_folds, missing_class};
use super::logistic::{Logistic, scores};
use super::{Classifier, ClassifierMethod, MEAN_TOLERANCE, Priors, Training};
use crate::error::{Result, ensure};
use crate::fit::Replicas;
use crate::geometry::Points;
use crate::numerics::vector::{dot, scale, scaled};
use crate::stats::MeanSearch;

/// The prior standard deviation of a typical point's score. The default penalty follows from
/// it, and so does not depend on the units.
const SCORE_SPREAD: f64 = 4.0;
/// Keeps σ positive and within the limits on any number.
const MIN_SIGMA: f64 = 1e-99;
/// The size of the gradient at which the fit ends.
const TOLERANCE: f64 = 1e-6;
/// The same for a fit that only serves the calibration.
const FOLD_TOLERANCE: f64 = 1e-3;
/// The folds that are held out for the calibration.
const FOLDS: usize = 5;

pub async fn fit(training: &Training, replicas: &Replicas) -> Result<Classifier> {
    let Training { data, labels, classes, options, .. } = training;
    let manifold = data.manifold();
    // Each class weighs the same, so that a rare one is not left at the cut locus of a common one.
    let shares = scaled(&training.row_weights(Priors::Equal), (data.len() as f64).recip());
    let mean_search = MeanSearch {
        weights: Some(&shares),
        tolerance: MEAN_TOLERANCE,
        ..MeanSearch::new(data, data.all_rows())
    };
    let mean = mean_search.search().await.map_err(|error| data.locate_cut_locus(error))?;
    ensure!(
        mean.has_spread(&**manifold),
        InvalidInput,
        "the points are all the same, so nothing tells their classes apart"
    );
    let logs = data.logs(&*manifold.chart(&mean.point)?, data.all_rows()).await?;
    let (features, factor_columns) = features(&**manifold, &logs);
    let ridges = match options.penalty {
        Some(penalty) => vec![penalty; features.width()],
        None => unitless_ridges(&features, &factor_columns),
    };
    let logistic = Logistic::new(&features, labels, classes.count(), &ridges);
    let (mut coefficients, diagnostics) =
        logistic.fit(&training.row_weights(options.priors), TOLERANCE).await;
    if options.penalty.is_none() {
        calibrate_coefficients(&mut coefficients, training, &features, &logistic, replicas).await?;
    }
    Ok(Classifier {
        method: ClassifierMethod::TangentLogistic,
        // Only the nearest mean uses σ, but every saved classifier has one.
        sigma: (mean.variance / manifold.dim() as f64).sqrt().max(MIN_SIGMA),
        centers: vec![mean.point],
        weights: coefficients,
        // This affects only compact factors. Older saved models have plain Logs there.
        is_periodic: true,
        factor_units: Vec::new(),
        log_priors: Vec::new(),
        diagnostics,
        warnings: Vec::new(),
        notes: Vec::new(),
    })
}

/// The ridge of each feature: the total variance of its factor's features, times the number of
/// factors, over [`SCORE_SPREAD`]². Each factor has its own, since their units are unrelated.
fn unitless_ridges(features: &Points, factors: &[Range<usize>]) -> Vec<f64> {
    let (_, deviations) = features.column_moments();
    let least_variance = 1e-20 * dot(&deviations, &deviations);
    let mut ridges = vec![0.0; deviations.len()];
    for columns in factors {
        let of_factor = &deviations[columns.clone()];
        let variance = dot(of_factor, of_factor).max(least_variance);
        ridges[columns.clone()].fill(variance * factors.len() as f64 / SCORE_SPREAD.powi(2));
    }
    ridges
}

/// Rescales the coefficients by how well rows are predicted when they are held out. It also moves the
/// intercepts, since a rare class is overfitted more than a common one.
async fn calibrate_coefficients(
    coefficients: &mut [Vec<f64>],
    training: &Training,
    features: &Points,
    logistic: &Logistic<'_>,
    replicas: &Replicas,
) -> Result<()> {
    let Training { labels, classes, subjects, options, .. } = training;
    let folds = FOLDS.min(subjects.count());
    let fold_of = assign_folds(subjects, labels, classes, folds);
    let run_fold = async |fold: usize| {
        if missing_class(&fold_of, fold, classes).is_some() {
            return Ok(None);
        }
        let row_weights = training.weights_among(options.priors, &|row| fold_of[row] != fold);
        let (coefficients, _) = logistic.fit(&row_weights, FOLD_TOLERANCE).await;
        Ok(Some(coefficients))
    };
    let fits = replicas.collect(folds, run_fold).await?;

    let mut held_out = Vec::new();
    for (row, &fold) in features.rows().zip(&fold_of) {
        match &fits[fold] {
            Some(fit) => held_out.extend(scores(fit, row)),
            None => held_out.extend(vec![0.0; coefficients.len()]),
        }
    }
    let row_weights = training.weights_among(options.priors, &|row| fits[fold_of[row]].is_some());
    // The fitted shift cannot be negative, so this sign picks the only way that the intercepts may
    // move: toward the common classes under their observed priors, and otherwise toward the rare.
    let toward_common = if options.priors == Priors::Observed { 1.0 } else { -1.0 };
    let offsets = scaled(&training.log_size_ratios(), toward_common);
    let held_out = Points::from_computed(held_out, coefficients.len());
    let calibration = calibrate(&held_out, labels, &row_weights, &offsets);
    let intercept = features.width();
    for (class, offset) in coefficients.iter_mut().zip(offsets) {
        scale(class, calibration.gain);
        class[intercept] += calibration.shift * offset;
    }
    Ok(())
}
