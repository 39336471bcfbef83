//! One component for all the outliers, which had no say in the others.

use crate::distributions::{SpikedCovariance, TangentMixture, WrappedNormal};
use crate::error::Result;
use crate::geometry::Points;
use crate::numerics::matrix::{Matrix, Vector};
use crate::numerics::vector::argmax;
use crate::stats::Descent;
use crate::stats::preparation::Preparation;

/// The mixture with that component last, if there are outliers. It is as wide as they are along
/// each axis, and no narrower than the largest cluster.
pub async fn with_outliers(
    mixture: TangentMixture,
    preparation: &Preparation,
) -> Result<TangentMixture> {
    if preparation.outliers.is_empty() {
        return Ok(mixture);
    }
    let manifold = mixture.manifold();
    let outliers = preparation.data.subset(&preparation.outliers);
    let mean = Descent::new(&outliers, outliers.all_rows()).search().await;
    let mean = mean.map_or_else(|_| outliers.row(0).to_vec(), |mean| mean.point);
    let chart = manifold.chart(&mean)?;
    let (_, spreads) = outliers.logs(&*chart, outliers.all_rows()).await?.column_moments();

    let largest = &mixture.components()[argmax(mixture.weights().iter().copied())];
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
    let weight = outliers.len() as f64 / preparation.kept.len() as f64;
    let weights = [mixture.weights(), &[weight]].concat();
    TangentMixture::new(manifold.clone(), weights, [mixture.components(), &[normal]].concat())
}
