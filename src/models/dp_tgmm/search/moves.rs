//! The acceptance ratios of greedy splits and merges (Eq. 18 to 24), with the parameters integrated
//! out. They are derived afresh, and differ from those printed.
//!
//! Let R be the posterior odds of two parts against their union, as in `log_split_odds`.
//!
//! | Move | Ratio | Where |
//! | --- | --- | --- |
//! | Sub-cluster split | R | |
//! | Random split | R / Q | Q is the Dirichlet-multinomial probability of the parts |
//! | Random merge | Q / R | |
//! | Split of overlapping parts | R / G | G is their probability in a restricted Gibbs scan |
//! | Merge of overlapping parts | G / R | |

use super::sub_clusters::SubClusters;
use crate::distributions::{Moments, Scatter, Scores, WrappedNormal};
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::{Dataset, Rows, Tile};
use crate::models::dp_tgmm::labelling::ClusterMoments;
use crate::models::dp_tgmm::second_pass::{Query, gather};
use crate::models::dp_tgmm::state::{MoveKind, State};
use crate::numerics::random::Stream;
use crate::numerics::special::ln_gamma;
use crate::numerics::vector::argmax;

/// The share of clusters that look for a merge in one sweep.
const MERGE_RATE: f64 = 0.4;
/// The error per point, in log density, allowed for merging statistics by transport.
const TRANSPORT_SLACK: f64 = 0.05;
/// A merge gets a second pass if ln R is below this, plus the slack for transport.
const MERGE_MARGIN: f64 = 5.0;
/// The log ratio that a split of overlapping sub-clusters must exceed. They were fitted to the same
/// rows, which biases it upward.
const OVERLAP_MARGIN: f64 = 2.0;
/// The probability of passing over a cluster for the next nearest, as the partner of a merge.
const SKIP_PROBABILITY: f64 = 0.4;

/// A move that passed its test: the ids of the clusters that it ends, and what replaces them.
pub struct Accepted {
    pub kind: MoveKind,
    pub from: Vec<u32>,
    pub scatters: Vec<Scatter>,
}

/// The log posterior odds of two parts against their union, with F from `Prior::log_marginal`:
///
/// ```text
/// ln R = ln α + ln Γ(n_left) + ln Γ(n_right) − ln Γ(n) + F_left + F_right − F
/// ```
pub fn log_split_odds(state: &State, whole: &Scatter, parts: [&Scatter; 2]) -> Result<f64> {
    let log_term = |scatter: &Scatter| -> Result<f64> {
        Ok(state.alpha.ln() + ln_gamma(scatter.count) + state.prior.log_marginal(scatter)?)
    };
    Ok(log_term(parts[0])? + log_term(parts[1])? - log_term(whole)?)
}

/// The log probability that a random split yields given parts of a and b rows, in either order.
/// Each row goes left with a probability that is drawn from Beta(α/2, α/2), so
///
/// ```text
/// Q = 2 B(α/2 + a, α/2 + b) / B(α/2, α/2)
/// ```
pub fn log_random_split(alpha: f64, [a, b]: [f64; 2]) -> f64 {
    let half = alpha / 2.0;
    2f64.ln() + ln_gamma(alpha) - 2.0 * ln_gamma(half) + ln_gamma(half + a) + ln_gamma(half + b)
        - ln_gamma(alpha + a + b)
}

/// A restricted Gibbs scan: draws a side for each row, and returns the sides with ln G.
pub async fn divide_rows(
    data: &Dataset,
    rows: &[u32],
    normals: &[WrappedNormal; 2],
    left_weight: f64,
    stream: &mut Stream,
) -> Result<([Vec<u32>; 2], f64)> {
    let mut tile = Tile::default();
    let mut scores = Scores::default();
    let mut sides = [Vec::new(), Vec::new()];
    let mut log_probability = 0.0;
    for rows in rows.chunks(Tile::rows_for(data)) {
        tile.load(data, &Rows::Listed(rows));
        scores.compute([left_weight, 1.0 - left_weight].into_iter().zip(normals), &tile).await?;
        scores.normalize();
        let mut probability = 1.0;
        for (position, &row) in rows.iter().enumerate() {
            let left = scores.of_point(position).next().unwrap_or(0.0);
            let goes_left = stream.uniform() <= left;
            probability *= if goes_left { left } else { 1.0 - left };
            sides[usize::from(!goes_left)].push(row);
        }
        log_probability += probability.ln();
    }
    Ok((sides, log_probability))
}

/// A last test of sub-clusters before they are restarted. If they overlap, R alone undervalues the
/// split, because many partitions are as probable as the one that they hold.
pub async fn overlapping_split(
    state: &State,
    label: usize,
    whole: &Scatter,
    sub_clusters: &SubClusters,
    stream: &mut Stream,
) -> Result<Option<[Scatter; 2]>> {
    let data = &state.data;
    let normals = &sub_clusters.normals;
    let (sides, log_probability) =
        divide_rows(data, &state.members(label), normals, sub_clusters.left_weight, stream).await?;
    if sides.iter().any(Vec::is_empty) {
        return Ok(None);
    }
    let moments =
        |side: usize| Moments::of_rows(&**normals[side].chart(), data, Rows::Listed(&sides[side]));
    let parts = sub_clusters.scatters(&state.prior, &[moments(0).await?, moments(1).await?])?;
    let log_odds = log_split_odds(state, whole, parts.each_ref())? - log_probability;
    Ok((log_odds > OVERLAP_MARGIN).then_some(parts))
}

/// Tests one random split and some merges. A random merge is settled from transported statistics,
/// and the others in a second pass over the rows.
pub async fn random_split_and_merges(
    state: &State,
    cluster_moments: &[ClusterMoments],
    scatters: &[Scatter],
    stream: &mut Stream,
) -> Result<Vec<Accepted>> {
    let clusters = &state.clusters;
    let manifold = &*state.prior.manifold;
    let alpha = state.alpha;
    let accept = |kind, labels: &[usize], scatters| Accepted {
        kind,
        from: labels.iter().map(|&label| clusters[label].id).collect(),
        scatters,
    };

    // The first query draws the random split's left part.
    let parent = stream.below(clusters.len());
    let chart = clusters[parent].normal.chart();
    let thinning = stream.beta(alpha / 2.0, alpha / 2.0);
    let mut queries = vec![Query { thinning: Some(thinning), ..Query::moments(parent, chart) }];

    // Each pending merge adds two queries, one for each of its clusters.
    let mut accepted = Vec::new();
    let mut pending = Vec::new();
    for first in 0..clusters.len() {
        if clusters.len() < 2 || stream.uniform() > MERGE_RATE {
            continue;
        }
        pause().await;
        let labels = [first, merge_partner(state, first, stream)?];
        let parts = labels.map(|label| &scatters[label]);
        // Clusters on each other's cut locus have no midpoint, and are not merged.
        let Ok(merged) = parts[0].merged(manifold, parts[1]) else { continue };
        let log_odds = log_split_odds(state, &merged, parts)?;
        if stream.accepts(log_random_split(alpha, parts.map(|part| part.count)) - log_odds) {
            accepted.push(accept(MoveKind::RandomMerge, &labels, vec![merged]));
        } else if log_odds < MERGE_MARGIN + TRANSPORT_SLACK * merged.count {
            for pair in [labels, [labels[1], labels[0]]] {
                let gibbs_pair =
                    pair.map(|label| (clusters[label].weight, clusters[label].normal.clone()));
                queries.push(Query {
                    gibbs_pair: Some(gibbs_pair),
                    ..Query::moments(pair[0], &merged.chart)
                });
            }
            pending.push((labels, merged.chart));
        }
    }

    let sums = gather(&state.data, &state.blocks, &queries, stream.next_seed()).await?;
    let left = &sums[0].moments;
    let mut right = cluster_moments[parent].whole.clone();
    right.add(-1.0, left);
    if left.count > 0.0 && right.count > 0.0 {
        let parts =
            [Scatter::new(manifold, &**chart, left)?, Scatter::new(manifold, &**chart, &right)?];
        let log_odds = log_split_odds(state, &scatters[parent], parts.each_ref())?;
        if stream.accepts(log_odds - log_random_split(alpha, [left.count, right.count])) {
            accepted.push(accept(MoveKind::RandomSplit, &[parent], parts.into()));
        }
    }
    for ((labels, chart), pair) in pending.into_iter().zip(sums[1..].chunks_exact(2)) {
        let mut moments = pair[0].moments.clone();
        moments.add(1.0, &pair[1].moments);
        let merged = Scatter::new(manifold, &*chart, &moments)?;
        let log_odds = log_split_odds(state, &merged, labels.map(|label| &scatters[label]))?;
        if stream.accepts(pair[0].log_gibbs_probability + pair[1].log_gibbs_probability - log_odds)
        {
            accepted.push(accept(MoveKind::Merge, &labels, vec![merged]));
        }
        pause().await;
    }
    Ok(accepted)
}

/// Another cluster, most often the one that best explains this one's mean.
fn merge_partner(state: &State, label: usize, stream: &mut Stream) -> Result<usize> {
    let mean = state.clusters[label].normal.mean();
    let log_densities = state.clusters.iter().map(|other| other.normal.log_density(mean));
    let mut log_densities = log_densities.collect::<Result<Vec<f64>>>()?;
    let mut choice = label;
    for _ in 1..log_densities.len() {
        log_densities[choice] = f64::NEG_INFINITY;
        choice = argmax(log_densities.iter().copied());
        if stream.uniform() > SKIP_PROBABILITY {
            break;
        }
    }
    Ok(choice)
}
