//! Any row may leave for a cluster of its own, and a row that is alone may join another cluster.
//!
//! A death picks among the rows that are alone, not among all. So both moves are accepted about as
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
    let (normal, alone) = MeanPosterior::new(state, &[row], row).await?.propose(stream).await?;
    let singletons = singletons + 1 + usize::from(size == 2);
    if stream.accepts(log_birth_ratio(state, alone, &log_seats(state, row, label)?, singletons)) {
        let opened = state.open(normal, &[]);
        state.move_row(row, opened);
    }
    Ok(())
}

async fn death(state: &mut State, singletons: &[usize], stream: &mut Stream) -> Result<()> {
    let label = singletons[stream.below(singletons.len())];
    let row = state.random_member(label, stream);
    let (rows, seats) = ([row], log_seats(state, row, label)?);
    let posterior = MeanPosterior::new(state, &rows, row).await?;
    let alone = posterior.log_ratio(&state.clusters[label].normal).await?;
    if stream.accepts(-log_birth_ratio(state, alone, &seats, singletons.len())) {
        let total = log_sum_exp(&seats);
        let chances: Vec<f64> = seats.iter().map(|seat| (seat - total).exp()).collect();
        state.move_row(row, stream.categorical(&chances));
        state.close(label);
    }
    Ok(())
}

/// For each cluster, ln(its other rows × its density at this one), which has the label `own`.
fn log_seats(state: &State, row: u32, own: usize) -> Result<Vec<f64>> {
    let seats = state.clusters.iter().enumerate().map(|(label, cluster)| {
        let others = cluster.size - usize::from(label == own);
        Ok((others as f64).ln() + cluster.normal.log_density(state.data.row(row as usize))?)
    });
    seats.collect()
}

/// `singletons` counts them with the new one.
fn log_birth_ratio(state: &State, alone: f64, seats: &[f64], singletons: usize) -> f64 {
    alone - log_sum_exp(seats) + (state.data.len() as f64 / singletons as f64).ln()
}
