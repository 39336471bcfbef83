//! From the draws of the two chains to one fitted model.
//!
//! Each chain keeps a `history` and some `draws`, and `loss` finds the partition that best stands
//! for those. `serializable` carries the results between replicas. `components` fits the main chain's
//! partition to all the rows, and `warnings` compares it with the other chain's. `mean_error` and
//! `predictive` add the uncertainty of the means and the posterior predictive.

mod components;
mod draws;
mod history;
mod loss;
mod mean_error;
mod predictive;
mod serializable;
mod warnings;

pub use draws::{Draws, MAX_DRAWS};
pub use history::History;
pub use mean_error::MeanError;
pub use warnings::agreement;

use serde::{Deserialize, Serialize};

use super::DpTgmmOptions;
use super::chain::WeightPrior;
use super::chain_rows::ChainRows;
use super::model::{DpTgmm, DpTgmmDiagnostics};
use super::prior::Prior;
use super::state::State;
use super::subspace::Projection;
use crate::distributions::{InverseWishart, Scatter, TangentMixture};
use crate::error::Result;
use crate::fit::{Replicas, block_on};
use crate::models::CountProbability;
use crate::models::expectation::label_rows;
use crate::models::groups::{GroupTree, MAX_ROWS};
use crate::models::outlier_component::with_outliers;
use crate::notes::{Warned, Warning};
use crate::numerics::vector::argsort;
use crate::stats::drop_unused_labels;
use components::{mixture_of, refine};
use draws::Consensus;
use warnings::ConvergenceChecks;

/// What a finished chain hands to every replica.
#[derive(Serialize, Deserialize)]
pub struct Record {
    pub history: History,
    pub draws: Draws,
    pub consensus: Consensus,
}

/// Both chains, finished.
pub struct Chains {
    pub main: Record,
    /// The one that `main` is compared with.
    pub check: Record,
    /// The prior before its hyperparameters were sampled.
    pub prior: Prior,
    pub burn_in: usize,
}

/// The components on the manifold itself, largest first.
struct Components {
    mixture: TangentMixture,
    /// Of all the caller's rows.
    labels: Vec<u32>,
    /// `mixture` in the chain's space, which may be a projection, without the outliers' components.
    in_chain: TangentMixture,
    /// The indices of the outliers' components, in increasing order.
    outlier_components: Vec<usize>,
}

/// A chain's current draw as a model.
pub fn snapshot(
    state: &State,
    history: &History,
    burn_in: usize,
    chain_rows: &ChainRows,
    seed: u64,
) -> Result<DpTgmm> {
    let min_cluster_size = 1;
    let mixture =
        block_on(lifted(state.mixture(min_cluster_size)?, chain_rows, &Replicas::solo()))?;
    let labels = mixture.predict(&chain_rows.preparation.data)?;
    let prior = &state.prior.covariance;
    let mut model = bare_model(mixture, labels, history, burn_in, prior, chain_rows, seed);
    model.diagnostics.sample_size = state.data.len();
    Ok(model)
}

impl Chains {
    pub async fn summarize(
        &self,
        options: &DpTgmmOptions,
        weight_prior: WeightPrior,
        chain_rows: &ChainRows,
        seed: u64,
        replicas: &Replicas,
    ) -> Result<DpTgmm> {
        let max_components = match weight_prior {
            WeightPrior::Finite(k) => k,
            WeightPrior::Process => options.max_clusters,
        };
        let (scatters, prior) = self.estimates(&self.main)?;
        let refined = refine(&scatters, &prior, &chain_rows.all, replicas).await?;
        let Components { mixture, labels, in_chain, outlier_components } =
            Components::new(refined, chain_rows, max_components, replicas).await?;
        let (checks, mut tree) = self.compare(&in_chain, chain_rows, replicas).await?;
        outlier_components.iter().for_each(|&component| tree.insert_singleton(component));

        let history = &self.main.history;
        let mut model =
            bare_model(mixture, labels, history, self.burn_in, &prior.covariance, chain_rows, seed);

        // These two warnings decide `converged`, so they come before any other.
        let is_process = weight_prior == WeightPrior::Process;
        let sweeps_at_cap =
            checks.main_counts.iter().filter(|&&count| count == max_components).count();
        let is_capped = is_process && 2 * sweeps_at_cap > checks.main_counts.len();
        model.warn_all(warnings::non_convergence(&checks, chain_rows));
        model.warn_all(
            is_capped.then_some(Warning::ClustersCapped { max_clusters: max_components }),
        );
        model.diagnostics.converged = model.notes.is_empty();
        model.diagnostics.stability = Some(checks.stability);
        model.diagnostics.agreement = Some(checks.agreement);
        model.diagnostics.group_agreement = Some(checks.group_agreement);

        model.warn_all(chain_rows.preparation.data.input_warnings());
        model.warn_all(chain_rows.preparation.warning());
        if model.diagnostics.converged {
            model.warn_all(warnings::uncertain_groups(&checks));
        }
        let count = model.mixture.components().len();
        model
            .warn_all(warnings::components_share_modes(count, tree.count()).filter(|_| is_process));
        model.warn_all(warnings::categorical_columns(chain_rows));
        model.warn_all(warnings::repeated_rows(chain_rows));
        model.warn_all(model.mixture.wrapping_warning());
        let dim = model.mixture.manifold().dim();
        model.warn_all(
            model.diagnostics.subspace.map(|subspace| Warning::Subspace { dim, subspace }),
        );

        let draws = &self.main.draws;
        let prior_dof = chain_rows.projection.is_none().then(|| prior.covariance.dof());
        model.mean_errors =
            Some(MeanError::of_all(&model.mixture, draws, chain_rows, prior_dof).await?);
        if chain_rows.projection.is_none() {
            let outliers = (!outlier_components.is_empty())
                .then(|| model.mixture.only(&outlier_components))
                .transpose()?;
            let new_cluster_weight = match weight_prior {
                WeightPrior::Process => options.alpha,
                WeightPrior::Finite(k) => options.alpha * k.saturating_sub(count) as f64 / k as f64,
            };
            let draws = [draws, &self.check.draws];
            let pooled = predictive::pool(
                draws,
                &prior,
                new_cluster_weight,
                chain_rows,
                count,
                outliers,
                replicas,
            );
            model.predictive = Some(pooled.await?);
        }
        model.tree = Some(tree);
        Ok(model)
    }

    /// The clusters of a chain's consensus, and its prior with the average hyperparameters.
    fn estimates(&self, record: &Record) -> Result<(Vec<Scatter>, Prior)> {
        let scatters =
            record.consensus.scatters.iter().map(|scatter| scatter.on(&*self.prior.manifold));
        let prior = Prior { covariance: record.draws.average_prior()?, ..self.prior.clone() };
        Ok((scatters.collect::<Result<_>>()?, prior))
    }

    /// Compares the main chain's `components` with the other chain's. Also returns their group tree.
    async fn compare(
        &self,
        components: &TangentMixture,
        chain_rows: &ChainRows,
        replicas: &Replicas,
    ) -> Result<(ConvergenceChecks<'_>, GroupTree)> {
        let (check_scatters, check_prior) = self.estimates(&self.check)?;
        let mixtures = [components, &mixture_of(&check_scatters, &check_prior)?];
        let rows = chain_rows.first(MAX_ROWS);
        let partition = async |chain: usize| {
            let tree = GroupTree::of_rows(mixtures[chain], &rows).await?;
            let labels = label_rows(&rows, mixtures[chain], &Replicas::solo()).await?;
            let groups = tree.cut(mixtures[chain], None)?.relabel(&labels);
            Ok(Partition { tree, labels, groups })
        };
        let mut partitions = replicas.collect(2, partition).await?;
        let check = partitions.remove(1);
        let main = partitions.remove(0);
        let checks = ConvergenceChecks {
            main_counts: self.main.history.counts_after(self.burn_in),
            check_counts: self.check.history.counts_after(self.burn_in),
            components: components.components().len(),
            agreement: agreement(&main.labels, &check.labels)?,
            group_agreement: agreement(&main.groups, &check.groups)?,
            stability: self.main.consensus.stability,
        };
        Ok((checks, main.tree))
    }
}

/// One chain's components and groups, as labels of some rows.
#[derive(Serialize, Deserialize)]
struct Partition {
    tree: GroupTree,
    labels: Vec<u32>,
    groups: Vec<u32>,
}

/// A model without what only the summary of both chains can give.
fn bare_model(
    mixture: TangentMixture,
    labels: Vec<u32>,
    history: &History,
    burn_in: usize,
    prior: &InverseWishart,
    chain_rows: &ChainRows,
    seed: u64,
) -> DpTgmm {
    DpTgmm {
        mixture,
        labels,
        predictive: None,
        tree: None,
        mean_errors: None,
        cluster_count_posterior: CountProbability::tally(history.counts_after(burn_in)),
        traces: history.traces.clone(),
        diagnostics: DpTgmmDiagnostics {
            sweeps: history.sweeps(),
            burn_in,
            splits: history.splits,
            merges: history.merges,
            acceptance: history.acceptance,
            prior_spread: prior.spread(),
            prior_strength: prior.dof(),
            sample_size: chain_rows.len(),
            resolution: chain_rows.jitter.resolution(),
            subspace: chain_rows.projection.as_ref().and_then(Projection::subspace),
            ..Default::default()
        },
        seed,
        warnings: Vec::new(),
        notes: Vec::new(),
    }
}

impl Components {
    /// The outliers get components while there are fewer than `max_components`.
    async fn new(
        in_chain: TangentMixture,
        chain_rows: &ChainRows,
        max_components: usize,
        replicas: &Replicas,
    ) -> Result<Self> {
        let clusters = in_chain.components().len();
        let all = lifted(in_chain.clone(), chain_rows, replicas).await?;
        let all = with_outliers(all, &chain_rows.preparation, max_components).await?;
        let order = argsort(&Vec::from_iter(all.weights().iter().map(|weight| -weight)));
        let mut labels =
            label_rows(&chain_rows.preparation.data, &all.only(&order)?, replicas).await?;
        // Dropping a component that is nowhere the most probable changes no label.
        let used_ranks = drop_unused_labels(&mut labels, order.len());
        let used: Vec<usize> = used_ranks.into_iter().map(|rank| order[rank]).collect();
        let mixture = all.only(&used)?;
        // In `all`, the outliers' components come after the clusters.
        let outlier_components = (0..used.len()).filter(|&index| used[index] >= clusters).collect();
        let used_clusters =
            Vec::from_iter(used.into_iter().filter(|&component| component < clusters));
        Ok(Self { mixture, labels, in_chain: in_chain.only(&used_clusters)?, outlier_components })
    }
}

/// Maps a mixture back to the manifold, if the chain ran on a projection of the rows.
async fn lifted(
    in_chain: TangentMixture,
    chain_rows: &ChainRows,
    replicas: &Replicas,
) -> Result<TangentMixture> {
    let Some(projection) = &chain_rows.projection else { return Ok(in_chain) };
    let labels = label_rows(&chain_rows.all, &in_chain, replicas).await?;
    projection.lift(&chain_rows.preparation.kept, &in_chain, &labels, replicas).await
}
