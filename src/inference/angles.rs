//! The circular statistics that meteorologists and biologists quote.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::directions::{Resultant, turn_of, unit_vectors};
use super::sampling::{Sampling, SubjectSample, skewness_allowance};
use super::screening::screen;
use crate::check;
use crate::error::{Result, error};
use crate::fit::Fit;
use crate::geometry::{Circle, Dataset, Points};
use crate::notes::{InferenceWarning, Note, SerialRemedy, Warned, impl_warned};
use crate::numerics::beta::f_critical;
use crate::numerics::vector::{dot, norm};

/// Settings of [`describe_angles`].
#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(default)]
pub struct AngleOptions {
    /// Whether angles half a turn apart are the same, as the ends of a line are.
    pub axial: bool,
    /// The chance that such an interval holds the true mean direction.
    pub level: f64,
}

impl Default for AngleOptions {
    fn default() -> Self {
        Self { axial: false, level: 0.95 }
    }
}

/// The result of [`describe_angles`], in the unit of the period.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct AngleSummary {
    /// The direction of the resultant, from 0 up to the period, or for axes up to half of it.
    pub mean: f64,
    /// The length R of the mean unit vector, from 0 to 1. For axes, that of the doubled angles.
    pub resultant_length: f64,
    /// The circular standard deviation, √(−2 ln R) radians. For axes, half of that.
    pub standard_deviation: f64,
    /// Fisher and Lewis's interval for the mean, which assumes no distribution. Its ends are not
    /// wrapped, so one may be negative or past the period. It is the whole circle if nothing is known.
    pub interval: (f64, f64),
    /// The level that was asked for.
    pub level: f64,
    /// What the caller should know about this result.
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    pub notes: Vec<Note>,
}

impl_warned!(AngleSummary);

/// Starts the summary. The points must be angles, as on a [`Circle`].
pub fn describe_angles(
    data: Dataset,
    sampling: &Sampling,
    AngleOptions { axial, level }: AngleOptions,
) -> Result<Fit<AngleSummary>> {
    check::within("level", level, 0.01..=0.999_999)?;
    let not_angles = || error!(InvalidInput, "angles lie on a circle, not on {}", data.manifold());
    unit_vectors(&data).filter(|_| data.width() == 1).ok_or_else(not_angles)?;
    let period = data.manifold().diameter() * if axial { 1.0 } else { 2.0 };
    // On a circle of half the period, axes become doubled angles.
    let wrapped = data.values().iter().map(|angle| angle % period).collect();
    let wrapped = Dataset::of_values(Arc::new(Circle::new(period)?), wrapped);
    let sample = SubjectSample::new(&wrapped, sampling)?;
    let vectors = unit_vectors(&sample.data).ok_or_else(not_angles)?;
    Ok(Fit::at_once(async move || {
        let resultant = Resultant::weighted(&vectors, &sample.weights);
        let mean = (period * turn_of(&resultant.direction)) % period;
        let half_width = half_width(&sample, &vectors, &resultant, level) / TAU * period;
        let log_length = (-resultant.circular_variance.min(1.0 - f64::EPSILON)).ln_1p();
        let is_weak = resultant.is_weak(sample.freedom() + 1.0);
        Ok(AngleSummary {
            mean,
            resultant_length: resultant.length,
            standard_deviation: (-2.0 * log_length).sqrt() / TAU * period,
            interval: (mean - half_width, mean + half_width),
            level,
            warnings: Vec::new(),
            notes: Vec::new(),
        }
        .with_warnings(data.input_warnings())
        .with_warnings(is_weak.then_some(InferenceWarning::WeakDirection))
        .with_warnings(screen(&sample, &[mean], SerialRemedy::NameSubjects).await?))
    }))
}

/// Half the width of Fisher and Lewis's interval, in radians: `arcsin(t·s / R)`, or π if there is
/// none. Here s is the standard error of the mean sine about the mean direction, and t is Student's
/// critical value, raised for skewness.
fn half_width(sample: &SubjectSample, vectors: &Points, resultant: &Resultant, level: f64) -> f64 {
    let perpendicular = [-resultant.direction[1], resultant.direction[0]];
    let sines = Points::from_computed(vectors.rows().map(|x| dot(x, &perpendicular)).collect(), 1);
    let errors = sample.errors(&sines);
    let standard_error = norm(errors.values());
    // One subject shows no error, and nor do angles that are all on one line.
    if sample.subject_count() < 2 || standard_error < 1e-15 {
        return PI;
    }
    let freedom = sample.freedom();
    let allowance = skewness_allowance(&errors.divided_by(&[standard_error]), freedom, level);
    let critical = (f_critical(1.0 - level, 1.0, freedom) * allowance).sqrt();
    let sine = critical * standard_error / resultant.length;
    if sine < 1.0 { sine.asin() } else { PI }
}
