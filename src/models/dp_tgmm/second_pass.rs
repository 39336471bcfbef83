//! The second pass of a sweep: exact sums over the labelled points, for judging proposals.

use crate::distributions::{Moments, WrappedNormal};
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::{Dataset, Groups, SharedChart, Tile, TileLogs};
use crate::numerics::lanes::{self, Lanes, splat, total};
use crate::numerics::random::Stream;

/// Asks for the moments of one cluster's points in some chart.
pub struct Query {
    pub label: usize,
    pub chart: SharedChart,
    /// Counts each point only with this probability.
    pub thinning: Option<f64>,
    /// The weighted normals of this cluster and of a rival for its points.
    pub contest: Option<[(f64, WrappedNormal); 2]>,
}

impl Query {
    pub fn moments(label: usize, chart: &SharedChart) -> Self {
        Self { label, chart: chart.clone(), thinning: None, contest: None }
    }
}

#[derive(Clone, Debug)]
pub struct Sums {
    pub moments: Moments,
    /// The log probability that Gibbs sampling gives the cluster all its points over the rival.
    pub log_wins: f64,
}

/// Meets the queries in order. `groups` holds each block's rows by label.
pub async fn gather(
    data: &Dataset,
    groups: &[Groups],
    queries: &[Query],
    seed: u64,
) -> Result<Vec<Sums>> {
    let blank = Sums { moments: Moments::zero(data.manifold().dim()), log_wins: 0.0 };
    let mut totals = vec![blank.clone(); queries.len()];
    for block in data.blocks() {
        let mut stream = Stream::for_task(seed, block);
        let (mut tile, mut logs) = (Tile::default(), TileLogs::default());
        data.bring_into_cache(data.block(block));
        for (query, total) in queries.iter().zip(&mut totals) {
            let members = groups[block].get(query.label);
            if members.len() == 0 {
                continue;
            }
            let mut sums = blank.clone();
            for rows in Tile::cut(data, members) {
                tile.load(data, &rows);
                if let Some(contest) = &query.contest {
                    sums.log_wins += log_wins(contest, &tile, &mut logs)?;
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
            total.log_wins += sums.log_wins;
        }
    }
    Ok(totals)
}

fn log_wins(contest: &[(f64, WrappedNormal); 2], tile: &Tile, logs: &mut TileLogs) -> Result<f64> {
    let mut scores = [[Lanes::ZERO; Tile::MOST_PACKS]; 2];
    for ((weight, normal), scores) in contest.iter().zip(&mut scores) {
        logs.compute_with_jacobians(&**normal.chart(), tile)?;
        normal.score(logs, weight.ln(), scores);
    }
    let losses = tile.weights.iter().enumerate().map(|(pack, &weight)| {
        let odds_against = lanes::exp((scores[1][pack] - scores[0][pack]).fast_min(splat(600.0)));
        total(weight * lanes::ln(Lanes::ONE + odds_against))
    });
    Ok(-losses.sum::<f64>())
}
