//! The second pass of a sweep: exact sums over the labelled points, for judging proposals.

use crate::distributions::{Moments, WrappedNormal};
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::{Dataset, Groups, SharedChart, Tile, TileLogs};
use crate::numerics::lanes::{self, Lanes, splat, total};
use crate::numerics::random::Stream;

/// Log odds are capped at this, so that their exponential is finite.
const LARGEST_LOG_ODDS: f64 = 600.0;

/// Asks for the moments of one cluster's points in some chart.
pub struct Query {
    pub label: usize,
    pub chart: SharedChart,
    /// Counts each point only with this probability.
    pub thinning: Option<f64>,
    /// The weight and normal of this cluster, and then of another that could take its points.
    pub gibbs_pair: Option<[(f64, WrappedNormal); 2]>,
}

impl Query {
    pub fn moments(label: usize, chart: &SharedChart) -> Self {
        Self { label, chart: chart.clone(), thinning: None, gibbs_pair: None }
    }
}

#[derive(Clone, Debug)]
pub struct Sums {
    pub moments: Moments,
    /// The log probability that a Gibbs scan restricted to `gibbs_pair` leaves all the cluster's
    /// points in it.
    pub log_gibbs_probability: f64,
}

/// Answers the queries in order. `groups` holds each block's rows by label.
pub async fn gather(
    data: &Dataset,
    groups: &[Groups],
    queries: &[Query],
    seed: u64,
) -> Result<Vec<Sums>> {
    let zero = Sums { moments: Moments::zero(data.manifold().dim()), log_gibbs_probability: 0.0 };
    let mut totals = vec![zero.clone(); queries.len()];
    for block in data.blocks() {
        let mut stream = Stream::for_task(seed, block);
        let mut tile = Tile::default();
        let mut logs = TileLogs::default();
        data.bring_into_cache(data.block(block));
        for (query, total) in queries.iter().zip(&mut totals) {
            let members = groups[block].get(query.label);
            if members.len() == 0 {
                continue;
            }
            let mut sums = zero.clone();
            for rows in Tile::cut(data, members) {
                tile.load(data, &rows);
                if let Some(gibbs_pair) = &query.gibbs_pair {
                    sums.log_gibbs_probability +=
                        log_gibbs_probability(gibbs_pair, &tile, &mut logs)?;
                }
                if let Some(share) = query.thinning {
                    tile.weights
                        .iter_mut()
                        .for_each(|weight| *weight &= stream.uniforms().simd_le(splat(share)));
                }
                logs.compute_with_jacobians(&*query.chart, &tile)?;
                sums.moments.observe(&logs, &tile.weights);
                pause().await;
            }
            total.moments.add(1.0, &sums.moments);
            total.log_gibbs_probability += sums.log_gibbs_probability;
        }
    }
    Ok(totals)
}

/// `Σ_i ln(π₀ f₀(x_i) / (π₀ f₀(x_i) + π₁ f₁(x_i)))` over the points of a tile.
fn log_gibbs_probability(
    gibbs_pair: &[(f64, WrappedNormal); 2],
    tile: &Tile,
    logs: &mut TileLogs,
) -> Result<f64> {
    let mut scores = [[Lanes::ZERO; Tile::MAX_PACKS]; 2];
    for ((weight, normal), scores) in gibbs_pair.iter().zip(&mut scores) {
        logs.compute_with_jacobians(&**normal.chart(), tile)?;
        normal.score(logs, weight.ln(), scores);
    }
    let surprisals = tile.weights.iter().enumerate().map(|(pack, &weight)| {
        let odds_against =
            lanes::exp((scores[1][pack] - scores[0][pack]).fast_min(splat(LARGEST_LOG_ODDS)));
        total(weight * lanes::ln(Lanes::ONE + odds_against))
    });
    Ok(-surprisals.sum::<f64>())
}
