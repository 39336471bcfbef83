//! A split and its reverse, after Jain and Neal, with Dahl's sequential allocation.
//!
//! A split picks a cluster and two of its rows. A merge picks a cluster, one of its rows, a
//! second cluster near that row, and one of its rows. Both ratios include all of these choices.

use super::allocation::allocate;
use super::mean_posterior::MeanPosterior;
use crate::distributions::WrappedNormal;
use crate::error::Result;
use crate::geometry::Rows;
use crate::models::dp_tgmm::state::{Move, MoveKind, State};
use crate::numerics::random::Stream;
use crate::numerics::vector::argsort;

pub async fn attempt(state: &mut State, stream: &mut Stream) -> Result<Option<Move>> {
    let label = stream.below(state.clusters.len());
    match stream.below(2) {
        0 => split(state, label, stream).await,
        _ => merge(state, label, stream).await,
    }
}

/// Moves of many rows are tried less often. A split and its reverse have the same rows.
fn is_affordable(state: &State, rows: usize, stream: &mut Stream) -> bool {
    stream.uniform() * rows as f64 <= (state.data.len() as f64 / 40.0).max(400.0)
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

    let mut log_ratio = -whole.log_ratio(&state.clusters[label].normal).await? - log_allocation;
    let mut parts = Vec::new();
    for side in sides {
        let (normal, ratio) =
            MeanPosterior::new(state, &side, side[0]).await?.propose(stream).await?;
        log_ratio += ratio;
        parts.push((normal, side));
    }
    let mut partners = others(state, label);
    partners.push(&parts[1].0);
    let chances = partner_chances(&partners, state.data.row(rows[0] as usize))?;
    log_ratio += log_choice_ratio(&chances, partners.len() - 1, [0, 1].map(|i| parts[i].1.len()));
    let from = vec![state.clusters[label].id];
    Ok(stream.accepts(log_ratio).then(|| state.replace(MoveKind::Split, from, parts)))
}

async fn merge(state: &mut State, label: usize, stream: &mut Stream) -> Result<Option<Move>> {
    if state.clusters.len() < 2 {
        return Ok(None);
    }
    let first = state.random_member(label, stream);
    let chances = partner_chances(&others(state, label), state.data.row(first as usize))?;
    let partner = stream.categorical(&chances);
    let labels = [label, partner + usize::from(partner >= label)];
    let sizes = labels.map(|label| state.clusters[label].size);
    if !is_affordable(state, sizes[0] + sizes[1], stream) {
        return Ok(None);
    }
    let anchors = [first, state.random_member(labels[1], stream)];

    let mut log_ratio = -log_choice_ratio(&chances, partner, sizes);
    let mut placed = vec![(anchors[0], 0), (anchors[1], 1)];
    for side in 0..2 {
        let members = state.members(labels[side]);
        let part = MeanPosterior::new(state, &members, anchors[side]).await?;
        log_ratio -= part.log_ratio(&state.clusters[labels[side]].normal).await?;
        placed.extend(members.iter().filter(|&&row| row != anchors[side]).map(|&row| (row, side)));
    }
    stream.shuffle(&mut placed[2..]);
    let rows: Vec<u32> = placed.iter().map(|&(row, _)| row).collect();
    let whole = MeanPosterior::new(state, &rows, first).await?;
    let (normal, ratio) = whole.propose(stream).await?;
    let surplus = log_ratio + ratio - stream.uniform().ln();
    // The allocation can only lower the ratio, so most merges fail without it.
    if surplus < 0.0 {
        return Ok(None);
    }
    let prior = state.prior.covariance_at(&*whole.chart);
    let coordinates = state.data.logs(&*whole.chart, Rows::Listed(&rows)).await?;
    let log_allocation = allocate(&coordinates, &prior, |index, _| placed[index].1).await?;
    let from = labels.map(|label| state.clusters[label].id).into();
    let is_accepted = surplus + log_allocation >= 0.0;
    Ok(is_accepted.then(|| state.replace(MoveKind::Merge, from, vec![(normal, rows)])))
}

fn others(state: &State, label: usize) -> Vec<&WrappedNormal> {
    let clusters = state.clusters.iter().enumerate();
    clusters.filter(|(other, _)| *other != label).map(|(_, cluster)| &cluster.normal).collect()
}

/// The probability of merging with each cluster: 1/rank², by its density at the first row.
fn partner_chances(partners: &[&WrappedNormal], point: &[f64]) -> Result<Vec<f64>> {
    let surprise = |normal: &&WrappedNormal| Ok(-normal.log_density(point)?);
    let order = argsort(&partners.iter().map(surprise).collect::<Result<Vec<_>>>()?);
    let weight = |rank: usize| 1.0 / ((rank + 1) * (rank + 1)) as f64;
    let (total, mut chances) = ((0..order.len()).map(weight).sum::<f64>(), vec![0.0; order.len()]);
    order.into_iter().enumerate().for_each(|(rank, index)| chances[index] = weight(rank) / total);
    Ok(chances)
}

/// ln P(a merge picks these clusters and rows) − ln P(a split picks their union and those rows).
fn log_choice_ratio(chances: &[f64], partner: usize, sizes: [usize; 2]) -> f64 {
    let (merged_count, [a, b]) = (chances.len() as f64, sizes.map(|size| size as f64));
    let merge = chances[partner] / ((merged_count + 1.0) * a * b);
    (merge * merged_count * (a + b) * (a + b - 1.0)).ln()
}
