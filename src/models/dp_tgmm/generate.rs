//! Data with known clusters: the generative model, and the paper's synthetic benchmark.

use schemars::JsonSchema;
use serde::Deserialize;

use super::PriorOptions;
use super::prior::{MeanPrior, Prior};
use crate::distributions::{InverseWishart, TangentMixture, WrappedNormal};
use crate::error::{Result, error};
use crate::geometry::{Dataset, Points, SharedManifold};
use crate::numerics::matrix::Matrix;
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::{check, limits};

/// 3°, at which 30 clusters on the ordinary sphere overlap now and then.
const DEFAULT_SPREAD: f64 = 3.0 * std::f64::consts::PI / 180.0;

/// Points together with the truth behind them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Simulation {
    /// The points.
    pub data: Dataset,
    /// The component that each came from.
    pub labels: Vec<u32>,
    /// The components.
    pub mixture: TangentMixture,
    /// The seed that gives this simulation again.
    pub seed: u64,
}

/// Settings of [`simulate_dp_tgmm`].
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default)]
pub struct SimulationOptions {
    /// The concentration.
    pub alpha: f64,
    /// The prior on covariances. The spread defaults to 3°, and the strength to 3·dim.
    pub prior: PriorOptions,
    /// Drawn and reported if absent.
    pub seed: Option<u64>,
}

impl Default for SimulationOptions {
    fn default() -> Self {
        Self { alpha: 1.0, prior: PriorOptions::default(), seed: None }
    }
}

/// Settings of [`synthetic_clusters`].
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default)]
pub struct SyntheticOptions {
    /// The number of equally probable clusters.
    pub k: usize,
    /// Their typical standard deviation along one axis.
    pub spread: f64,
    /// Whether covariances are inverse-Wishart draws, or all spread²·I.
    pub anisotropic: bool,
    /// Drawn and reported if absent.
    pub seed: Option<u64>,
}

impl Default for SyntheticOptions {
    fn default() -> Self {
        Self { k: 30, spread: DEFAULT_SPREAD, anisotropic: true, seed: None }
    }
}

/// Draws `count` points from the generative model (Eq. 6 to 8) on a compact manifold.
///
/// Sticks are broken as points need them, so the mixture holds only the clusters reached.
pub fn simulate_dp_tgmm(
    manifold: SharedManifold,
    count: usize,
    options: &SimulationOptions,
) -> Result<Simulation> {
    check::within("alpha", options.alpha, 1e-12..=1e9)?;
    let prior = generating_prior(manifold, count, options.prior)?;
    let seed = seed_or_fresh(options.seed)?;
    let mut stream = Stream::new(seed);
    // Sticks in order of appearance are GEM(α) too: the law is invariant under size-biased order.
    let mut weights = Vec::new();
    let mut normals = Vec::new();
    let mut unbroken = 1.0;
    let mut labels = Vec::with_capacity(count);
    for _ in 0..count {
        if stream.uniform() > unbroken {
            labels.push(stream.categorical(&weights) as u32);
            continue;
        }
        check::at_most("the number of clusters", weights.len() + 1, limits::CLUSTERS)?;
        labels.push(weights.len() as u32);
        weights.push(unbroken * stream.beta(1.0, options.alpha));
        unbroken -= weights[weights.len() - 1];
        normals.push(prior.draw(&mut stream)?);
    }
    draw_points(TangentMixture::new(prior.manifold, weights, normals)?, labels, seed, &mut stream)
}

/// The benchmark of §5.1: equally probable clusters with uniform means, on a compact manifold.
pub fn synthetic_clusters(
    manifold: SharedManifold,
    count: usize,
    options: &SyntheticOptions,
) -> Result<Simulation> {
    check::count("k", options.k, limits::CLUSTERS)?;
    check::positive("spread", options.spread)?;
    let dim = manifold.dim();
    let prior = generating_prior(
        manifold,
        count,
        PriorOptions { spread: Some(options.spread), strength: None },
    )?;
    check::table("covariances", options.k, dim * dim)?;
    let seed = seed_or_fresh(options.seed)?;
    let mut stream = Stream::new(seed);
    let mut normals = Vec::new();
    for _ in 0..options.k {
        let mut normal = prior.draw(&mut stream)?;
        if !options.anisotropic {
            let isotropic = Matrix::identity(dim, dim) * options.spread.powi(2);
            normal = WrappedNormal::in_chart(normal.chart().clone(), isotropic)?;
        }
        normals.push(normal);
    }
    let labels = (0..count).map(|_| stream.below(options.k) as u32).collect();
    let mixture = TangentMixture::new(prior.manifold, vec![1.0; options.k], normals)?;
    draw_points(mixture, labels, seed, &mut stream)
}

fn generating_prior(
    manifold: SharedManifold,
    count: usize,
    options: PriorOptions,
) -> Result<Prior> {
    let dim = manifold.dim();
    check::at_most("the dimension", dim, limits::MIXTURE_DIMENSION)?;
    check::count("the number of points", count, limits::ROWS)?;
    check::table("points", count, manifold.point_len())?;
    options.check(dim)?;
    let log_volume = manifold.log_volume().ok_or_else(|| {
        error!(
            InvalidInput,
            "means are drawn uniformly, which needs a compact manifold, not {manifold}"
        )
    })?;
    let spread = options.spread.unwrap_or(DEFAULT_SPREAD);
    let covariance =
        InverseWishart::with_spread(dim, spread, options.strength.unwrap_or(3.0 * dim as f64))?;
    Ok(Prior { manifold, mean: MeanPrior::Uniform { log_volume }, covariance, frame: None })
}

/// Draws a point from the component of each label.
fn draw_points(
    mixture: TangentMixture,
    labels: Vec<u32>,
    seed: u64,
    stream: &mut Stream,
) -> Result<Simulation> {
    let width = mixture.manifold().point_len();
    let mut values = Vec::with_capacity(labels.len() * width);
    for &label in &labels {
        values.extend(mixture.components()[label as usize].draw(stream)?);
    }
    let data =
        Dataset::from_computed(mixture.manifold().clone(), Points::from_computed(values, width));
    Ok(Simulation { data, labels, mixture, seed })
}
