//! The Gaussian mixture with full covariances, on flat space.
//!
//! ```text
//! p(x) = Σₖ πₖ N(x; μₖ, Σₖ)
//! ```
//!
//! It is fitted by expectation-maximisation, from several starts for each number of components. AIC
//! or BIC chooses among those numbers. Outliers are left out of the fit, and get components of
//! their own afterwards if the caller's k leaves room.
//!
//! # Files
//!
//! | File | Job |
//! |---|---|
//! | This one | Restarts, the choice of k, and the outliers |
//! | `em` | One run of expectation-maximisation, and its start |
//! | `../expectation` | The E step, which DP-TGMM shares |
//! | `../outlier_component` | The components for outliers, which it shares too |

mod em;

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use em::{Start, gmm_run};

use super::expectation::label_rows;
use super::groups::MAX_ROWS;
use super::outlier_component::{outlier_sets, with_outliers};
use super::{Criteria, Criterion, GroupTree, Grouping};
use crate::distributions::TangentMixture;
use crate::error::{Result, error};
use crate::fit::{Fit, Replicas, Watch, block_on};
use crate::geometry::{Dataset, Euclidean, Points};
use crate::notes::{Note, NoteCode, Warned, impl_warned};
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::preparation::{Jitter, Preparation, Rounding, thin_copies};
use crate::{check, limits};

/// Restarts take these starts in turn.
const STARTS: [Start; 2] = [Start::KMeans, Start::Cuts];

/// Settings of [`fit_gmm`].
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct GmmOptions {
    /// The number of components.
    pub k: usize,
    /// Further numbers of components to try.
    pub other_k: Vec<usize>,
    /// What chooses among the numbers of components.
    pub criterion: Criterion,
    /// Independent runs for each number, of which the most likely is kept. They start in turn from
    /// k-means, and from hyperplanes that separate long, tilted clusters.
    pub restarts: usize,
    /// A run ends when the mean log density gains less than this.
    pub tolerance: f64,
    /// The most iterations in one run.
    pub max_iterations: usize,
    /// Drawn and reported if absent.
    pub seed: Option<u64>,
}

impl Default for GmmOptions {
    fn default() -> Self {
        Self {
            k: 1,
            other_k: Vec::new(),
            criterion: Criterion::Bic,
            restarts: 5,
            tolerance: 1e-5,
            max_iterations: 1000,
            seed: None,
        }
    }
}

/// A fitted Gaussian mixture.
#[derive(Clone, Debug, serde::Serialize, JsonSchema)]
#[serde(remote = "Self", rename_all = "camelCase")]
#[schemars(!remote)]
#[non_exhaustive]
pub struct Gmm {
    /// The distribution.
    #[serde(skip)]
    pub mixture: TangentMixture,
    /// Each point's most probable component.
    #[serde(skip)]
    pub labels: Vec<u32>,
    /// How the components join into groups. Absent in a snapshot.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tree: Option<GroupTree>,
    /// How well it fits the rows that are not outliers.
    #[serde(flatten)]
    pub criteria: Criteria,
    /// The same for each number of components that was tried.
    #[serde(skip)]
    pub selection: Vec<(usize, Criteria)>,
    /// Whether the best run met the tolerance.
    #[serde(skip)]
    pub converged: bool,
    /// Iterations of that run.
    #[serde(skip)]
    pub iterations: usize,
    /// The seed that gives this fit again.
    pub seed: u64,
    /// What the caller should know about this fit.
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    pub notes: Vec<Note>,
}

impl_warned!(Gmm);

impl Gmm {
    /// Joins the components into `k` groups, or without `k` until the rows show valleys between
    /// them.
    pub fn coarsen(&self, k: Option<usize>) -> Result<Grouping> {
        self.mixture.grouping(self.tree.as_ref(), k, Some(self.labels.len()))
    }

    /// Extends a fit of the kept rows to all the rows. The outliers get components of their own
    /// while there are fewer than `most` components.
    async fn extended_to_outliers(self, preparation: &Preparation, most: usize) -> Result<Self> {
        let mut mixture = self.mixture;
        let mut labels = self.labels;
        if !preparation.outliers.is_empty() {
            mixture = with_outliers(mixture, preparation, most).await?;
            labels = label_rows(&preparation.data, &mixture, &Replicas::solo()).await?;
        }
        Ok(Self { mixture, labels, ..self }.with_warnings(preparation.warning()))
    }
}

/// How the components join into groups, judged by the valleys in the density of a sample of rows.
///
/// A rounded column has false valleys between its levels, so the rows are jittered first.
async fn tree_of(mixture: &TangentMixture, data: &Dataset, seed: u64) -> Result<GroupTree> {
    let mut stream = Stream::new(seed);
    let rows = stream.pausing_subset(data.len(), MAX_ROWS).await;
    let rounding = Rounding::of(data, &rows).await;
    let rows = thin_copies(data, rows, &rounding).await;
    let jittered = Jitter::new(rounding, Vec::new(), stream.next_seed()).apply(data, &rows).await;
    GroupTree::of_rows(mixture, &jittered).await
}

/// Reported after each restart, and as iteration 0 during a long first one.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct GmmProgress {
    /// The log likelihood of the best run so far.
    pub log_likelihood: f64,
}

/// Starts the fit. Replicas share the rows.
pub fn fit_gmm(points: Points, options: GmmOptions) -> Result<Fit<Gmm, GmmProgress>> {
    check::at_most("the dimension", points.width(), limits::MIXTURE_DIMENSION)?;
    let candidates = [&[options.k], &options.other_k[..]].concat();
    check::count("the length of k", candidates.len(), limits::CLUSTERS)?;
    candidates.iter().try_for_each(|&k| check::count("k", k, limits::CLUSTERS))?;
    check::count("restarts", options.restarts, limits::RESTARTS)?;
    check::count("`max_iterations`", options.max_iterations, limits::ITERATIONS)?;
    check::within("tolerance", options.tolerance, 0.0..=1e9)?;
    let seed = seed_or_fresh(options.seed)?;
    let data = Dataset::from_computed(Arc::new(Euclidean::new(points.width())?), points);
    Ok(Fit::new(async move |replicas, reporter| {
        let preparation = Preparation::of(data).await;
        let data = &preparation.kept;
        let largest_k = candidates.iter().copied().max().unwrap_or(1);
        let total = candidates.len() * options.restarts;
        let progress = |run: &Gmm| GmmProgress { log_likelihood: run.criteria.log_likelihood };
        let finish =
            |run| block_on(Gmm { seed, ..run }.extended_to_outliers(&preparation, largest_k));
        let watch = Watch { reporter, total, progress, finish: &finish };

        let mut chosen = None;
        let mut selection = Vec::new();
        for (index, &k) in candidates.iter().enumerate() {
            let options = GmmOptions { k, ..options.clone() };
            let mut likeliest = None;
            for restart in 0..options.restarts {
                let start = STARTS[restart % STARTS.len()];
                let stream = Stream::for_task(seed, restart);
                let done = index * options.restarts + restart;
                let watch = (done == 0).then_some(&watch);
                let run = gmm_run(data, &options, start, stream, replicas, watch).await?;
                let negated_log_likelihood = |run: &Gmm| -run.criteria.log_likelihood;
                let leader = better(likeliest.take(), Gmm { seed, ..run }, negated_log_likelihood);
                let leader = &*likeliest.insert(leader);
                let snapshot = || finish(leader.clone());
                reporter.report((done + 1, total), progress(leader), snapshot).await;
            }
            let Some(likeliest) = likeliest else { continue };
            selection.push((k, likeliest.criteria));
            chosen = Some(better(chosen, likeliest, |fit| Rank::of(fit, options.criterion)));
        }
        let chosen = chosen.ok_or_else(|| error!(InvalidOption, "restarts must be at least 1"))?;
        let chosen =
            make_room_for_outliers(chosen, &preparation, largest_k, &options, replicas).await?;

        let fitted_count = chosen.mixture.components().len();
        let mut tree = tree_of(&chosen.mixture, data, seed).await?;
        let model = chosen.extended_to_outliers(&preparation, largest_k).await?;
        for outlier_component in fitted_count..model.mixture.components().len() {
            tree.insert_singleton(outlier_component);
        }
        Ok(Gmm { selection, tree: Some(tree), ..model })
    }))
}

/// The caller's k may count a small, distant cluster that was set aside as outliers. So fits with
/// fewer components are tried on the kept rows, and replace `chosen` if the criterion prefers them.
async fn make_room_for_outliers(
    mut chosen: Gmm,
    preparation: &Preparation,
    largest_k: usize,
    options: &GmmOptions,
    replicas: &Replicas,
) -> Result<Gmm> {
    let outlier_components = outlier_sets(&chosen.mixture, preparation)?.len();
    let least_k = largest_k.saturating_sub(outlier_components).max(1);
    for k in least_k..chosen.mixture.components().len() {
        let options = GmmOptions { k, ..options.clone() };
        for restart in 0..options.restarts {
            let start = STARTS[restart % STARTS.len()];
            let stream = Stream::for_task(chosen.seed, restart);
            let run = gmm_run(&preparation.kept, &options, start, stream, replicas, None).await?;
            let run = Gmm { seed: chosen.seed, ..run };
            chosen = better(Some(chosen), run, |fit| Rank::of(fit, options.criterion));
        }
    }
    Ok(chosen)
}

/// Orders fits with different numbers of components, field by field. Lower is better.
#[derive(PartialEq, PartialOrd)]
struct Rank {
    is_degenerate: bool,
    criterion: f64,
}

impl Rank {
    fn of(fit: &Gmm, criterion: Criterion) -> Self {
        Self { is_degenerate: is_degenerate(fit), criterion: criterion.of(&fit.criteria) }
    }
}

/// The fit with the lower loss. A tie goes to the leader.
fn better<Loss: PartialOrd>(leader: Option<Gmm>, rival: Gmm, loss: impl Fn(&Gmm) -> Loss) -> Gmm {
    leader.filter(|leader| loss(leader) <= loss(&rival)).unwrap_or(rival)
}

/// Whether a component has collapsed onto tied rows, which would win under any criterion.
///
/// A component on a distant row or two collapses too, but does not win in that way. So a fit with a
/// component that has no more rows than dimensions is not degenerate.
fn is_degenerate(fit: &Gmm) -> bool {
    let tiny_weight = (fit.mixture.manifold().dim() as f64 + 0.5) / fit.labels.len() as f64;
    fit.notes.iter().any(|note| note.code == NoteCode::Collapsed)
        && fit.mixture.weights().iter().all(|&weight| weight > tiny_weight)
}
