//! The one error type of the crate.

use std::fmt::Display;
use std::ops::Range;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What went wrong, for programs. The message says it for people.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ErrorKind {
    /// Data of the wrong shape, or with a value that is not a finite number.
    InvalidInput,
    /// A setting outside its range.
    InvalidOption,
    /// A point or tangent vector that does not belong to the manifold.
    OffManifold,
    /// Two points with no single shortest geodesic between them.
    CutLocus,
    /// An iteration that found no usable answer.
    NotConverged,
    /// A result that double precision cannot hold.
    IllConditioned,
    /// A size past one of the [`limits`](crate::limits).
    TooLarge,
    /// Stored data in a form that this release does not read.
    UnsupportedFormat,
}

/// A failure, with a message that names its cause and place.
// A message puts the names of options and functions in backticks, so that bindings can respell
// them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    /// The bytes of the message that say how to project a point. The right advice depends on the
    /// call, so a caller may replace them.
    #[serde(default)]
    projection_advice: Option<Range<u32>>,
}

/// A result whose error is this crate's.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// An error of the given kind.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { kind, message, projection_advice: None }
    }

    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Puts the place of the fault before the message.
    pub(crate) fn at(self, place: impl Display) -> Self {
        let place = format!("{place}: ");
        let shift = place.len() as u32;
        Self {
            kind: self.kind,
            message: place + &self.message,
            projection_advice: self
                .projection_advice
                .map(|bytes| bytes.start + shift..bytes.end + shift),
        }
    }

    /// The error for a point that is off its manifold, but could be projected onto it. The message
    /// is `fault`, then advice on how to project, then `effect`.
    pub(crate) fn needs_projection(fault: String, effect: &str) -> Self {
        const ADVICE: &str = "use `Dataset::projected`";
        let start = fault.len() as u32;
        Self {
            kind: ErrorKind::OffManifold,
            message: fault + ADVICE + effect,
            projection_advice: Some(start..start + ADVICE.len() as u32),
        }
    }

    /// Replaces the advice on how to project, if the message has any. Only the first call does so.
    pub(crate) fn with_projection_advice(mut self, advice: &str) -> Self {
        if let Some(bytes) = self.projection_advice.take() {
            self.message.replace_range(bytes.start as usize..bytes.end as usize, advice);
        }
        self
    }
}

/// Builds an [`Error`] from the name of a kind and a format string.
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        $crate::Error::new($crate::ErrorKind::$kind, format!($($message)+))
    };
}

/// Returns an [`Error`] unless the condition holds. A comparison with NaN does not hold.
macro_rules! ensure {
    ($condition:expr, $kind:ident, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::error!($kind, $($message)+));
        }
    };
}

pub(crate) use {ensure, error};
