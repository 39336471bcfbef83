//! A split and its reverse, after Jain and Neal, "A Split-Merge Markov Chain Monte Carlo Procedure
//! for the Dirichlet Process Mixture Model", with Dahl's sequential allocation.
//!
//! A split picks a cluster and two of its rows. A merge picks a cluster, one of its rows, a
//! second cluster near that row, and one of its rows. The Hastings ratio of a split is
//!
//! ```text
//! w_left w_right          1          P(a merge makes these picks)
//! -------------- · ------------- · ----------------------------
//!    w_whole       P(allocation)    P(a split makes these picks)
//! ```
//!
//! with the importance weights w of `mean_posterior`. A merge has the inverse ratio.

use super::allocation::allocate;
use super::mean_posterior::MeanPosterior;
use crate::distributions::WrappedNormal;
use crate::error::Result;
use crate::geometry::Rows;
use crate::models::dp_tgmm::state::{Move, MoveKind, State};
use crate::numerics::random::Stream;
use crate::numerics::vector::argsort;

/// A move of up to this many rows is always tried.
const AFFORDABLE_ROWS: f64 = 400.0;
/// So is a move of up to all the rows over this.
const AFFORDABLE_DIVISOR: f64 = 40.0;

pub async fn attempt(state: &mut State, stream: &mut Stream) -> Result<Option<Move>> {
    let label = stream.below(state.clusters.len());
    match stream.below(2) {
        0 => split(state, label, stream).await,
        _ => merge(state, label, stream).await,
    }
}

/// Moves of many rows are tried less often. A split and its reverse have the same rows, so this
/// probability cancels in the ratio.
fn is_affordable(state: &State, rows: usize, stream: &mut Stream) -> bool {
    let budget = (state.data.len() as f64 / AFFORDABLE_DIVISOR).max(AFFORDABLE_ROWS);
    stream.uniform() * rows as f64 <= budget
}

async fn split(state: &mut State, label: usize, stream: &mut Stream) -> Result<Option<Move>> {
    let size = state.clusters[label].size;
    if size < 2 || !state.has_room() || !is_affordable(state, size, stream) {
        return Ok(None);
    }
    let mut rows = state.members(label);
    stream.shuffle(&mut rows);
    let whole = MeanPosterior::new(state, &rows, rows[0]).await?;
    let prior = state.prior.covariance_at(&*whole.chart);
    let coordinates = state.data.logs(&*whole.chart, Rows::Listed(&rows)).await?;
    let mut sides = [vec![rows[0]], vec![rows[1]]];
    let log_allocation = allocate(&coordinates, &prior, |index, probability| {
        let side = usize::from(stream.uniform() > probability);
        sides[side].push(rows[index]);
        side
    })
    .await?;

    let mut log_ratio = -whole.log_weight(&state.clusters[label].normal).await? - log_allocation;
    let mut parts = Vec::new();
    for side in sides {
        let (normal, log_weight) =
            MeanPosterior::new(state, &side, side[0]).await?.propose(stream).await?;
        log_ratio += log_weight;
        parts.push((normal, side));
    }
    let mut partners = other_normals(state, label);
    let (right_normal, _) = &parts[1];
    partners.push(right_normal);
    let probabilities = partner_probabilities(&partners, state.data.row(rows[0] as usize))?;
    let sizes = [&parts[0], &parts[1]].map(|(_, members)| members.len());
    log_ratio += log_choice_ratio(&probabilities, partners.len() - 1, sizes);
    let from = vec![state.clusters[label].id];
    Ok(stream.accepts(log_ratio).then(|| state.replace(MoveKind::Split, from, parts)))
}

async fn merge(state: &mut State, label: usize, stream: &mut Stream) -> Result<Option<Move>> {
    if state.clusters.len() < 2 {
        return Ok(None);
    }
    let first = state.random_member(label, stream);
    let probabilities =
        partner_probabilities(&other_normals(state, label), state.data.row(first as usize))?;
    let partner = stream.categorical(&probabilities);
    // `partner` is an index among the other clusters.
    let labels = [label, partner + usize::from(partner >= label)];
    let sizes = labels.map(|label| state.clusters[label].size);
    if !is_affordable(state, sizes[0] + sizes[1], stream) {
        return Ok(None);
    }
    let anchors = [first, state.random_member(labels[1], stream)];

    let mut log_ratio = -log_choice_ratio(&probabilities, partner, sizes);
    let mut placed = vec![(anchors[0], 0), (anchors[1], 1)];
    for side in 0..2 {
        let members = state.members(labels[side]);
        let part = MeanPosterior::new(state, &members, anchors[side]).await?;
        log_ratio -= part.log_weight(&state.clusters[labels[side]].normal).await?;
        placed.extend(members.iter().filter(|&&row| row != anchors[side]).map(|&row| (row, side)));
    }
    stream.shuffle(&mut placed[2..]);
    let rows: Vec<u32> = placed.iter().map(|&(row, _)| row).collect();
    let whole = MeanPosterior::new(state, &rows, first).await?;
    let (normal, log_weight) = whole.propose(stream).await?;
    let margin = log_ratio + log_weight - stream.uniform().ln();
    // The allocation can only lower the ratio, so most merges fail without it.
    if margin < 0.0 {
        return Ok(None);
    }
    let prior = state.prior.covariance_at(&*whole.chart);
    let coordinates = state.data.logs(&*whole.chart, Rows::Listed(&rows)).await?;
    let current_side = |index: usize, _| {
        let (_, side) = placed[index];
        side
    };
    let log_allocation = allocate(&coordinates, &prior, current_side).await?;
    let from = labels.map(|label| state.clusters[label].id).into();
    let is_accepted = margin + log_allocation >= 0.0;
    Ok(is_accepted.then(|| state.replace(MoveKind::Merge, from, vec![(normal, rows)])))
}

fn other_normals(state: &State, label: usize) -> Vec<&WrappedNormal> {
    let clusters = state.clusters.iter().enumerate();
    clusters.filter(|(other, _)| *other != label).map(|(_, cluster)| &cluster.normal).collect()
}

/// The probability of merging with each cluster. It is proportional to 1/rank², where the clusters
/// are ranked by their density at `point`.
fn partner_probabilities(partners: &[&WrappedNormal], point: &[f64]) -> Result<Vec<f64>> {
    let negative_log_density = |normal: &&WrappedNormal| Ok(-normal.log_density(point)?);
    let order = argsort(&partners.iter().map(negative_log_density).collect::<Result<Vec<_>>>()?);
    let weight = |rank: usize| 1.0 / ((rank + 1) * (rank + 1)) as f64;
    let total: f64 = (0..order.len()).map(weight).sum();
    let mut probabilities = vec![0.0; order.len()];
    order
        .into_iter()
        .enumerate()
        .for_each(|(rank, index)| probabilities[index] = weight(rank) / total);
    Ok(probabilities)
}

/// ln P(a merge picks these clusters and rows) − ln P(a split picks their union and those rows).
///
/// With K clusters in the merged state, parts of a and b rows, and the partner's probability p,
/// these are `p / ((K + 1) a b)` and `1 / (K (a + b)(a + b − 1))`.
fn log_choice_ratio(probabilities: &[f64], partner: usize, sizes: [usize; 2]) -> f64 {
    let merged_count = probabilities.len() as f64;
    let [a, b] = sizes.map(|size| size as f64);
    let merge = probabilities[partner] / ((merged_count + 1.0) * a * b);
    (merge * merged_count * (a + b) * (a + b - 1.0)).ln()
}
