//! How well a classifier does on rows that it was not fitted to.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::folds::{classes_left, deal};
use super::{ClassifierOptions, Training};
use crate::error::{Result, ensure, error};
use crate::fit::{Fit, Replicas};
use crate::geometry::{Dataset, Points};
use crate::inference::screening::{persistence, serial_correlation, serial_warning};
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
    let (most, what) =
        (all.subjects.0.len(), if subjects.is_some() { "subjects" } else { "points" });
    ensure!(most >= 2, InvalidInput, "validation needs at least 2 subjects");
    let folds = options.folds.unwrap_or(DEFAULT_FOLDS.min(most));
    ensure!(
        (2..=most).contains(&folds),
        InvalidOption,
        "folds must be between 2 and the number of {what}, {most}, not {folds}"
    );
    check::at_most("folds", folds, limits::RESTARTS)?;
    Stream::new(seed).shuffle(&mut all.subjects.0);
    let fold_of = deal(&all.subjects, &all.labels, &all.classes, folds);
    for fold in 0..folds {
        if let Some(class) =
            classes_left(&fold_of, fold, &all.classes).iter().position(|is_left| !is_left)
        {
            let row = all.classes.0[class][0];
            return Err(error!(
                InvalidInput,
                "the class of row {row} has too few {what} to be both learnt and held out; leave it out, or raise folds"
            ));
        }
    }
    Ok(Fit::new(async move |replicas, reporter| {
        let rows_where = |is_held: bool, fold: usize| -> Vec<usize> {
            (0..fold_of.len()).filter(|&row| (fold_of[row] == fold) == is_held).collect()
        };
        let run_fold = async |fold: usize| {
            let rows = rows_where(false, fold);
            let picked = |ids: &Vec<u32>| Vec::from_iter(rows.iter().map(|&row| ids[row]));
            let subjects = subjects.as_ref().map(picked);
            let training = Training::new(
                all.data.subset(&rows),
                picked(&all.labels),
                subjects.as_deref(),
                classifier,
            )?;
            let model = training.fit(&Replicas::solo()).await?;
            let held = all.data.subset(&rows_where(true, fold));
            Ok((fold, model.log_probabilities(&held).await?, model.diagnostics.converged))
        };
        let classes = all.classes.0.len();
        let mut confusion = vec![vec![0; classes]; classes];
        let mut log_loss = 0.0;
        let mut converged = true;
        let tally = |(fold, logs, has_converged): (usize, Points, bool)| {
            converged &= has_converged;
            for (row, logs) in rows_where(true, fold).into_iter().zip(logs.rows()) {
                let label = all.labels[row] as usize;
                confusion[label][argmax(logs.iter().copied())] += 1;
                log_loss -= logs[label];
            }
        };
        replicas.spread(0..folds, run_fold, tally).await?;

        let count = all.data.len() as f64;
        let sizes = all.classes.0.iter().map(|rows| rows.len() as f64);
        let hits = (0..classes).map(|class| confusion[class][class] as f64);
        let result = Validation {
            accuracy: hits.clone().sum::<f64>() / count,
            balanced_accuracy: hits.zip(sizes.clone()).map(|(hits, size)| hits / size).sum::<f64>()
                / classes as f64,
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

/// Where a class comes in runs of like rows, a held-out row is recognised by its neighbours.
async fn leakage(all: &Training) -> Option<InferenceWarning> {
    let count = all.labels.len() as f64;
    let mut correlation = 0.0;
    for rows in all.classes.occupied() {
        let members = all.data.subset(&Vec::from_iter(rows.iter()));
        correlation += rows.len() as f64 / count * serial_correlation(&members).await;
    }
    serial_warning(correlation * persistence(&all.labels), SerialRemedy::NameSubjects)
}
