//! The warnings of means, distributions and models.
//!
//! A message puts the names of options and functions in backticks, so that bindings can respell
//! them.

use std::fmt;

use super::NoteCode;

/// A message names no more rows than this. Its note has them all.
const MAX_NAMED: usize = 10;
const NO_STRUCTURE: &str =
    "The rows show no structure: they cluster no better than one cloud with the same covariance.";

/// A caveat about a result, with the figures that its message quotes.
#[derive(Clone, Debug, PartialEq)]
pub enum Warning {
    // Means and principal directions
    MeanNotConverged,
    MedianNotConverged,
    MeanNotUnique,
    MeanPoorlyDetermined,
    Bipolar,
    DirectionsNotConverged,

    // Gaussians
    SigmaIsLowerBound,
    NoisyGaussianConstant { standard_error: f64 },
    DependentDraws,

    // Tests and regions that models give too
    RoughPValue,
    WideRegion,

    // The input
    AnglesOutOfRange { rows: Vec<usize>, example: f64, period: f64 },
    AnglesLikeRadians { period: f64 },
    FarRows { rows: Vec<usize> },

    // Any clustering
    Outliers { rows: Vec<usize> },
    EmptyClusters { occupied: usize, k: usize },

    // k-means, NMF and Gaussian mixtures
    KMeansNotConverged { iterations: usize },
    NmfNotConverged { iterations: usize },
    GmmNotConverged { iterations: usize },
    Collapsed,

    // DP-TGMM
    TooFewSweeps { kept_sweeps: usize },
    SmallSample { rows: usize },
    StartsDisagree { agreement: f64, group_agreement: f64 },
    OnlyGroupsAgree { agreement: f64, group_agreement: f64 },
    GroupsUncertain { group_agreement: f64 },
    PartitionUncertain { stability: f64 },
    ClustersCapped { max_clusters: usize },
    SharedModes { components: usize, groups: usize },
    CategoricalColumns { columns: Vec<usize> },
    RepeatedRows,
    MassWraps { share: f64 },
    Subspace { dim: usize, subspace: usize },

    // Embeddings
    TooFewDistinctRows,
    NoStructure,
    NoStructureAtK,
    NoStructureInRefit,
    CountNearLimit { most: usize },
    PackedBits,

    // Learned metrics and LAND
    UnevenColumns { wide: usize, narrow: usize, ratio: f64 },
    FlatMetricIsBest { sigma: f64 },
    NarrowestSigmaIsBest { sigma: f64 },
    Background { rows: Vec<usize> },
    MeansAreRows,
    LandNotConverged { iterations: usize },
    GeodesicsNotConverged { count: usize },
    NoisyLandConstant { standard_error: f64 },

    // Regression
    RegressionOutOfIterations { iterations: usize },
    RegressionStalled { iterations: usize },
    RegressionUncentered { iterations: usize },
    CollinearCovariates,
    GeodesicWinds,
    ChainsNotMixed { r_hat: f64, effective_draws: f64 },
    OnlyPredictionsAgree { r_hat: f64, effective_draws: f64, gap: f64 },
    Divergences { count: usize },
    LocalMeansNotConverged { share: f64 },
}

impl Warning {
    /// Its code, and the option whose change would resolve it.
    pub(super) fn code_and_option(&self) -> (NoteCode, Option<&'static str>) {
        match self {
            Self::MeanNotConverged => (NoteCode::NotConverged, Some("max_iterations")),
            Self::MedianNotConverged => (NoteCode::NotConverged, Some("max_iterations")),
            Self::MeanNotUnique => (NoteCode::NotUnique, None),
            Self::MeanPoorlyDetermined => (NoteCode::NotUnique, None),
            Self::Bipolar => (NoteCode::Bipolar, None),
            Self::DirectionsNotConverged => (NoteCode::NotConverged, Some("components")),
            Self::SigmaIsLowerBound => (NoteCode::TooSpread, None),
            Self::NoisyGaussianConstant { .. } => (NoteCode::MonteCarloError, None),
            Self::DependentDraws => (NoteCode::MonteCarloError, None),
            Self::RoughPValue => (NoteCode::TooFewRows, None),
            Self::WideRegion => (NoteCode::TooFewRows, None),
            Self::AnglesOutOfRange { .. } => (NoteCode::OutOfRange, None),
            Self::AnglesLikeRadians { .. } => (NoteCode::OutOfRange, Some("period")),
            Self::FarRows { .. } => (NoteCode::Outliers, None),
            Self::Outliers { .. } => (NoteCode::Outliers, None),
            Self::EmptyClusters { .. } => (NoteCode::EmptyClusters, Some("k")),
            Self::KMeansNotConverged { .. } => (NoteCode::NotConverged, Some("max_iterations")),
            Self::NmfNotConverged { .. } => (NoteCode::NotConverged, Some("max_iterations")),
            Self::GmmNotConverged { .. } => (NoteCode::NotConverged, Some("max_iterations")),
            Self::Collapsed => (NoteCode::Collapsed, Some("k")),
            Self::TooFewSweeps { .. } => (NoteCode::NotConverged, Some("sweeps")),
            Self::SmallSample { .. } => (NoteCode::TooFewRows, Some("sample_size")),
            Self::StartsDisagree { .. } => (NoteCode::NotConverged, Some("sweeps")),
            Self::OnlyGroupsAgree { .. } => (NoteCode::SharedModes, None),
            Self::GroupsUncertain { .. } => (NoteCode::NotUnique, None),
            Self::PartitionUncertain { .. } => (NoteCode::NotUnique, None),
            Self::ClustersCapped { .. } => (NoteCode::AtLimit, Some("max_clusters")),
            Self::SharedModes { .. } => (NoteCode::SharedModes, None),
            Self::CategoricalColumns { .. } => (NoteCode::TiedValues, Some("resolution")),
            Self::RepeatedRows => (NoteCode::TiedValues, Some("resolution")),
            Self::MassWraps { .. } => (NoteCode::TooSpread, None),
            Self::Subspace { .. } => (NoteCode::Subspace, Some("subspace")),
            Self::TooFewDistinctRows => (NoteCode::TooFewRows, Some("k")),
            Self::NoStructure => (NoteCode::NoStructure, Some("k")),
            Self::NoStructureAtK => (NoteCode::NoStructure, Some("k")),
            Self::NoStructureInRefit => (NoteCode::NoStructure, Some("previous")),
            Self::CountNearLimit { .. } => (NoteCode::AtLimit, Some("k")),
            Self::PackedBits => (NoteCode::PackedBits, None),
            Self::UnevenColumns { .. } => (NoteCode::UnevenColumns, Some("standardize")),
            Self::FlatMetricIsBest { .. } => (NoteCode::AtLimit, None),
            Self::NarrowestSigmaIsBest { .. } => (NoteCode::AtLimit, Some("sigma")),
            Self::Background { .. } => (NoteCode::Outliers, Some("background")),
            Self::MeansAreRows => (NoteCode::NotConverged, Some("sigma")),
            Self::LandNotConverged { .. } => (NoteCode::NotConverged, Some("max_iterations")),
            Self::GeodesicsNotConverged { .. } => (NoteCode::NotConverged, Some("sigma")),
            Self::NoisyLandConstant { .. } => (NoteCode::MonteCarloError, Some("draws")),
            Self::RegressionOutOfIterations { .. } => {
                (NoteCode::NotConverged, Some("max_iterations"))
            }
            Self::RegressionStalled { .. } => (NoteCode::NotConverged, None),
            Self::RegressionUncentered { .. } => (NoteCode::NotConverged, Some("center")),
            Self::CollinearCovariates => (NoteCode::NotUnique, None),
            Self::GeodesicWinds => (NoteCode::NotUnique, None),
            Self::ChainsNotMixed { .. } => (NoteCode::NotConverged, Some("sweeps")),
            Self::OnlyPredictionsAgree { .. } => (NoteCode::NotConverged, None),
            Self::Divergences { .. } => (NoteCode::NotConverged, Some("initial_clusters")),
            Self::LocalMeansNotConverged { .. } => (NoteCode::NotConverged, Some("bandwidth")),
        }
    }

    /// The rows that it is about.
    pub(super) fn into_rows(self) -> Option<Vec<usize>> {
        match self {
            Self::Outliers { rows }
            | Self::FarRows { rows }
            | Self::Background { rows }
            | Self::AnglesOutOfRange { rows, .. } => Some(rows),
            _ => None,
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::MeanNotConverged => write!(formatter, "The mean did not converge."),
            Self::MedianNotConverged => write!(formatter, "The median did not converge."),
            Self::MeanNotUnique => write!(
                formatter,
                "The mean is not unique: another point, far from it, fits as well. Look for \
                 clusters with `fit_dp_tgmm`."
            ),
            Self::MeanPoorlyDetermined => write!(
                formatter,
                "The mean is poorly determined: points far from it fit about as well. See \
                 `uniformity_test`, or look for clusters with `fit_dp_tgmm`."
            ),
            Self::Bipolar => write!(
                formatter,
                "The points are bipolar: they gather about two opposite directions. If v and −v \
                 are one, use axes, or rotations for quaternions."
            ),
            Self::DirectionsNotConverged => write!(
                formatter,
                "The last directions did not converge, since many have nearly one variance. Ask \
                 for fewer components."
            ),
            Self::SigmaIsLowerBound => write!(
                formatter,
                "The points are as spread out as uniform ones, so sigma is only a lower bound."
            ),
            Self::NoisyGaussianConstant { standard_error } => write!(
                formatter,
                "At this sigma the constant has a standard error of at least {:.0}%.",
                100.0 * standard_error
            ),
            Self::DependentDraws => write!(
                formatter,
                "At this sigma the chain mixes slowly, so draws depend on one another."
            ),
            Self::RoughPValue => write!(formatter, "With so few points the p-value is only rough."),
            Self::WideRegion => write!(
                formatter,
                "The region reaches over much of the manifold, where its level is only rough. \
                 More points are needed."
            ),
            Self::AnglesOutOfRange { rows, example, period } => write!(
                formatter,
                "{} outside the usual range of angles whose period is {period:.4}, with values \
                 such as {example:?}. They were wrapped round. Rows count from 0. Remove a fill \
                 value, or if the unit is another, give its period: 360 for degrees.",
                rows_lie(rows)
            ),
            Self::AnglesLikeRadians { period } => write!(
                formatter,
                "No angle is larger than 2π, though the period is {period}. If they are radians, \
                 leave the period out."
            ),
            Self::FarRows { rows } => write!(
                formatter,
                "{} far from all the others, and may rule this result. Rows count from 0. Look \
                 for a fill value or a typing error, and among shapes for a mirrored one.",
                rows_lie(rows)
            ),
            Self::Outliers { rows } => write!(
                formatter,
                "{} far from all the clusters, and did not shape them. Rows count from 0. Look \
                 for a fill value or a typing error, and correct or remove it.",
                rows_lie(rows)
            ),
            Self::EmptyClusters { occupied, k } => write!(
                formatter,
                "Only {occupied} of the {k} clusters are occupied: there are too few distinct \
                 points."
            ),
            Self::KMeansNotConverged { iterations } => write!(
                formatter,
                "Labels were still changing after {iterations} iterations. Raise \
                 `max_iterations`."
            ),
            Self::NmfNotConverged { iterations } => write!(
                formatter,
                "The error was still falling after {iterations} iterations. Raise \
                 `max_iterations`."
            ),
            Self::GmmNotConverged { iterations } => write!(
                formatter,
                "The likelihood was still rising after {iterations} iterations. Raise \
                 `max_iterations`."
            ),
            Self::Collapsed => write!(
                formatter,
                "A component has almost no spread in some direction, which inflates the \
                 likelihood and misleads AIC and BIC. Lower k, or use `fit_dp_tgmm`, which \
                 allows for repeated and rounded values."
            ),
            Self::TooFewSweeps { kept_sweeps } => write!(
                formatter,
                "The sweeps after burn-in ({kept_sweeps}) are too few to judge convergence. \
                 Raise sweeps."
            ),
            Self::SmallSample { rows } => write!(
                formatter,
                "A sample of {rows} rows is too small to show the clusters. Raise `sample_size`."
            ),
            Self::StartsDisagree { agreement, group_agreement } => write!(
                formatter,
                "Two chains from independent starts give different components and groups (adjusted \
                 Rand indices {agreement:.2} and {group_agreement:.2}), so several answers fit. \
                 Raise sweeps, or ask `coarsen` for fewer groups."
            ),
            Self::OnlyGroupsAgree { agreement, group_agreement } => write!(
                formatter,
                "Two chains from independent starts differ in their components or in how many \
                 there are (adjusted Rand index {agreement:.2}). They agree on the groups of \
                 `coarsen()` ({group_agreement:.2}), so report those."
            ),
            Self::GroupsUncertain { group_agreement } => write!(
                formatter,
                "Two chains from independent starts agree on the components, but less on their \
                 groups (adjusted Rand index {group_agreement:.2}): some valley is barely evident. \
                 Report the components, or give `coarsen` the number of groups."
            ),
            Self::PartitionUncertain { stability } => write!(
                formatter,
                "The data leave the partition uncertain: a cluster and its match in a draw share \
                 only {:.0}% of their rows. Clusters overlap or are not Gaussian, or there are \
                 too few rows. Add rows, report the groups of `coarsen()`, or fix the count with \
                 `fit_finite_tgmm`.",
                100.0 * stability
            ),
            Self::ClustersCapped { max_clusters } => write!(
                formatter,
                "The chain reached `max_clusters` ({max_clusters}), so further splits were \
                 refused. Raise `max_clusters`, or lower alpha."
            ),
            Self::SharedModes { components, groups } => write!(
                formatter,
                "Valleys among the rows part the {components} components into only {groups}. If \
                 your clusters need not be Gaussian, use the groups of `coarsen()`."
            ),
            Self::CategoricalColumns { columns } => write!(
                formatter,
                "Most rows have one of a few values in column {}, counting from 0, which a \
                 Gaussian describes poorly. Leave out columns of categories. To make each value \
                 a cluster, set resolution to 0; to blur them, give each column's step.",
                listed(columns)
            ),
            Self::RepeatedRows => write!(
                formatter,
                "Many rows are exact copies of others, and each was counted once in choosing the \
                 clusters. If the values were rounded, give the step as resolution. To count \
                 every copy, set it to 0."
            ),
            Self::MassWraps { share } => write!(
                formatter,
                "Some components are so wide that up to {:.1}% of the mass wraps past the cut \
                 locus. `log_density` leaves that part out, but sample and the labels are sound. \
                 For a density that sums to one, fit more and narrower components with \
                 `fit_finite_tgmm`.",
                100.0 * share
            ),
            Self::Subspace { dim, subspace } => write!(
                formatter,
                "A chain in all {dim} dimensions would be too slow or have too few rows, so the \
                 model is structured: the clusters were sought in a shared principal subspace of \
                 {subspace}. Set subspace to change that. For many clusters of embeddings, \
                 `fit_embedding_clusters` does better."
            ),
            Self::TooFewDistinctRows => write!(
                formatter,
                "There are too few different rows to look for clusters, so all are in one. Set k \
                 to part them."
            ),
            Self::NoStructure => write!(
                formatter,
                "{NO_STRUCTURE} So all are in one cluster. To part them anyway, see levels or \
                 set k."
            ),
            Self::NoStructureAtK => write!(
                formatter,
                "{NO_STRUCTURE} That is at this k; leave it out to look at others."
            ),
            Self::NoStructureInRefit => write!(
                formatter,
                "{NO_STRUCTURE} They were put in the clusters of previous all the same."
            ),
            Self::CountNearLimit { most } => write!(
                formatter,
                "The count is near the most that is tried, {most}, so there may be more \
                 clusters. Set k for more."
            ),
            Self::PackedBits => write!(
                formatter,
                "The entries are bytes that fill their range evenly, as packed bits do, but each was \
                 taken as one number. If these are binary embeddings, pass them through \
                 `unpack_bits` first."
            ),
            Self::UnevenColumns { wide, narrow, ratio } => write!(
                formatter,
                "Column {wide} is {ratio:.0} times as spread out as column {narrow}, and one \
                 sigma serves both. If their units differ, set standardize: true."
            ),
            Self::FlatMetricIsBest { sigma } => write!(
                formatter,
                "The search for sigma ended at its edge, {sigma:.3e}. No curved metric did \
                 better than a flat one, so this is a Gaussian mixture, which `fit_gmm` fits \
                 faster."
            ),
            Self::NarrowestSigmaIsBest { sigma } => write!(
                formatter,
                "The search for sigma ended at its edge, {sigma:.3e}. The score was still \
                 rising. If the clusters look wrong, pass a smaller sigma, with the rho of this \
                 fit."
            ),
            Self::Background { rows } => write!(
                formatter,
                "{} rows look like noise that is spread evenly behind the clusters, and did not \
                 shape them. Each has the label of its likeliest cluster. If they are a cluster \
                 of their own, set background to false.",
                rows.len()
            ),
            Self::MeansAreRows => write!(
                formatter,
                "Geodesics did not settle, so the means are rows of the data. A larger sigma or \
                 rho makes the metric smoother."
            ),
            Self::LandNotConverged { iterations } => write!(
                formatter,
                "The fit was still improving after {iterations} iterations. Raise \
                 `max_iterations`."
            ),
            Self::GeodesicsNotConverged { count } => write!(
                formatter,
                "{count} geodesics did not settle, and their last curves were used. A larger \
                 sigma or rho makes the metric smoother."
            ),
            Self::NoisyLandConstant { standard_error } => write!(
                formatter,
                "A normalising constant has a standard error of {:.0}%. Raise draws.",
                100.0 * standard_error
            ),
            Self::RegressionOutOfIterations { iterations } => write!(
                formatter,
                "The fit had not converged after {iterations} iterations. Raise \
                 `max_iterations`."
            ),
            Self::RegressionStalled { iterations } => write!(
                formatter,
                "The fit had not converged after {iterations} iterations. No step lowers the \
                 error any further."
            ),
            Self::RegressionUncentered { iterations } => write!(
                formatter,
                "The fit had not converged after {iterations} iterations. Center the covariates."
            ),
            Self::CollinearCovariates => write!(
                formatter,
                "A covariate is constant, or follows from the others, so the slopes are not \
                 unique."
            ),
            Self::GeodesicWinds => write!(
                formatter,
                "The fitted geodesic winds round, and the rows are too few or too scattered to \
                 tell how often, so its slopes are not unique. Fit a narrower range of the \
                 covariates."
            ),
            Self::ChainsNotMixed { r_hat, effective_draws } => write!(
                formatter,
                "The chains have not mixed: split R-hat is {r_hat:.2}, from {effective_draws:.0} \
                 effective draws. Raise sweeps. If R-hat stays high, several partitions fit: \
                 raise chains, so that predictions pool more of them."
            ),
            Self::OnlyPredictionsAgree { r_hat, effective_draws, gap } => write!(
                formatter,
                "The chains have not mixed: split R-hat is {r_hat:.2}, from {effective_draws:.0} \
                 effective draws. Their predictions agree, to {:.1}% of the variance, so use \
                 those. The partition is one of several that fit.",
                100.0 * gap
            ),
            Self::Divergences { count } => write!(
                formatter,
                "{count} trajectories diverged, so some clusters moved slowly. Raise \
                 `initial_clusters`, so that each covers less of the curve."
            ),
            Self::LocalMeansNotConverged { share } => write!(
                formatter,
                "The local mean did not converge at {:.0}% of the rows, since the responses there \
                 are widely spread. If they follow a fast trend, lower the bandwidth.",
                100.0 * share
            ),
        }
    }
}

/// Indices, separated by commas.
fn listed(indices: &[usize]) -> String {
    indices.iter().map(usize::to_string).collect::<Vec<_>>().join(", ")
}

/// The subject and verb of a sentence about some rows.
fn rows_lie(rows: &[usize]) -> String {
    match rows.len() {
        1 => format!("Row {} lies", rows[0]),
        0..=MAX_NAMED => format!("Rows {} lie", listed(rows)),
        count => {
            format!("Rows {} and {} more lie", listed(&rows[..MAX_NAMED]), count - MAX_NAMED)
        }
    }
}
