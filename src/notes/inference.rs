//! The warnings of tests, regions and classifiers.

use std::fmt;

use super::{Note, NoteCode};

/// What the caller can do about serial correlation between rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SerialRemedy {
    /// Group the rows into subjects, which the method then takes as its independent units.
    NameSubjects,
    /// Make the subjects longer, since those that were given are still correlated.
    LongerSubjects,
    /// Keep fewer rows, for a method that takes no subjects.
    ThinRows,
}

/// A caveat about a test, a region or a classifier, with the figures that its message quotes.
#[derive(Clone, Debug, PartialEq)]
pub enum InferenceWarning {
    SmallGroup,
    RegionIsBall { rows: usize, dim: usize },
    ConstantColumn { column: usize },
    TooSkewed,
    ConcentrationsNotConverged,
    TakenAsRounded { cells: f64 },
    WeakDirection,
    BiasedKappa,
    OvalScatter,
    NarrowKentEllipse { rows: usize, coverage: f64 },
    KentAtLimit,
    AxesInOnePlane,
    MeansIllDefined,
    SerialCorrelation { correlation: f64, remedy: SerialRemedy },
    CoarseRounding { step: f64 },
    ClassifierNotConverged,
    FewCarrySlope { covariate: usize, effective: f64 },
    SlopeMayWind,
}

impl From<InferenceWarning> for Note {
    fn from(warning: InferenceWarning) -> Self {
        use InferenceWarning as Kind;
        let (code, option) = match warning {
            Kind::SmallGroup
            | Kind::RegionIsBall { .. }
            | Kind::TooSkewed
            | Kind::FewCarrySlope { .. }
            | Kind::BiasedKappa
            | Kind::NarrowKentEllipse { .. } => (NoteCode::TooFewRows, None),
            Kind::WeakDirection | Kind::MeansIllDefined => (NoteCode::NotUnique, None),
            Kind::SlopeMayWind => (NoteCode::TooSpread, None),
            Kind::OvalScatter => (NoteCode::PoorFit, None),
            Kind::ConcentrationsNotConverged => (NoteCode::NotConverged, None),
            Kind::KentAtLimit => (NoteCode::AtLimit, None),
            Kind::AxesInOnePlane | Kind::ConstantColumn { .. } => (NoteCode::Collapsed, None),
            Kind::SerialCorrelation { remedy, .. } => {
                let option = (remedy != SerialRemedy::ThinRows).then_some("subjects");
                (NoteCode::DependentRows, option)
            }
            Kind::CoarseRounding { .. } | Kind::TakenAsRounded { .. } => {
                (NoteCode::TiedValues, None)
            }
            Kind::ClassifierNotConverged => (NoteCode::NotConverged, Some("penalty")),
        };
        Self { code, message: warning.to_string(), rows: None, option: option.map(String::from) }
    }
}

impl fmt::Display for SerialRemedy {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::NameSubjects => "Give each day, trial or other long stretch an id in subjects",
            Self::LongerSubjects => "Make the subjects longer stretches, such as weeks for days",
            Self::ThinRows => "Keep one row of each day, trial or other long stretch",
        })
    }
}

impl fmt::Display for InferenceWarning {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::SmallGroup => write!(
                formatter,
                "A group has under 5 points or subjects, or there are under 6 pairs. So the test \
                 is weak, and is sound only if the groups are otherwise alike."
            ),
            Self::RegionIsBall { rows, dim } => write!(
                formatter,
                "The rows are worth {rows} independent points of equal weight, which cannot show \
                 the shape of their spread in {dim} dimensions. So the region is a ball."
            ),
            Self::ConstantColumn { column } => write!(
                formatter,
                "Column {column}, counting from 0, is constant, so the region has no width along \
                 it. That is wrong if it has a rare value that no row shows."
            ),
            Self::TooSkewed => write!(
                formatter,
                "The points are too skewed for their number: a few of them carry the spread along \
                 some axes. Rare kinds that no row shows can put the mean far outside this region. \
                 Use more rows, fewer dimensions, or the logs of columns with long tails."
            ),
            Self::ConcentrationsNotConverged => write!(
                formatter,
                "The search for the concentrations did not converge. The axes and the ellipses do \
                 not depend on it."
            ),
            Self::TakenAsRounded { cells } => write!(
                formatter,
                "The angles were taken as rounded to {cells:.0} points of the compass, so the \
                 p-values ask only whether those are equally common."
            ),
            Self::WeakDirection => write!(
                formatter,
                "The points hardly prefer a direction, so the mean is poorly determined. See \
                 `uniformity_test`."
            ),
            Self::BiasedKappa => write!(
                formatter,
                "With so few points for so many dimensions, kappa is too high by a tenth or \
                 more."
            ),
            Self::OvalScatter => write!(
                formatter,
                "The scatter is far from round, so the cone alpha95 is too narrow along its \
                 length. Quote the ellipse of `mean_confidence`."
            ),
            Self::NarrowKentEllipse { rows, coverage } => write!(
                formatter,
                "Kent's ellipse is for large samples. From {rows} points it holds the true mean \
                 only about {:.0}% of the time. That of `mean_confidence` keeps its level.",
                100.0 * coverage
            ),
            Self::KentAtLimit => write!(
                formatter,
                "The points form a girdle or several modes, so beta stopped at half of kappa. \
                 Use `fit_bingham` for a girdle, or `fit_dp_tgmm` for clusters."
            ),
            Self::AxesInOnePlane => write!(
                formatter,
                "The axes lie exactly in one plane, so the last concentration is only a bound, \
                 and the error of the plane is unknown."
            ),
            Self::MeansIllDefined => write!(
                formatter,
                "A group is so widely spread, or has such distant modes, that its mean says \
                 little of it. Use `compare_distributions`, or axes if the points are bipolar."
            ),
            Self::SerialCorrelation { correlation, remedy } => write!(
                formatter,
                "Neighbours in the order of the rows are alike, with a correlation of \
                 {correlation:.2}. Unless the rows were merely sorted, they are not independent, \
                 and this result is too sure. {remedy}."
            ),
            Self::CoarseRounding { step } => write!(
                formatter,
                "The angles are rounded to steps of {step:.3}, which is coarse for their spread. \
                 That can shift the mean by more than this region allows. Use finer readings."
            ),
            Self::ClassifierNotConverged => write!(
                formatter,
                "The fit did not converge. Bring the columns to like units, or raise the \
                 penalty."
            ),
            Self::FewCarrySlope { covariate, effective } => write!(
                formatter,
                "The slope of covariate {covariate}, counting from 0, rests on about {effective:.0} \
                 rows or subjects. So the test is weak, and is sound only if those are no noisier \
                 than the rest. If the covariate has a long tail, take its log."
            ),
            Self::SlopeMayWind => write!(
                formatter,
                "The responses spread round much of the manifold, and this test can miss a trend \
                 that winds round it. `dependence_test` would find one."
            ),
        }
    }
}
