//! From the draws of the two chains to one fitted model.

mod components;
mod draws;
mod history;
mod loss;
mod mean_error;
mod plain;
mod predictive;
mod warnings;

pub use draws::{Draws, MOST_DRAWS};
pub use history::History;
pub use mean_error::MeanError;
pub use warnings::agreement;

use serde::{Deserialize, Serialize};

use super::DpTgmmOptions;
use super::chain::WeightPrior;
use super::model::{DpTgmm, DpTgmmDiagnostics};
use super::prior::Prior;
use super::sample::ChainRows;
use super::state::State;
use super::subspace::Projection;
use crate::distributions::{InverseWishart, Scatter, TangentMixture};
use crate::error::Result;
use crate::fit::{Replicas, block_on};
use crate::models::CountProbability;
use crate::models::expectation::label_rows;
use crate::models::groups::{GroupTree, MOST_ROWS};
use crate::models::outlier_component::with_outliers;
use crate::notes::{Warned, Warning};
use crate::numerics::vector::argsort;
use crate::stats::drop_unused_labels;
use components::{mixture_of, refine};
use draws::Consensus;
use warnings::Evidence;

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
    /// As it was at their start.
    pub prior: Prior,
    pub burn_in: usize,
}

/// The components on the manifold itself, largest first.
struct Components {
    mixture: TangentMixture,
    /// Of all the caller's rows.
    labels: Vec<u32>,
    /// The same in the space of the chain, without those of the outliers.
    in_chain: TangentMixture,
    /// The outliers' components, rising.
    of_outliers: Vec<usize>,
}

/// A chain's current draw as a model.
pub fn snapshot(
    state: &State,
    (history, burn_in): (&History, usize),
    sample: &ChainRows,
    seed: u64,
) -> Result<DpTgmm> {
    let mixture = block_on(lifted(state.mixture(1)?, sample, &Replicas::solo()))?;
    let labels = mixture.predict(&sample.preparation.data)?;
    let prior = &state.prior.covariance;
    let mut model = bare_model(mixture, labels, (history, burn_in), prior, sample, seed);
    model.diagnostics.sample_size = state.data.len();
    Ok(model)
}

impl Chains {
    pub async fn summarize(
        &self,
        options: &DpTgmmOptions,
        weight_prior: WeightPrior,
        sample: &ChainRows,
        seed: u64,
        replicas: &Replicas,
    ) -> Result<DpTgmm> {
        let most = match weight_prior {
            WeightPrior::Finite(k) => k,
            WeightPrior::Process => options.max_clusters,
        };
        let (scatters, prior) = self.estimates(&self.main)?;
        let refined = refine(&scatters, &prior, &sample.all, replicas).await?;
        let Components { mixture, labels, in_chain, of_outliers } =
            Components::new(refined, sample, most, replicas).await?;
        let (evidence, mut tree) = self.compare(&in_chain, sample, replicas).await?;
        of_outliers.iter().for_each(|&component| tree.insert_apart(component));

        let course = (&self.main.history, self.burn_in);
        let mut model = bare_model(mixture, labels, course, &prior.covariance, sample, seed);
        let is_process = weight_prior == WeightPrior::Process;
        let at_cap = evidence.counts[0].iter().filter(|&&count| count == most).count();
        let is_capped = is_process && 2 * at_cap > evidence.counts[0].len();
        model.warn_all(warnings::doubt(&evidence, sample));
        model.warn_all(is_capped.then_some(Warning::ClustersCapped { max_clusters: most }));
        model.diagnostics.converged = model.notes.is_empty();
        model.diagnostics.stability = Some(evidence.stability);
        model.diagnostics.agreement = Some(evidence.agreement);
        model.diagnostics.group_agreement = Some(evidence.group_agreement);

        model.warn_all(sample.preparation.data.input_warnings());
        model.warn_all(sample.preparation.warning());
        if model.diagnostics.converged {
            model.warn_all(warnings::uncertain_groups(&evidence));
        }
        let count = model.mixture.components().len();
        model.warn_all(warnings::shared_modes(count, tree.count()).filter(|_| is_process));
        model.warn_all(warnings::categories(sample));
        model.warn_all(warnings::copies(sample));
        model.warn_all(model.mixture.wrapping_warning());
        let dim = model.mixture.manifold().dim();
        model.warn_all(
            model.diagnostics.subspace.map(|subspace| Warning::Subspace { dim, subspace }),
        );

        let (draws, prior_dof) =
            (&self.main.draws, sample.projection.is_none().then(|| prior.covariance.dof()));
        model.mean_errors =
            Some(MeanError::of_all(&model.mixture, draws, sample, prior_dof).await?);
        if sample.projection.is_none() {
            let outliers =
                (!of_outliers.is_empty()).then(|| model.mixture.only(&of_outliers)).transpose()?;
            let novelty = match weight_prior {
                WeightPrior::Process => options.alpha,
                WeightPrior::Finite(k) => options.alpha * k.saturating_sub(count) as f64 / k as f64,
            };
            let draws = [draws, &self.check.draws];
            let pooled =
                predictive::pool(draws, (&prior, novelty), sample, count, outliers, replicas);
            model.predictive = Some(pooled.await?);
        }
        model.tree = Some(tree);
        Ok(model)
    }

    /// The clusters of a chain's consensus, and its prior with the average hyperparameters.
    fn estimates(&self, record: &Record) -> Result<(Vec<Scatter>, Prior)> {
        let scatters = record.consensus.scatters.iter().map(|one| one.on(&*self.prior.manifold));
        let prior = Prior { covariance: record.draws.average_prior()?, ..self.prior.clone() };
        Ok((scatters.collect::<Result<_>>()?, prior))
    }

    /// How far the second chain bears out the first one's `components`, and how those join.
    async fn compare(
        &self,
        components: &TangentMixture,
        sample: &ChainRows,
        replicas: &Replicas,
    ) -> Result<(Evidence<'_>, GroupTree)> {
        let (rival_scatters, rival_prior) = self.estimates(&self.check)?;
        let mixtures = [components, &mixture_of(&rival_scatters, &rival_prior)?];
        let rows = sample.first(MOST_ROWS);
        let partition = async |chain: usize| {
            let tree = GroupTree::of_rows(mixtures[chain], &rows).await?;
            let labels = label_rows(&rows, mixtures[chain], &Replicas::solo()).await?;
            let groups = tree.cut(mixtures[chain], None)?.relabel(&labels);
            Ok(Partition { tree, labels, groups })
        };
        let mut partitions = replicas.collect(2, partition).await?;
        let (theirs, ours) = (partitions.remove(1), partitions.remove(0));
        let evidence = Evidence {
            counts: [&self.main, &self.check].map(|one| one.history.counts_after(self.burn_in)),
            components: components.components().len(),
            agreement: agreement(&ours.labels, &theirs.labels)?,
            group_agreement: agreement(&ours.groups, &theirs.groups)?,
            stability: self.main.consensus.stability,
        };
        Ok((evidence, ours.tree))
    }
}

/// One chain's answer for some rows.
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
    (history, burn_in): (&History, usize),
    prior: &InverseWishart,
    sample: &ChainRows,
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
            sample_size: sample.len(),
            resolution: sample.blur.resolution(),
            subspace: sample.projection.as_ref().and_then(Projection::subspace),
            ..Default::default()
        },
        seed,
        warnings: Vec::new(),
        notes: Vec::new(),
    }
}

impl Components {
    /// The outliers get components while there are fewer than `most`.
    async fn new(
        in_chain: TangentMixture,
        sample: &ChainRows,
        most: usize,
        replicas: &Replicas,
    ) -> Result<Self> {
        let clusters = in_chain.components().len();
        let all = lifted(in_chain.clone(), sample, replicas).await?;
        let all = with_outliers(all, &sample.preparation, most).await?;
        let order = argsort(&Vec::from_iter(all.weights().iter().map(|weight| -weight)));
        let mut labels = label_rows(&sample.preparation.data, &all.only(&order)?, replicas).await?;
        // Dropping a component that is nowhere the most probable changes no label.
        let mut used = drop_unused_labels(&mut labels, order.len());
        used.iter_mut().for_each(|component| *component = order[*component]);
        let mixture = all.only(&used)?;
        let of_outliers = (0..used.len()).filter(|&index| used[index] >= clusters).collect();
        used.retain(|&component| component < clusters);
        Ok(Self { mixture, labels, in_chain: in_chain.only(&used)?, of_outliers })
    }
}

/// A mixture of the chain's space, on the manifold itself.
async fn lifted(
    in_chain: TangentMixture,
    sample: &ChainRows,
    replicas: &Replicas,
) -> Result<TangentMixture> {
    let Some(projection) = &sample.projection else { return Ok(in_chain) };
    let labels = label_rows(&sample.all, &in_chain, replicas).await?;
    projection.lift(&sample.preparation.kept, &in_chain, &labels, replicas).await
}
