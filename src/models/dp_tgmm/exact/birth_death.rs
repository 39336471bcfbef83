//! The birth and death of a singleton, which is a cluster of one row.
//!
//! A birth picks one of the N rows, and moves it to a new cluster. Its Hastings ratio is
//!
//! ```text
//!        w           N
//! --------------- · ---
//! Σ_k n_k f_k(x)     s
//! ```
//!
//! Here w is the new cluster's importance weight from `mean_posterior`, `n_k` counts the other rows
//! of cluster k, and s counts the singletons after the birth. A death has the inverse ratio, and
//! moves the row to cluster k with probability proportional to `n_k f_k(x)`.
//!
//! A death picks among the singletons, not among all rows. So both moves are accepted about as
//! often on a million rows as on ten.

use super::mean_posterior::MeanPosterior;
use crate::error::Result;
use crate::models::dp_tgmm::state::State;
use crate::numerics::random::Stream;
use crate::numerics::special::log_sum_exp;

pub async fn attempt(state: &mut State, stream: &mut Stream) -> Result<()> {
    let singletons: Vec<usize> =
        (0..state.clusters.len()).filter(|&label| state.clusters[label].size == 1).collect();
    match stream.below(2) {
        0 if state.has_room() => birth(state, singletons.len(), stream).await,
        1 if !singletons.is_empty() && state.clusters.len() > 1 => {
            death(state, &singletons, stream).await
        }
        _ => Ok(()),
    }
}

async fn birth(state: &mut State, singletons: usize, stream: &mut Stream) -> Result<()> {
    let row = stream.below(state.data.len()) as u32;
    let label = state.label_of(row);
    let size = state.clusters[label].size;
    if size == 1 {
        return Ok(());
    }
    let (normal, log_weight) =
        MeanPosterior::new(state, &[row], row).await?.propose(stream).await?;
    // A row that leaves a pair leaves another singleton behind.
    let singletons = singletons + 1 + usize::from(size == 2);
    let log_terms = log_label_weights(state, row, label)?;
    if stream.accepts(log_birth_ratio(state, log_weight, &log_terms, singletons)) {
        let opened = state.open(normal, &[]);
        state.move_row(row, opened);
    }
    Ok(())
}

async fn death(state: &mut State, singletons: &[usize], stream: &mut Stream) -> Result<()> {
    let label = singletons[stream.below(singletons.len())];
    let row = state.random_member(label, stream);
    let rows = [row];
    let log_terms = log_label_weights(state, row, label)?;
    let posterior = MeanPosterior::new(state, &rows, row).await?;
    let log_weight = posterior.log_weight(&state.clusters[label].normal).await?;
    if stream.accepts(-log_birth_ratio(state, log_weight, &log_terms, singletons.len())) {
        let total = log_sum_exp(&log_terms);
        let probabilities: Vec<f64> = log_terms.iter().map(|term| (term - total).exp()).collect();
        state.move_row(row, stream.categorical(&probabilities));
        state.close(label);
    }
    Ok(())
}

/// `ln(n_k f_k(x))` for each cluster, where `n_k` leaves out the row itself.
fn log_label_weights(state: &State, row: u32, row_label: usize) -> Result<Vec<f64>> {
    let log_terms = state.clusters.iter().enumerate().map(|(label, cluster)| {
        let others = cluster.size - usize::from(label == row_label);
        Ok((others as f64).ln() + cluster.normal.log_density(state.data.row(row as usize))?)
    });
    log_terms.collect()
}

/// The log Hastings ratio of a birth. `singletons` is their number after it.
fn log_birth_ratio(state: &State, log_weight: f64, log_terms: &[f64], singletons: usize) -> f64 {
    log_weight - log_sum_exp(log_terms) + (state.data.len() as f64 / singletons as f64).ln()
}
