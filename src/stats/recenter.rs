//! Carries groups of points to one mean, so that recordings or sessions can be pooled.

use super::mean::MeanSearch;
use crate::error::Result;
use crate::fit::{block_on, pause};
use crate::geometry::{Dataset, Groups, Points};
use crate::numerics::vector::scaled;

/// The rows that are transported between two pauses.
const ROWS_PER_PAUSE: usize = 64;

/// Moves each group so that its Fréchet mean is at `to`, or else at the mean of the groups' means.
///
/// `groups` has a label for each point, counting from zero. Distances within a group are kept,
/// except among spatial shapes and in a learned metric, where only those from its mean are.
pub fn recenter(data: &Dataset, groups: &[u32], to: Option<&[f64]>) -> Result<Points> {
    let groups = Groups::checked("groups", groups, data.len())?;
    let target = to.map(|point| data.manifold().point("to", point)).transpose()?;
    block_on(async {
        let mut means = Vec::new();
        for rows in groups.occupied() {
            let members = data.subset(&Vec::from_iter(rows.iter()));
            means.push(MeanSearch::precise(&members).checked_search().await?.point);
        }
        transport_groups(data, &groups, &means, target).await
    })
}

/// Moves each point x of a group with mean m to `Exp_t(Γ·Log_m x)`, where Γ is parallel transport
/// from m to the target t. Without a target, t is the mean of the `means`.
pub async fn transport_groups(
    data: &Dataset,
    groups: &Groups,
    means: &[Vec<f64>],
    target: Option<Vec<f64>>,
) -> Result<Points> {
    let manifold = data.manifold();
    let target = match target {
        Some(target) => target,
        None => {
            let means = Dataset::of_values(manifold.clone(), means.concat());
            MeanSearch::precise(&means).search().await?.point
        }
    };
    let destination = manifold.chart(&target)?;
    let mut moved = Points::from_computed(vec![0.0; data.values().len()], data.width());
    for (rows, mean) in groups.occupied().zip(means) {
        let chart = manifold.chart(mean)?;
        // In two legs, since a mean at the cut locus has no single way to the target.
        let halfway = chart.exp(&scaled(&chart.log(&target)?, 0.5))?;
        for rows in rows.chunks(ROWS_PER_PAUSE) {
            let logs = data.logs(&*chart, rows.clone()).await?;
            let mut tangents: Vec<Vec<f64>> = logs.rows().map(|log| chart.tangent(log)).collect();
            manifold.transport_all(mean, &halfway, &mut tangents)?;
            manifold.transport_all(&halfway, &target, &mut tangents)?;
            for (row, tangent) in rows.iter().zip(tangents) {
                let point = destination.exp(&destination.coordinates(&tangent))?;
                moved.row_mut(row).copy_from_slice(&point);
            }
            pause().await;
        }
    }
    Ok(moved)
}
