//! What a result tells its caller: a message for people, and a code for programs.
//!
//! Estimators raise a [`Warning`], or an [`InferenceWarning`] for tests, regions and classifiers.
//! Each becomes a public [`Note`], which [`Warned`] adds to the result.

mod inference;
mod warning;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use inference::{InferenceWarning, SerialRemedy};
pub(crate) use warning::Warning;

/// What a note is about. The set is open: a later release may add codes, so allow for unknown ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(extend("isOpen" = true))]
#[non_exhaustive]
pub enum NoteCode {
    /// An iteration or a chain stopped before it had converged.
    NotConverged,
    /// Other answers fit as well, or nearly so.
    NotUnique,
    /// There are too few rows for the answer to be accurate.
    TooFewRows,
    /// The points reach so far round the manifold that the method suits them badly.
    TooSpread,
    /// The points gather about two opposite directions.
    Bipolar,
    /// Some rows lie far from all the others.
    Outliers,
    /// Rows are repeated, or a column has only a few values.
    TiedValues,
    /// The columns seem to be in different units.
    UnevenColumns,
    /// The rows cluster no better than one cloud does.
    NoStructure,
    /// Fewer clusters are occupied than were asked for.
    EmptyClusters,
    /// Many components only describe the shape of a cluster.
    SharedModes,
    /// A component has almost no spread in some direction.
    Collapsed,
    /// A search ended at the edge of its range.
    AtLimit,
    /// The clusters were sought in a principal subspace.
    Subspace,
    /// A constant or a draw that comes from simulation is rough.
    MonteCarloError,
    /// Angles lie outside any usual range, as fill values or those in another unit do.
    OutOfRange,
    /// Each row resembles the one before, so the rows are not independent.
    DependentRows,
    /// The points do not have the shape that a figure assumes.
    PoorFit,
    /// The rows look like binary embeddings, with eight bits packed into each number.
    PackedBits,
    /// A warning of a model that was saved without codes.
    #[serde(other)]
    Other,
}

/// A warning, in a form that a program can act on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Note {
    /// What it is about. A later release may add codes, so allow for unknown ones.
    pub code: NoteCode,
    /// The warning's text, whose wording may change.
    pub message: String,
    /// The rows that it is about, counting from 0.
    pub rows: Option<Vec<usize>>,
    /// The option whose change would resolve it.
    pub option: Option<String>,
}

impl From<Warning> for Note {
    fn from(warning: Warning) -> Self {
        let (code, option) = warning.code_and_option();
        let message = warning.to_string();
        Self { code, message, rows: warning.into_rows(), option: option.map(String::from) }
    }
}

/// The `warnings` that go with some notes.
pub(crate) fn messages(notes: &[Note]) -> Vec<String> {
    notes.iter().map(|note| note.message.clone()).collect()
}

/// A result with `warnings` and `notes`. Both start empty, and change only through these methods,
/// which keep them in step.
pub(crate) trait Warned: Sized {
    /// Changes the notes, and writes the warnings anew from them.
    fn edit_notes(&mut self, edit: impl FnOnce(&mut Vec<Note>));

    fn warn(&mut self, warning: Warning) {
        self.warn_all([warning]);
    }

    /// Adds warnings, or another result's notes, from an `Option` or a list.
    fn warn_all(&mut self, warnings: impl IntoIterator<Item: Into<Note>>) {
        self.edit_notes(|notes| notes.extend(warnings.into_iter().map(Into::into)));
    }

    fn with_warnings(mut self, warnings: impl IntoIterator<Item: Into<Note>>) -> Self {
        self.warn_all(warnings);
        self
    }
}

/// Implements [`Warned`] for a struct that has the two fields.
macro_rules! impl_warned {
    ($result:ty) => {
        impl $crate::notes::Warned for $result {
            fn edit_notes(&mut self, edit: impl FnOnce(&mut Vec<$crate::Note>)) {
                edit(&mut self.notes);
                self.warnings = $crate::notes::messages(&self.notes);
            }
        }
    };
}
pub(crate) use impl_warned;
