//! From the draws of the two chains to one fitted model.

mod components;
mod draws;
mod history;
mod loss;
mod mean_error;
mod predictive;
mod warnings;

pub use history::History;
pub use mean_error::MeanError;

use super::chain::{Chain, WeightPrior};
use super::model::{DpTgmm, DpTgmmDiagnostics};
use super::prior::Prior;
use super::sample::Sample;
use super::subspace::Projection;
use crate::distributions::TangentMixture;
use crate::error::Result;
use crate::fit::{Replicas, block_on};
use crate::models::CountProbability;
use crate::models::expectation::label_rows;
use crate::models::groups::{GroupTree, MOST_ROWS};
use crate::models::outlier_component::with_outliers;
use crate::notes::{Warned, Warning};
use crate::numerics::vector::rising_order;
use crate::stats::drop_unused_labels;
use components::{mixture_of, refine};
use warnings::{Evidence, agreement};

/// A chain, and its record.
pub struct Run {
    pub chain: Chain,
    pub history: History,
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

impl Run {
    /// The chain's current draw as a model.
    pub fn current(&self, sample: &Sample, seed: u64) -> Result<DpTgmm> {
        let mixture = block_on(lifted(self.chain.state.mixture(1)?, sample, &Replicas::solo()))?;
        let labels = mixture.predict(&sample.preparation.data)?;
        Ok(self.model(mixture, labels, &self.chain.state.prior, sample, seed))
    }

    /// `check` is the second chain, which this one is compared with.
    pub async fn summarize(
        &self,
        check: &Self,
        sample: &Sample,
        seed: u64,
        replicas: &Replicas,
    ) -> Result<DpTgmm> {
        let (state, draws) = (&self.chain.state, &self.history.draws);
        let most = match self.chain.weight_prior {
            WeightPrior::Finite(k) => k,
            WeightPrior::Process => state.max_clusters,
        };
        let prior = self.average_prior()?;
        let consensus = draws.consensus(&state.data).await?;
        let refined = refine(&consensus.scatters, &prior, &sample.all, replicas).await?;
        let Components { mixture, labels, in_chain, of_outliers } =
            Components::new(refined, sample, most, replicas).await?;

        let rows = sample.first(MOST_ROWS);
        let rival_scatters = check.history.draws.consensus(&check.chain.state.data).await?.scatters;
        let rival = mixture_of(&rival_scatters, &check.average_prior()?)?;
        let mut tree = GroupTree::of_rows(&in_chain, &rows).await?;
        let rival_tree = GroupTree::of_rows(&rival, &rows).await?;
        let ours = label_rows(&rows, &in_chain, replicas).await?;
        let theirs = label_rows(&rows, &rival, replicas).await?;
        let evidence = Evidence {
            counts: [self.history.kept_counts(), check.history.kept_counts()],
            components: in_chain.components().len(),
            agreement: agreement(&ours, &theirs)?,
            group_agreement: agreement(
                &tree.cut(&in_chain, None)?.relabel(&ours),
                &rival_tree.cut(&rival, None)?.relabel(&theirs),
            )?,
            stability: consensus.stability,
        };
        of_outliers.iter().for_each(|&component| tree.insert_apart(component));

        let mut model = self.model(mixture, labels, &prior, sample, seed);
        let is_process = self.chain.weight_prior == WeightPrior::Process;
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

        let prior_dof = sample.projection.is_none().then(|| prior.covariance.dof());
        model.mean_errors =
            Some(MeanError::of_all(&model.mixture, draws, sample, prior_dof).await?);
        if sample.projection.is_none() {
            let outliers =
                (!of_outliers.is_empty()).then(|| model.mixture.only(&of_outliers)).transpose()?;
            let pooled = predictive::pool([self, check], &prior, sample, count, outliers, replicas);
            model.predictive = Some(pooled.await?);
        }
        model.tree = Some(tree);
        Ok(model)
    }

    fn average_prior(&self) -> Result<Prior> {
        let covariance = self.history.draws.average_prior()?;
        Ok(Prior { covariance, ..self.chain.state.prior.clone() })
    }

    fn model(
        &self,
        mixture: TangentMixture,
        labels: Vec<u32>,
        prior: &Prior,
        sample: &Sample,
        seed: u64,
    ) -> DpTgmm {
        DpTgmm {
            mixture,
            labels,
            predictive: None,
            tree: None,
            mean_errors: None,
            cluster_count_posterior: CountProbability::tally(self.history.kept_counts()),
            traces: self.history.traces.clone(),
            diagnostics: DpTgmmDiagnostics {
                prior_spread: prior.covariance.spread(),
                prior_strength: prior.covariance.dof(),
                sample_size: self.chain.state.data.len(),
                resolution: sample.blur.resolution(),
                subspace: sample.projection.as_ref().and_then(Projection::subspace),
                ..self.history.diagnostics.clone()
            },
            seed,
            warnings: Vec::new(),
            notes: Vec::new(),
        }
    }
}

impl Components {
    /// The outliers get components while there are fewer than `most`.
    async fn new(
        in_chain: TangentMixture,
        sample: &Sample,
        most: usize,
        replicas: &Replicas,
    ) -> Result<Self> {
        let clusters = in_chain.components().len();
        let all = lifted(in_chain.clone(), sample, replicas).await?;
        let all = with_outliers(all, &sample.preparation, most).await?;
        let order = rising_order(&Vec::from_iter(all.weights().iter().map(|weight| -weight)));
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
    sample: &Sample,
    replicas: &Replicas,
) -> Result<TangentMixture> {
    let Some(projection) = &sample.projection else { return Ok(in_chain) };
    let labels = label_rows(&sample.all, &in_chain, replicas).await?;
    projection.lift(&sample.preparation.kept, &in_chain, &labels, replicas).await
}
