//! The partitions that are kept from the chain, and the one that stands for them.

use serde::{Deserialize, Serialize};

use super::components::weighted_scatter;
use super::loss::{Members, Summary};
use super::serializable::{PlainMixture, PlainScatter};
use crate::distributions::InverseWishart;
use crate::error::Result;
use crate::geometry::Dataset;
use crate::models::dp_tgmm::state::State;
use crate::numerics::matrix::Matrix;
use crate::numerics::random::Stream;

/// The most draws that are kept from a chain.
pub const MAX_DRAWS: usize = 50;
/// Labels are kept for about this many rows at most, drawn from each cluster in proportion to its size.
const MAX_TRACKED: usize = 12_000;
/// At least this many rows of each cluster are tracked, if it has so many.
const MIN_TRACKED: usize = 200;

/// Of the draws, one in so many is kept with its parameters.
const MIXTURE_STRIDE: usize = 5;
/// The summary is sought from so many of the draws.
const STARTS: usize = 4;

#[derive(Default, Serialize, Deserialize)]
pub struct Draws {
    /// The rows of the chain whose labels are kept, in random order.
    pub tracked: Vec<usize>,
    /// The labels of those rows in each draw.
    pub labels: Vec<Vec<u16>>,
    pub mixtures: Vec<PlainMixture>,
    /// The running mean of the typical covariance.
    typical: Matrix,
    /// The running mean of the strength.
    strength: f64,
}

/// The clusters of the partition that stands for a chain's draws.
#[derive(Serialize, Deserialize)]
pub struct Consensus {
    pub scatters: Vec<PlainScatter>,
    /// See [`Summary::stability`].
    pub stability: f64,
}

impl Draws {
    /// Keeps the current state as a draw. The first call also chooses the rows to track.
    pub fn keep(&mut self, state: &State, stream: &mut Stream) {
        let prior = &state.prior.covariance;
        if self.labels.is_empty() {
            self.typical = prior.typical();
            for label in 0..state.clusters.len() {
                let members = state.members(label);
                let quota =
                    (members.len() as f64 * MAX_TRACKED as f64 / state.data.len() as f64).ceil();
                let chosen = stream.subset(members.len(), MIN_TRACKED.max(quota as usize));
                self.tracked.extend(chosen.into_iter().map(|index| members[index] as usize));
            }
            stream.shuffle(&mut self.tracked);
        }
        let labels = state.labels();
        self.labels.push(self.tracked.iter().map(|&row| labels[row]).collect());
        if self.labels.len() % MIXTURE_STRIDE == 1 {
            self.mixtures.push(PlainMixture::of(state));
        }
        let count = self.labels.len() as f64;
        self.typical += (prior.typical() - &self.typical) / count;
        self.strength += (prior.dof() - self.strength) / count;
    }

    /// The posterior mean of the hyperparameters.
    pub fn average_prior(&self) -> Result<InverseWishart> {
        InverseWishart::new(&self.typical, self.strength)
    }

    /// `data` is what the chain ran on. At least one draw must have been kept.
    pub async fn consensus(&self, data: &Dataset) -> Result<Consensus> {
        let start = |draw: &Vec<u16>| draw.iter().map(|&label| u32::from(label)).collect();
        let spaced = self.labels.iter().rev().step_by(self.labels.len().div_ceil(STARTS));
        let summary = Summary::best(&self.labels, spaced.map(start).collect()).await;
        let tracked = data.subset(&self.tracked);
        let mut scatters = Vec::new();
        let memberships = summary.memberships();
        for Members { rows, shares } in
            memberships.iter().filter(|members| !members.rows.is_empty())
        {
            scatters.push(weighted_scatter(&tracked, rows, shares).await?.into());
        }
        Ok(Consensus { scatters, stability: summary.stability() })
    }
}
