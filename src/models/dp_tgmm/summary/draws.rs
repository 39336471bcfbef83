//! The partitions that are kept from the chain, and the one that stands for them.

use super::components::weighted_scatter;
use super::loss::Summary;
use crate::distributions::{InverseWishart, Scatter};
use crate::error::Result;
use crate::geometry::Dataset;
use crate::models::dp_tgmm::state::State;
use crate::numerics::random::Stream;
use crate::stats::adjusted_rand_index;

pub const MOST_DRAWS: usize = 50;
/// Of more rows than this, each cluster is followed through its share of so many, or through
/// `LEAST_FOLLOWED` if that is more.
const MOST_FOLLOWED: usize = 12_000;
const LEAST_FOLLOWED: usize = 200;

#[derive(Default)]
pub struct Draws {
    followed: Vec<usize>,
    /// The labels of those rows in each draw.
    labels: Vec<Vec<u16>>,
    priors: Vec<InverseWishart>,
}

pub struct Consensus {
    pub scatters: Vec<Scatter>,
    /// The adjusted Rand index between the summaries of the earlier and the later draws.
    pub agreement: f64,
    /// See [`Summary::stability`].
    pub stability: f64,
}

impl Draws {
    pub fn keep(&mut self, state: &State, stream: &mut Stream) {
        if self.labels.is_empty() {
            for label in 0..state.clusters.len() {
                let members = state.members(label);
                let share =
                    (members.len() as f64 * MOST_FOLLOWED as f64 / state.data.len() as f64).ceil();
                let chosen = stream.subset(members.len(), LEAST_FOLLOWED.max(share as usize));
                self.followed.extend(chosen.into_iter().map(|index| members[index] as usize));
            }
            stream.shuffle(&mut self.followed);
        }
        self.priors.push(state.prior.covariance.clone());
        let labels = state.labels();
        self.labels.push(self.followed.iter().map(|&row| labels[row]).collect());
    }

    /// The posterior mean of the hyperparameters.
    pub fn average_prior(&self) -> Result<InverseWishart> {
        // Measured from the first, so that a fixed prior comes out exactly.
        let (first, share) = (&self.priors[0], 1.0 / self.priors.len() as f64);
        let (mut typical, mut dof) = (first.typical(), first.dof());
        for prior in &self.priors {
            typical += (prior.typical() - first.typical()) * share;
            dof += (prior.dof() - first.dof()) * share;
        }
        InverseWishart::new(&typical, dof)
    }

    /// `data` is what the chain ran on. At least one draw must have been kept.
    pub async fn consensus(&self, data: &Dataset) -> Result<Consensus> {
        let (draws, middle) = (&self.labels[..], self.labels.len() / 2);
        let mut halves = Vec::new();
        for half in [&draws[..middle.max(1)], &draws[middle..]] {
            let start = |draw: &Vec<u16>| draw.iter().map(|&label| u32::from(label)).collect();
            let starts = half.iter().rev().step_by(half.len().div_ceil(3)).map(start).collect();
            halves.push(Summary::best(half, starts).await.labels);
        }
        let agreement = agreement(&halves[0], &halves[1])?;
        let summary = Summary::best(draws, halves).await;
        let (followed, mut scatters) = (data.subset(&self.followed), Vec::new());
        for (rows, shares) in summary.memberships().iter().filter(|(rows, _)| !rows.is_empty()) {
            scatters.push(weighted_scatter(&followed, rows, shares).await?);
        }
        Ok(Consensus { scatters, agreement, stability: summary.stability() })
    }
}

/// The adjusted Rand index. Against one cluster that is always zero, so there it is the share of
/// pairs that the other partition keeps together.
fn agreement(first: &[u32], second: &[u32]) -> Result<f64> {
    let together = |labels: &[u32]| {
        let mut shares = vec![0.0; labels.len()];
        labels.iter().for_each(|&label| shares[label as usize] += 1.0 / labels.len() as f64);
        shares.iter().map(|share| share * share).sum::<f64>()
    };
    Ok(adjusted_rand_index(first, second)?.max(together(first) * together(second)).min(1.0))
}
