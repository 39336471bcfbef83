//! From the chains' draws to one fitted model.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::chain::{Chain, Sweep};
use super::prior::Cluster;
use super::{Anchored, Draw, LocalModel, Posterior};
use crate::diagnostics::mixing;
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::{Points, SharedManifold};
use crate::models::CountProbability;
use crate::models::regression::{Curve, Standardizer};
use crate::notes::{Note, Warned, Warning, impl_warned};
use crate::numerics::matrix::{Eigen, Vector};
use crate::numerics::vector::{argmax, argsort};
use crate::preparation::Preparation;

/// The chains count as converged if split R-hat is below this.
const LARGEST_R_HAT: f64 = 1.2;
/// Chains whose predictions differ by less than this share of the variance agree on them.
const LARGEST_GAP: f64 = 0.02;
/// The most rows at which the chains' predictions are compared.
const GAP_PROBES: usize = 50;
/// Partitions are compared on this many rows at most, from the first on.
const COMPARED_ROWS: usize = 2000;
/// There is a warning if the divergences exceed this many for each cluster and sweep.
const LARGEST_DIVERGENCE_RATE: f64 = 0.05;

/// A fitted DP-MGLM. Pass `center` and `draws` to [`Posterior::new`](super::Posterior::new) to predict.
#[derive(Clone, Debug, serde::Serialize, JsonSchema)]
#[serde(remote = "Self", rename_all = "camelCase")]
#[schemars(!remote)]
#[non_exhaustive]
pub struct DpMglm {
    /// Thinned draws after burn-in, from all chains.
    pub draws: Vec<Draw>,
    /// The covariates' mean, at which each cluster's response is its base point.
    pub center: Vec<f64>,
    /// The summary partition: that of the draw which agrees best with the others.
    #[serde(skip)]
    pub labels: Vec<u32>,
    /// That draw's clusters, largest first.
    pub clusters: Vec<LocalModel>,
    /// The clusters that one geodesic surface explains, with the group of most rows first. Absent
    /// in a snapshot.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub groups: Option<Vec<Vec<usize>>>,
    /// The noise: as given, or its posterior mean.
    pub sigma: f64,
    /// The posterior over the number of clusters, by rising count.
    pub cluster_count_posterior: Vec<CountProbability>,
    /// How the chains behaved.
    pub diagnostics: DpMglmDiagnostics,
    /// The seed that gives this fit again.
    pub seed: u64,
    /// What the caller should know about this fit.
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    pub notes: Vec<Note>,
}

impl_warned!(DpMglm);

impl DpMglm {
    /// Names the rows that were set aside, and labels each by its covariates alone.
    pub(super) fn with_outliers(mut self, covariates: &Preparation) -> Self {
        let label = |x: &[f64]| {
            let closeness = |cluster: &LocalModel| {
                let axes = x.iter().zip(&cluster.covariate_mean).zip(&cluster.covariate_spread);
                -axes.map(|((x, mean), spread)| ((x - mean) / spread).powi(2)).sum::<f64>()
            };
            argmax(self.clusters.iter().map(closeness)) as u32
        };
        self.labels = covariates.label_all(&self.labels, label);
        self.with_warnings(covariates.warning())
    }
}

/// How the chains behaved after burn-in.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct DpMglmDiagnostics {
    /// Whether `r_hat` is below 1.2.
    pub converged: bool,
    /// Sweeps of each chain.
    pub sweeps: usize,
    /// Those left out.
    pub burn_in: usize,
    /// Chains.
    pub chains: usize,
    /// The mean acceptance probability of the Hamiltonian moves, weighted by cluster size.
    pub acceptance: f64,
    /// Trajectories that diverged.
    pub divergences: usize,
    /// Of the mean squared residual, which does not depend on how clusters are numbered.
    pub effective_sample_size: f64,
    /// Split R-hat of the same.
    pub r_hat: f64,
    /// The mean squared distance from each chain's predictions to the pooled ones, as a share of
    /// the responses' variance. Absent with one chain, and in a snapshot.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prediction_gap: Option<f64>,
}

/// A chain's state, in the units of the data, with its largest cluster first.
#[derive(Clone, Serialize, Deserialize)]
pub struct KeptDraw {
    chain: usize,
    draw: Draw,
    labels: Vec<u32>,
}

impl KeptDraw {
    pub fn new(
        chain: &Chain,
        index: usize,
        manifold: &SharedManifold,
        units: &Standardizer,
    ) -> Self {
        let members = chain.members();
        let negative_sizes: Vec<f64> = members.iter().map(|rows| -(rows.len() as f64)).collect();
        let mut labels = vec![0; chain.labels.len()];
        let mut clusters = Vec::new();
        for (old, new) in argsort(&negative_sizes).into_iter().zip(0..) {
            members[old].iter().for_each(|&row| labels[row as usize] = new);
            clusters.push(local_model(&chain.clusters[old], members[old].len(), manifold, units));
        }
        Self { chain: index, draw: Draw { sigma: chain.sigma, clusters }, labels }
    }

    /// The ordered pairs of rows that both partitions put together, among the compared rows.
    fn shared_pairs(&self, other: &Self) -> f64 {
        let width = other.draw.clusters.len();
        let mut table = vec![0.0; self.draw.clusters.len() * width];
        self.labels
            .iter()
            .zip(&other.labels)
            .take(COMPARED_ROWS)
            .for_each(|(&a, &b)| table[a as usize * width + b as usize] += 1.0);
        table.iter().map(|count| count * count).sum()
    }
}

/// A cluster in the units of the data.
fn local_model(
    cluster: &Cluster,
    size: usize,
    manifold: &SharedManifold,
    units: &Standardizer,
) -> LocalModel {
    let Cluster { curve, covariates } = cluster;
    let mut anchor = Vec::new();
    let mut covariate_mean = Vec::new();
    let mut covariate_spread = Vec::new();
    for (j, covariate) in covariates.iter().enumerate() {
        anchor.push(units.center[j] + curve.anchor[j] * units.spreads[j]);
        covariate_mean.push(units.center[j] + covariate.mean * units.spreads[j]);
        covariate_spread.push((covariate.log_variance / 2.0).exp() * units.spreads[j]);
    }
    // A tiny cluster's extreme slope can overflow on the way to the center.
    let constant_curve = |_| Curve { slopes: &curve.slopes * 0.0, ..curve.clone() };
    let centered = about_center(cluster, manifold).unwrap_or_else(constant_curve);
    LocalModel {
        size,
        regression: units.restore(&centered),
        anchored: Some(Anchored { anchor, regression: units.restore(curve) }),
        covariate_mean,
        covariate_spread,
    }
}

/// The curve anchored at zero that has the same response and slopes at the cluster's mean.
fn about_center(
    Cluster { curve, covariates }: &Cluster,
    manifold: &SharedManifold,
) -> Result<Curve> {
    let mean =
        Vector::from_iterator(covariates.len(), covariates.iter().map(|covariate| covariate.mean));
    // Exp stretches the slopes across the way from the anchor to the mean. The power ½ applies that
    // stretch, and −½ undoes it.
    let stretched = |curve: Curve, power: f64| {
        if covariates.len() == 1 {
            return Ok(curve);
        }
        let [_, factor] = curve.jacobians(mean.as_slice())?;
        let stretch = Eigen::new(&(&factor * factor.transpose()))?
            .map(|value| (value - 1e-3).max(1e-3).powf(power));
        // Along the way to the mean nothing is stretched, and that response must stay exact.
        let along = (&mean - &curve.anchor).try_normalize(0.0).unwrap_or(&mean * 0.0);
        let across = &curve.slopes - &curve.slopes * &along * along.transpose();
        Ok(Curve { slopes: &curve.slopes - &across + stretch * across, ..curve })
    };
    let local = stretched(curve.clone(), 0.5)?.with_anchor_in_steps(manifold, &mean)?;
    stretched(local.with_anchor_in_steps(manifold, &(&mean * 0.0))?, -0.5)
}

/// What has been recorded of all the chains.
pub struct History {
    pub burn_in: usize,
    pub seed: u64,
    pub center: Vec<f64>,
    /// Each chain's sweeps.
    pub sweeps: Vec<Vec<Sweep>>,
    pub kept: Vec<KeptDraw>,
}

impl History {
    /// The final model. `variance` is that of the responses.
    pub async fn final_model(
        &self,
        x: &Points,
        manifold: &SharedManifold,
        variance: f64,
    ) -> Result<DpMglm> {
        let mut model = self.model(&self.kept);
        if self.sweeps.len() > 1 {
            let gap = self.prediction_gap(x, manifold).await.ok();
            model.diagnostics.prediction_gap = gap.map(|gap| (gap / variance.max(1e-300)).min(1e6));
        }
        let DpMglmDiagnostics { converged, r_hat, effective_sample_size, prediction_gap, .. } =
            model.diagnostics;
        if !converged {
            let effective_draws = effective_sample_size;
            let warning = match prediction_gap {
                Some(gap) if gap < LARGEST_GAP => {
                    Warning::OnlyPredictionsAgree { r_hat, effective_draws, gap }
                }
                _ => Warning::ChainsNotMixed { r_hat, effective_draws },
            };
            model.edit_notes(|notes| notes.insert(0, warning.into()));
        }
        Ok(model)
    }

    /// The mean squared distance from each chain's predictions to the pooled ones.
    async fn prediction_gap(&self, x: &Points, manifold: &SharedManifold) -> Result<f64> {
        let posterior = |chain: Option<usize>| {
            let draws =
                self.kept.iter().filter(|draw| chain.is_none_or(|chain| draw.chain == chain));
            Posterior::new(
                manifold.clone(),
                self.center.clone(),
                draws.map(|draw| draw.draw.clone()).collect(),
            )
        };
        let pooled = posterior(None)?;
        let mut gaps = Vec::new();
        let chains = (0..self.sweeps.len())
            .map(|chain| posterior(Some(chain)))
            .collect::<Result<Vec<_>>>()?;
        for row in (0..x.len()).step_by(x.len().div_ceil(GAP_PROBES)) {
            let probe = x.select(&[row]);
            let center = pooled.responses(&probe)?;
            for chain in &chains {
                pause().await;
                gaps.push(
                    manifold.distance(chain.responses(&probe)?.values(), center.values())?.powi(2),
                );
            }
        }
        Ok(gaps.iter().sum::<f64>() / gaps.len() as f64)
    }

    /// The model that these draws make.
    ///
    /// Its partition is the draw whose matrix of co-clustered pairs is nearest to the mean of those
    /// matrices, in squared error (Dahl, "Model-Based Clustering for Expression Data via a Dirichlet
    /// Process Mixture Model"). With s for `shared_pairs`, that draw maximises
    /// `Σ_other (2 s(draw, other) − s(draw, draw))`.
    pub fn model(&self, kept: &[KeptDraw]) -> DpMglm {
        let closeness = |draw: &KeptDraw| {
            kept.iter().map(|other| 2.0 * draw.shared_pairs(other)).sum::<f64>()
                - kept.len() as f64 * draw.shared_pairs(draw)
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
            converged: r_hat < LARGEST_R_HAT && effective_sample_size > 0.0,
            sweeps: done,
            burn_in: self.burn_in,
            chains: self.sweeps.len(),
            acceptance: sum(|sweep| sweep.acceptance) / count,
            divergences: sum(|sweep| sweep.divergences as f64) as usize,
            effective_sample_size,
            r_hat,
            prediction_gap: None,
        };
        let mut warnings = Vec::new();
        if diagnostics.divergences as f64
            > LARGEST_DIVERGENCE_RATE * sum(|sweep| sweep.clusters as f64)
        {
            warnings.push(Warning::Divergences { count: diagnostics.divergences });
        }
        let counts =
            self.sweeps.iter().flat_map(|chain| &chain[skipped..]).map(|sweep| sweep.clusters);
        DpMglm {
            draws: kept.iter().map(|draw| draw.draw.clone()).collect(),
            center: self.center.clone(),
            labels: summary.labels.clone(),
            clusters: summary.draw.clusters.clone(),
            groups: None,
            sigma: sum(|sweep| sweep.sigma) / count,
            cluster_count_posterior: CountProbability::tally(&counts.collect::<Vec<_>>()),
            diagnostics,
            seed: self.seed,
            warnings: Vec::new(),
            notes: Vec::new(),
        }
        .with_warnings(warnings)
    }
}
