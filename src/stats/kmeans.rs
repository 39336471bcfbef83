//! Lloyd's algorithm on any manifold, from greedy k-means++ starts.
//!
//! It lowers the inertia `Σᵢ minⱼ d(xᵢ, cⱼ)²` by turns: each point xᵢ takes the label of its nearest
//! center cⱼ, and each center moves to the mean of its members.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::dense_kmeans::{Centers, DenseKMeans, MIN_WIDTH, Run, candidate_count, padded_centers};
use super::{Geodesics, InductiveMean, MeanSearch};
use crate::dense::{RowSource, Vectors};
use crate::error::{Result, error};
use crate::fit::{Fit, Watch, pause};
use crate::geometry::nearest::{assign, squared_distances};
use crate::geometry::{Dataset, Euclidean, Groups, Points, Rows, Sphere};
use crate::notes::{Note, Warned, Warning, impl_warned};
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::numerics::vector::argmax;
use crate::{check, limits};

/// A run with inductive centers ends after this many iterations in a row without a lower inertia.
const MAX_STALLS: usize = 3;

/// How a cluster's center follows its members.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum CenterRule {
    /// The Fréchet mean.
    #[default]
    Batch,
    /// The inductive mean of the members, in one pass.
    Inductive,
    /// The ordinary average, projected onto the manifold. On the sphere this is spherical k-means.
    Extrinsic,
}

/// Settings of [`fit_kmeans`].
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct KMeansOptions {
    /// The number of clusters.
    pub k: usize,
    /// The kind of center.
    pub mean: CenterRule,
    /// The curves that inductive centers step along.
    pub geodesics: Geodesics,
    /// Independent runs. The one with the least inertia is returned.
    pub restarts: usize,
    /// The most iterations in one run.
    pub max_iterations: usize,
    /// Drawn and reported if absent.
    pub seed: Option<u64>,
}

impl Default for KMeansOptions {
    fn default() -> Self {
        Self {
            k: 2,
            mean: CenterRule::Batch,
            geodesics: Geodesics::Exact,
            restarts: 10,
            max_iterations: 300,
            seed: None,
        }
    }
}

/// The best run of k-means.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct KMeans {
    /// One row per occupied cluster.
    pub centers: Points,
    /// Each point's nearest center.
    pub labels: Vec<u32>,
    /// The sum of squared distances to those centers.
    pub inertia: f64,
    /// Whether the labels stopped changing.
    pub converged: bool,
    /// Iterations of the best run.
    pub iterations: usize,
    /// The seed that gives this fit again.
    pub seed: u64,
    /// What the caller should know about this fit.
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    pub notes: Vec<Note>,
}

impl_warned!(KMeans);

/// Reported as restarts finish, and as iteration 0 during a long first one.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct KMeansProgress {
    /// The least inertia so far.
    pub inertia: f64,
}

type KMeansWatch<'a> = Watch<'a, KMeans, KMeansProgress>;

/// Starts k-means. Replicas share the restarts.
pub fn fit_kmeans(data: Dataset, options: KMeansOptions) -> Result<Fit<KMeans, KMeansProgress>> {
    start(Input::Checked(data), options)
}

/// Starts spherical k-means, without widening single precision. With `project`, rows may have any
/// length.
pub fn fit_spherical_kmeans(
    points: Vectors,
    project: bool,
    options: KMeansOptions,
) -> Result<Fit<KMeans, KMeansProgress>> {
    let options = KMeansOptions { mean: CenterRule::Extrinsic, ..options };
    start(Input::Directions { points, project }, options)
}

enum Input {
    Checked(Dataset),
    Directions { points: Vectors, project: bool },
}

/// The two implementations. The dense one is tried first. Directions are widened into a data set
/// for the general one only if that is needed.
struct Paths {
    dense: Option<DenseKMeans>,
    general: Option<Dataset>,
}

fn on_sphere(points: Vectors) -> Result<Dataset> {
    Dataset::projected(Arc::new(Sphere::new(points.width() - 1)?), points.widened().into_values())
}

/// How the dense path would compute centers, or `None` if it does not serve this data and rule.
fn dense_centers(data: &Dataset, rule: CenterRule) -> Result<Option<Centers>> {
    Ok(if data.width() < MIN_WIDTH || rule == CenterRule::Inductive {
        None
    } else if data.expect_on(&Euclidean::new(data.width())?).is_ok() {
        Some(Centers::Averages)
    } else if data.expect_on(&Sphere::new(data.width() - 1)?).is_err() {
        None
    } else if rule == CenterRule::Batch {
        Some(Centers::FrechetMeans(data.clone()))
    } else {
        Some(Centers::Directions)
    })
}

impl Paths {
    async fn new(input: Input, rule: CenterRule) -> Result<Self> {
        let data = match input {
            Input::Checked(data) => data,
            Input::Directions { points, project } => {
                let points = points.into_directions(project).await?;
                if points.width() >= MIN_WIDTH {
                    let dense = Some(DenseKMeans::new(points, Centers::Directions).await);
                    return Ok(Self { dense, general: None });
                }
                on_sphere(points)?
            }
        };
        let dense = match dense_centers(&data, rule)? {
            Some(centers) => Some(DenseKMeans::new((&data).into(), centers).await),
            None => None,
        };
        Ok(Self { dense, general: Some(data) })
    }

    async fn run(
        &self,
        options: &KMeansOptions,
        mut stream: Stream,
        watch: Option<&KMeansWatch<'_>>,
    ) -> Result<KMeans> {
        let mut data = self.general.clone();
        if let Some(dense) = &self.dense {
            let show = async |centers: &Points| {
                let snapshot =
                    async || Ok(result_of(dense.snapshot(centers, options.k).await, options.k));
                Watch::offer(watch, snapshot).await
            };
            if let Some(run) =
                dense.run(options.k, options.max_iterations, &mut stream, &show).await?
            {
                return Ok(result_of(run, options.k));
            }
            // The clusters are too tight for rounded distances.
            data = Some(data.map_or_else(|| on_sphere(dense.points().clone()), Ok)?);
        }
        let data = data.ok_or_else(|| error!(InvalidInput, "there are no points"))?;
        let centers = initial_centers(&data, options.k, &mut stream, watch).await?;
        lloyd(&data, options, centers, watch).await
    }
}

fn start(input: Input, options: KMeansOptions) -> Result<Fit<KMeans, KMeansProgress>> {
    check::count("k", options.k, limits::CLUSTERS)?;
    check::count("restarts", options.restarts, limits::RESTARTS)?;
    check::count("`max_iterations`", options.max_iterations, limits::ITERATIONS)?;
    let seed = seed_or_fresh(options.seed)?;
    Ok(Fit::new(async move |replicas, reporter| {
        let paths = Paths::new(input, options.mean).await?;
        let warnings = paths.general.as_ref().map_or_else(Vec::new, Dataset::input_warnings);
        let finish = |run| Ok(KMeans { seed, ..run }.with_warnings(warnings.clone()));
        let progress = |best: &KMeans| KMeansProgress { inertia: best.inertia };
        let watch = Watch { reporter, total: options.restarts, progress, finish: &finish };
        let run = async |restart| {
            let stream = Stream::for_task(seed, restart);
            finish(paths.run(&options, stream, (restart == 0).then_some(&watch)).await?)
        };
        reporter.best_of(replicas, options.restarts, run, |run| run.inertia, progress).await
    }))
}

/// One run, which takes its randomness from `stream` and not from the options' seed.
pub async fn kmeans_run(
    data: &Dataset,
    options: &KMeansOptions,
    mut stream: Stream,
) -> Result<KMeans> {
    let centers = initial_centers(data, options.k, &mut stream, None).await?;
    lloyd(data, options, centers, None).await
}

/// One run from the given centers.
pub async fn lloyd(
    data: &Dataset,
    options: &KMeansOptions,
    mut centers: Vec<Vec<f64>>,
    watch: Option<&KMeansWatch<'_>>,
) -> Result<KMeans> {
    let (mut labels, mut squared) = assign(data, centers.iter().map(Vec::as_slice)).await?;
    // A center is stale if its members have changed since it was computed.
    let mut is_stale = vec![true; centers.len()];
    let mut iterations = 0;
    // Only the batch mean is sure to lower the inertia, so other centers could cycle for ever.
    let mut least_inertia = f64::INFINITY;
    let mut stalls = 0;
    while is_stale.contains(&true) && iterations < options.max_iterations {
        Watch::offer(watch, async || snapshot(data, &centers, options.k).await).await?;
        iterations += 1;
        let groups = Groups::new(&labels, centers.len());
        for (index, center) in centers.iter_mut().enumerate().filter(|(index, _)| is_stale[*index])
        {
            let members = groups.get(index);
            *center = if members.len() > 0 {
                updated_center(data, members, center, options).await?
            } else {
                // An empty cluster restarts at the point that is furthest from its center.
                let furthest = argmax(squared.iter().copied());
                squared[furthest] = 0.0;
                data.row(furthest).to_vec()
            };
        }
        let before = labels;
        (labels, squared) = assign(data, centers.iter().map(Vec::as_slice)).await?;
        is_stale.fill(false);
        for (&old, &new) in before.iter().zip(&labels).filter(|(old, new)| old != new) {
            is_stale[old as usize] = true;
            is_stale[new as usize] = true;
        }
        let inertia: f64 = squared.iter().sum();
        if inertia < least_inertia {
            least_inertia = inertia;
            stalls = 0;
        } else {
            stalls += 1;
        }
        if options.mean == CenterRule::Inductive && stalls == MAX_STALLS {
            is_stale.fill(false);
        }
    }

    let inertia = squared.iter().sum();
    let converged = !is_stale.contains(&true);
    Ok(result_of(Run { centers, labels, inertia, converged, iterations }, options.k))
}

/// What a run would give if it ended at these centers.
async fn snapshot(data: &Dataset, chosen: &[Vec<f64>], k: usize) -> Result<KMeans> {
    let centers = padded_centers(chosen.to_vec(), k, &**data);
    let (labels, squared) = assign(data, centers.iter().map(Vec::as_slice)).await?;
    Ok(result_of(Run::unfinished(centers, labels, squared.iter().sum()), k))
}

/// Drops the empty clusters, and adds the warnings. The caller fills in the seed.
fn result_of(Run { centers, mut labels, inertia, converged, iterations }: Run, k: usize) -> KMeans {
    let occupied = drop_unused_labels(&mut labels, centers.len());
    let mut warnings = Vec::from_iter(unoccupied_warning(occupied.len(), k));
    if !converged {
        warnings.push(Warning::KMeansNotConverged { iterations });
    }
    let values = occupied.iter().flat_map(|&index| &centers[index]).copied().collect();
    let centers = Points::from_computed(values, centers[0].len());
    KMeans {
        centers,
        labels,
        inertia,
        converged,
        iterations,
        seed: 0,
        warnings: Vec::new(),
        notes: Vec::new(),
    }
    .with_warnings(warnings)
}

pub fn unoccupied_warning(found: usize, k: usize) -> Option<Warning> {
    (found < k).then_some(Warning::EmptyClusters { occupied: found, k })
}

/// The new center of a cluster, whose old one is `center`.
async fn updated_center(
    data: &Dataset,
    members: Rows<'_>,
    center: &[f64],
    options: &KMeansOptions,
) -> Result<Vec<f64>> {
    let mean_search = MeanSearch::new(data, members);
    match options.mean {
        CenterRule::Inductive => {
            let mut mean = InductiveMean { geodesics: options.geodesics, ..Default::default() };
            for row in mean_search.rows.iter() {
                mean.add(&**data.manifold(), data.row(row), 1.0)?;
                pause().await;
            }
            Ok(mean.point)
        }
        CenterRule::Batch => Ok(mean_search.descend(center).await?.point),
        CenterRule::Extrinsic => Ok(mean_search.rough_mean()),
    }
}

/// Greedy k-means++, after Arthur and Vassilvitskii, "k-means++: The Advantages of Careful Seeding".
///
/// The first center is a random point. For each later one, a few candidates are drawn with
/// probability proportional to their squared distance from the nearest center so far, and the one
/// that leaves the least inertia is kept. It stops short of `k` when every point is already a center.
async fn initial_centers(
    data: &Dataset,
    k: usize,
    stream: &mut Stream,
    watch: Option<&KMeansWatch<'_>>,
) -> Result<Vec<Vec<f64>>> {
    let mut centers = vec![data.row(stream.below(data.len())).to_vec()];
    let mut squared = squared_distances(data, &centers[0]).await?;
    while centers.len() < k && squared.iter().any(|&distance| distance > 0.0) {
        Watch::offer(watch, async || snapshot(data, &centers, k).await).await?;
        let mut best_inertia = f64::INFINITY;
        let mut best_row = 0;
        let mut best_squared = Vec::new();
        for _ in 0..candidate_count(k) {
            let row = stream.categorical(&squared);
            let mut with_row = squared_distances(data, data.row(row)).await?;
            with_row.iter_mut().zip(&squared).for_each(|(new, old)| *new = new.min(*old));
            let inertia = with_row.iter().sum();
            if inertia < best_inertia {
                best_inertia = inertia;
                best_row = row;
                best_squared = with_row;
            }
        }
        centers.push(data.row(best_row).to_vec());
        squared = best_squared;
    }
    Ok(centers)
}

/// Renumbers labels below `count` so that none is skipped. Returns the old label of each new one.
pub fn drop_unused_labels(labels: &mut [u32], count: usize) -> Vec<usize> {
    let mut renamed = vec![None; count];
    labels.iter().for_each(|&label| renamed[label as usize] = Some(0));
    let used: Vec<usize> = (0..count).filter(|&label| renamed[label].is_some()).collect();
    used.iter().zip(0..).for_each(|(&old, new)| renamed[old] = Some(new));
    labels.iter_mut().for_each(|label| *label = renamed[*label as usize].unwrap_or(0));
    used
}
