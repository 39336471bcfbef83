//! The partitions that are kept from the chain, and the one that stands for them.

use serde::{Deserialize, Serialize};

use super::components::weighted_scatter;
use super::loss::Summary;
use super::plain::{PlainMixture, PlainScatter};
use crate::distributions::InverseWishart;
use crate::error::Result;
use crate::geometry::Dataset;
use crate::models::dp_tgmm::state::State;
use crate::numerics::matrix::Matrix;
use crate::numerics::random::Stream;

pub const MOST_DRAWS: usize = 50;
/// Of more rows than this, each cluster is followed through its share of so many, or through
/// `LEAST_FOLLOWED` if that is more.
const MOST_FOLLOWED: usize = 12_000;
const LEAST_FOLLOWED: usize = 200;

/// Of the draws, one in so many is kept with its parameters.
const MIXTURE_STRIDE: usize = 5;
/// The summary is sought from so many of the draws.
const STARTS: usize = 4;

#[derive(Default, Serialize, Deserialize)]
pub struct Draws {
    /// Rows of the chain.
    pub followed: Vec<usize>,
    /// The labels of those rows in each draw.
    pub labels: Vec<Vec<u16>>,
    pub mixtures: Vec<PlainMixture>,
    /// The running mean of the typical covariance and of the strength.
    typical: Matrix,
    strength: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Consensus {
    pub scatters: Vec<PlainScatter>,
    /// See [`Summary::stability`].
    pub stability: f64,
}

impl Draws {
    pub fn keep(&mut self, state: &State, stream: &mut Stream) {
        let prior = &state.prior.covariance;
        if self.labels.is_empty() {
            self.typical = prior.typical();
            for label in 0..state.clusters.len() {
                let members = state.members(label);
                let share =
                    (members.len() as f64 * MOST_FOLLOWED as f64 / state.data.len() as f64).ceil();
                let chosen = stream.subset(members.len(), LEAST_FOLLOWED.max(share as usize));
                self.followed.extend(chosen.into_iter().map(|index| members[index] as usize));
            }
            stream.shuffle(&mut self.followed);
        }
        let labels = state.labels();
        self.labels.push(self.followed.iter().map(|&row| labels[row]).collect());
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
        let (followed, mut scatters) = (data.subset(&self.followed), Vec::new());
        for (rows, shares) in summary.memberships().iter().filter(|(rows, _)| !rows.is_empty()) {
            scatters.push(weighted_scatter(&followed, rows, shares).await?.into());
        }
        Ok(Consensus { scatters, stability: summary.stability() })
    }
}
