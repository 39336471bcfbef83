//! From the chains' draws to one fitted model.

use serde::{Deserialize, Serialize};

use super::chain::{Chain, Sweep};
use super::{DpMglm, DpMglmDiagnostics, Draw, LocalModel};
use crate::geometry::Groups;
use crate::models::CountProbability;
use crate::models::regression::Standardizer;
use crate::numerics::vector::{argmax, rising_order};
use crate::stats::mixing;

const MIXED: f64 = 1.2;

/// A chain's state, in the units of the data, with its largest cluster first.
#[derive(Clone, Serialize, Deserialize)]
pub struct Kept {
    draw: Draw,
    labels: Vec<u32>,
}

impl Kept {
    pub fn new(chain: &Chain, units: &Standardizer) -> Self {
        let groups = Groups::new(&chain.labels, chain.clusters.len()).0;
        let order =
            rising_order(&groups.iter().map(|members| -(members.len() as f64)).collect::<Vec<_>>());
        let mut labels = vec![0; chain.labels.len()];
        let clusters = order.iter().zip(0..).map(|(&old, new)| {
            groups[old].iter().for_each(|&row| labels[row as usize] = new);
            let axes =
                || chain.clusters[old].covariates.iter().zip(&units.spreads).zip(&units.center);
            LocalModel {
                size: groups[old].len(),
                regression: units.restore(&chain.clusters[old].curve),
                covariate_mean: axes()
                    .map(|((own, spread), center)| center + own.mean * spread)
                    .collect(),
                covariate_spread: axes()
                    .map(|((own, spread), _)| (own.log_variance / 2.0).exp() * spread)
                    .collect(),
            }
        });
        Self { draw: Draw { sigma: chain.sigma, clusters: clusters.collect() }, labels }
    }

    /// Twice the pairs of rows that both put together, among the first few thousand.
    fn shared_pairs(&self, other: &Self) -> f64 {
        let width = other.draw.clusters.len();
        let mut table = vec![0.0; self.draw.clusters.len() * width];
        self.labels
            .iter()
            .zip(&other.labels)
            .take(2000)
            .for_each(|(&a, &b)| table[a as usize * width + b as usize] += 1.0);
        table.iter().map(|count| count * count).sum()
    }
}

pub struct History {
    pub burn_in: usize,
    pub seed: u64,
    pub center: Vec<f64>,
    /// Each chain's sweeps.
    pub sweeps: Vec<Vec<Sweep>>,
    pub kept: Vec<Kept>,
}

impl History {
    /// The model that these draws make. Its partition is Dahl's: the one nearest to all the others.
    pub fn model(&self, kept: &[Kept]) -> DpMglm {
        let closeness = |one: &Kept| {
            kept.iter().map(|other| 2.0 * one.shared_pairs(other)).sum::<f64>()
                - kept.len() as f64 * one.shared_pairs(one)
        };
        let summary = &kept[argmax(kept.iter().map(closeness))];
        let done = self.sweeps[0].len();
        let skipped = if done > self.burn_in { self.burn_in } else { 0 };
        let trace = |value: fn(&Sweep) -> f64| -> Vec<Vec<f64>> {
            self.sweeps.iter().map(|chain| chain[skipped..].iter().map(value).collect()).collect()
        };
        let sum = |value| trace(value).concat().iter().sum::<f64>();
        let count = ((done - skipped) * self.sweeps.len()) as f64;
        let (r_hat, effective_sample_size) = mixing(&trace(|sweep| sweep.mse));
        let diagnostics = DpMglmDiagnostics {
            converged: r_hat < MIXED && effective_sample_size > 0.0,
            sweeps: done,
            burn_in: self.burn_in,
            chains: self.sweeps.len(),
            acceptance: sum(|sweep| sweep.acceptance) / count,
            divergences: sum(|sweep| sweep.divergences as f64) as usize,
            effective_sample_size,
            r_hat,
        };
        let mut warnings = Vec::new();
        if !diagnostics.converged {
            warnings.push(format!("The chains have not mixed: split R-hat is {r_hat:.2}, from {effective_sample_size:.0} effective draws. Predictions pool them, but the partition may be one of several. More sweeps or chains may help."));
        }
        if diagnostics.divergences as f64 > 0.05 * sum(|sweep| sweep.clusters as f64) {
            warnings.push(format!(
                "{} trajectories diverged, so some clusters moved slowly.",
                diagnostics.divergences
            ));
        }
        let counts =
            self.sweeps.iter().flat_map(|chain| &chain[skipped..]).map(|sweep| sweep.clusters);
        DpMglm {
            draws: kept.iter().map(|one| one.draw.clone()).collect(),
            center: self.center.clone(),
            labels: summary.labels.clone(),
            clusters: summary.draw.clusters.clone(),
            sigma: sum(|sweep| sweep.sigma) / count,
            cluster_count_posterior: CountProbability::tally(&counts.collect::<Vec<_>>()),
            diagnostics,
            seed: self.seed,
            warnings,
        }
    }
}
