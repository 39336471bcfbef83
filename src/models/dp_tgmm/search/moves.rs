//! The tests of greedy splits and merges (Eq. 18 to 24), with the parameters integrated out.
//!
//! Each is the posterior ratio of the two partitions, corrected by the probability that the split
//! is proposed: one for sub-clusters, Dirichlet-multinomial for a random split, and that of a Gibbs
//! scan where the parts overlap.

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
/// The log odds that overlapping halves need. They were fitted to the rows, which flatters them.
const OVERLAP_MARGIN: f64 = 2.0;

/// A move that passed its test: the ids of the clusters that it ends, and what replaces them.
pub struct Accepted {
    pub kind: MoveKind,
    pub from: Vec<u32>,
    pub scatters: Vec<Scatter>,
}

/// ln p(parts apart | x) − ln p(parts together | x).
pub fn log_split_odds(state: &State, whole: &Scatter, parts: [&Scatter; 2]) -> Result<f64> {
    let weigh = |scatter: &Scatter| -> Result<f64> {
        Ok(state.alpha.ln() + ln_gamma(scatter.count) + state.prior.log_marginal(scatter)?)
    };
    Ok(weigh(parts[0])? + weigh(parts[1])? - weigh(whole)?)
}

/// The log probability that a random split yields parts of these sizes, in either order.
pub fn log_random_split(alpha: f64, [a, b]: [f64; 2]) -> f64 {
    let half = alpha / 2.0;
    2f64.ln() + ln_gamma(alpha) - 2.0 * ln_gamma(half) + ln_gamma(half + a) + ln_gamma(half + b)
        - ln_gamma(alpha + a + b)
}

/// Draws a side for each row, and gives the log probability of those draws.
pub async fn divide_rows(
    data: &Dataset,
    rows: &[u32],
    normals: &[WrappedNormal; 2],
    left_weight: f64,
    stream: &mut Stream,
) -> Result<([Vec<u32>; 2], f64)> {
    let (mut tile, mut scores) = (Tile::default(), Scores::default());
    let (mut sides, mut log_probability) = ([Vec::new(), Vec::new()], 0.0);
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

/// The last chance of halves that overlap: many partitions are as good as the one that they hold.
pub async fn overlapping_split(
    state: &State,
    label: usize,
    whole: &Scatter,
    halves: &SubClusters,
    stream: &mut Stream,
) -> Result<Option<[Scatter; 2]>> {
    let (data, normals) = (&state.data, &halves.normals);
    let (sides, log_probability) =
        divide_rows(data, &state.members(label), normals, halves.left_weight, stream).await?;
    if sides.iter().any(Vec::is_empty) {
        return Ok(None);
    }
    let moments =
        |side: usize| Moments::of_rows(&**normals[side].chart(), data, Rows::Listed(&sides[side]));
    let parts = halves.scatters(&state.prior, &[moments(0).await?, moments(1).await?])?;
    let log_odds = log_split_odds(state, whole, parts.each_ref())? - log_probability;
    Ok((log_odds > OVERLAP_MARGIN).then_some(parts))
}

/// Tests one random split and some merges. A random merge is settled from transported statistics,
/// and the others in a second pass over the rows.
pub async fn random_split_and_merges(
    state: &State,
    tallies: &[ClusterMoments],
    scatters: &[Scatter],
    stream: &mut Stream,
) -> Result<Vec<Accepted>> {
    let (clusters, manifold, alpha) = (&state.clusters, &*state.prior.manifold, state.alpha);
    let accept = |kind, labels: &[usize], scatters| Accepted {
        kind,
        from: labels.iter().map(|&label| clusters[label].id).collect(),
        scatters,
    };
    let parent = stream.below(clusters.len());
    let (chart, thinning) =
        (clusters[parent].normal.chart(), stream.beta(alpha / 2.0, alpha / 2.0));
    let mut queries = vec![Query { thinning: Some(thinning), ..Query::moments(parent, chart) }];
    let (mut accepted, mut pending) = (Vec::new(), Vec::new());
    for first in 0..clusters.len() {
        if clusters.len() < 2 || stream.uniform() > MERGE_RATE {
            continue;
        }
        pause().await;
        let labels = [first, neighbour(state, first, stream)?];
        let parts = labels.map(|label| &scatters[label]);
        // Clusters on each other's cut locus have no midpoint, and no business merging.
        let Ok(merged) = parts[0].merged(manifold, parts[1]) else { continue };
        let odds = log_split_odds(state, &merged, parts)?;
        if stream.accepts(log_random_split(alpha, parts.map(|part| part.count)) - odds) {
            accepted.push(accept(MoveKind::RandomMerge, &labels, vec![merged]));
        } else if odds < 5.0 + TRANSPORT_SLACK * merged.count {
            for pair in [labels, [labels[1], labels[0]]] {
                let contest = pair.map(|own| (clusters[own].weight, clusters[own].normal.clone()));
                queries.push(Query {
                    contest: Some(contest),
                    ..Query::moments(pair[0], &merged.chart)
                });
            }
            pending.push((labels, merged.chart));
        }
    }

    let sums = gather(&state.data, &state.blocks, &queries, stream.next_seed()).await?;
    let (taken, mut rest) = (&sums[0].moments, tallies[parent].whole.clone());
    rest.add(-1.0, taken);
    if taken.count > 0.0 && rest.count > 0.0 {
        let parts =
            [Scatter::new(manifold, &**chart, taken)?, Scatter::new(manifold, &**chart, &rest)?];
        let odds = log_split_odds(state, &scatters[parent], parts.each_ref())?;
        if stream.accepts(odds - log_random_split(alpha, [taken.count, rest.count])) {
            accepted.push(accept(MoveKind::RandomSplit, &[parent], parts.into()));
        }
    }
    for ((labels, chart), pair) in pending.into_iter().zip(sums[1..].chunks_exact(2)) {
        let mut moments = pair[0].moments.clone();
        moments.add(1.0, &pair[1].moments);
        let merged = Scatter::new(manifold, &*chart, &moments)?;
        let odds = log_split_odds(state, &merged, labels.map(|label| &scatters[label]))?;
        if stream.accepts(pair[0].log_wins + pair[1].log_wins - odds) {
            accepted.push(accept(MoveKind::Merge, &labels, vec![merged]));
        }
        pause().await;
    }
    Ok(accepted)
}

/// Another cluster, most often the one that best explains this one's mean.
fn neighbour(state: &State, label: usize, stream: &mut Stream) -> Result<usize> {
    let mean = state.clusters[label].normal.mean();
    let nearness = state.clusters.iter().map(|other| other.normal.log_density(mean));
    let (mut nearness, mut choice) = (nearness.collect::<Result<Vec<f64>>>()?, label);
    for _ in 1..nearness.len() {
        nearness[choice] = f64::NEG_INFINITY;
        choice = argmax(nearness.iter().copied());
        if stream.uniform() > 0.4 {
            break;
        }
    }
    Ok(choice)
}
