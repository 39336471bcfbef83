//! The chain's first state, and the parts of the prior that are read off the data.

use std::ops::RangeInclusive;

use super::prior::{Hyperprior, MeanPrior, Prior, Spectrum};
use super::{DpTgmmOptions, Initialization};
use crate::distributions::{InverseWishart, Moments, Scatter, WrappedNormal};
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::{Dataset, Groups, Rows};
use crate::numerics::matrix::plus_identity;
use crate::numerics::random::Stream;
use crate::numerics::vector::quantile;
use crate::stats::{Descent, KMeansOptions, kmeans_run, squared_distances};

const SAMPLE_ROWS: usize = 4096;
const GAP_PROBES: usize = 32;
const HYPERPRIOR_WARM_UP: usize = 10;

pub struct Start {
    pub prior: Prior,
    pub hyperprior: Hyperprior,
    /// The first clusters, as seen in a sample of the points.
    pub scatters: Vec<Scatter>,
}

pub async fn start(data: &Dataset, options: &DpTgmmOptions, stream: &mut Stream) -> Result<Start> {
    let (manifold, dim) = (data.manifold(), data.manifold().dim());
    let sample = data.subset(&stream.subset(data.len(), SAMPLE_ROWS));
    // All rows, since a sample could miss a distant few that the mean's prior must cover.
    let whole = scatter_of(data, data.all_rows()).await?;
    let spreads = plausible_spreads(&sample, &whole).await?;
    let mean = match manifold.log_volume() {
        Some(log_volume) => MeanPrior::Uniform { log_volume },
        None => {
            let covariance = plus_identity(&whole.matrix / whole.count, spreads.start().powi(2));
            MeanPrior::Covering(WrappedNormal::in_chart(whole.chart.clone(), covariance * 4.0)?)
        }
    };

    let count = (options.initial_clusters)
        .unwrap_or((data.len() / (dim + 3)).clamp(1, 20).min(options.max_clusters));
    let (labels, count) = match options.initialization {
        Initialization::Random => {
            (sample.rows().map(|_| stream.below(count) as u32).collect(), count)
        }
        Initialization::KMeans => {
            let options = KMeansOptions { k: count, max_iterations: 10, ..Default::default() };
            let run = kmeans_run(&sample, &options, Stream::new(stream.next_seed())).await?;
            (run.labels, run.centers.len())
        }
    };
    let groups = Groups::new(&labels, count);
    let (mut scatters, mut spectra) = (Vec::new(), Vec::new());
    for members in (0..count).map(|label| groups.get(label)).filter(|members| members.len() > 0) {
        let scatter = scatter_of(&sample, members).await?;
        spectra.push(Spectrum::new(scatter.count - 1.0, &scatter.matrix)?);
        scatters.push(scatter);
    }

    let spread = options.prior.spread.unwrap_or(*spreads.start());
    let strength = options.prior.strength.unwrap_or(dim as f64 + 2.0);
    let mut covariance = InverseWishart::with_spread(dim, spread, strength);
    let hyperprior = Hyperprior::new(options.prior, dim, spreads);
    for _ in 0..HYPERPRIOR_WARM_UP {
        hyperprior.update(&mut covariance, &spectra, stream);
        pause().await;
    }
    Ok(Start {
        prior: Prior { manifold: manifold.clone(), mean, covariance },
        hyperprior,
        scatters,
    })
}

async fn scatter_of(data: &Dataset, rows: Rows<'_>) -> Result<Scatter> {
    let descent =
        Descent { tolerance: 1e-2, max_iterations: 10, ..Descent::new(data, rows.clone()) };
    let chart = data.manifold().chart(&descent.descend(&descent.rough_mean()).await?.point)?;
    Scatter::new(&**data.manifold(), &*chart, &Moments::of_rows(&*chart, data, rows).await?)
}

/// From the usual gap between neighbouring points up to the spread of all the data.
///
/// Repeated points would otherwise drive the inferred spread to zero.
async fn plausible_spreads(sample: &Dataset, whole: &Scatter) -> Result<RangeInclusive<f64>> {
    let dim = whole.chart.dim() as f64;
    let mut gaps = Vec::new();
    for probe in sample.rows().take(GAP_PROBES) {
        let others =
            squared_distances(sample, probe).await?.into_iter().filter(|&squared| squared > 0.0);
        gaps.extend(others.min_by(f64::total_cmp));
    }
    let widest = (whole.matrix.trace().max(0.0) / (whole.count * dim)).sqrt();
    let noise = sample.manifold().resolution(whole.chart.origin());
    if gaps.is_empty() || widest <= noise {
        // Identical points carry no scale, so any small one serves.
        let spread = if noise > 1e-100 { 1e6 * noise } else { 1e-8 };
        return Ok(spread..=2.0 * spread);
    }
    let gap = (quantile(&gaps, 0.25) / dim).sqrt();
    Ok((gap / 4.0).clamp(1e-6 * widest, 0.1 * widest)..=widest)
}
