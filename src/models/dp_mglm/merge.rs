//! Joins neighbouring clusters during burn-in. Moving one row at a time, a chain takes thousands of
//! sweeps to find that two pieces of a geodesic are one. This is no Markov move: it only picks a start.

use std::f64::consts::TAU;

use super::chain::Chain;
use super::hmc::Target;
use super::members::Members;
use super::prior::{Cluster, Covariate, Prior};
use crate::error::Result;
use crate::geometry::{Groups, Rows};
use crate::models::regression::Observations;
use crate::stats::drop_unused_labels;

/// How many of its nearest clusters, by covariates, each one is tried with.
const NEIGHBOURS: usize = 3;
const REFIT_STEPS: usize = 8;

struct Judge<'a> {
    data: &'a Observations,
    prior: &'a Prior,
    alpha: f64,
    sigma: f64,
}

impl Judge<'_> {
    /// The best cluster for these rows, and Laplace's estimate of its log posterior weight.
    async fn refit(&self, members: &[u32]) -> Result<(Cluster, f64)> {
        let Self { data, prior, alpha, sigma } = *self;
        let (rows, count) = (Rows::Listed(members), members.len() as f64);
        let ridge = (sigma / prior.slope_spread).powi(2);
        let local = Members::new(data, members);
        let (curve, squared_error) = local.fit(ridge, REFIT_STEPS).await?;
        let target = Target { members: &local, prior, sigma };
        let narrowing = target.log_narrowing()?;
        let offset =
            prior.manifold.distance(prior.base.mean(), curve.chart.origin())? / prior.base.sigma();
        let misfit = squared_error / (sigma * sigma)
            + offset * offset
            + curve.slopes.norm_squared() / prior.slope_spread.powi(2);
        let seating: f64 = (1..members.len()).map(|seated| (seated as f64).ln()).sum();
        let mut weight =
            alpha.ln() + seating - (misfit + prior.manifold.dim() as f64 * narrowing) / 2.0;

        let mut covariates = Vec::new();
        for column in 0..data.x.width() {
            let values = || rows.iter().map(|row| data.x.row(row)[column]);
            let mean = values().sum::<f64>() / count;
            let variance = (0.01 + values().map(|x| (x - mean).powi(2)).sum::<f64>()) / count;
            let log_variance = variance.ln().max(-7.0);
            weight -= count * (TAU.ln() + log_variance + 1.0) / 2.0 + count.ln();
            covariates.push(Covariate { mean, log_variance });
        }
        Ok((Cluster { curve, covariates }, weight))
    }
}

impl Chain {
    /// Joins disjoint pairs of clusters that are likelier as one, best first.
    pub async fn merge_neighbours(
        &mut self,
        data: &Observations,
        prior: &Prior,
        alpha: f64,
    ) -> Result<()> {
        let (judge, count) = (Judge { data, prior, alpha, sigma: self.sigma }, self.clusters.len());
        let (mut members, mut weights) = (Groups::new(&self.labels, count).0, Vec::new());
        for rows in &members {
            weights.push(judge.refit(rows).await?.1);
        }
        let mut offers = Vec::new();
        for (a, b) in self.neighbouring_pairs() {
            let (joined, weight) = judge.refit(&[&members[a][..], &members[b]].concat()).await?;
            let gain = weight - weights[a] - weights[b];
            offers.extend((gain > 0.0).then_some((gain, a, b, joined)));
        }
        while let Some(best) =
            (0..offers.len()).max_by(|&i, &j| offers[i].0.total_cmp(&offers[j].0))
        {
            let (_, a, b, joined) = offers.swap_remove(best);
            offers.retain(|offer| ![a, b].contains(&offer.1) && ![a, b].contains(&offer.2));
            std::mem::take(&mut members[b])
                .iter()
                .for_each(|&row| self.labels[row as usize] = a as u32);
            self.clusters[a] = joined;
        }
        drop_unused_labels(&mut self.labels, count);
        let mut occupied = members.iter().map(|rows| !rows.is_empty());
        self.clusters.retain(|_| occupied.next() == Some(true));
        Ok(())
    }

    fn neighbouring_pairs(&self) -> Vec<(usize, usize)> {
        let gap = |a: usize, b: usize| -> f64 {
            let pairs = self.clusters[a].covariates.iter().zip(&self.clusters[b].covariates);
            pairs.map(|(one, other)| (one.mean - other.mean).powi(2)).sum()
        };
        let (all, mut pairs) = (0..self.clusters.len(), Vec::new());
        for a in all.clone() {
            let closer =
                |b: usize| all.clone().filter(|&c| c != a && gap(a, c) < gap(a, b)).count();
            for b in all.clone().filter(|&b| b != a && closer(b) < NEIGHBOURS) {
                let pair = (a.min(b), a.max(b));
                pairs.extend((!pairs.contains(&pair)).then_some(pair));
            }
        }
        pairs
    }
}
