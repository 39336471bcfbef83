//! The partitions that are kept from the chain, and the one that stands for them.

use super::components::weighted_scatter;
use super::loss::Summary;
use crate::distributions::{InverseWishart, Scatter, TangentMixture};
use crate::error::Result;
use crate::geometry::Dataset;
use crate::models::dp_tgmm::state::State;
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

#[derive(Default)]
pub struct Draws {
    /// Rows of the chain.
    pub followed: Vec<usize>,
    /// The labels of those rows in each draw.
    pub labels: Vec<Vec<u16>>,
    pub mixtures: Vec<TangentMixture>,
    priors: Vec<InverseWishart>,
}

pub struct Consensus {
    pub scatters: Vec<Scatter>,
    /// See [`Summary::stability`].
    pub stability: f64,
}

impl Draws {
    pub fn keep(&mut self, state: &State, stream: &mut Stream) -> Result<()> {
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
        if self.labels.len() % MIXTURE_STRIDE == 1 {
            self.mixtures.push(state.mixture(1)?);
        }
        Ok(())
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
        let start = |draw: &Vec<u16>| draw.iter().map(|&label| u32::from(label)).collect();
        let spaced = self.labels.iter().rev().step_by(self.labels.len().div_ceil(STARTS));
        let summary = Summary::best(&self.labels, spaced.map(start).collect()).await;
        let (followed, mut scatters) = (data.subset(&self.followed), Vec::new());
        for (rows, shares) in summary.memberships().iter().filter(|(rows, _)| !rows.is_empty()) {
            scatters.push(weighted_scatter(&followed, rows, shares).await?);
        }
        Ok(Consensus { scatters, stability: summary.stability() })
    }
}
