//! The Gaussian mixture with full covariances, by expectation-maximisation.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::expectation::{expect, label_rows};
use super::groups::MOST_ROWS;
use super::outlier_component::{outlier_sets, with_outliers};
use super::{Criteria, Criterion, GroupTree, Grouping};
use crate::distributions::{Moments, TangentMixture, WrappedNormal};
use crate::error::{Result, error};
use crate::fit::{Fit, Replicas, Watch, block_on};
use crate::geometry::{Dataset, Euclidean, Groups, Points};
use crate::notes::{Note, NoteCode, Warned, Warning, impl_warned};
use crate::numerics::matrix::{Matrix, Vector, cholesky};
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::numerics::vector::largest_magnitude;
use crate::preparation::{Blur, Preparation, Rounding, spacing_scale, thin_copies};
use crate::stats::{KMeansOptions, divisive_labels, kmeans_run, unoccupied_warning};
use crate::{check, limits};

/// This share of each column's variance is added to every component, so that none collapses.
const RIDGE: f64 = 1e-6;
const START_ROWS: usize = 20_000;
const SCALE_ROWS: usize = 1000;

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
    /// k-means, and from cuts that part long, tilted clusters.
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
#[derive(Clone, Debug, JsonSchema)]
#[cfg_attr(feature = "wasm", derive(serde::Serialize))]
#[serde(rename_all = "camelCase")]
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
    /// Joins the components into `k` groups, or without `k` until the rows show valleys between them.
    pub fn coarsen(&self, k: Option<usize>) -> Result<Grouping> {
        self.mixture.grouping(self.tree.as_ref(), k, Some(self.labels.len()))
    }

    /// From the fit to the kept rows, the model of all. The outliers get components of their own
    /// while there are fewer than `most`.
    async fn of_all_rows(self, preparation: &Preparation, most: usize) -> Result<Self> {
        let mut mixture = self.mixture;
        let mut labels = self.labels;
        if !preparation.outliers.is_empty() {
            mixture = with_outliers(mixture, preparation, most).await?;
            labels = label_rows(&preparation.data, &mixture, &Replicas::solo()).await?;
        }
        Ok(Self { mixture, labels, ..self }.with_warnings(preparation.warning()))
    }
}

/// Valleys between the levels of a rounded column are not those of what was measured, so the rows
/// are blurred first.
async fn tree_of(mixture: &TangentMixture, data: &Dataset, seed: u64) -> Result<GroupTree> {
    let mut stream = Stream::new(seed);
    let rows = stream.pausing_subset(data.len(), MOST_ROWS).await;
    let rounding = Rounding::of(data, &rows).await;
    let rows = thin_copies(data, rows, &rounding).await;
    let blurred = Blur::new(rounding, Vec::new(), stream.next_seed()).apply(data, &rows).await;
    GroupTree::of_rows(mixture, &blurred).await
}

/// Reported after each restart, and as iteration 0 during a long first one.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct GmmProgress {
    /// That of the best run so far.
    pub log_likelihood: f64,
}

/// Starts the fit. Replicas share the rows.
pub fn fit_gmm(points: Points, options: GmmOptions) -> Result<Fit<Gmm, GmmProgress>> {
    check::at_most("the dimension", points.width(), limits::MIXTURE_DIMENSION)?;
    let counts = [&[options.k], &options.other_k[..]].concat();
    check::count("the length of k", counts.len(), limits::CLUSTERS)?;
    counts.iter().try_for_each(|&k| check::count("k", k, limits::CLUSTERS))?;
    check::count("restarts", options.restarts, limits::RESTARTS)?;
    check::count("`max_iterations`", options.max_iterations, limits::ITERATIONS)?;
    check::within("tolerance", options.tolerance, 0.0..=1e9)?;
    let seed = seed_or_fresh(options.seed)?;
    let data = Dataset::from_computed(Arc::new(Euclidean::new(points.width())?), points);
    Ok(Fit::new(async move |replicas, reporter| {
        let preparation = Preparation::of(data).await;
        let data = &preparation.kept;
        let most = counts.iter().copied().max().unwrap_or(1);
        let total = counts.len() * options.restarts;
        let progress = |run: &Gmm| GmmProgress { log_likelihood: run.criteria.log_likelihood };
        let finish = |run| block_on(Gmm { seed, ..run }.of_all_rows(&preparation, most));
        let watch = Watch { reporter, total, progress, finish: &finish };
        let (mut chosen, mut selection) = (None::<Gmm>, Vec::new());
        for (index, &k) in counts.iter().enumerate() {
            let (options, mut best) = (GmmOptions { k, ..options.clone() }, None);
            for restart in 0..options.restarts {
                let start = [Start::KMeans, Start::Cuts][restart % 2];
                let stream = Stream::for_task(seed, restart);
                let done = index * options.restarts + restart;
                let watch = (done == 0).then_some(&watch);
                let run =
                    Gmm { seed, ..gmm_run(data, &options, start, stream, replicas, watch).await? };
                let leader = better(best.take(), run, |own| (false, -own.criteria.log_likelihood));
                let leader = &*best.insert(leader);
                reporter
                    .report((done + 1, total), progress(leader), || finish(leader.clone()))
                    .await;
            }
            let Some(best) = best else { continue };
            selection.push((k, best.criteria));
            chosen = Some(better(chosen, best, |fit| merit(fit, options.criterion)));
        }
        let chosen = chosen.ok_or_else(|| error!(InvalidOption, "restarts must be at least 1"))?;
        let chosen = leaving_room(chosen, &preparation, most, &options, replicas).await?;
        let clusters = chosen.mixture.components().len();
        let mut tree = tree_of(&chosen.mixture, data, seed).await?;
        let model = chosen.of_all_rows(&preparation, most).await?;
        (clusters..model.mixture.components().len()).for_each(|extra| tree.insert_apart(extra));
        Ok(Gmm { selection, tree: Some(tree), ..model })
    }))
}

/// The caller's k may count a small, far cluster that was set aside. So fewer components are fitted
/// to the kept rows, and win if the criterion says so.
async fn leaving_room(
    mut chosen: Gmm,
    preparation: &Preparation,
    most: usize,
    options: &GmmOptions,
    replicas: &Replicas,
) -> Result<Gmm> {
    let wanted = outlier_sets(&chosen.mixture, preparation)?.len();
    for k in most.saturating_sub(wanted).max(1)..chosen.mixture.components().len() {
        let options = GmmOptions { k, ..options.clone() };
        for restart in 0..options.restarts {
            let start = [Start::KMeans, Start::Cuts][restart % 2];
            let stream = Stream::for_task(chosen.seed, restart);
            let run = gmm_run(&preparation.kept, &options, start, stream, replicas, None).await?;
            let run = Gmm { seed: chosen.seed, ..run };
            chosen = better(Some(chosen), run, |fit| merit(fit, options.criterion));
        }
    }
    Ok(chosen)
}

/// Lower is better.
fn merit(fit: &Gmm, criterion: Criterion) -> (bool, f64) {
    (is_degenerate(fit), criterion.of(&fit.criteria))
}

fn better(leader: Option<Gmm>, rival: Gmm, loss: impl Fn(&Gmm) -> (bool, f64)) -> Gmm {
    leader.filter(|leader| loss(leader) <= loss(&rival)).unwrap_or(rival)
}

/// Collapsing onto tied rows wins any criterion. Collapsing onto a distant row or two does not.
fn is_degenerate(fit: &Gmm) -> bool {
    let few = (fit.mixture.manifold().dim() as f64 + 0.5) / fit.labels.len() as f64;
    fit.notes.iter().any(|note| note.code == NoteCode::Collapsed)
        && fit.mixture.weights().iter().all(|&own| own > few)
}

/// How a run finds its first clusters.
#[derive(Clone, Copy)]
pub(crate) enum Start<'a> {
    /// k-means on columns of equal spread, so that their units do not matter.
    KMeans,
    /// Hyperplanes across which the points are bimodal, which part long, tilted clusters.
    Cuts,
    /// Some of the rows, and their labels.
    Partition(&'a Dataset, &'a [u32]),
}

/// One run on flat space, which takes its randomness from `stream`.
pub(crate) async fn gmm_run(
    data: &Dataset,
    options: &GmmOptions,
    start: Start<'_>,
    mut stream: Stream,
    replicas: &Replicas,
    watch: Option<&Watch<'_, Gmm, GmmProgress>>,
) -> Result<Gmm> {
    let sample = data.subset(&stream.subset(data.len(), START_ROWS));
    // A fill value or a distant cluster must not set a column's scale.
    let probe = sample.subset(&(0..sample.len().min(SCALE_ROWS)).collect::<Vec<_>>());
    let robust = |(column, spread): (usize, f64)| {
        spacing_scale(&probe.column(column)).map_or(spread, |scale| spread.min(10.0 * scale))
    };
    let spreads: Vec<f64> = data.column_moments().1.into_iter().enumerate().map(robust).collect();
    // A constant column has no scale of its own.
    let widest = largest_magnitude(&spreads);
    let fallback = if widest > 1e-145 { widest } else { 1.0 };
    let spreads: Vec<f64> =
        spreads.iter().map(|&own| if own > 1e-145 { own } else { fallback }).collect();
    let ridge = Matrix::from_diagonal(&Vector::from_iterator(
        data.width(),
        spreads.iter().map(|spread| RIDGE * spread * spread),
    ));
    let mut mixture = start.mixture(&sample, &spreads, &ridge, options.k, stream).await?;

    let (mut before, mut iterations) = (f64::NEG_INFINITY, 0);
    loop {
        let (log_likelihood, moments) = expect(data, &mixture, replicas).await?;
        let converged = log_likelihood - before <= options.tolerance * data.len() as f64;
        let run = Run { mixture: &mixture, log_likelihood, converged, iterations };
        let result = async || run.result(data, &ridge, options.k).await;
        if converged || iterations == options.max_iterations {
            return result().await;
        }
        Watch::offer(watch, result).await?;
        let next = maximize(
            data,
            &mut mixture.components().iter().map(WrappedNormal::mean).zip(&moments),
            &ridge,
        )?;
        (mixture, before, iterations) = (next, log_likelihood, iterations + 1);
    }
}

/// Where a run stands.
struct Run<'a> {
    mixture: &'a TangentMixture,
    log_likelihood: f64,
    converged: bool,
    iterations: usize,
}

impl Run<'_> {
    async fn result(&self, data: &Dataset, ridge: &Matrix, asked: usize) -> Result<Gmm> {
        let &Self { mixture, log_likelihood, converged, iterations } = self;
        let k = mixture.components().len();
        let mut warnings = Vec::from_iter(unoccupied_warning(k, asked));
        if !converged {
            warnings.push(Warning::GmmNotConverged { iterations });
        }
        let is_flat = |one: &WrappedNormal| cholesky(&(one.covariance() - ridge * 2.0)).is_none();
        if mixture.components().iter().any(is_flat) {
            warnings.push(Warning::Collapsed);
        }
        let criteria = Criteria::new(log_likelihood, k, data.width(), data.len());
        Ok(Gmm {
            mixture: mixture.clone(),
            labels: mixture.predict_rows(data, data.all_rows()).await?,
            tree: None,
            criteria,
            selection: vec![(asked, criteria)],
            converged,
            iterations,
            seed: 0,
            warnings: Vec::new(),
            notes: Vec::new(),
        }
        .with_warnings(warnings))
    }
}

impl Start<'_> {
    async fn mixture(
        self,
        sample: &Dataset,
        spreads: &[f64],
        ridge: &Matrix,
        k: usize,
        mut stream: Stream,
    ) -> Result<TangentMixture> {
        let manifold = sample.manifold();
        let (sample, mut labels) = match self {
            Self::Cuts => {
                (sample, divisive_labels(sample, k, f64::NEG_INFINITY, &mut stream).await?)
            }
            Self::KMeans => (sample, Vec::new()),
            Self::Partition(rows, labels) => (rows, labels.to_vec()),
        };
        // Too few rows for so many cuts also come here.
        if !labels.contains(&(k as u32 - 1)) {
            let even = Dataset::from_computed(manifold.clone(), sample.divided_by(spreads));
            let options = KMeansOptions { k, max_iterations: 30, ..Default::default() };
            labels = kmeans_run(&even, &options, stream).await?.labels;
        }
        let mut parts = Vec::new();
        for rows in Groups::new(&labels, k).occupied() {
            let member = sample.row(rows.get(0));
            parts.push((member, Moments::of_rows(&*manifold.chart(member)?, sample, rows).await?));
        }
        maximize(sample, &mut parts.iter().map(|(member, moments)| (*member, moments)), ridge)
    }
}

fn maximize(
    data: &Dataset,
    parts: &mut dyn Iterator<Item = (&[f64], &Moments)>,
    ridge: &Matrix,
) -> Result<TangentMixture> {
    let manifold = data.manifold();
    let (mut weights, mut normals) = (Vec::new(), Vec::new());
    for (origin, moments) in parts.filter(|(_, moments)| moments.count > 1e-6) {
        let chart = manifold.chart(&manifold.exp(origin, moments.mean().as_slice())?)?;
        normals.push(WrappedNormal::in_chart(chart, moments.centered() / moments.count + ridge)?);
        weights.push(moments.count);
    }
    TangentMixture::new(manifold.clone(), weights, normals)
}
