//! Components for the outliers, which had no say in the others.

use crate::distributions::{SpikedCovariance, TangentMixture, WrappedNormal};
use crate::error::Result;
use crate::geometry::{Dataset, Points};
use crate::numerics::matrix::{Matrix, Vector};
use crate::numerics::vector::{argmax, difference};
use crate::preparation::Preparation;
use crate::stats::Descent;

/// So many outliers that lie together are a fill value or a small cluster, and get a component.
const LEAST_ROWS: usize = 4;
/// Outliers lie together if the gap between them is under this share of their way out.
const NEARNESS: f64 = 0.1;

/// The mixture, followed by components for the outliers while it has fewer than `most`.
pub async fn with_outliers(
    mixture: TangentMixture,
    preparation: &Preparation,
    most: usize,
) -> Result<TangentMixture> {
    let mut weights = mixture.weights().to_vec();
    let mut normals = mixture.components().to_vec();
    for rows in outlier_sets(&mixture, preparation)?.iter().take(most.saturating_sub(weights.len()))
    {
        weights.push(rows.len() as f64 / preparation.kept.len() as f64);
        normals.push(normal_of(&preparation.data.subset(rows), largest_of(&mixture)).await?);
    }
    TangentMixture::new(mixture.manifold().clone(), weights, normals)
}

/// The rows of each such component. Scattered outliers share the last.
pub fn outlier_sets(
    mixture: &TangentMixture,
    preparation: &Preparation,
) -> Result<Vec<Vec<usize>>> {
    let largest = largest_of(mixture);
    let length = |log: &[f64]| largest.squared_mahalanobis(log).sqrt();
    // Each set, with the Log of its first row.
    let mut sets: Vec<(Vec<f64>, Vec<usize>)> = Vec::new();
    for &row in &preparation.outliers {
        let log = largest.chart().log(preparation.data.row(row))?;
        let reach = NEARNESS * length(&log);
        match sets.iter_mut().find(|(first, _)| length(&difference(&log, first)) < reach) {
            Some((_, rows)) => rows.push(row),
            None => sets.push((log, vec![row])),
        }
    }
    let (mut large, small): (Vec<_>, Vec<_>) =
        sets.into_iter().map(|(_, rows)| rows).partition(|rows| rows.len() >= LEAST_ROWS);
    large.extend((!small.is_empty()).then(|| small.concat()));
    Ok(large)
}

fn largest_of(mixture: &TangentMixture) -> &WrappedNormal {
    &mixture.components()[argmax(mixture.weights().iter().copied())]
}

/// As wide as the rows are along each axis, and no narrower than the `largest` cluster.
async fn normal_of(outliers: &Dataset, largest: &WrappedNormal) -> Result<WrappedNormal> {
    let manifold = outliers.manifold();
    let mean = Descent::new(outliers, outliers.all_rows()).search().await;
    let mean = mean.map_or_else(|_| outliers.row(0).to_vec(), |mean| mean.point);
    let chart = manifold.chart(&mean)?;
    let (_, spreads) = outliers.logs(&*chart, outliers.all_rows()).await?.column_moments();

    let usual = |axis: usize| match largest.spiked_covariance() {
        Some(spiked) => {
            spiked.remainder() * spiked.units().get(axis).map_or(1.0, |unit| unit * unit)
        }
        None => largest.covariance()[(axis, axis)],
    };
    let variances = Vector::from_fn(spreads.len(), |axis, _| spreads[axis].powi(2) + usual(axis));
    let normal = if largest.spiked_covariance().is_some() {
        let any_axis = Vec::from_iter((0..spreads.len()).map(|axis| f64::from(axis == 0)));
        let any_axis = Points::from_computed(any_axis, spreads.len());
        let round = SpikedCovariance::new(any_axis, vec![1.0], 1.0)?;
        WrappedNormal::spiked(
            &**manifold,
            &mean,
            round.in_units(variances.map(f64::sqrt).data.into())?,
        )?
    } else {
        WrappedNormal::in_chart(chart, Matrix::from_diagonal(&variances))?
    };
    Ok(normal)
}
