//! Extra components for the outliers, which were left out when the mixture was fitted.

use crate::distributions::{SpikedCovariance, TangentMixture, WrappedNormal};
use crate::error::Result;
use crate::geometry::{Dataset, Points};
use crate::numerics::matrix::{Matrix, Vector};
use crate::numerics::vector::{argmax, difference};
use crate::preparation::Preparation;
use crate::stats::MeanSearch;

/// So many outliers that lie together are a fill value or a small cluster, and get a component.
const MIN_ROWS: usize = 4;
/// Outliers lie together if their distance is under this share of their distance from the largest
/// component. Both are Mahalanobis distances under that component.
const NEARNESS: f64 = 0.1;

/// The mixture, followed by components for the outliers while it has fewer than `most`.
pub async fn with_outliers(
    mixture: TangentMixture,
    preparation: &Preparation,
    most: usize,
) -> Result<TangentMixture> {
    let mut weights = mixture.weights().to_vec();
    let mut components = mixture.components().to_vec();
    let room = most.saturating_sub(weights.len());
    for rows in outlier_sets(&mixture, preparation)?.iter().take(room) {
        let outliers = preparation.data.subset(rows);
        weights.push(rows.len() as f64 / preparation.kept.len() as f64);
        components.push(component_for(&outliers, largest_component(&mixture)).await?);
    }
    TangentMixture::new(mixture.manifold().clone(), weights, components)
}

/// Outliers that lie near the first of them.
struct OutlierSet {
    /// The Log of that row at the largest component's mean.
    first_log: Vec<f64>,
    rows: Vec<usize>,
}

/// The rows of each component for outliers. Scattered outliers share the last.
pub fn outlier_sets(
    mixture: &TangentMixture,
    preparation: &Preparation,
) -> Result<Vec<Vec<usize>>> {
    let largest = largest_component(mixture);
    let mahalanobis = |vector: &[f64]| largest.squared_mahalanobis(vector).sqrt();
    let mut sets: Vec<OutlierSet> = Vec::new();
    for &row in &preparation.outliers {
        let log = largest.chart().log(preparation.data.row(row))?;
        let radius = NEARNESS * mahalanobis(&log);
        match sets.iter_mut().find(|set| mahalanobis(&difference(&log, &set.first_log)) < radius) {
            Some(set) => set.rows.push(row),
            None => sets.push(OutlierSet { first_log: log, rows: vec![row] }),
        }
    }
    let (mut large, scattered): (Vec<_>, Vec<_>) =
        sets.into_iter().map(|set| set.rows).partition(|rows| rows.len() >= MIN_ROWS);
    if !scattered.is_empty() {
        large.push(scattered.concat());
    }
    Ok(large)
}

fn largest_component(mixture: &TangentMixture) -> &WrappedNormal {
    &mixture.components()[argmax(mixture.weights().iter().copied())]
}

/// A Gaussian at the outliers' mean, with a diagonal covariance. Each variance is that of the
/// outliers plus that of the `largest` component, so it is no narrower than either.
async fn component_for(outliers: &Dataset, largest: &WrappedNormal) -> Result<WrappedNormal> {
    let manifold = outliers.manifold();
    let mean = match MeanSearch::new(outliers, outliers.all_rows()).search().await {
        Ok(mean) => mean.point,
        Err(_) => outliers.row(0).to_vec(),
    };
    let chart = manifold.chart(&mean)?;
    let (_, spreads) = outliers.logs(&*chart, outliers.all_rows()).await?.column_moments();
    let dim = spreads.len();

    let least_variance = |axis: usize| match largest.spiked_covariance() {
        Some(spiked) => {
            spiked.remainder() * spiked.units().get(axis).map_or(1.0, |unit| unit * unit)
        }
        None => largest.covariance()[(axis, axis)],
    };
    let variances = Vector::from_fn(dim, |axis, _| spreads[axis].powi(2) + least_variance(axis));
    if largest.spiked_covariance().is_none() {
        return WrappedNormal::in_chart(chart, Matrix::from_diagonal(&variances));
    }
    // In spiked form a diagonal covariance is the identity, with the standard deviations as its
    // units. The one spike has the variance of the remainder, so its axis does not matter.
    let first_axis = Vec::from_iter((0..dim).map(|axis| f64::from(axis == 0)));
    let identity = SpikedCovariance::new(Points::from_computed(first_axis, dim), vec![1.0], 1.0)?;
    let diagonal = identity.in_units(variances.map(f64::sqrt).data.into())?;
    WrappedNormal::spiked(&**manifold, &mean, diagonal)
}
