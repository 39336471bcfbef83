//! How well a classifier does on rows that it was not fitted to.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::folds::{assign_folds, missing_class};
use super::{ClassifierOptions, Training};
use crate::error::{Result, ensure, error};
use crate::fit::{Fit, Replicas};
use crate::geometry::{Dataset, Points};
use crate::inference::screening::{label_autocorrelation, serial_correlation, serial_warning};
use crate::notes::{InferenceWarning, Note, SerialRemedy, Warned, impl_warned};
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::numerics::vector::argmax;
use crate::{check, limits};

const DEFAULT_FOLDS: usize = 5;

/// Settings of [`cross_validate`].
#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
#[serde(default)]
pub struct ValidationOptions {
    /// The parts that are held out in turn. If absent, 5, or as many as there are subjects if that is fewer.
    pub folds: Option<usize>,
    /// Drawn and reported if absent.
    pub seed: Option<u64>,
}

/// The result of [`cross_validate`].
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Validation {
    /// The share of rows that got their own class.
    pub accuracy: f64,
    /// The mean of that share over the classes. Guessing gives one over their number.
    pub balanced_accuracy: f64,
    /// The accuracy of always naming the commonest class.
    pub chance: f64,
    /// The mean of −ln of the probability that a row's own class got.
    pub log_loss: f64,
    /// Row i counts the rows of class i by the class that they were given.
    pub confusion: Vec<Vec<usize>>,
    /// The parts that were held out.
    pub folds: usize,
    /// The seed that gives this result again.
    pub seed: u64,
    /// What the caller should know about this result.
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    pub notes: Vec<Note>,
}

impl_warned!(Validation);

/// Starts the validation. Each fold is classified by a whole fit to the others. The rows of a
/// subject stay in one fold, and the classes are spread evenly over the folds.
pub fn cross_validate(
    data: Dataset,
    labels: Vec<u32>,
    subjects: Option<&[u32]>,
    classifier: ClassifierOptions,
    options: ValidationOptions,
) -> Result<Fit<Validation>> {
    let mut all = Training::new(data, labels, subjects, classifier)?;
    let subjects = subjects.map(<[u32]>::to_vec);
    let seed = seed_or_fresh(options.seed)?;
    let most = all.subjects.count();
    let noun = if subjects.is_some() { "subjects" } else { "points" };
    ensure!(most >= 2, InvalidInput, "validation needs at least 2 subjects");
    let folds = options.folds.unwrap_or(DEFAULT_FOLDS.min(most));
    ensure!(
        (2..=most).contains(&folds),
        InvalidOption,
        "folds must be between 2 and the number of {noun}, {most}, not {folds}"
    );
    check::at_most("folds", folds, limits::RESTARTS)?;
    Stream::new(seed).shuffle(&mut all.subjects.0);
    let fold_of = assign_folds(&all.subjects, &all.labels, &all.classes, folds);
    for fold in 0..folds {
        if let Some(class) = missing_class(&fold_of, fold, &all.classes) {
            let row = all.classes.0[class][0];
            return Err(error!(
                InvalidInput,
                "the class of row {row} has too few {noun} to be both learnt and held out; leave it out, or raise folds"
            ));
        }
    }
    Ok(Fit::new(async move |replicas, reporter| {
        let training_rows = |fold: usize| -> Vec<usize> {
            (0..fold_of.len()).filter(|&row| fold_of[row] != fold).collect()
        };
        let held_out_rows = |fold: usize| -> Vec<usize> {
            (0..fold_of.len()).filter(|&row| fold_of[row] == fold).collect()
        };
        let run_fold = async |fold: usize| {
            let rows = training_rows(fold);
            let picked = |ids: &Vec<u32>| Vec::from_iter(rows.iter().map(|&row| ids[row]));
            let subjects = subjects.as_ref().map(picked);
            let training = Training::new(
                all.data.subset(&rows),
                picked(&all.labels),
                subjects.as_deref(),
                classifier,
            )?;
            let model = training.fit(&Replicas::solo()).await?;
            let held_out = all.data.subset(&held_out_rows(fold));
            Ok((fold, model.log_probabilities(&held_out).await?, model.diagnostics.converged))
        };
        let classes = all.classes.count();
        let mut confusion = vec![vec![0; classes]; classes];
        let mut log_loss = 0.0;
        let mut converged = true;
        let tally = |(fold, table, has_converged): (usize, Points, bool)| {
            converged &= has_converged;
            for (row, log_probabilities) in held_out_rows(fold).into_iter().zip(table.rows()) {
                let label = all.labels[row] as usize;
                let predicted = argmax(log_probabilities.iter().copied());
                confusion[label][predicted] += 1;
                log_loss -= log_probabilities[label];
            }
        };
        replicas.spread(0..folds, run_fold, tally).await?;

        let count = all.data.len() as f64;
        let sizes = all.classes.0.iter().map(|rows| rows.len() as f64);
        let hits = (0..classes).map(|class| confusion[class][class] as f64);
        let recalls = hits.clone().zip(sizes.clone()).map(|(hits, size)| hits / size);
        let result = Validation {
            accuracy: hits.sum::<f64>() / count,
            balanced_accuracy: recalls.sum::<f64>() / classes as f64,
            chance: sizes.fold(0.0, f64::max) / count,
            log_loss: log_loss / count,
            confusion,
            folds,
            seed,
            warnings: Vec::new(),
            notes: Vec::new(),
        }
        .with_warnings(all.data.input_warnings())
        .with_warnings((!converged).then_some(InferenceWarning::ClassifierNotConverged))
        .with_warnings(if subjects.is_none() { leakage(&all).await } else { None });
        reporter.report((1, 1), (), || Ok(result.clone())).await;
        Ok(result)
    }))
}

/// Warns if the classes come in runs of serially correlated rows. A held-out row is then recognised
/// by its neighbours, and the accuracy is too high.
async fn leakage(all: &Training) -> Option<InferenceWarning> {
    let count = all.labels.len() as f64;
    let mut correlation = 0.0;
    for rows in all.classes.occupied() {
        let members = all.data.subset(&Vec::from_iter(rows.iter()));
        correlation += rows.len() as f64 / count * serial_correlation(&members).await;
    }
    serial_warning(correlation * label_autocorrelation(&all.labels), SerialRemedy::NameSubjects)
}
